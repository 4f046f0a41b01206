"""PLS-DA, through scikit-learn: regress the class indicators, and name the largest prediction."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.eigen import NO_SIGNAL, Eigenvectors
from ..core.rule import Rule, linear_rule
from ..messages import Message
from ..wording import counted
from .base import Fits, Method, Search, Training

_MOST_COMPONENTS = 20


class Plsda(Method):
    name = "plsda"
    options = frozenset()
    remedy = Message("Try {--method tuned}.")
    is_compared_by_default = False

    def list_candidates(self) -> list[dict[str, Any]]:
        most = max(_MOST_COMPONENTS, 2 * len(self.class_counts))
        most = max(1, min(most, self.shape.p, int(self.class_counts.sum()) - 1))
        return [{"components": count} for count in range(1, most + 1)]

    def fit(self, training: Training) -> Fits:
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

    def choose(self, search: Search) -> int:
        """The fewest errors, then the best Brier score; without folds, k − 1 components."""
        usable = np.flatnonzero(search.fits.nonzeros)
        if not search.folds:
            return int(usable[min(len(self.class_counts) - 2, len(usable) - 1)])
        losses = self.losses(search).round(3)
        return int(min(usable, key=lambda i: (round(search.weighted_errors[i], 9), losses[i])))

    def describe(self, i: int) -> str:
        return f"PLS-DA with {counted(self.candidates[i]['components'], 'component')}"


def _pls(Z: np.ndarray, Y: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The rotations of Z and the loadings of Y. Fewer components are their first columns."""
    from sklearn.cross_decomposition import PLSRegression

    singular = np.linalg.svd(Z, compute_uv=False)
    count = min(most, int(np.count_nonzero(singular > NO_SIGNAL * singular[0])))
    while count and np.abs(Z.T @ Y).max() > NO_SIGNAL:
        try:
            with warnings.catch_warnings(action="ignore"):  # about having fitted Y exactly
                pls = PLSRegression(count, scale=False, tol=1e-10).fit(Z, Y)
            return pls.x_rotations_, pls.y_loadings_
        except (ValueError, np.linalg.LinAlgError):
            count -= 1  # nothing of Z that is left goes with Y
    return np.zeros((Z.shape[1], 0)), np.zeros((Y.shape[1], 0))


class _RuleFits:
    column_scale: np.ndarray | float = 1.0

    def __init__(self, rules: list[Rule]) -> None:
        self._rules = rules
        self.supports = [np.flatnonzero(rule.vectors.any(axis=1)) for rule in rules]
        self.nonzeros = np.array([np.count_nonzero(rule.vectors) for rule in rules])
        self.n_vectors = np.array([rule.vectors.shape[1] for rule in rules])
        self.solves: Sequence[Eigenvectors] = [Eigenvectors(rule.vectors.T) for rule in rules]

    def rule(self, i: int) -> Rule:
        return self._rules[i]

    def scores(self, Z: np.ndarray) -> np.ndarray:
        return np.array([rule.scores(rule.project(Z)) for rule in self._rules])
