"""Rows are averaged by group here, whether they come all at once or in batches."""

from collections import Counter
from collections.abc import Hashable, Iterable

import numpy as np


class GroupMeans:
    """This keeps a running sum for each group, so its memory does not grow with the rows."""

    def __init__(self) -> None:
        self.counts: Counter[Hashable] = Counter()  # in the order in which groups first appear
        self._sums: dict[Hashable, np.ndarray] = {}

    def add(self, rows: np.ndarray, groups: Iterable[Hashable]) -> None:
        """Add each row to its group."""
        for row, group in zip(rows, groups):
            if group in self._sums:
                self._sums[group] += row
            else:
                self._sums[group] = row.copy()
            self.counts[group] += 1

    def means(self, groups: Iterable[Hashable]) -> np.ndarray:
        """Return the mean row of each of these groups, in the precision of the rows."""
        return np.array([self._sums[group] / self.counts[group] for group in groups])


def group_means(rows: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return the mean row of each group. Groups are numbered from 0, and none may be empty."""
    running = GroupMeans()
    running.add(rows, groups.tolist())
    return running.means(range(len(running.counts)))
