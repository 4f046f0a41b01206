"""Thresholds on probabilities, by which a class is named sooner or later than the likeliest."""

from collections.abc import Mapping

import numpy as np


def tilted(probabilities: np.ndarray, thresholds: Mapping[int, float]) -> np.ndarray:
    """Rescale series × classes, so that a class leads exactly where it reaches its threshold.

    Of several that do, the one leads whose odds pass its threshold's by most.
    """
    if not thresholds:
        return probabilities
    classes, P = list(thresholds), np.array(list(thresholds.values()))
    own = probabilities[:, classes]
    best_other = np.delete(probabilities, classes, axis=1).max(axis=1, keepdims=True)
    weights = probabilities.copy()
    # The last factor settles a tie for the class, as it has then reached its threshold.
    weights[:, classes] = best_other * own / (1 - own) * (1 - P) / P * (1 + 1e-12)
    return weights / weights.sum(axis=1, keepdims=True)
