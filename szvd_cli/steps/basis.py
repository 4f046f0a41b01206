"""The last step leads from points to their coefficients in an orthogonal basis D."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from ..core import bases
from ..errors import OptionError, SzvdError
from .base import Geometry, Step

IDENTITY = "identity"
_ORTHOGONAL_WITHIN = 1e-4  # a matrix written with five decimals passes


class ChangeOfBasis(Step):
    """This step is linear, so it is not stored: a model's vectors are taken back through it
    instead.
    """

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
    from ..io.read import read_matrix

    if not os.path.exists(path):
        raise OptionError(
            "{--basis} must be {names} or a file, not {path}.",
            names=", ".join(bases.BASES),
            path=repr(path),
        )
    return read_matrix(path)
