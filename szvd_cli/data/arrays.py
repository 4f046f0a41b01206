"""Series that are already arrays."""

from typing import Any

import numpy as np

from .. import limits
from ..errors import SzvdError
from ..wording import listed, quoted
from . import cells
from .axis import NO_AXIS, Axis
from .dataset import Dataset, stack_padded
from .errors import no_series, no_values
from .series import Batch, Series


def as_text(entries: np.ndarray, source: str) -> list[str]:
    """Convert a vector of labels, ids or names to text."""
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
    """Return the names of a data frame's columns, or None for an array."""
    if not hasattr(X, "columns"):
        return None
    return list(map(str, X.columns))


def is_frame(X: Any) -> bool:
    """Tell whether it is a pandas table with one series a row."""
    return hasattr(X, "iloc") and X.ndim == 2 and X.index.nlevels == 1


def unmasked(X: Any) -> Any:
    """Turn what a mask hides into gaps."""
    if isinstance(X, list | tuple) and any(map(np.ma.isMaskedArray, X)):
        return [unmasked(series) for series in X]
    if np.ma.isMaskedArray(X) and X.dtype.kind in "biuf":
        return X.astype(float).filled(np.nan)
    return X


def as_vector(entries: Any, name: str) -> Any:
    """Convert labels or groups to NumPy's types, as pandas' nullable ones would become floats."""
    if np.ma.isMaskedArray(entries):
        missing = np.ma.getmaskarray(entries)
    elif hasattr(entries, "isna") and entries.ndim == 1:
        missing = np.asarray(entries.isna())
    else:
        return entries
    if missing.any():
        raise SzvdError(f"{name}: entry {missing.argmax() + 1} is missing. Remove that series.")
    is_numpys = isinstance(entries.dtype, np.dtype)
    return np.asarray(entries if is_numpys or entries.dtype.kind == "O" else entries.tolist())


def _values_of_frame(X: Any, source: str) -> np.ndarray:
    try:
        return X.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        wordy = [str(name) for name, dtype in X.dtypes.items() if dtype.kind not in "biuf"]
        raise SzvdError(
            f"{source}: {listed(map(quoted, wordy))} must hold numbers alone. "
            "Drop the columns that are not points of the series."
        ) from error


def as_dataset(X: Any, source: str = "the data") -> Dataset:
    """Convert a table of numbers, series × channels × points, or a list of unequal series."""
    axis = Axis.headed(column_names(X))
    X = _values_of_frame(X, source) if is_frame(X) else unmasked(X)
    unequal = isinstance(X, list) and len({np.shape(series) for series in X}) > 1
    if unequal:
        X = stack_padded([np.atleast_2d(series) for series in X], source)
    return Dataset(checked_values(X, source), source, axis=axis, unequal=unequal)


def as_batch(X: Any, source: str, form: str, axis: Axis = NO_AXIS) -> Batch:
    """Convert the same as `as_dataset` does, for series that are yet to be labelled or cut."""
    whole = as_dataset(X, source)
    axis = whole.axis if whole.axis.headings else axis
    rows = [Series(row, whole.location(i), axis, None, source) for i, row in enumerate(whole.X)]
    return Batch(rows, form, lengths_vary=whole.unequal)


def checked_values(X: Any, source: str) -> np.ndarray:
    """Return series × channels × points, if all are usable numbers or gaps."""
    X = _in_three_dimensions(np.asarray(X), source)
    bad = cells.first_invalid(X)
    if bad:
        raise cells.invalid_cell_error(
            f"{source}, series {bad[0] + 1}, point {bad[2] + 1}", str(X[bad])
        )
    for i, channel in np.argwhere(np.isnan(X[..., 0])):
        if np.isnan(X[i, channel]).all():
            raise no_values(f"{source}, series {i + 1}")
    return X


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
