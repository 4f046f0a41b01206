"""The outlier distances are fitted here, so that a few bad training series do not loosen them."""

from typing import NamedTuple

import numpy as np

from ..core.channel_profile import channel_sizes, channel_statistics, fit_profile
from ..core.drift import DriftOutcome
from ..core.mahalanobis import fit_diagonal, fit_mahalanobis, robust_deviations
from ..core.scatter import class_mean_matrix
from ..methods.base import Fold, SearchResult
from ..model.outliers import IN_CHANNELS, IN_POINTS, OutlierDetector
from ..steps.pipeline import Pipeline
from .drift import drift_rows
from .outlier_limits import LEAST_LIMITS, conformal_limits, doubtful_rows
from .study import Study

_LEAST_VARIANCE = 0.1  # of a feature that the model uses, as a share of its total variance


class OutlierFit(NamedTuple):
    """This holds the detector, and the training series that were left out of it."""

    detector: OutlierDetector
    # The means and spreads leave out the doubtful series.
    class_means: np.ndarray
    class_spreads: np.ndarray
    false_alarm_rate: float
    doubtful: list[int]  # rows of the study


class _Rows(NamedTuple):
    """These are some series as one fit sees them."""

    X: np.ndarray  # prepared
    used: np.ndarray  # the features that the fit uses, standardised
    y: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "_Rows":
        return _Rows(self.X[rows], self.used[rows], self.y[rows])


class _HeldOutDistances(NamedTuple):
    """Each held-out series has a row here."""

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
        sound = sound.take(~np.isin(np.arange(len(y)), doubtful))
    detector, means = _fit_distances(study, result, filters, sound)
    spreads = np.array([sound.X[sound.y == c].std(axis=0) for c in range(len(means))])
    if not held_out:
        return OutlierFit(detector, means, spreads, 1.0, doubtful)
    limits = conformal_limits(held_out.distances, held_out.predicted, len(means))
    detector = detector._replace(limits=limits.by_class, far_out=limits.far_out)
    return OutlierFit(detector, means, spreads, limits.false_alarm_rate, doubtful)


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
    by_fold = []
    start = 0
    for number, fold in enumerate(result.folds):
        if start < result.n_held_out:
            own = predicted[start : start + len(fold.held_out)]
            by_fold.append(_fold_distances(study, result, number, own, doubtful))
            start += len(fold.held_out)
    is_sound = ~np.isin(result.rows[:start], doubtful)
    parts = result.rows[:start], np.concatenate(by_fold), predicted[:start]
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
    return detector.distances(held_out.X, used[fold.held_out], predicted, means)


def _without(doubtful: list[int], fold: Fold, y: np.ndarray) -> np.ndarray:
    """Return a fold's training rows without the doubtful ones, unless that would lose a class."""
    sound = fold.train[~np.isin(fold.train, doubtful)]
    return sound if set(y[sound].tolist()) == set(y[fold.train].tolist()) else fold.train
