"""Cutting recordings whose true signal is known."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from szvd_cli import SzvdError, limits
from szvd_cli.data.axis import Axis
from szvd_cli.data.dataset import GroupingLevel, WindowSpec
from szvd_cli.data.series import LabelChange, Series
from szvd_cli.load import load
from szvd_cli.reading.options import ReadOptions
from szvd_cli.windows.cutter import WindowCutter
from szvd_cli.windows.resample import TimedRows, WindowSpans, resample_windows
from szvd_cli.wording import format_date

from ..synthetic import write


def wave(times, hertz=3.0):
    return np.sin(2 * np.pi * hertz * times)


def log(name, stamps, values, header=("time (s)", "x"), *more):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    return write(name, [*[header] * bool(header), *zip(stamps, values, *more)], ",")


def cut(path, window="1s", **options):
    return load(path, ReadOptions(window=window, **options), needs_labels=False)


def starts(data):
    return [one.start for one in data.window_bounds]


def worst_error(data, hertz=3.0):
    times = np.c_[starts(data)] + np.arange(data.X.shape[2]) * data.window_spec.interval
    return np.abs(data.X[:, 0] - wave(times, hertz))[:, 3:-3].max()


def said(data):
    return " ".join(map(str, data.notices))


def test_evenly_spaced_rows_come_out_unchanged_at_every_step():
    values = np.random.default_rng(0).standard_normal(530).round(3)
    data = cut(log("a.csv", np.arange(530) / 100 + 7, values), "2s:500ms")
    assert np.array_equal(data.X[:, 0], [values[i : i + 200] for i in range(0, 331, 50)])
    assert [one.start_and_end() for one in data.window_bounds[:2]] == [(7, 9), (7.5, 9.5)]
    assert data.notices == []  # a few rows at the end are always left over
    assert "left out 130 of 530 rows" in said(cut("a.csv", "2s"))


def test_other_rates_are_thinned_to_the_slowest_and_nothing_is_aliased():
    slow, fast = np.arange(500) / 100, np.arange(3000) / 421
    log("d/a/slow.csv", slow, wave(slow))
    log("d/b/fast.csv", fast, wave(fast) + wave(fast, 93))  # unfiltered, it would come out as 7 Hz
    data = cut("d")
    assert (data.X.shape, data.window_spec.interval) == ((12, 1, 100), 0.01)
    assert worst_error(data) < 0.03
    assert "4.21 times as fast" in said(data)


@pytest.mark.parametrize("clock", ["jitter", "seconds", "tenths", "rounded", "bursts", "dropouts"])
def test_a_poor_clock_does_not_change_the_rhythm(clock):
    rng = np.random.default_rng(0)
    times = np.arange(1230) / 100
    stamps = {
        "jitter": times + rng.uniform(-0.004, 0.004, len(times)),
        "seconds": np.floor(times + 0.3 + 1e-9),
        "tenths": np.floor(10 * times + 1e-9) / 10,
        "rounded": (times * 1.0001).round(2),
        "bursts": np.floor(10 * times + 1e-9) / 10
        + np.sort(rng.uniform(0, 2e-3, (123, 10))).ravel(),
        "dropouts": times,
    }[clock]
    kept = np.arange(len(times)) % 37 != 20 if clock == "dropouts" else slice(None)
    data = cut(log("a.csv", stamps[kept], wave(times)[kept]), "2s")
    assert data.X.shape == (6, 1, 200)
    assert np.abs(data.X[:, 0] - wave(times[:200])).max() < 0.25


@pytest.mark.parametrize("jump", [0.2, 60, -30])
def test_no_window_spans_a_pause_or_a_clock_that_is_set_back(jump):
    times = np.arange(500) / 100 + jump * (np.arange(500) >= 250)
    data = cut(log("a.csv", times, np.arange(500)))
    assert data.X[:, 0, 0].tolist() == [0, 100, 250, 350]
    assert starts(data) == pytest.approx([0, 1, 2.5 + jump, 3.5 + jump])
    assert "the one pause" in said(data)


def test_without_times_a_blank_line_is_a_pause_but_double_spacing_is_not():
    Path("a.txt").write_text("".join(f"{i}.5\n" + "\n" * (i == 24) for i in range(50)))
    assert cut("a.txt", "10").X[:, 0, 0].tolist() == [0.5, 10.5, 25.5, 35.5]
    Path("b.txt").write_text("".join(f"{i}.5\n\n" for i in range(50)))
    assert [one.start_and_end() for one in cut("b.txt", "20").window_bounds] == [(1, 20), (21, 40)]


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1), "shuffled"])
def test_a_column_of_words_that_changes_gives_the_labels(order):
    rows = (
        np.random.default_rng(0).permutation(900) if order == "shuffled" else np.arange(900)[order]
    )
    doing = np.repeat(["sit", "", "run", "walk", "sit"], [250, 100, 130, 220, 200])
    log("a.csv", rows / 100, rows + 0.5, ("time (s)", "x", "doing"), doing[rows])
    told = {"label_column": "doing"} if order == "shuffled" else {}
    data = load("a.csv", ReadOptions(window="1s", **told))
    assert data.labels == ["sit", "sit", "run", "walk", "walk", "sit", "sit"]
    assert data.X[:, 0, 0].tolist() == [0.5, 100.5, 350.5, 450.5, 550.5, 650.5, 750.5]
    assert "1 window" in [notice.fields.get("windows") for notice in data.notices]


def test_a_stacked_table_changes_its_label_at_the_same_moment_in_every_channel():
    rows = [[t / 10, name, t + 0.5, "ab"[t >= 25]] for name in ("p", "q") for t in range(50)]
    write("a.csv", [["time (s)", "sensor", "value", "label"], *rows], ",")
    data = cut("a.csv")
    assert data.labels == list("aabbb")
    assert data.X[:, :, 0].tolist() == [[first] * 2 for first in (0.5, 10.5, 20.5, 30.5, 40.5)]


@pytest.mark.parametrize(
    ("name", "stamp", "rate"),
    [
        ("time (ms)", lambda t: round(1000 * t), None),
        ("timestamp", lambda t: round(1.7e12 + 1000 * t), None),
        ("when", lambda t: format_date(1.7e9 + t), None),
        ("time", lambda t: t, None),
        ("time", lambda t: round(1000 * t), 50),
        ("frame", lambda t: round(50 * t), 50),
    ],
)
def test_every_kind_of_clock_gives_seconds(name, stamp, rate):
    times = np.arange(200) / 50
    data = cut(log("a.csv", map(stamp, times.tolist()), wave(times), (name, "x")), rate=rate)
    assert np.allclose(data.X[:, 0], wave(times).reshape(4, 50))
    assert data.window_bounds[1].start_and_end()[0] == stamp(1.0)


def test_short_gaps_are_filled_and_long_ones_cost_their_window():
    values = np.arange(300.0)
    values[[5, 6]] = values[120:160] = np.nan
    data = cut(log("a.csv", np.arange(300) / 100, values))
    assert np.array_equal(data.X[:, 0], [np.arange(100), np.arange(200, 300)])


def test_rows_of_tables_and_arrays_are_recordings_too():
    X = np.random.default_rng(0).standard_normal((4, 50)).round(3)
    write("a.tsv", [[label, *row] for label, row in zip("abab", X)])
    savemat("a.mat", {"X": X, "label": [1, 2, 1, 2]})
    for path in ("a.tsv", "a.mat"):
        data = load(path, ReadOptions(window="20"))
        assert np.array_equal(data.X[:, 0], X[:, :40].reshape(8, 20))
        assert (data.groups, data.grouping) == (list("11223344"), GroupingLevel.RECORDINGS)


def test_a_bare_matrix_in_a_folder_is_one_recording_whichever_way_it_lies(szvd):
    X = np.random.default_rng(0).standard_normal((2, 3, 40))
    for name in ("d/a", "d/b"):
        Path(name).mkdir(parents=True)
    np.save("d/a/tall.npy", X[0].T)
    savemat("d/b/wide.mat", {"eeg": X[1]})
    assert np.array_equal(cut("d", "20").X, [one[:, t : t + 20] for one in X for t in (0, 20)])
    szvd("fit d --window 20")
    assert szvd("predict model.npz d/a/tall.npy").stdout == "tall\t1\t20\ta\ntall\t21\t40\ta\n"


def test_without_times_a_column_of_subjects_parts_the_recordings():
    rows = [[f"s{i // 50}", np.sin(i), "ab"[i // 25 % 2]] for i in range(150)]
    data = load(write("a.csv", [["subject", "x", "doing"], *rows]), ReadOptions(window="25"))
    assert (data.groups, data.labels) == ([f"s{i // 2}" for i in range(6)], list("ababab"))


def test_a_file_of_labels_has_a_row_for_each_recording():
    for name, n in (("p", 200), ("q", 100), ("r", 300)):
        log(f"d/{name}.csv", np.arange(n) / 100, wave(np.arange(n) / 100))
    write("key.csv", [["file", "label", "who"], ["r", "b", "y"], ["p", "a", "x"], ["q", "b", "x"]])
    data = cut("d", labels="key.csv", group_column="who")
    assert (data.labels, data.groups) == (list("aabbbb"), list("xxxyyy"))


@pytest.mark.parametrize(
    ("header", "stamps", "options", "words"),
    [
        ("time (s)", 0.01, {"window": "5s"}, r"5 s \(500 points\) is too long.* has 3 s"),
        ("time (s)", 0.01, {"window": "20ms"}, "4 points or more"),
        ("time (s)", 0.01, {"window": "2 parsecs"}, "is not a length"),
        ("time (s)", 0.01, {"window": "1s", "rate": 250}, "rate of 100 Hz, and --rate says 250"),
        ("time (s)", 0.01, {"window": "10:1"}, "limit of 200 windows"),
        ("time", 10, {"window": "1s"}, "unit of its times is not known"),
        ("time (s)", 0, {"window": "10", "axis_column": "1"}, "do not advance"),
        ("y", None, {"window": "1s"}, "sampling rate is not known. Give it with --rate"),
        ("wavenumber", 2, {"window": "10"}, "is a spectrum"),
    ],
)
def test_what_cannot_be_cut_is_refused_with_a_remedy(header, stamps, options, words, monkeypatch):
    monkeypatch.setattr(limits, "MAX_WINDOWS", 200)
    noise = np.random.default_rng(0).standard_normal((2, 300))
    log("a.csv", noise[0] if stamps is None else stamps * np.arange(300), noise[1], (header, "x"))
    with pytest.raises(SzvdError, match=words):
        cut("a.csv", **options)


@pytest.mark.slow
@given(
    seed=st.integers(0, 10**6),
    rate=st.sampled_from([60, 100, 101, 333]),
    tick=st.sampled_from([0, 0.001, 0.05]),
    step=st.sampled_from([7, 20, 45]),
    n_pieces=st.integers(2, 200),
)
def test_the_windows_do_not_depend_on_how_the_rows_arrive(seed, rate, tick, step, n_pieces):
    rng = np.random.default_rng(seed)
    gaps = rng.uniform(0.7, 1.3, 400) / rate + 3 * (rng.random(400) < 0.004)
    stamps = np.floor(gaps.cumsum() / tick) * tick if tick else gaps.cumsum()
    values = np.where(rng.random((2, 400)) < 0.005, np.nan, rng.standard_normal((2, 400)))
    change = int(rng.integers(1, 400))

    def windows(edges):
        whole = Series(values, "a", Axis(stamps))
        cutter = WindowCutter(
            replace(whole, label="x"), WindowSpec(20, step, 0.01, True, 1.0, 0.0), True
        )
        found = []
        for first, end in pairwise(edges):
            piece = replace(whole, values=values[:, first:end], axis=Axis(stamps[first:end]))
            piece.label = "x" * (first < change)
            piece.label_changes = [LabelChange(change - first, "", "", "")] * (first < change < end)
            found += cutter.add(piece)
        found += cutter.close()
        return [own for one in found for own in zip(one.window_bounds, one.labels, one.X)]

    at_once = windows([0, 400])
    in_pieces = windows(sorted({0, 400, *rng.integers(400, size=n_pieces).tolist()}))
    assert at_once
    assert [one[:2] for one in in_pieces] == [one[:2] for one in at_once]
    assert np.allclose([one[2] for one in in_pieces], [one[2] for one in at_once])
    assert not any(at.first_row < change <= at.last_row for at, _, _ in at_once)


@pytest.mark.parametrize("rate", [137, 237, 421])
def test_resampling_weighs_no_row_outside_its_window(rate):
    rows = np.arange(600)
    values = np.random.default_rng(0).standard_normal((1, 600))
    first, last = 200, 200 + round(0.49 * rate)
    spans = WindowSpans(np.array([first / rate]), np.array([first]), np.array([last]))
    among_others = resample_windows(TimedRows(rows / rate, values), spans, 50, 0.01)
    # Rows beyond the ends must count for nothing, and not as copies of the end rows either.
    own = values[0, first : last + 1]
    places = np.clip(np.arange(50) * 0.01 * rate, 0, len(own) - 1)
    distances = (np.arange(len(own)) - places[:, None]) / max((len(own) - 1) / 49, 1)
    weights = np.sinc(distances) * np.cos(np.pi * distances / 12) ** 2 * (np.abs(distances) < 6)
    assert np.allclose(among_others[0, 0], weights @ own / weights.sum(axis=1), atol=0.005)


def test_two_recordings_with_the_same_id_are_two_groups():
    times = np.arange(300) / 100
    for label in "ab":
        for day in ("monday", "friday"):
            rows = [[take, t, v] for take in ("x", "y") for t, v in zip(times, wave(times))]
            Path("d", label).mkdir(parents=True, exist_ok=True)
            write(f"d/{label}/{day}.csv", [["id", "time (s)", "v"], *rows], ",")
    data = load("d", ReadOptions(window="1s"))
    assert set(data.ids) == {"x", "y"}
    assert sorted(Counter(data.groups).values()) == [3] * 8
