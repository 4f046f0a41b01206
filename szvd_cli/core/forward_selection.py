"""Forward selection, which orders columns so that each adds most to those before it."""

from collections.abc import Callable

import numpy as np

# These keep the accuracy of exact selection on the wide suite, in a fraction of its time.
_LARGEST_ROUND = 32
_SHORTLIST = 4  # columns for each that a round is to choose
_NARROW_AFTER = 8  # choices; only the best of the other columns are then followed
_FOLLOWED = 1000  # columns, plus two for each that is wanted
_FEW_COLUMNS = 400  # whose whole covariance costs less than a call for each row that is needed
_FEW_ROWS = 6
_LEAST_RIDGE = 1e-4
_ROUNDING = 1e-5  # of a variance in single precision, after a few hundred steps


def forward_order(R: np.ndarray, M: np.ndarray, ridge: float, most: int) -> np.ndarray:
    """Return the `most` columns of which each adds most to those before it.

    This is forward selection on trace(T⁻¹B), for T = W + B + λI = RᵀR + MᵀM + λI.
    """
    ridge = max(ridge, _LEAST_RIDGE)
    A = np.concatenate([R, M])
    variance = np.einsum("ij,ij->j", A, A)
    # Only an order comes out, so single precision serves, given a ridge above its rounding.
    if ridge > _ROUNDING * variance.max():
        A, variance = A.astype(np.float32), variance.astype(np.float32)
    signal = A[len(R) :]
    if A.shape[1] <= _FEW_COLUMNS:
        return _greedy(_row_getter(A.T @ A), variance, signal, ridge, most)
    return _greedy(lambda j: A[:, j] @ A, variance, signal, ridge, most)


class _Unexplained:
    """What the columns chosen so far leave of the others, for T = ZᵀZ/n + λI."""

    def __init__(
        self, Z: np.ndarray, M: np.ndarray, ridge: float, most: int, selection_weights: np.ndarray
    ) -> None:
        self.ridge = np.float32(ridge)
        self.columns = np.arange(Z.shape[1])
        self.selection_weights = selection_weights
        self.Z = Z.astype(np.float32, copy=False)
        self.signal = M.astype(np.float32)
        self.variance = np.einsum("ij,ij->j", self.Z, self.Z) / len(Z)
        self.is_open = self.variance > 0
        self.variance += self.ridge
        # A row for each choice. What they explain of T is ZᵀUᵀUZ.
        self.U = np.empty((most, len(Z)), dtype=np.float32)
        self.n_chosen = 0

    def best(self, count: int) -> np.ndarray:
        """Return the places of the columns that would add most, of those not yet chosen."""
        gain = np.einsum("kj,kj->j", self.signal, self.signal) / self.variance
        gain *= self.selection_weights
        gain[~self.is_open] = -1
        count = min(count, int(np.count_nonzero(self.is_open)))
        return np.sort(np.argpartition(-gain, count - 1)[:count])

    def left_of(self, values: np.ndarray) -> np.ndarray:
        """Return the rows whose product with Z is the remaining covariance of some columns."""
        U = self.U[: self.n_chosen]
        return values.T / len(values) - values.T @ U.T @ U

    def choose(self, chosen: np.ndarray, left: np.ndarray) -> None:
        """Take what some newly chosen columns explain out of all the others."""
        own = left @ self.Z[:, chosen] + self.ridge * np.eye(len(chosen))
        whitening = np.linalg.inv(np.linalg.cholesky(own)).astype(np.float32)
        directions = whitening @ left
        self.U[self.n_chosen : self.n_chosen + len(chosen)] = directions
        self.n_chosen += len(chosen)
        # A few rows are multiplied two to four times as fast one by one.
        is_few = len(chosen) <= _FEW_ROWS
        new = (directions[:, None] @ self.Z)[:, 0] if is_few else directions @ self.Z
        self.signal -= np.dot(self.signal[:, chosen] @ whitening.T, new)
        self.variance = np.maximum(self.variance - np.einsum("cj,cj->j", new, new), self.ridge)
        self.is_open[chosen] = False

    def keep(self, places: np.ndarray) -> None:
        """Follow only these columns from now on."""
        self.columns = self.columns[places]
        self.selection_weights = self.selection_weights[places]
        self.Z = self.Z.take(places, axis=1)
        self.signal = self.signal.take(places, axis=1)
        self.variance = self.variance[places]
        self.is_open = self.is_open[places]


def forward_order_of_many(
    Z: np.ndarray,
    M: np.ndarray,
    ridge: float,
    most: int,
    selection_weights: np.ndarray | None = None,
) -> np.ndarray:
    """Do what `forward_order` does for thousands of columns, given standardised as Z.

    Each round chooses a few columns from a shortlist of the best, and only then updates the rest,
    in one matrix product. Rounds grow with the order, as later choices matter less. What a column
    adds is multiplied by its `selection_weights`.
    """
    selection_weights = np.ones(Z.shape[1]) if selection_weights is None else selection_weights
    rest = _Unexplained(Z, M, ridge, most, selection_weights.astype(np.float32))
    most = min(most, int(np.count_nonzero(rest.is_open)))
    order: list[int] = []
    followed = _FOLLOWED + 2 * most
    while len(order) < most:
        if len(order) >= _NARROW_AFTER and len(rest.columns) > followed:
            rest.keep(rest.best(followed))
        count = min(max(1, len(order) // 2), _LARGEST_ROUND, most - len(order))
        shortlist = rest.best(_SHORTLIST * count)
        values = rest.Z[:, shortlist]
        left = rest.left_of(values)
        T = left @ values
        own_weights = rest.selection_weights[shortlist]
        signal = rest.signal[:, shortlist]
        best = _greedy(_row_getter(T), T.diagonal(), signal, ridge, count, own_weights)
        order += rest.columns[shortlist[best]].tolist()
        if len(order) < most:
            rest.choose(shortlist[best], left[best])
    return np.array(order, dtype=int)


def _row_getter(T: np.ndarray) -> Callable[[int], np.ndarray]:
    return lambda j: T[j]


def _greedy(
    covariance_with: Callable[[int], np.ndarray],
    variance: np.ndarray,
    signal: np.ndarray,
    ridge: float,
    count: int,
    selection_weights: np.ndarray | None = None,
) -> np.ndarray:
    """Select forward by a pivoted Cholesky factor L, whose rows explain ever more of T."""
    variance = variance + ridge
    floor = np.full_like(variance, ridge)
    signal = signal.copy()
    L = np.empty((count, len(variance)), dtype=variance.dtype)
    ones = np.ones(len(signal), dtype=signal.dtype)
    chosen = []
    barred = np.zeros_like(variance)
    # A report takes this step 150,000 times on short rows, so calls count and it works in place.
    for step, row in enumerate(L):
        gain = np.square(signal[0]) if len(signal) == 1 else ones.dot(signal * signal)
        gain /= variance
        if selection_weights is not None:
            gain *= selection_weights
        gain -= barred
        best = int(gain.argmax())
        chosen.append(best)
        barred[best] = np.inf
        scale = variance.item(best) ** -0.5
        # The ridge on the pivot's own entry is left out: that column is never read again.
        np.subtract(covariance_with(best), L[:step, best].dot(L[:step]), out=row)
        row *= scale
        if len(signal) == 1:
            signal[0] -= signal.item(0, best) * scale * row
        else:
            signal -= np.dot(signal[:, best, None] * scale, row[None])
        variance -= np.square(row)
        np.maximum(variance, floor, out=variance)
    return np.array(chosen, dtype=int)
