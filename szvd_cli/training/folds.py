"""Stratified folds and splits, in which replicates always move together."""

import zlib
from collections.abc import Sequence

import numpy as np

from ..data.dataset import Dataset, WindowBounds
from ..errors import SzvdError
from ..messages import Option
from ..methods.base import Fold

_POINTS_COMPARED = 6
FOLDS = 5


def factorise(values: Sequence[str] | np.ndarray) -> np.ndarray:
    """Encode values by their order of first appearance, so that their names do not matter."""
    numbers: dict[object, int] = {}
    values = values.tolist() if isinstance(values, np.ndarray) else values
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], dtype=int)


def joined(groups: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Join the groups of each pair of rows, and number the result by first appearance."""
    leader = list(range(groups.max() + 1))

    def leader_of(group: int) -> int:
        while leader[group] != group:
            leader[group] = leader[leader[group]]
            group = leader[group]
        return group

    for one, other in groups[pairs].tolist():
        leader[leader_of(one)] = leader_of(other)
    return factorise(np.array([leader_of(group) for group in groups.tolist()]))


class GroupSplitter:
    """A dealer of groups, or single series, by class.

    A group counts under its first class.
    """

    def __init__(
        self,
        y: np.ndarray,
        groups: Sequence[str] | np.ndarray | None = None,
        window_bounds: list[WindowBounds] | None = None,
    ) -> None:
        self.y = y
        self._cuts = window_bounds
        self._may_be_tested = np.ones(len(y), dtype=bool)
        if window_bounds:
            self._may_be_tested = np.array([not bounds.is_extra for bounds in window_bounds])
        self.of_row = np.arange(len(y)) if groups is None else factorise(groups)
        self.first_rows = np.unique(self.of_row, return_index=True)[1]
        self.strata = factorise(y[self.first_rows])
        # Each sample with each class that it holds; most hold one.
        pairs = sorted(set(zip(self.of_row.tolist(), y.tolist())))
        self._members, self._their_classes = np.transpose(pairs)
        self.per_class = np.bincount(self._their_classes)

    def __len__(self) -> int:
        return len(self.strata)

    def _shuffled_by_class(self, rng: np.random.Generator) -> np.ndarray:
        order = rng.permutation(len(self))
        return order[np.argsort(self.strata[order], kind="stable")]

    def _fold_count(self, wanted: int | None) -> int:
        sizes = sorted(self.per_class[self.per_class > 1])
        if not sizes:
            return 0
        if wanted:
            return min(wanted, len(self))
        return min(FOLDS, sizes[len(sizes) // 2])

    def folds(self, wanted: int | None, rng: np.random.Generator) -> list[Fold]:
        """Draw folds, and fewer of them when classes are small.

        Every class stays in every training part.
        """
        count = self._fold_count(wanted)
        if not count:
            return []
        alone_in_class = self._members[self.per_class[self._their_classes] == 1]
        order = self._shuffled_by_class(rng)
        order = order[~np.isin(order, alone_in_class)]
        fold_of_sample = np.full(len(self), -1)
        fold_of_sample[order] = np.arange(len(order)) % count
        folds = []
        for f in range(count):
            held = fold_of_sample[self.of_row] == f
            # Groups of mixed class can take a whole class with them; those stay in training.
            lost = ~np.isin(self.y, self.y[~held])
            held &= ~np.isin(self.of_row, self.of_row[lost])
            train = self._drop_neighbours(np.flatnonzero(~held), np.flatnonzero(held))
            held &= self._may_be_tested
            if held.any() and np.isin(self.y, self.y[train]).all():
                folds.append(Fold(train, np.flatnonzero(held)))
        return folds

    def _drop_neighbours(self, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Return those of `rows` that are at least a window's length from all the `others`."""
        if not self._cuts or not len(others):
            return rows
        firsts, lasts = np.array([(bounds.first_row, bounds.last_row) for bounds in self._cuts]).T
        gaps = lasts - firsts + 1
        # All the recordings on one line, far apart.
        offsets = factorise([bounds.recording for bounds in self._cuts]) * 4 * (lasts.max() + 1)
        firsts, lasts = firsts + offsets, lasts + offsets
        n_begun = np.searchsorted(np.sort(firsts[others]), (lasts + gaps)[rows], side="right")
        n_ended = np.searchsorted(np.sort(lasts[others]), (firsts - gaps)[rows])
        return rows[n_begun == n_ended]

    def _interleaved(self, rng: np.random.Generator) -> np.ndarray:
        """Order the samples with their classes spread evenly, and one of each at the very front."""
        order = self._shuffled_by_class(rng)
        strata = self.strata[order]
        sizes = np.bincount(self.strata)
        rank_in_class = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[strata]
        place = (rank_in_class + rng.random(len(sizes))[strata]) / sizes[strata]
        place[rank_in_class == 0] = -1
        return order[np.argsort(place, kind="stable")]

    def split(self, n_train: int, n_validate: int, rng: np.random.Generator) -> list[np.ndarray]:
        """Draw rows to train, validate and test on, each part in the proportions of the classes."""
        order = self._interleaved(rng)
        rows_so_far = np.cumsum(np.bincount(self.of_row)[order])
        train_end = np.searchsorted(rows_so_far, n_train, side="right")
        taken = rows_so_far[train_end - 1] if train_end else 0
        validate_end = np.searchsorted(rows_so_far, taken + n_validate, side="right")
        parts = [
            np.flatnonzero(np.isin(self.of_row, samples))
            for samples in np.split(order, [train_end, validate_end])
        ]
        parts[0] = self._drop_neighbours(parts[0], np.concatenate(parts[1:]))
        parts[1] = self._drop_neighbours(parts[1], parts[2])
        parts[2] = parts[2][self._may_be_tested[parts[2]]]
        if not len(parts[2]) or len(set(self.y[parts[0]])) < len(self.per_class):
            raise SzvdError(
                "{split} does not suit {n} series of {k} classes. Train on every class, and leave "
                "some to test.",
                split=Option("split", (n_train, n_validate)),
                n=len(self.y),
                k=len(self.per_class),
            )
        return parts


def canonical_order(dataset: Dataset) -> np.ndarray:
    """Return an order of the series that does not depend on the order in which they were given.

    They are sorted by their values at a few points, which units leave alone, and then by all of
    them.
    """
    X = dataset.X.reshape(len(dataset), -1)
    columns = np.linspace(0, X.shape[1] - 1, _POINTS_COMPARED + 2).astype(int)[1:-1]
    checksums = [zlib.crc32(np.ascontiguousarray(row).data) for row in X]
    names = [entries for entries in (dataset.ids, dataset.groups, dataset.labels) if entries]
    # The last key is compared first.
    keys = [np.array(key) for key in (*names, checksums)]
    return np.lexsort([*keys, *X[:, columns].T])
