"""Cutting of one recording into windows, as its rows arrive."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import labels, limits
from ..dataset import WindowBounds, WindowSpec
from ..errors import SzvdError
from ..io.batch import Recording
from ..wording import significant
from .clock import Clock, RowTimes
from .resample import TimedRows, WindowSpans, resample_windows
from .spec import stuck_clock_error, time_unit

_VALUES_A_BATCH = 2**18
_SLOWEST = 4  # times the interval between points
_LEAST_PAUSE = 3.5  # intervals


class WindowBatch(NamedTuple):
    """Consecutive windows of one recording, under one label."""

    X: np.ndarray
    window_bounds: list[WindowBounds]
    label: str | None
    recording: Recording  # its first piece


class WindowCutter:
    """A cutter that keeps only those rows of a recording that a window may yet need."""

    def __init__(self, first: Recording, window_spec: WindowSpec) -> None:
        self.recording = first
        self.window_spec = window_spec
        self.n_rows = 0
        self.n_rows_used = 0
        self.n_windows = 0
        self.n_pauses = 0
        self.n_gaps = np.zeros(len(first.values), dtype=int)  # by channel
        self.longest = 0.0  # the time of its longest unbroken stretch
        self._unit = time_unit(first, window_spec)
        self._zero = 0.0 if first.axis is None else float(first.axis[0])
        opening = (window_spec.length - 1.5) * window_spec.interval
        self._clock = Clock(opening, _LEAST_PAUSE * window_spec.interval, window_spec.interval)
        self._untimed = first.values[:, :0]  # rows whose times the clock has yet to give
        self._marks: deque[tuple[int, str | None]] = deque()  # rows that break, and their labels
        self._label = first.label  # of the rows that are being cut
        self._latest_label = first.label  # of the last row that has arrived
        self._run = 0  # how many times the label has changed
        self._last_used = -1
        self._begin_stretch(0)

    @property
    def n_rows_waiting(self) -> int:
        """The number of rows that have come since the last window ended."""
        return self.n_rows - self._last_used - 1

    @property
    def row_step(self) -> float:
        """The usual time from row to row."""
        return self._clock.sampling.step if self._clock.sampling else self.window_spec.interval

    def add(self, piece: Recording) -> Iterator[WindowBatch]:
        """Take further rows, and yield the windows that they complete."""
        self._mark_breaks(piece)
        stamps = self.n_rows + np.arange(piece.length) if piece.axis is None else piece.axis
        self.n_rows += piece.length
        self.n_gaps += np.isnan(piece.values).sum(axis=1)
        self._untimed = _end_to_end(self._untimed, piece.values)
        yield from self._cut(self._clock.add((stamps - self._zero) * self._unit, is_last=False))
        if self._clock.n_held > limits.MAX_POINTS:
            raise stuck_clock_error(piece.location)

    def close(self) -> Iterator[WindowBatch]:
        """Yield the last windows, now that no more rows will come."""
        yield from self._cut(self._clock.add(np.empty(0), is_last=True))
        if not self._clock.sampling and self.n_rows >= self.window_spec.length:
            raise stuck_clock_error(self.recording.location)

    def _mark_breaks(self, piece: Recording) -> None:
        changes = {0: piece.label} | {one.point: one.label for one in piece.label_changes}
        for row in sorted({*changes, *piece.pauses}):
            label = changes.get(row, self._latest_label)
            if not labels.are_the_same(label or "", self._latest_label or ""):
                self._latest_label = label
            elif row not in piece.pauses:
                continue
            self._marks.append((self.n_rows + row, self._latest_label))

    def _cut(self, timed: RowTimes) -> Iterator[WindowBatch]:
        self._refuse_too_slow_a_rate()
        n = len(timed.times)
        offset = self.n_rows - self._untimed.shape[1]
        values, self._untimed = self._untimed[:, :n], self._untimed[:, n:]
        new_labels = {}
        while self._marks and self._marks[0][0] < offset + n:
            row, label = self._marks.popleft()
            new_labels[row - offset] = label
        breaks = {*timed.starts.tolist(), *new_labels}
        for first, end in pairwise(sorted({0, n, *breaks})):
            if first in breaks:
                label = new_labels.get(first, self._label)
                if label != self._label:
                    self._run += 1
                elif offset + first > 0:
                    self.n_pauses += 1
                self._label = label
                self._begin_stretch(offset + first)
            yield from self._extend_stretch(TimedRows(timed.times[first:end], values[:, first:end]))

    def _refuse_too_slow_a_rate(self) -> None:
        ratio = self.row_step / self.window_spec.interval
        if ratio > _SLOWEST:
            raise SzvdError(
                f"{self.recording.location}: its rows are {significant(ratio, 3)} times as far "
                "apart as the points of the windows. Record at a higher rate, or if only the unit "
                "differs, name it in the header, as in 'time (ms)'."
            )

    def _begin_stretch(self, row: int) -> None:
        self._rows = TimedRows(
            np.empty(0), self._untimed[:, :0]
        )  # those that a window may yet need
        self._first_row = row  # of those
        self._origin: float | None = None
        self._n_cut = 0

    def _extend_stretch(self, more: TimedRows) -> Iterator[WindowBatch]:
        length = self.window_spec.length
        step = self.window_spec.step
        interval = self.window_spec.interval
        times = np.maximum.accumulate(np.concatenate([self._rows.times, more.times]))
        rows = TimedRows(times, _end_to_end(self._rows.values, more.values))
        if self._origin is None:
            self._origin = times[0]
        origin = self._origin
        self.longest = max(self.longest, times[-1] - origin + self.row_step)
        # A window runs from the row nearest its start to the row nearest its end.
        n_begun = int((times[-1] - origin) / (step * interval)) + 2
        starts = origin + np.arange(self._n_cut, max(n_begun, self._n_cut + 1)) * step * interval
        firsts = np.searchsorted(times, starts - self.row_step / 2)
        lasts = np.searchsorted(times, starts + (length - 1) * interval - self.row_step / 2)
        if self._clock.sampling and self._clock.sampling.is_rounded:
            lasts = _last_rows_by_count(
                times, starts + (length - 1) * interval, firsts + length - 1, lasts, interval
            )
        n_full = int(np.count_nonzero(lasts < len(times)))
        full = WindowSpans(starts, firsts, lasts).take(slice(n_full))
        batch = max(1, _VALUES_A_BATCH // (length * len(rows.values)))
        for i in range(0, n_full, batch):
            yield from self._windows(rows, full.take(slice(i, i + batch)))
        self._n_cut += n_full
        done = min(firsts[n_full], len(times) - 1)
        self._rows = TimedRows(times[done:], rows.values[:, done:].copy())
        self._first_row += int(done)

    def _windows(self, rows: TimedRows, spans: WindowSpans) -> Iterator[WindowBatch]:
        X = resample_windows(rows, spans, self.window_spec.length, self.window_spec.interval)
        is_whole = ~np.isnan(X).any(axis=(1, 2))
        if not is_whole.any():
            return
        spans = spans.take(is_whole)
        firsts, lasts = self._first_row + spans.firsts, self._first_row + spans.lasts
        already = np.r_[self._last_used, lasts[:-1]]
        self.n_rows_used += int((lasts - np.maximum(firsts - 1, already)).sum())
        self._last_used = int(lasts[-1])
        self.n_windows += len(firsts)
        one = self.recording
        starts, ends = self._to_source_times(spans.starts)
        window_bounds = [
            WindowBounds(one.location, self._run, first, last, start, end, one.is_dated)
            for first, last, start, end in zip(firsts.tolist(), lasts.tolist(), starts, ends)
        ]
        yield WindowBatch(X[is_whole], window_bounds, self._label, one)

    def _to_source_times(self, starts: np.ndarray) -> list[list[float]]:
        """Return starts and ends on the file's clock, or else in seconds, or in rows from 1."""
        times = np.array([starts, starts + self.window_spec.length * self.window_spec.interval])
        if self.recording.axis is not None:
            times = times / self._unit + self._zero
        elif not self.window_spec.in_seconds:
            return (times / self._unit + [[1], [0]]).round().astype(int).tolist()
        return [[round(time, 6) for time in row] for row in times.tolist()]


def _last_rows_by_count(
    times: np.ndarray, ends: np.ndarray, by_count: np.ndarray, by_time: np.ndarray, interval: float
) -> np.ndarray:
    """End each window by counting its rows, where a rounded stamp is near enough to allow that."""
    stamps = times[np.minimum(by_count, len(times) - 1)]
    may_fit = np.where(by_count < len(times), np.abs(stamps - ends), stamps - ends) < interval
    return np.where(may_fit, by_count, by_time)


def _end_to_end(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    return np.concatenate([earlier, later], axis=1) if earlier.size else later
