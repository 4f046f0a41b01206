"""The choice of channels by --channels, and the joining of files that are each a channel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...dataset import Dataset, Role, TableLayout
from ...errors import SzvdError
from ...wording import counted, listed, quoted
from ..batch import Batch, Recording
from ..metadata import axes, names

_PAUSE = 3.5  # usual steps; a longer silence of one channel is a gap, and is not bridged


def channel_positions(
    wanted: Sequence[str], own: Sequence[str] | None, count: int, location: str
) -> list[int]:
    """Return where the wanted channels are, by name or else by number, in the file's order."""
    found = set()
    for name in wanted:
        position = names.find_channel(name, own or [])
        if position is None and name.isdecimal() and 1 <= int(name) <= count:
            position = int(name) - 1
        if position is None:
            raise SzvdError(
                "{location}: {--channels} {name} is not one of its {channels}{names}. Give a "
                "channel's name, or its number from 1.",
                location=location,
                name=quoted(name),
                channels=counted(count, "channel"),
                names=f" ({listed(map(quoted, own))})" if own else "",
            )
        found.add(position)
    return sorted(found)


def with_channels(batch: Batch, wanted: Sequence[str]) -> Batch:
    """Return the batch with only the wanted channels, which no later guess may set aside."""
    if not wanted or not (batch.recordings or batch.aligned):
        return batch
    if batch.aligned is not None:
        return replace(batch, aligned=_of_dataset(batch.aligned, wanted))
    recordings = []
    for one in batch.recordings:
        kept = channel_positions(wanted, one.channel_names, len(one.values), one.location)
        recordings.append(one.with_channels(kept))
    layout = batch.layout
    if layout and len(layout.positions(Role.VALUE)) == len(one.values):
        others = [c for c in range(len(one.values)) if c not in kept]
        layout = layout.without_channels(dict.fromkeys(others, "an option says so"))
        columns = [own._replace(is_kept=own.role is Role.VALUE) for own in layout.columns]
        layout = layout._replace(columns=columns)
    form = f"{batch.form}, using only {listed(map(quoted, wanted))}"
    return replace(batch, recordings=recordings, layout=layout, form=form, is_guessed_channel=[])


def _of_dataset(dataset: Dataset, wanted: Sequence[str]) -> Dataset:
    points, own = dataset.names or [], dataset.channel_names
    if dataset.X.shape[1] == 1 and set(wanted) <= set(points) and axes.axis_values(points) is None:
        kept = [j for j, name in enumerate(points) if name in wanted]  # such as compounds
        if names.numbers_in(wanted) is None or not names.are_positions(points):
            return replace(dataset, X=dataset.X[..., kept], names=[points[j] for j in kept])
    kept = channel_positions(wanted, own, dataset.X.shape[1], dataset.source)
    return replace(dataset, X=dataset.X[:, kept], channel_names=own and [own[c] for c in kept])


def joined(parts: dict[str, Batch]) -> Batch:
    """Join what was read of a sample's files, by their {channel}, into whole series."""
    first = next(iter(parts.values()))
    titles = [name for key, part in parts.items() for name in _titles(key, part.recordings[0])]
    in_order = (_in_order_of(first.recordings, part.recordings) for part in parts.values())
    recordings = [replace(_on_one_axis(own), channel_names=titles) for own in zip(*in_order)]
    guessed = [one for part in parts.values() for one in part.is_guessed_channel]
    layout = _joined_layout([part.layout for part in parts.values()], titles)
    return replace(first, recordings=recordings, layout=layout, is_guessed_channel=guessed)


def _titles(channel: str, recording: Recording) -> list[str]:
    """Name a file's channels so that they differ from those of the other files."""
    own = recording.channel_names or [str(c + 1) for c in range(len(recording.values))]
    if len(own) == 1:
        return [f"{channel} ({names.unit(own[0])})" if names.unit(own[0]) else channel]
    is_in_all = all(channel.casefold() in names.normalise(name).split() for name in own)
    return own if is_in_all and recording.channel_names else [f"{channel} {one}" for one in own]


def _joined_layout(layouts: list[TableLayout | None], titles: list[str]) -> TableLayout | None:
    if not all(layout and layout.is_long for layout in layouts):
        return None
    first, *others = (layout.columns for layout in layouts if layout)
    columns = first + [one for own in others for one in own if one.role is Role.VALUE]
    layout = TableLayout(True, columns)
    if len(layout.positions(Role.VALUE)) != len(titles):
        return None
    for j, title in zip(layout.positions(Role.VALUE), titles):
        columns[j] = columns[j]._replace(name=title)
    return layout


def _in_order_of(first: list[Recording], own: list[Recording]) -> list[Recording]:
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


def _on_one_axis(parts: Sequence[Recording]) -> Recording:
    """Put all on the points of the fastest, as far as all cover them."""
    first = parts[0]
    labelled = next((one for one in parts if one.label or one.label_changes), first)
    for one in parts:
        if one.label and one.label != labelled.label and not one.label_changes:
            raise SzvdError(
                f"{one.location}: is of the class {quoted(one.label)}, but its other channel "
                f"{labelled.location} is of {quoted(labelled.label or '')}. Correct one."
            )
    if all(one.length == first.length and np.array_equal(one.axis, first.axis) for one in parts):  # type: ignore[arg-type]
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
        axis=grid,
        rows_a_value=steps / steps.min(),
        label=label,
        label_changes=list(changes.values()),
    )


def _rising_axis(one: Recording, first: Recording, parts: Sequence[Recording]) -> np.ndarray:
    """Return an axis in the first one's unit, with rows that share a stamp spread evenly."""
    if one.axis is None or one.length < 2:
        lengths = listed(f"{part.length:,} in {part.location}" for part in parts)
        raise SzvdError(
            f"{one.location}: has no times, so its points cannot be matched to those of its other "
            f"channels ({lengths}). Give each a column of times, or all the same points."
        )
    axis = axes.convert_units(
        one.location, one.axis, one.axis_name, first.axis_name, first.location, []
    )
    axis = axis[::-1] if axis[0] > axis[-1] else axis
    if (np.diff(axis) < -_PAUSE * axes.median_step(axis)).any():
        raise SzvdError(
            f"{one.location}: its clock is set back, so its rows cannot be matched to those of the "
            "other channels. Split the files where that happens."
        )
    stamps, rows = np.unique(np.maximum.accumulate(axis), return_index=True)
    return np.interp(np.arange(len(axis)), rows, stamps)


def _at(grid: np.ndarray, times: np.ndarray, one: Recording) -> np.ndarray:
    """Interpolate a recording's channels at some times."""
    assert one.axis is not None
    own = one.values[:, ::-1] if one.axis[0] > one.axis[-1] else one.values
    values = np.array([np.interp(grid, times, channel) for channel in own])
    after = np.searchsorted(times, grid).clip(1, len(times) - 1)
    step, apart = axes.median_step(times), np.minimum(times[after] - grid, grid - times[after - 1])
    is_known = (times[after] - times[after - 1] <= _PAUSE * step) | (apart <= step / 2)
    return np.where(is_known, values, np.nan)
