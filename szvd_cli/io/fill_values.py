"""Replacement of fill values, such as −9999, by gaps."""

from dataclasses import replace

import numpy as np

from ..messages import Notice, NoticeKind
from .batch import Batch

# 32767 is not among them, as it is what a saturated converter reads.
_FILL_VALUES = frozenset(
    sign * value
    for value in (999, 999.9, 9999, 9999.9, 99999, 999999, 1e30, 1e36, 1e38)
    for sign in (-1, 1)
)
_FAR = 3  # times the range of a channel's other values


def without_fill_values(batch: Batch, source: str) -> Batch:
    """Make gaps of the fill values that lie far from all their channel's others, with a notice."""
    if batch.aligned is not None:
        X, found = _with_gaps(batch.aligned.X)
        notices = batch.aligned.notices + _notices(source, found)
        return replace(batch, aligned=replace(batch.aligned, X=X, notices=notices))
    found = set()
    for recording in batch.recordings:
        (recording.values,), own = _with_gaps(recording.values[None])
        found |= own
    return replace(batch, notices=batch.notices + _notices(source, found))


def _with_gaps(X: np.ndarray) -> tuple[np.ndarray, set[float]]:
    found: set[float] = set()
    if not X.size:
        return X, found
    for extremes in (np.fmin.reduce(X, axis=(0, 2)), np.fmax.reduce(X, axis=(0, 2))):
        for channel, value in enumerate(extremes.tolist()):
            if value in _FILL_VALUES and _is_isolated(X[:, channel], value):
                X = X if found else X.copy()
                X[:, channel][X[:, channel] == value] = np.nan
                found.add(value)
    return X, found


def _is_isolated(rows: np.ndarray, value: float) -> bool:
    is_other = (rows != value) & ~np.isnan(rows)
    if is_other.sum(axis=1).min() < 3:
        return False
    others = rows[is_other]
    return bool(np.abs(others - value).min() > _FAR * np.ptp(others) > 0)


def _notices(source: str, values: set[float]) -> list[Notice]:
    template = "{source}: {value:g} lies far from all the other values, and is taken to mark a gap."
    return [Notice(NoticeKind.REPAIR, template, source=source, value=one) for one in sorted(values)]
