"""A model's probabilities are calibrated here on held-out series."""

import math

import numpy as np

from ..core.decision_rule import Rule
from ..core.probability import fit_temperature
from ..methods.base import SearchResult

# A few dozen series with a weak effect often validate like a strong one, by luck, and no
# temperature can see that. So while the evidence is thin, no probability passes about 0.9.
_HELD_BACK = 0.1
_AMPLE_EVIDENCE = 60  # chosen on simulations; half as much is held back here


def calibrate(found: SearchResult, rule: Rule, n_units: int) -> tuple[float, float]:
    """Return the temperature of the probabilities, and the share of them that is spread evenly."""
    # Laplace's rule of succession: n held-out series cannot vouch for odds much beyond n to 1.
    doubt = 1 / (found.n_held_out + 2)
    k = len(rule.centroids)
    if not found.folds:
        return fit_temperature(rule.scores(rule.centroids), np.arange(k), doubt), doubt
    held_back = _HELD_BACK / (1 + (_evidence(found, n_units) / _AMPLE_EVIDENCE) ** 4)
    spread = held_back * k / (k - 1)
    scores = found.scores[found.chosen].astype(float)
    return fit_temperature(scores, found.y, doubt, found.importance, spread), doubt + spread


def _evidence(found: SearchResult, n_units: int) -> float:
    """Weigh the held-out probabilities against guessing, as a likelihood ratio statistic would."""
    if found.brier_score >= found.guessing_score:
        return 0.0
    return n_units * math.log(found.guessing_score / max(found.brier_score, 1e-12))
