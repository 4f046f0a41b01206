"""Groups of windows, which keep a tested window apart from its neighbours."""

from collections import Counter
from dataclasses import replace

import numpy as np

from .. import labels
from ..data.dataset import Dataset, GroupingLevel

_STRETCHES = 5  # of a class that is one unbroken run
_SHORTEST_STRETCH = 2  # window lengths, as a fold also leaves out those beside it


def group_windows(dataset: Dataset, for_training: bool) -> Dataset:
    """Group windows as the user said, or else by recording, or failing that by stretch."""
    if dataset.groups or not dataset.window_bounds or not dataset.ids:
        return dataset
    by_recording = replace(
        dataset, groups=_recording_names(dataset), grouping=GroupingLevel.RECORDINGS
    )
    if not for_training or not dataset.labels:
        return by_recording
    y = labels.encode(dataset.labels)[1]
    recordings = np.unique(by_recording.groups or [], return_inverse=True)[1]
    is_lone = _n_distinct(recordings, within=y) == 1
    if np.count_nonzero(~is_lone) >= 2 or len(is_lone) < 2:
        return by_recording
    runs = np.unique(dataset.runs or [], return_inverse=True)[1]
    is_one_run = _n_distinct(runs, within=y) == 1
    parts = np.zeros(len(y), dtype=int)
    for c in np.flatnonzero(is_one_run):
        parts[y == c] = _parts(dataset.take(np.flatnonzero(y == c)))
    is_split = np.isin(recordings, recordings[is_lone[y]])
    groups = list(by_recording.groups or [])
    numbers: dict[str, dict[tuple[int, int], int]] = {}
    for i in np.flatnonzero(is_split):
        known = numbers.setdefault(groups[i], {})
        groups[i] += f", stretch {known.setdefault((runs[i], parts[i]), len(known) + 1)}"
    has_one_class = _n_distinct(y, within=recordings) == 1
    is_set_apart = is_one_run.any() or has_one_class[recordings[is_split]].any()
    grouping = GroupingLevel.STRETCHES if is_set_apart else GroupingLevel.RUNS
    return replace(dataset, groups=groups, grouping=grouping)


def _recording_names(dataset: Dataset) -> list[str]:
    """Name each window's recording by its id, or by its location where two have the same id."""
    pairs = [
        (name, bounds.recording)
        for name, bounds in zip(dataset.ids or [], dataset.window_bounds or [])
    ]
    times = Counter(name for name, _ in set(pairs))
    return [name if times[name] == 1 else location for name, location in pairs]


def _n_distinct(values: np.ndarray, within: np.ndarray) -> np.ndarray:
    """Count for each number in `within`, from 0 how many different values go with it."""
    return np.bincount(np.unique(np.c_[within, values], axis=0)[:, 0])


def _parts(run: Dataset) -> np.ndarray:
    """Return, for each window of a run, which of a few equal stretches it is in."""
    assert run.window_spec
    n_apart = len(run) * run.window_spec.fresh_share
    count = int(np.clip(n_apart // _SHORTEST_STRETCH, 1, _STRETCHES))
    return np.arange(len(run)) * count // len(run)
