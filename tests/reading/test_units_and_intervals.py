"""What a file says of its units, its length and its labels is believed."""

import json
from datetime import date, time
from pathlib import Path

import cbor2
import edfio
import numpy as np
import pytest

import szvd_cli
from szvd_cli import SzvdError
from szvd_cli.data.units import conversion
from szvd_cli.messages import NoticeKind

from ..synthetic import write

T = np.arange(120 * 10) / 10


@pytest.mark.parametrize(
    ("own", "wanted", "factor"),
    [
        ("µV", "uV", 1),
        ("μV", "microvolts", 1),
        ("mV", "UV", 1000),
        ("MHz", "kHz", 1000),
        ("MHZ", "kHz", 1000),
        ("MW", "kW", 1000),
        ("mW", "megawatts", 1e-9),
        ("MN", "kN", 1000),
        ("pA", "nA", 1e-3),
        ("pA", "Pa", None),
        ("mg", "g", 0.001),
        ("m/s^2", "m/s²", 1),
        ("dps", "deg/s", 1),
        ("degC", "°C", 1),
        ("min", "msec", 60_000),
        ("a.u.", "AU", 1),
        ("g", "m/s2", None),
        ("°C", "°F", None),
        ("rad/s", "°/s", None),
        ("counts", "V", None),
    ],
)
def test_spellings_and_prefixes(own, wanted, factor):
    assert conversion(own, wanted) == (factor and pytest.approx(factor))


def channel_files(header_of, scale_of):
    values = np.random.default_rng(0).standard_normal((6, 50)).round(3)
    for i, own in enumerate(values):
        Path("d", "ab"[i // 3]).mkdir(parents=True, exist_ok=True)
        write(f"d/{'ab'[i // 3]}/{i}.csv", [header_of(i), *np.c_[T[:50], own] * scale_of(i)], ",")
    return values


@pytest.mark.parametrize("window", [None, 50])
def test_a_prefix_is_converted_with_a_notice_whatever_the_channel_is_called(szvd, window):
    headers = [["t (s)", "C3 (uV)"], ["t (ms)", "EEG (mV)"]]
    values = channel_files(lambda i: headers[i == 4], lambda i: [1000, 0.001] if i == 4 else 1)
    assert np.allclose(szvd_cli.read("d", window=window).X[:, 0], values)
    (notice,) = szvd("inspect d").fields(NoticeKind.REPAIR)
    assert (notice["own"], notice["wanted"]) == ("mV", "uV")


def test_another_unit_is_refused_though_the_lone_channel_has_another_name(szvd):
    channel_files(lambda i: ["t (s)", "acc (m/s2)" if i == 4 else "x (g)"], lambda i: 1)
    assert "d/b/4.csv" in szvd.error("fit d")


def test_an_axis_in_microns_is_put_in_nanometres():
    headers = [["wavelength (nm)", "abs"], ["wavelength (um)", "abs"]]
    values = channel_files(lambda i: headers[i == 4], lambda i: [0.001, 1] if i == 4 else 1)
    assert np.allclose(szvd_cli.read("d").X[:, 0], values)


def edf(annotations=None):
    signal = edfio.EdfSignal(np.sin(T), 10, label="C3", physical_range=(-2.5, 2.5))
    started = {"recording": edfio.Recording(startdate=date(2024, 2, 1)), "starttime": time(10)}
    edfio.Edf([signal], annotations=annotations, **started).write("d.edf")
    return Path("d.edf").read_bytes()


EDF_CHANGES = {
    "decimal commas": lambda content: content.replace(b"2.5 ", b"2,5 ", 2),
    "padding": lambda content: content + bytes(333),
    "an open count": lambda content: content[:236] + b"-1      " + content[244:] + bytes(7),
}


@pytest.mark.lowest
@pytest.mark.parametrize("change", EDF_CHANGES)
def test_edf_gives_its_declared_records_in_their_unit(change):
    Path("e.edf").write_bytes(EDF_CHANGES[change](edf()))
    assert np.allclose(szvd_cli.read("e.edf").X, [[np.sin(T)]], atol=1e-4)


def test_records_past_the_declared_ones_are_left_out_with_a_notice(szvd):
    Path("e.edf").write_bytes(edf() + bytes(333))
    (notice,) = szvd("inspect e.edf --window 10s").fields(NoticeKind.REPAIR)
    assert notice["records"] == "120 records"


@pytest.mark.lowest
@pytest.mark.parametrize("least", [b"2.5     ", b"none    "])
def test_edf_never_gives_counts_for_values(least):
    Path("e.edf").write_bytes(edf().replace(b"-2.5    ", least))
    with pytest.raises(SzvdError, match="'C3'"):
        szvd_cli.read("e.edf")


@pytest.mark.lowest
def test_annotations_in_latin_1_are_labels():
    content = edf(
        [edfio.EdfAnnotation(0, 60, "r_ve"), edfio.EdfAnnotation(60, 60, "sommeil profond")]
    )
    Path("e.edf").write_bytes(content.replace(b"r_ve", "rêve".encode("latin-1")))
    assert szvd_cli.read("e.edf", window="60s").y.tolist() == ["rêve", "sommeil profond"]


# Each says that 10 to 30 s is a, and 70 to 80 s is b.
TABLES = {
    "Audacity": "10.0\t30.0\ta\n\\\t1.0\t4.0\n50\t50\tclick\n70.0\t80.0\tb\n",
    "Audacity with commas": "10,000000\t30,000000\ta\n70,000000\t80,000000\tb\n",
    "Raven": "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tCall\n"
    "1\tWaveform 1\t1\t10\t30\t0\ta\n1\tSpectrogram 1\t1\t10\t30\t0\ta\n"
    "2\tWaveform 1\t1\t70\t80\t0\tb\n",
    "Raven over files": "Begin Time (s)\tEnd Time (s)\tBegin File\tFile Offset (s)\tSpecies\n"
    "3\t9\tc.edf\t3\tz\n510\t530\td.edf\t10\ta\n570\t580\td.edf\t70\tb\n",
    "MNE text": "# MNE-Annotations\n# orig_time : 2024-02-01 10:00:05\n"
    "# onset, duration, description\n5.0,20.0,a\n65.0,10.0,b\n",
    "MNE table": "onset,duration,description\n2024-02-01 10:00:10,20,a\n2024-02-01 10:01:10,10,b\n",
    "MNE with no date": "onset,duration,description\n"
    "1970-01-01 00:00:10,20,a\n1970-01-01 00:01:10,10,b\n",
    "BIDS": "onset\tduration\ttrial_type\tvalue\n10\t20\ta\t1\nn/a\tn/a\ta\t1\n40\t9\tn/a\t0\n"
    "50\tn/a\tb\t2\n70\t10\tb\t2\n",
    "milliseconds": "onset,duration (ms),label\n10,20000,a\n70,10000,b\n",
    "a unit in the name": "startTime_ms,endTime_ms,label\n10000,30000,a\n70000,80000,b\n",
    "samples": "start (samples),duration (samples),label\n100,200,a\n700,100,b\n",
    "minutes and seconds": "start,end,label\n0:10,0:30,a\n1:10,1:20,b\n",
    "the time of day": "from,to,label\n10:00:10,10:00:30,a\n10:01:10,10:01:20,b\n",
    "a spreadsheet": "My notes;;\n;;\nStart;End;Activity\ns;s;\n10,0;30,0;a\n;;\n70,0;80,0;b\n",
    "spaces": "start end label\n10 30 a\n70 80 b\n",
}


def windows(table):
    edf()
    Path("y").write_text(table)
    return szvd_cli.read("d.edf", window="10s", labels="y")


@pytest.mark.parametrize("table", TABLES)
def test_every_kind_of_table_labels_the_same_stretches(table):
    data = windows(TABLES[table])
    assert data.y.tolist() == ["a", "a", "b"]
    assert np.allclose(data.X[:, 0, 0], np.sin([10, 20, 70]), atol=1e-4)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("start,end,label\n0,30000,a\n70000,80000,b\n", "far past the end"),
        ("onset,duration,label\n500,10,a\n600,10,b\n", "cover none"),
        ("participant,start,end,label\np1,0,30,a\np2,70,80,b\n", "'p1' and 'p2'"),
        ("file,start,end,label\ne.edf,0,30,a\ne.edf,70,80,b\n", "'e.edf'"),
        ("onset,duration,label\n10,0,a\n70,0,b\n", "every duration is 0"),
        ("start (beats),end (beats),label\n0,30,a\n", "'beats'"),
        ("start,end,label\n0:00,0:01,a\n0:01,0:02,b\n", "hours and minutes"),
        ("start\tend\tlabel\n0\t10,500\ta\n70\t80\tb\n", "--decimal|decimal="),
        ("start,end,label\n0,30,a\n80,70,b\n", "line 3"),
        ("start,end,label\n0,30,a\n7o,80,b\n", "line 3, column 1"),
    ],
)
def test_intervals_that_do_not_fit_are_a_stop_with_the_cause(table, cause):
    with pytest.raises(SzvdError, match=cause):
        windows(table)


def test_samples_count_from_the_first_row_whatever_its_time():
    write("d.csv", [["time (s)", "v"], *np.c_[T + 500, np.sin(T)]], ",")
    Path("y").write_text(TABLES["samples"])
    data = szvd_cli.read("d.csv", window="10s", labels="y")
    assert np.allclose(data.X[:, 0, 0], np.sin([10, 20, 70]))


def test_a_column_of_marks_for_each_class_is_named(szvd):
    rows = [[t, np.sin(t), "x" * (t < 60), "x" * (t >= 60)] for t in T.tolist()]
    write("d.csv", [["time (s)", "v", "sit", "walk"], *rows], ",")
    assert "'sit' and 'walk'" in szvd.error("fit d.csv --window 2s")


@pytest.mark.lowest
def test_an_export_is_fitted_to_its_training_files_and_tested_on_the_others(szvd):
    rng, files = np.random.default_rng(0), []
    for i in range(11):
        category, label = "training" if i < 8 else "testing", ("idle", "wave")[i % 2]
        values = (rng.standard_normal((40, 1)) * (1 + 9 * (i % 2))).tolist()
        content = {"payload": {"interval_ms": 20, "sensors": [{"name": "x"}], "values": values}}
        path = Path("d", category, f"old.{i}.{'cbor' if i % 3 else 'json'}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(cbor2.dumps(content) if i % 3 else json.dumps(content).encode())
        own = {"type": "label", "label": label}
        files.append({"path": f"{category}/{path.name}", "category": category, "label": own})
    Path("d/info.labels").write_text(json.dumps({"version": 1, "files": files}))
    report = szvd.json("fit d --transform statistics")
    assert (report["n_series"], report["classes"]) == (8, ["idle", "wave"])
    assert szvd.json("validate model.npz d")["n"] == 3
    halves = [{"startIndex": 20 * i, "endIndex": 20 * i + 19, "label": "pq"[i]} for i in (0, 1)]
    files[0]["label"] = {"type": "multi-label", "labels": halves}
    Path("d/info.labels").write_text(json.dumps({"files": files}))
    assert szvd_cli.read("d", window=20).y.tolist()[:3] == ["p", "q", "wave"]


def test_a_set_for_regression_is_named_as_one(szvd):
    Path("d.ts").write_text("@problemName d\n@targetLabel true\n@data\n1,2,3:0.5\n3,2,1:0.7\n")
    assert "for regression" in szvd.error("fit d.ts")
    assert "for regression" in szvd.error("fit Covid3Month")


@pytest.mark.parametrize(
    ("rows", "first_rows"),
    [
        ("23:59:50,00:00:10,a\n00:00:10,00:00:20,b", [10, 20, 30]),
        ("23:59:40,23:59:50,a\n23:59:50,00:00:00,a\n00:00:00,00:00:10,b", [0, 10, 20]),
        ("00:00:10,00:00:30,a\n00:00:30,00:00:40,b", [30, 40, 50]),
        ("00:00:00,00:00:20,a\n00:00:20,00:00:30,b", [0, 10, 20]),  # these are since its start
    ],
)
def test_times_of_day_may_pass_midnight(rows, first_rows):
    seconds = (86_380 + np.arange(70)) % 86_400
    values = np.sin(np.arange(70)).round(4)
    clock = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds]
    write("d.csv", [["time", "x"], *zip(clock, values)], ",")
    Path("y").write_text(f"start,end,label\n{rows}\n")
    data = szvd_cli.read("d.csv", window="10s", labels="y")
    assert data.y.tolist() == ["a", "a", "b"]
    assert np.allclose(data.X[:, 0, 0], values[first_rows])
