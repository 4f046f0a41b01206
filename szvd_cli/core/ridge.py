"""Discriminant analysis with a ridge, W + λI, on a few columns. Leading axes are batches."""

import numpy as np


def side_by_side(A: np.ndarray, columns: list[np.ndarray]) -> np.ndarray:
    """The given columns of A for each of several problems, padded with zeros to one width."""
    stacked = np.zeros((len(columns), len(A), max(map(len, columns))))
    for target, chosen in zip(stacked, columns):
        target[:, : len(chosen)] = A[:, chosen]
    return stacked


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


def class_slopes(R: np.ndarray, means: np.ndarray, ridges: np.ndarray) -> np.ndarray:
    """means (RᵀR + λI)⁻¹ for each λ in the last axis of `ridges`, solved on R's shorter side."""
    R = R[..., None, :, :]
    means = means[..., None, :, :]
    n, s = R.shape[-2:]
    if s <= n:
        return np.linalg.solve(_with_ridges(R.mT @ R, ridges), means.mT).mT
    explained = np.linalg.solve(_with_ridges(R @ R.mT, ridges), R @ means.mT).mT @ R
    return (means - explained) / ridges[..., None, None]


def _with_ridges(gram: np.ndarray, ridges: np.ndarray) -> np.ndarray:
    systems = np.repeat(gram, ridges.shape[-1], axis=-3)
    diagonals = np.einsum("...ii->...i", systems)  # a view
    diagonals += ridges[..., None]
    return systems


def canonical_vectors(slopes: np.ndarray, means: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """Fisher's vectors for `class_slopes`, scaled so that distances are Mahalanobis distances."""
    root = np.sqrt(priors)[:, None]
    values, mixes = np.linalg.eigh((root * slopes) @ (root * means).T)
    kept = np.flatnonzero(values > 1e-12 * max(values[-1], 1e-12))[::-1][: len(priors) - 1]
    return (mixes[:, kept] / np.sqrt(values[kept])).T @ (root * slopes)
