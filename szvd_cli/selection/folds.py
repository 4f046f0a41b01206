"""Stratified folds, splits and shuffles. Replicates, given as groups, always move together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import SzvdError

FOLDS = 5


class Fold(NamedTuple):
    train: np.ndarray
    held_out: np.ndarray


def by_first_appearance(values: Sequence[str] | np.ndarray) -> np.ndarray:
    """Number distinct values as they first appear, so that their names do not matter."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], dtype=int)


class Units:
    """The groups, or single series, that are dealt out. A group counts under its first class."""

    def __init__(self, y: np.ndarray, groups: Sequence[str] | None = None) -> None:
        self.y = y
        self.of_row = np.arange(len(y)) if groups is None else by_first_appearance(groups)
        self.first_rows = np.unique(self.of_row, return_index=True)[1]
        self.strata = by_first_appearance(y[self.first_rows])
        k = y.max() + 1
        self._memberships = np.divmod(sorted(set((self.of_row * k + y).tolist())), k)
        self.per_class = np.bincount(self._memberships[1])

    def _shuffled_by_class(self, rng: np.random.Generator) -> np.ndarray:
        order = rng.permutation(len(self.strata))
        return order[np.argsort(self.strata[order], kind="stable")]

    def folds(self, wanted: int | None, rng: np.random.Generator) -> list[Fold]:
        """Fewer folds when classes are small. Every class stays in every training part."""
        sizes = self.per_class[self.per_class > 1]
        if not len(sizes):
            return []
        count = (
            min(wanted, len(self.strata)) if wanted else min(FOLDS, sorted(sizes)[len(sizes) // 2])
        )
        order = self._shuffled_by_class(rng)
        units, classes = self._memberships
        order = order[~np.isin(order, units[self.per_class[classes] == 1])]
        fold_of_unit = np.full(len(self.strata), -1)
        fold_of_unit[order] = np.arange(len(order)) % count
        folds = []
        for f in range(count):
            held = fold_of_unit[self.of_row] == f
            # Groups of mixed class can take a whole class with them; those stay in training.
            lost = ~np.isin(self.y, self.y[~held])
            held &= ~np.isin(self.of_row, self.of_row[lost])
            if held.any():
                folds.append(Fold(np.flatnonzero(~held), np.flatnonzero(held)))
        return folds

    def split(self, n_train: int, n_validate: int, rng: np.random.Generator) -> list[np.ndarray]:
        """Rows to train, validate and test on, each part in the proportions of the classes."""
        order = self._shuffled_by_class(rng)
        strata, sizes = self.strata[order], np.bincount(self.strata)
        rank = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[strata]
        # Classes are interleaved evenly, with one of each at the very front.
        place = np.where(rank == 0, -1, (rank + rng.random(len(sizes))[strata]) / sizes[strata])
        order = order[np.argsort(place, kind="stable")]
        rows = np.cumsum(np.bincount(self.of_row)[order])
        train_end = np.searchsorted(rows, n_train, side="right")
        taken = rows[train_end - 1] if train_end else 0
        ends = [train_end, np.searchsorted(rows, taken + n_validate, side="right")]
        parts = [np.flatnonzero(np.isin(self.of_row, part)) for part in np.split(order, ends)]
        if not len(parts[2]) or len(set(self.y[parts[0]])) < len(self.per_class):
            raise SzvdError(
                f"--split {n_train},{n_validate} does not suit {len(self.y)} series of "
                f"{len(self.per_class)} classes. Train on every class, and leave some to test."
            )
        return parts

    def shuffle(self, rng: np.random.Generator) -> np.ndarray:
        """For each row, the row whose label it takes.

        Groups of one class trade labels whole; a group of mixed class is shuffled within itself.
        """
        pure = np.bincount(self._memberships[0]) == 1
        donors = self.first_rows.copy()
        donors[pure] = rng.permutation(donors[pure])
        rows = donors[self.of_row]
        for unit in np.flatnonzero(~pure):
            members = np.flatnonzero(self.of_row == unit)
            rows[members] = rng.permutation(members)
        return rows
