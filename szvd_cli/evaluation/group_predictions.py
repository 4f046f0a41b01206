"""Each sample gets one prediction, from those of its replicates as they arrive."""

from collections import Counter, defaultdict

import numpy as np

from ..core.group_means import GroupMeans
from ..dataset import Dataset
from ..errors import SzvdError
from ..model.outliers import is_outlier


class GroupPredictions:
    """This gathers the predictions of `predict --by-group`, batch by batch."""

    def __init__(self) -> None:
        self.has_groups = False
        self._probabilities = GroupMeans()
        self._largest_distance: defaultdict[str, float] = defaultdict(float)
        self._n_outliers: Counter[str] = Counter()
        self._given_labels: defaultdict[str, set[str]] = defaultdict(set)

    def add(self, batch: Dataset, probabilities: np.ndarray, distances: np.ndarray | None) -> None:
        """Add some series to their groups. Without groups, series that share an id are one."""
        groups = batch.groups or batch.ids
        if not groups:
            raise SzvdError(
                "{source}: has no groups or ids for {--by-group}. Say which series are of one "
                "sample with {--group-column} or {--group-from}.",
                source=batch.source,
            )
        self.has_groups |= bool(batch.groups)
        self._probabilities.add(probabilities, groups)
        for i, group in enumerate(groups):
            if distances is not None:
                self._largest_distance[group] = max(self._largest_distance[group], distances[i])
                self._n_outliers[group] += bool(is_outlier(distances[i]))
            if batch.labels and batch.labels[i]:
                self._given_labels[group].add(batch.labels[i])

    @property
    def groups(self) -> list[str]:
        return list(map(str, self._probabilities.counts))

    @property
    def counts(self) -> list[int]:
        return list(self._probabilities.counts.values())

    @property
    def probabilities(self) -> np.ndarray:
        return self._probabilities.means(self.groups)

    @property
    def distances(self) -> np.ndarray:
        """A group's outlier distance is that of its farthest series."""
        return np.array([self._largest_distance[group] for group in self.groups])

    @property
    def are_mostly_outliers(self) -> np.ndarray:
        """This marks the groups in which over half of the series are outliers."""
        return 2 * np.array([self._n_outliers[group] for group in self.groups]) > self.counts

    @property
    def labels(self) -> list[str]:
        """A group's given label is empty if its series have none, or several."""
        given = [self._given_labels[group] for group in self.groups]
        return [min(labels) if len(labels) == 1 else "" for labels in given]
