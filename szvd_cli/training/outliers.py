"""Fitting of the outlier distances and their limits, robust to a few bad training series."""

import math
from typing import NamedTuple

import numpy as np

from ..core.drift import DriftOutcome
from ..core.outliers import (
    IN_CHANNELS,
    IN_FEATURES,
    IN_POINTS,
    OutlierDetector,
    channel_sizes,
    channel_statistics,
    fit_diagonal,
    fit_mahalanobis,
    fit_profile,
    medians,
    robust_deviations,
)
from ..core.scatter import class_mean_matrix, pooled_if_telling
from ..methods.base import Fold, SearchResult
from ..steps.pipeline import Pipeline
from ..threads import map_in_threads
from .drift import drift_rows
from .study import Study

_LEAST_VARIANCE = 0.1  # of a feature that the model uses, as a share of its total variance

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
_FEWEST_IN_A_MEAN = 3  # two would be given away by their mean and spread


class OutlierFit(NamedTuple):
    """The detector, and the training series that were left out of it."""

    detector: OutlierDetector
    # The means and spreads leave out the doubtful series.
    class_means: np.ndarray
    class_spreads: np.ndarray
    false_alarm_rate: float
    doubtful: list[int]  # rows of the study


class _Rows(NamedTuple):
    """Some series as one fit sees them."""

    X: np.ndarray  # prepared
    used: np.ndarray  # the features that the fit uses, standardised
    y: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "_Rows":
        return _Rows(self.X[rows], self.used[rows], self.y[rows])


class _HeldOutDistances(NamedTuple):
    """The distances of each held-out series."""

    rows: np.ndarray  # of the study
    distances: np.ndarray
    predicted: np.ndarray


def fit_outlier_detector(
    study: Study, result: SearchResult, filters: Pipeline, X: np.ndarray, used: np.ndarray
) -> OutlierFit:
    """Fit the distances to the prepared training series X, and set their limits on held-out ones.

    `used` holds the standardised features that the model uses, or none if it uses points.
    """
    y = study.y[: study.n_train]
    # Medians find faults that hide each other, and held-out distances find subtler ones.
    deviations = robust_deviations(X.reshape(len(X), -1), y)
    doubtful = doubtful_rows(np.arange(len(y)), deviations, study.y, [])
    held_out = None
    if result.folds:
        held_out = _held_out_distances(study, result, doubtful)
        telling = IN_CHANNELS if result.features is not None else IN_POINTS
        distances = held_out.distances[:, telling]
        more = doubtful_rows(held_out.rows, distances, study.y, doubtful, LEAST_LIMITS[telling])
        if more != doubtful:
            doubtful = more
            held_out = _held_out_distances(study, result, doubtful)
    sound = _Rows(X, used, y)
    if doubtful:
        sound = sound.take(~_with_company(doubtful, y))
    detector, means = _fit_distances(study, result, filters, sound)
    spreads = np.array([sound.X[sound.y == c].std(axis=0) for c in range(len(means))])
    spreads = pooled_if_telling(spreads, np.bincount(sound.y), np.bincount(sound.y))
    if not held_out:
        return OutlierFit(detector, means, spreads, 1.0, doubtful)
    limits = conformal_limits(held_out.distances, held_out.predicted, len(means))
    detector = detector._replace(limits=limits.by_class, far_out=limits.far_out)
    return OutlierFit(detector, means, spreads, limits.false_alarm_rate, doubtful)


def _with_company(doubtful: list[int], y: np.ndarray) -> np.ndarray:
    """Mark the doubtful rows, and enough classmates that none can be rebuilt from a model.

    It holds means with them and means without. A class that cannot spare so many keeps all.
    """
    is_left_out = np.zeros(len(y), dtype=bool)
    for c in {y[row] for row in doubtful if row < len(y)}:
        own = np.flatnonzero(y == c)
        is_doubtful = np.isin(own, doubtful)
        count = max(int(is_doubtful.sum()), _FEWEST_IN_A_MEAN)
        if len(own) - count >= _FEWEST_IN_A_MEAN:
            is_left_out[own[np.argsort(~is_doubtful, kind="stable")[:count]]] = True
    return is_left_out


def _fit_distances(
    study: Study, result: SearchResult, filters: Pipeline, training: _Rows
) -> tuple[OutlierDetector, np.ndarray]:
    """Return a detector that has no limits yet, and the class means."""
    X, used, y = training
    flat = X.reshape(len(X), -1)
    detector = OutlierDetector.empty(y.max() + 1)
    if result.features is None:
        points, means = fit_mahalanobis(flat, y)
        if _drift_is_harmless(result) and study.drifted is not None:
            rows = drift_rows(study.drifted, filters, study.settings.drift_amount())
            points = points.widened(rows)
        detector = detector._replace(points=points)
    else:
        means = class_mean_matrix(y) @ flat
    sizes = channel_sizes(X)
    detector = detector._replace(
        features=fit_diagonal(used, y, _LEAST_VARIANCE),
        channels=fit_profile(channel_statistics(X, sizes), y, sizes, X.shape[2]),
    )
    return detector, means.reshape(-1, *X.shape[1:])


def _drift_is_harmless(result: SearchResult) -> bool:
    harmless = (DriftOutcome.ALLOWED, DriftOutcome.NOT_NEEDED)
    return result.drift is not None and result.drift.outcome in harmless


def _held_out_distances(
    study: Study, result: SearchResult, doubtful: list[int]
) -> _HeldOutDistances:
    """Measure each held-out series in its own fold's features, in the first round of the folds."""
    predicted = result.scores[result.chosen].argmax(axis=0)
    # Where each fold's series begin and end among those held out.
    edges = np.cumsum([0, *(len(fold.held_out) for fold in result.folds)])
    n_folds = int(np.searchsorted(edges[:-1], result.n_held_out))

    def of_fold(number: int) -> np.ndarray:
        own = predicted[edges[number] : edges[number + 1]]
        return _fold_distances(study, result, number, own, doubtful)

    by_fold = list(map_in_threads(of_fold, range(n_folds), study.data.X.size))
    end = edges[n_folds]
    is_sound = ~np.isin(result.rows[:end], doubtful)
    parts = result.rows[:end], np.concatenate(by_fold), predicted[:end]
    return _HeldOutDistances(*(part[is_sound] for part in parts))


def _fold_distances(
    study: Study, result: SearchResult, number: int, predicted: np.ndarray, doubtful: list[int]
) -> np.ndarray:
    fold = result.folds[number]
    features = result.fold_features[number]
    used = features.used_by(result.chosen) if features else np.empty((len(study.y), 0))
    train = _without(doubtful, fold, study.y)
    filters, prepared = study.pending.fit(study.data.take(train))
    training = _Rows(prepared.X, used[train], study.y[train])
    detector, means = _fit_distances(study, result, filters, training)
    held_out = filters.apply(study.data.take(fold.held_out))
    distances = detector.distances(held_out.X, used[fold.held_out], predicted, means)
    if used.size:
        # New series lie farther out than training series, by a ratio whose log falls as 1/n. The
        # model has more series than this fold, so its ratio is smaller.
        own = detector.features.distances(training.used, training.y)
        ratio = max(np.median(distances[:, IN_FEATURES]) / max(np.median(own), _LEAST_DISTANCE), 1)
        distances[:, IN_FEATURES] /= ratio ** (1 - len(fold.train) / study.n_train)
    return distances


def _without(doubtful: list[int], fold: Fold, y: np.ndarray) -> np.ndarray:
    """Return a fold's training rows without the doubtful ones, unless that would lose a class."""
    sound = fold.train[~np.isin(fold.train, doubtful)]
    return sound if set(y[sound].tolist()) == set(y[fold.train].tolist()) else fold.train


class Limits(NamedTuple):
    """The limits, as classes × distances, and what they mean for ordinary series."""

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
    scores = departures / spreads[predicted]
    scores[distances <= LEAST_LIMITS] = 0  # that is no alarm, so it must not use one up
    bound = np.sort(scores.max(axis=1))[-beyond]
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
