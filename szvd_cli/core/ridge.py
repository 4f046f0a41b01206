"""Discriminant analysis with a ridge, W + λI, on a few columns. Leading axes are batches."""

import numpy as np


def side_by_side(A: np.ndarray, columns: list[np.ndarray]) -> np.ndarray:
    """The given columns of A for each of several problems, padded with zeros to one width."""
    stacked = np.zeros((len(columns), len(A), max(map(len, columns))))
    for target, chosen in zip(stacked, columns):
        target[:, : len(chosen)] = A[:, chosen]
    return stacked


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
    slopes = slopes - priors @ slopes
    means = means - priors @ means
    values, mixes = np.linalg.eigh((root * slopes) @ (root * means).T)
    kept = np.flatnonzero(values > 1e-12 * max(values[-1], 1e-12))[::-1][: len(priors) - 1]
    return (mixes[:, kept] / np.sqrt(values[kept])).T @ (root * slopes)
