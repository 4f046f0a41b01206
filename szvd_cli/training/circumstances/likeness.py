"""Screens for series that are alike: those that share a circumstance, and near-duplicates."""

import math
from typing import NamedTuple

import numpy as np

from ...core.scatter import group_means, standardise, unit_rows
from ...dataset import Dataset
from ..folds import factorise

_MOST_ROWS = 600

_MOST_REPLICATES = 12
_GAP = 2.5  # times nearer than the next nearest series
_GAP_OF_WINDOWS = 50  # windows of a steady rhythm are alike by chance, so only copies count
_OWN_SHARE = 1.0  # of a series' own variance; unrelated ones of one size differ by twice that
_ENOUGH_TWINS = 0.25  # of the series; a few pairs are close by chance
_MOST_SERIES = 300  # that are looked at, and points
_MOST_POINTS = 2000
_MOST_DISTANCES = 10_000_000  # that are held at once


class LikenessScores(NamedTuple):
    """Z-scores for pairs of series of one class, and for pairs of two classes."""

    within_classes: float
    across_classes: float


class Likeness:
    """The departures of the series, or of segments of windows, from their classes' means."""

    def __init__(self, views: list[np.ndarray], y: np.ndarray, runs: np.ndarray) -> None:
        """Take each view, which is series × standardised columns, with an equal weight."""
        firsts = np.unique(runs, return_index=True)[1]
        kept = np.arange(len(firsts))
        if len(kept) > _MOST_ROWS:
            kept = np.sort(np.random.default_rng(0).choice(kept, _MOST_ROWS, replace=False))
        self._rows = firsts[kept]
        self._y = factorise(y[self._rows])
        means = (group_means(view, runs)[kept] for view in views)
        self._coordinates = np.hstack([_departures(one, self._y) for one in means])

    def z_scores(self, levels: np.ndarray, groups: np.ndarray) -> LikenessScores:
        """Measure how alike the series of one level are, in deviations above chance.

        Series of one group are held out together already, so their likeness does not count.
        """
        levels, groups = levels[self._rows], groups[self._rows]
        cells = factorise((levels * (groups.max() + 1) + groups) * (self._y.max() + 1) + self._y)
        firsts = np.unique(cells, return_index=True)[1]
        levels, groups, y = levels[firsts], groups[firsts], self._y[firsts]
        U = unit_rows(group_means(self._coordinates, cells))
        i, j = np.nonzero(np.triu(groups[:, None] != groups))
        pairs = np.column_stack([(U @ U.T)[i, j], levels[i] == levels[j]])
        blocks = np.minimum(y[i], y[j]) * (y.max() + 1) + np.maximum(y[i], y[j])
        within = y[i] == y[j]
        return LikenessScores(*(_mantel_z(pairs[part], blocks[part]) for part in (within, ~within)))


def _mantel_z(pairs: np.ndarray, blocks: np.ndarray) -> float:
    """Relate the pairs' likeness to whether they share a level, within each pair of classes."""
    if not len(pairs):
        return 0.0
    _, blocks, counts = np.unique(blocks, return_inverse=True, return_counts=True)
    alike, shared = (column - (np.bincount(blocks, column) / counts)[blocks] for column in pairs.T)
    variance = np.mean(alike**2) * (shared @ shared)
    return float(alike @ shared / math.sqrt(variance)) if variance > 1e-12 else 0.0


def _departures(Z: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return unit rows for the departures, with strong directions such as gain cut down to size."""
    R = Z - group_means(Z, y)[y]
    values, vectors = np.linalg.eigh(R @ R.T)
    values = np.maximum(values, 0)
    typical = values.sum() / min(R.shape) or 1.0
    return unit_rows(vectors * np.sqrt(values / (values + typical)))


class Twins(NamedTuple):
    """Rows that each have a few others of their class far nearer than the rest."""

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
    # Quiet series lie near each other too, but no nearer than they lie to silence.
    one, other = (_about_own_level(data.X[some]) for some in (rows, distances.argmin(axis=1)))
    has_twin &= np.vecdot(one - other, one - other) <= _OWN_SHARE * np.vecdot(one, one)
    nearest_twins = distances[has_twin].argmin(axis=1)
    if len(nearest_twins) < max(3, _ENOUGH_TWINS * len(rows)):
        return None
    return Twins(rows[has_twin], nearest_twins, float(has_twin.mean()))


def _about_own_level(X: np.ndarray) -> np.ndarray:
    X = np.nan_to_num(X[..., :: math.ceil(X[0].size / _MOST_POINTS)])
    return (X - X.mean(axis=2, keepdims=True)).reshape(len(X), -1)
