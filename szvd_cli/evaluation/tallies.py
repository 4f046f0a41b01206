"""Tallies of predictions as they arrive: errors by class, and means by group."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import labels
from ..core.outliers import is_outlier
from ..core.scatter import GroupMeans
from ..errors import SzvdError
from ..messages import Notice, NoticeKind
from ..wording import counted, listed, percentage, quoted
from .batch import ScoredBatch

_MOST_UNSEEN = 1000  # distinct labels remembered, so that a stream's memory stays bounded


class ConfusionMatrix:
    """A confusion matrix that can be filled in batches."""

    def __init__(self, classes: list[str], noun: str = "series") -> None:
        self.noun = noun  # what is counted
        self.classes = classes
        self.confusion = np.zeros((len(classes),) * 2, dtype=int)  # true × predicted
        self.unseen: dict[str, Counter[int]] = {}
        self.n_unjudged = 0  # these are in no other count

    def add(self, given: Sequence[str], predicted: np.ndarray, is_unjudged: ArrayLike = ()) -> None:
        """Count some predictions.

        An empty label is no label, and one that the model never saw is an error.
        """
        given = list(given)
        for i in np.flatnonzero(is_unjudged):
            self.n_unjudged += bool(given[i])
            given[i] = ""
        truth = labels.match(given, self.classes)
        np.add.at(self.confusion, (truth[truth >= 0], predicted[truth >= 0]), 1)
        for i in np.flatnonzero(truth < 0):
            if not labels.is_missing(given[i]):
                self._count_unseen(given[i], int(predicted[i]))

    def _count_unseen(self, label: str, predicted: int) -> None:
        if len(self.unseen) >= _MOST_UNSEEN and label not in self.unseen:
            label = "…"
        self.unseen.setdefault(label, Counter())[predicted] += 1

    def rows(self) -> dict[str, list[int]]:
        """Return for each true label how often each class was predicted."""
        k = len(self.classes)
        unseen = {label: [counts[c] for c in range(k)] for label, counts in self.unseen.items()}
        return dict(zip(self.classes, self.confusion.tolist())) | unseen

    @property
    def n(self) -> int:
        return int(self.confusion.sum()) + sum(counts.total() for counts in self.unseen.values())

    @property
    def errors(self) -> int:
        return self.n - int(self.confusion.trace())

    def summary(self) -> str:
        """Give the errors in words, as in "2 errors in 28 series (7.1%)"."""
        rate = percentage(self.errors / self.n)
        words = f"{counted(self.errors, 'error')} in {counted(self.n, self.noun)} ({rate})"
        if self.n_unjudged:
            words += f", beside {self.n_unjudged:,} that could not be judged"
        return words

    def notices(self) -> list[Notice]:
        """Say which labels the model never saw, if there are any."""
        if not self.unseen:
            return []
        return [
            Notice(
                NoticeKind.LABELS,
                "The model never saw the label {unseen}; those series count as errors. It "
                "knows {classes}.",
                unseen=listed(map(quoted, self.unseen)),
                classes=listed(map(quoted, self.classes)),
            )
        ]


class GroupPredictions:
    """The predictions of `predict --by-group`, gathered batch by batch."""

    def __init__(self) -> None:
        self.has_groups = False
        self._probabilities = GroupMeans()
        self._largest_distance: defaultdict[str, float] = defaultdict(float)
        self._n_unjudged: Counter[str] = Counter()
        self._n_outliers: Counter[str] = Counter()
        self._given_labels: defaultdict[str, set[str]] = defaultdict(set)

    def add(self, scored: ScoredBatch, distances: np.ndarray | None) -> None:
        """Add some series to their groups. Without groups, series that share an id are one."""
        batch, is_unjudged = scored.dataset, scored.is_unjudged
        groups = batch.groups or batch.ids
        if not groups:
            raise SzvdError(
                "{source}: has no groups or ids for {--by-group}. Say which series are of one "
                "sample with {--group-column} or {--group-from}.",
                source=batch.source,
            )
        self.has_groups |= bool(batch.groups)
        self._probabilities.add(np.where(is_unjudged[:, None], 0, scored.probabilities), groups)
        for i, group in enumerate(groups):
            self._n_unjudged[group] += bool(is_unjudged[i])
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
        """Each group's mean probabilities, over those of its series that have some."""
        means = self._probabilities.means(self.groups)
        return means / np.maximum(means.sum(axis=1, keepdims=True), 1e-300)

    @property
    def are_unjudged(self) -> np.ndarray:
        """A mask of the groups in which over half of the series are."""
        return 2 * np.array([self._n_unjudged[group] for group in self.groups]) > self.counts

    @property
    def distances(self) -> np.ndarray:
        """Each group's outlier distance, which is that of its farthest series."""
        return np.array([self._largest_distance[group] for group in self.groups])

    @property
    def are_mostly_outliers(self) -> np.ndarray:
        """A mask of the groups in which over half of the series are outliers."""
        return 2 * np.array([self._n_outliers[group] for group in self.groups]) > self.counts

    @property
    def labels(self) -> list[str]:
        """Each group's given label, or "" if its series have none or several."""
        given = [self._given_labels[group] for group in self.groups]
        return [min(labels) if len(labels) == 1 else "" for labels in given]

    @property
    def mixed(self) -> list[str]:
        """The groups whose series were given several labels."""
        return [group for group in self.groups if len(self._given_labels[group]) > 1]
