"""What held-out series say about a model's probabilities and its limit for outliers."""

import math

import numpy as np

from ..core.novelty import fit_novelty
from ..core.probability import fit_temperature
from ..core.rule import Rule
from ..methods.base import Fold, Search
from .study import Study

FALSE_ALARMS = 0.05


def calibrate(found: Search, rule: Rule) -> tuple[float, float]:
    """The temperature of the probabilities, and the share of them that is spread evenly."""
    # Laplace's rule of succession: n held-out series cannot vouch for odds much beyond n to 1.
    doubt = 1 / (found.n_held_out + 2)
    if found.folds:
        scores = found.scores[found.chosen].astype(float)
        return fit_temperature(scores, found.y, doubt), doubt
    classes = np.arange(len(rule.centroids))
    return fit_temperature(rule.scores(rule.centroids), classes, doubt), doubt


def outlier_limit(study: Study, found: Search) -> tuple[float, float]:
    """A conformal limit on held-out distances, and the share of like series that pass it."""
    distances: dict[int, float] = {}
    for fold in found.folds:
        if len(distances) < found.n_held_out:  # one round of repeated folds is enough
            distances.update(zip(fold.held_out.tolist(), _held_out_distances(study, fold)))
    if not distances:
        return 0.0, 1.0
    beyond = max(1, math.floor(FALSE_ALARMS * (len(distances) + 1)))
    # The margin keeps rounding from flagging a series that ties with the limit.
    limit = sorted(distances.values())[-beyond] * (1 + 1e-9) + 1e-2
    return float(limit), beyond / (len(distances) + 1)


def _held_out_distances(study: Study, fold: Fold) -> np.ndarray:
    filters, training = study.pending.fit(study.data.take(fold.train))
    novelty, means = fit_novelty(training.X.reshape(len(training), -1), study.y[fold.train])
    held_out = filters.apply(study.data.take(fold.held_out))
    return novelty.distances(held_out.X.reshape(len(held_out), -1), means)
