"""New recordings are cut without their labels, and their windows are joined into events."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import szvd_cli
from szvd_cli.evaluation.events import EventFinder, event_lengths
from szvd_cli.load import load
from szvd_cli.model.file import read_model
from szvd_cli.reading.options import ReadOptions

from ..synthetic import ROOT
from .test_devices import CLASSES, FRAMES, OPTIONS, N, frame

IS_LOUD = (N[:1000] >= 300) & (N[:1000] < 650)
NAMES = np.array(["calm", "loud"])


@pytest.fixture(scope="module")
def model():
    return szvd_cli.fit(FRAMES, CLASSES, **OPTIONS)


@pytest.fixture
def events(model, szvd):
    model.save("m.npz")

    def run(log, options="--events"):
        log.to_csv("log.csv", index=False)
        return [tuple(row.values())[1:] for row in szvd.json(f"predict m.npz log.csv {options}")]

    return run


@given(st.sets(st.sampled_from(range(53, 350, 53))), st.sampled_from(["50", "50:20"]))
def test_labels_place_no_window_and_are_read_at_its_middle(model, changes, window):
    truth = NAMES[np.isin(N[:400], list(changes)).cumsum() % 2]
    log = frame(3, IS_LOUD[:400])
    log.to_csv("bare.csv", index=False)
    log.assign(label=truth).to_csv("labelled.csv", index=False)
    bare, labelled = (
        load(name, ReadOptions(window=window), schema=model._fitted.schema, needs_labels=False)
        for name in ("bare.csv", "labelled.csv")
    )
    assert np.array_equal(bare.X, labelled.X)
    assert labelled.labels == [truth[one.first_row + 25] for one in bare.window_bounds]


@pytest.mark.parametrize("window", ["50", "50:10", "50:5"])
def test_overlapping_windows_add_no_evidence(events, window):
    log = frame(7, (N[:1000] >= 500) & (N[:1000] < 530))
    labels = [row[2] for row in events(log, f"--events --event-length 60s --window {window}")]
    assert labels == ["calm"]


def test_events_are_the_same_from_a_file_a_pipe_and_python(model, events, szvd):
    log = frame(7, IS_LOUD)
    assert events(log) == [(0, 6, "calm", 6), (6, 13, "loud", 7), (13, 20, "calm", 7)]
    piped = szvd("predict m.npz --events --format json", stdin=Path("log.csv").read_text())
    assert json.loads(piped.stdout) == model.events(log)
    assert events(log, "--changes") == [(0, "calm"), (6, "loud"), (13, "calm")]


def test_overlapping_windows_give_events_that_meet(events):
    found = events(frame(7, IS_LOUD), "--events --window 1s:200ms")
    assert [one[0] for one in found[1:]] == [one[1] for one in found[:-1]]
    assert [one[1] for one in found] == pytest.approx([6, 13, 20], abs=0.5)


@pytest.mark.parametrize("fault", ["pause", "gap"])
def test_no_event_spans_a_pause_or_a_missing_window(events, fault):
    log = frame(7, IS_LOUD[:250])
    log.loc[100:149, "x"] = np.nan
    assert events(log.dropna() if fault == "pause" else log) == [
        (0, 2, "calm", 2),
        (3, 5, "calm", 2),
    ]


def test_outliers_make_an_event_of_their_own(events):
    log = frame(7, np.zeros(1000))
    log.loc[300:549, ["x", "y"]] *= 100
    assert (6, 11, "odd", 5) in events(log, "--events --unknown odd --event-length 20s")


def test_each_recording_ends_before_the_next_is_printed(model, szvd):
    model.save("m.npz")
    logs = [frame(i, IS_LOUD).assign(id=name) for i, name in enumerate("pq")]
    pd.concat(logs).to_csv("both.csv", index=False)
    assert [row["id"] for row in szvd.json("predict m.npz both.csv --events")] == list("pppqqq")


def found_in(model, chances, length):
    """Find events in windows whose probabilities of the second class are given."""
    log = frame(0, np.zeros(50 * len(chances)))
    dataset = szvd_cli.api.memory_input.series_for_model(log, model._fitted.schema)
    finder, is_odd = EventFinder(model._fitted, length), np.zeros(len(chances), dtype=bool)
    events = finder.add_windows(dataset, np.c_[1 - np.array(chances), chances], is_odd)
    return [one.n_windows for one in (*events, *finder.close()) if one.has_ended]


def test_a_flicker_is_an_event_only_where_events_are_short(model):
    chances = [0.1, 0.1, 0.8, 0.1, 0.1, 0.7, 0.7, 0.9, 0.9]
    assert found_in(model, chances, "30s") == [5, 4]
    assert found_in(model, chances, "1s") == [2, 1, 2, 4]


def test_the_model_learns_how_long_each_class_lasts_and_states_the_error_of_a_stream(szvd):
    is_loud = N % 470 >= 410
    for i in range(4):
        Path("d").mkdir(exist_ok=True)
        frame(i, is_loud).assign(label=NAMES[is_loud * 1]).to_csv(f"d/{i}.csv", index=False)
    fitted = szvd.json("fit d --window 1s --transform statistics")
    assert event_lengths(read_model("model.npz"), None) == [8, 1]
    on_stream = int(re.search(r"(\d+) errors? in 1", szvd("predict model.npz d --force").stderr)[1])
    assert fitted["n_series"] == 160
    assert fitted["validation_errors"] == pytest.approx(on_stream, abs=3)


def test_an_older_model_finds_events():
    folder = ROOT / "tests" / "models"
    old, X = (
        szvd_cli.load_model(folder / "v3_windows.npz"),
        np.load(folder / "v3_windows_answers.npz")["X"],
    )
    assert sum(event["n"] for event in old.events(X)) == len(old.predict(X))


@pytest.mark.parametrize(
    "options",
    ["--events --proba", "--events --changes", "--event-length 3s", "--events --event-length soon"],
)
def test_options_that_do_not_go_together_are_refused(events, szvd, options):
    frame(7, IS_LOUD).to_csv("log.csv", index=False)
    assert "--event" in szvd.error(f"predict m.npz log.csv {options}", status=2)


def test_a_model_of_whole_series_has_no_events(szvd):
    assert "--window" in szvd.error(
        "predict --events", ROOT / "tests/models/v4_points.npz", ROOT / "README.md"
    )
