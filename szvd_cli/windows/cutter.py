"""Cutting of one recording into windows, as its rows arrive."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import labels, limits
from ..data.conform import SAME_RATE
from ..data.dataset import WindowBounds, WindowSpec
from ..data.dates import midnights
from ..data.series import Series
from ..errors import SzvdError
from ..wording import significant
from .clock import Clock, RowTimes, wraps
from .resample import TimedRows, WindowSpans, resample_windows
from .spec import stuck_clock_error, time_unit

_VALUES_A_BATCH = 2**18
_SLOWEST = 4  # times the interval between points


class WindowBatch(NamedTuple):
    """Consecutive windows of one recording."""

    X: np.ndarray
    window_bounds: list[WindowBounds]
    labels: list[str | None]
    recording: Series  # its first piece


class _Run(NamedTuple):
    number: int
    first_row: int
    label: str | None


class WindowCutter:
    """A cutter that keeps only those rows of a recording that a window may yet need.

    Each window gets the label at its middle. With `avoids_unlabelled`, as for training, windows
    begin anew where unlabelled time begins or ends.
    """

    def __init__(self, first: Series, window_spec: WindowSpec, avoids_unlabelled: bool) -> None:
        self._avoids_unlabelled = avoids_unlabelled
        self.recording = first
        self.window_spec = window_spec
        self.n_rows = 0
        self.n_rows_used = 0
        self.n_windows = 0
        self.n_pauses = 0
        self.n_gaps = np.zeros(len(first.values), dtype=int)  # by channel
        self.longest = 0.0  # the time of its longest unbroken segment
        self._unit = time_unit(first, window_spec)
        self._zero = 0.0 if first.axis.values is None else float(first.axis.values[0])
        opening = (window_spec.length - 1.5) * window_spec.interval
        self._clock = Clock(opening, window_spec.interval)
        self._last_stamp = self._zero
        self._wrapped = 0.0  # what its counter has lost by wrapping round
        self._untimed = first.values[:, :0]  # rows whose times the clock has yet to give
        self._breaks: deque[tuple[int, bool]] = deque()  # rows, and whether each follows a pause
        self._runs = deque([_Run(0, 0, first.label)])  # from that of the last window on
        self._next_number = 0
        self._last_used = -1
        self._begin_segment(0)

    @property
    def n_rows_waiting(self) -> int:
        """The number of rows that have come since the last window ended."""
        return self.n_rows - self._last_used - 1

    @property
    def row_step(self) -> float:
        """The usual time from row to row."""
        return self._clock.sampling.step if self._clock.sampling else self.window_spec.interval

    def add(self, piece: Series) -> Iterator[WindowBatch]:
        """Take further rows, and yield the windows that they complete."""
        self._mark_breaks(piece)
        stamps = (
            self.n_rows + np.arange(piece.length)
            if piece.axis.values is None
            else self._unwrapped(piece.axis.values)
        )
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

    def _unwrapped(self, stamps: np.ndarray) -> np.ndarray:
        since_last = np.r_[self._last_stamp, stamps]
        if self.recording.axis.is_dated:
            lost = midnights(since_last)
        else:
            counts_rows = 1 / SAME_RATE < self._unit / self.window_spec.interval < SAME_RATE
            lost = wraps(since_last, self.window_spec.length * counts_rows)
        unwrapped = stamps + self._wrapped + lost.cumsum()
        self._last_stamp = stamps[-1]
        self._wrapped += lost.sum()
        return unwrapped

    def _mark_breaks(self, piece: Series) -> None:
        changes = {0: piece.label} | {one.point: one.label for one in piece.label_changes}
        follows_a_pause = dict.fromkeys(piece.pauses, True)
        for row, label in sorted(changes.items()):
            run = self._runs[-1]
            if not labels.are_the_same(label or "", run.label or ""):
                self._runs.append(_Run(run.number + 1, self.n_rows + row, label))
                if self._avoids_unlabelled and not (label and run.label):
                    follows_a_pause[row] = False
        self._breaks += sorted((self.n_rows + row, one) for row, one in follows_a_pause.items())

    def _run_at(self, row: int) -> _Run:
        while len(self._runs) > 1 and self._runs[1].first_row <= row:
            self._runs.popleft()
        return self._runs[0]

    def _cut(self, timed: RowTimes) -> Iterator[WindowBatch]:
        self._refuse_too_slow_a_rate()
        n = len(timed.times)
        offset = self.n_rows - self._untimed.shape[1]
        values, self._untimed = self._untimed[:, :n], self._untimed[:, n:]
        follows_a_pause = {row: offset + row > 0 for row in timed.starts.tolist()}
        while self._breaks and self._breaks[0][0] < offset + n:
            row, is_pause = self._breaks.popleft()
            follows_a_pause[row - offset] = is_pause and row > 0
        for first, end in pairwise(sorted({0, n, *follows_a_pause})):
            if first in follows_a_pause:
                self.n_pauses += follows_a_pause[first]
                self._begin_segment(offset + first)
            yield from self._extend_segment(TimedRows(timed.times[first:end], values[:, first:end]))

    def _refuse_too_slow_a_rate(self) -> None:
        ratio = self.row_step / self.window_spec.interval
        if ratio > _SLOWEST:
            raise SzvdError(
                f"{self.recording.location}: its rows are {significant(ratio, 3)} times as far "
                "apart as the points of the windows. Record at a higher rate, or if only the unit "
                "differs, name it in the header, as in 'time (ms)'."
            )

    def _begin_segment(self, row: int) -> None:
        self._rows = TimedRows(np.empty(0), self._untimed[:, :0])  # that a window may yet need
        self._next_number += 1
        self._first_row = row  # of those
        self._origin: float | None = None
        self._n_cut = 0

    def _extend_segment(self, more: TimedRows) -> Iterator[WindowBatch]:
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
        numbers = self._next_number + np.flatnonzero(is_whole)
        self._next_number += len(X)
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
        runs = list(map(self._run_at, ((firsts + lasts + 1) // 2).tolist()))
        places = zip(numbers.tolist(), firsts.tolist(), lasts.tolist(), starts, ends)
        window_bounds = [
            WindowBounds(one.location, run.number, *place, one.axis.is_dated)
            for run, place in zip(runs, places)
        ]
        yield WindowBatch(X[is_whole], window_bounds, [run.label for run in runs], one)

    def _to_source_times(self, starts: np.ndarray) -> list[list[float]]:
        """Return starts and ends on the file's clock, or else in seconds, or in rows from 1."""
        times = np.array([starts, starts + self.window_spec.length * self.window_spec.interval])
        if self.recording.axis.values is not None:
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
