"""This module decides whether columns have neighbours, as points do and compounds do not."""

import math

import numpy as np

from ..table.cells import LONG_RUN
from . import axes

_MOST_SERIES = 200  # that are looked at, and points
_MOST_POINTS = 2000


def have_neighbours(names: list[str] | None, X: np.ndarray) -> bool:
    """Tell whether the columns lie on an axis: by their names, unless their values plainly say
    otherwise.
    """
    by_name = axes.lie_on_an_axis(names)
    if not names or X.shape[1] > 1 or len(X) < 4 or X.shape[2] < 4:
        return by_name
    values = X[:, 0, :_MOST_POINTS]
    values = values[:: math.ceil(len(X) / _MOST_SERIES)]
    is_lettered = names[0][:1].isalpha() and not axes.is_axis_name(names[0].rstrip("0123456789._ "))
    if by_name and is_lettered and _are_amounts(values):
        return False
    values = values[:, ~np.isnan(values).any(axis=0)]
    with np.errstate(all="ignore"):
        values = values / np.abs(values).max(initial=1e-300)
        if by_name:
            return not _are_unrelated(values)
        return _are_autocorrelated(values)


def _are_amounts(values: np.ndarray) -> bool:
    """Tell whether positive columns share only a factor for each row, such as its dilution.

    Neighbours must also lie at levels of their own, or this would be said of any noise.
    """
    if min(values.shape) < LONG_RUN or (values <= 0).any() or np.isnan(values).mean() > 0.5:
        return False
    logs = np.ma.masked_invalid(np.log(values))
    logs -= logs.mean(axis=1, keepdims=True)
    means, deviations = logs.mean(axis=0), logs.std(axis=0)
    Z = (logs - means) / deviations
    are_apart = abs(means[1:] - means[:-1]) > np.maximum(4 * deviations[1:] / len(logs) ** 0.5, 0.2)
    return bool(are_apart.mean() > 0.5 and abs((Z[:, 1:] * Z[:, :-1]).mean()) < 0.2)


def _are_unrelated(values: np.ndarray) -> bool:
    """Tell whether most neighbours lie far apart, and vary on scales that differ several times
    over.
    """
    means, deviations = values.mean(axis=0), values.std(axis=0)
    if values.shape[1] < 4 or not deviations.all():
        return False
    are_apart = np.abs(np.diff(means)) > deviations[1:] + deviations[:-1]
    differ_in_scale = np.abs(np.diff(np.log(deviations))) > np.log(2)
    return bool(np.mean(are_apart & differ_in_scale) > 0.5)


def _are_autocorrelated(values: np.ndarray) -> bool:
    """Tell whether neighbours, such as months, go closely together, and distant columns much
    less.
    """
    Z = (values - values.mean(axis=0)) / values.std(axis=0)
    p = Z.shape[1]
    if p < LONG_RUN or len(Z) < LONG_RUN or not np.isfinite(Z).all():
        return False
    near, far = (np.mean(Z[:, lag:] * Z[:, :-lag], axis=0) for lag in (1, p // 2))
    return bool(np.mean(near > 0.7) > 0.9 and near.mean() > far.mean() + 0.3)
