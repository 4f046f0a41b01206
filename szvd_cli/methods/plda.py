"""Penalised LDA (Witten and Tibshirani, 2011), with an ℓ₁ or a fused penalty.

In units of within-class standard deviation, each vector maximises wᵀBw − dλρ(w) over the unit
ball, d being the top eigenvalue of the current B. Minorising the quadratic by its tangent gives
the update w ← prox(Bw, dλ/2), scaled to length 1.
"""

import numpy as np

from ..core.eigen import NO_SIGNAL, Eigenvectors
from ..core.penalties import L1, Fused, Penalty
from ..core.scatter import row_norms, row_space, unit_rows
from .base import Fits, Method, Training, VectorFits
from .settings import Settings
from .structure import Shape

_TOL, _MAX_ITER = 1e-6, 1000


class Plda(Method):
    name = "plda"
    options = frozenset({"gamma", "sparsity", "max_features", "tol", "max_iter"})

    def __init__(self, settings: Settings, shape: Shape) -> None:
        super().__init__(settings, shape)
        self.candidates = self.gammas(highest=0.15)

    def penalty(self) -> Penalty:
        return L1(np.ones(self.shape.p))

    def fit(self, training: Training) -> Fits:
        scatter = training.scatter
        units = scatter.weights("std")
        M, penalty = scatter.M / units, self.penalty()
        found = [self._vectors(M, candidate["gamma"], penalty) for candidate in self.candidates]
        return VectorFits(found, scatter, self.structure, units)

    def _vectors(self, whole_M: np.ndarray, strength: float, penalty: Penalty) -> Eigenvectors:
        tol, max_iter = self.settings.tol or _TOL, self.settings.max_iter or _MAX_ITER
        V, converged, most = np.empty((0, self.shape.p)), True, 1
        while len(V) < len(whole_M) and V.any(axis=1).all():
            # Deflation is on the side of the classes, away from the earlier vectors' scores.
            taken = row_space(V @ whole_M.T)
            M = whole_M - taken.T @ (taken @ whole_M)
            _, singular, directions = np.linalg.svd(M, full_matrices=False)
            if singular[0] <= NO_SIGNAL * np.linalg.norm(whole_M):
                break
            w, level = directions[:1], np.array([[singular[0] ** 2 * strength / 2]])
            for t in range(1, max_iter + 1):
                most = max(most, t)
                before, w = w, unit_rows(penalty.prox(w @ M.T @ M, level))
                if row_norms(w - before)[0] <= tol:
                    break
            else:
                converged = False
            V = np.vstack([V, w])
        return Eigenvectors(V, converged, most)

    def describe(self, i: int) -> str:
        return f"a penalty λ of {self.candidates[i]['gamma']:.3g}"


class FusedPlda(Plda):
    """The same λ weighs the values and the differences between neighbours."""

    name = "plda-fused"

    def penalty(self) -> Penalty:
        return Fused(np.ones(self.shape.p), self.structure.channel_starts)
