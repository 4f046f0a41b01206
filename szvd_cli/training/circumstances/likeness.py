"""The test of whether series that share something, such as a part of their name, are alike."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.scatter import group_means, standardise, unit_rows
from ...data.dataset import Dataset
from ...data.name_parts import names_of
from ...steps.summaries.spectra import power_spectra
from ..folds import factorise

_RUNS_OF_NAMES, _NAMES_A_RUN = 12, 50  # a sample of many series must keep like names together
_MOST_COLUMNS = 1000
_MOST_VALUES = 2**22  # of windows that are summarised
_BANDS = 32


class LikenessScores(NamedTuple):
    """Z-scores for pairs of series of one class, and for pairs of two classes."""

    within_classes: float
    across_classes: float


class Likeness:
    """The departures of the series, or of segments of windows, from their classes' means."""

    def __init__(self, data: Dataset, y: np.ndarray) -> None:
        self._data = data
        self._runs = factorise(data.runs) if data.runs else np.arange(len(y))
        rows = np.unique(self._runs, return_index=True)[1]
        if len(rows) > _RUNS_OF_NAMES * _NAMES_A_RUN:
            names = names_of(data)
            by_name = sorted(rows.tolist(), key=lambda i: names[i][-1]) if names else rows
            parts = np.array_split(by_name, _RUNS_OF_NAMES)
            rows = np.sort(np.concatenate([part[:_NAMES_A_RUN] for part in parts]))
        self.rows = rows  # that are looked at: series, or the first window of each segment
        self._y = factorise(y[rows])

    @cached_property
    def _coordinates(self) -> np.ndarray:
        """The departures in the points, and for series in time, in their levels and rhythms."""
        data, runs = self._data, self._runs
        rows = np.flatnonzero(np.isin(runs, runs[self.rows]))
        stride = math.ceil(len(rows) * data.X[0].size / _MOST_VALUES)
        rows = np.union1d(rows[::stride], self.rows)
        X = np.nan_to_num(data.X[rows])
        X /= np.abs(X).max() or 1.0
        views = [] if data.window_spec else [X.reshape(len(X), -1)]
        if X.shape[2] >= 2 * _BANDS and not data.axis.is_spectral:
            views.append(_summaries(X))
        elif data.window_spec:
            views.append(np.sort(X).reshape(len(X), -1))
        run_of_row = np.searchsorted(runs[self.rows], runs[rows])
        sampled = (view[:, :: math.ceil(view.shape[1] / _MOST_COLUMNS)] for view in views)
        means = (group_means(standardise(view)[0], run_of_row) for view in sampled)
        return np.hstack([_departures(one, self._y) for one in means])

    def z_scores(self, levels: np.ndarray, groups: np.ndarray) -> LikenessScores:
        """Measure how alike the `rows` of one level are, in deviations above chance.

        Series of one group are held out together already, so their likeness does not count.
        """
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


def _summaries(X: np.ndarray) -> np.ndarray:
    """Return each channel's level, and the logarithm of its power in some bands."""
    power = power_spectra(X)
    edges = np.linspace(0, power.shape[2], _BANDS, endpoint=False).astype(int)
    bands = np.log(np.add.reduceat(power, edges, axis=2) + 1e-30)
    return np.concatenate([X.mean(axis=2, keepdims=True), bands], axis=2).reshape(len(X), -1)
