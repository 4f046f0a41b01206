"""Labels for stretches of time: laying intervals on a recording, and checking that they fit it."""

import re
from collections.abc import Sequence

import numpy as np

from ...data import names
from ...data.cells import GAPS
from ...data.dates import SECONDS_A_DAY
from ...data.series import Interval, LabelChange, RecordingClock, Series
from ...errors import SzvdError
from ...wording import listed, quoted
from .interval_table import IntervalTable, TimeKind, Times
from .label_file import with_files_as_ids

_NONE, _SEVERAL = -1, -2
_OF_FILES = re.compile(r"(begin )?(file|recording)( ?(id|name))?")
_OF_PEOPLE = re.compile(r"(subject|participant|person|patient|user|session)( ?(id|name))?")
_FAR_PAST = 1.5  # times a recording's length


def label_intervals(recording: Series, intervals: Sequence[Interval], times: np.ndarray) -> None:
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


def label_by_intervals(
    recordings: list[Series],
    table: IntervalTable,
    label_column: str | None,
    clocks: list[RecordingClock],
) -> None:
    """Label recordings in place, each by the rows that are of it."""
    ids = [one.id or "" for one in recordings]
    rows = with_files_as_ids(table.rows, ids)
    key = _key_column(table, rows, recordings, label_column)
    label = table.label_column(label_column, key)
    texts = ["" if row[label].lower() in GAPS - {"none"} else row[label] for row in table.rows]
    for one, clock in zip(recordings, clocks):
        own = [i for i, row in enumerate(rows) if key is None or row[key] in (one.id, one.group)]
        spans = zip(*_on_the_clock(table, own, one, clock), own) if own else ()
        intervals = [Interval(start, end, texts[i]) for start, end, i in spans if texts[i]]
        label_intervals(one, intervals, clock.times)


def _key_column(
    table: IntervalTable, rows: list[list[str]], recordings: list[Series], label: str | None
) -> int | None:
    """Find the column that says which recording each interval is of."""
    ids = [one.id or "" for one in recordings]
    known = set(ids) | {one.group for one in recordings if one.group}
    bare = [names.normalise(name) for name in table.header]
    others = [
        j
        for j, name in enumerate(bare)
        if not names.is_label_name(name) and name != names.normalise(label or "\0")
    ]
    for j in others if len(bare) > 1 else ():
        if not known.isdisjoint(row[j] for row in rows):
            return j
    for j in others:
        values = list(dict.fromkeys(row[j] for row in rows))
        if _OF_FILES.fullmatch(bare[j]) or (_OF_PEOPLE.fullmatch(bare[j]) and len(values) > 1):
            raise SzvdError(
                f"{table.source}: its intervals are of {listed(map(quoted, values), most=3)}, and "
                f"not of {listed(map(quoted, ids), most=3, last='or')}. Give the right table, or "
                f"write the recordings' names in {quoted(table.header[j])}."
            )
    if len(recordings) > 1:
        raise SzvdError(
            f"{table.source}: does not say which recording each interval is of. Add a column of "
            f"their ids, such as {listed(map(quoted, ids), most=2)}."
        )
    return None


def _on_the_clock(
    table: IntervalTable, rows: list[int], recording: Series, clock: RecordingClock
) -> tuple[np.ndarray, np.ndarray]:
    """Return the starts and ends of some rows on a recording's clock, if they fit the recording."""
    first, last = clock.times.min(), clock.times.max()
    length = (last - first) * len(clock.times) / max(len(clock.times) - 1, 1)
    starts, ends = _in_its_unit(table, rows, recording, clock, length)
    if (ends < starts).any():
        line = table.lines[rows[int((ends < starts).argmax())]]
        raise SzvdError(
            f"{table.source}, line {line}: the interval ends before it starts. Mend it."
        )
    if (ends == starts).all():
        raise SzvdError(
            f"{table.source}: every duration is 0, so its events label no stretch of "
            f"{recording.location}. Give each the time that it lasts."
        )
    zeros = _possible_zeros(table, recording, clock)
    zero = next((z for z in zeros if ((starts + z <= last) & (ends + z > first)).any()), None)
    shift = zeros[0] if zero is None else zero
    runs_past = ends.max() + shift > first + _FAR_PAST * length and not table.is_annotation
    if zero is None or runs_past:
        problem = "cover none" if zero is None else "run far past the end"
        raise SzvdError(
            f"{table.source}: its intervals {problem} of {recording.location}. "
            f"They run from {starts.min() + shift:.10g} to "
            f"{ends.max() + shift:.10g}, and it from {first:.10g} to {first + length:.10g}. Check "
            "that they are this recording's, and name their unit in the header, as in 'start (ms)'."
        )
    return starts + zero, ends + zero


def _in_its_unit(
    table: IntervalTable,
    rows: list[int],
    recording: Series,
    clock: RecordingClock,
    length: float,
) -> tuple[np.ndarray, np.ndarray]:
    def scaled(column: Times) -> np.ndarray:
        values, kind = column.values[rows], column.kind
        if kind is TimeKind.SAMPLES:
            step = length / len(clock.times)
            if table.has_durations and column is table.ends:
                return values * step
            beyond = values - values.clip(0, len(clock.times) - 1)
            return np.interp(values, np.arange(len(clock.times)), clock.times) + beyond * step
        if kind is TimeKind.PLAIN and not table.counts_from_start:
            return values
        if clock.seconds is None:
            raise SzvdError(
                "{location}: its rate is not known, but {source} is in units of time. Give it "
                "with {--rate HZ}.",
                location=recording.location,
                source=table.source,
            )
        return values / clock.seconds

    starts, later = scaled(table.starts), scaled(table.ends)
    ends = starts + later if table.has_durations else later
    if table.starts.kind is not TimeKind.TWO_PARTS or recording.axis.is_dated:
        return starts, ends
    if ends.max() <= _FAR_PAST * length:
        raise SzvdError(
            f"{table.source}, line {table.lines[0]}: its times may be hours and minutes, or "
            "minutes and seconds. Write them as 0:12:00, with all three."
        )
    is_a_clock = table.ends.kind is TimeKind.TWO_PARTS
    return starts / 60, ends / 60 if is_a_clock else starts / 60 + later


def _possible_zeros(table: IntervalTable, recording: Series, clock: RecordingClock) -> list[float]:
    """List where the table's time 0 may lie on the recording's clock, the likeliest first."""
    first, unit = float(clock.times[0]), clock.seconds or 1.0
    # The date and time at which the recording's own clock reads 0.
    epoch = 0.0 if recording.axis.is_dated or recording.started_at is None else recording.started_at
    is_dated = recording.axis.is_dated or recording.started_at is not None
    if table.starts.kind is TimeKind.SAMPLES:
        return [0.0]
    if table.origin is not None and is_dated:
        return [(table.origin - epoch) / unit, first]
    if table.starts.kind in (TimeKind.DATES, TimeKind.TWO_PARTS):
        midnight = (epoch + first * unit) // SECONDS_A_DAY * SECONDS_A_DAY
        moments = [0.0, midnight]
        if (
            recording.axis.is_dated and table.starts.values.min()
        ):  # elapsed times would start at 0:00
            moments.append(midnight + SECONDS_A_DAY)
        return [*((moment - epoch) / unit for moment in moments), first]
    return [first] if table.counts_from_start else [0.0, first]
