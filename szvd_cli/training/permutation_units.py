"""Units of permutation: what could have had other labels, and so what intervals count.

They are not always the groups, which folds hold out.

A group of one class is one unit, and trades its label with other such groups.

In a group of several classes, labels are permuted within the group. Its series of one class move as
one unit, since they may be replicates. Where there are too few groups for a test to pass that way,
each series is a unit, and the test speaks only of the groups at hand.

A window is never a unit. Where a series would be, its whole run of one label is.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Self

import numpy as np

from ..core.scatter import class_mean_matrix, group_means, pooled_if_telling
from ..data.dataset import Dataset
from .folds import factorise

_ENOUGH_SPLITS = 100  # for a p-value of 0.01


class PermutationUnits:
    """The units of some series, and the blocks within which their labels are permuted."""

    def __init__(
        self, y: np.ndarray, groups: Sequence[str] | None = None, runs: Sequence[str] | None = None
    ) -> None:
        group_of_row = np.arange(len(y)) if groups is None else factorise(groups)
        cell_of_row = factorise(group_of_row * (y.max() + 1) + y)
        n_classes_in_group = np.bincount(group_of_row[_first_rows(cell_of_row)])
        is_crossed = n_classes_in_group[group_of_row] > 1
        # Labels are permuted within a block. All the groups of one class are the same block.
        block_of_row = factorise(np.where(is_crossed, group_of_row, -1))
        self._number(cell_of_row, y, block_of_row)
        self.splits_groups = False
        if self.n_splits < _ENOUGH_SPLITS and len(self) < len(y):
            least = np.arange(len(y)) if runs is None else factorise(runs)
            least = least * (y.max() + 1) + y
            finest = factorise(np.where(is_crossed, -1 - least, cell_of_row))
            self.splits_groups = bool(finest.max() >= len(self))
            self._number(finest, y, block_of_row)

    @classmethod
    def of(cls, y: np.ndarray, data: Dataset) -> Self:
        """Find the units of a data set whose classes are y."""
        return cls(y, data.groups, data.runs)

    def _number(self, unit_of_row: np.ndarray, y: np.ndarray, block_of_row: np.ndarray) -> None:
        self.of_row = unit_of_row
        self.y = y[_first_rows(unit_of_row)]
        self.blocks = block_of_row[_first_rows(unit_of_row)]

    def __len__(self) -> int:
        return len(self.y)

    @property
    def several_blocks(self) -> np.ndarray | None:
        """The block of each unit, unless all are in one."""
        return self.blocks if self.blocks.any() else None

    def class_counts(self) -> np.ndarray:
        """Count the units, as classes × blocks."""
        counts = np.zeros((self.y.max() + 1, self.blocks.max() + 1), dtype=int)
        np.add.at(counts, (self.y, self.blocks), 1)
        return counts

    @property
    def n_splits(self) -> int:
        """The number of ways that permuting can split the units into classes, up to 10¹⁵.

        Two classes that merely trade names are the same split.
        """
        counts = self.class_counts()
        alike = Counter(row.tobytes() for row in counts if row.any())
        n_alike = np.array(list(alike.values()))
        log_ways = _log_factorials(counts.sum(axis=0)) - _log_factorials(counts.ravel())
        log_ways -= _log_factorials(n_alike)
        return round(math.exp(min(log_ways, math.log(1e15))))

    def permuted(self, count: int, rng: "np.random.Generator") -> np.ndarray:
        """Draw the label that each unit takes, as permutations × units."""
        labels = np.tile(self.y.astype(np.int16), (count, 1))
        if not self.blocks.any():
            return rng.permuted(labels, axis=1)
        by_block = np.argsort(self.blocks, kind="stable")
        labels[:, by_block] = self.y[np.argsort(self.blocks + rng.random(labels.shape), axis=1)]
        return labels

    def other_splits(self, count: int, rng: "np.random.Generator") -> np.ndarray:
        """Draw as `permuted` does, but no split twice and never the real one, so perhaps fewer.

        Such a draw would tie with the real labels, which in a small study spoils the test.
        """
        n_splits = self.n_splits
        if n_splits > 10_000 * count:
            return self.permuted(count, rng)
        n_draws = 2 * count + 20
        if n_splits < 4 * count:  # enough to meet every one, but for one time in 100,000
            n_draws = math.ceil(n_splits * (math.log(n_splits) + 12))
        labels = np.vstack([self.y.astype(np.int16), self.permuted(n_draws, rng)])
        # A fingerprint of which units go together, whatever their classes are called.
        marks = rng.integers(2**63, size=len(self), dtype=np.uint64)
        sums = np.array([(labels == c) @ marks for c in range(self.y.max() + 1)])
        firsts = np.sort(_first_rows((sums * sums).sum(axis=0)))
        return labels[firsts[1 : count + 1]]

    def means(self, Z: np.ndarray) -> np.ndarray:
        """Return the mean of each unit's rows, less the mean of all the units."""
        if len(self) < len(Z):
            Z = group_means(Z, self.of_row)
        return Z - Z.mean(axis=0)

    def less_blocks(self, means: np.ndarray) -> np.ndarray:
        """Take from each unit's mean that of its block, which permuting cannot change."""
        return means - group_means(means, self.blocks)[self.blocks] if self.blocks.any() else means

    def class_effects(self, Z: np.ndarray) -> np.ndarray:
        """Return each class's departure from the mean, given what `less_blocks` returns.

        They are by least squares, as plain means would credit a class with the blocks that gave it.
        """
        counts = np.bincount(self.y)
        design = np.eye(len(counts))[self.y]
        finder = design.T / counts[:, None]
        if self.blocks.any():
            design -= group_means(design, self.blocks)[self.blocks]
            finder = np.linalg.pinv(design, rtol=1e-9)
            finder -= counts @ finder / len(self)
        return finder.astype(Z.dtype) @ Z

    def class_spreads(self, means: np.ndarray) -> np.ndarray:
        """Return the standard deviation of each class's units, as Cohen's d takes it.

        What the blocks differ by counts too, or a paired study would seem to have vast effects.
        """
        counts = np.bincount(self.y)
        to_means = class_mean_matrix(self.y).astype(means.dtype)
        residuals = (to_means @ means)[self.y]
        np.subtract(means, residuals, out=residuals)
        variances = to_means @ np.square(residuals, out=residuals)
        spreads = np.sqrt(variances * (counts / np.maximum(counts - 1, 1))[:, None])
        return pooled_if_telling(spreads, counts, counts - 1)


def _first_rows(numbers: np.ndarray) -> np.ndarray:
    return np.unique(numbers, return_index=True)[1]


def _log_factorials(counts: np.ndarray) -> float:
    return sum(math.lgamma(count + 1) for count in counts[counts > 1].tolist())
