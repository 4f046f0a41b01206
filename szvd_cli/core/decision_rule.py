"""The nearest-centroid rule that every method ends in, its probabilities, and their scores.

Scores are ... × k × n. `sample_weight` says how much each of the n predictions counts, with mean 1;
None is all alike.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

# In units of the typical margin between the true class and its best rival.
_COARSE = 2.0 ** np.arange(-2, 5.1, 0.7)
_FINE = 2.0 ** np.arange(-8, 6.1, 0.125)
_BLOCK = 2**16


class DecisionRule(NamedTuple):
    """A projection of standardised features, and the class centroids in it."""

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
        """Return the scores' slopes in the standardised features, as classes × features."""
        return self.centroids * self.stretch @ self.vectors.T

    def scores(self, projected: np.ndarray) -> np.ndarray:
        """Return −½‖projected − centroid‖² + offset as classes × series, less what all share."""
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


def class_weights(y: np.ndarray) -> np.ndarray:
    """Return the `sample_weight` that makes the classes count alike."""
    share = 1 / np.bincount(y)[y]
    return share / share.mean()


def softmax(scores: np.ndarray) -> np.ndarray:
    """Return the softmax over the classes."""
    odds = np.exp(np.maximum(scores - scores.max(axis=-2, keepdims=True), -60))
    return odds / odds.sum(axis=-2, keepdims=True)


def probabilities(scores: np.ndarray, temperature: float, smoothing: float) -> np.ndarray:
    """Return a softmax, with the share `smoothing` spread evenly so that nothing is certain."""
    return (1 - smoothing) * softmax(scores / temperature) + smoothing / scores.shape[-2]


def _blocks(scores: np.ndarray) -> list[np.ndarray]:
    """Split the candidates into batches that fit the processor's cache."""
    step = max(1, _BLOCK // scores[0].size)
    return [scores[start : start + step] for start in range(0, len(scores), step)]


def _margins(scores: np.ndarray, truth: np.ndarray) -> np.ndarray:
    return (scores * truth).sum(axis=-2) - np.where(truth, -np.inf, scores).max(axis=-2)


def _typical(margins: np.ndarray, sample_weight: np.ndarray | None = None) -> np.ndarray:
    typical = np.sqrt(np.average(np.square(margins, dtype=float), axis=-1, weights=sample_weight))
    return np.where(typical > 0, typical, 1.0)


def relative_margin(
    scores: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None
) -> np.ndarray:
    """Return the mean margin over its root mean square, which still rises past zero errors."""
    truth = y == np.arange(scores.shape[1])[:, None]
    margins = np.concatenate([_margins(block, truth) for block in _blocks(scores)])
    return np.average(margins.astype(float), axis=1, weights=sample_weight) / _typical(
        margins, sample_weight
    )


def _brier_curve(
    scores: np.ndarray, target: np.ndarray, sharpness: np.ndarray, sample_weight: np.ndarray | None
) -> np.ndarray:
    """Return half the Brier score for each sharpness (first axis). Each top score must be 0."""
    curve = []
    step = max(1, _BLOCK // scores.size)
    for start in range(0, len(sharpness), step):
        odds = np.multiply.outer(sharpness[start : start + step].astype(scores.dtype), scores)
        np.exp(np.maximum(odds, -30, out=odds), out=odds)
        odds /= odds.sum(axis=-2, keepdims=True)
        odds -= target
        if sample_weight is not None:
            odds *= np.sqrt(sample_weight, dtype=odds.dtype)
        curve.append(np.einsum("...kn,...kn->...", odds, odds))
    return np.concatenate(curve, dtype=float) / (2 * scores.shape[-1])


def best_brier(
    scores: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None
) -> np.ndarray:
    """Return half the Brier score of each candidate, at its best temperature."""
    return np.concatenate([curve.min(axis=0) for _, curve in _curves(scores, y, sample_weight)])


def brier_of_each(
    scores: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None
) -> np.ndarray:
    """Return what `best_brier` averages, as candidates × predictions."""
    truth = y == np.arange(scores.shape[1])[:, None]
    losses = []
    for block, curve in _curves(scores, y, sample_weight):
        errors = softmax(block * _COARSE[curve.argmin(axis=0), None, None]) - truth
        losses.append(np.einsum("ckn,ckn->cn", errors, errors) / 2)
    return np.concatenate(losses)


def _curves(
    scores: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield batches of candidates' scores in units of their margins, with their Brier curves."""
    truth = y == np.arange(scores.shape[1])[:, None]
    for block in _blocks(scores):
        block = block - block.max(axis=1, keepdims=True)
        block = (block / _typical(_margins(block, truth))[:, None, None]).astype(np.float32)
        yield block, _brier_curve(block, truth.astype(np.float32), _COARSE, sample_weight)


def fit_temperature(
    scores: np.ndarray,
    y: np.ndarray,
    smoothing: float,
    sample_weight: np.ndarray | None = None,
    spread: float = 0.0,
) -> float:
    """Return the temperature with the best Brier score against Platt's softened labels.

    Against hard labels, classes that never overlap would drive it to zero. `spread` is a further
    share that the probabilities will spread evenly, which the temperature makes up for.
    """
    truth = y == np.arange(len(scores))[:, None]
    scores = scores - scores.max(axis=0)
    margin = float(_typical(_margins(scores, truth)))
    target = (1 - smoothing) * truth + smoothing / len(scores)
    target = (target - spread / len(scores)) / (1 - spread)
    return margin / _FINE[_brier_curve(scores / margin, target, _FINE, sample_weight).argmin()]
