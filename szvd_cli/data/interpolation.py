"""Linear interpolation from one axis to another."""

from typing import NamedTuple

import numpy as np

from ..errors import SzvdError
from .axes import HOLE_STEPS, OVERHANG, format_extent, median_step

_SAME = 0.01  # of a step: points this close are the same point


class Interpolation(NamedTuple):
    """Each wanted point as a mix of two of an axis's own."""

    left: np.ndarray
    right: np.ndarray
    share_of_right: np.ndarray
    is_covered: np.ndarray
    is_within: np.ndarray  # covered, or else in a hole

    @property
    def resamples(self) -> bool:
        """Whether any wanted point lies between two of the axis's own."""
        return bool(self.share_of_right[self.is_covered].any())

    def apply(self, values: np.ndarray) -> np.ndarray:
        """Return the values at the wanted points, along the last axis."""
        if np.array_equal(self.left, np.arange(values.shape[-1])) and not self.resamples:
            return values
        left = values[..., self.left]
        if not self.resamples:
            return left
        return left + self.share_of_right * (values[..., self.right] - left)


def plan_interpolation(own: np.ndarray, wanted: np.ndarray) -> Interpolation:
    """Find the points of `own` that each wanted point is made from.

    Equal axes are only reordered.
    """
    order = _rising_order(own)
    rising = own[order]
    if len(own) == len(wanted) and _are_the_same(rising, np.sort(wanted)):
        left = np.empty(len(own), dtype=int)
        left[_rising_order(wanted)] = order
        everywhere = np.ones(len(own), dtype=bool)
        return Interpolation(left, left, np.zeros(len(own)), everywhere, everywhere)
    step = median_step(own)
    place = np.interp(wanted, rising, np.arange(len(own)))
    nearest = place.round().astype(int)
    distance = np.abs(rising[nearest] - wanted)
    is_there = distance <= max(_SAME * step, min(_rounding(own, wanted), 0.3 * step))
    if not is_there.all():
        is_there = distance <= _SAME * step  # they differ by more than rounding
    left = np.where(is_there, nearest, place.astype(int))
    right = np.where(is_there, nearest, np.minimum(left + 1, len(own) - 1))
    is_inside = (rising[0] <= wanted) & (wanted <= rising[-1])
    is_bridged = is_inside & (
        rising[right] - rising[left] <= HOLE_STEPS * _steps_around(rising, left)
    )
    is_covered = is_there | is_bridged | (distance <= OVERHANG * median_step(wanted))
    shares = np.where(is_there, 0, place - left)
    return Interpolation(order[left], order[right], shares, is_covered, is_covered | is_inside)


def _rising_order(axis: np.ndarray) -> np.ndarray:
    """Return the order that sorts an axis.

    Points that rounding has made equal stay as the axis runs.
    """
    if axis[0] <= axis[-1]:
        return np.argsort(axis, kind="stable")
    return np.argsort(-axis, kind="stable")[::-1]


def _steps_around(rising: np.ndarray, left: np.ndarray) -> np.ndarray:
    """Return the larger of the steps before and after each one, since an axis may be uneven."""
    steps = np.concatenate([[0], np.diff(rising), [0, 0]])
    return np.maximum(steps[left], steps[left + 2])


def _are_the_same(one: np.ndarray, other: np.ndarray) -> bool:
    step = median_step(one)
    tolerance = max(_SAME * step, min(_rounding(one, other), 0.51 * step))
    return bool(np.abs(one - other).max() <= tolerance)


def _rounding(*axes: np.ndarray) -> float:
    """Return how far the most coarsely written of the axes may be off."""
    for decimals in range(6):
        if any(np.allclose(axis.round(decimals), axis, rtol=1e-13, atol=0) for axis in axes):
            return 0.5001 * 10.0**-decimals
    return 0.0


def not_covered_error(location: str, own: np.ndarray, wanted: np.ndarray, whose: str) -> SzvdError:
    """Make the error for a series whose axis lacks some of the wanted points."""
    lacking = wanted[~plan_interpolation(own, wanted).is_covered]
    what = format_extent(lacking) if len(lacking) > 1 else f"{lacking[0]:.7g}"
    where = (
        "outside that" if lacking.min() < own.min() and lacking.max() > own.max() else f"at {what}"
    )
    return SzvdError(
        f"{location}: the axis runs from {format_extent(own)}, and that of {whose} from "
        f"{format_extent(wanted)}, so there are no values {where}. Give series that cover the "
        "whole range, or fit on files cut to the range that they share."
    )
