"""Replacement of fill values, such as −9999, by gaps."""

import numpy as np

from ..messages import Notice, NoticeKind

# 32767 is not among them, as it is what a saturated converter reads.
_FILL_VALUES = frozenset(
    sign * value
    for value in (999, 999.9, 9999, 9999.9, 99999, 999999, 1e30, 1e36, 1e38)
    for sign in (-1, 1)
)
_FAR = 3  # times the range of a channel's other values


def without_fill_values(X: np.ndarray, source: str, notices: list[Notice]) -> np.ndarray:
    """Make gaps of the fill values that lie far from all their channel's others, with a notice."""
    found: set[float] = set()
    for extremes in (np.fmin.reduce(X, axis=(0, 2)), np.fmax.reduce(X, axis=(0, 2))):
        for channel, value in enumerate(extremes.tolist()):
            if value in _FILL_VALUES and _is_isolated(X[:, channel], value):
                X = X if found else X.copy()
                X[:, channel][X[:, channel] == value] = np.nan
                found.add(value)
    template = "{source}: {value:g} lies far from all the other values, and is taken as missing."
    notices += [
        Notice(NoticeKind.REPAIR, template, source=source, value=one) for one in sorted(found)
    ]
    return X


def _is_isolated(rows: np.ndarray, value: float) -> bool:
    is_other = (rows != value) & ~np.isnan(rows)
    if is_other.sum(axis=1).min() < 3:
        return False
    others = rows[is_other]
    return bool(np.abs(others - value).min() > _FAR * np.ptp(others) > 0)
