"""The published methods use their vectors as they come."""

from collections.abc import Sequence

import numpy as np

from ..core.decision_rule import DecisionRule, nearest_centroid
from ..core.eigen import Eigenvectors
from ..core.scatter import Scatter
from .structure import ColumnGroups


class VectorCandidates:
    """Each of these candidates is a few vectors, along which the nearest centroid is taken."""

    def __init__(
        self,
        found: Sequence[Eigenvectors],
        scatter: Scatter,
        structure: ColumnGroups,
        column_scale: np.ndarray | float = 1.0,
    ) -> None:
        self.column_scale = column_scale
        self.solves = found
        self._means = scatter.means / column_scale
        self._vectors = [_usable(one.vectors * scatter.varies, structure) for one in found]
        self.supports = [np.flatnonzero(V.any(axis=0)) for V in self._vectors]
        self.nonzeros = np.array([np.count_nonzero(V) for V in self._vectors])
        self.n_vectors = np.array([len(V) for V in self._vectors])

    def rule(self, i: int) -> DecisionRule:
        return nearest_centroid(self._vectors[i], self._means)

    def scores(self, Z: np.ndarray) -> np.ndarray:
        Z = Z / self.column_scale
        rules = map(self.rule, range(len(self._vectors)))
        return np.array([rule.scores(rule.project(Z)) for rule in rules])


def _usable(V: np.ndarray, structure: ColumnGroups) -> np.ndarray:
    if not V.any(axis=1).all():
        return V[:0]  # as in the paper, one empty vector discards the whole candidate
    return structure.limit(V)
