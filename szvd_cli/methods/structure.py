"""The groups that a penalty makes of the columns, which thresholds and limits respect."""

import numpy as np

from ..errors import OptionError
from ..messages import Option
from ..steps.base import Geometry
from .penalties import Penalty
from .settings import Settings


class ColumnGroups:
    """Consecutive groups of columns that are kept or dropped whole.

    Most are groups of one.
    """

    def __init__(self, kind: type[Penalty], settings: Settings, geometry: Geometry) -> None:
        self.kind = kind
        self.most = settings.most_features(geometry.p)
        self.width = kind.group_width(settings.penalty or "", geometry, self.most)
        if self.most and self.width > self.most:
            raise OptionError(
                "{--max-features} allows {most} points, but one group has {width}. Allow more, or "
                "use narrower groups with {penalty}.",
                most=self.most,
                width=self.width,
                penalty=Option("penalty", "group:WIDTH"),
            )
        self._length = geometry.length
        channel_starts = np.arange(geometry.channels) * geometry.length
        self.starts = np.add.outer(
            channel_starts, np.arange(0, geometry.length, self.width)
        ).ravel()
        self.sizes = np.diff(self.starts, append=geometry.p)

    def penalty(self, sigma: np.ndarray) -> Penalty:
        """Build the penalty on these groups, with the weights σ."""
        return self.kind(sigma, self.starts, self._length)

    def _over_groups(self, combine: np.ufunc, V: np.ndarray) -> np.ndarray:
        """Give every entry the combined value of its group."""
        if self.width == 1:
            return V
        return np.repeat(combine.reduceat(V, self.starts, axis=-1), self.sizes, axis=-1)

    def threshold(self, V: np.ndarray, cutoff: float) -> np.ndarray:
        """Zero the entries below the cutoff; in groups, the groups that lie wholly below it."""
        return np.where(self._over_groups(np.maximum, np.abs(V)) < cutoff, 0.0, V)

    def by_weight(self, V: np.ndarray) -> np.ndarray:
        """Return the columns in use, heaviest first, with every vector's heaviest at the front."""
        if not V.any():
            return np.empty(0, dtype=int)
        weight = self._over_groups(np.add, V * V)
        total = weight.sum(axis=0)
        leads = np.zeros(len(total), dtype=bool)
        leads[weight.argmax(axis=1)[weight.any(axis=1)]] = True
        used = np.flatnonzero(total)
        return used[np.lexsort((-total[used], ~self._over_groups(np.logical_or, leads)[used]))]

    def whole_groups(self, order: np.ndarray, size: int) -> int:
        """Return how many of the first `size` columns of `order` make whole groups."""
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
