"""One time for each row, from stamps that may repeat, jitter or pause."""

from typing import NamedTuple

import numpy as np

_PAUSE = 3.5  # usual steps; a longer silence is not bridged
_MISSED_TICK = 1.5  # of a clock that stamps many rows alike
_FEWEST_STAMPS = 4  # distinct ones, to judge a clock by
_LONGEST_BURST = 256  # rows
_FEWEST_ROWS = 12  # to judge a clock by, so that one bad stamp does not decide
_AS_EXPECTED = 0.02


class SamplingEstimate(NamedTuple):
    """How often a recording was sampled, and what counts as a pause in it."""

    step: float  # the usual time from row to row
    same: float  # stamps this close are one stamp, repeated
    pause: float  # stamps further apart than this have a pause between them
    is_coarse: bool  # most stamps are repeated
    is_rounded: bool = False  # rows are evenly spaced, but their stamps are whole ticks


def estimate_sampling(stamps: np.ndarray, expected: float = 0.0) -> SamplingEstimate | None:
    """Estimate the sampling from some time stamps. Return None if they never advance.

    An `expected` step, from --rate or a model, is believed if rounding or bursts can explain them.
    """
    gaps = np.diff(stamps)
    if not (gaps > 0).any():
        return None
    gaps = gaps[gaps > -_PAUSE * np.median(gaps[gaps > 0])]  # the clock was set back there
    same = _burst_gap(gaps, expected)
    advances = np.flatnonzero(gaps > same)
    counts = np.diff(advances, prepend=-1)
    spans = np.diff(gaps.cumsum()[advances], prepend=0) if same else gaps[advances]
    is_coarse = bool(counts.mean() >= 1.5)
    middle, long = np.quantile(spans, [0.5, 0.9], method="lower")
    pause = _MISSED_TICK * long if is_coarse and not same else _PAUSE * long
    # In a steady clock, a double step is a lost row and says nothing of the rate.
    is_steady = np.mean(np.abs(spans - middle) <= 0.01 * middle) >= 0.8
    unbroken = spans[spans <= pause]
    is_rounded = bool(abs(unbroken.mean() - expected) < _AS_EXPECTED * expected)
    is_rounded = is_rounded and len(np.unique((unbroken / expected).round(2))) == 2
    is_steady &= not is_rounded
    usual = spans <= (1.5 * middle if is_steady else pause)
    if is_coarse:  # a log may begin, or go on after a pause, between two ticks
        usual &= np.r_[False, usual[:-1]]
    if usual.any():
        step = float(spans[usual].sum() / counts[usual].sum())
    else:
        step = float(middle / counts.max())
    return SamplingEstimate(step, same, max(float(pause), _PAUSE * step), is_coarse, is_rounded)


def _burst_gap(gaps: np.ndarray, expected: float) -> float:
    """Return the gap below which stamps count as one, or 0.

    A computer that stamps packets as they come gives bursts, whose small gaps mean nothing.
    """
    mean = float(gaps.clip(0).mean())
    is_long = gaps > mean
    low, middle, high = np.quantile(gaps, [0.2, 0.4, 0.6])
    is_ragged = 0 < middle < 0.2 * mean and high - low > 0.2 * middle
    # A coarse clock gives a burst gaps of none and of one tick.
    has_ticks = not middle and np.count_nonzero((gaps > 0) & (gaps < mean / 2)) > is_long.sum()
    are_many = is_long.sum() >= max(3, len(gaps) / _LONGEST_BURST)
    n_before_last = len(gaps) - is_long[::-1].argmax()
    is_expected = abs(gaps[:n_before_last].mean() - expected) < 0.25 * expected
    if is_expected and (middle < 0.2 * expected) and (middle or has_ticks):
        return expected / 2
    return mean / 2 if (is_ragged or has_ticks) and are_many else 0.0


class RowTimes(NamedTuple):
    """The times of some rows, and where among them an unbroken stretch begins."""

    times: np.ndarray
    starts: np.ndarray  # the rows that begin the recording or follow a pause


class Clock:
    """A clock that takes stamps as they come, and gives each row's time once it is settled."""

    def __init__(self, opening: float, least_pause: float, expected: float = 0.0) -> None:
        self.sampling: SamplingEstimate | None = None  # judged on the first `opening` of time
        self._opening = opening
        self._expected = expected
        self._least_pause = least_pause
        self._held = np.empty(0)  # the last stamp and its repeats, or all until there is a pace
        self._n_given = 0  # of those
        self._held_starts = True

    @property
    def n_held(self) -> int:
        return len(self._held)

    def add(self, stamps: np.ndarray, is_last: bool) -> RowTimes:
        """Take more stamps, and return the times that are now settled."""
        self._held = np.concatenate([self._held, stamps])
        stamps = self._held
        self.sampling = self.sampling or self._opening_estimate(stamps, is_last)
        if not self.sampling or not len(stamps):
            return RowTimes(np.empty(0), np.empty(0, dtype=int))
        gaps = np.diff(stamps)
        # A clock that is set back has paused too.
        is_pause = np.abs(gaps) > max(self.sampling.pause, self._least_pause)
        firsts = np.r_[0, np.flatnonzero((gaps > self.sampling.same) | is_pause) + 1]
        starts = np.r_[self._held_starts, is_pause[firsts[1:] - 1]]
        times = _spread_repeated_stamps(stamps, firsts, starts, self.sampling)
        begin = self._n_given
        self._n_given = 0 if self.sampling.is_coarse else 1
        end = len(stamps) if is_last else firsts[-1] + self._n_given
        self._held, self._held_starts = stamps[firsts[-1] :], bool(starts[-1])
        rows = firsts[starts]
        return RowTimes(times[begin:end], rows[(begin <= rows) & (rows < end)] - begin)

    def _opening_estimate(self, stamps: np.ndarray, is_last: bool) -> SamplingEstimate | None:
        advances = np.diff(stamps).clip(0)
        is_enough = advances.cumsum() >= self._opening
        is_enough &= (advances > 0).cumsum() >= _FEWEST_STAMPS - 1
        if self._expected:
            is_enough[: min(_FEWEST_ROWS, int(self._opening / self._expected))] = False
        if is_enough.any():
            return estimate_sampling(stamps[: is_enough.argmax() + 2], self._expected)
        return estimate_sampling(stamps, self._expected) if is_last else None


def _spread_repeated_stamps(
    stamps: np.ndarray, firsts: np.ndarray, starts: np.ndarray, sampling: SamplingEstimate
) -> np.ndarray:
    """Spread the rows that share a stamp over the time until the next one."""
    if len(firsts) == len(stamps) and not sampling.is_coarse:
        return stamps
    counts = np.diff(firsts, append=len(stamps))
    begins = stamps[firsts]
    nexts = np.r_[begins[1:], 0.0]
    stops = np.r_[starts[1:], True]
    steps = np.where(stops, sampling.step, (nexts - begins) / counts)
    if sampling.is_coarse:
        is_partial = starts & ~stops  # its rows are the last of their tick
        steps = np.where(is_partial, np.minimum(steps, sampling.step), steps)
        begins = np.where(is_partial, nexts - counts * steps, begins)
    within = np.arange(len(stamps)) - np.repeat(firsts, counts)
    return np.repeat(begins, counts) + within * np.repeat(steps, counts)
