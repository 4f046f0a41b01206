"""The penalties ρ. Each is positively homogeneous and acts on every row of a matrix."""

from typing import Protocol

import numpy as np


class Penalty(Protocol):
    def value(self, y: np.ndarray) -> np.ndarray:
        """ρ of each row."""

    def prox(self, b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
        """For each row, the y that minimises ½‖y − b‖² + γρ(y); γ is a column."""


def soft_threshold(b: np.ndarray, level: np.ndarray) -> np.ndarray:
    return b - np.maximum(np.minimum(b, level), -level)


class L1:
    """ρ(y) = Σ σᵢ|yᵢ|."""

    def __init__(self, sigma: np.ndarray) -> None:
        self.sigma = sigma

    def value(self, y: np.ndarray) -> np.ndarray:
        return np.abs(y) @ self.sigma

    def prox(self, b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
        return soft_threshold(b, gamma * self.sigma)


class Group:
    """ρ(y) = Σ ‖σ_g‖‖y_g‖ over consecutive groups g, which begin at `starts`."""

    def __init__(self, sigma: np.ndarray, starts: np.ndarray) -> None:
        self.starts = starts
        self.sizes = np.diff(starts, append=len(sigma))
        self.sigma = self._norms(sigma)

    def _norms(self, y: np.ndarray) -> np.ndarray:
        return np.sqrt(np.add.reduceat(y * y, self.starts, axis=-1))

    def value(self, y: np.ndarray) -> np.ndarray:
        return self._norms(y) @ self.sigma

    def prox(self, b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
        norms = self._norms(b)
        kept = np.maximum(norms - gamma * self.sigma, 0) / np.where(norms > 0, norms, 1)
        return b * np.repeat(kept, self.sizes, axis=-1)


class Fused:
    """ρ(y) = Σ σᵢ|yᵢ| + Σ τᵢ|yᵢ₊₁ − yᵢ|, with τᵢ `smoothing` times the mean of σᵢ and σᵢ₊₁.

    Channels begin at `starts`, and nothing ties the end of one to the start of the next.
    """

    def __init__(self, sigma: np.ndarray, starts: np.ndarray, smoothing: float = 1.0) -> None:
        self.sigma = sigma
        self.tau = smoothing * (sigma[:-1] + sigma[1:]) / 2
        self.tau[starts[1:] - 1] = 0.0

    def value(self, y: np.ndarray) -> np.ndarray:
        return np.abs(y) @ self.sigma + np.abs(np.diff(y)) @ self.tau

    def prox(self, b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
        from .fused_prox import fused_prox

        tau = np.append(self.tau, 0.0)
        return np.array([fused_prox(row, g * self.sigma, g * tau) for row, g in zip(b, gamma)])
