"""What the chosen candidate did on each held-out series is gathered here."""

from typing import NamedTuple

import numpy as np

from ..core.group_means import group_means
from ..core.probability import probabilities
from ..methods.base import SearchResult


class HeldOutScores(NamedTuple):
    """One candidate did this on each series that was held out, as a mean over the rounds."""

    rows: np.ndarray
    scores: np.ndarray  # series × classes
    errors: np.ndarray

    @property
    def probabilities(self) -> np.ndarray:
        """These are not calibrated, and serve to average the windows of a recording."""
        return probabilities(self.scores.T, temperature=1.0, smoothing=0.0).T


def held_out_scores(result: SearchResult) -> HeldOutScores:
    """Return what the chosen candidate of a search did on held-out series."""
    rows, row_of_prediction = np.unique(result.rows, return_inverse=True)
    scores = group_means(result.scores[result.chosen].T.astype(float), row_of_prediction)
    errors = group_means(result.is_wrong[result.chosen, :, None].astype(float), row_of_prediction)
    return HeldOutScores(rows, scores, errors[:, 0])
