"""What held-out series say about a model's probabilities."""

import numpy as np

from ..core.probability import fit_temperature
from ..core.rule import Rule
from ..methods.base import Search


def calibrate(found: Search, rule: Rule) -> tuple[float, float]:
    """The temperature of the probabilities, and the share of them that is spread evenly."""
    # Laplace's rule of succession: n held-out series cannot vouch for odds much beyond n to 1.
    doubt = 1 / (found.n_held_out + 2)
    if found.folds:
        scores = found.scores[found.chosen].astype(float)
        return fit_temperature(scores, found.y, doubt, found.importance), doubt
    classes = np.arange(len(rule.centroids))
    return fit_temperature(rule.scores(rule.centroids), classes, doubt), doubt
