"""Discriminant analysis with a ridge, W + λI, on a few columns. W is RᵀR."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

# Beyond this many columns, and the rows of R, a solve for each size is the cheaper way.
_MOST_FACTORED = 256
_FEW_PRODUCTS = 64  # classes × (classes + series)


def class_slopes(R: np.ndarray, means: np.ndarray, ridges: np.ndarray) -> np.ndarray:
    """Return means (W + λI)⁻¹ for each λ of `ridges`, solved on R's shorter side."""
    n, s = R.shape
    if s <= n:
        return np.linalg.solve(_with_ridges(R.T @ R, ridges), means.T).mT
    explained = np.linalg.solve(_with_ridges(R @ R.T, ridges), R @ means.T).mT @ R
    return (means - explained) / ridges[:, None, None]


def _with_ridges(gram: np.ndarray, ridges: np.ndarray) -> np.ndarray:
    return gram + ridges[:, None, None] * np.eye(len(gram))


def nested_scores(
    R: np.ndarray, means: np.ndarray, ridges: np.ndarray, Z: np.ndarray, sizes: Sequence[int]
) -> np.ndarray:
    """Score Z, without priors, on the first s columns for each of the rising `sizes`.

    The result is sizes × ridges × classes × series.
    """
    k = len(means)
    products = nested_products(R, ridges, np.concatenate([means, Z]).T, k, sizes)
    at_own_mean = products[..., :k].diagonal(axis1=2, axis2=3)
    return products[..., k:] - at_own_mean[..., None] / 2


def nested_products(
    R: np.ndarray, ridges: np.ndarray, A: np.ndarray, k: int, sizes: Sequence[int]
) -> np.ndarray:
    """Return the first k rows of Aᵀ(W + λI)⁻¹A, for each size and ridge."""
    if sizes[-1] > max(len(R), _MOST_FACTORED):
        return np.array([class_slopes(R[:, :s], A[:s, :k].T, ridges) @ A[:s] for s in sizes])
    # The start of a Cholesky factor is the factor of the start, so one serves every size.
    if A.shape[1] * k <= _FEW_PRODUCTS:
        whitened = _whitened_at_once(R, ridges, A)
        products = whitened[:, :k, None] * whitened[:, None]
        is_within = np.arange(len(A)) < np.array(sizes)[:, None]
        sums = is_within.astype(float) @ products.reshape(-1, len(A)).T
        return sums.reshape(len(sizes), *products.shape[:3])
    L = np.linalg.cholesky(_with_ridges(R.T @ R, ridges))
    whitened = np.empty((len(ridges), *A.shape))  # L⁻¹A, by forward substitution in blocks
    products = np.empty((len(sizes), len(ridges), k, A.shape[1]))
    for i, (start, end) in enumerate(pairwise([0, *sizes])):
        block = slice(start, end)
        left = A[block] - L[:, block, :start] @ whitened[:, :start]
        whitened[:, block] = np.linalg.solve(L[:, block, block], left)
        products[i] = whitened[:, block, :k].mT @ whitened[:, block]
        if i:
            products[i] += products[i - 1]
    return products


def _whitened_at_once(R: np.ndarray, ridges: np.ndarray, A: np.ndarray) -> np.ndarray:
    """Return (L⁻¹A)ᵀ, which is the foot of the factor once W + λI is bordered by A.

    For a few series this one call takes half the time of a solve for each size.
    """
    s, m = A.shape
    bordered = np.zeros((len(ridges), s + m, s + m))
    bordered[:, :s, :s] = R.T @ R
    bordered[:, s:, :s] = A.T  # only the lower half is read
    diagonals = bordered.reshape(len(ridges), -1)[:, :: s + m + 1]
    diagonals[:, :s] += ridges[:, None]
    diagonals[:, s:] = 1 + 4 * np.vdot(A, A) / ridges[:, None]  # large enough to keep it definite
    return np.linalg.cholesky(bordered)[:, s:, :s]


def canonical_vectors(slopes: np.ndarray, means: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """Return Fisher's vectors for `class_slopes`, scaled to give Mahalanobis distances."""
    root = np.sqrt(priors)[:, None]
    slopes = slopes - priors @ slopes
    means = means - priors @ means
    values, mixes = np.linalg.eigh((root * slopes) @ (root * means).T)
    kept = np.flatnonzero(values > 1e-12 * max(values[-1], 1e-12))[::-1][: len(priors) - 1]
    return (mixes[:, kept] / np.sqrt(values[kept])).T @ (root * slopes)
