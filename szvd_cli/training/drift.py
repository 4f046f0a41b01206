"""Drifted copies of the mean series, which show how the instrument may vary another day.

The copies go through the same steps as the series do, so the allowance suits any preprocessing.
"""

import numpy as np

from ..core.drift import changes_of_gain, changes_of_level, changes_of_position
from ..core.outliers import medians
from ..data.dataset import Dataset
from ..errors import SzvdError
from ..steps.base import Geometry
from ..steps.pipeline import Pipeline

# The copies drift by this share of the usual, so that each step acts on the change as if linear.
_NUDGE = 0.01
_OVERLOADED = 10  # times the median range of a series


def measured_mean(dataset: Dataset, steps: Pipeline) -> np.ndarray:
    """Return the mean series after the first of the steps, which is the repair."""
    return _mean_series(Pipeline(steps.input_geometry, steps.steps[:1]).apply(dataset).X)


def drifted_means(measured: np.ndarray | None, prepared: Dataset, steps: Pipeline) -> np.ndarray:
    """Return the mean series and then its drifted copies, as the steps prepare them.

    `measured` is the mean before any filter, and `prepared` is what all the steps make of the
    series. No label is used, so the copies serve every fold and every permutation.
    """
    if measured is not None and len(steps.steps) > 1:
        repair, *filters = steps.steps
        copies = _with_drifted_copies(measured, repair.geometry)
        try:
            return Pipeline(repair.geometry, tuple(filters)).apply(Dataset(copies)).X
        except SzvdError:
            pass  # a step that takes each series may refuse their mean, as snv does a flat one
    return _with_drifted_copies(_mean_series(prepared.X), steps.geometry)


def drift_rows(copies: np.ndarray, steps: Pipeline, amount: float) -> np.ndarray:
    """Return a row for each kind of drift: how it moves the columns that some fitted steps give."""
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            Z = steps.apply(Dataset(copies)).X.reshape(len(copies), -1)
            rows = (Z[1:] - Z[0]) * (amount / _NUDGE)
    except SzvdError:
        return np.zeros((1, steps.geometry.p))
    rows[~np.isfinite(rows)] = 0
    return rows


def _mean_series(X: np.ndarray) -> np.ndarray:
    """Return the mean of the series, without gaps, or any whose range is far beyond the others'."""
    ranges = np.fmax.reduce(X, axis=(1, 2)) - np.fmin.reduce(X, axis=(1, 2))
    is_ordinary = ranges <= _OVERLOADED * medians(ranges[None]).item()
    is_counted = is_ordinary[:, None, None] & ~np.isnan(X)
    return X.sum(axis=0, where=is_counted) / np.maximum(is_counted.sum(axis=0), 1)


def _with_drifted_copies(m: np.ndarray, geometry: Geometry) -> np.ndarray:
    changes = [np.zeros((1, *m.shape)), changes_of_gain(m)]
    if geometry.on_axis:
        changes.append(changes_of_level(m))
    if geometry.on_axis and not geometry.is_window:
        changes.append(changes_of_position(m, geometry.pieces))
    return m + _NUDGE * np.concatenate(changes)
