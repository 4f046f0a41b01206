"""A model's probabilities are calibrated here on held-out series."""

import math

import numpy as np

from ..core.decision_rule import DecisionRule
from ..core.probability import fit_temperature
from ..methods.base import SearchResult

# A few dozen series with a weak effect often validate like a strong one, by luck, and no
# temperature can see that. So while the evidence is thin, no probability passes about 0.9.
_HELD_BACK = 0.1
_AMPLE_EVIDENCE = 60  # chosen on simulations; half as much is held back here


def calibrate(result: SearchResult, rule: DecisionRule, n_units: int) -> tuple[float, float]:
    """Return the temperature of the probabilities, and the share of them that is spread evenly."""
    # Laplace's rule of succession: n held-out series cannot vouch for odds much beyond n to 1.
    smoothing = 1 / (result.n_held_out + 2)
    k = len(rule.centroids)
    if not result.folds:
        return fit_temperature(rule.scores(rule.centroids), np.arange(k), smoothing), smoothing
    held_back = _HELD_BACK / (1 + (_evidence(result, n_units) / _AMPLE_EVIDENCE) ** 4)
    spread = held_back * k / (k - 1)
    scores = result.scores[result.chosen].astype(float)
    return fit_temperature(
        scores, result.y, smoothing, result.sample_weight, spread
    ), smoothing + spread


def _evidence(result: SearchResult, n_units: int) -> float:
    """Weigh the held-out probabilities against guessing, as a likelihood ratio statistic would."""
    if result.brier_score >= result.guessing_score:
        return 0.0
    return n_units * math.log(result.guessing_score / max(result.brier_score, 1e-12))
