"""PLS-DA: regression on the class indicators, where the largest prediction wins."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.admm import NO_SIGNAL, Eigenvectors
from ..core.decision_rule import DecisionRule, linear_rule
from ..messages import Message
from ..wording import counted
from .base import FittedCandidates, Method, SearchResult, TrainingSet

_MOST_COMPONENTS = 20


class Plsda(Method):
    """PLS-DA, with a candidate for each number of components."""

    name = "plsda"
    options = frozenset()
    remedy = Message("Try {--method tuned}.")
    is_compared_by_default = False

    def list_candidates(self) -> list[dict[str, Any]]:
        most = max(_MOST_COMPONENTS, 2 * len(self.class_counts))
        most = max(1, min(most, self.geometry.p, int(self.class_counts.sum()) - 1))
        return [{"components": count} for count in range(1, most + 1)]

    def fit(self, training: TrainingSet) -> FittedCandidates:
        scatter = training.scatter
        # Each indicator is scaled to the share that its class is to have.
        Y = np.eye(scatter.k)[scatter.y] * (scatter.priors * scatter.n / scatter.counts)
        rotations, loadings = _pls(training.Z, Y, len(self.candidates))
        centre = scatter.priors @ scatter.means
        rules = []
        for candidate in self.candidates:
            count = candidate["components"]
            slopes = loadings[:, :count] @ rotations[:, :count].T * scatter.varies
            rules.append(linear_rule(slopes, scatter.priors - slopes @ centre, scatter.means))
        return _RuleFits(rules)

    def choose(self, search: SearchResult) -> int:
        """Choose the fewest errors, and then the best Brier score.

        Without folds, take k − 1 components.
        """
        usable = np.flatnonzero(search.fits.nonzeros)
        if not search.folds:
            return int(usable[min(len(self.class_counts) - 2, len(usable) - 1)])
        losses = search.losses.round(3)
        return int(min(usable, key=lambda i: (round(search.weighted_errors[i], 9), losses[i])))

    def _eligible(self, search: SearchResult) -> np.ndarray:
        return search.fits.nonzeros > 0

    def describe(self, i: int) -> str:
        return f"PLS-DA with {counted(self.candidates[i]['components'], 'component')}"


def _pls(Z: np.ndarray, Y: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the rotations of Z and the loadings of Y. Fewer components are their first columns.

    This is Dayal and MacGregor's kernel algorithm, which gives what NIPALS converges to. It is a
    few lines, where importing scikit-learn's takes a tenth of a whole report.
    """
    Z = Z - Z.mean(axis=0)
    covariance = Z.T @ Y
    least = NO_SIGNAL * max(np.abs(covariance).max(), 1.0)
    rotations, z_loadings = np.zeros((2, Z.shape[1], most))
    y_loadings = np.zeros((Y.shape[1], most))
    for a in range(most):
        if np.abs(covariance).max() <= least:  # nothing of Z that is left goes with Y
            return rotations[:, :a], y_loadings[:, :a]
        weights = covariance @ np.linalg.eigh(covariance.T @ covariance).eigenvectors[:, -1]
        weights /= np.linalg.norm(weights)
        rotations[:, a] = weights - rotations @ (weights @ z_loadings)
        scores = Z @ rotations[:, a]
        z_loadings[:, a] = scores @ Z / (scores @ scores)
        y_loadings[:, a] = rotations[:, a] @ covariance / (scores @ scores)
        covariance = covariance - np.outer(scores @ Z, y_loadings[:, a])
    return rotations, y_loadings


class _RuleFits:
    column_scale: np.ndarray | float = 1.0

    def __init__(self, rules: list[DecisionRule]) -> None:
        self._rules = rules
        self.supports = [np.flatnonzero(rule.vectors.any(axis=1)) for rule in rules]
        self.nonzeros = np.array([np.count_nonzero(rule.vectors) for rule in rules])
        self.n_vectors = np.array([rule.vectors.shape[1] for rule in rules])
        self.solves: Sequence[Eigenvectors] = [Eigenvectors(rule.vectors.T) for rule in rules]

    def rule(self, i: int) -> DecisionRule:
        return self._rules[i]

    def scores(self, Z: np.ndarray) -> np.ndarray:
        return np.array([rule.scores(rule.project(Z)) for rule in self._rules])
