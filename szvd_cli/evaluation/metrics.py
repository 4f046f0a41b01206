"""Held-out predictions and their measures, with intervals that count only independent samples."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .. import labels
from ..core.intervals import Z_95, effective_size, t_95
from ..core.scatter import group_means
from ..core.thresholds import tilted
from ..data.dataset import Dataset
from ..model.model import FittedModel
from ..training.folds import factorise
from ..training.study import Study
from ..training.summary import tidy_count
from ..training.train import FitResult

_NO_SCORES = np.empty((0, 0))

Interval = list[float]


class Predictions(NamedTuple):
    """Predictions of known classes. A series that has several, by round, counts once in all."""

    classes: list[str]
    rows: np.ndarray  # the series of each prediction
    samples: np.ndarray  # its sample, as a number
    truth: np.ndarray  # −1 for a class that the model does not know
    probabilities: np.ndarray  # predictions × classes
    optimism: float = 0.0  # how far choosing on these very predictions has lowered their error rate
    worth: float = 1.0  # of a sample here, in independent samples
    runs: np.ndarray | None = None  # for a window, its run of one label in a recording
    scores: np.ndarray = _NO_SCORES  # like the probabilities, but as log-odds with no cap
    thresholds: Mapping[int, float] = MappingProxyType({})

    @property
    def predicted(self) -> np.ndarray:
        return tilted(self.probabilities, self.thresholds).argmax(axis=1)

    @property
    def is_right(self) -> np.ndarray:
        return self.predicted == self.truth

    @property
    def shares(self) -> np.ndarray:
        """The share of its series that each prediction stands for."""
        return 1 / np.bincount(self.rows)[self.rows]

    def merged(self, keys: np.ndarray) -> "Predictions":
        """Return one prediction for each key, by the mean of the probabilities."""
        _, firsts, key_of = np.unique(keys, return_index=True, return_inverse=True)
        return self._replace(
            rows=self.rows[firsts],
            samples=self.samples[firsts],
            truth=self.truth[firsts],
            runs=None if self.runs is None else self.runs[firsts],
            probabilities=group_means(self.probabilities, key_of),
        )

    def by_sample(self) -> "Predictions":
        """Return one prediction for each sample, or for each of its classes if it has several."""
        return self.merged(self.samples * (len(self.classes) + 1) + self.truth + 1)


def predictions_of_search(study: Study, trained: FitResult) -> Predictions:
    """Return the chosen candidate's held-out predictions, by the series' given rows."""
    found = trained.search
    samples = study.samples[found.rows]
    probabilities = trained.model.probabilities(found.scores[found.chosen].astype(float))
    expected = trained.model.summary.expected
    optimism = max(expected.rate - found.is_wrong[found.chosen].mean(), 0) if expected else 0.0
    rows = study.given_rows[found.rows]
    runs = runs_of(study.data, found.rows)
    return Predictions(
        trained.model.classes, rows, samples, found.y, probabilities, optimism, runs=runs
    )


def runs_of(dataset: Dataset, rows: np.ndarray) -> np.ndarray | None:
    """Return the number of each window's constant-label segment.

    Return None for whole series.
    """
    return factorise(dataset.runs)[rows] if dataset.runs else None


def predictions_of_model(model: FittedModel, dataset: Dataset, scores: np.ndarray) -> Predictions:
    """Return a saved model's predictions for the series that have a label."""
    given = dataset.required_labels()
    rows = np.flatnonzero([bool(label) for label in given])
    samples = factorise(dataset.groups)[rows] if dataset.groups else rows
    truth = labels.match(given, model.classes)[rows]
    probabilities = model.probabilities(scores)[rows]
    runs, log_odds = runs_of(dataset, rows), scores.T[rows] / model.temperature
    return Predictions(
        model.classes,
        rows,
        samples,
        truth,
        probabilities,
        runs=runs,
        scores=log_odds,
        thresholds=model.thresholds,
    )


def compute_metrics(predictions: Predictions) -> dict[str, Any]:
    """Return all the measures, under the names that the machine formats have."""
    shares = predictions.shares
    k = len(predictions.classes)
    is_known = predictions.truth >= 0
    confusion = np.zeros((k, k))
    np.add.at(
        confusion, (predictions.truth[is_known], predictions.predicted[is_known]), shares[is_known]
    )
    sizes = _EffectiveSizes.of(predictions)
    low, high = exact_interval(
        _share(predictions, predictions.is_right), sizes.all, predictions.optimism
    )
    by_class = [_class_measures(predictions, c, sizes) for c in range(k)]
    by_sample = predictions.by_sample()
    return {
        "error_interval": [1 - high, 1 - low],
        "baseline_error_rate": 1 - float(confusion.sum(axis=1).max() / shares.sum()),
        **_balanced_accuracy(predictions, by_class, sizes),
        **_auc(predictions, sizes),
        "n_samples": len(by_sample.rows),
        "sample_errors": int((~by_sample.is_right).sum()),
        "by_class": by_class,
        "confusion": [list(map(tidy_count, row)) for row in confusion],
        "effective_n": sizes._asdict(),
        **_recording_measures(predictions),
    }


def _recording_measures(predictions: Predictions) -> dict[str, int]:
    if predictions.runs is None:
        return {}
    merged = predictions.merged(predictions.runs)
    return {"n_recordings": len(merged.rows), "recording_errors": int((~merged.is_right).sum())}


class _EffectiveSizes(NamedTuple):
    """The number of independent samples behind each interval, or 0 where there are none.

    They are rounded as they are reported, so that a reader can recompute the intervals.
    """

    all: float
    balanced: float
    sensitivity: list[float]  # by class
    specificity: list[float]  # by class

    @classmethod
    def of(cls, predictions: Predictions) -> "_EffectiveSizes":
        """Work out the sizes for some predictions."""
        own = []
        others = []
        for c in range(len(predictions.classes)):
            is_own = predictions.truth == c
            agrees = (predictions.predicted == c) == is_own
            own.append(_effective_size(predictions, is_own, agrees))
            others.append(_effective_size(predictions, ~is_own, agrees))
        everything = np.ones(len(predictions.rows), dtype=bool)
        # A mean of shares varies as one share would among this many samples.
        inverses = [1 / size for size in own if size]
        balanced = round(len(inverses) ** 2 / sum(inverses), 1) if inverses else 0.0
        overall = _effective_size(predictions, everything, predictions.is_right)
        return cls(overall, balanced, own, others)


def _effective_size(predictions: Predictions, among: np.ndarray, is_right: np.ndarray) -> float:
    runs = predictions.rows if predictions.runs is None else predictions.runs
    size = effective_size(
        predictions.samples, runs, predictions.truth, predictions.shares, is_right, among
    )
    return round(predictions.worth * size, 1)


def exact_interval(share: float, n: float, optimism: float = 0.0) -> Interval:
    """Return Clopper and Pearson's interval for a share of successes among n."""
    from scipy.special import betaincinv

    fewest = max(share - optimism, 0) * n
    most = share * n
    low = betaincinv(fewest, n - fewest + 1, 0.025) if fewest > 1e-9 else 0.0
    high = betaincinv(most + 1, n - most, 0.975) if most < n - 1e-9 else 1.0
    return [float(low), float(high)]


def _share(
    predictions: Predictions, holds: np.ndarray, among: np.ndarray | slice = slice(None)
) -> float:
    return float(np.average(holds[among], weights=predictions.shares[among]))


def _class_measures(predictions: Predictions, c: int, sizes: _EffectiveSizes) -> dict[str, Any]:
    is_own = predictions.truth == c
    is_named = predictions.predicted == c
    n = round(predictions.shares[is_own].sum())
    errors = float(predictions.shares[is_own & ~is_named].sum())
    row = {
        "class": predictions.classes[c],
        "n": n,
        "errors": tidy_count(errors),
        "error_rate": errors / n if n else None,
    }
    for name, among in (("sensitivity", is_own), ("specificity", ~is_own)):
        row[name] = None
        row[f"{name}_interval"] = None
        if among.any():
            share = _share(predictions, is_named == is_own, among)
            row[name] = share
            size = getattr(sizes, name)[c]
            row[f"{name}_interval"] = exact_interval(share, size, predictions.optimism)
    return row


def _balanced_accuracy(
    predictions: Predictions, by_class: list[dict[str, Any]], sizes: _EffectiveSizes
) -> dict[str, Any]:
    present = [c for c, row in enumerate(by_class) if row["n"]]
    if not present:
        return {"balanced_accuracy": None, "balanced_accuracy_interval": None}
    mean = float(np.mean([by_class[c]["sensitivity"] for c in present]))
    interval = exact_interval(mean, sizes.balanced, predictions.optimism)
    return {"balanced_accuracy": mean, "balanced_accuracy_interval": interval}


def roc_curve(predictions: Predictions, c: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the shares of other and of own series that class c takes, as its threshold falls."""
    _, level = np.unique(-predictions.probabilities[:, c], return_inverse=True)
    is_own = predictions.truth == c
    others, own = (np.bincount(level, predictions.shares * among) for among in (~is_own, is_own))
    return np.r_[0, others.cumsum() / others.sum()], np.r_[0, own.cumsum() / own.sum()]


def _auc(predictions: Predictions, sizes: _EffectiveSizes) -> dict[str, Any]:
    """Return the mean one-against-the-rest area under the ROC curve, and its interval."""
    figures = []
    for c in range(len(predictions.classes)):
        is_own = predictions.truth == c
        if is_own.any() and not is_own.all():
            false_alarms, hits = roc_curve(predictions, c)
            area = float(np.trapezoid(hits, false_alarms))
            counts = sizes.sensitivity[c], sizes.specificity[c]
            low = _auc_interval(max(area - predictions.optimism, 0), *counts)[0]
            figures.append([area, low, _auc_interval(area, *counts)[1]])
    if not figures:
        return {"auc": None, "auc_interval": None}
    area, *interval = np.mean(figures, axis=0).tolist()
    return {"auc": area, "auc_interval": interval}


def _auc_interval(area: float, m: float, n: float) -> Interval:
    """Return the range of true areas under which this one is within two deviations."""
    true = np.linspace(0, 1, 2001)
    others = (m + n) / 2 - 1
    variance = true * (1 - true) * (1 + others * ((1 - true) / (2 - true) + true / (1 + true)))
    plausible = true[np.abs(true - area) <= Z_95 * np.sqrt(variance / (m * n)) + 1 / 2000]
    return [float(plausible[0]), float(plausible[-1])]


def paired_difference(first: Predictions, second: Predictions) -> tuple[float, Interval] | None:
    """Return the first's error rate less the second's on shared series, and its interval."""
    both = np.intersect1d(first.rows, second.rows)
    if not len(both):
        return None
    errors = [np.bincount(one.rows, one.shares * ~one.is_right)[both] for one in (first, second)]
    differences = errors[0] - errors[1]
    once = first.merged(first.rows)
    _, sample_of = np.unique(once.samples[np.isin(once.rows, both)], return_inverse=True)
    mean = float(differences.mean())
    sizes = np.bincount(sample_of)
    deviations = np.bincount(sample_of, differences - mean) / sizes.mean()
    # As Agresti and Min do, add half a sample that differs each way, or agreement would look sure.
    margin = (
        t_95(max(len(sizes) - 1, 1))
        * math.sqrt(np.vdot(deviations, deviations) / first.worth + 1)
        / len(sizes)
    )
    return mean, [max(mean - margin, -1.0), min(mean + margin, 1.0)]
