"""Penalised LDA (Witten and Tibshirani, 2011), with an ℓ₁ or a fused penalty.

In units of within-class standard deviation, each vector maximises wᵀBw − dλρ(w) over the unit ball,
d being the top eigenvalue of the current B. Minorising the quadratic by its tangent gives the
update w ← prox(Bw, dλ/2), scaled to length 1.
"""

from typing import Any

import numpy as np

from ..core.admm import NO_SIGNAL, Eigenvectors
from ..core.scatter import row_norms, row_space, unit_rows
from .base import FittedCandidates, Method, TrainingSet, VectorCandidates
from .penalties import Fused, Penalty
from .settings import Settings

_TOL = 1e-6
_MAX_ITER = 1000


class Plda(Method):
    """Penalised LDA with an ℓ₁ penalty."""

    name = "plda"
    options = frozenset({"gamma", "sparsity", "max_features", "tol", "max_iter"})
    solver = "The solver"

    def list_candidates(self) -> list[dict[str, Any]]:
        return self.gammas(highest=0.15)

    def fit(self, training: TrainingSet) -> FittedCandidates:
        scatter = training.scatter
        deviations = scatter.sigma("std")
        if self.geometry.transformed:
            # Among thousands of features, some have no scatter by chance, and would swamp the rest.
            deviations = np.maximum(deviations, 0.3 * scatter.typical_variance**0.5)
        M = scatter.M / deviations
        penalty = self.structure.penalty(np.ones(self.geometry.p))
        found = [self._vectors(M, candidate["gamma"], penalty) for candidate in self.candidates]
        return VectorCandidates(found, scatter, self.structure, deviations)

    def _vectors(self, whole_M: np.ndarray, strength: float, penalty: Penalty) -> Eigenvectors:
        found = Eigenvectors(np.empty((0, self.geometry.p)))
        while len(found.vectors) < len(whole_M) and found.vectors.any(axis=1).all():
            # Deflation is on the side of the classes, away from the earlier vectors' scores.
            taken = row_space(found.vectors @ whole_M.T)
            M = whole_M - taken.T @ (taken @ whole_M)
            _, singular, directions = np.linalg.svd(M, full_matrices=False)
            if singular[0] <= NO_SIGNAL * np.linalg.norm(whole_M):
                break
            level = np.array([[singular[0] ** 2 * strength / 2]])
            found = found.followed_by(self._minorise_maximise(M, directions[:1], level, penalty))
        return found

    def _minorise_maximise(
        self, M: np.ndarray, w: np.ndarray, level: np.ndarray, penalty: Penalty
    ) -> Eigenvectors:
        max_iter = self.settings.max_iter or _MAX_ITER
        for t in range(1, max_iter + 1):
            before = w
            w = unit_rows(penalty.prox(w @ M.T @ M, level))
            if row_norms(w - before)[0] <= (self.settings.tol or _TOL):
                return Eigenvectors(w, converged=True, iterations=t)
        return Eigenvectors(w, converged=False, iterations=max_iter)

    def describe(self, i: int) -> str:
        return f"a penalty λ of {self.candidates[i]['gamma']:.3g}"


class _EvenlyFused(Fused):
    """The fused lasso with one λ for the values and for their differences."""

    smoothing = 1.0


class FusedPlda(Plda):
    """Penalised LDA with a fused penalty."""

    name = "plda-fused"

    @classmethod
    def penalty_kind(cls, settings: Settings) -> type[Penalty]:
        return _EvenlyFused
