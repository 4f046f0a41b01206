"""Discriminant analysis with a ridge, W + λI, on a few columns. Leading axes are batches."""

import numpy as np


def forward_order(
    R: np.ndarray, M: np.ndarray, present: np.ndarray, ridge: float, most: int
) -> np.ndarray:
    """Order the columns of each problem so that each adds most to those before it.

    R is m × n × s, M is m × k × s, and `present` marks the columns that are not padding. This
    is forward selection on trace((W + B + λI)⁻¹B), done as a pivoted Cholesky factorisation.
    """
    m, k, s = M.shape
    known = 1 + 2 * k + R.shape[1]
    # Everything about a column lies in one array, to be fetched in one step. Only an order comes
    # out, so single precision serves, given a ridge above its rounding.
    state = np.empty((m, known + most, s), dtype=np.float32)
    variance, unexplained, factors = state[:, 0], state[:, 1 : k + 1], state[:, k + 1 :]
    # The factors are R and M, then L with a minus sign, so one product gives W + B − LᵀL.
    state[:, 1:known] = np.concatenate([M, R, M], axis=1)
    signs, ridge = np.repeat(np.array([1, -1], np.float32), [known, most]), max(ridge, 1e-4)
    T = state[:, k + 1 : known]
    variance[:] = np.einsum("mis,mis->ms", T, T) + ridge
    barred = np.where(present, 0.0, np.inf).astype(np.float32)
    problems, order = np.arange(m), np.empty((most, m), dtype=int)
    for j, end in zip(order, range(known, known + most)):
        gain = np.einsum("mks,mks->ms", unexplained, unexplained)
        gain /= variance
        gain -= barred
        gain.argmax(axis=1, out=j)
        barred[problems, j] = np.inf
        pivot = state[problems, :end, j]
        pivot *= signs[:end] / np.sqrt(pivot[:, :1])
        # The ridge on the pivot's own entry is left out: that column is never read again.
        column = pivot[:, None, k + 1 :] @ factors[:, : end - k - 1]
        state[:, end] = column[:, 0]
        unexplained -= pivot[:, 1 : k + 1, None] * column
        column *= column
        np.maximum(variance - column[:, 0], ridge, out=variance)
    return order.T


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
