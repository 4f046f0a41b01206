"""The exact prox of the weighted fused lasso, by dynamic programming along the series.

Soft-thresholding a total-variation fit is exact only when all σᵢ are equal, so both terms are
handled together. The recursion is sequential, which is why it alone is compiled.
"""

import numpy as np
from numba import njit

from .numba_cache import ensure_numba_cache

ensure_numba_cache()

# The rows of an array of knots: the place of each, the derivative there, and its side of 0.
_AT, _SLOPE, _SIDE = range(3)


@njit(cache=True, inline="always")
def _where_slope_is(level: float, knots: np.ndarray, count: int) -> float:
    """Invert the rising polyline through the knots, which goes on at 45° past its ends."""
    if level <= knots[_SLOPE, 0]:
        return knots[_AT, 0] + level - knots[_SLOPE, 0]
    for j in range(1, count):
        if level <= knots[_SLOPE, j]:
            share = (level - knots[_SLOPE, j - 1]) / (knots[_SLOPE, j] - knots[_SLOPE, j - 1])
            return knots[_AT, j - 1] + share * (knots[_AT, j] - knots[_AT, j - 1])
    return knots[_AT, count - 1] + level - knots[_SLOPE, count - 1]


@njit(cache=True, inline="always")
def _insert(knots: np.ndarray, count: int, at: float, slope: float, side: float) -> int:
    """Add a knot to the first `count`, in order of place, and return their new number."""
    j = count
    while j and knots[_AT, j - 1] > at:
        for row in range(3):
            knots[row, j] = knots[row, j - 1]
        j -= 1
    knots[_AT, j] = at
    knots[_SLOPE, j] = slope
    knots[_SIDE, j] = side
    return count + 1


@njit(cache=True, inline="always")
def _clip(
    knots: np.ndarray, count: int, low: float, high: float, tau: float, clipped: np.ndarray
) -> int:
    """Write the polyline into `clipped`, held to ±τ, which it reaches at `low` and `high`."""
    kept = 0
    if low != 0:
        kept = _insert(clipped, kept, low, -tau, np.sign(low))
    for j in range(count):
        at = knots[_AT, j]
        if at == 0 or low < at < high:
            slope = min(max(knots[_SLOPE, j], -tau), tau)
            kept = _insert(clipped, kept, at, slope, knots[_SIDE, j])
    if high != 0:
        kept = _insert(clipped, kept, high, tau, np.sign(high))
    return kept


@njit(cache=True)
def fused_prox(b: np.ndarray, sigma: np.ndarray, tau: np.ndarray) -> np.ndarray:
    """Minimise ½‖y − b‖² + Σ σᵢ|yᵢ| + Σ τᵢ|yᵢ₊₁ − yᵢ|. The last τ must be 0.

    The least cost of y₀..yᵢ is a convex function of yᵢ. Its derivative is kept as a polyline
    with two permanent knots at 0, one on each side of the jump that |y| makes there.
    """
    p = len(b)
    low = np.empty(p)
    high = np.empty(p)
    knots = np.zeros((3, 2 * p + 4))
    spare = np.zeros_like(knots)
    knots[_SIDE, 0] = -1.0
    knots[_SIDE, 1] = 1.0
    count = 2
    for i in range(p):
        for j in range(count):
            knots[_SLOPE, j] += knots[_AT, j] - b[i] + sigma[i] * knots[_SIDE, j]
        low[i] = _where_slope_is(-tau[i], knots, count)
        high[i] = _where_slope_is(tau[i], knots, count)
        # Passing the cost on to the next point clips its derivative to ±τ.
        count = _clip(knots, count, low[i], high[i], tau[i], spare)
        knots, spare = spare, knots
    y = low.copy()
    for i in range(p - 2, -1, -1):
        y[i] = min(max(y[i + 1], low[i]), high[i])
    return y
