"""The limit for outliers is set here, so that a few bad training series do not loosen it."""

import math
from typing import NamedTuple

import numpy as np

from ..core.mahalanobis import LowRankMahalanobis, fit_mahalanobis, medians, robust_deviations
from ..dataset import Dataset
from ..methods.base import Fold, SearchResult
from .study import Study

FALSE_ALARMS = 0.05
# A series is doubtful if its distance is this many spreads above the median, on a log scale.
_FAR_OUT = 5.0
_LEAST_RATIO = 1.25
_MOST_DOUBTFUL = 0.1  # of the series; more than that are a kind, not a fault
_FEWEST_SERIES = 8


class OutlierFit(NamedTuple):
    """This holds the outlier distance, its limit, and the training series that were left out of
    both.
    """

    novelty: LowRankMahalanobis
    # The means and spreads leave out the doubtful series.
    class_means: np.ndarray
    class_spreads: np.ndarray
    limit: float
    false_alarm_rate: float
    doubtful: list[int]  # rows of the study


def fit_outlier_limit(study: Study, result: SearchResult, prepared: Dataset) -> OutlierFit:
    """Fit the outlier distance, and set its limit on held-out series."""
    X = prepared.X.reshape(len(prepared), -1)
    y = study.y[: study.n_train]
    # Medians find faults that hide each other, and held-out distances find subtler ones.
    doubtful = _far_out(dict(enumerate(robust_deviations(X, y))), study.y, [])
    distances = _held_out_distances(study, result, doubtful)
    more = _far_out(distances, study.y, doubtful)
    if more != doubtful:
        doubtful = more
        distances = _held_out_distances(study, result, doubtful)
    rows = (
        np.delete(np.arange(len(y)), [i for i in doubtful if i < len(y)])
        if doubtful
        else slice(None)
    )
    novelty, means = fit_mahalanobis(X[rows], y[rows])
    spreads = np.array([X[rows][y[rows] == c].std(axis=0) for c in range(len(means))])
    shape = (len(means), *prepared.X.shape[1:])
    limit, rate = _conformal_limit(list(distances.values()))
    return OutlierFit(novelty, means.reshape(shape), spreads.reshape(shape), limit, rate, doubtful)


def _far_out(distances: dict[int, float], y: np.ndarray, already: list[int]) -> list[int]:
    """Add to `already` the rows that stand far out, as long as each class keeps most of its own."""
    positive = {row: distance for row, distance in distances.items() if distance > 0}
    if len(positive) < _FEWEST_SERIES:
        return already
    logs = np.log(list(positive.values()))
    middle = medians(logs[None]).item()
    spread = 1.4826 * medians(np.abs(logs - middle)[None]).item()
    bound = math.exp(min(middle + max(_FAR_OUT * spread, math.log(_LEAST_RATIO)), 700))
    doubtful = list(already)
    for row in sorted(positive, key=lambda row: positive[row], reverse=True):
        if positive[row] <= bound or len(doubtful) >= max(2, _MOST_DOUBTFUL * len(y)):
            break
        in_class = 1 + sum(y[other] == y[row] for other in doubtful)
        if 2 * in_class < np.count_nonzero(y == y[row]):
            doubtful.append(row)
    return doubtful


def _held_out_distances(
    study: Study, result: SearchResult, doubtful: list[int]
) -> dict[int, float]:
    distances: dict[int, float] = {}
    for fold in result.folds:
        if len(distances) < result.n_held_out:  # one round of repeated folds is enough
            sound = Fold(fold.train[~np.isin(fold.train, doubtful)], fold.held_out)
            rows = fold.held_out.tolist()
            distances.update(zip(rows, _distances(study, sound if len(sound.train) else fold)))
    return {row: distance for row, distance in distances.items() if row not in doubtful}


def _distances(study: Study, fold: Fold) -> np.ndarray:
    filters, training = study.pending.fit(study.data.take(fold.train))
    _, y = np.unique(study.y[fold.train], return_inverse=True)
    novelty, means = fit_mahalanobis(training.X.reshape(len(training), -1), y)
    held_out = filters.apply(study.data.take(fold.held_out))
    with np.errstate(over="ignore", invalid="ignore"):
        distances = novelty.distances(held_out.X.reshape(len(held_out), -1), means)
    return np.nan_to_num(distances, nan=1e300, posinf=1e300)


def _conformal_limit(distances: list[float]) -> tuple[float, float]:
    """Return the limit, and the share of series like these that pass it."""
    if not distances:
        return 0.0, 1.0
    beyond = max(1, math.floor(FALSE_ALARMS * (len(distances) + 1)))
    # The margin keeps rounding from flagging a series that ties with the limit.
    limit = sorted(distances)[-beyond] * (1 + 1e-9) + 1e-2
    return float(limit), beyond / (len(distances) + 1)
