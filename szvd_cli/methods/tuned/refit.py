"""Ridge discriminants on nested supports: the fitted candidates of `tuned`."""

from collections.abc import Sequence

import numpy as np

from ...core.eigen import Eigenvectors
from ...core.ridge import canonical_vectors, class_slopes, side_by_side
from ...core.rule import Rule
from ...core.scatter import Scatter, row_norms
from .order import Orders

# A ridge is a multiple of the mean within-class variance, but never of less than this.
_LEAST_VARIANCE = 1e-6
_LOWEST_SCORE = -1e30  # within single precision


class RidgeFits:
    """Candidate (r, s, λ) uses the first sizes[r, s] columns of order r, with ridges[λ]."""

    column_scale: np.ndarray | float = 1.0

    def __init__(
        self,
        scatter: Scatter,
        orders: Orders,
        sizes: np.ndarray,
        ridges: np.ndarray,
        solves: list[Eigenvectors],
    ) -> None:
        self._orders = orders
        self._sizes = sizes
        self._ridges = ridges
        self._p = scatter.p
        self._means = side_by_side(scatter.means, orders.columns)
        self._priors = scatter.priors
        # Factors without jitter end in rows of zeros, which the larger solves are spared.
        trailing_zeros = np.argmax(np.any(orders.R[:, ::-1], axis=2), axis=1)
        self._n_rows = orders.R.shape[1] - trailing_zeros

        self.supports = []
        for columns, row in zip(orders.columns, sizes.tolist()):
            for size in row:
                self.supports += [columns[:size]] * len(ridges)
        points = np.repeat(sizes.ravel(), len(ridges))
        self.n_vectors = np.minimum(points, scatter.k - 1)
        self.nonzeros = points * self.n_vectors
        per_order = sizes.shape[1] * len(ridges)
        self.solves: Sequence[Eigenvectors] = [one for one in solves for _ in range(per_order)]

    def scores(self, Z: np.ndarray) -> np.ndarray:
        values = side_by_side(Z, self._orders.columns).mT
        shape = (*self._sizes.shape, len(self._ridges), len(self._priors), len(Z))
        scores = np.empty(shape, dtype=np.float32)
        previous = np.zeros(len(self._sizes), dtype=int)
        for s, sizes in enumerate(self._sizes.T):
            # An order that has run out of columns scores as it did at the size before.
            has_grown = sizes > previous
            scores[~has_grown, s] = scores[~has_grown, s - 1]
            for batch in self._batches(has_grown, sizes):
                scores[batch, s] = self._scores_of(batch, sizes[batch], values)
            previous = sizes
        return scores.reshape(-1, *shape[-2:])

    def _batches(self, wanted: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
        """Orders to solve together. Those with far fewer rows than columns are cheaper apart."""
        fewest_rows = self._n_rows.min()
        is_cheap = (self._n_rows == fewest_rows) & (sizes > 1.5 * fewest_rows)
        batches = (np.flatnonzero(wanted & is_cheap), np.flatnonzero(wanted & ~is_cheap))
        return [batch for batch in batches if len(batch)]

    def _scores_of(self, batch: np.ndarray, sizes: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Orders × ridges × classes × series, with the best class of each series at 0."""
        slopes, means = self._solve(batch, sizes, self._ridges)
        intercepts = np.log(self._priors) - np.vecdot(slopes, means[:, None]) / 2
        scores = slopes @ values[batch, None, : sizes.max()]
        scores += intercepts[..., None]
        scores -= scores.max(axis=2, keepdims=True)
        return np.maximum(scores, _LOWEST_SCORE)

    def _solve(
        self, batch: np.ndarray, sizes: np.ndarray, ridges: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Class slopes (orders × ridges × k × columns) and means on the starts of some orders."""
        R = self._orders.R[batch, : self._n_rows[batch].max(), : sizes.max()]
        means = self._means[batch, :, : sizes.max()]
        for r in np.flatnonzero(sizes < sizes.max()):
            R[r, :, sizes[r] :] = 0.0
            means[r, :, sizes[r] :] = 0.0
        variance = np.einsum("mis,mis->m", R, R) / np.maximum(sizes, 1)
        scaled_ridges = np.maximum(variance, _LEAST_VARIANCE)[:, None] * ridges
        return class_slopes(R, means, scaled_ridges), means

    def rule(self, i: int) -> Rule:
        r, s, ridge = np.unravel_index(i, (*self._sizes.shape, len(self._ridges)))
        slopes, means = self._solve(np.array([r]), self._sizes[[r], s], self._ridges[[ridge]])
        V = canonical_vectors(slopes[0, 0], means[0], self._priors)
        if not len(V):
            V = np.eye(1, means.shape[2])  # the class means coincide, and the priors decide
        stretch = row_norms(V)
        vectors = np.zeros((self._p, len(V)))
        vectors[self.supports[i]] = V.T / stretch
        return Rule(vectors, stretch, means[0] @ V.T, np.log(self._priors))
