"""Ridge discriminants on nested supports: the fitted candidates of `tuned`."""

from collections.abc import Sequence

import numpy as np

from ..core.eigen import Eigenvectors
from ..core.ridge import canonical_vectors, class_weights
from ..core.scatter import Scatter, row_norms
from ..model.rule import Rule
from .base import Training

# A ridge is a multiple of the mean within-class variance, but never of less than this.
_LEAST_VARIANCE = 1e-6
_SMOOTH = 0.3  # the least correlation of neighbouring points within a class
_MOST_JITTERED = 64  # series; slopes are alike enough that more add nothing


def side_by_side(A: np.ndarray, columns: list[np.ndarray]) -> np.ndarray:
    """The given columns of A for each of several problems, padded with zeros to one width."""
    stacked = np.zeros((len(columns), len(A), max(map(len, columns))))
    for target, chosen in zip(stacked, columns):
        target[:, : len(chosen)] = A[:, chosen]
    return stacked


def jitter_rows(training: Training, columns: np.ndarray, length: int, share: float) -> np.ndarray:
    """Rows that add to W the scatter that shifts in time, by `share` of the length, would cause.

    To first order that is the scatter of the series' slopes, taken here across the shift.
    """
    R, beside = training.scatter.R, np.where(columns % length > 0, columns - 1, columns + 1)
    if np.vdot(R[:, columns], R[:, beside]) <= _SMOOTH * training.scatter.variances[columns].sum():
        return np.empty((0, len(columns)))  # rough series have no slopes to speak of
    Z = training.Z[:: -(-len(training.Z) // _MOST_JITTERED)]
    start, t = columns - columns % length, columns % length
    # Values are interpolated between two points, at 0.6 of the shift to either side.
    place = np.clip(t + np.array([[0.6], [-0.6]]) * (share * length), 0, length - 1)
    left = np.minimum(place.astype(int), length - 2)
    points = start + np.concatenate([left, left + 1])
    mix = np.concatenate([left + 1 - place, place - left]) * [[1], [-1], [1], [-1]] / 1.2
    values = Z[:, points] * training.scale[points] + training.mean[points]
    with np.errstate(over="ignore"):
        slopes = np.einsum("iqj,qj->ij", values, mix) / training.scale[columns]
    # Between columns in unrelated units a slope means nothing, and must not swamp the arithmetic.
    return np.clip(slopes, -100, 100) / np.sqrt(len(Z))


class RidgeFits:
    """Candidate (r, s, λ) uses the first sizes[r, s] columns of orders[r], with ridges[λ].

    R[r] is the factor of the within-class covariance on those columns, in that order.
    """

    units: np.ndarray | float = 1.0

    def __init__(
        self,
        scatter: Scatter,
        R: np.ndarray,
        orders: list[np.ndarray],
        sizes: np.ndarray,
        ridges: np.ndarray,
        solves: list[Eigenvectors],
    ) -> None:
        self._orders, self._sizes, self._ridges, self._p = orders, sizes, ridges, scatter.p
        self._R, self._means = R, side_by_side(scatter.means, orders)
        # Factors without jitter end in rows of zeros, which the larger solves are spared.
        self._rows = R.shape[1] - np.argmax(np.any(R[:, ::-1], axis=2), axis=1)
        self._priors = scatter.counts / scatter.n
        starts = [order[:size] for order, row in zip(orders, sizes.tolist()) for size in row]
        self.supports = [start for start in starts for _ in range(len(ridges))]
        points = np.repeat(sizes.ravel(), len(ridges))
        self.n_vectors = np.minimum(points, scatter.k - 1)
        self.nonzeros = points * self.n_vectors
        each = range(sizes.shape[1] * len(ridges))
        self.solves: Sequence[Eigenvectors] = [one for one in solves for _ in each]

    def _weights(
        self, which: np.ndarray, sizes: np.ndarray, ridges: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Class weights (orders × ridges × k × columns) and means on the starts of some orders."""
        R = self._R[which, : self._rows[which].max(), : sizes.max()]
        means = self._means[which, :, : sizes.max()]
        for j in np.flatnonzero(sizes < R.shape[2]):
            R[j, :, sizes[j] :] = means[j, :, sizes[j] :] = 0.0
        variance = np.einsum("mis,mis->m", R, R) / np.maximum(sizes, 1)
        scaled = np.maximum(variance, _LEAST_VARIANCE)[:, None] * ridges
        return class_weights(R, means, scaled), means

    def scores(self, Z: np.ndarray) -> np.ndarray:
        columns = side_by_side(Z, self._orders).mT
        shape = (*self._sizes.shape, len(self._ridges), len(self._priors), len(Z))
        scores = np.empty(shape, dtype=np.float32)
        log_priors, fewest_rows = np.log(self._priors), self._rows.min()
        for s, sizes in enumerate(self._sizes.T):
            grown = sizes > self._sizes[:, s - 1] if s else np.ones(len(sizes), dtype=bool)
            scores[~grown, s] = scores[~grown, s - 1]
            apart = (self._rows == fewest_rows) & (sizes > 1.5 * fewest_rows)
            for batch in filter(np.ndarray.any, (grown & apart, grown & ~apart)):
                weights, means = self._weights(batch, sizes[batch], self._ridges)
                found = weights @ columns[batch, None, : means.shape[2]]
                found += (log_priors - np.vecdot(weights, means[:, None]) / 2)[..., None]
                scores[batch, s] = np.maximum(found - found.max(axis=2, keepdims=True), -1e30)
        return scores.reshape(-1, *shape[-2:])

    def rule(self, i: int) -> Rule:
        r, s, ridge = np.unravel_index(i, (*self._sizes.shape, len(self._ridges)))
        weights, means = self._weights(np.array([r]), self._sizes[[r], s], self._ridges[[ridge]])
        V = canonical_vectors(weights[0, 0], means[0], self._priors)
        if not len(V):
            V = np.eye(1, means.shape[2])  # the class means coincide, and the priors decide
        stretch = row_norms(V)
        vectors = np.zeros((self._p, len(V)))
        vectors[self.supports[i]] = V.T / stretch
        return Rule(vectors, stretch, means[0] @ V.T, np.log(self._priors))
