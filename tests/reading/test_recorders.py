"""WAV, EDF, BDF and Edge Impulse files, and labels for stretches of time."""

import json
import wave
from pathlib import Path

import edfio
import numpy as np
import pytest

from szvd_cli import SzvdError
from szvd_cli.load import load
from szvd_cli.reading.options import ReadOptions

from ..synthetic import write

T = np.arange(20 * 64) / 64
TURNS = [(0, 6, "rest"), (6, 6, "task"), (14, 6, "rest")]  # nothing is said of 12 to 14 s
WINDOWS = ["rest"] * 3 + ["task"] * 3 + ["rest"] * 3


def read(path, **options):
    return load(path, ReadOptions(**options), needs_labels="window" in options)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_sound_is_a_share_of_full_scale_at_any_depth(width):
    full = 2 ** (8 * width - 1)
    samples = np.array([[-1, 0.5], [0, -0.25], [0.75, 0.125]] * 4)
    stored = (samples * full).astype(int) + (full if width == 1 else 0)
    with wave.open("d.wav", "wb") as file:
        file.setparams((2, width, 8000, 0, "NONE", ""))
        file.writeframes(
            b"".join(int(x).to_bytes(width, "little", signed=width > 1) for x in stored.ravel())
        )
    data = read("d.wav")
    assert np.array_equal(data.X[0], samples.T)
    assert data.axis.headings[1] == "0.000125"
    Path("d.wav").write_bytes(Path("d.wav").read_bytes()[: -4 * width])
    with pytest.raises(SzvdError, match="cut short"):
        read("d.wav")


def write_edf(path, annotations=TURNS, kind="Edf"):
    signal = getattr(edfio, f"{kind}Signal")
    signals = [
        signal(50 * np.sin(T), 64, label="O1", physical_dimension="uV"),
        signal(36 + np.arange(20) / 10, 1, label="Temp", physical_dimension="degC"),
        signal(T // 1 % 2, 64, label="Status"),
    ]
    notes = [edfio.EdfAnnotation(*one) for one in annotations] or None
    getattr(edfio, kind)(signals, annotations=notes).write(Path(path))
    return path


@pytest.mark.lowest
@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_channels_keep_their_names_units_and_values_and_triggers_are_left_out(kind):
    data = read(write_edf("d", kind=kind))
    assert data.channel_names == ["O1 (uV)", "Temp (degC)"]
    assert np.allclose(data.X[0], [50 * np.sin(T), 36 + T // 1 / 10], atol=2e-3)
    assert read("d", keep_columns="Status", ignore_columns="temp").channel_names[1] == "Status"
    Path("d").write_bytes(Path("d").read_bytes()[:-50])
    with pytest.raises(SzvdError, match="cut short"):
        read("d")


def test_annotations_label_windows_and_the_rest_is_counted():
    data = read(write_edf("d.edf"), window="2s")
    assert data.labels == WINDOWS
    assert "1 window" in [notice.fields.get("windows") for notice in data.notices]
    assert data.bandwidths[1] < 1 / 128 < data.bandwidths[0]


def test_a_hypnogram_labels_another_file():
    edfio.Edf([], annotations=[edfio.EdfAnnotation(*one) for one in TURNS]).write("h.edf")
    assert read(write_edf("d.edf", []), window="2s", labels="h.edf").labels == WINDOWS
    with pytest.raises(SzvdError, match="Give it with --labels"):
        read("h.edf")


@pytest.mark.parametrize(
    ("header", "row_of"),
    [
        (["onset", "duration", "trial_type"], lambda start, length: (start, length)),
        (
            ["start", "end", "doing"],
            lambda start, length: (5000 + 1000 * start, 5000 + 1000 * (start + length)),
        ),
        (["start (s)", "end (s)", "label"], lambda start, length: (5 + start, 5 + start + length)),
    ],
)
def test_intervals_are_on_the_recordings_clock_and_onsets_from_its_start(header, row_of):
    write("d.csv", [["time (ms)", "x"], *zip(5000 + 1000 * T, np.sin(T))], ",")
    write("y.csv", [header, *([*row_of(*one[:2]), one[2]] for one in TURNS)], ",")
    assert read("d.csv", window="2s", labels="y.csv").labels == WINDOWS


def test_intervals_say_which_recording_they_are_of_and_overlaps_have_no_label():
    Path("d").mkdir()
    for name in ("p1", "p2"):
        write(f"d/{name}.csv", [["time (s)", "x"], *zip(T, np.sin(T))], ",")
    rows = [["file", "start", "end", "label"], ["p2.csv", 0, 6, "a"], ["p2.csv", 4, 8, "b"]]
    data = read("d", window="2s", labels=write("y.csv", rows, ","))
    assert (data.ids, data.labels) == (["p2"] * 3, ["a", "a", "b"])
    with pytest.raises(SzvdError, match="which recording"):
        read("d", window="2s", labels=write("y.csv", [row[1:] for row in rows], ","))


def test_edge_impulse_files_are_named_for_their_classes():
    Path("d").mkdir()
    for i, name in enumerate(["high.0", "high.1.x", "low.2", "low.3"]):
        sensors = [{"name": "x", "units": "g"}, {"name": "y"}]
        payload = {"interval_ms": 10, "sensors": sensors, "values": [[t, i] for t in range(8)]}
        Path(f"d/{name}.json").write_text(json.dumps({"protected": {}, "payload": payload}))
    data = load("d")
    assert (data.labels, data.channel_names) == (["high", "high", "low", "low"], ["x (g)", "y"])
    assert (data.axis.headings[1], data.X[3, :, 2].tolist()) == ("0.01", [2, 3])


@pytest.mark.lowest
def test_an_interrupted_recording_is_refused_and_an_unbroken_one_read():
    content = Path(write_edf("d.edf")).read_bytes().replace(b"EDF+C", b"EDF+D")
    Path("d.edf").write_bytes(content)
    assert read("d.edf").X.shape == (1, 2, len(T))
    Path("d.edf").write_bytes(content.replace(b"+19\x14\x14", b"+59\x14\x14"))
    with pytest.raises(SzvdError, match=r"EDF\+D"):
        read("d.edf")
