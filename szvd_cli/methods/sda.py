"""Sparse discriminant analysis by optimal scoring.

It is due to Clemmensen, Hastie, Witten and Ersbøll (2011). Each vector minimises ‖Yθ − Zw‖² + ridge
‖w‖² + λ‖w‖₁, in turn over w and over the class scores θ. As in their R package, λ is set by how
many features may enter the elastic-net path.
"""

from typing import Any

import numpy as np

from ..core.admm import NO_SIGNAL, Eigenvectors
from ..core.scatter import unit_rows
from .base import SPARSITY, FittedCandidates, Method, TrainingSet, VectorCandidates

_RIDGE = 10.0
_LOADS = (10, 20, 30, 40, 50, 60, 70, 80, 100, 120, 150, 200, 250, 300, 400, 500)
# Few series cannot choose among longer paths, whose time grows as the square of their length.
_LOADS_A_SERIES = 4
_LOADS_FOR_FEW_SERIES = 150
_ALTERNATIONS = 5  # where Ames and Hong stop it
# The path needs a Gram matrix, so only this many columns, those that differ most, take part.
_MOST_COLUMNS = 2000


class Sda(Method):
    """Sparse discriminant analysis, with a candidate for each length of path."""

    name = "sda"
    options = frozenset({"gamma", "sparsity", "max_features", "ridge"})

    def list_candidates(self) -> list[dict[str, Any]]:
        if self.settings.gamma is not None:
            return [{"gamma": self.settings.gamma}]
        most = min(self.geometry.p, _MOST_COLUMNS)
        if self.structure.most:
            return [{"loads": min(self.structure.most, most)}]
        # Longer paths are slow, and the paper's rule would never choose them.
        sparse_enough = int((self.settings.sparsity or SPARSITY) * self.geometry.p)
        supported = max(_LOADS_FOR_FEW_SERIES, _LOADS_A_SERIES * int(self.class_counts.sum()))
        most = max(1, min(most, sparse_enough, supported))
        loads = [count for count in _LOADS if count <= most] or [most]
        return [{"loads": count} for count in loads]

    def fit(self, training: TrainingSet) -> FittedCandidates:
        scatter = training.scatter
        columns = np.sort(np.argsort(-np.vecdot(scatter.M.T, scatter.M.T))[:_MOST_COLUMNS])
        part = training.Z[:, columns]
        gram = part.T @ part + (self.settings.ridge or _RIDGE) * np.eye(len(columns))
        scoring = _OptimalScoring(gram, scatter.M[:, columns] * scatter.n, self.settings.gamma)
        found = []
        # The longest path first, as shorter ones with the same scores are its beginnings.
        for candidate in reversed(self.candidates):
            loads = candidate.get("loads", len(columns))
            if self.structure.most and "loads" in candidate:
                loads = max(1, loads // (scatter.k - 1))
            vectors, alternations = scoring.vectors(loads)
            V = np.zeros((len(vectors), scatter.p))
            V[:, columns] = vectors
            found.append(Eigenvectors(V, iterations=alternations))
        return VectorCandidates(found[::-1], scatter, self.structure)

    def describe(self, i: int) -> str:
        candidate = self.candidates[i]
        ridge = self.settings.ridge or _RIDGE
        if "gamma" in candidate:
            return f"{candidate['gamma']:.3g} times the largest useful penalty, and ridge {ridge:g}"
        return f"an elastic-net path of up to {candidate['loads']} features, with ridge {ridge:g}"


class _OptimalScoring:
    """Optimal scoring, with θ scaled by the roots of the priors so that ZᵀYθ is nMᵀθ."""

    def __init__(self, gram: np.ndarray, nM: np.ndarray, gamma: float | None) -> None:
        self.gram = gram
        self.nM = nM
        self.gamma = gamma
        self._paths: dict[bytes, np.ndarray] = {}

    def vectors(self, loads: int) -> tuple[np.ndarray, int]:
        """Return the vectors, and the most alternations that one took."""
        M = self.nM
        found = []
        most = 1
        for _ in range(len(M)):
            scores, singular, _ = np.linalg.svd(M, full_matrices=False)
            if singular[0] <= NO_SIGNAL * np.linalg.norm(self.nM):
                break
            theta = scores[:, 0]
            for t in range(1, _ALTERNATIONS + 1):
                most = max(most, t)
                w = self._elastic_net(theta, loads)
                before = theta
                theta = unit_rows(M @ w)
                if not w.any() or theta @ before > 1 - 1e-10:
                    break
            found.append(unit_rows(w))
            M = M - np.outer(theta, theta @ M)
        return np.reshape(found, (len(found), M.shape[1])), most

    def _elastic_net(self, theta: np.ndarray, loads: int) -> np.ndarray:
        """Return the last knot of the path before more than `loads` features are in."""
        from ..core.lasso import lasso_path

        key = theta.tobytes()
        path = self._paths.get(key)
        if path is None:
            path = lasso_path(self.gram, theta @ self.nM, loads, self.gamma or 0)
            if len(self._paths) <= len(self.nM):
                self._paths[key] = path
        too_many = np.count_nonzero(path, axis=1) > loads
        return path[too_many.argmax() - 1] if too_many.any() else path[-1]
