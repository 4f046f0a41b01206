"""Westfall and Young's max-T permutation test of which columns differ between classes.

The statistic is η², the share of a column's variance that lies between the classes. A column is
judged against the largest η² that each permutation gives in any column, so its p-value allows for
all the columns that were looked at. Columns must be centred. Where labels are permuted only within
blocks, such as people, η² is of what the blocks leave, so a block may lack some classes.

Each is first standardised and passed through tanh. Otherwise one far-out series can hold most of a
column's variance, and hide a difference among the others.
"""

from collections.abc import Iterator

import numpy as np

from .scatter import group_means

# Products are in single precision, so the same split of the series may differ by this much.
_TIE = 1e-5
_ROUNDING = 1e-10  # a standardised column whose squares add up to less is constant
_COLUMNS_A_BLOCK = 512  # to stay in the processor's cache
_CONTRASTS_A_BLOCK = 2**23  # values, to bound memory


def eta_squared(Z: np.ndarray, y: np.ndarray, blocks: np.ndarray | None = None) -> np.ndarray:
    """Return η² of each column, or 0 where the plain class means say the opposite."""
    contrasts = np.concatenate(_contrasts_within(y[None], blocks))
    shares = np.empty(Z.shape[1], dtype=np.float32)
    for columns in _column_slices(Z):
        between = contrasts @ _squashed(Z[:, columns], blocks)
        agree = (between * (contrasts @ Z[:, columns])).sum(axis=0) > 0
        shares[columns] = np.square(between).sum(axis=0) * agree
    return shares


def max_eta_squared(
    Z: np.ndarray, permuted: np.ndarray, blocks: np.ndarray | None = None
) -> np.ndarray:
    """Return the largest η² of any column, for each row of labels in `permuted`."""
    largest = np.zeros(len(permuted), dtype=np.float32)
    for rows in _slices(
        len(permuted), _CONTRASTS_A_BLOCK // (len(Z) * int(permuted.max(initial=1)))
    ):
        first, *later = _contrasts_within(permuted[rows], blocks)
        for columns in _column_slices(Z):
            block = _squashed(Z[:, columns], blocks)
            shares = np.square(first @ block)
            for contrast in later:
                product = contrast @ block
                shares += np.square(product, out=product)
            largest[rows] = np.maximum(largest[rows], shares.max(axis=1))
    return largest


def adjusted_p_values(shares: np.ndarray, largest: np.ndarray) -> np.ndarray:
    """Return each column's p-value.

    The real labels count as one more permutation, which makes it exact.
    """
    n_smaller = np.searchsorted(np.sort(largest), shares - _TIE)
    return (1 + len(largest) - n_smaller) / (1 + len(largest))


def _slices(count: int, size: int) -> list[slice]:
    size = max(size, 1)
    return [slice(start, start + size) for start in range(0, count, size)]


def _column_slices(Z: np.ndarray) -> list[slice]:
    return _slices(Z.shape[1], _COLUMNS_A_BLOCK)


def _squashed(Z: np.ndarray, blocks: np.ndarray | None) -> np.ndarray:
    """Pass standardised columns through tanh, and return them centred and of length 1."""
    squashed = np.tanh(Z * (len(Z) ** 0.5 / _lengths(Z)))
    squashed -= squashed.mean(axis=0) if blocks is None else group_means(squashed, blocks)[blocks]
    squashed /= _lengths(squashed)
    return squashed


def _lengths(Z: np.ndarray) -> np.ndarray:
    squares = np.einsum("ij,ij->j", Z, Z)
    return np.sqrt(np.where(squares > _ROUNDING, squares, np.inf))


def _contrasts(labellings: np.ndarray) -> Iterator[np.ndarray]:
    """Yield each class's contrast against those before it.

    These k − 1 are orthonormal, and span the class means.
    """
    earlier = (labellings == 0).astype(np.float32)
    for c in range(1, int(labellings.max()) + 1):
        own = (labellings == c).astype(np.float32)
        n_earlier = earlier.sum(axis=1, keepdims=True)
        n_own = own.sum(axis=1, keepdims=True)
        length = np.sqrt(1 / n_own + 1 / n_earlier)
        contrast = own * (1 / (n_own * length))
        contrast -= earlier * (1 / (n_earlier * length))
        yield contrast
        earlier += own


def _contrasts_within(labellings: np.ndarray, blocks: np.ndarray | None) -> list[np.ndarray]:
    """Make the contrasts orthogonal to the blocks, and orthonormal again.

    Permuting within the blocks does not change their products, so the first labelling gives those.
    """
    if blocks is None:
        return list(_contrasts(labellings))
    centred = np.array(
        [one - group_means(one.T, blocks)[blocks].T for one in _contrasts(labellings)]
    )
    values, vectors = np.linalg.eigh(centred[:, 0] @ centred[:, 0].T)
    mixes = vectors / np.sqrt(np.where(values > _TIE, values, np.inf))
    return list(np.tensordot(mixes.T, centred, 1).astype(np.float32))
