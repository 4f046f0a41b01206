"""Resampling of a window's rows to evenly spaced points, and the frequencies that survive it.

Above those, what is left is the mark of our own resampling, which must not pass for a difference.
"""

import math
from typing import NamedTuple

import numpy as np

from ..data.conform import SAME_RATE
from ..data.dataset import WindowSpec
from ..data.series import Fact, Series
from ..wording import significant
from .spec import row_step

_LOBES = 6  # of the sinc, to either side
_FINENESS = 1024  # entries of its table for each lobe, which is 5 times quicker than sines
_DISTANCES = np.arange(_LOBES * _FINENESS + 1) / _FINENESS
_KERNEL = np.sinc(_DISTANCES) * np.cos(np.pi * _DISTANCES / (2 * _LOBES)) ** 2
_KERNEL[-1] = 0.0
_LONGEST_GAP = 0.25  # of a window

NYQUIST = 0.5  # cycles a point
_FLAT = 0.7  # the share of a recording's frequencies that resampling leaves as they are
_FEWEST_CHANGES = 12
_ROWS_EXAMINED = 20_000


class TimedRows(NamedTuple):
    """Rows of a recording, each with its time."""

    times: np.ndarray
    values: np.ndarray  # channels × rows


class WindowSpans(NamedTuple):
    """Each window's start in time, and its first and last row."""

    starts: np.ndarray
    firsts: np.ndarray
    lasts: np.ndarray

    def take(self, windows: np.ndarray | slice) -> "WindowSpans":
        """Return the spans of some of the windows."""
        return WindowSpans(self.starts[windows], self.firsts[windows], self.lasts[windows])


def resample_windows(
    rows: TimedRows, spans: WindowSpans, length: int, interval: float
) -> np.ndarray:
    """Return windows × channels × points.

    A window that has too long a gap is left with NaN in it.
    """
    X = _resampled(rows, spans, length, interval)
    if np.isnan(rows.values[:, spans.firsts[0] : spans.lasts[-1] + 1].sum()):
        for w, (start, first, last) in enumerate(zip(*spans)):
            own = TimedRows(rows.times[first : last + 1], rows.values[:, first : last + 1])
            if np.isnan(own.values).any():
                alone = WindowSpans(np.array([start]), np.array([0]), np.array([last - first]))
                X[w] = _resampled(_filled(own), alone, length, interval)[0]
    return X


def _filled(rows: TimedRows) -> TimedRows:
    values = rows.values.copy()
    numbers = np.arange(len(rows.times))
    for channel in values:
        known = np.flatnonzero(~np.isnan(channel))
        longest_gap = np.diff(known, prepend=-1, append=len(channel)).max() - 1
        if longest_gap > _LONGEST_GAP * len(channel):
            channel[:] = np.nan
        else:
            channel[:] = np.interp(numbers, known, channel[known])
    return TimedRows(rows.times, values)


def _resampled(rows: TimedRows, spans: WindowSpans, length: int, interval: float) -> np.ndarray:
    """Give each window its points.

    Rows that are each within a step of their point are taken as they are.
    """
    offsets = np.arange(length)
    own = np.minimum(spans.firsts[:, None] + offsets, spans.lasts[:, None])
    X = rows.values[:, own].transpose(1, 0, 2)
    wanted = spans.starts[:, None] + interval * offsets
    is_off = (np.abs(rows.times[own] - wanted) >= interval).any(axis=1)
    is_off |= spans.lasts - spans.firsts + 1 != length
    if is_off.any():
        X[is_off] = _filtered(rows, spans.take(is_off), wanted[is_off])
    return X


def _filtered(rows: TimedRows, spans: WindowSpans, wanted: np.ndarray) -> np.ndarray:
    """Interpolate by a tapered sinc, widened against aliasing where rows are denser.

    Only a window's own rows count, so that it does not depend on what comes after it.
    """
    firsts, lasts = spans.firsts[:, None], spans.lasts[:, None]
    places = np.interp(wanted, rows.times, np.arange(len(rows.times))).clip(firsts, lasts)
    widths = np.maximum((lasts - firsts) / (wanted.shape[1] - 1), 1.0)
    before = places.astype(int)
    fractions, per_row = places - before, _FINENESS / widths
    sums = np.zeros((len(rows.values), *wanted.shape))
    total = np.zeros(wanted.shape)
    reach = math.ceil(_LOBES * widths.max())
    for offset in range(1 - reach, reach + 1):
        entries = (np.abs(offset - fractions) * per_row + 0.5).astype(int)
        neighbours = before + offset
        own = neighbours.clip(firsts, lasts)
        weights = _KERNEL.take(entries, mode="clip") * (own == neighbours)
        sums += rows.values.take(own, axis=1) * weights
        total += weights
    return (sums / total).transpose(1, 0, 2)


def bandwidths_of(recordings: list[Series], window_spec: WindowSpec) -> tuple[float, ...]:
    """Return the highest frequency of each channel that all the recordings carry alike.

    It is in cycles a point of the windows. Return nothing if there is no such limit.
    """
    recordings = [one for one in recordings if one.length > 1]
    if not recordings:
        return ()
    steps = np.array([row_step(one, window_spec) for one in recordings]) / window_spec.interval
    rows_a_value = np.array(list(map(_rows_a_value, recordings)))
    slowest = (rows_a_value * steps[:, None]).max(axis=0)
    # Half a row more in a window is enough for one recording to be filtered and not another.
    is_limited = (slowest > SAME_RATE) | (np.ptp(steps) * window_spec.length >= 0.5)
    if not is_limited.any():
        return ()
    limits = np.where(is_limited, _FLAT * NYQUIST / np.maximum(slowest, 1), NYQUIST)
    return tuple(float(f"{limit:.3g}") for limit in limits)


def note_rates(recordings: list[Series], window_spec: WindowSpec) -> None:
    """Give each recording its sampling rate as metadata, in place, if the rates differ."""
    steps = [row_step(one, window_spec) if one.length > 1 else np.nan for one in recordings]
    if np.fmax.reduce(steps) > SAME_RATE * np.fmin.reduce(steps):
        for one, step in zip(recordings, steps):
            one.metadata += (Fact("sampling rate", "", significant(1 / step, 2)),)


def _rows_a_value(recording: Series) -> np.ndarray:
    seen = np.array(list(map(_rows_between_changes, recording.values)))
    return seen if recording.rows_a_value is None else np.maximum(seen, recording.rows_a_value)


def _rows_between_changes(channel: np.ndarray) -> float:
    """Count the rows from one measurement to the next, which gaps or repeats may fill."""
    channel = channel[:_ROWS_EXAMINED]
    known = np.flatnonzero(~np.isnan(channel))
    changes = known[1:][np.diff(channel[known]) != 0]
    if len(changes) < _FEWEST_CHANGES:
        return 1.0
    return float(max(np.median(np.diff(known)), np.gcd.reduce(np.diff(changes))))
