"""One prediction for each sample, from the predictions of its replicates as they arrive."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ..dataset import Dataset
from ..errors import SzvdError


@dataclass
class _Sample:
    probabilities: np.ndarray
    n: int = 0
    distance: float = 0.0
    labels: Counter[str] = field(default_factory=Counter)


class Votes:
    def __init__(self) -> None:
        self.samples: dict[str, _Sample] = {}
        self.has_groups = False

    def add(self, batch: Dataset, probabilities: np.ndarray, distances: np.ndarray | None) -> None:
        """Without groups, series that share an id are a sample."""
        groups = batch.groups or batch.ids
        if not groups:
            raise SzvdError(
                f"{batch.source}: has no groups or ids for --by-group. Say which series are of "
                "one sample with --group-column or --group-from."
            )
        self.has_groups |= bool(batch.groups)
        for i, group in enumerate(groups):
            sample = self.samples.setdefault(group, _Sample(np.zeros(probabilities.shape[1])))
            sample.n += 1
            sample.probabilities += probabilities[i]
            if distances is not None:
                sample.distance = max(sample.distance, distances[i])
            if batch.labels and batch.labels[i]:
                sample.labels[batch.labels[i]] += 1

    @property
    def counts(self) -> list[int]:
        return [sample.n for sample in self.samples.values()]

    @property
    def probabilities(self) -> np.ndarray:
        return np.array([sample.probabilities / sample.n for sample in self.samples.values()])

    @property
    def distances(self) -> np.ndarray:
        """Of each sample's farthest replicate."""
        return np.array([sample.distance for sample in self.samples.values()])

    @property
    def labels(self) -> list[str]:
        """Empty for a sample that has none, or several."""
        given = [list(sample.labels) for sample in self.samples.values()]
        return [labels[0] if len(labels) == 1 else "" for labels in given]
