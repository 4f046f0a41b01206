"""A model's errors against known labels are counted here."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from .. import labels
from ..messages import Notice, NoticeKind
from ..wording import counted, listed, percentage, quoted

_MOST_UNSEEN = 1000  # distinct labels remembered, so that a stream's memory stays bounded


class ConfusionMatrix:
    """This confusion matrix can be filled in batches."""

    def __init__(self, classes: list[str], noun: str = "series") -> None:
        self.noun = noun  # what is counted
        self.classes = classes
        self.confusion = np.zeros((len(classes),) * 2, dtype=int)  # true × predicted
        self.unseen: dict[str, Counter[int]] = {}

    def add(self, given: Sequence[str], predicted: np.ndarray) -> None:
        """Count some predictions.

        An empty label is no label, and one that the model never saw is an error.
        """
        truth = labels.match(given, self.classes)
        np.add.at(self.confusion, (truth[truth >= 0], predicted[truth >= 0]), 1)
        for i in np.flatnonzero(truth < 0):
            if given[i]:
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
        return f"{counted(self.errors, 'error')} in {counted(self.n, self.noun)} ({rate})"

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
