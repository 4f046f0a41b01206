"""The orthogonal dictionaries D. Each acts on the last axis, and only `Matrix` stores D."""

from typing import Protocol

import numpy as np


class Basis(Protocol):
    """A map from vectors to their coefficients and back."""

    def forward(self, w: np.ndarray) -> np.ndarray:
        """Return y = Dw."""

    def backward(self, y: np.ndarray) -> np.ndarray:
        """Return w = Dᵀy."""


class Identity:
    """The basis whose coefficients are the points themselves."""

    def forward(self, w: np.ndarray) -> np.ndarray:
        return w

    def backward(self, y: np.ndarray) -> np.ndarray:
        return y


class Cosine:
    """The orthonormal DCT-II, lowest frequency first."""

    def forward(self, w: np.ndarray) -> np.ndarray:
        from scipy.fft import dct

        return dct(w, norm="ortho")

    def backward(self, y: np.ndarray) -> np.ndarray:
        from scipy.fft import idct

        return idct(y, norm="ortho")


class Haar:
    """Haar wavelets, coarsest first.

    Neighbouring blocks are merged in pairs by a rotation that weighs them by their sizes, so any
    length gets an orthonormal basis of a constant and zero-mean steps.
    """

    def forward(self, w: np.ndarray) -> np.ndarray:
        details: list[np.ndarray] = []
        for cos, sin in self._rotations(w.shape[-1]):
            end = 2 * len(cos)
            left = w[..., 0:end:2]
            right = w[..., 1:end:2]
            details.insert(0, sin * left - cos * right)
            w = np.concatenate([cos * left + sin * right, w[..., end:]], axis=-1)
        return np.concatenate([w, *details], axis=-1)

    def backward(self, y: np.ndarray) -> np.ndarray:
        w = y[..., :1]
        for cos, sin in reversed(self._rotations(y.shape[-1])):
            pairs = len(cos)
            known = w.shape[-1]
            merged = w[..., :pairs]
            detail = y[..., known : known + pairs]
            halves = np.stack([cos * merged + sin * detail, sin * merged - cos * detail], axis=-1)
            w = np.concatenate([halves.reshape(*y.shape[:-1], 2 * pairs), w[..., pairs:]], axis=-1)
        return w

    @staticmethod
    def _rotations(length: int) -> list[tuple[np.ndarray, np.ndarray]]:
        sizes = np.ones(length)
        levels = []
        while len(sizes) > 1:
            end = len(sizes) // 2 * 2
            left = sizes[0:end:2]
            right = sizes[1:end:2]
            levels.append((np.sqrt(left / (left + right)), np.sqrt(right / (left + right))))
            sizes = np.concatenate([left + right, sizes[end:]])
        return levels


class Matrix:
    """The basis of the rows of an orthogonal matrix."""

    def __init__(self, D: np.ndarray) -> None:
        self.D = D

    def forward(self, w: np.ndarray) -> np.ndarray:
        return w @ self.D.T

    def backward(self, y: np.ndarray) -> np.ndarray:
        return y @ self.D


class EachChannel:
    """One basis applied to every channel of rows that hold their channels end to end."""

    def __init__(self, basis: Basis, length: int) -> None:
        self.basis = basis
        self.length = length

    def forward(self, w: np.ndarray) -> np.ndarray:
        return self.basis.forward(w.reshape(-1, self.length)).reshape(w.shape)

    def backward(self, y: np.ndarray) -> np.ndarray:
        return self.basis.backward(y.reshape(-1, self.length)).reshape(y.shape)


BASES: dict[str, type[Basis]] = {"identity": Identity, "dct": Cosine, "haar": Haar}
