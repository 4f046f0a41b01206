"""Clocks as devices write them, and a live pipe that nothing on it can end."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import szvd_cli
from szvd_cli.evaluation.predictor import Predictor
from szvd_cli.load import iter_datasets, load
from szvd_cli.messages import Notice
from szvd_cli.model.file import read_model
from szvd_cli.reading.options import ReadOptions
from szvd_cli.reading.tables import live as live_lines
from szvd_cli.reading.text import chunks
from szvd_cli.reading.text.grid import ColumnStore

from ..synthetic import write

N = np.arange(2000)
NOISE = np.random.default_rng(0).standard_normal((2, len(N))).round(3)
JITTER = np.random.default_rng(1).uniform(0, 2e-4, len(N))
CLOCKS = {
    "a counter that wraps": ({"Sample Index": N % 256, "Timestamp": 1.62e9 + N / 250}, None, 250),
    "long bursts": ({"timestamp": 1.62e9 + N // 125 / 2 + N % 125 * 2e-4 + JITTER}, None, 250),
    "coarse bursts": ({"time (ms)": N // 125 * 500 + N % 125 // 7}, 250, 250),
    "since boot": ({"timestamp": 432 * 10**12 + N * 10**7}, 100, 100),
    "rounded": ({"time (ms)": N * 1000 // 860}, 860, 860),
    "units in the cells": ({"time": [f"{n / 20:.2f} s" for n in N]}, None, 20),
}


@pytest.mark.parametrize("kind", CLOCKS)
def test_the_rate_is_found_or_believed_and_no_row_is_lost(kind):
    clocks, told, rate = CLOCKS[kind]
    write("d.csv", [[*clocks, "v"], *zip(*clocks.values(), NOISE[0])], ",")
    data = load("d.csv", ReadOptions(window="1s", rate=told), needs_labels=False)
    assert data.X.shape[1:] == (1, rate)
    assert np.allclose(data.X[:2].ravel(), NOISE[0, : 2 * rate])


def test_a_rate_that_the_stamps_contradict_stops(szvd):
    write("d.csv", [["time (ms)", "v"], *zip(10 * N, NOISE[0])], ",")
    assert re.search(r"100 Hz.*--rate.* 250", szvd.error("inspect d.csv --window 1s --rate 250"))


def test_two_devices_in_turn_are_two_channels():
    rows = [[n / 100, name, NOISE[c, n]] for n in N for c, name in enumerate(["wrist", "ankle"])]
    write("d.csv", [["time (s)", "where", "v"], *rows], ",")
    data = load("d.csv", ReadOptions(window="2s"), needs_labels=False)
    assert data.channel_names == ["wrist", "ankle"]
    assert np.array_equal(data.X[0], NOISE[:, :200])


def test_hundreds_of_channels_still_run_down_the_page():
    values = np.random.default_rng(0).integers(6, size=(30, 306))
    header = ["time (s)", *(f"E{c}" for c in range(306))]
    write("d.csv", [header, *([n / 10, *row] for n, row in enumerate(values))], ",")
    assert load("d.csv", ReadOptions(window="1s"), needs_labels=False).X.shape == (3, 306, 10)


def test_a_channel_too_slow_for_any_window_is_named(szvd):
    slow = np.where(N % 100, np.nan, NOISE[0])
    write("d.csv", [["time (s)", "raw", "attention"], *zip(N / 100, NOISE[0], slow)], ",")
    assert "--ignore-columns attention" in szvd.error("inspect d.csv --window 2s")
    assert szvd.json("inspect d.csv --window 2s --ignore-columns attention")["n_series"] == 10


def frame(seed, is_loud):
    rng = np.random.default_rng(seed)
    x, y = (rng.standard_normal((2, len(is_loud))) * np.where(is_loud, 5, 1)).round(2)
    return pd.DataFrame({"time (s)": np.arange(len(x)) / 50, "x": x, "y": y})


FRAMES = [frame(i, np.full(300, i % 2)) for i in range(10)]
CLASSES = ["calm", "loud"] * 5
OPTIONS = {"window": "1s", "transform": "statistics"}
LOG = frame(99, N[:1000] >= 500).to_csv(index=False).encode().splitlines()


@pytest.fixture(scope="module")
def model():
    return szvd_cli.fit(FRAMES, CLASSES, **OPTIONS)


def live(model, lines, size=200):
    """Send lines in small chunks, and return the windows and the notices as they come."""
    model = getattr(model, "_fitted", model)
    content = b"\n".join(lines) + b"\n"
    events = []
    with pytest.MonkeyPatch.context() as patch:
        pieces = (content[i : i + size] for i in range(0, len(content), size))
        patch.setattr(chunks, "iter_chunks", lambda _: pieces)
        datasets = iter_datasets("-", ReadOptions(), model.schema, events.append, None)
        for batch in Predictor(model, lambda *some: events.extend(some), "-", True).score(datasets):
            starts = (bounds.start for bounds in batch.dataset.window_bounds)
            events.extend(zip(batch.dataset.ids, starts, batch.labels.tolist()))
    return [str(event) if isinstance(event, Notice) else event for event in events]


def windows(events):
    return [event for event in events if isinstance(event, tuple)]


DAMAGE = st.sampled_from(
    [
        lambda line, junk: junk,
        lambda line, junk: junk + b"\n" + line,
        lambda line, junk: line[: len(junk) % len(line)],
        lambda line, junk: line[len(junk) % len(line) :],
        lambda line, junk: line + line,
        lambda line, junk: line[:3] + junk + line[3:],
        lambda line, junk: b"nan,nan,nan",
        lambda line, junk: b'reset: cause 1, "boot\n\n' + LOG[0],
    ]
)


@given(st.lists(st.tuples(st.integers(1, 1000), DAMAGE, st.binary(max_size=12)), max_size=4))
def test_damage_never_ends_the_run_and_windows_away_from_it_keep_their_labels(model, damages):
    lines = list(LOG)
    for i, damage, junk in damages:
        lines[i] = damage(LOG[i], junk)
    found = windows(live(model, lines))
    unsure = [10, *((i - 1) / 50 for i, _, _ in damages)]
    for _, start, label in found:
        if all(not start - 0.1 < time < start + 1.1 for time in unsure):
            assert label == ("loud" if start >= 10 else "calm")
    starts = np.array([start for _, start, _ in found])
    for time in np.arange(0.25, 19, 0.5):
        if all(abs(time - other) > 1.1 for other in unsure[1:]):
            assert ((starts <= time) & (time < starts + 1)).any()


def test_a_bad_line_is_a_pause_with_a_notice_at_once_but_ends_a_file(model, szvd):
    lines = [*LOG[:126], b"WARN: battery low", *LOG[126:]]
    events = live(model, lines)
    assert "line 127: 'WARN: battery low'" in events[2]
    assert [start for _, start, _ in windows(events)[:3]] == [0, 1, 2.5]
    model.save("m.npz")
    Path("log.csv").write_bytes(b"\n".join(lines))
    assert "line 127" in szvd.error("predict m.npz log.csv")


@pytest.mark.parametrize("size", [200, 10**6])
def test_windows_that_cannot_be_preprocessed_do_not_end_the_run(szvd, size):
    def raised(log):
        return log.assign(**{name: log[name] + 100 for name in log.columns[1:]})

    fitted = szvd_cli.fit(list(map(raised, FRAMES)), CLASSES, preprocess="log", **OPTIONS)
    fitted.save("m.npz")
    dead = raised(frame(99, N[:1000] >= 500))
    dead.iloc[100:250, 1] *= -1
    dead.to_csv("log.csv", index=False)
    events = live(read_model("m.npz"), Path("log.csv").read_bytes().splitlines(), size)
    assert [start for _, start, _ in windows(events)[:4]] == [0, 1, 5, 6]
    assert sum("Windows get no label" in event for event in events) == 1
    assert "needs values above 0" in szvd.error("predict m.npz log.csv")


def test_a_sensor_that_stays_dead_gets_one_notice():
    szvd_cli.fit(FRAMES, CLASSES, preprocess="area", **OPTIONS).save("m.npz")
    dead = frame(99, N >= 500)
    dead.iloc[600:, 1] = 0.0
    events = live(read_model("m.npz"), dead.to_csv(index=False).encode().splitlines(), 16_000)
    assert [label == "?" for *_, label in windows(events)] == [False] * 12 + [True] * 28
    assert sum("flat" in event for event in events) == 1


def test_notices_of_bad_lines_are_limited(model):
    events = live(
        model, [line for i, own in enumerate(LOG) for line in [own, b"oops"][: 1 + (i > 200)]]
    )
    said = [event for event in events if isinstance(event, str)]
    assert len(said) < 7
    assert any("skipped 800 bad lines" in words for words in said)


@pytest.mark.parametrize("bad", [b"oops", b"1.0,2", b"1.0,x#,2", b"?1,2,3", b"1,2,3,4,5", LOG[0]])
def test_bad_lines_are_pauses_that_do_not_each_cost_a_reading(model, bad, monkeypatch):
    lines = list(LOG)
    for i in (*range(790, 300, -10), 275):
        lines.insert(i + 1, bad)
    readings = []
    monkeypatch.setattr(live_lines, "ColumnStore", lambda *a: readings.append(a) or ColumnStore(*a))
    starts = [start for _, start, _ in windows(live(model, lines, size=10**6))]
    assert starts == pytest.approx([0, 1, 2, 3, 4, 15.8, 16.8, 17.8, 18.8])
    assert len(readings) < 10


def test_a_wrong_or_changed_rate_is_said_when_it_happens(model):
    with pytest.raises(szvd_cli.SzvdError, match="only 50%"):
        live(model, LOG[:1] + LOG[1::2])
    events = live(model, LOG[:251] + LOG[251::2])
    assert re.search(r"5 to 6: .*rate.* 50%", events[5])


def test_a_long_time_without_a_window_is_said_while_it_lasts(model):
    events = live(model, [line for i, line in enumerate(LOG) if i > 600 or i % 40 < 34])
    assert "gave no whole window" in events[0]


def test_two_devices_on_one_pipe_are_labelled_apart(model):
    pairs = zip(LOG[1:501], LOG[501:])
    rows = [
        row
        for a, b in pairs
        for row in (b"A," + a, b"B," + re.sub(b"[^,]*", a.split(b",")[0], b, count=1))
    ]
    found = windows(live(model, [b"device," + LOG[0], *rows]))
    assert {(name, label) for name, _, label in found} == {("A", "calm"), ("B", "loud")}


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda line: b"23:59:45.010 -> " + line,
        lambda line: b"x:%b,y:%b" % tuple(line.split(b",")[1:]),
        lambda line: b"12:00:00.000 -> y:%b x:%b" % tuple(line.split(b",")[:0:-1]),
    ],
)
def test_the_arduino_monitor_and_plotter(model, rewrite):
    assert windows(live(model, list(map(rewrite, LOG[1:])))) == windows(live(model, LOG))


def test_python_fits_the_commands_model_from_files_frames_or_arrays(model, szvd):
    for i, (own, label) in enumerate(zip(FRAMES, CLASSES)):
        Path("d", label).mkdir(parents=True, exist_ok=True)
        own.to_csv(f"d/{label}/{i}.csv", index=False)
    szvd("fit d --window 1s --transform statistics")
    arrays = [own[["x", "y"]].to_numpy().T for own in FRAMES]
    others = [
        szvd_cli.load_model("model.npz"),
        szvd_cli.fit(Path("d"), **OPTIONS),
        szvd_cli.fit(arrays, CLASSES, rate=50, **OPTIONS),
        szvd_cli.fit(np.array(arrays), CLASSES, rate=50, window=50, features="statistics"),
    ]
    assert all(np.array_equal(other.vectors, model.vectors) for other in others)
    data = szvd_cli.read("d", window="1s")
    assert (data.X.shape, len(set(data.groups)), data.axis[1]) == ((60, 2, 50), 10, 0.02)
    assert (data.y[0], data.ids[0]) == ("calm", "0")


def test_python_takes_a_label_for_each_point_or_from_a_column():
    is_loud = N // 200 % 2
    log, labels = frame(0, is_loud), np.array(["calm", "loud"])[is_loud]
    by_column = szvd_cli.fit(log.assign(state=labels), **OPTIONS)
    by_points = szvd_cli.fit(log[["x", "y"]].to_numpy().T, labels, rate=50, **OPTIONS)
    assert by_column._fitted.class_counts.tolist() == [20, 20]
    assert np.array_equal(by_column.vectors, by_points.vectors)
    with pytest.raises(szvd_cli.SzvdError, match="no option windows"):
        szvd_cli.fit(log, labels, windows="1s")
    with pytest.raises(szvd_cli.SzvdError, match="y has 1999 entries"):
        szvd_cli.fit(log, labels[1:], **OPTIONS)


def swapped(line):
    time, x, y = line.split(b",")
    return b",".join([y, b"7", time, x])


@pytest.fixture(scope="module")
def by_channel():
    """A model whose class is the channel that is loud, and a log in which that is x."""
    frames = [
        own.assign(**{"xy"[i % 2]: lambda f, i=i: 5 * f["xy"[i % 2]]})
        for i, own in enumerate(FRAMES[::2] * 2)
    ]
    lines = frames[0].round(2).to_csv(index=False).encode().splitlines()
    return szvd_cli.fit(frames, list("xy") * 5, **OPTIONS), lines


@pytest.mark.parametrize("size", [1, 200, 10**6])
@pytest.mark.parametrize("first", [0, 1])
def test_a_later_header_is_matched_by_name(by_channel, first, size):
    model, lines = by_channel
    lines = [*lines[first:101], b"y,spare,time (s),x", *map(swapped, lines[101:])]
    assert windows(live(model, lines, size)) == [("1", start, "x") for start in range(6)]


def test_a_later_header_without_a_channel_stops(by_channel):
    model, lines = by_channel
    with pytest.raises(szvd_cli.SzvdError, match=r"line 102.*'y'"):
        live(model, [*lines[:101], b"time (s),x,z", *lines[101:]])


@pytest.mark.parametrize("size", [1, 10**6])
@pytest.mark.parametrize(
    "start", [b"Rate: 50", b"MPU6050 found", b":0.3", b"x:0.3", b"31", b"a:1\nb:2"]
)
@pytest.mark.parametrize("form", [b"y:%(y)b,x:%(x)b", b"%(x)b,%(y)b"])
def test_the_first_line_decides_nothing(by_channel, start, form, size):
    model, lines = by_channel
    rows = [form % dict(zip([b"t", b"x", b"y"], line.split(b","))) for line in lines[1:]]
    assert [label for *_, label in windows(live(model, [start, *rows], size))] == ["x"] * 6


def test_a_clock_with_no_unit_agrees_with_the_models_rate(model):
    lines = [b"%d,%b" % (5000 + 20 * i, line.split(b",", 1)[1]) for i, line in enumerate(LOG[1:])]
    assert [start for _, start, _ in windows(live(model, [b"time,x,y", *lines]))[:2]] == [
        5000,
        6000,
    ]


def by_time_of_day(start):
    stamps = pd.Timestamp(f"2024-01-01 {start}") + pd.to_timedelta(N[:1000] * 20, "ms")
    log = frame(99, N[:1000] >= 500).assign(**{"time (s)": stamps.strftime("%H:%M:%S.%f")})
    return log.to_csv(index=False).encode().splitlines()


@pytest.mark.parametrize("size", [200, 10**6])
def test_midnight_is_no_pause(model, size):
    events = live(model, by_time_of_day("23:59:52.5"), size)
    assert [label for _, _, label in events] == ["calm"] * 10 + ["loud"] * 10
    assert np.allclose(np.diff([start for _, start, _ in events]), 1)


def test_a_garbled_date_costs_only_its_own_window(model, monkeypatch):
    lines = by_time_of_day("12:00:00")
    lines[701] = b"12:0?" + lines[701][5:]
    blocks = []
    monkeypatch.setattr(
        live_lines, "ColumnStore", lambda *given: blocks.append(0) or ColumnStore(*given)
    )
    assert len(windows(live(model, lines, 10**6))) == 19
    assert len(blocks) <= 3  # it is not found by halving
