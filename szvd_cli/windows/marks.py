"""The labels of windows: for unmarked time, and for events that are shorter than a window."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from .. import labels
from ..data.dataset import Dataset, WindowSpec
from ..data.series import Interval, LabelChange, Series
from .spec import row_step

# Of a window. Unless the rest of the time is background, a briefer label is more likely a slip.
_BRIEFEST = 0.1


def with_background(recording: Series, background: str, is_labelled: bool) -> Series:
    """Give unmarked time the label `background`, and unusable time an empty one.

    A recording with no labels at all is background only if it `is_labelled` nonetheless.
    """

    def settled(label: str) -> str:
        return "" if label == labels.UNUSABLE else label or background

    if recording.label is None and not (background and is_labelled):
        return recording
    changes = [one._replace(label=settled(one.label)) for one in recording.label_changes]
    return replace(recording, label=settled(recording.label or ""), label_changes=changes)


def runs_in(recording: Series) -> list[Interval]:
    """Return a recording's runs of one label, in rows. A window's `run` is a place in this list."""
    starts, texts = [0], [recording.label or ""]
    for change in recording.label_changes:
        if not labels.are_the_same(change.label, texts[-1]):
            starts.append(change.point)
            texts.append(change.label)
    return list(map(Interval, starts, [*starts[1:], recording.length], texts))


def with_room_for_events(recording: Series, spec: WindowSpec) -> Series:
    """Widen each event into the unmarked time around it, until it holds a window."""
    runs = runs_in(recording)
    if len(runs) < 3:
        return recording
    wanted = math.ceil(spec.length * spec.interval / row_step(recording, spec) - 1e-6)
    edges = [int(run.start) for run in runs] + [recording.length]
    for i in range(1, len(runs) - 1):
        is_alone = (
            runs[i].label not in ("", labels.UNUSABLE)
            and runs[i - 1].label == runs[i + 1].label == ""
        )
        lacking = wanted - (edges[i + 1] - edges[i])
        before, after = edges[i] - edges[i - 1] - 1, edges[i + 2] - edges[i + 1] - 1
        if is_alone and 0 < lacking <= min(before + after, (1 - _BRIEFEST) * wanted):
            earlier = min(max(lacking // 2, lacking - after), before)
            edges[i] -= earlier
            edges[i + 1] += lacking - earlier
    changes = [LabelChange(at, run.label, recording.location, "") for at, run in zip(edges, runs)]
    return replace(recording, label_changes=changes[1:])


def claim_windows(dataset: Dataset, background: str) -> None:
    """Give each event that is shorter than a window all those that hold half of it, in place.

    By the label at their middles, many such events would get none.
    """
    every, given = dataset.window_bounds or [], dataset.labels
    rows_of = defaultdict(list)
    for row, bounds in enumerate(every):
        rows_of[bounds.recording].append(row)
    for recording, rows in rows_of.items():
        runs = dataset.marks[recording]
        firsts, ends = np.array([(every[i].first_row, every[i].last_row + 1) for i in rows]).T
        length = np.median(ends - firsts)
        least = 0 if background else _BRIEFEST * length
        # The shortest go last, and so keep theirs.
        for number in sorted(range(len(runs)), key=lambda j: runs[j].start - runs[j].end):
            start, end, label = runs[number]
            if given and label not in ("", background) and least <= end - start < length:
                middle = (start + end) / 2
                holders = slice(
                    ends.searchsorted(middle, "right"), firsts.searchsorted(middle, "right")
                )
                for i in rows[holders]:
                    given[i], every[i] = label, every[i]._replace(run=number)
