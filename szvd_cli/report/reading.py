"""Reports of what was read: one line before any work, and in full for `inspect DATA`."""

from collections import Counter
from itertools import groupby
from typing import Any

import numpy as np

from .. import labels
from ..data import names
from ..data.dataset import Dataset, GroupingLevel, WindowSpec
from ..data.layout import Layout
from ..data.schema import schema_of
from ..wording import counted, format_duration, format_range, listed, plural, significant
from .console import write
from .escaping import DELIMITED, data_cell
from .render import Block, Report, Table

_MOST_CLASSES = 12
_MOST_RUNS = 30


def what_was_read(dataset: Dataset) -> str:
    """Say in one line what was read, and how it was laid out."""
    n, channels, length = dataset.X.shape
    size = counted(length, "point")
    if channels > 1:
        size = f"{counted(channels, 'channel')} × {size}"
    if not dataset.window_spec or not dataset.window_bounds:
        words = f"Read {n:,} series of {size} from {dataset.source}: {dataset.how_read}."
        return words + _groups_read(dataset)
    recordings = counted(len({bounds.recording for bounds in dataset.window_bounds}), "recording")
    n_extra = sum(bounds.is_extra for bounds in dataset.window_bounds)
    extras = f", and {n_extra:,} more around rare events to train on" if n_extra else ""
    return (
        f"Read {recordings} of {counted(channels, 'channel')} from {dataset.source}: "
        f"{dataset.how_read}. Cut {counted(n - n_extra, 'window')} of "
        f"{window_spec_in_words(dataset.window_spec)}{extras}.{_groups_read(dataset)}"
    )


def _groups_read(dataset: Dataset) -> str:
    """Count the groups and name a few, unless they are only the recordings or parts of them."""
    if not dataset.groups or dataset.grouping not in (GroupingLevel.GIVEN, GroupingLevel.FILES):
        return ""
    names = list(dict.fromkeys(dataset.groups))
    why = ", one for each file" if dataset.grouping is GroupingLevel.FILES else ""
    return f" They form {counted(len(names), 'group')}{why}: {listed(names, most=4)}."


def window_spec_in_words(window_spec: WindowSpec) -> str:
    """Describe windows, as in '2 s (200 points at 100 Hz), one every 1 s'."""
    length = counted(window_spec.length, "point")
    step = counted(window_spec.step, "point")
    if window_spec.in_seconds:
        rate = significant(1 / window_spec.interval, 5)
        length = (
            f"{format_duration(window_spec.length * window_spec.interval)} ({length} at {rate} Hz)"
        )
        step = format_duration(window_spec.step * window_spec.interval)
    if window_spec.step == window_spec.length:
        return length
    return f"{length}, one every {step}"


def window_fields(window_spec: WindowSpec | None) -> dict[str, Any]:
    """Return the fields that describe windows in the machine formats."""
    if not window_spec:
        return {}
    rate = 1 / window_spec.interval if window_spec.in_seconds else None
    return {"window_length": window_spec.length, "window_step": window_spec.step, "rate": rate}


def reading_report(dataset: Dataset) -> Report:
    """Build the report of `inspect DATA`."""
    n, channels, length = dataset.X.shape
    schema = schema_of(dataset, [])
    classes, y = labels.encode(list(filter(None, dataset.labels or [])))
    counts = np.bincount(y).tolist()
    n_groups = len(set(dataset.groups or ()))
    fields = {
        "n_series": n,
        "n_channels": channels,
        "n_points": length,
        "classes": classes,
        "class_counts": counts,
        "n_groups": n_groups,
        "channel_names": dataset.channel_names,
        "axis_name": schema.axis.name,
        "on_axis": schema.on_axis,
        "columns": _column_fields(dataset.layout),
        **window_fields(dataset.window_spec),
    }
    by_class = (f"{name} ({count:,})" for name, count in zip(classes, counts))
    points = format_range(schema.point_name(0), schema.point_name(length - 1))
    if not schema.on_axis:
        points += "; they have no neighbours, as compounds have none"
    elif schema.resample:
        points += "; shorter series are brought to this length"
    if schema.axis.name and schema.axis.headings:
        points = f"{schema.axis.name}: {points}"
    facts = {
        "Classes": listed(by_class, _MOST_CLASSES) or "none; fit needs them",
        "Groups": _groups_in_words(dataset),
        "Channels": listed(dataset.channel_names or []),
        "Points": points,
        "Ids": listed(dict.fromkeys(dataset.ids or []), most=3),
    }
    shown = [(name, fact) for name, fact in facts.items() if fact]
    blocks: list[Block] = [what_was_read(dataset), Table(shown[0], shown[1:], left=(0, 1))]
    return Report(fields, [], blocks + layout_blocks(dataset.layout))


def _groups_in_words(dataset: Dataset) -> str:
    if not dataset.groups:
        return "none; each series counts as a sample of its own"
    sizes = Counter(dataset.groups).values()
    return f"{len(sizes):,}, of {format_range(min(sizes), max(sizes))} {plural(dataset.noun)} each"


def _column_fields(layout: Layout | None) -> list[dict[str, Any]]:
    if layout is None:
        return []
    return [
        {"name": layout.name_of(j), "role": str(column.role), "why": column.why}
        for j, column in enumerate(layout.columns)
    ]


def layout_blocks(layout: Layout | None) -> list[Block]:
    """Tabulate the columns' roles.

    Neighbours with the same role for the same reason share a row.
    """
    rows = []
    for (role, why), run in groupby(_column_fields(layout), lambda one: (one["role"], one["why"])):
        titles = [column["name"] for column in run]
        what = listed(titles)
        if len(titles) > 4:
            what = f"{titles[0]} to {titles[-1]} ({len(titles):,})"
        rows.append([what, role, why])
    if not rows:
        return []
    blocks: list[Block] = [Table(["Column", "Role", "Why"], rows[:_MOST_RUNS], left=(0, 1, 2))]
    if len(rows) > _MOST_RUNS:
        blocks.append("There are more columns; --format json lists all.")
    return blocks


def write_series(dataset: Dataset, style: str) -> None:
    """Write the series as one wide table, with every digit, which szvd reads back the same."""
    n, channels, length = dataset.X.shape
    schema = schema_of(dataset, [])
    points = [schema.point_name(t) for t in range(length)]
    if channels > 1:
        titles = dataset.channel_names or [f"channel {c + 1}" for c in range(channels)]
        if len(set(titles)) < channels:
            titles = [f"{name} {c}" for c, name in enumerate(titles, 1)]
        points = [channel + names.AT + point for channel in titles for point in points]
    given = {
        "id": dataset.ids or [str(i + 1) for i in range(n)],
        names.GROUPS: dataset.groups,
        "class": dataset.labels,
    }
    notes = {name: entries for name, entries in given.items() if entries}
    separator, _ = DELIMITED[style]
    write(separator.join(map(data_cell, [*notes, *points])) + "\n")
    for texts, series in zip(zip(*notes.values()), dataset.X):
        words = separator.join(map(data_cell, texts))
        numbers = separator.join(map(repr, series.ravel().tolist())).replace("nan", "NaN")
        write(f"{words}{separator}{numbers}\n")
