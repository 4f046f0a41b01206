"""Discriminant analysis with a ridge, W + λI, on a few columns. Leading axes are batches."""

import numpy as np


def forward_order(
    R: np.ndarray, M: np.ndarray, present: np.ndarray, ridge: float, most: int
) -> np.ndarray:
    """Order the columns of each problem so that each adds most to those before it.

    R is m × n × s, M is m × k × s, and `present` marks the columns that are not padding. This
    is forward selection on trace((W + B + λI)⁻¹B), done as a pivoted Cholesky factorisation.
    """
    T = np.concatenate([R, M], axis=1)
    problems = np.arange(len(T))
    unexplained = M.copy()
    variance = np.einsum("mis,mis->ms", T, T) + ridge
    barred = np.where(present, 0.0, np.inf)
    L = np.empty((len(T), most, T.shape[2]))
    order = np.empty((len(T), most), dtype=int)
    for t in range(most):
        gain = np.einsum("mks,mks->ms", unexplained, unexplained) / variance - barred
        order[:, t] = j = gain.argmax(axis=1)
        barred[problems, j] = np.inf
        pivot = np.sqrt(variance[problems, j])[:, None]
        covariance = T[problems, :, j][:, None] @ T - L[problems, :t, j][:, None] @ L[:, :t]
        # The ridge on the pivot's own entry is left out: that column is never read again.
        L[:, t] = column = covariance[:, 0] / pivot
        unexplained -= (unexplained[problems, :, j] / pivot)[:, :, None] * column[:, None]
        variance = np.maximum(variance - column * column, ridge)
    return order


def class_weights(R: np.ndarray, means: np.ndarray, ridges: np.ndarray) -> np.ndarray:
    """means (RᵀR + λI)⁻¹ for each λ in the last axis of `ridges`, solved on R's shorter side."""
    n, s = R.shape[-2:]
    R, means, ridges = R[..., None, :, :], means[..., None, :, :], ridges[..., None, None]
    if s <= n:
        return np.linalg.solve(R.mT @ R + ridges * np.eye(s), means.mT).mT
    dual = np.linalg.solve(R @ R.mT + ridges * np.eye(n), R @ means.mT)
    return (means - dual.mT @ R) / ridges


def canonical_vectors(weights: np.ndarray, means: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """Fisher's vectors for `class_weights`, scaled so that distances are Mahalanobis distances."""
    root = np.sqrt(priors)[:, None]
    values, mixes = np.linalg.eigh((root * weights) @ (root * means).T)
    kept = np.flatnonzero(values > 1e-12 * max(values[-1], 1e-12))[::-1][: len(priors) - 1]
    return (mixes[:, kept] / np.sqrt(values[kept])).T @ (root * weights)
