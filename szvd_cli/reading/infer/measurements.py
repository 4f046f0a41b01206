"""The one test, on its values, of whether a column is a measurement at all.

It sees the column in all the series at once. A clock keeps one pace in all of them, unless it is
rounded or set back, and then it can only be told by its never falling.
"""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from ...data.cells import LONG_RUN

_FEWEST_TICKS = 4  # to tell a clock from a switch
_MOST_FALLS = 0.2  # of the steps, at which a counter wraps round
_MOST_SET_BACK = 3  # times in one series
_SAME_PACE = 0.1
_STALLS = 0.1  # of its rise, by which a counter may run ahead or behind
_FROZEN = 20  # times the usual run of one value
_OF_STEPS = 0.95  # the correlation of a column with a clock's steps
_SINCE_1970 = 1e8
_MOST_CODES = 20
SHORTEST_LABEL = 50  # rows, on average


class Bookkeeping(Enum):
    """What a column is, if it is no measurement. The value gives the reason to a user."""

    FIXED = "it never changes within a series"
    CLOCK = "it keeps one pace in every series, as a clock or a counter does"
    STEP = "it is the step of a clock"
    RISING = "it only ever rises, as a clock does"
    LABEL = "it holds a few codes, each for a long stretch, as labels do"


class Column(NamedTuple):
    """A column in one series."""

    values: np.ndarray
    axis: np.ndarray | None = None


def find_bookkeeping(channels: dict[int, list[Column]], has_ids: bool) -> dict[int, Bookkeeping]:
    """Tell which channels are no measurements. `has_ids` says that the series share one table."""
    found = {}
    for c, own in channels.items():
        if _is_fixed(own, has_ids):
            found[c] = Bookkeeping.FIXED
        elif keeps_pace(own):
            found[c] = Bookkeeping.CLOCK
    clocks = [[one.values for one in channels[c]] for c in found if found[c] is Bookkeeping.CLOCK]
    for c, own in channels.items():
        axes = [one.axis for one in own if one.axis is not None]
        if c in found:
            continue
        if any(_is_step_of(own, clock) for clock in [axes, *clocks] if len(clock) == len(own)):
            found[c] = Bookkeeping.STEP
        elif any(_is_carried_by(own, clock) for clock in clocks):
            found[c] = Bookkeeping.CLOCK
        elif _holds_labels(own):
            found[c] = Bookkeeping.LABEL
        elif _only_rises(own):
            found[c] = Bookkeeping.RISING
    return found


def _is_fixed(series: Sequence[Column], has_ids: bool) -> bool:
    """Tell whether it never changes. One that is the same in every file is only a dead channel."""
    if not all((one.values == one.values[0]).all() for one in series):
        return False
    levels = {one.values[0] for one in series}
    return len(levels) > 1 or (has_ids and len(series) > 1) or min(levels) > _SINCE_1970


def keeps_pace(series: Sequence[Column]) -> bool:
    """Tell whether a column is a clock, a counter or a second axis. It may stall, or wrap round."""
    first = series[0].values
    if _unwrapped_steps(first) is None:
        return False  # as for nearly every measurement, which this spares the rest
    is_the_same = len(series) > 2 and all(np.array_equal(one.values, first) for one in series)
    if is_the_same and abs(np.sign(np.diff(first)).sum()) == len(first) - 1:
        return True
    by_rows = [Column(_without_freezes(one.values)) for one in series]
    return _is_one_line(by_rows) or (series[0].axis is not None and _is_one_line(series))


def _without_freezes(values: np.ndarray) -> np.ndarray:
    """Leave out the rows in which a counter stands still for far longer than it usually does."""
    starts = np.flatnonzero(np.r_[True, np.diff(values) != 0])
    lengths = np.diff(starts, append=len(values))
    is_frozen = (lengths > _FROZEN * np.median(lengths)) & (len(starts) > _FROZEN)
    return np.repeat(values[starts], np.where(is_frozen, 1, lengths))


def _is_one_line(series: Sequence[Column]) -> bool:
    """Tell whether it follows a line of one slope in all the series, along their axes or rows."""
    paces, doubts, n_ticks = [], [], []
    for values, axis in series:
        steps = _unwrapped_steps(values)
        if steps is None:
            return False
        if not len(steps):
            continue
        along = np.arange(len(values)) if axis is None or axis[0] == axis[-1] else axis - axis[0]
        rise = np.r_[0, steps.cumsum()]
        tick = np.median(np.abs(steps[steps != 0])) if steps.any() else 0.0
        # Stalls add up in a counter, and a clock of fractions only jitters.
        allowed = tick + (0.0 if (values % 1).any() else _STALLS * abs(rise[-1]))
        if np.abs(rise - rise[-1] * along / along[-1]).max() > allowed:
            return False
        paces.append(rise[-1] / along[-1])
        doubts.append((tick * (steps == 0).any() + _SAME_PACE / 2 * abs(rise[-1])) / abs(along[-1]))
        n_ticks.append(np.count_nonzero(steps))
    return bool(paces and np.ptp(paces) <= 2 * max(doubts) and max(n_ticks) >= _FEWEST_TICKS)


def _unwrapped_steps(values: np.ndarray) -> np.ndarray | None:
    """Return the steps of values that run one way but for wraps, or None if they do not."""
    steps = np.diff(values)
    falls = steps < 0
    if np.isnan(steps).any():
        return None
    if falls.all() or not falls.any():
        return steps
    is_wrap = steps < -0.5 * np.ptp(values)
    if falls.mean() > _MOST_FALLS or (falls != is_wrap).any() or not (steps > 0).any():
        return None
    return np.where(falls, np.median(steps[steps > 0]), steps)


def _is_step_of(series: Sequence[Column], clocks: Sequence[np.ndarray]) -> bool:
    """Tell whether it is the time since the row before, or until the next, in any unit."""
    steps = np.concatenate([np.diff(clock) for clock in clocks])
    if len(steps) < 2 * _FEWEST_TICKS or not np.ptp(steps) > 1e-3 * np.abs(steps).max():
        return False
    for rows in (slice(1, None), slice(-1)):
        own = np.concatenate([one.values[rows] for one in series])
        is_possible = np.isfinite(own).all() and own.min() >= 0 and np.ptp(own)
        if is_possible and np.corrcoef(own / own.max(), steps)[0, 1] > _OF_STEPS:
            return True
    return False


def _is_carried_by(series: Sequence[Column], clocks: Sequence[np.ndarray]) -> bool:
    """Tell whether it moves only when a clock wraps round, as minutes do with seconds."""
    moves = np.concatenate([np.diff(one.values) != 0 for one in series])
    wraps = np.concatenate([np.diff(clock) < 0 for clock in clocks])
    # An axis that falls does so at every step, and those are no wraps.
    return bool(moves.any() and not wraps.all() and np.array_equal(moves, wraps))


def _holds_labels(series: Sequence[Column]) -> bool:
    if any(np.abs(one.values).max() > _MOST_CODES or (one.values % 1).any() for one in series):
        return False
    steps = np.concatenate([np.diff(one.values) for one in series])
    n_runs = len(series) + np.count_nonzero(steps)
    return bool((steps > 0).any() and len(steps) >= SHORTEST_LABEL * n_runs)


def _only_rises(series: Sequence[Column]) -> bool:
    """Tell whether it rises and never falls, but for a clock's being set back now and then."""
    n_rises = 0
    for one in series:
        steps = np.diff(one.values[~np.isnan(one.values)])
        own = int(np.count_nonzero(steps > 0))
        if len(steps) < LONG_RUN or np.count_nonzero(steps < 0) > min(_MOST_SET_BACK, own / 50):
            return False
        n_rises += own
    is_a_stamp = n_rises and np.nanmin(series[0].values) > _SINCE_1970
    return bool(is_a_stamp or n_rises >= _FEWEST_TICKS + len(series))
