"""Every method ends in the same decision rule: the nearest projected centroid."""

from typing import NamedTuple

import numpy as np


class DecisionRule(NamedTuple):
    """The rule projects standardised features, and scores each class by the distance to its
    centroid.
    """

    vectors: np.ndarray  # features × vectors, in standardised units
    stretch: np.ndarray  # a factor for each projection
    centroids: np.ndarray  # classes × vectors
    offsets: np.ndarray  # log priors, zeros, or the intercepts of a linear rule

    def log_priors(self) -> np.ndarray:
        """Return the offsets if they are log priors, and otherwise zeros."""
        are_priors = np.isclose(np.logaddexp.reduce(self.offsets), 0)
        return self.offsets * are_priors

    def project(self, Z: np.ndarray) -> np.ndarray:
        """Project standardised rows on the vectors."""
        return Z @ self.vectors * self.stretch

    def slopes(self) -> np.ndarray:
        """Return how much each standardised feature raises each class's score, as classes ×
        features.
        """
        return self.centroids * self.stretch @ self.vectors.T

    def scores(self, projected: np.ndarray) -> np.ndarray:
        """Return −½‖projected − centroid‖² + offset, less what all classes share, as classes ×
        series.
        """
        constant = self.offsets - np.vecdot(self.centroids, self.centroids) / 2
        return self.centroids @ projected.T + constant[:, None]


def nearest_centroid(V: np.ndarray, means: np.ndarray) -> DecisionRule:
    """Build the paper's rule for vectors given as rows: plain distances and no priors."""
    return DecisionRule(V.T, np.ones(len(V)), means @ V.T, np.zeros(len(means)))


def linear_rule(slopes: np.ndarray, intercepts: np.ndarray, means: np.ndarray) -> DecisionRule:
    """Build the rule whose scores are Z slopesᵀ + intercepts, less what all classes share."""
    mixes, singular, V = np.linalg.svd(slopes - slopes.mean(axis=0), full_matrices=False)
    kept = singular > 1e-9 * singular[0]
    V = V[kept] * slopes.any(axis=0)
    pulls = mixes[:, kept] * singular[kept]
    # Any stretch gives the same scores; this one puts the centroids near the projected means.
    spread = np.linalg.norm(means @ V.T, axis=0)
    stretch = np.sqrt(singular[kept] / np.where(spread > 0, spread, 1.0))
    centroids = pulls / stretch
    return DecisionRule(V.T, stretch, centroids, intercepts + np.vecdot(centroids, centroids) / 2)
