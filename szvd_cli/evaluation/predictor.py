"""The one loop that applies a saved model to new series."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ..data.dataset import Dataset
from ..errors import PreprocessingError
from ..messages import Notice, NoticeKind
from ..model.model import FittedModel
from ..steps.repair import RepairCounts
from .batch import ScoredBatch
from .outliers import OutlierWatch

_WINDOWS_TO_RECOVER = 10  # that must get labels before the next unusable one is spoken of


class Predictor:
    """A scorer of batches, which gives their notices at once and keeps count for the end."""

    def __init__(
        self,
        model: FittedModel,
        notify: Callable[..., None],
        source: str,
        is_endless: bool = False,
        force: bool = False,
    ) -> None:
        self._model = model
        self._notify = notify
        self._source = source
        self._force = force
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
            if not self._model.is_one_class:  # whose labels say which series are outliers
                self._notify(*self._watch.add(batch))
            yield batch

    def _prepare(self, dataset: Dataset) -> Iterator[ScoredBatch]:
        """Preprocess a batch. On a live pipe, leave out the windows that a step refuses."""
        try:
            prepared = _prepared_unless_flat(self._model, dataset)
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
            yield ScoredBatch(
                self._model, self._model.with_its_labels(dataset), prepared, self._force
            )

    def _note_unusable(self, error: PreprocessingError) -> None:
        if self._since_unusable >= _WINDOWS_TO_RECOVER:
            template = "Windows get no label while they cannot be preprocessed. {why}"
            self._notify(Notice(NoticeKind.PREPROCESSING, template, why=error.message))
        self._since_unusable = 0

    def closing_notices(self) -> list[Notice]:
        """Return what there is to say of all the batches together."""
        repairs = self._repairs.notices(self._source, self._model.schema)
        return repairs + self._watch.closing_notices()


def _prepared_unless_flat(model: FittedModel, dataset: Dataset) -> Dataset:
    """Prepare series. Those that a step such as `msc` refuses for being flat become zeros."""
    try:
        return model.prepare(dataset)
    except PreprocessingError:
        rows = np.flatnonzero(np.ptp(dataset.X, axis=2).all(axis=1))
        if len(rows) == len(dataset):
            raise
    X = np.zeros((len(dataset), model.points.channels, model.points.length))
    if len(rows):
        X[rows] = model.prepare(dataset.take(rows)).X
    return replace(dataset, X=X, notices=[])


def score_at_once(
    model: FittedModel, dataset: Dataset, force: bool = False
) -> tuple[ScoredBatch, list[Notice]]:
    """Score one data set, and return all that there is to say of it."""
    notices: list[Notice] = []
    predictor = Predictor(model, lambda *some: notices.extend(some), dataset.source, force=force)
    (batch,) = predictor.score([dataset])
    return batch, notices + predictor.closing_notices()
