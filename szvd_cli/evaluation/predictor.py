"""A saved model is applied to new series here, for `predict`, `inspect` and `validate` alike."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..dataset import Dataset
from ..messages import Notice
from ..model.model import FittedModel
from ..steps.repair import RepairCounts


@dataclass
class ScoredBatch:
    """A batch of series gives each of the model's results when it is first asked for."""

    model: FittedModel
    dataset: Dataset  # as it was read
    prepared: Dataset  # repaired and preprocessed

    @cached_property
    def projections(self) -> np.ndarray:
        return self.model.project(self.prepared)

    @cached_property
    def scores(self) -> np.ndarray:
        return self.model.rule.scores(self.projections)

    @cached_property
    def predicted(self) -> np.ndarray:
        return self.scores.argmax(axis=0)

    @cached_property
    def probabilities(self) -> np.ndarray:
        return self.model.probabilities(self.scores)

    @cached_property
    def distances(self) -> np.ndarray:
        return self.model.distances(self.prepared)


class Predictor:
    """A predictor passes on each batch's notices at once, and keeps count for those at the end."""

    def __init__(self, model: FittedModel, notify: Callable[..., None]) -> None:
        self._model = model
        self._notify = notify
        self._repairs = RepairCounts()

    def score(self, datasets: Iterable[Dataset]) -> Iterator[ScoredBatch]:
        """Prepare each batch for the model as it arrives."""
        for dataset in datasets:
            prepared = self._model.prepare(dataset)
            self._notify(*prepared.notices)
            self._repairs = self._repairs.plus(self._model.repairs(dataset))
            yield ScoredBatch(self._model, dataset, prepared)

    def closing_notices(self, source: str) -> list[Notice]:
        """Return what there is to say of all the batches together."""
        return self._repairs.notices(source, self._model.schema)
