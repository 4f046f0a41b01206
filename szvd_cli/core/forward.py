"""Forward selection: ordering columns so that each adds most to those before it."""

import numpy as np

# These keep the accuracy of exact selection on the wide suite, in a fraction of its time.
_LARGEST_ROUND = 32
_SHORTLIST = 4  # columns for each that a round is to choose
_NARROW_AFTER = 8  # choices; only the best of the other columns are then followed
_FOLLOWED = 1000  # and two more for each column that is wanted


def forward_order(
    R: np.ndarray, M: np.ndarray, is_present: np.ndarray, ridge: float, most: int
) -> np.ndarray:
    """Order the columns of each problem so that each adds most to those before it.

    R is m × n × s, M is m × k × s, and `is_present` marks the columns that are not padding. This
    is forward selection on trace(T⁻¹B) for T = W + B + λI, by a pivoted Cholesky factor L of T.
    """
    # Only an order comes out, so single precision serves, given a ridge above its rounding.
    ridge = max(ridge, 1e-4)
    m, _, s = M.shape
    # The rows of R and M, then those of L as they come. With these signs, their product with
    # themselves is W + B − LᵀL: what the columns chosen so far leave unexplained.
    rows = np.concatenate([R, M, np.zeros((m, most, s))], axis=1, dtype=np.float32)
    n_given = rows.shape[1] - most
    signs = np.repeat(np.array([1, -1], dtype=np.float32), [n_given, most])
    variance = np.einsum("mis,mis->ms", rows[:, :n_given], rows[:, :n_given]) + ridge
    signal = M.astype(np.float32)
    barred = np.where(is_present, 0.0, np.inf).astype(np.float32)
    problems = np.arange(m)
    order = np.empty((m, most), dtype=int)
    for step in range(most):
        gain = np.einsum("mks,mks->ms", signal, signal) / variance - barred
        best = order[:, step] = gain.argmax(axis=1)
        barred[problems, best] = np.inf

        end = n_given + step
        scale = 1 / np.sqrt(variance[problems, best, None])
        pivot = rows[problems, :end, best] * (signs[:end] * scale)
        # The ridge on the pivot's own entry is left out: that column is never read again.
        new_row = rows[:, end] = (pivot[:, None] @ rows[:, :end])[:, 0]
        signal -= (signal[problems, :, best] * scale)[..., None] * new_row[:, None]
        variance = np.maximum(variance - new_row * new_row, ridge)
    return order


class _Unexplained:
    """What the columns chosen so far leave of the others. Arrays have a row for each column."""

    def __init__(self, Z: np.ndarray, M: np.ndarray, ridge: float, most: int) -> None:
        self.ridge = np.float32(ridge)
        self.columns = np.flatnonzero(Z.any(axis=0))
        self.A = (Z.T / np.sqrt(len(Z))).astype(np.float32)[self.columns]  # AAᵀ = W + B
        self.signal = M.T.astype(np.float32)[self.columns]
        self.variance = np.vecdot(self.A, self.A) + self.ridge
        self.L = np.empty((len(self.columns), most), dtype=np.float32)
        self.is_open = np.ones(len(self.columns), dtype=bool)
        self.n_chosen = 0

    def best(self, count: int) -> np.ndarray:
        """The rows that would add most, of those not yet chosen."""
        gain = np.einsum("jk,jk->j", self.signal, self.signal) / self.variance
        gain[~self.is_open] = -1
        count = min(count, int(self.is_open.sum()))
        return np.sort(np.argpartition(-gain, count - 1)[:count])

    def covariance(self, rows: np.ndarray | slice, others: np.ndarray) -> np.ndarray:
        L = self.L[:, : self.n_chosen]
        return self.A[rows] @ self.A[others].T - L[rows] @ L[others].T

    def choose(self, chosen: np.ndarray) -> None:
        covariance = self.covariance(slice(None), chosen)
        own = covariance[chosen] + self.ridge * np.eye(len(chosen))
        whitening = np.linalg.inv(np.linalg.cholesky(own)).astype(np.float32)
        new = covariance @ whitening.T
        self.L[:, self.n_chosen : self.n_chosen + len(chosen)] = new
        self.n_chosen += len(chosen)
        self.signal -= new @ (whitening @ self.signal[chosen])
        self.variance = np.maximum(self.variance - np.vecdot(new, new), self.ridge)
        self.is_open[chosen] = False

    def keep(self, rows: np.ndarray) -> None:
        L = np.empty((len(rows), self.L.shape[1]), dtype=np.float32)
        L[:, : self.n_chosen] = self.L[rows, : self.n_chosen]
        self.L = L
        self.columns = self.columns[rows]
        self.A = self.A[rows]
        self.signal = self.signal[rows]
        self.variance = self.variance[rows]
        self.is_open = self.is_open[rows]


def forward_order_of_many(Z: np.ndarray, M: np.ndarray, ridge: float, most: int) -> np.ndarray:
    """`forward_order` for one problem with thousands of columns, given standardised as Z.

    Each round chooses a few columns from a shortlist of the best, and only then updates the rest,
    in one matrix product. Rounds grow with the order, as later choices matter less.
    """
    rest = _Unexplained(Z, M, ridge, most)
    most = min(most, len(rest.columns))
    order: list[int] = []
    followed = _FOLLOWED + 2 * most
    while len(order) < most:
        if len(order) >= _NARROW_AFTER and len(rest.columns) > followed:
            rest.keep(rest.best(followed))
        count = min(max(1, len(order) // 2), _LARGEST_ROUND, most - len(order))
        shortlist = rest.best(_SHORTLIST * count)
        T = rest.covariance(shortlist, shortlist)
        chosen = shortlist[_greedy(T, rest.signal[shortlist].T, ridge, count)]
        rest.choose(chosen)
        order += rest.columns[chosen].tolist()
    return np.array(order, dtype=int)


def _greedy(T: np.ndarray, signal: np.ndarray, ridge: float, count: int) -> list[int]:
    """Forward selection among a few columns, whose covariance T is at hand."""
    variance = T.diagonal() + np.float32(ridge)
    L = np.zeros((count, len(T)), dtype=np.float32)
    chosen: list[int] = []
    for step in range(count):
        gain = np.einsum("kj,kj->j", signal, signal) / variance
        gain[chosen] = -1
        best = int(gain.argmax())
        chosen.append(best)
        scale = variance[best] ** -0.5
        L[step] = (T[best] - L[:, best] @ L) * scale
        signal = signal - (signal[:, best, None] * scale) * L[step]
        variance = np.maximum(variance - L[step] ** 2, ridge)
    return chosen
