"""Standardising, means by group, and the within- and between-class scatter in factored form."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable

import numpy as np

from ..threads import cached_property

# A column that varies by less than this share of its size varies by rounding alone.
CONSTANT = 1e-12
# Singular values below this share of the largest are the rounding of eight-digit text.
NEGLIGIBLE = 1e-7
# The Gram matrix squares the condition number, so it is trusted only this far down.
GRAM_RELIABLE = 1e-7
_COLUMNS_SAMPLED = 1000
_COLUMNS_FOR_A_RANGE = 300
_ORTHONORMAL_WITHIN = 1e-8
_ROWS_A_BLOCK = 64
_COLUMNS_A_BLOCK = 512


def standardise(X: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return Z, the column means and the standard deviations. Constant columns become 0."""
    low = X.min(axis=0)
    high = X.max(axis=0)
    varies = high - low > CONSTANT * np.maximum(np.abs(low), np.abs(high))
    mean = X.mean(axis=0, dtype=float)
    Z = X - mean.astype(X.dtype) if X.dtype == np.float32 else X - mean  # features are single
    # Dividing by the range first keeps the squares within floating point.
    spread = np.where(varies, high - low, 1.0)
    Z /= spread
    deviation = np.sqrt(np.einsum("ij,ij->j", Z, Z) / max(len(Z) - 1, 1))
    deviation[~varies] = 1.0
    Z *= (varies / deviation).astype(Z.dtype)
    return Z, mean, spread * deviation


def class_mean_matrix(y: np.ndarray) -> np.ndarray:
    """Return the k × n matrix that takes rows to their class means. No class may be empty."""
    counts = np.bincount(y)
    return (y == np.arange(len(counts))[:, None]) / counts[:, None]


def row_norms(V: np.ndarray) -> np.ndarray:
    """Return the length of each row."""
    return np.sqrt(np.vecdot(V, V))


def unit_rows(V: np.ndarray) -> np.ndarray:
    """Scale each row to length 1; rows of zeros stay so."""
    norms = row_norms(V)
    return V / np.where(norms > 0, norms, 1.0)[..., None]


def signs(V: np.ndarray) -> np.ndarray:
    """Return the signs that make each row's largest entry positive."""
    return np.sign(V[np.arange(len(V)), np.abs(V).argmax(axis=1)])


def compact_factor(R: np.ndarray) -> np.ndarray:
    """Return a factor with the same RᵀR and no more rows than columns."""
    return np.asarray(np.linalg.qr(R, mode="r")) if len(R) > R.shape[1] else R


def row_space(R: np.ndarray, most: int | None = None) -> np.ndarray:
    """Return orthonormal rows spanning the leading `most` directions of R, strongest first."""
    n, p = R.shape
    most = min(n, p) if most is None else min(most, n, p)
    if most <= 0 or not R.any():
        return np.empty((0, p))
    values, vectors = np.linalg.eigh(R @ R.T if n <= p else R.T @ R)
    values = values[::-1][:most]
    vectors = vectors.T[::-1][:most]
    if values[-1] > GRAM_RELIABLE * values[0]:
        return (vectors / np.sqrt(values)[:, None]) @ R if n <= p else vectors.copy()
    _, singular, directions = np.linalg.svd(R, full_matrices=False)
    return directions[: min(most, np.count_nonzero(singular > NEGLIGIBLE * singular[0]))]


def _column_blocks(X: np.ndarray) -> list[np.ndarray]:
    """Split X into views that stay in the processor's cache, and need little scratch memory."""
    return [X[:, j : j + _COLUMNS_A_BLOCK] for j in range(0, X.shape[1], _COLUMNS_A_BLOCK)]


def _orthonormalised(R: np.ndarray) -> np.ndarray | None:
    """Return orthonormal rows that span R's, or None if those are too nearly dependent.

    They are L⁻¹R, for the Cholesky factor L of RRᵀ, in half the time of `row_space`. R is
    overwritten.
    """
    gram = R @ R.T
    try:
        L = np.linalg.cholesky(gram)
    except np.linalg.LinAlgError:
        return None
    if L.diagonal().min() ** 2 < GRAM_RELIABLE * gram.diagonal().max():
        return None
    for start in range(0, len(R), _ROWS_A_BLOCK):
        block = slice(start, start + _ROWS_A_BLOCK)
        inverse = np.linalg.inv(L[block, block])
        for part in _column_blocks(R):
            part[block] = inverse @ (part[block] - L[block, :start] @ part[:start])
    probe = np.cos(np.arange(len(R)))
    return R if np.abs(R @ (probe @ R) - probe).max() < _ORTHONORMAL_WITHIN else None


class Scatter:
    """Class statistics of centred data Z, whose labels y are 0, ..., k − 1, all present."""

    def __init__(self, Z: np.ndarray, y: np.ndarray, equal_priors: bool = False) -> None:
        self.n, self.p = Z.shape
        self.counts = np.bincount(y)
        self.k = len(self.counts)
        self.means = (class_mean_matrix(y).astype(Z.dtype) @ Z).astype(float, copy=False)
        self.priors = np.full(self.k, 1 / self.k) if equal_priors else self.counts / self.n
        # About their weighted mean, k − 1 mixes of the k means hold all of B.
        root = np.sqrt(self.priors)[:, None]
        self.M = (np.linalg.qr(root, mode="complete").Q[:, 1:] * root).T @ self.means
        self._Z = Z
        self.y = y

    @cached_property
    def R(self) -> np.ndarray:
        return compact_factor(self.residuals(slice(None)))

    def residuals(self, columns: np.ndarray | slice) -> np.ndarray:
        """Return some columns of the class-centred data over √n."""
        R = self.means[:, columns][self.y]
        np.subtract(self._Z[:, columns], R, out=R)
        R /= np.sqrt(self.n)
        # Identical series leave rounding residue, which must not pass for scatter.
        R[:, np.einsum("ij,ij->j", R, R) < CONSTANT**2] = 0.0
        return R

    @cached_property
    def variances(self) -> np.ndarray:
        """The diagonal of W."""
        return np.einsum("ij,ij->j", self.R, self.R)

    @cached_property
    def typical_variance(self) -> float:
        """The mean within-class variance, or 1 where there is no scatter."""
        return float(self.variances.mean()) or 1.0

    @cached_property
    def varies(self) -> np.ndarray:
        """A mask of the columns that are not constant."""
        return (self.variances > 0) | (np.abs(self.M) > CONSTANT).any(axis=0)

    def noise_share(self) -> float:
        """Estimate the share of W's departure from a multiple of I that is sampling noise."""
        stride = math.ceil(self.p / _COLUMNS_SAMPLED)
        R = self.R[:, ::stride]
        gram = R @ R.T if len(R) < R.shape[1] else R.T @ R
        by_chance = np.trace(gram) ** 2 / max(self.n - self.k, 1)
        departure = np.vdot(gram, gram) - np.trace(gram) ** 2 / R.shape[1]
        return float(by_chance / max(departure, by_chance)) if by_chance else 0.0

    def directions(self, rank: int | None = None) -> np.ndarray:
        """Return Q, the top `rank` eigenvectors of W, or else a basis of all W's range."""
        full = self.n - self.k
        if rank is None and full and self.n <= self.p:
            Q = _orthonormalised(self._spanning_residuals())
            if Q is not None:
                return Q
        return row_space(self.R, full if rank is None else min(rank, full))

    def rough_directions(self, rank: int) -> np.ndarray:
        """Return about the top `rank` eigenvectors of W, for columns in single precision.

        This is a randomised range finder on a sample of the columns.
        """
        Z = self._Z
        between = self.counts @ self.means**2
        self.variances = np.maximum(np.einsum("ij,ij->j", Z, Z) - between, 0) / self.n
        sample = self.residuals(slice(None, None, math.ceil(self.p / _COLUMNS_FOR_A_RANGE)))
        probes = np.random.default_rng(0).standard_normal((self.n, min(rank, self.n - self.k)))
        # These mixes of the rows add up to 0 in each class, so they take Z to mixes of R.
        mixes = row_space((sample @ (sample.T @ probes)).T)
        return row_space((mixes.astype(Z.dtype) @ Z).astype(float))

    def _spanning_residuals(self) -> np.ndarray:
        """Return R without each class's first row, which its others span, as they add up to 0.

        They take R's memory, so that a fold holds two copies of its data and not three.
        """
        R = self.R
        self.variances = np.einsum("ij,ij->j", R, R)
        del self.R  # it is worked out again if it is needed
        kept = np.delete(np.arange(self.n), np.unique(self.y, return_index=True)[1])
        for place, row in enumerate(kept.tolist()):
            R[place] = R[row]
        return R[: len(kept)]

    def sigma(self, kind: str) -> np.ndarray:
        """Return the penalty's weights, for `kind` variance, std or none."""
        if kind == "none" or not self.variances.any():
            return np.ones(self.p)
        # The floor keeps ρ positive, and so γ̃ finite, on columns without scatter.
        variances = np.maximum(self.variances, 1e-8 * self.variances.mean())
        return variances if kind == "variance" else np.sqrt(variances)


class GroupMeans:
    """Running means by group, in memory that does not grow with the rows."""

    def __init__(self) -> None:
        self.counts: Counter[Hashable] = Counter()  # in the order in which groups first appear
        self._sums: dict[Hashable, np.ndarray] = {}

    def add(self, rows: np.ndarray, groups: Iterable[Hashable]) -> None:
        """Add each row to its group."""
        for row, group in zip(rows, groups):
            if group in self._sums:
                self._sums[group] += row
            else:
                self._sums[group] = row.copy()
            self.counts[group] += 1

    def means(self, groups: Iterable[Hashable]) -> np.ndarray:
        """Return the mean row of each of these groups, in the precision of the rows."""
        return np.array([self._sums[group] / self.counts[group] for group in groups])


def group_means(rows: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return the mean row of each group. Groups are numbered from 0, and none may be empty."""
    running = GroupMeans()
    running.add(rows, groups.tolist())
    return running.means(range(len(running.counts)))


def pooled_if_telling(spreads: np.ndarray, counts: np.ndarray, freedom: np.ndarray) -> np.ndarray:
    """Give every class the pooled spread if one has two members, which its own would give away."""
    if 2 not in counts:
        return spreads
    pooled = np.sqrt(np.average(np.square(spreads), axis=0, weights=freedom))
    return np.broadcast_to(pooled, spreads.shape).astype(spreads.dtype)
