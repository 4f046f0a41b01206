"""The exact prox of the weighted fused lasso, by dynamic programming along the series.

Soft-thresholding a total-variation fit is exact only when all σᵢ are equal, so both terms are
handled together. The recursion is sequential, which is why it alone is compiled.
"""

import numpy as np
from numba import njit


@njit(cache=True)
def _where_slope_is(level: float, at: np.ndarray, slope: np.ndarray, count: int) -> float:
    """Invert the rising polyline through (at, slope), which goes on at 45° past its ends."""
    if level <= slope[0]:
        return at[0] + level - slope[0]
    for j in range(1, count):
        if level <= slope[j]:
            share = (level - slope[j - 1]) / (slope[j] - slope[j - 1])
            return at[j - 1] + share * (at[j] - at[j - 1])
    return at[count - 1] + level - slope[count - 1]


@njit(cache=True)
def fused_prox(b: np.ndarray, sigma: np.ndarray, tau: np.ndarray) -> np.ndarray:
    """Minimise ½‖y − b‖² + Σ σᵢ|yᵢ| + Σ τᵢ|yᵢ₊₁ − yᵢ|. The last τ must be 0.

    The least cost of y₀..yᵢ is a convex function of yᵢ. Its derivative is kept as a polyline
    with two permanent knots at 0, one on each side of the jump that |y| makes there.
    """
    p = len(b)
    low, high = np.empty(p), np.empty(p)
    at, slope, side = np.zeros(2 * p + 4), np.zeros(2 * p + 4), np.zeros(2 * p + 4)
    new_at, new_slope, new_side = at.copy(), slope.copy(), side.copy()
    side[0], side[1], count = -1.0, 1.0, 2
    for i in range(p):
        for j in range(count):
            slope[j] += at[j] - b[i] + sigma[i] * side[j]
        low[i] = _where_slope_is(-tau[i], at, slope, count)
        high[i] = _where_slope_is(tau[i], at, slope, count)
        # Passing the cost on to the next point clips its derivative to ±τ.
        kept = 0
        for j in range(-1, count + 1):
            x = low[i] if j < 0 else high[i] if j == count else at[j]
            if 0 <= j < count and (x == 0 or low[i] < x < high[i]):
                g, s = min(max(slope[j], -tau[i]), tau[i]), side[j]
            elif (j < 0 or j == count) and x != 0:
                g, s = -tau[i] if j < 0 else tau[i], np.sign(x)
            else:
                continue
            place = kept
            while place and new_at[place - 1] > x:
                new_at[place] = new_at[place - 1]
                new_slope[place] = new_slope[place - 1]
                new_side[place] = new_side[place - 1]
                place -= 1
            new_at[place], new_slope[place], new_side[place] = x, g, s
            kept += 1
        at, new_at, slope, new_slope = new_at, at, new_slope, slope
        side, new_side, count = new_side, side, kept
    y = low.copy()
    for i in range(p - 2, -1, -1):
        y[i] = min(max(y[i + 1], low[i]), high[i])
    return y
