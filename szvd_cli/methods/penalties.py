"""The penalties ρ. To add one, write a `Penalty` and list it in `PENALTIES`."""

import re
from typing import ClassVar

import numpy as np

from ..errors import OptionError
from ..messages import Option
from ..steps.base import Geometry
from ..wording import listed


class Penalty:
    """A convex, positively homogeneous function of each row of a matrix, weighted by σ.

    ADMM takes the prox and then pulls it back onto the unit ball, which is exact only for such a
    function. It must be positive except at 0, and its prox exact, with true zeros.
    """

    pattern: ClassVar[str]  # a regular expression for its values of --penalty
    usage: ClassVar[tuple[str, ...]]  # those values, as help shows them
    # Whether it ties a column to its neighbours. Its columns must then lie in order, and `tuned`
    # keeps those that it selects together, where otherwise it reorders them by what each adds.
    ties_neighbours: ClassVar[bool] = False
    most_nulled: ClassVar[int | None] = None  # directions of W, by `tuned` without --rank

    def __init__(self, sigma: np.ndarray, starts: np.ndarray, length: int) -> None:
        """Take the weights, the first column of each group, and the length of a channel."""
        self.sigma = sigma

    @classmethod
    def group_width(cls, spelling: str, geometry: Geometry, most: int | None) -> int:
        """Return how many adjacent columns go together, if at most `most` may be kept."""
        return 1

    def value(self, y: np.ndarray) -> np.ndarray:
        """Return ρ of each row."""
        raise NotImplementedError

    def prox(self, b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
        """Return, for each row, the y that minimises ½‖y − b‖² + γρ(y); γ is a column."""
        raise NotImplementedError


class L1(Penalty):
    """The lasso, ρ(y) = Σ σᵢ|yᵢ|."""

    pattern = "l1"
    usage = ("l1",)

    def value(self, y: np.ndarray) -> np.ndarray:
        return np.abs(y) @ self.sigma

    def prox(self, b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
        level = gamma * self.sigma
        return b - np.maximum(np.minimum(b, level), -level)


class Fused(Penalty):
    """The fused lasso, ρ(y) = Σ σᵢ|yᵢ| + Σ τᵢ|yᵢ₊₁ − yᵢ|.

    τᵢ is `smoothing` times the mean of σᵢ and σᵢ₊₁.
    """

    pattern = "fused"
    usage = ("fused",)
    ties_neighbours = True
    most_nulled = 5  # with all of them, Coffee's 3 bands break into 12
    smoothing = 2.0  # at 1, the null-space constraint breaks bands into many short pieces

    def __init__(self, sigma: np.ndarray, starts: np.ndarray, length: int) -> None:
        super().__init__(sigma, starts, length)
        self.tau = self.smoothing * (sigma[:-1] + sigma[1:]) / 2
        self.tau[length - 1 :: length] = 0.0  # nothing ties one channel's end to the next's start

    def value(self, y: np.ndarray) -> np.ndarray:
        return np.abs(y) @ self.sigma + np.abs(np.diff(y)) @ self.tau

    def prox(self, b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
        from ..core.fused_prox import fused_prox

        tau = np.append(self.tau, 0.0)
        return np.array([fused_prox(row, g * self.sigma, g * tau) for row, g in zip(b, gamma)])


class GroupLasso(Penalty):
    """The group lasso, ρ(y) = Σ ‖σ_g‖‖y_g‖ over consecutive groups g."""

    pattern = r"group(:(channels|[1-9][0-9]{0,8}))?"
    usage = ("group", "group:WIDTH", "group:channels")
    ties_neighbours = True

    def __init__(self, sigma: np.ndarray, starts: np.ndarray, length: int) -> None:
        self.starts = starts
        self.sizes = np.diff(starts, append=len(sigma))
        self.sigma = self._norms(sigma)

    @classmethod
    def group_width(cls, spelling: str, geometry: Geometry, most: int | None) -> int:
        wanted = spelling.partition(":")[2]
        if wanted.isdigit():
            return min(int(wanted), geometry.length)
        if geometry.channels > 1:
            return geometry.length
        if wanted:
            raise OptionError(
                "{penalty} needs several channels. Use group.", penalty=Option("penalty", spelling)
            )
        window = max(2, round(geometry.length**0.5 / 2))
        return min(window, most or geometry.length, geometry.length)

    def _norms(self, y: np.ndarray) -> np.ndarray:
        return np.sqrt(np.add.reduceat(y * y, self.starts, axis=-1))

    def value(self, y: np.ndarray) -> np.ndarray:
        return self._norms(y) @ self.sigma

    def prox(self, b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
        norms = self._norms(b)
        kept = np.maximum(norms - gamma * self.sigma, 0) / np.where(norms > 0, norms, 1)
        return b * np.repeat(kept, self.sizes, axis=-1)


PENALTIES: list[type[Penalty]] = [L1, Fused, GroupLasso]


def penalty_usage() -> str:
    """Say in words which values --penalty takes."""
    return listed((usage for kind in PENALTIES for usage in kind.usage), most=None, last="or")


def penalty_named(spelling: str) -> type[Penalty]:
    """Return the penalty that a value of --penalty names, or raise an error."""
    for kind in PENALTIES:
        if re.fullmatch(kind.pattern, str(spelling)):
            return kind
    raise OptionError(
        "{--penalty} must be {penalty_usage}, not {spelling}.",
        penalty_usage=penalty_usage(),
        spelling=repr(spelling),
    )
