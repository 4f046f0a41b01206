"""This module judges whether held-out scores go with the labels, allowing for the search's
optimism.

This is the quick guide of `fit`. It takes the scores as they are and permutes only the labels,
whose effect on the statistic is known without drawing any.
"""

import math

import numpy as np

from .permutation_units import PermutationUnits

# On noise, the statistic of the chosen candidate lies this many deviations too high, as it is the
# luckiest of many. It also spreads wider, as each series trains the models that judge the others.
_OPTIMISM = 1.2
_SPREAD = 1.3


def approximate_p_value(scores: np.ndarray, units: PermutationUnits, searched: bool) -> float:
    """Estimate how often labels unrelated to the scores (series × classes) would agree as well."""
    z = _agreement(scores, units)
    # Perfect scores give no more than this, so stretch the top as Fisher does a correlation's.
    most_squared = (len(units) - units.blocks.max() - 1) * (scores.shape[1] - 1)
    if z > 0:
        z = math.sqrt(-most_squared * math.log(max(1 - z * z / most_squared, 1e-9)))
    if searched:
        z -= _OPTIMISM
    return math.erfc(z / _SPREAD / math.sqrt(2)) / 2


def _agreement(scores: np.ndarray, units: PermutationUnits) -> float:
    """Return the sum of each unit's score for its own class, in deviations above what permuting
    gives.
    """
    S = scores - scores.mean(axis=1, keepdims=True)
    S -= S.mean(axis=0)
    deviations = S.std(axis=0)
    # Squashed, a few far-out series cannot decide, and a small class counts as much as it can.
    S = units.centred(np.tanh(S / np.where(deviations > 1e-12, deviations, np.inf)))
    shares = units.class_counts() / np.bincount(units.blocks)
    S -= np.vecdot(S, shares.T[units.blocks])[:, None]
    # Hoeffding's variance of a sum under permutation, block by block.
    sizes = np.bincount(units.blocks)[units.blocks]
    variance = np.sum(np.vecdot(S * S, shares.T[units.blocks]) * sizes / np.maximum(sizes - 1, 1))
    total = S[np.arange(len(S)), units.y].sum()
    return float(total / math.sqrt(variance)) if variance > 1e-12 else 0.0
