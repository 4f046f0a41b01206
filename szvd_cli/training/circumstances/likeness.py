"""This quick screen asks whether series that share a circumstance are more alike than others."""

import math
from typing import NamedTuple

import numpy as np

from ...core.group_means import group_means
from ...core.scatter import unit_rows
from ..folds import factorise

_MOST_ROWS = 600


class LikenessScores(NamedTuple):
    """These z-scores are for pairs of series of one class, and for pairs of two classes."""

    within_classes: float
    across_classes: float


class Likeness:
    """This holds how the series, or the runs of windows, depart from their classes' means."""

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
