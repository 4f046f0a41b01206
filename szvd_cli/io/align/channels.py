"""Training recordings are given the same channels, in the same order."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...dataset import MetadataColumn, Role, TableLayout
from ...wording import listed, quoted
from ..batch import Batch, Recording
from ..layout.rules import FIXED, IN_STEP
from ..metadata import axes
from ..metadata.names import quantities
from .conform import channel_order


def with_shared_channels(batch: Batch) -> Batch:
    """Put all channels in one order, and drop columns that only all recordings together show to be
    none.
    """
    recordings = _with_the_same_channels(batch.recordings)
    return _without_bookkeeping(replace(batch, recordings=recordings))


def _with_the_same_channels(recordings: list[Recording]) -> list[Recording]:
    count = Counter(len(one.values) for one in recordings).most_common(1)[0][0]
    alike = [one for one in recordings if len(one.values) == count]
    # Files that do not say what they measure must not hide two that disagree.
    telling = (one for one in alike if count == 1 and quantities((one.channel_names or [""])[0]))
    usual = next(telling, alike[0])
    names = usual.channel_names
    same = []
    for one in recordings:
        if len(one.values) != count or one.channel_names != names:
            own = one.channel_names
            order = channel_order(one.location, len(one.values), own, count, names, usual.location)
            one = replace(one, values=one.values[order], channel_names=names)
        same.append(one)
    return same


def _without_bookkeeping(batch: Batch) -> Batch:
    """Apply the last two rules of layout, which only all the series together can settle."""
    recordings, layout = batch.recordings, batch.layout
    count = len(recordings[0].values)
    if not layout or len(batch.is_guessed_channel) != count or len(recordings) < 2:
        return batch
    columns = list(layout.columns)
    positions = [j for j, column in enumerate(columns) if column.role is Role.VALUE]
    has_ids = any(column.role is Role.ID for column in columns)
    aside = {}
    for c in np.flatnonzero(batch.is_guessed_channel).tolist():
        if _is_fixed(recordings, c, even_if_constant=has_ids):
            aside[c] = FIXED
        elif _tracks_the_axis(recordings, c, is_named=bool(columns[positions[c]].name)):
            aside[c] = IN_STEP
    if not aside or len(aside) == count:
        return batch
    for c, rule in aside.items():
        columns[positions[c]] = columns[positions[c]]._replace(role=Role.UNUSED, why=rule.why)
    layout = layout._replace(columns=columns)
    kept = [c for c in range(count) if c not in aside]
    fixed = {c: layout.name_of(positions[c]) for c in aside if aside[c] is FIXED}
    for one in recordings:
        one.notes = one.notes + [
            MetadataColumn(name, "", [f"{one.values[c, 0]:g}"]) for c, name in fixed.items()
        ]
        one.values = one.values[kept]
        one.channel_names = one.channel_names and [one.channel_names[c] for c in kept]
    titles = listed(_title(layout, positions[c]) for c in aside)
    return replace(batch, layout=layout, form=f"{batch.form}, but not using {titles}")


def _title(layout: TableLayout, j: int) -> str:
    return quoted(layout.name_of(j)) if layout.columns[j].name else layout.name_of(j)


def _is_fixed(recordings: list[Recording], c: int, even_if_constant: bool) -> bool:
    """Tell whether a column never changes within a series.

    In a folder, one that is also the same in every file is only a dead channel, and is kept.
    """
    if not all((one.values[c] == one.values[c, 0]).all() for one in recordings):
        return False
    return even_if_constant or len({one.values[c, 0] for one in recordings}) > 1


def _tracks_the_axis(recordings: list[Recording], c: int, is_named: bool) -> bool:
    """Tell whether it is the same rising or falling function of the axis in all, but for its
    start.
    """
    first = recordings[0]
    slopes = []
    for one in recordings:
        values = one.values[c]
        if len(values) < 5 or not axes.is_monotonic(values):
            return False
        if np.array_equal(values, first.values[c]) and len(recordings) > 2:
            continue
        along = np.arange(len(values)) if one.axis is None else one.axis - one.axis[0]
        slope = (values[-1] - values[0]) / (along[-1] or 1.0)
        # A clock may jitter. A column with a name of its own is a measurement unless it is exact.
        may_jitter = not is_named or (values.min() > 1e4 and not (values % 1).any())
        bound = np.ptp(values) / (len(values) - 1) * (1.0 if may_jitter else 0.02)
        if np.abs(values - values[0] - slope * along).max() > bound:
            return False
        slopes.append(slope)
    return not slopes or bool(np.ptp(slopes) <= 0.1 * np.abs(slopes).min())
