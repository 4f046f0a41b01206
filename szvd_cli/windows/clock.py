"""One time for each row, from stamps that may repeat, jitter, stall or pause.

Stamps are judged against the count of rows. A stamp is *late* by the time that the rows before it
do not account for. If later rows make that time up, the stamps only stalled. If not, it is a pause.
"""

from typing import NamedTuple

import numpy as np

_PAUSE = 3.5  # usual steps; a longer silence is not bridged
_FEWEST_STAMPS = 4  # distinct ones, to judge a clock by
_LONGEST_BURST = 256  # rows
_LONGEST_PACKET = 32
_FEWEST_ROWS = 12  # to judge a clock by, so that one bad stamp does not decide
_AS_EXPECTED = 0.02
_ON_TIME = 0.1  # of the rows
_LONGER_OPENING = 3  # times the usual
_SHORT_STEP = 0.5  # of a step
_A_STEP_LATE = 0.9  # as stamps are rounded
_COUNTER_SIZES = (2**8, 2**16, 2**32)


class SamplingEstimate(NamedTuple):
    """How often a recording was sampled, and what counts as a pause in it."""

    step: float  # the usual time from row to row
    same: float  # stamps this close are one stamp, repeated
    slack: float  # how much time may be lost without a pause
    is_coarse: bool  # most stamps are repeated
    is_rounded: bool = False  # rows are evenly spaced, but their stamps are whole ticks


class Knots(NamedTuple):
    """The rows whose stamps are believed. Those between them are spread evenly."""

    rows: np.ndarray
    follows_a_pause: np.ndarray


def estimate_sampling(stamps: np.ndarray, expected: float = 0.0) -> SamplingEstimate | None:
    """Estimate the sampling from some time stamps. Return None if they never advance.

    An `expected` step, from --rate or a model, is believed if rounding or bursts can explain them.
    """
    rough = _rough_estimate(stamps, expected)
    if not rough:
        return None
    stamps = _without_a_late_start(stamps, rough)
    knots = _find_knots(stamps, rough, is_last=True)
    is_unbroken = ~knots.follows_a_pause[1:]
    if rough.is_coarse:  # a log may begin, or go on after a pause, between two ticks
        is_unbroken &= np.r_[False, is_unbroken[:-1]]
    spans, counts = np.diff(stamps[knots.rows])[is_unbroken], np.diff(knots.rows)[is_unbroken]
    if not spans.sum() > 0:
        return rough
    steps = spans / counts
    middle, long = np.quantile(steps, [0.5, 0.9], method="lower")
    # In a steady clock, a double step is a lost row and says nothing of the rate.
    is_steady = np.mean(np.abs(steps - middle) <= 0.01 * middle) >= 0.8
    usual = steps <= (1.5 * middle if is_steady and not rough.is_rounded else np.inf)
    step = float(spans[usual].sum() / counts[usual].sum())
    slack = rough.slack if rough.is_coarse else _PAUSE * max(float(long), step) - step
    return rough._replace(step=step, slack=slack)


def _rough_estimate(stamps: np.ndarray, expected: float) -> SamplingEstimate | None:
    """Estimate the sampling by medians, well enough to tell stalls from pauses."""
    gaps = np.diff(stamps)
    if not (gaps > 0).any():
        return None
    gaps = gaps[gaps > -_PAUSE * np.median(gaps[gaps > 0])]  # the clock was set back there
    same = _burst_gap(gaps, expected)
    advances = np.flatnonzero(gaps > same)
    counts = np.diff(advances, prepend=-1)
    spans = np.diff(gaps.cumsum()[advances], prepend=0) if same else gaps[advances]
    middle, long = np.quantile(spans, [0.5, 0.9], method="lower").tolist()
    unbroken = spans[spans <= _PAUSE * long]
    is_rounded = bool(abs(unbroken.mean() - expected) < _AS_EXPECTED * expected)
    is_rounded = is_rounded and len(np.unique((unbroken / expected).round(2))) == 2
    if np.mean(counts > 1) < 0.5:
        step = expected if is_rounded else middle
        return SamplingEstimate(step, same, _PAUSE * long - step, False, is_rounded)
    step = middle / float(np.quantile(counts, 0.5, method="higher"))
    return SamplingEstimate(step, same, max(long / 2, (_PAUSE - 1) * step), True, is_rounded)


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
    if (is_ragged or has_ticks) and are_many:
        return mean / 2
    return mean if _are_even_packets(gaps, float(middle), mean) else 0.0


def _are_even_packets(gaps: np.ndarray, middle: float, mean: float) -> bool:
    """Tell whether rows come a few at a time, in even steps that are too short to be their rate.

    A sensor that wakes now and then has longer runs, or far longer silences.
    """
    sizes = np.diff(np.flatnonzero(gaps > max(mean, _PAUSE * middle)))
    if len(sizes) < 2 or sizes.mean() > _LONGEST_PACKET or middle < 0.02 * mean:
        return False
    return bool(middle < 0.2 * mean or np.mean(sizes == np.median(sizes)) > 0.8)


def _find_knots(stamps: np.ndarray, sampling: SamplingEstimate, is_last: bool) -> Knots:
    """Find the rows that begin a new stamp and are on time, and the pauses before some of them."""
    step = sampling.step
    is_new = np.r_[True, np.diff(stamps) > sampling.same]
    is_set_back = np.r_[False, np.diff(stamps) < -sampling.slack - step]
    rows = np.flatnonzero(is_new | is_set_back | (not sampling.is_coarse))
    lateness = np.diff(stamps[rows]) - step * np.diff(rows)
    is_doubted = lateness > sampling.slack
    if not sampling.is_coarse:  # a short stall shows at once, in the next step
        hurries = np.r_[lateness[1:] < -_SHORT_STEP * step, not is_last][: len(lateness)]
        is_doubted |= hurries & (lateness > _A_STEP_LATE * step)
    is_knot, follows_a_pause = is_new | is_set_back, is_set_back.copy()

    on_time = 0
    for before in np.flatnonzero(is_doubted).tolist():
        if before < on_time:
            continue
        on_time, made_up = _catch_up(stamps, rows, before, sampling, is_last)
        late = rows[before + 1]
        if made_up is None:
            is_knot[late:] = False
            break
        if made_up:
            is_knot[late : rows[on_time] if on_time < len(rows) else None] = False
            is_knot[rows[before]] = is_knot[rows[on_time : on_time + 1]] = True
            on_time -= sampling.is_coarse  # the time after the last late burst is still in doubt
        else:
            follows_a_pause[late] = lateness[before] > sampling.slack
    knots = np.flatnonzero(is_knot)
    return Knots(knots, follows_a_pause[knots])


def _catch_up(
    stamps: np.ndarray, rows: np.ndarray, before: int, sampling: SamplingEstimate, is_last: bool
) -> tuple[int, bool | None]:
    """Follow the stamps after a silence for as long as they gain time.

    Return the place in `rows` at which they are on time, and whether the time was made up, which
    is None if more rows must come first.
    """
    step, zero, first = sampling.step, stamps[rows[before]], rows[before + 1]
    lost = stamps[first] - zero - step * (first - rows[before])
    most_rows = _LONGEST_BURST + 4 * lost / step
    least, least_at, to_beat, gained_at = lost, before + 1, lost, first
    for place in range(before + 2, len(rows) + is_last):
        row = rows[place] if place < len(rows) else len(stamps)
        # A repeated stamp may be the time of its last row, as in a burst, or of its first.
        late = stamps[rows[place - 1]] - zero - step * (row - first)
        if place < len(rows):
            by_first = stamps[row] - zero - step * (row - rows[before])
            if stamps[row] < stamps[row - 1] - sampling.slack - step:
                break
            late = min(late, by_first) if sampling.is_coarse else by_first
        if late < least:
            least, least_at = late, place
        if late < _SHORT_STEP * step:
            break
        if late < to_beat - _SHORT_STEP * step:
            gained_at = row
        if gained_at == row or late > to_beat + sampling.slack:  # which is a further stall
            to_beat = late
        if row - gained_at >= _FEWEST_ROWS or row - first > most_rows:
            break
    else:
        if not is_last:
            return before, None
    is_made_up = least < lost - _SHORT_STEP * step and least <= sampling.slack + _AS_EXPECTED * lost
    return (least_at, True) if is_made_up else (before, False)


def _without_a_late_start(stamps: np.ndarray, sampling: SamplingEstimate) -> np.ndarray:
    """Date the first rows back, if they hurry as they do at the end of a stall."""
    step = sampling.step
    hurried = np.flatnonzero(np.diff(stamps[:_LONGEST_BURST]) < _SHORT_STEP * step) + 1
    is_part = np.logical_and.accumulate(np.diff(hurried, prepend=0) < _FEWEST_ROWS)
    if sampling.is_coarse or not is_part.any():
        return stamps
    last = min(hurried[is_part][-1] + 1, len(stamps) - 1)
    n_late = int(np.argmin(stamps[: last + 1] - step * np.arange(last + 1)))
    on_time = stamps[n_late] - step * np.arange(n_late, -1, -1)
    is_late = _A_STEP_LATE <= (stamps[0] - on_time[0]) / step <= n_late + 1
    return np.r_[on_time, stamps[n_late + 1 :]] if is_late else stamps


def wraps(stamps: np.ndarray, short_cycle: float) -> np.ndarray:
    """Return how much a counter lost by wrapping round at each step, which is mostly 0.

    It wraps at the end of 8, 16 or 32 bits, or after any cycle that is shorter than `short_cycle`.
    """
    lost = np.zeros(len(stamps) - 1)
    for i in np.flatnonzero(stamps[1:] < stamps[:-1]).tolist():
        last, new = stamps[i], stamps[i + 1]
        if last % 1 or new % 1 or new < 0:
            continue
        sizes = [size for size in _COUNTER_SIZES if 0 < size - last <= size - last + new < size / 8]
        if new <= 1 and last - new + 1 < short_cycle:
            sizes.append(last - new + 1)
        lost[i] = sizes[0] if sizes else 0
    return lost


class RowTimes(NamedTuple):
    """The times of some rows, and where among them an unbroken segment begins."""

    times: np.ndarray
    starts: np.ndarray  # the rows that begin the recording or follow a pause


class Clock:
    """A clock that takes stamps as they come, and gives each row's time once it is settled."""

    def __init__(self, opening: float, expected: float) -> None:
        self.sampling: SamplingEstimate | None = None  # judged on the first `opening` of time
        self._opening = opening
        self._expected = expected
        self._held = np.empty(0)  # from the last knot on, or all until there is a pace
        self._n_given = 0  # of those
        self._held_starts = True

    @property
    def n_held(self) -> int:
        return len(self._held)

    def add(self, stamps: np.ndarray, is_last: bool) -> RowTimes:
        """Take more stamps, and return the times that are now settled."""
        self._held = np.concatenate([self._held, stamps])
        if not self.sampling:
            self._open(is_last)
        stamps = self._held
        if not self.sampling or not len(stamps):
            return RowTimes(np.empty(0), np.empty(0, dtype=int))
        firsts, starts = _find_knots(stamps, self.sampling, is_last)
        after_silences = [row for row in firsts[starts] if stamps[row] > stamps[row - 1]]
        for row in after_silences:
            following = slice(row, row + _LONGEST_BURST)
            stamps[following] = _without_a_late_start(stamps[following], self.sampling)
        if after_silences:  # rows that shared a stamp may now have one each
            firsts, starts = _find_knots(stamps, self.sampling, is_last)
        starts[0] = self._held_starts
        times = _spread_between_knots(stamps, firsts, starts, self.sampling)
        begin = self._n_given
        self._n_given = 0 if self.sampling.is_coarse else 1
        end = len(stamps) if is_last else firsts[-1] + self._n_given
        self._held, self._held_starts = stamps[firsts[-1] :], bool(starts[-1])
        rows = firsts[starts]
        return RowTimes(times[begin:end], rows[(begin <= rows) & (rows < end)] - begin)

    def _open(self, is_last: bool) -> None:
        """Judge the sampling, once there are enough stamps."""
        for opening in (self._opening, _LONGER_OPENING * self._opening):
            stamps = self._opening_stamps(opening, is_last)
            sampling = estimate_sampling(stamps, self._expected)
            if not sampling:
                return
            # A stall may fill the first opening, and then makes the rate look wrong.
            is_expected = abs(sampling.step / self._expected - 1) < _AS_EXPECTED
            gaps = np.diff(stamps)
            if is_expected or gaps.max() <= 2.2 * gaps.min():
                break
        else:  # stalls fill even the longer opening, and the rows between them must decide
            if sampling and np.mean(np.abs(gaps / self._expected - 1) < _AS_EXPECTED) > _ON_TIME:
                sampling = sampling._replace(step=self._expected)
        assert sampling
        least_slack = _PAUSE * self._expected - sampling.step
        self.sampling = sampling._replace(slack=max(sampling.slack, least_slack))
        on_time = sampling._replace(step=self._expected) if is_expected else sampling
        stamps[:] = _without_a_late_start(stamps, on_time)

    def _opening_stamps(self, opening: float, is_last: bool) -> np.ndarray:
        """Return a view of the first stamps that span some time, or of none if more must come."""
        advances = np.diff(self._held).clip(0)
        is_enough = advances.cumsum() >= opening
        is_enough &= (advances > 0).cumsum() >= _FEWEST_STAMPS - 1
        is_enough[: min(_FEWEST_ROWS, int(opening / self._expected))] = False
        if is_enough.any():
            return self._held[: is_enough.argmax() + 2]
        return self._held if is_last else self._held[:0]


def _spread_between_knots(
    stamps: np.ndarray, firsts: np.ndarray, starts: np.ndarray, sampling: SamplingEstimate
) -> np.ndarray:
    """Spread the rows from each knot over the time until the next one."""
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
