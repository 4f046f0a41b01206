"""The basis and the penalty that the settings ask for, and the cuts that respect them."""

import os
from typing import Any, NamedTuple

import numpy as np

from ..core import bases
from ..core.penalties import L1, Fused, Group, Penalty
from ..errors import OptionError, SzvdError
from .settings import Settings

_SMOOTHING = 2.0  # at 1, the null-space constraint breaks bands into many short pieces
_ORTHOGONAL_WITHIN = 1e-4  # a matrix written with five decimals passes


class Shape(NamedTuple):
    """How the columns that a method sees are arranged."""

    channels: int
    length: int
    n_series: int = 0
    are_kernels: bool = False

    @property
    def p(self) -> int:
        return self.channels * self.length


def make_basis(wanted: Any, shape: Shape) -> tuple[str, bases.Basis]:
    """The basis for a name, a file or a matrix, and what to call it."""
    if wanted is None or (isinstance(wanted, str) and wanted in bases.BASES):
        name = wanted or "identity"
        return name, bases.EachChannel(bases.BASES[name](), shape.length)
    source, D = "the basis", wanted
    if isinstance(wanted, str | os.PathLike):
        from ..data.load import load_matrix

        if not os.path.exists(source := os.fspath(wanted)):
            raise OptionError(
                f"--basis must be {', '.join(bases.BASES)} or a file, not {source!r}."
            )
        D = load_matrix(source)
    D = np.asarray(D, dtype=float)
    if D.shape not in ((shape.length,) * 2, (shape.p,) * 2):
        raise SzvdError(
            f"{source}: is {' × '.join(map(str, D.shape))}, but the series have {shape.length} "
            f"points. Give a {shape.length} × {shape.length} matrix, one basis vector a row."
        )
    with np.errstate(over="ignore", invalid="ignore"):
        error = np.nan_to_num(np.abs(D @ D.T - np.eye(len(D))), nan=np.inf)
    if error.max() > _ORTHOGONAL_WITHIN:
        i, j = np.unravel_index(error.argmax(), error.shape)
        raise SzvdError(
            f"{source}: is not orthogonal: the product of rows {i + 1} and {j + 1} is off by "
            f"{error.max():.2g}. Give orthonormal rows, for instance from a QR factorisation."
        )
    return "custom", bases.EachChannel(bases.Matrix(D), len(D))


class Structure:
    """Columns fall into consecutive groups, kept or dropped whole; mostly, groups of one."""

    def __init__(self, settings: Settings, shape: Shape) -> None:
        self.kind, _, width = (settings.penalty or "l1").partition(":")
        self.most = settings.most_features(shape.p)
        self.channel_starts = np.arange(shape.channels) * shape.length
        self.width = 1
        if self.kind == "group":
            if width == "channels" and shape.channels == 1:
                raise OptionError("--penalty group:channels needs several channels. Use group.")
            if width == "channels" or (not width and shape.channels > 1):
                self.width = shape.length
            else:
                usual = min(max(2, round(shape.length**0.5 / 2)), self.most or shape.length)
                self.width = min(int(width or usual), shape.length)
            if self.width > (self.most or self.width):
                raise OptionError(
                    f"--max-features allows {self.most} points, but one group has {self.width}. "
                    "Allow more, or use narrower groups with --penalty group:WIDTH."
                )
        self.starts = (
            self.channel_starts[:, None] + np.arange(0, shape.length, self.width)
        ).ravel()
        self.sizes = np.diff(self.starts, append=shape.p)

    def penalty(self, sigma: np.ndarray) -> Penalty:
        if self.kind == "fused":
            return Fused(sigma, self.channel_starts, _SMOOTHING)
        return Group(sigma, self.starts) if self.kind == "group" else L1(sigma)

    def _over_groups(self, combine: np.ufunc, V: np.ndarray) -> np.ndarray:
        """Give every entry the combined value of its group."""
        if self.width == 1:
            return V
        return np.repeat(combine.reduceat(V, self.starts, axis=-1), self.sizes, axis=-1)

    def threshold(self, V: np.ndarray, cutoff: float) -> np.ndarray:
        """Zero the entries below the cutoff; in groups, the groups that lie wholly below it."""
        return np.where(self._over_groups(np.maximum, np.abs(V)) < cutoff, 0.0, V)

    def by_weight(self, V: np.ndarray) -> np.ndarray:
        """The columns in use, heaviest first, but with every vector's heaviest at the front."""
        weight = self._over_groups(np.add, V * V)
        total = weight.sum(axis=0)
        leads = np.zeros(len(total), dtype=bool)
        leads[weight.argmax(axis=1)[weight.any(axis=1)]] = True
        used = np.flatnonzero(total)
        return used[np.lexsort((-total[used], ~self._over_groups(np.logical_or, leads)[used]))]

    def whole_groups(self, order: np.ndarray, size: int) -> int:
        """The longest start of `order`, of at most `size` columns, that splits no group."""
        if self.width == 1 or size >= len(order):
            return min(size, len(order))
        return int(np.flatnonzero(np.isin(order[: size + 1], self.starts))[-1])

    def limit(self, V: np.ndarray) -> np.ndarray:
        """Keep the promise of --max-features, dropping any vector that is left empty."""
        if self.most is None or np.count_nonzero(V.any(axis=0)) <= self.most:
            return V
        order = self.by_weight(V)
        V = V.copy()
        V[:, order[self.whole_groups(order, self.most) :]] = 0.0
        return V[V.any(axis=1)]
