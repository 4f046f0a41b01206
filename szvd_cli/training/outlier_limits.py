"""Limits are set here on held-out distances, so that each class has its share of false alarms."""

import math
from typing import NamedTuple

import numpy as np

from ..core.mahalanobis import medians

FALSE_ALARMS = 0.05
# A class's own centre and spread of distances count for half when it has this many series.
_SERIES_FOR_CENTRE = 20
_SERIES_FOR_SPREAD = 50
_LEAST_DISTANCE = 1e-2  # deviations; it keeps rounding from flagging a copy of a training series
_LEAST_SPREAD = 0.02
LEAST_LIMITS = np.array([0.0, 1.0, 3.0])  # those that are in deviations
_LEAST_FAR_OUT = 3.0
# A series is doubtful if its distance is this many spreads above its class's, on a log scale.
_DOUBTFUL = 5.0
_LEAST_RATIO = 1.25
_MOST_DOUBTFUL = 0.1  # of the series; more than that are a kind, not a fault
_FEWEST_SERIES = 8


class Limits(NamedTuple):
    """These are the limits, as classes × distances, and what they mean for ordinary series."""

    by_class: np.ndarray
    false_alarm_rate: float
    far_out: float


def conformal_limits(distances: np.ndarray, predicted: np.ndarray, n_classes: int) -> Limits:
    """Set limits that about 5% of series like these pass. `distances` is series × distances."""
    n = len(distances)
    logs = np.log(np.maximum(distances, _LEAST_DISTANCE))
    centres = _by_class(logs, predicted, n_classes, _SERIES_FOR_CENTRE)
    departures = logs - centres[predicted]
    spreads = _spreads(departures, predicted, n_classes)
    beyond = max(1, math.floor(FALSE_ALARMS * (n + 1)))
    bound = np.sort((departures / spreads[predicted]).max(axis=1))[-beyond]
    limits = np.exp(np.minimum(centres + bound * spreads, 690)) * (1 + 1e-9) + _LEAST_DISTANCE
    limits = np.maximum(limits, LEAST_LIMITS)
    farthest = float((distances / limits[predicted]).max())
    return Limits(limits, beyond / (n + 1), max(_LEAST_FAR_OUT, 2 * farthest))


def doubtful_rows(
    rows: np.ndarray, distances: np.ndarray, y: np.ndarray, already: list[int], least: float = 0.0
) -> list[int]:
    """Add to `already` the rows that stand far out of their classes, which keep most of their own.

    `y` has the class of every row of the study. A distance below `least` is never far, however
    much smaller the others are.
    """
    rows, distances = rows[distances > 0], distances[distances > 0]
    if len(rows) < _FEWEST_SERIES:
        return already
    classes, k = y[rows], y.max() + 1
    logs = np.log(distances)[:, None]
    departures = logs - _by_class(logs, classes, k, 1)[classes]
    bounds = np.maximum(_DOUBTFUL * _spreads(departures, classes, k), math.log(_LEAST_RATIO))
    excess = np.where(distances > least, (departures - bounds[classes])[:, 0], 0.0)
    doubtful = list(already)
    for i in np.argsort(-excess, kind="stable")[: np.count_nonzero(excess > 0)]:
        in_class = 1 + sum(y[other] == classes[i] for other in doubtful)
        has_room = len(doubtful) < max(2, _MOST_DOUBTFUL * len(y))
        if has_room and 2 * in_class < np.count_nonzero(y == classes[i]):
            doubtful.append(int(rows[i]))
    return doubtful


def _spreads(departures: np.ndarray, y: np.ndarray, n_classes: int) -> np.ndarray:
    """Return each class's robust standard deviation in each column."""
    typical = _by_class(np.abs(departures), y, n_classes, _SERIES_FOR_SPREAD)
    return np.maximum(1.4826 * typical, _LEAST_SPREAD)


def _by_class(values: np.ndarray, y: np.ndarray, n_classes: int, half_at: int) -> np.ndarray:
    """Return each class's median in each column, shrunk towards the median of all the rows."""
    shrunk = np.tile(medians(values.T).T, (n_classes, 1))
    for c, count in enumerate(np.bincount(y).tolist()):
        if count:
            own = medians(values[y == c].T)[:, 0]
            shrunk[c] += count / (count + half_at) * (own - shrunk[c])
    return shrunk
