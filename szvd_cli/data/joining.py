"""Joining of files that are each a channel of one sample."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import SzvdError
from ..wording import counted, listed, quoted
from . import axes, names
from .axis import Axis
from .layout import Layout, Role
from .series import Batch, Series

_PAUSE = 3.5  # usual steps; a longer silence of one channel is a gap, and is not bridged


def joined(parts: dict[str, Batch]) -> Batch:
    """Join what was read of a sample's files, by their {channel}, into whole series."""
    first = next(iter(parts.values()))
    titles = [name for key, part in parts.items() for name in _titles(key, part.series[0])]
    in_order = (_in_order_of(first.series, part.series) for part in parts.values())
    series = [replace(_on_one_axis(own), channel_names=titles) for own in zip(*in_order)]
    layout = _joined_layout([part.layout for part in parts.values()], titles)
    notices = [notice for part in parts.values() for notice in part.notices]
    return replace(first, series=series, layout=layout, notices=notices)


def _titles(channel: str, recording: Series) -> list[str]:
    """Name a file's channels so that they differ from those of the other files."""
    own = recording.channel_names or [str(c + 1) for c in range(len(recording.values))]
    if len(own) == 1:
        return [f"{channel} ({names.unit(own[0])})" if names.unit(own[0]) else channel]
    is_in_all = all(channel.casefold() in names.normalise(name).split() for name in own)
    return own if is_in_all and recording.channel_names else [f"{channel} {one}" for one in own]


def _joined_layout(layouts: list[Layout | None], titles: list[str]) -> Layout | None:
    if not all(layout and layout.is_long for layout in layouts):
        return None
    first, *others = (layout.columns for layout in layouts if layout)
    columns = first + [one for own in others for one in own if one.role is Role.VALUE]
    layout = Layout(True, columns, all(layout.is_inferred for layout in layouts if layout))
    if len(layout.positions(Role.VALUE)) != len(titles):
        return None
    for j, title in zip(layout.positions(Role.VALUE), titles):
        columns[j] = columns[j]._replace(name=title)
    return layout


def _in_order_of(first: list[Series], own: list[Series]) -> list[Series]:
    """Pair the series of two files: by their ids if they have any, or else in order."""
    if len(own) != len(first):
        raise SzvdError(
            f"{own[0].location}: is one of {counted(len(own), 'series')} in its file, but "
            f"{first[0].location} is one of {len(first):,}. Give every channel the same series."
        )
    by_id = {one.id: one for one in own}
    if len(own) == 1 or len(by_id) < len(own) or not all(one.id for one in first + own):
        return own
    for one in first:
        if one.id not in by_id:
            raise SzvdError(
                f"{one.location}: the file of {own[0].location} has no series "
                f"{quoted(one.id or '')}. Give every channel the same series."
            )
    return [by_id[one.id] for one in first]


def _on_one_axis(parts: Sequence[Series]) -> Series:
    """Put all on the points of the fastest, as far as all cover them."""
    first = parts[0]
    labelled = next((one for one in parts if one.label or one.label_changes), first)
    for one in parts:
        if one.label and one.label != labelled.label and not one.label_changes:
            raise SzvdError(
                f"{one.location}: is of the class {quoted(one.label)}, but its other channel "
                f"{labelled.location} is of {quoted(labelled.label or '')}. Correct one."
            )
    if all(_has_the_same_points(one, first) for one in parts):
        return replace(labelled, values=np.concatenate([one.values for one in parts]))
    times = [_rising_axis(one, first, parts) for one in parts]
    grid = min(times, key=axes.median_step)
    grid = grid[(grid >= max(own[0] for own in times)) & (grid <= min(own[-1] for own in times))]
    if 2 * np.ptp(grid if len(grid) else [0]) < min(map(np.ptp, times)):
        spans = (f"{one.location} from {axes.format_extent(own)}" for one, own in zip(parts, times))
        raise SzvdError(
            f"The channels of one sample hardly overlap: {listed(spans)}. Give them one clock, "
            "with its unit in the header, as in 'time (ms)'."
        )
    values = [_at(grid, own, one) for own, one in zip(times, parts)]
    steps = np.repeat(list(map(axes.median_step, times)), list(map(len, values)))
    own = next(own for own, one in zip(times, parts) if one is labelled)
    label, changes = labelled.label, {}
    for change in labelled.label_changes:
        point = int(np.searchsorted(grid, own[change.point]))
        label = label if point else change.label
        if 0 < point < len(grid):
            changes[point] = change._replace(point=point)
    return replace(
        first,
        values=np.concatenate(values),
        axis=Axis(grid, first.axis.name, first.axis.is_dated),
        table="",
        rows_a_value=steps / steps.min(),
        label=label,
        label_changes=list(changes.values()),
    )


def _has_the_same_points(one: Series, other: Series) -> bool:
    if one.axis.values is None or other.axis.values is None:
        return one.length == other.length and one.axis.values is other.axis.values
    return np.array_equal(one.axis.values, other.axis.values)


def _rising_axis(one: Series, first: Series, parts: Sequence[Series]) -> np.ndarray:
    """Return an axis in the first one's unit, with rows that share a stamp spread evenly."""
    if one.axis.values is None or one.length < 2:
        lengths = listed(f"{part.length:,} in {part.location}" for part in parts)
        raise SzvdError(
            f"{one.location}: has no times, so its points cannot be matched to those of its other "
            f"channels ({lengths}). Give each a column of times, or all the same points."
        )
    axis = axes.convert_units(
        one.location, one.axis.values, one.axis.name, first.axis.name, first.location, []
    )
    axis = axis[::-1] if axis[0] > axis[-1] else axis
    if (np.diff(axis) < -_PAUSE * axes.median_step(axis)).any():
        raise SzvdError(
            f"{one.location}: its clock is set back, so its rows cannot be matched to those of the "
            "other channels. Split the files where that happens."
        )
    stamps, rows = np.unique(np.maximum.accumulate(axis), return_index=True)
    return np.interp(np.arange(len(axis)), rows, stamps)


def _at(grid: np.ndarray, times: np.ndarray, one: Series) -> np.ndarray:
    """Interpolate a recording's channels at some times."""
    assert one.axis.values is not None
    own = one.values[:, ::-1] if one.axis.values[0] > one.axis.values[-1] else one.values
    values = np.array([np.interp(grid, times, channel) for channel in own])
    after = np.searchsorted(times, grid).clip(1, len(times) - 1)
    step, apart = axes.median_step(times), np.minimum(times[after] - grid, grid - times[after - 1])
    is_known = (times[after] - times[after - 1] <= _PAUSE * step) | (apart <= step / 2)
    return np.where(is_known, values, np.nan)
