"""Ridge discriminants, refitted on the starts of an order of points."""

from collections.abc import Sequence

import numpy as np

from ...core.admm import Eigenvectors
from ...core.decision_rule import DecisionRule
from ...core.drift import sensitivities
from ...core.ridge import canonical_vectors, class_slopes, nested_products, nested_scores
from ...core.scatter import Scatter, row_norms
from .order import OrderedColumns

# A ridge is a multiple of the mean within-class variance, but never of less than this.
_LEAST_VARIANCE = 1e-6
_LEAST_RIDGE = 1e-10  # above the rounding of W, so that W + λI can be factored
_LOWEST_SCORE = -1e30  # within single precision


class RidgeCandidates:
    """Candidates (j, s, λ), each of the j-th factor of W, sizes[s] columns and ridges[λ]."""

    column_scale: np.ndarray | float = 1.0

    def __init__(
        self,
        scatter: Scatter,
        order: OrderedColumns,
        sizes: list[int],
        ridges: Sequence[float],
        solve: Eigenvectors,
    ) -> None:
        self._columns, self._factors, self._drift = order.take(slice(sizes[-1]))
        self._sizes = sizes
        self._ridges = np.maximum(ridges, _LEAST_RIDGE)
        self._p = scatter.p
        self._means = scatter.means[:, self._columns]
        self._priors = scatter.priors

        points = np.tile(np.repeat(sizes, len(ridges)), len(self._factors))
        self.supports = [self._columns[:size] for size in points.tolist()]
        self.n_vectors = np.minimum(points, scatter.k - 1)
        self.nonzeros = points * self.n_vectors
        self.solves: Sequence[Eigenvectors] = [solve] * len(points)

    def _scaled_ridges(self, R: np.ndarray) -> np.ndarray:
        return self._ridges * max(np.vdot(R, R) / R.shape[1], _LEAST_VARIANCE)

    def scores(self, Z: np.ndarray) -> np.ndarray:
        """Score standardised rows with every candidate, with the best class of each series at 0."""
        Z = Z[:, self._columns]
        by_jitter = []
        for R in self._factors:
            scores = nested_scores(R, self._means, self._scaled_ridges(R), Z, self._sizes)
            scores += np.log(self._priors)[:, None]
            scores -= scores.max(axis=2, keepdims=True)
            by_jitter.append(np.maximum(scores, _LOWEST_SCORE, out=scores).astype(np.float32))
        return np.concatenate(by_jitter).reshape(-1, len(self._priors), len(Z))

    def drift_sensitivities(self) -> np.ndarray:
        """Return how far drift moves each class towards a boundary, as candidates × classes."""
        k = len(self._priors)
        if not len(self._drift):
            return np.zeros((len(self.supports), k))
        columns = np.concatenate([self._means, self._drift]).T
        by_size = []
        for R in self._factors:
            products = nested_products(R, self._scaled_ridges(R), columns, k, self._sizes)
            by_size += [sensitivities(one[..., :k], one[..., k:]) for one in products]
        return np.concatenate(by_size)

    def rule(self, i: int) -> DecisionRule:
        j, s, ridge = np.unravel_index(i, (len(self._factors), len(self._sizes), len(self._ridges)))
        R = self._factors[j]
        size = self._sizes[s]
        means = self._means[:, :size]
        (slopes,) = class_slopes(R[:, :size], means, self._scaled_ridges(R)[[ridge]])
        V = canonical_vectors(slopes, means, self._priors)
        if not len(V):
            V = np.eye(1, size)  # the class means coincide, and the priors decide
        stretch = row_norms(V)
        vectors = np.zeros((self._p, len(V)))
        vectors[self.supports[i]] = V.T / stretch
        return DecisionRule(vectors, stretch, means @ V.T, np.log(self._priors))
