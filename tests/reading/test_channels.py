"""--channels, and the test of whether a column is a measurement."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat, wavfile

import szvd_cli

from ..synthetic import labelled, planted, write

N = 400
ROWS = np.arange(N)


def signal(i):
    """Three channels, of which the second is louder in odd recordings."""
    X = np.random.default_rng(i).standard_normal((3, N)) * [[0.1], [0.05 + 0.15 * (i % 2)], [0.1]]
    return X.round(3)


WRITERS = {
    "csv": lambda path, X: write(path, [["time (s)", "a", "b", "c"], *np.c_[ROWS / 100, X.T]], ","),
    "txt": lambda path, X: write(path, X.T),
    "npy": lambda path, X: np.save(path, X[None]),
    "mat": lambda path, X: savemat(path, dict(zip("abc", X))),
    "wav": lambda path, X: wavfile.write(path, 100, X.T),
}


def folder(kind, rows_of=signal):
    for i in range(6):
        Path("d", str(i % 2)).mkdir(parents=True, exist_ok=True)
        WRITERS[kind](f"d/{i % 2}/r{i}.{kind}", rows_of(i))
    return "d"


@pytest.mark.parametrize("window", [None, 100])
@pytest.mark.parametrize(
    ("kind", "channels"), [*((kind, "2,3") for kind in WRITERS), ("csv", "c,B"), ("mat", "b,c")]
)
def test_channels_are_chosen_in_any_format_and_the_model_remembers(szvd, kind, channels, window):
    data = szvd_cli.read(folder(kind), channels=channels, window=window)
    assert np.allclose(data.X[0], signal(0)[1:, : window or N])
    model = szvd_cli.fit("d", channels=channels, window=window, transform="statistics")
    model.save("model.npz")
    assert szvd("predict model.npz d").stderr.splitlines()[-1].startswith("0 errors")
    assert (
        szvd(f"predict model.npz d --channels {channels}")
        .stderr.splitlines()[-1]
        .startswith("0 errors")
    )
    assert model.predict(data.X).tolist() == data.y.tolist()


def test_a_channel_that_is_not_there_is_named_beside_those_that_are(szvd):
    assert "'a', 'b' and 'c'" in szvd.error("fit --channels 4", folder("csv"))


def test_the_channels_that_all_files_share_are_advised(szvd):
    folder("wav", lambda i: signal(i)[: 2 + (i == 3)])
    assert szvd.stop("fit d").options["channels"] == "1,2"
    assert szvd_cli.read("d", channels="1,2").X.shape[:2] == (6, 2)


def log(column_of, name="w"):
    """Recordings with a jittering clock, a measurement and one column more."""
    for i in range(6):
        rng = np.random.default_rng(i)
        times = (ROWS + rng.uniform(0, 0.4, N)).round(2) / 100
        Path("d", str(i % 2)).mkdir(parents=True, exist_ok=True)
        rows = np.c_[column_of(i, times, rng), times, signal(i)[0]]
        write(f"d/{i % 2}/r{i}.csv", [[name, "time (s)", "v"], *rows], ",")
    return "d"


BOOKKEEPING = {
    "a counter that wraps": lambda i, t, rng: (ROWS + 37 * i) % 128,
    "packets of four rows": lambda i, t, rng: (ROWS + 99 * i) // 4,
    "a counter that stalls": lambda i, t, rng: rng.integers(3, size=N).cumsum(),
    "one that freezes": lambda i, t, rng: ROWS.clip(max=100 + 20 * i) + (ROWS - 300).clip(0),
    "a rounded clock": lambda i, t, rng: (1.6e12 + 977 * i + 1000 * t).round(-2),
    "a clock that never turns": lambda i, t, rng: np.full(N, 1.6e12),
    "milliseconds of a second": lambda i, t, rng: (1000 * t + 130 * i).round() % 1000,
    "the step of the clock": lambda i, t, rng: (1e6 * np.diff(t, append=4)).round(),
    "a ramp whose slope differs": lambda i, t, rng: (t * (1 + i % 2)).round(4),
    "a curve that only rises": lambda i, t, rng: (1 - np.exp(-t * (1 + i / 9))).round(6),
}
MEASUREMENTS = {
    "a sawtooth whose rate differs": lambda i, t, rng: (t * (2 + i % 2) % 1).round(4),
    "whole counts": lambda i, t, rng: rng.poisson(3, N),
}


@pytest.mark.parametrize("kind", BOOKKEEPING)
def test_bookkeeping_is_no_channel_whatever_it_is_called_unless_it_is_asked_for(kind):
    assert szvd_cli.read(log(BOOKKEEPING[kind]), window=50).X.shape[1] == 1
    assert szvd_cli.read("d", window=50, channels="w,v").X.shape[1] == 2


@pytest.mark.parametrize("kind", MEASUREMENTS)
def test_a_measurement_that_is_a_little_like_bookkeeping_is_kept(kind):
    assert szvd_cli.read(log(MEASUREMENTS[kind]), window=50).X.shape[1] == 2


def test_a_column_of_labels_is_a_stop_and_its_advice_gives_them(szvd):
    log(lambda i, t, rng: ROWS // 100 % 2 * (1 + i // 3))
    assert szvd.stop("fit d --window 50").options["label_column"] == "w"
    data = szvd_cli.read("d", window=50, label_column="w")
    assert (data.X.shape[1], set(data.y)) == (1, {"0.0", "1.0", "2.0"})


@pytest.mark.parametrize("options", ["", "--window 20"])
def test_sensors_that_take_turns_are_no_classes(szvd, options):
    rows = [
        [("IMU", "MAG")[i % 2], (9000, 40)[i % 2] + i // 2 * 5, *x]
        for i, x in enumerate(signal(0).T)
    ]
    assert "several sensors" in szvd.error(f"fit {options}", write("d.tsv", rows))


def test_an_axis_that_was_sorted_as_text_is_put_in_order():
    X, y = planted()
    axis = 950 + 5 * np.arange(24)
    as_text = np.argsort(axis.astype(str))
    data = szvd_cli.read(write("d.tsv", [["class", *axis[as_text]], *labelled(X[:, as_text], y)]))
    assert np.array_equal(data.axis, axis)
    assert np.array_equal(data.X[:, 0], X)


def test_where_the_right_reading_fails_its_cause_is_given(szvd):
    rows = [
        [i, t, np.sin(i + t), "ab"[i % 2]] for i in range(8) for t in range(1 if i == 5 else 20)
    ]
    write("d.csv", [["id", "time", "x", "label"], *rows], ",")
    assert szvd.stop("fit d.csv").fields["axis"].value == "time"
    error = szvd.error("fit d.csv --axis-column time")
    assert "series '5'" in error
    assert "1 point in" not in error
