"""How well events are detected: those found, the false alarms and the delay."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .. import labels
from ..core.thresholds import tilted
from ..data.dataset import Dataset
from ..model.model import FittedModel
from .events import Event, EventFinder

_THRESHOLDS = (0.98, 0.95, 0.9, 0.8, 0.65, 0.5, 0.35, 0.2, 0.1, 0.05, 0.02)
_MOST_CURVES = 7


class Detection(NamedTuple):
    """The events of one class in some recordings, and what the model made of them."""

    label: str
    n: int
    found: int  # those that an event of the same class overlaps
    false_alarms: int  # events that overlap no true one of their class
    false_per_hour: float | None  # None if the rate is not known
    delay: float | None  # the median, until an event was sure; in seconds, or else in points


class HeldOutWindows(NamedTuple):
    """Windows that a model has not seen, in the order of their recordings."""

    model: FittedModel
    dataset: Dataset
    probabilities: np.ndarray
    is_unjudged: np.ndarray


def has_events(dataset: Dataset) -> bool:
    """Tell whether some recordings are logs of events, rather than examples of one class each."""
    return bool(dataset.background) or any(len(runs) > 1 for runs in dataset.marks.values())


def detections(windows: HeldOutWindows) -> list[Detection]:
    """Find the events as `predict` would, and compare them with the marks, class by class."""
    return _detections(windows, tilted(windows.probabilities, windows.model.thresholds))


def detection_curves(windows: HeldOutWindows) -> dict[str, dict[float, Detection]]:
    """Return what each of some thresholds would give, for the first few classes.

    A curve ends where alarms run together, since they are then fewer and no better.
    """
    model, curves = windows.model, {}
    least, most = model.probability_range
    for place, c in enumerate(_event_classes(model)[:_MOST_CURVES]):
        curve: dict[float, Detection] = {}
        for threshold in (one for one in _THRESHOLDS if least < one < most):
            probabilities = tilted(windows.probabilities, {c: threshold})
            if np.mean(probabilities.argmax(axis=1) == c) > (1 + _share(windows, c)) / 2:
                break
            curve[threshold] = _detections(windows, probabilities)[place]
        curves[model.classes[c]] = curve
    return curves


def _share(windows: HeldOutWindows, c: int) -> float:
    return float(
        np.mean(labels.match(windows.dataset.required_labels(), windows.model.classes) == c)
    )


def _event_classes(model: FittedModel) -> list[int]:
    background = model.classes[0] if model.is_one_class else model.schema.background
    return [c for c, name in enumerate(model.classes) if not labels.are_the_same(name, background)]


def _detections(windows: HeldOutWindows, probabilities: np.ndarray) -> list[Detection]:
    model, dataset = windows.model, windows.dataset
    spec, every = dataset.window_spec, dataset.window_bounds or []
    assert spec
    finder = EventFinder(model)
    events = [*finder.add_windows(dataset, probabilities, windows.is_unjudged), *finder.close()]
    alarms, tested = _alarms(events), defaultdict(list)
    for bounds in every:
        tested[bounds.recording].append((bounds.first_row, bounds.last_row + 1))
    unit = spec.interval if spec.in_seconds else 1.0
    hours = len(every) * min(spec.step, spec.length) * unit / 3600
    rows = []
    for name in (model.classes[c] for c in _event_classes(model)):
        n, false_alarms, delays = 0, 0, []
        for recording, spans in tested.items():
            runs = dataset.marks[recording]
            true = np.array([run[:2] for run in runs if labels.are_the_same(run.label, name)])
            true = true.reshape(-1, 2)[_first_overlap(true.reshape(-1, 2), np.array(spans)) >= 0]
            raised = np.array(alarms[recording, name]).reshape(-1, 3)
            first = _first_overlap(true, raised)
            a_row = unit * spec.length / (spans[0][1] - spans[0][0])
            n += len(true)
            false_alarms += int(np.count_nonzero(_first_overlap(raised, true) < 0))
            late = raised[first[first >= 0], 2] - true[first >= 0, 0]
            delays += (a_row * np.maximum(late, 0)).tolist()
        per_hour = false_alarms / hours if spec.in_seconds else None
        delay = round(float(np.median(delays)), 6) if delays else None
        rows.append(Detection(name, n, len(delays), false_alarms, per_hour, delay))
    return rows


def _alarms(events: Iterable[Event]) -> dict[tuple[str, str], list[tuple[int, int, int]]]:
    """Return, by recording and label, the rows at which each event begins, ends and was sure."""
    alarms = defaultdict(list)
    sure_at: dict[str, int] = {}
    for event in events:
        recording = event.bounds.recording
        if event.has_ended:
            rows = event.bounds.first_row, event.bounds.last_row + 1, sure_at[recording]
            alarms[recording, event.label].append(rows)
        else:
            sure_at[recording] = event.bounds.last_row + 1
    return alarms


def _first_overlap(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return for each span the first of the others that overlaps it, or −1. Both are in order."""
    first = np.searchsorted(others[:, 1], spans[:, 0], side="right")
    starts = np.append(others[:, 0], np.inf)
    return np.where(starts[first] < spans[:, 1], first, -1)
