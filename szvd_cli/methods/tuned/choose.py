"""The choice of a candidate by its held-out scores."""

import numpy as np

from ...core.decision_rule import best_brier, relative_margin
from ...steps.base import Geometry
from ..base import SearchResult
from .grid import ParameterGrid
from .refit import RidgeCandidates

# Added to the Brier score: for using all points, and, over points × series, for using very few.
COST_OF_ALL_POINTS = 0.03
COST_OF_FEW_POINTS = 4.0
COST_OF_DRIFTING = 0.25  # the cost of guessing, for a candidate that drift would overwhelm
# Features are harder to read than points, so margins this near the widest count as the widest.
AS_STEADY = 0.01


def choose(search: SearchResult, grid: ParameterGrid, n_train: int) -> int:
    """Choose the least Brier score, smoothed over the grid, plus a cost for the points."""
    if not len(search.y):
        return _default_candidate(_sizes(search), grid)
    # Rounding lets the first of several equal candidates win on any machine.
    return int(np.round(search.losses + costs(search, grid, n_train), 7).argmin())


def _sizes(search: SearchResult) -> np.ndarray:
    return np.array([len(support) for support in search.fits.supports])


def costs(search: SearchResult, grid: ParameterGrid, n_train: int) -> np.ndarray:
    """Return what each candidate is charged for its size, and for its sensitivity to drift."""
    points = _sizes(search)
    # More points are safer, but only as long as they still widen the held-out margins.
    steady = smoothed(relative_margin(search.scores, search.y, search.sample_weight), grid)
    if search.method.geometry.transformed:
        enough = points[steady >= steady.max() - AS_STEADY].min()
    else:
        enough = points[steady >= steady.max() - 1e-9].max()
    cost = COST_OF_ALL_POINTS * points / _all_points(search.method.geometry)
    cost += COST_OF_FEW_POINTS / (n_train * np.minimum(points, enough))
    return cost + COST_OF_DRIFTING * _drift_cost(search)


def _drift_cost(search: SearchResult) -> np.ndarray:
    """Return a figure from 0 to 1 for each candidate, which rises with its sensitivity to drift.

    Held-out series are of the same day, so they cannot show that too few points leave drift in.
    """
    assert isinstance(search.fits, RidgeCandidates)
    squares = np.minimum(search.fits.drift_sensitivities(), 1e6) ** 2
    return (squares / (1 + squares)).mean(axis=1)


def _all_points(geometry: Geometry) -> int:
    """Return how many columns count as all of them, for the cost of using them."""
    if geometry.usual_count:
        return 10 * geometry.usual_count
    return min(max(geometry.p, 20), 2000)


def smoothed_losses(search: SearchResult, grid: ParameterGrid) -> np.ndarray:
    """Return half the Brier score of each candidate, averaged with its neighbours in the grid."""
    return smoothed(best_brier(search.scores, search.y, search.sample_weight), grid)


def _default_candidate(points: np.ndarray, grid: ParameterGrid) -> int:
    """Choose with nothing held out: the most points and the largest ridge, without jitter."""
    unjittered = grid.arranged(points)[0].ravel()
    return int(np.flatnonzero(unjittered == unjittered.max())[-1])


def smoothed(values: np.ndarray, grid: ParameterGrid) -> np.ndarray:
    """Average each candidate with its neighbours, as a few dozen series judge it noisily."""
    arranged = values.T.reshape(*values.shape[1:], *map(len, grid))
    over_sizes = _with_neighbours(_with_neighbours(arranged).mT).mT
    return over_sizes.reshape(*values.shape[1:], -1).T


def _with_neighbours(values: np.ndarray) -> np.ndarray:
    """Average along the last axis, in the proportions 1, 2, 1."""
    wide = np.concatenate([values[..., :1], values, values[..., -1:]], axis=-1)
    return (wide[..., :-2] + 2 * values + wide[..., 2:]) / 4
