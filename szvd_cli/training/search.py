"""The one search: fit every candidate in every fold and on all the data."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.scatter import Scatter
from ..dataset import Dataset
from ..errors import NoDiscriminantError, SzvdError
from ..methods.base import Fits, Fold, Method, Search, Training
from ..methods.registry import METHODS
from ..steps.base import Transform
from ..steps.basis import InBasis
from ..steps.pipeline import Pipeline
from ..steps.standardise import Standardise
from .parallel import Runner, blas_threads
from .study import Study


class Outcome(NamedTuple):
    """What one fold reports of every candidate."""

    scores: np.ndarray
    supports: list[np.ndarray]


def search(study: Study, transform: type[Transform] | None, runner: Runner = Runner()) -> Search:
    pipeline = _steps_to_fit(study, transform)
    method = METHODS[study.settings.method](study.settings, pipeline.shape, len(study.y))
    folds = study.folds(method.fold_rounds(study.n_train))
    with blas_threads(study.data.X.size):
        fitted, fits = _fit(pipeline, method, study, slice(study.n_train))
        if not fits.nonzeros.any():
            raise NoDiscriminantError(
                f"Every candidate of {method.name} has a vector that is all zero. {method.remedy}"
            )
        if study.has_validation_set:
            outcomes = [_judge(fitted, fits, study.data.take(folds[0].held_out))]
    if not study.has_validation_set:
        outcomes = runner.map(partial(_run_fold, pipeline, method, study), folds, "Validating")

    rows = np.array([row for fold in folds for row in fold.held_out.tolist()], dtype=int)
    no_scores = np.empty((len(method.candidates), study.y.max() + 1, 0), dtype=np.float32)
    errors = np.zeros(len(method.candidates))
    for outcome, fold in zip(outcomes, folds):
        errors += _errors(outcome, study.y[fold.held_out])
    return Search(
        method=method,
        pipeline=fitted,
        fits=fits,
        n_train=study.n_train,
        folds=folds,
        fold_supports=[] if study.has_validation_set else [one.supports for one in outcomes],
        errors=errors * (len(set(rows.tolist())) / max(len(rows), 1)),
        scores=np.concatenate([no_scores, *(one.scores for one in outcomes)], axis=2),
        rows=rows,
        y=study.y[rows],
    )


def _steps_to_fit(study: Study, transform: type[Transform] | None) -> Pipeline:
    pipeline = study.pending
    if transform:
        if pipeline.shape.length < transform.shortest:
            raise SzvdError(
                f"--transform {transform.name} needs series of at least {transform.shortest} "
                f"points, and these have {pipeline.shape.length}. Leave it out to use the points "
                "themselves."
            )
        pipeline = pipeline.then(transform(pipeline.shape, study.settings.seed))
    pipeline = pipeline.then(Standardise(pipeline.shape))
    return pipeline.then(InBasis(pipeline.shape, study.settings.basis))


def _fit(
    pipeline: Pipeline, method: Method, study: Study, rows: np.ndarray | slice
) -> tuple[Pipeline, Fits]:
    fitted, columns = pipeline.fit(study.data.take(rows))
    Z = columns.X.reshape(len(columns), -1)
    scaling = fitted.the(Standardise).state
    training = Training(Z, Scatter(Z, study.y[rows]), scaling["mean"], scaling["scale"])
    return fitted, method.fit(training)


def _judge(fitted: Pipeline, fits: Fits, held_out: Dataset) -> Outcome:
    Z = fitted.apply(held_out).X.reshape(len(held_out), -1)
    return Outcome(fits.scores(Z), fits.supports)


def _run_fold(pipeline: Pipeline, method: Method, study: Study, fold: Fold) -> Outcome:
    with blas_threads(study.data.X.size):
        try:
            fitted, fits = _fit(pipeline, method, study, fold.train)
        except NoDiscriminantError:
            count = len(method.candidates)
            scores = np.zeros((count, study.y.max() + 1, len(fold.held_out)))
            return Outcome(scores, [np.empty(0, dtype=int)] * count)
        return _judge(fitted, fits, study.data.take(fold.held_out))


def _errors(outcome: Outcome, y: np.ndarray) -> np.ndarray:
    wrong = (outcome.scores.argmax(axis=1) != y).sum(axis=1)
    # A candidate that a fold had to discard classified nothing there.
    was_kept = [len(support) > 0 for support in outcome.supports]
    return np.where(was_kept, wrong, len(y))
