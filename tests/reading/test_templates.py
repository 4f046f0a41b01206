"""A study that is scattered over paths, files and sheets is read back through its template."""

import re
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import szvd_cli
from szvd_cli.load import load
from szvd_cli.messages import NoticeKind
from szvd_cli.reading.files.template import Template
from szvd_cli.reading.options import ReadOptions

from ..synthetic import write

CLASSES, PEOPLE, SENSORS = ("oak", "elm"), ("p1", "p2", "p3"), ("acc", "gyro")
LENGTH = 60


def save(path, rows):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    return write(path, rows, ",")


def bookkeeping(kind, rng, times):
    rows = np.arange(len(times))
    return {
        "counter": (rows + rng.integers(256)) % 256,
        "stalling": rng.integers(1000) + (rows % 3 + rows % 2 > 1).cumsum(),
        "clock": (rng.integers(10**5) + 1000 * times).round(3),
        "step": (1000 * np.diff(times, prepend=times[0] - 0.02)).round(3),
        "serial": np.full(len(rows), rng.integers(10**6)),
    }[kind]


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 2)
@given(
    seed=st.integers(0, 10**6),
    order=st.permutations(["class", "group", "id", "channel"]),
    gaps=st.lists(st.sampled_from(["/", "_", "-", " x ", "/raw/"]), min_size=3, max_size=3),
    in_sheets=st.booleans(),
    separator=st.sampled_from("/\\"),
    extras=st.lists(
        st.sampled_from(["counter", "stalling", "clock", "step", "serial"]), max_size=3
    ),
)
def test_a_scattered_study_is_read_back(seed, order, gaps, in_sheets, separator, extras):
    rng = np.random.default_rng(seed)
    *in_path, last = (f"{{{name}}}" for name in order)
    pattern = "d/" + "".join(field + gap for field, gap in zip(in_path, gaps))
    pattern += "book.xlsx" if in_sheets else f"{last}.csv"
    places = rng.permutation(len(extras) + 1)
    times = (np.arange(LENGTH) / 50 + rng.uniform(0, 0.008, LENGTH)).round(4)
    wanted, books = [], {}
    with tempfile.TemporaryDirectory() as top, chdir(top):
        for label, person, take in [(c, p, t) for c in CLASSES for p in PEOPLE[:2] for t in "12"]:
            X = rng.standard_normal((2, LENGTH)).round(3)
            wanted.append((label, person, X.tolist()))
            for sensor, values in zip(SENSORS, X):
                fields = {"class": label, "group": person, "id": f"t{take}", "channel": sensor}
                columns = [values, *(bookkeeping(kind, rng, times) for kind in extras)]
                header = ["time (s)", *("abcd"[j] for j in places)]
                rows = [header, *np.c_[times, np.transpose(columns)[:, places]].tolist()]
                path = pattern.format(**fields)
                if in_sheets:
                    sheet = books.setdefault(path, openpyxl.Workbook()).create_sheet(
                        fields[order[-1]]
                    )
                    for row in rows:
                        sheet.append(row)
                else:
                    save(path, rows)
        for path, book in books.items():
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            book.save(path)
        data = szvd_cli.read(pattern.replace("/", separator), sheet=last if in_sheets else None)
    assert sorted(zip(data.y, data.groups, data.X.tolist())) == sorted(wanted)
    assert len(set(data.ids)) == 8


@pytest.mark.parametrize(
    ("template", "name", "fields"),
    [
        ("{id}_{channel}.csv", "U1_R0_acc.csv", {"id": "U1_R0", "channel": "acc"}),
        ("{class}_{id}.csv", "swipe_left_3.csv", {"class": "swipe_left", "id": "3"}),
        ("{class}_*.wav", "0_s1_4.wav", {"class": "0"}),
        ("{class}{id}.txt", "oak12.txt", {"class": "oak", "id": "12"}),
        ("{class}/{class}_*.txt", "oak/oak_1.txt", {"class": "oak"}),
        ("**/{class}/*", "a/b/oak/1.txt", {"class": "oak"}),
        ("{class} (1).csv", "a+b (1).csv", {"class": "a+b"}),
    ],
)
def test_how_a_name_is_split(template, name, fields):
    assert Template(template).match(name).fields == fields


@pytest.mark.parametrize("name", ["oak/elm_1.txt", "oak/deep/oak_1.txt", "oak/oak_1.txt.bak"])
def test_what_does_not_match(name):
    assert Template("{class}/{class}_*.txt").match(name) is None


def wave(times, label, sensor):
    return np.sin(2 * np.pi * times * (1 + CLASSES.index(label)) + SENSORS.index(sensor))


def sensors(top="d", rates=(100, 25), starts=(0, 0.53), seed=0):
    """Two sensors with clocks of their own, of which the second counts milliseconds."""
    rng = np.random.default_rng(seed)
    for label, take in [(c, t) for c in CLASSES for t in range(3)]:
        for sensor, rate, start, unit in zip(SENSORS, rates, starts, ("s", "ms")):
            times = start + np.arange(6 * rate) / rate
            values = wave(times, label, sensor) + 0.001 * rng.standard_normal(len(times))
            stamps = times * (1000 if unit == "ms" else 1)
            rows = [[f"time ({unit})", "value"], *np.c_[stamps, values].round(5).tolist()]
            save(f"{top}/{label}/t{take}_{sensor}.csv", rows)
    return top + "/{class}/{id}_{channel}.csv"


@pytest.mark.parametrize("rates", [(100, 25), (40, 100), (100, 90)])
def test_channels_of_other_rates_and_starts_meet_at_their_true_times(rates):
    data = szvd_cli.read(sensors(rates=rates))
    assert 0.53 <= data.axis[0] < 0.55
    assert np.diff(data.axis) == pytest.approx(0.01, abs=1e-4)
    for x, label in zip(data.X, data.y):
        assert np.allclose(x, [wave(data.axis, label, sensor) for sensor in SENSORS], atol=0.04)


@pytest.mark.slow
def test_predict_takes_a_template_and_the_model_records_it(szvd):
    szvd("fit --window 1s --transform bandpower", Path(sensors()).resolve())
    assert szvd.json("inspect model.npz")["provenance"]["data"] == ["d/{class}/{id}_{channel}.csv"]
    new = sensors("new", starts=(0.2, 0), seed=1)
    report = szvd.json("validate model.npz", new)
    assert (report["n"], report["errors"]) == (30, 0)
    lines = szvd("predict model.npz", "new/oak/{id}_{channel}.csv").stdout.splitlines()
    assert {line.split("\t")[-1] for line in lines} == {"oak"}


def test_a_pause_in_one_channel_is_not_bridged():
    template = sensors(starts=(0, 0))
    lines = Path("d/oak/t0_gyro.csv").read_text().splitlines(keepends=True)
    Path("d/oak/t0_gyro.csv").write_text("".join(lines[:51] + lines[76:]))
    data = szvd_cli.read(template, window="1s")
    assert list(data.ids).count("oak/t0") == list(data.ids).count("oak/t1") - 1


@pytest.mark.parametrize(
    ("template", "shown"),
    [
        ("d/{class}/{id}-{channel}.csv", "d/elm/t0_acc.csv"),
        ("d/{kind}/{id}_{channel}.csv", "d/elm/t0_acc.csv"),
        ("d/{class}/{id}_{channel}.*", "d/oak/t1_acc.txt"),
    ],
    ids=["no match", "unknown field", "two files"],
)
def test_a_faulty_template_is_shown_beside_a_real_path(szvd, template, shown):
    sensors()
    Path("d/oak/t1_acc.txt").write_bytes(Path("d/oak/t1_acc.csv").read_bytes())
    result = szvd("fit", template, status=None)
    assert result.exit_code
    assert template in result.stderr
    assert shown in result.stderr


def test_a_sample_that_lacks_a_channel_is_named_and_the_advice_works(szvd):
    template = sensors()
    Path("d/oak/t1_gyro.csv").unlink()
    stop = szvd.stop("fit", template)
    assert (stop.fields["location"], stop.options) == ("d/oak/t1_acc.csv", {"channels": "acc"})
    assert szvd_cli.read(template, channels="acc").X.shape == (6, 1, 600)


def spectra(names):
    rng = np.random.default_rng(0)
    for name in names:
        save(name, [["nm", "abs"], *np.c_[400 + 2 * np.arange(20), rng.random(20).round(3)]])


@pytest.mark.parametrize(
    ("pattern", "groups", "n_groups"),
    [
        ("d/{class}/{group}_{id}.csv", "123", 3),
        ("d/{class}/{group}_{id}.csv", PEOPLE, 3),
        ("d/{group}/{class}_{id}.csv", "123", 3),
    ],
)
def test_a_group_is_the_same_in_every_class(szvd, pattern, groups, n_groups):
    fields = ({"class": c, "group": g, "id": i} for c in CLASSES for g in groups for i in "ab")
    spectra(pattern.format(**one) for one in fields)
    assert len(set(szvd_cli.read(pattern).groups)) == n_groups
    (said,) = szvd("inspect", pattern).fields(NoticeKind.REMARK)
    assert said["group"] == repr(groups[0])


def test_without_a_class_field_the_folders_give_none_and_other_files_are_counted(szvd):
    spectra([f"d/{person}/{i}.csv" for person in PEOPLE for i in "12"] + ["d/p1/notes.txt"])
    assert szvd_cli.read("d/{group}/*.csv").y is None
    assert szvd("inspect d/{group}/*.csv").fields(NoticeKind.READING)[0]["files"] == "1 file"


def test_a_path_that_exists_is_no_template_and_an_input_is_not_overwritten(szvd):
    spectra([f"{{class}}/{label}/{i}.csv" for label in CLASSES for i in "12"])
    assert szvd_cli.read("{class}").y.tolist() == ["elm", "elm", "oak", "oak"]
    szvd.error("fit {class}/{class}/*.csv -o {class}/oak/1.csv", status=2)


@pytest.mark.parametrize(
    ("pattern", "form", "fields"),
    [
        ("d/{c}{i}.csv", "d/<1><2>.csv", "{class} *"),
        ("d/run-{i}-{c}.csv", "d/run-<1>-<2>.csv", "* {class}"),
        ("d/subj{i}_{n}.csv", "d/<1>_<2>.csv", "{group} {class}"),
        ("d/{c}/t{i}_{s}.csv", "d/<1>/<2>_<3>.csv", "{class} * {channel}"),
    ],
)
def test_the_form_that_is_shown_can_be_filled_in(szvd, pattern, form, fields):
    names = [(n, c, i, s) for n, c in enumerate(CLASSES) for i in range(4) for s in SENSORS]
    spectra({pattern.format(n=n, c=c, i=i, s=s) for n, c, i, s in names})
    assert f"'{form}'" in szvd.stop("fit d").fields["parts"]
    advised = re.sub(r"<(\d)>", lambda blank: fields.split()[int(blank[1]) - 1], form)
    assert set(szvd_cli.read(advised).y) == ({"0", "1"} if "{n}" in pattern else set(CLASSES))


def test_a_file_of_the_axis_in_each_folder_is_no_series(szvd):
    rng = np.random.default_rng(0)
    for folder in [f"d/{label}_{i}" for label in CLASSES for i in range(3)]:
        save(f"{folder}/shift.csv", 400 + 2 * np.arange(30)[:, None])
        save(f"{folder}/scans.csv", rng.random((4, 30)).round(3))
    assert "'d/<1>_<2>/<3>.csv'" in szvd.stop("fit d").fields["parts"]
    assert len(szvd_cli.read("d/{class}_{group}/scans.csv").X) == 24


def test_advice_never_skips_most_of_the_files(szvd):
    spectra(f"d/{label}/{i}.csv" for label in CLASSES for i in range(3))
    for path in sorted(Path("d").rglob("*.csv"))[1:]:
        path.write_bytes(b"%PDF")
    assert "--skip-unreadable" not in szvd.error("fit d")


def test_channels_with_one_id_belong_together_though_their_names_differ_elsewhere():
    values = np.random.default_rng(0).standard_normal((4, 2, 20)).round(3)
    for i, c in np.ndindex(4, 2):
        save(f"d/{CLASSES[i // 2]}/s{i}_{SENSORS[c]}_at{i}{c}.csv", values[i, c, :, None])
    data = szvd_cli.read("d/{class}/{id}_{channel}_*.csv")
    assert np.array_equal(data.X[np.argsort(data.ids)], values)


@pytest.mark.parametrize("second_axis", [lambda x: 1e7 / x, lambda x: 9000 - 2 * x, np.square])
def test_a_second_axis_is_no_channel_and_takes_none_with_it(second_axis):
    values = np.random.default_rng(0).standard_normal((6, 2, LENGTH))
    values[:, 1] = values[:, 1].round(1)  # so that it sometimes stands still
    x = np.linspace(400, 4000, LENGTH)
    for i, own in enumerate(values):
        rows = np.c_[x, second_axis(x), own.T]
        save(f"d/{CLASSES[i // 3]}/{i}.csv", [["wavenumber", "q", "u", "v"], *rows])
    data = szvd_cli.read("d")
    assert np.allclose(data.X[np.argsort(data.ids)], values)


@pytest.mark.parametrize("slow", [25, 2])
def test_a_slower_sensor_has_no_gaps_and_no_rhythms_beyond_its_own(slow):
    data = load(sensors(rates=(100, slow), starts=(0, 0)), ReadOptions(window="1s"))
    assert len(data) == 6 * 5
    assert not [one for one in data.notices if "gaps" in one.fields]
    assert data.bandwidths == pytest.approx((0.5, 0.35 * slow / 100))
