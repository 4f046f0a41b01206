"""Series that are already arrays or data frames."""

from typing import Any

import numpy as np

from .. import limits
from ..dataset import Dataset, padded
from ..errors import SzvdError
from .faults import no_series, no_values
from .table import cells


def as_text(entries: np.ndarray, source: str) -> list[str]:
    """A vector of labels, ids or names."""
    if entries.size != max(entries.shape, default=1):
        raise SzvdError(f"{source}: has shape {entries.shape}. Give a vector, one entry a series.")
    if entries.dtype.kind == "f" and np.isnan(entries).any():
        entry = np.isnan(entries).argmax() + 1
        raise SzvdError(f"{source}: entry {entry} is NaN. Fill it in or remove the series.")
    return [
        entry.decode(errors="replace") if isinstance(entry, bytes) else str(entry)
        for entry in entries.ravel()
    ]


def column_names(X: Any) -> list[str] | None:
    """The names of a data frame's columns; an array has none."""
    if not hasattr(X, "columns"):
        return None
    return list(map(str, X.columns))


def as_dataset(X: Any, source: str = "the data") -> Dataset:
    """Series from a table, an array of series × channels × points, or a list of unequal ones."""
    if isinstance(X, Dataset):
        return X
    names = column_names(X)
    unequal = isinstance(X, list) and len({np.shape(series) for series in X}) > 1
    if unequal:
        X = padded([np.atleast_2d(series) for series in X], source)
    X = _in_three_dimensions(np.asarray(X), source)
    bad = cells.first_bad(X)
    if bad:
        raise cells.bad_cell(f"{source}, series {bad[0] + 1}, point {bad[2] + 1}", str(X[bad]))
    for i, channel in np.argwhere(np.isnan(X[..., 0])):
        if np.isnan(X[i, channel]).all():
            raise no_values(f"{source}, series {i + 1}")
    return Dataset(X, source, names=names, unequal=unequal)


def _in_three_dimensions(X: np.ndarray, source: str) -> np.ndarray:
    if X.dtype.kind not in "biuf" or not 1 <= X.ndim <= 3:
        raise SzvdError(
            f"{source}: is an array of {X.dtype} with shape {X.shape}. "
            "Give real numbers as series × points, or series × channels × points."
        )
    if not X.size:
        raise no_series(source)
    X = np.atleast_2d(X)
    X = X.reshape(len(X), -1, X.shape[-1])
    limits.check_shape(source, len(X), X[0].size)
    return X.astype(float, copy=False)
