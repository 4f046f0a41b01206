"""Discriminant analysis with a ridge, W + λI, on a few columns. Leading axes are batches."""

import numpy as np


def forward_order(
    R: np.ndarray, M: np.ndarray, present: np.ndarray, ridge: float, most: int
) -> np.ndarray:
    """Order the columns of each problem so that each adds most to those before it.

    R is m × n × s, M is m × k × s, and `present` marks the columns that are not padding. This
    is forward selection on trace((W + B + λI)⁻¹B), done as a pivoted Cholesky factorisation.
    """
    (m, _, s), known = M.shape, R.shape[1] + M.shape[1]
    # The rows of R and M, then those of the factor L, so that one product gives W + B − LᵀL.
    # Only an order comes out, so single precision serves, given a ridge above its rounding.
    stack = np.empty((m, known + most, s), dtype=np.float32)
    stack[:, : R.shape[1]], stack[:, R.shape[1] : known] = R, M
    signs, ridge = np.repeat(np.array([1, -1], np.float32), [known, most]), max(ridge, 1e-4)
    variance = np.einsum("mis,mis->ms", stack[:, :known], stack[:, :known]) + ridge
    unexplained = M.transpose(1, 0, 2).astype(np.float32, order="C")
    barred = np.where(present, 0.0, np.inf).astype(np.float32)
    problems, order = np.arange(m), np.empty((m, most), dtype=int)
    for t, rows in enumerate(range(known, known + most)):
        gain = np.add.reduce(unexplained * unexplained) / variance
        gain -= barred
        order[:, t] = j = gain.argmax(axis=1)
        barred[problems, j] = np.inf
        scale = variance[problems, j, None] ** -0.5
        pivot = stack[problems, :rows, j] * signs[:rows] * scale
        # The ridge on the pivot's own entry is left out: that column is never read again.
        stack[:, rows] = column = (pivot[:, None] @ stack[:, :rows])[:, 0]
        unexplained -= unexplained[:, problems, j, None] * scale * column
        variance -= column * column
        np.maximum(variance, ridge, out=variance)
    return order


def class_weights(R: np.ndarray, means: np.ndarray, ridges: np.ndarray) -> np.ndarray:
    """means (RᵀR + λI)⁻¹ for each λ in the last axis of `ridges`, solved on R's shorter side."""
    n, s = R.shape[-2:]
    R, means = R[..., None, :, :], means[..., None, :, :]
    system = np.repeat(R.mT @ R if s <= n else R @ R.mT, ridges.shape[-1], axis=-3)
    np.einsum("...ii->...i", system)[...] += ridges[..., None]
    if s <= n:
        return np.linalg.solve(system, means.mT).mT
    return (means - np.linalg.solve(system, R @ means.mT).mT @ R) / ridges[..., None, None]


def canonical_vectors(weights: np.ndarray, means: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """Fisher's vectors for `class_weights`, scaled so that distances are Mahalanobis distances."""
    root = np.sqrt(priors)[:, None]
    values, mixes = np.linalg.eigh((root * weights) @ (root * means).T)
    kept = np.flatnonzero(values > 1e-12 * max(values[-1], 1e-12))[::-1][: len(priors) - 1]
    return (mixes[:, kept] / np.sqrt(values[kept])).T @ (root * weights)
