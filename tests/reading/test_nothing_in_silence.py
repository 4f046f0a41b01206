"""Nothing is dropped, merged or taken for a class or a channel without a word."""

import builtins
import json
import subprocess
import sys
from collections import Counter
from datetime import date, time
from pathlib import Path

import edfio
import numpy as np
import openpyxl
import pytest
import soundfile

from szvd_cli import read
from szvd_cli.errors import LayoutError, SzvdError
from szvd_cli.load import load
from szvd_cli.messages import NoticeKind
from szvd_cli.reading.options import ReadOptions
from szvd_cli.reading.text import chunks

from ..stops import stops
from ..synthetic import labelled, planted, write

RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal((6000, 4)).round(3)


def save(path, rows):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    return write(path, rows, ",")


def cut(path, window, **options):
    return load(path, ReadOptions(window=window, **options), may_lack_labels=True)


def starts(dataset):
    return dict(zip((bounds.start for bounds in dataset.window_bounds), dataset.labels))


def log(seconds=20):
    return save(
        "log.csv",
        [["time (s)", "x"], *np.c_[np.arange(10 * seconds) / 10, NOISE[: 10 * seconds, 0]]],
    )


def sound(path, n=1000, **how):
    Path(path).parent.mkdir(exist_ok=True)
    soundfile.write(path, NOISE[:n, 0] / 8, 100, **how)
    return Path(path).read_bytes()


@pytest.mark.parametrize("day", [5, 1])  # the second is as if one file were made anonymous
def test_annotations_count_from_the_start_of_their_own_file(day):
    signal = edfio.EdfSignal(NOISE[:600, 0], 10, label="x")
    edfio.Edf(
        [signal], recording=edfio.Recording(startdate=date(2020, 3, 5)), starttime=time(22)
    ).write("r.edf")
    stages = [edfio.EdfAnnotation(0, 10, "a"), edfio.EdfAnnotation(10, 10, "b")]
    start = {
        "recording": edfio.Recording(startdate=date(2020, 3, day)),
        "starttime": time(22, 0, 20),
    }
    edfio.Edf([], annotations=stages, **start).write("h.edf")
    assert starts(cut("r.edf", "10s", labels="h.edf")) == {20: "a", 30: "b"}


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
@pytest.mark.parametrize("seconds", ["", ":00"])
def test_times_of_day_may_come_in_any_order_and_cross_midnight(order, seconds):
    first = np.datetime64("2024-03-12T18:00")
    save("log.csv", [["time", "x"], *zip(first + 10 * np.arange(96), NOISE[:, 0])])
    rows = [("19:00", "21:00", "a"), ("23:00", "01:00", "b"), ("05:00", "07:00", "a")]
    save(
        "y.csv",
        [
            ["start", "end", "label"],
            *([rows[i][0] + seconds, rows[i][1] + seconds, rows[i][2]] for i in order),
        ],
    )
    found = starts(cut("log.csv", "2h", labels="y.csv"))
    assert {start % 86400 / 3600: label for start, label in found.items()} == {
        19: "a",
        23: "b",
        5: "a",
    }


def raven(rows, *more):
    header = ["Selection", "Begin Time (s)", "End Time (s)", "Begin File", "Species", *more]
    for name in "12":
        sound(f"d/{name}.wav")
    return write("y.txt", [header, *([i, *row] for i, row in enumerate(rows, 1))])


def test_numbered_rows_are_not_taken_for_numbered_files():
    table = raven([[0, 5, "2.wav", "owl"], [0, 5, "1.wav", "bat"], [5, 10, "1.wav", "owl"]])
    data = cut("d", "5s", labels=table)
    assert list(zip(data.ids, data.labels)) == [("1", "bat"), ("1", "owl"), ("2", "owl")]


def test_times_that_run_on_across_files_need_their_offsets():
    rows = [[0, 5, "1.wav", "owl"], [10, 14, "2.wav", "bat"]]
    with stops():
        cut("d", "4s", labels=raven(rows))
    data = cut("d", "4s", labels=raven([[*row, 0] for row in rows], "File Offset (s)"))
    assert list(zip(data.ids, data.labels)) == [("1", "owl"), ("2", "bat")]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("onset\tduration\toffset\ttrial_type\n0\t10\t1\ta\n10\t10\t11\tb\n", "aabb"),
        ('0\t10\t"a\n10\t15\tb"\n15\t20\tc\n', ['"a', '"a', 'b"', "c"]),
        ("onset,duration,description\n0,10,a\n10,5,b\n15,5,bad blink\n5,5,BAD\n", "ab"),
        ("start,end,label\n0,10,a\n10,15,b\n15,20,BAD_move\n", "aab"),
        ("onset,duration,description\n0,10,good\n10,10,bad\n", ["good", "good", "bad", "bad"]),
    ],
)
def test_tables_of_intervals_mean_what_their_programs_mean(text, wanted):
    Path("y.txt").write_text(text)
    assert cut(log(), "5s", labels="y.txt").labels == list(wanted)


def test_a_table_with_no_labels_is_refused_as_such(szvd):
    log()
    save("y.csv", [["file", "start", "end"], ["log", 2, 8]])
    assert "no labels" in szvd.error("fit log.csv --labels y.csv --window 2s")
    Path("y.csv").write_text("\n")
    assert "y.csv: is empty" in szvd.error("fit log.csv --labels y.csv")


def test_only_the_testing_files_of_an_export_are_kept_from_a_fit():
    categories = ["split", "training", "testing"] * 4
    for i in range(12):
        save(f"d/{i}.csv", NOISE[20 * i : 20 * i + 20, :1])
    files = [
        {"path": f"{i}.csv", "category": one, "label": {"type": "label", "label": "ab"[i % 2]}}
        for i, one in enumerate(categories)
    ]
    Path("d/info.labels").write_text(json.dumps({"files": files}))
    assert load("d").ids == [str(i) for i in range(12) if i % 3 < 2]


def test_channels_that_come_last_are_a_stop_with_two_ways_on():
    X, y = NOISE[:600, :3].reshape(10, 60, 3), np.arange(10) % 2
    np.savez("d.npz", X=X, y=y)
    with stops(LayoutError) as stop:
        load("d.npz")
    assert load("d.npz", ReadOptions(**stop.options)).X.shape == (10, 60, 3)
    np.savez("d.npz", X=np.swapaxes(X, 1, 2), y=y)
    assert load("d.npz").X.shape == (10, 3, 60)


def test_a_column_that_names_the_files_rivals_the_guessed_class():
    for k, wood in enumerate(["oak", "elm"]):
        rows = [[wood.title(), "dw"[i % 2], *NOISE[40 * k + i]] for i in range(8)]
        save(f"d/all_{wood}.csv", [["Wood", "State", 400, 410, 420, 430], *rows])
    with stops(LayoutError) as stop:
        load("d")
    assert stop.fields["example"].value == "Wood"
    assert set(read("d", label_column="Wood").y) == {"Oak", "Elm"}


@pytest.mark.parametrize("in_turn", [True, False])
def test_sensors_whose_rows_alternate_are_channels(in_turn):
    sensors = np.arange(600) % 2 if in_turn else (NOISE[:600, 1] > 0).astype(int)
    values = NOISE[:600, 0] + 20 * sensors * (not in_turn)
    save(
        "log.csv",
        [
            ["t (ms)", "from", "v"],
            *zip(5 * np.arange(600), np.array(["hip", "arm"])[sensors], values),
        ],
    )
    assert sorted(cut("log.csv", "100").channel_names) == ["arm", "hip"]


@pytest.mark.parametrize("name", ["id", "node"])
def test_a_device_that_joins_a_stream_late_gets_its_own_labels(szvd, monkeypatch, name):
    t, loud = np.arange(800) / 50, np.arange(800) // 200 % 2
    save("d.csv", [["time (s)", "x", "label"], *zip(t, NOISE[:800, 0] * (1 + 9 * loud), loud)])
    szvd("fit d.csv --window 1s --transform statistics")
    rows = [["A", t[i], NOISE[i, 1]] for i in range(200)]
    rows += [["B", t[i] + 0.01, 10 * NOISE[i, 2]] for i in range(100, 200)]
    text = Path(
        save("new.csv", [[name, "time (s)", "x"], *sorted(rows, key=lambda row: row[1])])
    ).read_text()
    monkeypatch.setattr(chunks, "CHUNK", 300)
    found = Counter((one["id"], one["label"]) for one in szvd.json("predict model.npz", stdin=text))
    assert found == {("A", "0"): 4, ("B", "1"): 2}


@pytest.mark.parametrize("header", [["nm", "Scan 1", "Scan 2", "Scan 3"], None])
def test_repeats_in_columns_are_no_channels(header):
    axis = np.arange(400, 460)
    for i in range(6):
        scans = np.sin(axis / 9)[:, None] + NOISE[60 * i : 60 * i + 60, :3] / 20
        save(f"d/{'ab'[i % 2]}/{i}.csv", [*[header] * bool(header), *np.c_[axis, scans]])
    with stops(LayoutError) as stop:
        load("d")
    repeats = load("d", ReadOptions(transpose=stop.options["transpose"]))
    assert (repeats.X.shape, len(set(repeats.groups))) == ((18, 1, 60), 6)
    assert load("d", ReadOptions(channels=stop.options["channels"])).X.shape == (6, 3, 60)


def test_a_column_that_only_rises_is_a_measurement_only_if_named():
    for i in range(4):
        uptime = 100 * i + (NOISE[200 * i : 200 * i + 200, 3] ** 4).cumsum().round()
        uptime[150:] -= 40 * i  # as when a clock is set back
        save(
            f"d/{'ab'[i % 2]}/{i}.csv",
            [["x", "up", "y"], *np.c_[NOISE[i : i + 200, 0], uptime, NOISE[i : i + 200, 1]]],
        )
    assert cut("d", "50").channel_names == ["x", "y"]
    assert cut("d", "50", channels="x,up").channel_names == ["x", "up"]
    with stops(LayoutError) as stop:
        load("d")
    assert stop.options == {"ignore_columns": "up", "keep_columns": "up"}


@pytest.mark.parametrize(("size", "step"), [(5, 0.002), (20, 0.001), (10, 0.012)])
@pytest.mark.parametrize("rate", [None, 50])
def test_rows_that_come_in_even_packets_have_their_mean_rate(size, step, rate):
    i = np.arange(1000)
    stamps = (i // size * size / 50 + i % size * step).round(4)
    save("log.csv", [["t", "x"], *np.c_[stamps, NOISE[:1000, 0]]])
    assert 1 / cut("log.csv", "1s", rate=rate).window_spec.interval == pytest.approx(50, rel=0.01)


@pytest.mark.parametrize("minutes", [60, 7, 1440])
def test_slow_clocks_keep_exact_times(minutes):
    times = np.datetime64("2020-01-01T00:00") + minutes * np.arange(400)
    data = cut(save("log.csv", [["time", "x"], *zip(times, NOISE[:, 0])]), "10")
    assert data.window_bounds[-1].start == times[390].astype("datetime64[s]").astype(int)


def spectra(*paths):
    for i, path in enumerate(paths):
        save(path, np.c_[400:420, NOISE[20 * i : 20 * i + 20, 0]])


def test_files_in_deeper_folders_are_counted():
    spectra("d/a/1.csv", "d/b/2.csv", "d/b/x/3.csv", "d/b/x/y/4.csv", "d/b/x/.hidden.csv")
    (notice,) = load("d/{class}/{id}.csv").notices
    assert notice.fields["files"] == "2 files"
    assert len(load("d/{class}/**/{id}.csv")) == 4


@pytest.mark.parametrize(
    ("template", "names", "meant"),
    [
        ("{group}_{class}.csv", ["p1_go_left", "p1_go_right", "p1_look_left"], "second"),
        ("{class}_*.csv", ["go_left_1", "go_right_1", "look_left_1"], "second"),
        ("{class}_{group}.csv", ["go_left_ann", "go_right_ann", "look_left_bo"], "first"),
    ],
)
def test_a_name_that_splits_in_two_ways_is_a_stop_that_offers_both(template, names, meant):
    spectra(*(f"{name}.csv" for name in names))
    with stops() as stop:
        load(template)
    assert load(stop.fields[meant]).labels == ["go_left", "go_right", "look_left"]
    assert len(set(load(stop.fields[{"first": "second", "second": "first"}[meant]]).labels)) == 2


def test_words_and_numbers_part_by_themselves():
    spectra("go_left_1.csv", "go_right_1.csv", "tap_2.csv")
    assert load("{class}_{id}.csv").labels == ["go_left", "go_right", "tap"]


def test_ids_have_one_form_and_a_table_may_use_the_shorter():
    spectra("d/x/1.csv", "d/y/1.csv", "d/y/2.csv")
    data = load(
        "d", ReadOptions(labels=save("y.csv", [["2.csv", "b"], ["x/1", "a"], ["y/1", "b"]]))
    )
    assert dict(zip(data.ids, data.labels)) == {"x/1": "a", "y/1": "b", "y/2": "b"}


def test_narrow_scans_can_be_skipped():
    spectra(*(f"d/{'ab'[i % 2]}/{i}.csv" for i in range(4)))
    for i in (7, 8):
        save(f"d/a/{i}.csv", np.c_[np.linspace(405, 405 + i, 30), NOISE[:30, 0]])
    data = load("d", ReadOptions(skip_unreadable=True))
    (notice,) = (one for one in data.notices if one.kind is NoticeKind.SKIPPED)
    assert (data.X.shape, notice.fields["problem"].fields["source"]) == (
        (4, 1, 20),
        "d/a/7.csv and d/a/8.csv",
    )


@pytest.mark.parametrize(
    "as_text",
    [
        lambda axis: "\n".join(map(str, axis)),
        lambda axis: ",".join(map(str, axis)),
        lambda axis: "\n".join(["Raman shift", *(str(x).replace(".", ",") for x in axis)]),
        lambda axis: "\n".join(f"{i}\t{x}" for i, x in enumerate(axis)),
    ],
)
def test_each_sample_is_put_on_the_axis_beside_it(szvd, as_text):
    def sample(folder, shift, is_b):
        axis = 400.5 + shift + 2 * np.arange(100)
        peak = (1 + is_b) * np.exp(-(((axis - 500) / 6) ** 2))
        save(f"{folder}/scans.csv", (peak + RNG.normal(0, 0.01, (4, 100))).round(3))
        Path(folder, "axis.txt").write_text(as_text(axis))

    for i in range(6):
        sample(f"d/{'ab'[i % 2]}_{i}", 4 * (i % 2), i % 2)
    template = "d/{class}_{group}/scans.csv"
    data = read(template, axis="axis.txt")
    assert (data.X.shape, set(data.axis[data.X[:, 0].argmax(axis=1)])) == ((24, 1, 98), {500.5})
    szvd("fit --axis axis.txt --preprocess none", template)
    sample("new", 2, True)
    assert szvd("predict model.npz new/scans.csv").stdout.split() == ["b"] * 4
    assert szvd.stop("predict model.npz new/scans.csv --axis", save("short.txt", [[1], [2]]))


def test_logs_are_data_unless_they_only_accompany_other_files():
    spectra("d/a/1.log", "d/a/2.log", "d/b/3.log", "d/b/4.LOG")
    assert len(load("d")) == 4
    spectra("d/a/1.csv", "d/a/2.csv", "d/b/3.csv", "d/b/4.csv")
    assert (len(load("d")), len(load("d").notices)) == (4, 1)


def test_flac_may_have_a_tag_or_no_stated_length():
    whole = sound("a.flac")
    unknown = whole[:21] + bytes([whole[21] & 0xF0]) + bytes(20) + whole[42:]
    for content in (b"ID3\4\0\0\0\0\0\x20" + bytes(32) + whole, unknown):
        Path("b.flac").write_bytes(content)
        assert np.array_equal(read("b.flac").X, read("a.flac").X)


@pytest.mark.parametrize(
    ("name", "subtype"), [("a.wav", "MS_ADPCM"), ("a.wav", "PCM_16"), ("a.flac", None)]
)
def test_half_a_sound_or_two_are_a_stop(szvd, name, subtype):
    whole = sound(name, 6000, subtype=subtype)
    for content in (whole[: len(whole) // 2], whole + whole):
        szvd.stop("inspect -", stdin=content)


@pytest.mark.parametrize("last", [["Total"], ["Mean", "SD"]])
def test_totals_below_a_table_are_no_class(last):
    X, y = planted()
    data = load(
        write(
            "d.tsv",
            [*labelled(X, np.array(list("abc"))[y]), *([one, *X.sum(axis=0)] for one in last)],
        )
    )
    assert (len(data), data.notices[-1].kind) == (len(X), NoticeKind.REPAIR)


def test_a_mistyped_name_does_not_wait_for_aeon():
    code = "import sys, szvd_cli\ntry: szvd_cli.read('Cofee')\n"
    code += "except ValueError: print('aeon' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_no_file_is_opened_twice(monkeypatch):
    for i, wood in enumerate(["oak", "elm"]):
        save(f"bare/{wood}.csv", np.c_[np.zeros(6), NOISE[6 * i : 6 * i + 6], NOISE[20:26]])
    spectra("d/a/1.csv", "d/b/2.csv")
    save("d/b/3.csv", [["nm", "y"], *np.c_[400:420, NOISE[:20, 0]]])
    book = openpyxl.Workbook()
    for i, sheet in enumerate([book.active, book.create_sheet()]):
        for row in np.c_[400:420, NOISE[:20, i]].tolist():
            sheet.append(row)
    book.save("d.xlsx")
    opened, plain_open = [], open
    monkeypatch.setattr(
        builtins, "open", lambda path, *a, **k: opened.append(path) or plain_open(path, *a, **k)
    )
    assert set(read("bare").y) == {"oak", "elm"}
    assert (len(read("d").X), len(read("d.xlsx", sheet="{class}").X)) == (3, 2)
    assert set(
        Counter(path for path in opened if str(path).endswith((".csv", ".xlsx"))).values()
    ) == {1}


@pytest.mark.parametrize("form", ["%d %b %Y %H:%M", "%b %d %Y %I:%M %p", "%Y-%m-%d %H:%M"])
def test_a_log_as_a_spreadsheet_saves_it(form):
    times = (np.datetime64("2020-01-01T00:00") + 60 * np.arange(40)).tolist()
    rows = [[t.strftime(form), NOISE[i, 0], "ab"[i // 20] + "sent"] for i, t in enumerate(times)]
    rows[3][2] = "ASENT"
    header, total = ["time", "x", "label"], ["Total", 1.5, ""]
    data = cut(save("log.csv", [header, *rows, total]), "10h")
    assert np.array_equal(data.X.ravel(), NOISE[:40, 0])
    assert len(set(data.labels)) == 2
    rows[0][1] = "#DIV/0!"
    with pytest.raises(SzvdError, match="line 2, column 2"):
        cut(save("log.csv", [header, *rows]), "10h")
