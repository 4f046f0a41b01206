"""Near-duplicates show replicates of one sample, even where nothing names it."""

import math
from typing import NamedTuple

import numpy as np

from ...core.scatter import standardise
from ...dataset import Dataset
from ..folds import factorise

_MOST_REPLICATES = 12
_GAP = 2.5  # times nearer than the next nearest series
_GAP_OF_WINDOWS = 50  # windows of a steady rhythm are alike by chance, so only copies count
_ENOUGH_TWINS = 0.25  # of the series; a few pairs are close by chance
_MOST_SERIES = 300  # that are looked at, and points
_MOST_POINTS = 2000
_MOST_DISTANCES = 10_000_000  # that are held at once


class Twins(NamedTuple):
    """Each of these rows has a few others of its class far nearer than the rest."""

    rows: np.ndarray
    nearest: np.ndarray  # the row of each one's nearest twin
    share: float  # of the series that were examined

    def are_kept_together(self, levels: np.ndarray) -> bool:
        """Tell whether nearly every pair lies within one level of a circumstance."""
        return bool(np.mean(levels[self.rows] == levels[self.nearest]) >= 0.9)


def find_twins(data: Dataset, y: np.ndarray) -> Twins | None:
    """Return the near-duplicates that lie in different groups, if there are many."""
    X = data.X.reshape(len(data), -1)
    Z, _, _ = standardise(np.nan_to_num(X[:, :: math.ceil(X.shape[1] / _MOST_POINTS)]))
    if Z.shape[1] < 8:
        return None  # in few dimensions, some points are always close
    n_examined = min(_MOST_SERIES, _MOST_DISTANCES // len(Z))
    rows = np.arange(0, len(Z), math.ceil(len(Z) / n_examined))
    squares = np.vecdot(Z, Z)
    distances = np.sqrt(np.maximum(squares[rows, None] + squares - 2 * Z[rows] @ Z.T, 0))
    samples = factorise(data.groups) if data.groups else np.arange(len(Z))
    distances[(y[rows, None] != y) | (samples[rows, None] == samples)] = np.inf
    nearest = np.sort(distances, axis=1)[:, : _MOST_REPLICATES + 1]
    gap = _GAP_OF_WINDOWS if data.window_bounds else _GAP
    is_gap = np.isfinite(nearest[:, 1:]) & (nearest[:, 1:] > gap * nearest[:, :-1] + 1e-5)
    # A third of a class or more is a kind within it, not one sample.
    is_gap &= 3 * np.arange(2, nearest.shape[1] + 1) <= np.bincount(y)[y[rows], None]
    has_twin = is_gap.any(axis=1)
    nearest_twins = distances[has_twin].argmin(axis=1)
    if len(nearest_twins) < max(3, _ENOUGH_TWINS * len(rows)):
        return None
    return Twins(rows[has_twin], nearest_twins, float(has_twin.mean()))
