"""These steps put every column on the same scale over the training series."""

from typing import ClassVar, Self

import numpy as np

from ..core.scatter import standardise
from ..dataset import Dataset
from .base import Step


class Standardise(Step):
    """This gives every column mean 0 and variance 1."""

    name = "standardise"
    stored: ClassVar = {"mean": ("f", "f"), "scale": ("f", "f")}
    # Which columns were not constant. A model needs no record: its vectors are 0 on the others.
    varies: np.ndarray | bool = True

    def fit(self, training: Dataset) -> tuple[Self, np.ndarray]:
        X = training.X
        Z, mean, scale = standardise(X.reshape(len(X), -1))
        fitted = self.with_state(mean=mean, scale=scale)
        fitted.varies = np.any(Z, axis=0)
        return fitted, Z.reshape(X.shape)

    def apply(self, X: np.ndarray) -> np.ndarray:
        Z = (X.reshape(len(X), -1) - self.state["mean"]) / self.state["scale"]
        Z *= self.varies
        return Z.reshape(X.shape)

    def keep(self, features: np.ndarray) -> Self:
        kept = super().keep(features)
        kept.varies = True
        return kept

    def is_valid(self) -> bool:
        return bool((self.state["scale"] > 0).all())


class Squash(Step):
    """This takes tanh of each standardised feature, so that no series can be far out on any one."""

    name = "squash"
    stored: ClassVar = {"mean": ("f", "f"), "scale": ("f", "f")}

    def learn(self, X: np.ndarray) -> dict[str, np.ndarray]:
        mean = X[:, 0].mean(axis=0)
        centred = X[:, 0] - mean
        deviation = np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(X))
        return {"mean": mean, "scale": np.where(deviation > 0, deviation, 1)}

    def apply(self, X: np.ndarray) -> np.ndarray:
        Z = X - self.state["mean"]
        Z /= self.state["scale"]
        return np.tanh(Z, out=Z)

    def is_valid(self) -> bool:
        return bool((self.state["scale"] > 0).all())
