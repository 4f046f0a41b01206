"""Rare events: a background class, short events, thresholds, the counts, and the same in C."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import szvd_cli
from szvd_cli.core.thresholds import tilted
from szvd_cli.evaluation.detection import HeldOutWindows, detections
from szvd_cli.export.header import make_header
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings
from szvd_cli.model.file import read_model
from szvd_cli.reading.options import ReadOptions
from szvd_cli.training.train import train

from ..compiled import CC, SANITISED, run
from ..stops import stops
from ..synthetic import ROOT, write

RATE = 50
MARKS = [(3.1, 3.6), (9.55, 10.05), (16.2, 18.0), (24.6, 25.3)]  # seconds, in logs of 30
TOLD = "--window 1s --background quiet --transform statistics --max-features 8"
NEEDS_C = pytest.mark.skipif(not CC, reason="needs a C compiler")


def values_of(seed, marks=MARKS, size=5.0, seconds=30):
    times = np.arange(seconds * RATE) / RATE
    values = np.random.default_rng(seed).standard_normal((2, len(times)))
    for start, end in marks:
        values[0, (start <= times) & (times < end)] *= size
    return values.round(3)


def save_log(path, values):
    Path(path).parent.mkdir(exist_ok=True)
    rows = np.c_[np.arange(values.shape[1]) / RATE, values.T].tolist()
    return write(path, [["time (s)", "x", "y"], *rows], ",")


def study(folder="d", first_seed=0, label=("fall",)):
    """Four logs with events, and one with none."""
    for i in range(5):
        save_log(f"{folder}/r{i}.csv", values_of(first_seed + i, MARKS * (i < 4)))
    rows = [[f"r{i}", *mark, *label] for i in range(4) for mark in MARKS]
    return write(f"{folder}.csv", [["file", "start", "end", *["label"] * len(label)], *rows], ",")


@pytest.mark.parametrize(("label", "name"), [(("fall",), "fall"), ((), "event"), (("",), "event")])
def test_unmarked_time_is_a_class_and_every_short_event_has_a_window(label, name):
    data = load("d", ReadOptions(window="1s", labels=study(label=label), background="quiet"))
    data = data.take(np.flatnonzero([not bounds.is_extra for bounds in data.window_bounds]))
    assert len(data) == 150
    marked = [bounds.start for bounds, own in zip(data.window_bounds, data.labels) if own == name]
    assert marked == [3, 9, 16, 17, 24] * 4
    assert set(data.labels[-30:]) == {"quiet"}


@pytest.mark.parametrize(
    "marks",
    ["start,end,label\n3,5,fall\n,18,fall", "onset\tduration\tlabel\n3\t2\tfall\nn/a\t2\tfall"],
)
def test_an_event_with_no_start_does_not_become_background(szvd, marks):
    save_log("log.csv", values_of(0))
    Path("marks.txt").write_text(marks)
    error = szvd.error("inspect log.csv --window 1s --labels marks.txt --background quiet")
    assert "marks.txt, line 3, column 1" in error


def test_an_unknown_onset_is_left_out_where_unmarked_time_has_no_class():
    save_log("log.csv", values_of(0))
    Path("marks.txt").write_text("onset\tduration\tlabel\n3\t2\tfall\nn/a\t2\tfall\n9\t1\tstep")
    data = load("log.csv", ReadOptions(window="1s", labels="marks.txt"))
    assert data.labels == ["fall", "fall", "step"]


def test_audacitys_bare_intervals_and_a_column_with_blanks_mark_events_too():
    values = values_of(0)
    Path("marks.txt").write_text("".join(f"{start}\t{end}\t\n" for start, end in MARKS))
    options = ReadOptions(window="1s", background="quiet")
    by_table = load(save_log("a.csv", values), options._replace(labels="marks.txt")).labels
    times = np.arange(values.shape[1]) / RATE
    column = ["event" * any(start <= t < end for start, end in MARKS) for t in times]
    write("b.csv", [["time (s)", "x", "label"], *zip(times, values[0], column)], ",")
    assert load("b.csv", options).labels == by_table
    assert by_table[:30].count("event") == 5


def test_time_that_is_marked_twice_is_no_background():
    write("m.csv", [["start", "end", "label"], [2, 8, "a"], [5, 12, "b"]], ",")
    options = ReadOptions(window="1s", labels="m.csv", background="quiet")
    data = load(save_log("a.csv", values_of(0)), options)
    assert data.labels == ["quiet"] * 2 + ["a"] * 3 + ["b"] * 4 + ["quiet"] * 18


@pytest.mark.parametrize("label", [("fall",), ()])
def test_one_marked_class_names_the_option(label):
    with stops() as stop:
        szvd_cli.fit("d", window="1s", labels=study(label=label))
    assert "background" in stop.options


def test_without_a_background_a_short_event_gets_a_window_around_it():
    write("m.csv", [["start", "end", "label"], [2, 2.4, "a"], [5, 8, "b"]], ",")
    data = load(save_log("a.csv", values_of(0)), ReadOptions(window="1s", labels="m.csv"))
    assert data.labels == list("abbb")
    assert data.window_bounds[0].start == pytest.approx(1.7)


def test_validate_and_report_count_the_events(szvd):
    szvd(f"fit d --labels {study()} {TOLD}")
    (row,) = szvd.json(f"validate model.npz e --labels {study('e', 10)} --events --plot c.png")[
        "events"
    ]
    assert (row["class"], row["n"], row["found"]) == ("fall", 16, 16)
    assert row["false_per_hour"] == pytest.approx(row["false_alarms"] * 3600 / 150)
    assert 0.3 < row["delay"] < 1
    (quiet,) = szvd.json("validate model.npz e/r4.csv --events")["events"]
    assert (quiet["n"], quiet["delay"]) == (0, None)
    (row,) = szvd.json(f"report d --labels d.csv {TOLD} --permutations 1")["events"]
    assert row["n"] == 16 <= row["found"] + 1
    assert 'id="events"' in Path("report.html").read_text()


def test_the_figure_of_alarms_names_the_thresholds_that_share_a_dot(szvd):
    szvd(f"fit d --labels {study()} {TOLD} -o model.npz")
    shown = szvd(f"validate model.npz e --labels {study('e', 10)} --events --plot c.svg")
    assert "Caption for c.svg" in shown.stdout
    assert re.search(r">0\.\d+ to 0\.\d+<", Path("c.svg").read_text("utf-8"))


def test_the_counts_are_right_for_known_answers():
    model = szvd_cli.fit(
        "d", window="1s", labels=study(), background="quiet", transform="statistics"
    )
    data = load("d/r0.csv", ReadOptions(labels="d.csv"), schema=model._fitted.schema)
    chances = np.full(30, 0.01)
    chances[[3, 6, 17, 18, 21, 22]] = 0.99
    windows = HeldOutWindows(model._fitted, data, np.c_[chances, 1 - chances], chances < 0)
    assert detections(windows) == [("fall", 4, 2, 2, pytest.approx(240), pytest.approx(1.35))]


@given(st.integers(0, 99), st.floats(0.01, 0.99))
def test_a_class_is_named_exactly_when_it_reaches_its_threshold(seed, threshold):
    probabilities = np.random.default_rng(seed).dirichlet([1, 1, 1], 50)
    named = tilted(probabilities, {1: threshold}).argmax(axis=1)
    others = 2 * probabilities[:, [0, 2]].argmax(axis=1)
    assert (named == np.where(probabilities[:, 1] >= threshold, 1, others)).all()


def test_a_threshold_moves_windows_and_events_alike(szvd):
    szvd(f"fit d --labels {study()} {TOLD}")
    save_log("new.csv", values_of(7, size=1.8))
    counts = []
    for threshold in (0.9, 0.06):
        rows = szvd.json(f"predict model.npz new.csv --proba --threshold fall={threshold}")
        named = [row["label"] == "fall" for row in rows]
        assert named == [row["p_fall"] >= threshold for row in rows]
        events = szvd.json(f"predict model.npz new.csv --events --threshold fall={threshold}")
        counts.append(sum(row["n"] for row in events if row["label"] == "fall"))
        assert counts[-1] == sum(named)
    assert counts[0] < counts[1]
    for wrong in ("trip=0.5", "fall=1", "fall", "fall=nan", "fall=0.5 --threshold quiet=0.5"):
        szvd.error(f"predict model.npz new.csv --threshold {wrong}", status=2)


PUSHER = """
#include <stdio.h>
#include "m.h"

int main(void)
{
    static m_state state;
    float reading[M_CHANNELS];
    m_reset(&state);
    while (fread(reading, sizeof reading, 1, stdin)) {
        const int label = m_push(&state, reading);
        if (label == M_NO_CHANGE) continue;
        printf("%s %lu\\n", label < 0 ? "?" : m_labels[label], state.began);
    }
    return 0;
}
"""


@pytest.fixture(scope="module", params=["50", "50:20 fall=0.2 3s", "50:70 fall=0.7 9s"])
def pusher(request, tmp_path_factory):
    """A folder with a model and its program, and the options that both are used with."""
    window, *more = request.param.split()
    folder = tmp_path_factory.mktemp("pusher")
    y = np.full(30 * RATE, "", dtype="U4")
    y[200:330], y[700:780], y[1100:1400] = "fall", "fall", "run"
    logs = [
        values_of(i, []) * np.where(y == "", 1, np.where(y == "run", 1.5, 2.2)) for i in range(6)
    ]
    model = szvd_cli.fit(
        logs, [y] * 6, window=window, rate=RATE, background="quiet", max_features=8
    )
    model.save(folder / "m.npz")
    thresholds = {"fall": float(more[0][5:])} if more else {}
    header = make_header(read_model(folder / "m.npz").with_thresholds(thresholds), "m", *more[1:])
    (folder / "m.h").write_text(header.text)
    (folder / "main.c").write_text(PUSHER)
    run(CC, *SANITISED, folder / "main.c", "-o", folder / "main", "-lm")
    return folder, "--threshold {} --event-length {}".format(*more) if more else ""


@NEEDS_C
@settings(max_examples=settings().max_examples // 2)
@given(seed=st.integers(0, 10**6))
def test_push_gives_the_changes_of_predict(szvd, pusher, seed):
    folder, options = pusher
    rng = np.random.default_rng(seed)
    gains = np.repeat(rng.choice([1, 1, 1.5, 2.2, 0, 1e3], 12), rng.integers(30, 400, 12))
    values = (gains * rng.standard_normal((2, len(gains)))).round(3)
    rows = szvd.json(f"predict {folder}/m.npz {save_log('log.csv', values)} --changes {options}")
    printed = run(
        folder / "main",
        input=values.T.astype(np.float32).tobytes(),
        env={"ASAN_OPTIONS": "detect_leaks=0"},
    )
    changes = [line.split() for line in printed.decode().splitlines()]
    assert changes == [[row["label"], str(round(row["from"] * RATE))] for row in rows]


def test_export_refuses_what_single_precision_would_spoil_and_a_model_of_chance(szvd):
    rng, y = np.random.default_rng(0), np.arange(40) % 2
    wobble = rng.standard_normal((40, 60)) * (1 + y[:, None]) * 1e-6
    for name, X in (("level", 47.3 + rng.normal(0, 0.01, (40, 1)) + wobble), ("fine", wobble)):
        szvd_cli.fit(X, y, transform="statistics").save(f"{name}.npz")
    szvd("export fine.npz -o m.h")
    assert "Single precision" in szvd.error("export level.npz -o m.h")
    szvd_cli.fit(rng.standard_normal((40, 60)), y, transform="none").save("noise.npz")
    assert "--force" in szvd.error("export noise.npz -o m.h")
    szvd("export noise.npz -o m.h --force")


def test_the_header_of_sound_states_its_scale(szvd):
    szvd(f"fit {ROOT}/sample_data/bearing --window 1024 --max-features 4")
    szvd("export model.npz -o m.h")
    assert "full scale is 1" in Path("m.h").read_text()


def test_extra_windows_of_rare_events_are_trained_on_but_never_tested():
    marks = [[f"r{i}", *MARKS[i], "fall"] for i in range(4)]
    study()
    write("few.csv", [["file", "start", "end", "label"], *marks], ",")
    data = load("d", ReadOptions(window="1s", labels="few.csv", background="quiet"))
    extras = [
        (bounds, own) for bounds, own in zip(data.window_bounds, data.labels) if bounds.is_extra
    ]
    assert len(data) - len(extras) == 150
    assert [bounds.start for bounds, _ in extras[:4]] == pytest.approx([2.4, 2.6, 2.8, 3.2])
    assert {own for _, own in extras} == {"fall"}
    assert train(data, Settings(transform="statistics")).model.n_held_out == 150
