"""The one loop that applies a saved model to new series."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from ..dataset import Dataset
from ..errors import PreprocessingError
from ..messages import Notice, NoticeKind
from ..model.model import FittedModel
from ..steps.repair import RepairCounts
from .outliers import OutlierWatch

_WINDOWS_TO_RECOVER = 10  # that must get labels before the next unusable one is spoken of


@dataclass
class ScoredBatch:
    """A batch of series, with each of the model's results computed on demand."""

    model: FittedModel
    dataset: Dataset  # as it was read
    prepared: Dataset  # repaired and preprocessed

    @cached_property
    def used_features(self) -> np.ndarray:
        return self.model.used_features(self.prepared)

    @cached_property
    def projections(self) -> np.ndarray:
        return self.model.project_used(self.used_features)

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
    def each_distance(self) -> np.ndarray:
        """The distances from the training data, as series × (points, features, channels)."""
        return self.model.outlier_detector.distances(
            self.prepared.X, self.used_features, self.predicted, self.model.class_means
        )

    @cached_property
    def distances(self) -> np.ndarray:
        """Each series' distance from the training data, as a multiple of the outlier limit."""
        self.model.require_outlier_limit()
        return self.model.outlier_detector.multiples(self.each_distance, self.predicted)


class Predictor:
    """A scorer of batches, which gives their notices at once and keeps count for the end."""

    def __init__(
        self, model: FittedModel, notify: Callable[..., None], source: str, is_endless: bool = False
    ) -> None:
        self._model = model
        self._notify = notify
        self._source = source
        self._repairs = RepairCounts()
        self._watch = OutlierWatch(model, source, is_endless)
        # Windows bear their times, so a missing one cannot shift the labels of the others.
        self._skips_unusable = is_endless and bool(model.schema.window_spec)
        self._since_unusable = _WINDOWS_TO_RECOVER

    def score(self, datasets: Iterable[Dataset]) -> Iterator[ScoredBatch]:
        """Prepare each batch for the model as it arrives."""
        for batch in chain.from_iterable(map(self._prepare, datasets)):
            self._notify(*batch.prepared.notices)
            self._repairs = self._repairs.plus(self._model.repairs(batch.dataset))
            if self._model.n_held_out:
                self._notify(*self._watch.add(batch.prepared, batch.predicted, batch.distances))
            yield batch

    def _prepare(self, dataset: Dataset) -> Iterator[ScoredBatch]:
        """Preprocess a batch. On a live pipe, leave out the windows that a step refuses."""
        try:
            prepared = self._model.prepare(dataset)
        except PreprocessingError as error:
            if not self._skips_unusable:
                raise
            if len(dataset) == 1:
                self._note_unusable(error)
                return
            for row in range(len(dataset)):
                yield from self._prepare(dataset.take(slice(row, row + 1)))
        else:
            self._since_unusable += len(dataset)
            yield ScoredBatch(self._model, dataset, prepared)

    def _note_unusable(self, error: PreprocessingError) -> None:
        if self._since_unusable >= _WINDOWS_TO_RECOVER:
            template = "Windows get no label while they cannot be preprocessed. {why}"
            self._notify(Notice(NoticeKind.PREPROCESSING, template, why=error.message))
        self._since_unusable = 0

    def closing_notices(self) -> list[Notice]:
        """Return what there is to say of all the batches together."""
        repairs = self._repairs.notices(self._source, self._model.schema)
        return repairs + self._watch.closing_notices()


def score_at_once(model: FittedModel, dataset: Dataset) -> tuple[ScoredBatch, list[Notice]]:
    """Score one data set, and return all that there is to say of it."""
    notices: list[Notice] = []
    predictor = Predictor(model, lambda *some: notices.extend(some), dataset.source)
    (batch,) = predictor.score([dataset])
    return batch, notices + predictor.closing_notices()
