"""The last steps, which put the columns on one scale and into an orthogonal basis."""

import os
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from ..core import bases
from ..core.scatter import standardise
from ..data.dataset import Dataset
from ..errors import OptionError, SzvdError
from .base import Geometry, Step

IDENTITY = "identity"
_ORTHOGONAL_WITHIN = 1e-4  # a matrix written with five decimals passes


class Standardise(Step):
    """Scaling of every column to mean 0 and variance 1."""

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
    """The tanh of each standardised feature, so that no series is far out on any one."""

    name = "squash"
    stored: ClassVar = {"mean": ("f", "f"), "scale": ("f", "f")}

    def fit(self, training: Dataset) -> tuple[Self, np.ndarray]:
        mean = training.X[:, 0].mean(axis=0)
        Z = training.X - mean
        deviation = np.sqrt(np.einsum("icj,icj->j", Z, Z) / len(Z))
        scale = np.where(deviation > 0, deviation, 1)
        Z /= scale
        return self.with_state(mean=mean, scale=scale), np.tanh(Z, out=Z)

    def apply(self, X: np.ndarray) -> np.ndarray:
        Z = X - self.state["mean"]
        Z /= self.state["scale"]
        return np.tanh(Z, out=Z)

    def is_valid(self) -> bool:
        return bool((self.state["scale"] > 0).all())


class ChangeOfBasis(Step):
    """A change of basis. It is not stored, as a model's vectors are taken back through it."""

    name = "basis"

    def __init__(self, input_geometry: Geometry, wanted: Any = None) -> None:
        """Build the step from `wanted`, which is the name of a basis, a file or a matrix."""
        super().__init__(input_geometry)
        if wanted is None:
            wanted = IDENTITY
        if isinstance(wanted, str) and wanted in bases.BASES:
            self.title = wanted
            self.D = bases.EachChannel(bases.BASES[wanted](), input_geometry.length)
        else:
            matrix = _orthogonal_matrix(wanted, input_geometry)
            self.title = "custom"
            self.D = bases.EachChannel(bases.Matrix(matrix), len(matrix))

    @property
    def geometry(self) -> Geometry:
        if self.title == IDENTITY:
            return self.input_geometry
        return replace(self.input_geometry, unit=coefficient_unit(self.title), on_axis=False)

    def apply(self, X: np.ndarray) -> np.ndarray:
        return self.D.forward(X)


def coefficient_unit(basis: str) -> str:
    """Return what one coefficient of a basis is called."""
    return f"{basis} coefficient"


def _orthogonal_matrix(wanted: Any, geometry: Geometry) -> np.ndarray:
    source = "the basis"
    if isinstance(wanted, str | os.PathLike):
        source = os.fspath(wanted)
        wanted = _read_matrix(source)
    D = np.asarray(wanted, dtype=float)
    if D.shape not in ((geometry.length, geometry.length), (geometry.p, geometry.p)):
        raise SzvdError(
            f"{source}: is {' × '.join(map(str, D.shape))}, but the series have {geometry.length} "
            f"points. Give a {geometry.length} × {geometry.length} matrix, one basis vector a row."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        error = np.nan_to_num(np.abs(D @ D.T - np.eye(len(D))), nan=np.inf)
    if error.max() > _ORTHOGONAL_WITHIN:
        i, j = np.unravel_index(error.argmax(), error.shape)
        raise SzvdError(
            f"{source}: is not orthogonal: the product of rows {i + 1} and {j + 1} is off by "
            f"{error.max():.2g}. Give orthonormal rows, for instance from a QR factorisation."
        )
    return D


def _read_matrix(path: str) -> np.ndarray:
    from ..reading.paths import read_matrix

    if not os.path.exists(path):
        raise OptionError(
            "{--basis} must be {names} or a file, not {path}.",
            names=", ".join(bases.BASES),
            path=repr(path),
        )
    return read_matrix(path)
