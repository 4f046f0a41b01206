"""The candidates of `tuned`, and the choice among them by held-out scores."""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...steps.base import Geometry
from ..settings import Settings
from ..structure import ColumnGroups

JITTERS = (0.0, 0.01)  # shifts in time that the refit allows for, as shares of the length
SIZES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1000)
RIDGES = (1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0)
# A transform's features are many and alike, and this ridge serves for ordering and refitting them.
FEATURE_RIDGE = 1.0
FEATURE_COUNTS = (2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048)


_MOST_SCORES = 20_000_000  # candidates × classes × series
_FEWEST_SIZES = 6


class ParameterGrid(NamedTuple):
    """The settings whose combinations are the candidates, with the last varying fastest."""

    jitters: tuple[float, ...]
    sizes: tuple[int, ...]
    ridges: tuple[float, ...]

    def candidates(self, rank: int | str) -> list[dict[str, Any]]:
        """Return the settings of each candidate."""
        return [
            {"jitter": jitter, "rank": rank, "at_most": size, "ridge": ridge}
            for jitter, size, ridge in product(*self)
        ]

    def arranged(self, values: np.ndarray) -> np.ndarray:
        """Arrange one value a candidate as jitters × sizes × ridges."""
        return values.reshape([len(axis) for axis in self])


def grid_for(
    settings: Settings, geometry: Geometry, structure: ColumnGroups, class_counts: np.ndarray
) -> ParameterGrid:
    """Build the grid that suits the data and the user's settings."""
    n_series = int(class_counts.sum())
    n_classes = len(class_counts)
    if geometry.usual_count:
        most = structure.most or geometry.usual_count * _feature_count_factor(n_classes)
        most = min(most, geometry.p, FEATURE_COUNTS[-1])
        sizes = (*(size for size in FEATURE_COUNTS if size < most), most)
        grid = ParameterGrid((0.0,), sizes, (FEATURE_RIDGE,))
    else:
        grid = ParameterGrid(JITTERS, _point_counts(geometry, structure, n_series), RIDGES)
    if not geometry.on_axis or geometry.length <= 2:
        grid = grid._replace(jitters=(0.0,))
    if settings.ridge is not None:
        grid = grid._replace(ridges=(float(settings.ridge),))
    return _within_budget(grid, n_classes * n_series)


def _within_budget(grid: ParameterGrid, scores_each: int) -> ParameterGrid:
    """Thin the grid until its held-out scores fit in memory, which matters with many classes.

    Those need many columns, so the smallest sizes go first.
    """
    while math.prod(map(len, grid)) * scores_each > _MOST_SCORES:
        if len(grid.sizes) > _FEWEST_SIZES:
            grid = grid._replace(sizes=grid.sizes[1:])
        elif len(grid.jitters) > 1:
            grid = grid._replace(jitters=grid.jitters[:1])
        elif len(grid.ridges) > 1:
            grid = grid._replace(ridges=grid.ridges[1::2])
        elif len(grid.sizes) > 1:
            grid = grid._replace(sizes=grid.sizes[1:])
        else:
            break
    return grid


def _feature_count_factor(n_classes: int) -> int:
    """Return how many times the usual number of features so many classes need."""
    if n_classes < 4:
        return 1
    return 2 if n_classes < 10 else 4


def _point_counts(geometry: Geometry, structure: ColumnGroups, n_series: int) -> tuple[int, ...]:
    """Return the sizes to try, each a whole number of groups."""
    width = structure.width
    most = structure.most or _usual_most(geometry, width, n_series)
    most_groups = max(1, min(most // width, geometry.p // width, SIZES[-1]))
    groups = [size for size in SIZES if size < most_groups] + [most_groups]
    return tuple(width * count for count in groups)


def _usual_most(geometry: Geometry, width: int, n_series: int) -> int:
    """Return the largest size to try.

    Larger ones seldom repay their cost, unless there are many series.
    """
    by_length = min(int(0.4 * geometry.p), 96)
    by_series = min(n_series // 8, 192)
    most = max(16, by_length, by_series)
    if width == 1:
        return most
    if width == geometry.length:
        return geometry.p
    return min(max(most, 4 * width), SIZES[-1])
