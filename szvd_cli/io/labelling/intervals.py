"""Labels for stretches of time, from annotations or a table of intervals."""

import math
from typing import NamedTuple

import numpy as np

from ...errors import SzvdError
from ...wording import listed, quoted
from ..batch import LabelChange, Recording
from ..metadata import axes, dates, names
from ..table.cells import parse_name
from .label_file import LabelTable, with_files_as_ids

# The names of the columns that give an interval. Onsets count from the start of the recording.
_ONSET = ("onset", "duration")
_PAIRS = (_ONSET, ("start", "end"), ("start", "stop"), ("from", "to"), ("start", "duration"))
_OF_LABELS = ("trial type", "description", "stage", "activity", "annotation", "event")
_NONE, _SEVERAL = -1, -2


class Interval(NamedTuple):
    """A label that holds from its start up to, but not at, its end."""

    start: float
    end: float
    label: str


def label_stretches(recording: Recording, intervals: list[Interval], times: np.ndarray) -> None:
    """Label a recording's rows in place, by their times.

    A row that lies in no interval, or in two with different labels, gets an empty label.
    """
    texts = list(dict.fromkeys(one.label for one in intervals))
    order = np.argsort(times, kind="stable")
    # Times are rounded, so a row a hair before a boundary is at it.
    rising = times[order] + 1e-3 * np.ptp(times) / len(times)
    codes = np.full(len(times), _NONE)
    for start, end, label in intervals:
        rows = order[np.searchsorted(rising, start) : np.searchsorted(rising, end)]
        code = texts.index(label)
        codes[rows] = np.where((codes[rows] == _NONE) | (codes[rows] == code), code, _SEVERAL)
    texts += ["", ""]  # those of the two codes below 0
    recording.label = texts[codes[0]]
    recording.label_changes = [
        LabelChange(point, texts[codes[point]], recording.location, "")
        for point in (np.flatnonzero(np.diff(codes)) + 1).tolist()
    ]


def interval_columns(table: LabelTable) -> tuple[int, int] | None:
    """Return the two columns that give intervals, if the table has them."""
    header = _bare_header(table)
    pairs = (pair for pair in _PAIRS if set(pair) <= set(header))
    return next(((header.index(first), header.index(second)) for first, second in pairs), None)


def _bare_header(table: LabelTable) -> list[str]:
    bare = (names.normalise(names.without_unit(name)) for name in next(iter(table.rows), []))
    return [name.removesuffix(" time") for name in bare]


def label_by_intervals(
    recordings: list[Recording],
    table: LabelTable,
    label_column: str | None,
    clocks: list[tuple[np.ndarray, float | None]],
) -> None:
    """Label recordings in place. Each has a clock: its times, and the seconds in their unit."""
    columns = interval_columns(table)
    assert columns
    ids = [one.id or "" for one in recordings]
    header, *rows = with_files_as_ids(table.rows, ids)
    others = [j for j in range(len(header)) if j not in columns]
    label = _label_column(table, label_column, [j for j in others if not _holds_ids(rows, j, ids)])
    key = next((j for j in others if j != label and _holds_ids(rows, j, ids)), None)
    if key is None and len(recordings) > 1:
        raise SzvdError(
            f"{table.source}: does not say which recording each interval is of. Add a column of "
            f"their ids, such as {listed(map(quoted, ids), most=2)}."
        )
    starts, ends, unit = _starts_and_ends(table, columns)
    is_relative = _bare_header(table)[columns[0]] == _ONSET[0]
    for one, (times, seconds) in zip(recordings, clocks):
        own = [i for i, row in enumerate(rows) if key is None or row[key] == one.id]
        if is_relative or unit:
            if seconds is None:
                raise SzvdError(
                    "{location}: its rate is not known, but {source} is in units of time. Give it "
                    "with {--rate HZ}.",
                    location=one.location,
                    source=table.source,
                )
            times = times * seconds / (unit or 1.0)
        if is_relative or (own and ends[own].max() <= times.min()):
            times = times - times[0]
        label_stretches(one, [Interval(starts[i], ends[i], rows[i][label]) for i in own], times)


def _holds_ids(rows: list[list[str]], j: int, ids: list[str]) -> bool:
    return not set(ids).isdisjoint(row[j] for row in rows)


def _label_column(table: LabelTable, wanted: str | None, others: list[int]) -> int:
    told = table.column_named(wanted)
    header = _bare_header(table)
    named = [j for j in others if names.is_label_name(header[j]) or header[j] in _OF_LABELS]
    found = [told] if told is not None else named or others
    if len(found) != 1:
        raise SzvdError(
            "{source}: it is not clear which column holds the labels. Name it with "
            "{--label-column}, or head it 'label'.",
            source=table.source,
        )
    return found[0]


def _starts_and_ends(
    table: LabelTable, columns: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray, float | None]:
    """Also return the seconds in their unit, if the table shows that."""
    (starts, unit), (second, second_unit) = (_numbers(table, j) for j in columns)
    second = second * (second_unit / unit if unit and second_unit else 1.0)
    ends = starts + second if _bare_header(table)[columns[1]] == "duration" else second
    if (ends < starts).any():
        row = (ends < starts).argmax() + 2
        raise SzvdError(f"{table.source}, row {row}: the interval ends before it starts. Mend it.")
    return starts, ends, unit


def _numbers(table: LabelTable, j: int) -> tuple[np.ndarray, float | None]:
    name, *cells = (row[j] for row in table.rows)
    if not cells:
        raise SzvdError(f"{table.source}: has no intervals. Give one a line, under its header.")
    if dates.look_like_dates(cells):
        return dates.to_seconds(cells, lambda i: f"{table.source}, row {i + 2}"), 1.0
    numbers = np.array([parse_name(cell) for cell in cells])
    if names.normalise(names.without_unit(name)) == "duration":
        numbers[np.isnan(numbers)] = 0  # an event that does not last
    for i, number in enumerate(numbers):
        if not math.isfinite(number):
            raise SzvdError(f"{table.source}, row {i + 2}: {quoted(cells[i])} is no time. Mend it.")
    return numbers, axes.seconds_per_unit(f"time {names.unit(name)}")
