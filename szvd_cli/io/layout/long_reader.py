"""Conversion of a long table, with a point in each row, to recordings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...dataset import MetadataColumn, Role, SeriesTable
from ...errors import LayoutError, SzvdError
from ...messages import Notice, Option
from ...wording import quoted
from ..batch import Batch, LabelChange, Recording
from ..errors import empty_cell, no_values
from ..metadata import axes, dates
from ..request import ReadRequest
from ..table import cells
from ..table.grid import ColumnStore
from .columns import JOINT, ColumnProfiles, number_runs
from .long_rules import refuse_a_column_for_each_class
from .orientation import holds_pairs
from .roles import RoleAssignment
from .rules import assign_roles

Rows = np.ndarray | slice  # a slice where one will do, as that spares a copy


class LongReader:
    """A splitter of a long table's rows into recordings, by the roles of its columns."""

    def __init__(self, store: ColumnStore, roles: RoleAssignment, is_partial: bool = False) -> None:
        self.is_partial = is_partial  # the body is one block of many, which must stay in order
        first_lines = [number for number, _ in roles.columns.grid.lines[:3]]
        self.is_double_spaced = bool((np.diff(first_lines) > 1).all())
        self.store = store
        self.notices: list[Notice] = []
        self.roles = roles
        self.columns = roles.columns
        self.ids = roles.all(Role.ID)
        self.along = roles.one(Role.AXIS)
        self.label = roles.label
        self.is_continuous = roles.request.is_windowed
        self.values = [store.numbers(j) for j in roles.free]
        self.has_units_in_cells = self.along is not None and self.columns.holds_durations(
            self.along
        )
        self.axis = self._axis()
        self.axis_name = self.columns.name(self.along)
        self.is_dated = self.along is not None and bool(self.columns.textual[self.along])
        if self.has_units_in_cells:
            self.axis_name, self.is_dated = "time (s)", False
        if self.is_dated and not axes.is_time_name(self.axis_name):
            self.axis_name = "Time"

    def recordings(self, pauses: Sequence[int] = ()) -> list[Recording]:
        """Return the recordings, in the order in which they first appear.

        `pauses` are the rows, in order, before which lines of a live pipe were lost.
        """
        each = self._rows_of_each_series()
        firsts = np.array([_first(rows) for rows in each])
        table = SeriesTable(
            ids=self._joined(firsts, self.ids, "id"),
            groups=self._joined(firsts, self.roles.groups, "group"),
            labels=self._joined(firsts, [] if self.label is None else [self.label], "label"),
            notes=self._notes(each, firsts),
        )
        ids = table.ids
        recordings = []
        for i, rows in enumerate(each):
            location = self.store.source
            if ids or len(each) > 1:
                location += f", series {quoted(ids[i]) if ids else i + 1}"
            if self.is_continuous and not self.is_partial:
                rows = self._in_time_order(rows)
            if self.is_continuous:
                rows = self._without_events(rows)
            one = replace(self._recording(rows, location), **vars(table.row(i)))
            one.label_changes = self._changes(rows, self.label)
            if self.is_continuous:
                self._place_breaks(one, rows, pauses)
            for j in self.roles.groups:
                changes = self._changes(rows, j)
                if changes:
                    raise changes[0].error(one.group or "")
            recordings.append(one)
        if self.roles.options.transpose and self.columns.header:
            recordings[0].id = self.columns.name(self.roles.free[0])
        return recordings

    def _in_time_order(self, rows: Rows) -> Rows:
        """Sort rows by time.

        A few steps back are a clock that was reset, and are left as they are.
        """
        if self.axis is None:
            return rows
        if is_in_order(self.axis[rows]) and self.roles.one(Role.CHANNEL) is None:
            return rows
        if (np.diff(self.axis[rows]) <= 0).all():
            return _numbers(rows)[::-1]
        return _numbers(rows)[np.argsort(self.axis[rows], kind="stable")]

    def _without_events(self, rows: Rows) -> Rows:
        """Leave out rows that only mark an event, at a moment that has a row of values too."""
        is_empty = np.isnan(self.values[0][rows])
        if self.axis is None or not is_empty.any() or self.roles.one(Role.CHANNEL) is not None:
            return rows
        is_empty = np.all([np.isnan(channel[rows]) for channel in self.values], axis=0)
        is_event = is_empty & np.isin(self.axis[rows], self.axis[rows][~is_empty])
        return _numbers(rows)[~is_event] if is_event.any() else rows

    def _place_breaks(self, recording: Recording, rows: Rows, pauses: Sequence[int]) -> None:
        if self.label is not None:
            (recording.label,) = self.store.texts(np.array([_first(rows)]), self.label)
        if pauses:
            n_before = np.searchsorted(pauses, _numbers(rows), side="right")
            recording.pauses = np.flatnonzero(np.diff(n_before, prepend=0)).tolist()
        if self.axis is None or recording.axis is None:
            if len(self.store.breaks) and not self.is_double_spaced:
                after_blanks = np.flatnonzero(np.isin(_numbers(rows), self.store.breaks))
                recording.pauses = sorted({*recording.pauses, *after_blanks.tolist()})
        elif self.roles.one(Role.CHANNEL) is not None:
            moments = np.searchsorted(recording.axis, self.axis[rows]).tolist()
            recording.pauses = [moments[row] for row in recording.pauses]
            recording.label_changes = [
                c._replace(point=moments[c.point]) for c in recording.label_changes
            ]

    def _axis(self) -> np.ndarray | None:
        j = self.along
        if j is None:
            return None
        coded = self.store.coded(j)
        if coded and self.has_units_in_cells:
            seconds = dates.durations(coded.texts)[coded.codes]
            if np.isnan(seconds).any():
                raise self.store.bad_cell(int(np.isnan(seconds).argmax()), j)
            return seconds
        if coded and self.columns.textual[j] and not cells.is_ambiguous(coded.texts[0]):
            codes = coded.codes
            seconds = dates.to_seconds(
                coded.texts, lambda c: self.store.location((codes == c).argmax(), j)
            )
            return seconds[codes]
        axis = self.store.numbers(j)
        if np.isnan(axis.sum()):
            location = self.store.location(int(np.isnan(axis).argmax()), j)
            raise SzvdError(f"{location}: the axis has no value. Mend or remove the line.")
        return axis

    def _rows_of_each_series(self) -> list[Rows]:
        if not self.ids:
            return [slice(*ends) for ends in pairwise([0, *self._repetitions(), self.store.n])]
        starts, numbers = number_runs([self.store.keys(j) for j in self.ids])
        if numbers.max() + 1 == len(starts):
            return [slice(*ends) for ends in pairwise([*starts.tolist(), self.store.n])]
        series = np.repeat(numbers.astype(np.int32), np.diff(starts, append=self.store.n))
        ends = np.cumsum(np.bincount(series))[:-1]
        return list(np.split(np.argsort(series, kind="stable"), ends))

    def _repetitions(self) -> list[int]:
        """Return the rows after blank lines, if those part repetitions."""
        breaks = self.store.breaks
        if self.is_continuous:
            return []  # they are pauses
        lengths = np.diff(breaks, prepend=0, append=self.store.n)
        if not len(breaks) or lengths.min() < 3:
            return []
        if self.axis is None:
            is_regular = np.ptp(lengths) == 0 or len(lengths) > 2
            are_parts = is_regular and lengths.min() >= cells.LONG_RUN
            return breaks.tolist() if are_parts and not self.roles.options.ignore_rows else []
        steps = np.diff(self.axis)
        jumps = steps[breaks - 1] / (np.median(steps) or 1.0)
        is_paused = (jumps > 3) & axes.is_time_name(self.axis_name)
        starts_anew = (jumps < 0) | (is_paused & (not self.roles.options.ignore_rows))
        return breaks[starts_anew].tolist() if 2 * starts_anew.sum() > len(breaks) else []

    def _joined(self, firsts: np.ndarray, columns: list[int], role: str) -> list[str]:
        parts = [self.store.texts(firsts, j) for j in columns]
        may_be_empty = role == "label" and (
            self.is_continuous or not self.roles.request.needs_label_column
        )
        for j, texts in zip(columns, parts):
            if "" in texts and not may_be_empty:
                raise empty_cell(self.store.location(firsts[texts.index("")], j), role)
        return [JOINT.join(row) for row in zip(*parts)]

    def _notes(self, each: list[Rows], firsts: np.ndarray) -> list[MetadataColumn]:
        """Return the unused columns that say one thing of each series."""
        if not self.roles.request.needs_metadata:
            return []
        notes = []
        for j in self.columns.possible_metadata(self.roles.circumstances):
            keys = self.store.keys(j)
            if all((keys[rows] == keys[first]).all() for rows, first in zip(each, firsts)):
                notes.append(self.columns.metadata_column(j, self.store.texts(firsts, j)))
        return notes

    def _changes(self, rows: Rows, j: int | None) -> list[LabelChange]:
        if j is None:
            return []
        keys = self.store.keys(j)[rows]
        differs = (keys[1:] != keys[:-1]) & ~(np.isnan(keys[1:]) & np.isnan(keys[:-1]))
        points = np.flatnonzero(differs) + 1
        at = _numbers(rows)[points] if len(points) else points
        texts = self.store.texts(at, j) if len(points) else []
        ids = ",".join(map(self.columns.option_value, [*self.ids, j])) if self.ids else ""
        return [
            LabelChange(point, text, self.store.location(i, j), ids)
            for point, text, i in zip(points.tolist(), texts, at.tolist())
        ]

    def _recording(self, rows: Rows, location: str) -> Recording:
        names = self.columns.names(self.roles.free) if self.columns.header else None
        sensor = self.roles.one(Role.CHANNEL)
        axis: np.ndarray | None
        if sensor is not None and self.axis is not None:
            values, axis, names = self._unstacked(_numbers(rows), sensor, self.axis)
        else:
            if self.axis is not None and not self.is_continuous:
                rows = self._along_the_axis(rows, self.axis)
            channels = [channel[rows] for channel in self.values]
            values = channels[0][None] if len(channels) == 1 else np.array(channels)
            axis = None if self.axis is None else self.axis[rows]
        if not self.is_continuous and np.isnan(values).all(axis=1).any():
            raise no_values(location)
        return Recording(values, location, axis, self.axis_name, names, is_dated=self.is_dated)

    def _unstacked(
        self, rows: np.ndarray, sensor: int, axis: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, list[str]]:
        """Give each sensor a channel. A moment that one sensor lacks is a gap in its channel."""
        starts, numbers = number_runs([self.store.keys(sensor)[rows]])
        sensor_of_row = np.repeat(numbers, np.diff(starts, append=len(rows)))
        moments = np.unique(axis[rows])
        channels = []
        names = []
        for number in range(numbers.max() + 1):
            own = self._along_the_axis(rows[sensor_of_row == number], axis)
            (name,) = self.store.texts(_numbers(own)[:1], sensor)
            for j, values in zip(self.roles.free, self.values):
                channels.append(np.full(len(moments), np.nan))
                channels[-1][np.searchsorted(moments, axis[own])] = values[own]
                names.append(f"{name} {self.columns.name(j)}" if len(self.values) > 1 else name)
        falls = axis[own][0] > axis[own][-1]
        along = slice(None, None, -1 if falls else 1)
        return np.array(channels)[:, along], moments[along], names

    def _along_the_axis(self, rows: Rows, axis: np.ndarray) -> Rows:
        """Put rows in the order of the axis.

        Time must rise, but a spectrum that falls in the file is left so.
        """
        steps = np.diff(axis[rows])
        if (steps > 0).all():
            return rows
        rows = _numbers(rows)
        runs_one_way = (steps >= 0).all() or (steps <= 0).all()
        rising = rows[np.argsort(axis[rows], kind="stable")]
        in_time = axes.is_time_name(self.axis_name)
        repeats = np.flatnonzero(np.diff(axis[rising]) == 0)
        # A clock may be too coarse to tell rows apart, but then they are already in order.
        is_coarse = runs_one_way and (len(repeats) < len(rows) / 4 or (in_time and not self.ids))
        if len(repeats) and not is_coarse:
            earliest = repeats[rising[repeats + 1].argmin()]
            raise self._repeated_point(rising[earliest : earliest + 2])
        if not runs_one_way:
            self.notices = self.notices or axes.overlap_notices(self.store.source, axis[rows])
            return rising
        return rows[::-1] if in_time and axis[rows[0]] > axis[rows[-1]] else rows

    def _repeated_point(self, pair: np.ndarray) -> LayoutError:
        store, j = self.store, self.along or 0
        others = [*self.roles.all(Role.LABEL), *self.roles.unused, *self.roles.groups]
        telling = [
            other
            for other in others
            if np.ptp(store.keys(other)[pair])
            and self.columns.distinct(other) <= self.columns.n / 2
        ]
        ids = tuple(map(self.columns.option_value, [*self.ids, *telling[:1]]))
        remedy = "put a blank line before it or give it a file of its own"
        error = LayoutError(
            "{location}: the series already has a value at {place}, on line {line}. If a second "
            f"series starts here, {'add {ids}' if telling else remedy}. Otherwise remove the line.",
            location=store.location(pair[1], j),
            place=quoted(store.texts(pair, j)[1]),
            line=store.line(pair[0]),
            ids=Option("id_column", ids),
        )
        error.layout = self.roles.layout()
        return error


def is_in_order(times: np.ndarray) -> bool:
    """Tell whether times seldom step back."""
    steps = np.diff(times)
    return bool(np.count_nonzero(steps < 0) <= max(1, 0.1 * np.count_nonzero(steps)))


def _first(rows: Rows) -> int:
    return rows.start if isinstance(rows, slice) else int(rows[0])


def _numbers(rows: Rows) -> np.ndarray:
    return np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows


def _xy_pairs(
    store: ColumnStore, columns: ColumnProfiles, titles: list[list[str]]
) -> list[Recording]:
    """Return a series for each pair of columns.

    Names above them are ids, or labels if they recur.
    """
    xs = range(0, columns.width - columns.grid.spare, 2)
    found = [[row[j + shift] for j in xs] for row in titles for shift in (1, 0)]
    names = max((row for row in found if all(row)), key=lambda row: len(set(row)), default=[])
    are_classes = len(set(names)) > 1 and min(Counter(names).values()) > 1
    axis_name = ""
    if axes.is_axis_name(columns.name(0)):
        axis_name = re.sub(r"[ ._]\d+$", "", columns.name(0))
    recordings = []
    for i, j in enumerate(xs):
        axis = store.numbers(j)
        is_there = ~np.isnan(axis)
        location = f"{store.source}, columns {j + 1} and {j + 2}"
        one = Recording(store.numbers(j + 1)[None, is_there], location, axis[is_there], axis_name)
        if np.isnan(one.values).all():
            raise no_values(location)
        if len(set(names)) > 1:
            one = replace(one, label=names[i]) if are_classes else replace(one, id=names[i])
        recordings.append(one)
    return recordings


def read_recordings(
    store: ColumnStore, columns: ColumnProfiles, request: ReadRequest, titles: list[list[str]]
) -> Batch:
    """Read a whole long table. `titles` are the rows above it that could name its columns."""
    if request.options.transpose and holds_pairs(columns):
        return Batch(_xy_pairs(store, columns, titles), "pairs of x and y columns")
    columns.refuse_ambiguous_numbers()
    roles = assign_roles(columns, request, is_long=True)
    if request.is_windowed and request.needs_label_column and request.may_label_itself:
        refuse_a_column_for_each_class(roles)
    is_guessed_channel = []
    if not roles.all(Role.CHANNEL):
        is_guessed_channel = [j not in roles.kept for j in roles.free]
    reader = LongReader(store, roles)
    recordings = reader.recordings()
    layout = roles.layout()
    if len(recordings) > 1 and not roles.all(Role.ID):  # blank lines part them, whatever the words
        layout = layout._replace(
            columns=[one._replace(takes_turns=False) for one in layout.columns]
        )
    return Batch(
        recordings,
        ", ".join(roles.in_words()),
        layout,
        notices=reader.notices,
        label_name=columns.name(roles.label),
        is_guessed_channel=is_guessed_channel,
        is_a_map=roles.is_a_map,
    )
