"""The default method, and its fitted candidates: ridge discriminants on nested supports."""

from functools import cached_property
from typing import Any

import numpy as np

from ...core.admm import Eigenvectors
from ...core.decision_rule import brier_of_each
from ...wording import counted
from ..base import ADMM_OPTIONS, FittedCandidates, Method, SearchResult, TrainingSet
from ..settings import FULL
from .choose import choose, costs, smoothed, smoothed_losses
from .grid import ParameterGrid, grid_for
from .order import (
    FEATURE_RANK,
    OrderedColumns,
    features_in_forward_order,
    in_forward_order,
    in_screen_order,
    screen,
    screen_features,
)
from .refit import RidgeCandidates


class Tuned(Method):
    """The default method: a screen, forward selection, and a refit with a ridge."""

    name = "tuned"
    options = ADMM_OPTIONS | {"basis", "ridge", "drift"}
    pools_validation = True

    @cached_property
    def grid(self) -> ParameterGrid:
        return grid_for(self.settings, self.geometry, self.structure, self.class_counts)

    def list_candidates(self) -> list[dict[str, Any]]:
        usual = FEATURE_RANK if self.geometry.transformed else self.structure.kind.most_nulled
        nulled = usual if self.settings.rank is None else self.settings.nulled()
        return self.grid.candidates(rank=FULL if nulled is None else nulled)

    def fold_rounds(self, n_train: int) -> int:
        return 3 if n_train <= 100 and not self.geometry.transformed else 1

    def fit(self, training: TrainingSet) -> FittedCandidates:
        arrange = self._order_features if self.geometry.transformed else self._order_points
        order, solve = arrange(training)
        sizes = [self.structure.whole_groups(order.columns, size) for size in self.grid.sizes]
        return RidgeCandidates(training.scatter, order, sizes, self.grid.ridges, solve)

    def _order_points(self, training: TrainingSet) -> tuple[OrderedColumns, Eigenvectors]:
        most = self.grid.sizes[-1]
        pool = screen(training.scatter, self.settings, self.structure, most)
        order = in_screen_order(training, pool.columns, self.grid.jitters, self.geometry)
        if not self.structure.kind.ties_neighbours:
            order = in_forward_order(order, training.scatter, most)
        return order, pool.solve

    def _order_features(self, training: TrainingSet) -> tuple[OrderedColumns, Eigenvectors]:
        most, selection_weights = self.grid.sizes[-1], self._selection_weights
        pool = screen_features(training.scatter, self.settings, most, selection_weights)
        order = features_in_forward_order(training, pool.columns, most, selection_weights)
        return order, pool.solve

    @cached_property
    def _selection_weights(self) -> np.ndarray:
        own = (
            self.geometry.selection_weights()
            if self.geometry.selection_weights
            else np.ones(self.geometry.p)
        )
        return own / own.max()

    def choose(self, search: SearchResult) -> int:
        return choose(search, self.grid, search.n_train)

    def criterion(self, search: SearchResult) -> tuple[np.ndarray, np.ndarray]:
        losses = brier_of_each(search.scores, search.y, search.sample_weight)
        return losses, costs(search, self.grid, search.n_train)

    def smoothed(self, values: np.ndarray) -> np.ndarray:
        return smoothed(values, self.grid)

    def forward_order(self, search: SearchResult) -> np.ndarray:
        return search.fits.supports[search.chosen]

    def smaller_candidates(self, search: SearchResult) -> list[int]:
        numbers = self.grid.arranged(np.arange(len(self.candidates)))
        jitter, size, ridge = np.unravel_index(search.chosen, numbers.shape)
        sizes = list(map(len, search.fits.supports))
        return [
            i for i in numbers[jitter, :size, ridge].tolist() if sizes[i] < sizes[search.chosen]
        ]

    def losses(self, search: SearchResult) -> np.ndarray:
        return smoothed_losses(search, self.grid)

    def describe(self, i: int) -> str:
        candidate = self.candidates[i]
        words = f"{_preselection(candidate['rank'])}, forward selection, "
        words += f"and a refit with a ridge of {candidate['ridge']:g}"
        if candidate["jitter"]:
            words += f", allowing for shifts of {candidate['jitter']:.0%} of the length"
        return words


def _preselection(rank: int | str) -> str:
    # Small data may have fewer directions to null than were asked for.
    if rank == FULL:
        return "preselection by zero-variance discriminant analysis"
    nulled = counted(int(rank), "direction")
    return f"preselection by discriminant analysis with up to {nulled} of zero variance"
