"""This is the one search, which fits every candidate in every fold and on all the data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import limits
from ..core.drift import DriftExposure, drift_exposure
from ..core.probability import best_brier
from ..dataset import Dataset, concatenate
from ..errors import NoDiscriminantError, SzvdError
from ..messages import Option
from ..methods.base import Fold, Method, SearchResult
from ..methods.registry import METHODS
from ..steps.base import Transform
from ..steps.basis import ChangeOfBasis
from ..steps.pipeline import Pipeline
from ..steps.standardise import Standardise
from ..steps.union import make_union
from .fold_fitter import FoldFitter, FoldScores
from .parallel import Runner, blas_threads
from .study import Study

# A search that trails its rival by this much Brier score after these many folds never caught up.
_CHECKED_AFTER = (1, 3)
_HOPELESS = 0.05


class OutclassedError(Exception):
    """A search was given up, as its first folds showed that it cannot match its rival."""


def search(
    study: Study,
    families: Sequence[type[Transform]],
    runner: Runner = Runner(),
    rival: SearchResult | None = None,
) -> SearchResult:
    """Fit and validate every candidate of the study's method, on the points or on some families of
    features.

    Raise OutclassedError if they all fall far behind a `rival` search of the same study.
    """
    pipeline = _steps_to_fit(study, families)
    method = _method(study, pipeline)
    folds = study.folds(method.fold_rounds(study.n_train))
    with blas_threads(study.data.X.size):
        fitted_once, work = _work_done_once(study, pipeline, method)
    outcomes = _race(work, folds, rival, runner) if rival and len(folds) > 1 else []
    with blas_threads(study.data.X.size):
        fitted, fits, features = work.fit(slice(study.n_train))
        if not fits.nonzeros.any():
            raise NoDiscriminantError(
                "Every candidate of {method} has a vector that is all zero. {remedy}",
                method=method.name,
                remedy=method.remedy,
            )
        if study.has_validation_set:
            outcomes = [work.judge(fitted, fits, features, folds[0])]
    if not study.has_validation_set:
        outcomes += runner.map(work.run_fold, folds[len(outcomes) :], "Validating")

    # A transform that is fitted anew in each fold has other features there.
    are_comparable = not study.has_validation_set and not work.pipeline.find(Transform)
    return SearchResult(
        method=method,
        pipeline=fitted_once.then(*fitted.steps),
        fits=fits,
        n_train=study.n_train,
        fold_supports=[one.supports for one in outcomes] if are_comparable else [],
        features=features,
        **_validation_fields(study, method, folds, outcomes),
    )


def _race(
    work: FoldFitter, folds: list[Fold], rival: SearchResult, runner: Runner
) -> list[FoldScores]:
    """Run the first folds, and give up if even the best candidate there trails the rival's choice.

    Both are judged on the same series, since every search of a study starts with the same folds.
    """
    outcomes: list[FoldScores] = []
    for count in _CHECKED_AFTER:
        outcomes += runner.map(
            work.run_fold, folds[len(outcomes) : min(count, len(rival.folds))], "Validating"
        )
        own = np.concatenate([one.scores for one in outcomes], axis=2)
        so_far = slice(own.shape[2])
        scores = np.concatenate([own, rival.scores[[rival.chosen], :, so_far]])
        weight = rival.sample_weight
        weight = None if weight is None else weight[so_far] / weight[so_far].mean()
        briers = 2 * best_brier(scores, rival.y[so_far], weight)
        if briers[:-1].min() > briers[-1] + _HOPELESS:
            raise OutclassedError
    return outcomes


def _validation_fields(
    study: Study, method: Method, folds: list[Fold], outcomes: list[FoldScores]
) -> dict[str, Any]:
    """Join the outcomes of the folds into those fields of a search's result."""
    rows = np.array([row for fold in folds for row in fold.held_out.tolist()], dtype=int)
    no_scores = np.empty((len(method.candidates), study.y.max() + 1, 0), dtype=np.float32)
    is_wrong = [_is_wrong(one, study.y[fold.held_out]) for one, fold in zip(outcomes, folds)]
    return {
        "folds": folds,
        "rows": rows,
        "y": study.y[rows],
        "is_wrong": np.concatenate([no_scores[:, 0] > 0, *is_wrong], axis=1),
        "scores": np.concatenate([no_scores, *(one.scores for one in outcomes)], axis=2),
        "fold_features": [one.features for one in outcomes],
    }


def validate_again(
    study: Study, result: SearchResult, folds: list[Fold], runner: Runner
) -> SearchResult:
    """Validate the candidates in other folds, on any features that the search has computed."""
    if result.features is None:
        drifted = study.drifted if result.drift and result.drift.amount else None
        pipeline = _steps_to_fit(study, [])
        work = FoldFitter(result.method, pipeline, study.data, study.y, None, drifted)
    else:
        geometry = result.method.geometry
        data = replace(study.data, X=result.features[:, None])
        origins = result.pipeline.get_step(Transform).origins()
        pipeline = Pipeline(geometry, (Standardise(geometry),))
        work = FoldFitter(result.method, pipeline, data, study.y, origins)
    outcomes = runner.map(work.run_fold, folds, "Validating again")
    return replace(
        result, fold_supports=[], **_validation_fields(study, result.method, folds, outcomes)
    )


def exposure_of_points(study: Study) -> DriftExposure | None:
    """Measure how drift bears on the training series, if the study is to allow for it."""
    if study.drifted is None:
        return None
    pipeline = _steps_to_fit(study, [])
    _, work = _work_done_once(study, pipeline, _method(study, pipeline))
    with blas_threads(study.data.X.size):
        _, training = work.training_set(slice(study.n_train))
        assert training.drift is not None
        return drift_exposure(training.scatter, training.drift, pipeline.geometry.channels)


def _method(study: Study, pipeline: Pipeline) -> Method:
    return METHODS[study.settings.method](study.settings, pipeline.geometry, np.bincount(study.y))


def _steps_to_fit(study: Study, families: Sequence[type[Transform]]) -> Pipeline:
    pipeline = study.pending
    for family in families:
        if pipeline.geometry.longest_piece < family.shortest:
            raise SzvdError(
                "{transform} needs series of at least {shortest} points, and these have {length} "
                "in a row. Leave it out to use the points themselves.",
                transform=Option("transform", family.name),
                shortest=family.shortest,
                length=pipeline.geometry.longest_piece,
            )
    if families:
        given = pipeline.geometry, study.n_train, study.settings.seed
        transform = make_union([family(*given) for family in families])
        pipeline = pipeline.then(transform)
        limits.check_features(study.source, len(study.y), pipeline.geometry.p)
        for step in transform.followed_by:
            pipeline = pipeline.then(step(pipeline.geometry))
    pipeline = pipeline.then(Standardise(pipeline.geometry))
    return pipeline.then(ChangeOfBasis(pipeline.geometry, study.settings.basis))


def _work_done_once(
    study: Study, pipeline: Pipeline, method: Method
) -> tuple[Pipeline, FoldFitter]:
    """Fit a traceable transform for all folds, unless a step before it learns."""
    first, *rest = pipeline.steps
    if not (isinstance(first, Transform) and first.is_traceable):
        return Pipeline(pipeline.input_geometry), FoldFitter(
            method, pipeline, study.data, study.y, None, study.drifted
        )
    fitted, data = _extracted(study, first)
    origins = fitted.get_step(type(first)).origins()
    return fitted, FoldFitter(
        method, Pipeline(fitted.geometry, tuple(rest)), data, study.y, origins
    )


def _extracted(study: Study, transform: Transform) -> tuple[Pipeline, Dataset]:
    """Return the fitted transform and every series' features.

    They need no labels, so may be at hand.
    """
    if study.extracted and study.extracted[0].get_step(Transform).spelling == transform.spelling:
        return study.extracted
    fitted, data = Pipeline(transform.input_geometry, (transform,)).fit(study.training)
    if study.has_validation_set:
        data = concatenate([data, fitted.apply(study.data.take(slice(study.n_train, None)))])
    return fitted, data


def with_features(study: Study, families: Sequence[type[Transform]]) -> Study:
    """Compute the features once, for many searches on the same series with whatever labels."""
    first = _steps_to_fit(study, families).steps[0]
    if not (isinstance(first, Transform) and first.is_traceable):
        return study
    with blas_threads(study.data.X.size):
        return study._replace(extracted=_extracted(study, first))


def _is_wrong(outcome: FoldScores, y: np.ndarray) -> np.ndarray:
    # A candidate that a fold had to discard classified nothing there.
    was_discarded = np.array([not len(support) for support in outcome.supports])
    return (outcome.scores.argmax(axis=1) != y) | was_discarded[:, None]
