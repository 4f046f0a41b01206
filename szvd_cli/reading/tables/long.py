"""Reading of a long table, with a point in each row, by its layout."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...data import axes, cells, dates
from ...data.axis import Axis
from ...data.errors import empty_cell, no_values
from ...data.layout import AxisCells, Layout, Role
from ...data.series import Batch, Fact, LabelChange, Series
from ...errors import LayoutError, SzvdError
from ...messages import Notice, Option
from ...wording import quoted
from ..infer.columns import JOINT, number_runs
from ..options import ReadOptions
from ..text.grid import ColumnStore

Rows = np.ndarray | slice  # a slice where one will do, as that spares a copy


class LongReader:
    """A splitter of a long table's rows into series, by the roles of its columns."""

    def __init__(
        self, store: ColumnStore, layout: Layout, options: ReadOptions, is_continuous: bool
    ) -> None:
        self.store = store
        self.layout = layout
        self.options = options
        self.is_continuous = is_continuous  # windows are to be cut from it
        self.notices: list[Notice] = []
        self.along = layout.position(Role.AXIS)
        self.sensor = layout.position(Role.CHANNEL)
        self.channels = layout.positions(Role.VALUE)
        self.values = [store.numbers(j) for j in self.channels]
        self.axis = self._axis()
        self.axis_name = layout.heading(self.along)
        self.is_dated = layout.axis_cells is AxisCells.DATES
        if layout.axis_cells is AxisCells.DURATIONS:
            self.axis_name = "time (s)"
        if self.is_dated and not axes.is_time_name(self.axis_name):
            self.axis_name = "Time"

    def series(self, pauses: Sequence[int] | None = None) -> list[Series]:
        """Return the series, in the order in which they first appear.

        If the rows are one block of many, which must stay in order, `pauses` are those before which
        lines were lost.
        """
        layout = self.layout
        each = self._rows_of_each_series()
        firsts = np.array([_first(rows) for rows in each])
        ids, groups = (
            self._joined(firsts, layout.ids, "id"),
            self._joined(firsts, layout.groups, "group"),
        )
        labels = None if layout.label is None else self.store.texts(firsts, layout.label)
        facts = self._facts(each, firsts)
        found = []
        for i, rows in enumerate(each):
            location = self.store.source
            if ids or len(each) > 1:
                location += f", series {quoted(ids[i]) if ids else i + 1}"
            if self.is_continuous:
                rows = self._without_events(self._in_time_order(rows) if pauses is None else rows)
            one = self._one_series(rows, location)
            one.id, one.label, one.group = (
                own[i] if own else None for own in (ids, labels, groups)
            )
            one.metadata = tuple(own[i] for own in facts)
            one.label_changes = self._changes(rows, layout.label)
            if self.is_continuous:
                self._place_breaks(one, rows, pauses or ())
            for change in (change for j in layout.groups for change in self._changes(rows, j)):
                raise change.error(one.group or "")
            found.append(one)
        if self.options.transpose and layout.has_header:
            found[0].id = layout.heading(self.channels[0])
        return found

    def _in_time_order(self, rows: Rows) -> Rows:
        """Sort rows by time.

        A few steps back are a clock that was reset, and are left as they are.
        """
        if self.axis is None:
            return rows
        if is_in_order(self.axis[rows]) and self.sensor is None:
            return rows
        if (np.diff(self.axis[rows]) <= 0).all():
            return _numbers(rows)[::-1]
        return _numbers(rows)[np.argsort(self.axis[rows], kind="stable")]

    def _without_events(self, rows: Rows) -> Rows:
        """Leave out rows that only mark an event, at a moment that has a row of values too."""
        is_empty = np.isnan(self.values[0][rows])
        if self.axis is None or not is_empty.any() or self.sensor is not None:
            return rows
        is_empty = np.all([np.isnan(channel[rows]) for channel in self.values], axis=0)
        is_event = is_empty & np.isin(self.axis[rows], self.axis[rows][~is_empty])
        return _numbers(rows)[~is_event] if is_event.any() else rows

    def _place_breaks(self, recording: Series, rows: Rows, pauses: Sequence[int]) -> None:
        if self.layout.label is not None:
            (recording.label,) = self.store.texts(np.array([_first(rows)]), self.layout.label)
        if pauses:
            n_before = np.searchsorted(pauses, _numbers(rows), side="right")
            recording.pauses = np.flatnonzero(np.diff(n_before, prepend=0)).tolist()
        if self.axis is None or recording.axis.values is None:
            if len(self.store.breaks) and not self.layout.is_double_spaced:
                after_blanks = np.flatnonzero(np.isin(_numbers(rows), self.store.breaks))
                recording.pauses = sorted({*recording.pauses, *after_blanks.tolist()})
        elif self.sensor is not None:
            moments = np.searchsorted(recording.axis.values, self.axis[rows]).tolist()
            recording.pauses = [moments[row] for row in recording.pauses]
            recording.label_changes = [
                c._replace(point=moments[c.point]) for c in recording.label_changes
            ]

    def _axis(self) -> np.ndarray | None:
        j = self.along
        if j is None:
            return None
        coded = self.store.coded(j)
        if coded and self.layout.axis_cells is AxisCells.DURATIONS:
            seconds = dates.durations(coded.texts)[coded.codes]
            if np.isnan(seconds).any():
                raise self.store.bad_cell(int(np.isnan(seconds).argmax()), j)
            return seconds
        if coded and self.layout.axis_cells is AxisCells.DATES:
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
        if not self.layout.ids:
            return [slice(*ends) for ends in pairwise([0, *self._repetitions(), self.store.n])]
        starts, numbers = number_runs([self.store.keys(j) for j in self.layout.ids])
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
            return breaks.tolist() if are_parts and not self.options.ignore_rows else []
        steps = np.diff(self.axis)
        jumps = steps[breaks - 1] / (np.median(steps) or 1.0)
        is_paused = (jumps > 3) & axes.is_time_name(self.axis_name)
        starts_anew = (jumps < 0) | (is_paused & (not self.options.ignore_rows))
        return breaks[starts_anew].tolist() if 2 * starts_anew.sum() > len(breaks) else []

    def _joined(self, firsts: np.ndarray, columns: Sequence[int], role: str) -> list[str]:
        parts = [self.store.texts(firsts, j) for j in columns]
        for j, texts in zip(columns, parts):
            if "" in texts:
                raise empty_cell(self.store.location(firsts[texts.index("")], j), role)
        return [JOINT.join(row) for row in zip(*parts)]

    def _facts(self, each: list[Rows], firsts: np.ndarray) -> list[list[Fact]]:
        """Return the unused columns that say one thing of each series."""
        facts = []
        for j in self.layout.metadata:
            keys, title = self.store.keys(j), (self.layout.name_of(j), self.layout.option_value(j))
            if all((keys[rows] == keys[first]).all() for rows, first in zip(each, firsts)):
                facts.append([Fact(*title, text) for text in self.store.texts(firsts, j)])
        return facts

    def _changes(self, rows: Rows, j: int | None) -> list[LabelChange]:
        if j is None:
            return []
        keys = self.store.keys(j)[rows]
        differs = (keys[1:] != keys[:-1]) & ~(np.isnan(keys[1:]) & np.isnan(keys[:-1]))
        points = np.flatnonzero(differs) + 1
        at = _numbers(rows)[points] if len(points) else points
        texts = self.store.texts(at, j) if len(points) else []
        ids = (
            ",".join(map(self.layout.option_value, [*self.layout.ids, j]))
            if self.layout.ids
            else ""
        )
        return [
            LabelChange(point, text, self.store.location(i, j), ids)
            for point, text, i in zip(points.tolist(), texts, at.tolist())
        ]

    def _one_series(self, rows: Rows, location: str) -> Series:
        names = list(map(self.layout.heading, self.channels)) if self.layout.has_header else None
        axis: np.ndarray | None
        if self.sensor is not None and self.axis is not None:
            values, axis, names = self._unstacked(_numbers(rows), self.sensor, self.axis)
        else:
            if self.axis is not None and not self.is_continuous:
                rows = self._along_the_axis(rows, self.axis)
            channels = [channel[rows] for channel in self.values]
            values = channels[0][None] if len(channels) == 1 else np.array(channels)
            axis = None if self.axis is None else self.axis[rows]
        if not self.is_continuous and np.isnan(values).all(axis=1).any():
            raise no_values(location)
        return Series(values, location, Axis(axis, self.axis_name, self.is_dated), names)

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
            for j, values in zip(self.channels, self.values):
                channels.append(np.full(len(moments), np.nan))
                channels[-1][np.searchsorted(moments, axis[own])] = values[own]
                names.append(f"{name} {self.layout.heading(j)}" if len(self.values) > 1 else name)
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
        is_coarse = runs_one_way and (
            len(repeats) < len(rows) / 4 or (in_time and not self.layout.ids)
        )
        if len(repeats) and not is_coarse:
            earliest = repeats[rising[repeats + 1].argmin()]
            raise self._repeated_point(rising[earliest : earliest + 2])
        if not runs_one_way:
            self.notices = self.notices or axes.overlap_notices(self.store.source, axis[rows])
            return rising
        return rows[::-1] if in_time and axis[rows[0]] > axis[rows[-1]] else rows

    def _repeated_point(self, pair: np.ndarray) -> LayoutError:
        store, j = self.store, self.along or 0
        others = [
            j for role in (Role.LABEL, Role.UNUSED, Role.GROUP) for j in self.layout.positions(role)
        ]
        telling = [
            other
            for other in others
            if np.ptp(store.keys(other)[pair]) and len(np.unique(store.keys(other))) <= store.n / 2
        ]
        ids = tuple(map(self.layout.option_value, [*self.layout.ids, *telling[:1]]))
        remedy = "put a blank line before it or give it a file of its own"
        error = LayoutError(
            "{location}: the series already has a value at {place}, on line {line}. If a second "
            f"series starts here, {'add {ids}' if telling else remedy}. Otherwise remove the line.",
            location=store.location(pair[1], j),
            place=quoted(store.texts(pair, j)[1]),
            line=store.line(pair[0]),
            ids=Option("id_column", ids),
        )
        error.layout = self.layout
        return error


def is_in_order(times: np.ndarray) -> bool:
    """Tell whether times seldom step back."""
    steps = np.diff(times)
    return bool(np.count_nonzero(steps < 0) <= max(1, 0.1 * np.count_nonzero(steps)))


def _first(rows: Rows) -> int:
    return rows.start if isinstance(rows, slice) else int(rows[0])


def _numbers(rows: Rows) -> np.ndarray:
    return np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows


def read_long(
    store: ColumnStore, layout: Layout, options: ReadOptions, is_continuous: bool
) -> Batch:
    """Read a whole long table."""
    reader = LongReader(store, layout, options, is_continuous)
    series = reader.series()
    if len(series) > 1 and not layout.ids:  # blank lines part them, whatever the words
        layout = layout._replace(columns=[one._replace(alternates=False) for one in layout.columns])
    label_name = layout.heading(layout.label)
    return Batch(series, layout.in_words(), layout, label_name, reader.notices, layout.is_a_map)
