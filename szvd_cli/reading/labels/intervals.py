"""Labels for stretches of time: laying intervals on a recording, and checking that they fit it."""

import re
from collections.abc import Container, Sequence
from itertools import pairwise

import numpy as np

from ...data import names
from ...data.cells import GAPS
from ...data.dates import SECONDS_A_DAY
from ...data.series import Interval, LabelChange, RecordingClock, Series
from ...errors import SzvdError
from ...labels import UNUSABLE
from ...messages import Notice, NoticeKind
from ...wording import listed, quoted
from .interval_table import OF_RAVEN, IntervalTable, TimeKind, Times
from .label_file import with_files_as_ids

_NONE, _SEVERAL = -1, -2
_EVENT = "event"  # the class of intervals that have no label
_OF_FILES = re.compile(r"(begin )?(file|recording)( ?(id|name))?")
_OF_PEOPLE = re.compile(r"(subject|participant|person|patient|user|session)( ?(id|name))?")
_FAR_PAST = 1.5  # times a recording's length


def label_intervals(
    recording: Series,
    intervals: Sequence[Interval],
    times: np.ndarray,
    unusable: Container[str] = (),
) -> None:
    """Label a recording's rows in place, by their times.

    A row gets an empty label if it lies in no interval. It is unusable if it lies in two with
    different labels, or in an `unusable` one.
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
    texts = [UNUSABLE if text in unusable else text for text in texts]
    texts += [UNUSABLE, ""]  # for the codes below 0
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
    has_background: bool,
) -> list[Notice]:
    """Label recordings in place, each by the rows that are of it. Name any that have none."""
    ids = [one.id or "" for one in recordings]
    rows = with_files_as_ids(table.rows, ids)
    key = _key_column(table, rows, recordings, label_column)
    label = table.label_column(label_column, key)
    texts = [""] * len(rows)
    if label is not None:
        texts = ["" if row[label].lower() in GAPS - {"none"} else row[label] for row in table.rows]
    if not any(texts):
        texts = [_EVENT] * len(rows)
        if not has_background:
            raise SzvdError(
                "{source}: gives the times of its intervals, but no labels. If they mark one kind "
                "of event, name the class of all other time, as in {--background quiet}. Otherwise "
                "add a column of their classes, headed 'label'.",
                source=table.source,
            )
    is_described = label is not None and table.header[label] == "description"
    marks = bad_marks(texts, table.is_annotation or is_described)
    if has_background:  # something is marked there, so it is no background
        texts = [text or UNUSABLE for text in texts]
    rows_of = [
        [i for i, row in enumerate(rows) if key is None or row[key] in (one.id, one.group)]
        for one in recordings
    ]
    if table.times_run_on:
        _refuse_times_that_run_on(table, rows_of, clocks)
    for one, clock, own in zip(recordings, clocks, rows_of):
        spans = zip(*_on_the_clock(table, own, one, clock), own) if own else ()
        intervals = [Interval(start, end, texts[i]) for start, end, i in spans if texts[i]]
        label_intervals(one, intervals, clock.times, marks)
    unmarked = [name for name, own in zip(ids, rows_of) if not own]
    if not (has_background and unmarked):
        return []
    used = {i for own in rows_of for i in own}
    return [
        _unmarked_notice(
            table.source, unmarked, {row[key or 0] for i, row in enumerate(rows) if i not in used}
        )
    ]


def _unmarked_notice(source: str, unmarked: list[str], strangers: set[str]) -> Notice:
    template = "{source}: marks nothing in {names}, which is taken as all background."
    if strangers:
        template += " It also has intervals of {strangers}, which is not among the recordings."
    named, others = (listed(map(quoted, sorted(some)), most=3) for some in (unmarked, strangers))
    return Notice(NoticeKind.LABELS, template, source=source, names=named, strangers=others)


def bad_marks(texts: Sequence[str], is_annotation: bool) -> set[str]:
    """Return the labels, such as MNE's BAD_move, that mark time as unusable and name no class."""
    spelling = re.compile(r"(BAD|EDGE)[_ ].+" + r"|(?i:(bad|edge)([_ ].*)?)" * is_annotation)
    marks = set(filter(spelling.fullmatch, texts))
    return marks if len(set(texts) - marks - {""}) > 1 else set()


def _refuse_times_that_run_on(
    table: IntervalTable, rows_of: list[list[int]], clocks: list[RecordingClock]
) -> None:
    """Refuse times that begin in each file only after they have ended in another."""
    starts = table.starts.values
    spans = sorted(
        (starts[own].min(), starts[own].max(), np.ptp(clock.times) * (clock.seconds or 1))
        for own, clock in zip(rows_of, clocks)
        if own
    )
    if len(spans) > 1 and all(
        later[0] > max(last, length) for (_, last, length), later in pairwise(spans)
    ):
        raise SzvdError(
            f"{table.source}: its times run on from one file to the next. In Raven, add the "
            "measurement 'File Offset', and save the table again."
        )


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
    others = [j for j in others if bare[j] not in OF_RAVEN]
    n_known = {
        j: sum(row[j] in known for row in rows)
        for j in others
        if len(bare) > 1 or _OF_FILES.fullmatch(bare[j]) or _OF_PEOPLE.fullmatch(bare[j])
    }
    # Numbered rows may match numbered files, so a column that is named for them comes first.
    matching = [j for j in n_known if n_known[j]]
    if matching:
        return max(matching, key=lambda j: (bool(_OF_FILES.fullmatch(bare[j])), n_known[j]))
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
    if zero is not None and _are_times_of_day(table, recording):
        day = SECONDS_A_DAY / (clock.seconds or 1.0)
        is_next_day = (ends + zero <= first) & (starts + zero + day <= last)
        starts, ends = starts + day * is_next_day, ends + day * is_next_day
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


def _are_times_of_day(table: IntervalTable, recording: Series) -> bool:
    kinds = (TimeKind.DATES, TimeKind.TWO_PARTS) if recording.axis.is_dated else (TimeKind.DATES,)
    return table.starts.kind in kinds and table.starts.values.max() <= SECONDS_A_DAY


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
    if _are_times_of_day(table, recording):  # an interval may then end after midnight
        day = SECONDS_A_DAY / (clock.seconds or 1.0)
        ends = np.where(ends < starts - day / 24, ends + day, ends)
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
        # The date of one of the two may have been made anonymous.
        offset, half = table.origin - epoch - first * unit, SECONDS_A_DAY / 2
        return [
            first + offset / unit,
            first + ((offset + half) % SECONDS_A_DAY - half) / unit,
            first,
        ]
    if table.starts.kind in (TimeKind.DATES, TimeKind.TWO_PARTS):
        midnight = (epoch + first * unit) // SECONDS_A_DAY * SECONDS_A_DAY
        moments = [0.0, midnight]
        if (
            recording.axis.is_dated and table.starts.values.min()
        ):  # elapsed times would start at 0:00
            moments.append(midnight + SECONDS_A_DAY)
        return [*((moment - epoch) / unit for moment in moments), first]
    return [first] if table.counts_from_start else [0.0, first]
