"""The one search, which fits every candidate in every fold and on all the data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..core.decision_rule import best_brier
from ..core.drift import LARGEST_MOVE, DriftExposure, drift_exposure
from ..core.scatter import Scatter
from ..dataset import Dataset, concatenate
from ..errors import NoDiscriminantError, SzvdError
from ..messages import Option
from ..methods.base import FittedCandidates, Fold, FoldFeatures, Method, SearchResult, TrainingSet
from ..methods.registry import METHODS
from ..steps.base import NO_SERIES, Transform
from ..steps.columns import ChangeOfBasis, Standardise
from ..steps.pipeline import Pipeline
from ..steps.union import make_union
from ..threads import fitting_threads
from .drift import drift_rows
from .parallel import Runner
from .study import Study

_MOST_FOLD_FEATURES = 1024  # a sample of this many gives the same mean square as more would

# A search that trails its rival by this much Brier score after these many folds never caught up.
_CHECKED_AFTER = (1, 3)
_HOPELESS = 0.05


class FoldScores(NamedTuple):
    """One fold's results for every candidate."""

    scores: np.ndarray
    supports: list[np.ndarray]
    features: FoldFeatures | None = None  # if a transform made them


class FoldFitter(NamedTuple):
    """The data and the steps that each fold's fit starts from."""

    method: Method
    pipeline: Pipeline  # the steps that are still to be fitted
    data: Dataset
    y: np.ndarray
    origins: np.ndarray | None  # of the features, if a transform has already run
    drifted: np.ndarray | None = None  # see `Study`

    def training_set(
        self, rows: np.ndarray | slice, barred: np.ndarray | None = None
    ) -> tuple[Pipeline, TrainingSet]:
        """Fit the steps on some rows, and return them with the columns that they give."""
        data = self.data.take(rows)
        if barred is not None:
            data.X *= ~barred  # no method selects a constant
        fitted, columns = self.pipeline.fit(data)
        Z = columns.X.reshape(len(columns), -1)
        scaling = fitted.get_step(Standardise).state
        scatter = Scatter(Z, self.y[rows], self.method.settings.has_equal_priors)
        drift = None
        if self.drifted is not None and not fitted.geometry.transformed:
            drift = drift_rows(self.drifted, fitted, self.method.settings.drift_amount())
            drift = drift.clip(-LARGEST_MOVE, LARGEST_MOVE)
        return fitted, TrainingSet(Z, scatter, scaling["mean"], scaling["scale"], drift)

    def fit(
        self, rows: np.ndarray | slice, barred: np.ndarray | None = None
    ) -> tuple[Pipeline, FittedCandidates, np.ndarray | None]:
        """Fit the steps and the candidates on some rows.

        Also return the features, if a transform made them.
        """
        fitted, training = self.training_set(rows, barred)
        features = (
            training.Z.astype(np.float32, copy=False) if fitted.geometry.transformed else None
        )
        return fitted, self.method.fit(training), features

    def leaked_features(self, fold: Fold) -> np.ndarray | None:
        """Mark the features that were learnt from a series which the fold does not train on."""
        if self.origins is None:
            return None
        is_left_out = np.ones(len(self.y), dtype=bool)
        is_left_out[fold.train] = False
        return (self.origins != NO_SERIES) & is_left_out[self.origins]

    def judge(
        self, fitted: Pipeline, fits: FittedCandidates, features: np.ndarray | None, fold: Fold
    ) -> FoldScores:
        """Score a fold's held-out rows with every candidate, given what `fit` returned."""
        Z = fitted.apply(self.data.take(fold.held_out)).X.reshape(len(fold.held_out), -1)
        if features is None:
            return FoldScores(fits.scores(Z), fits.supports)
        is_used = np.zeros((len(fits.supports), Z.shape[1]), dtype=bool)
        for row, support in zip(is_used, fits.supports):
            row[support] = True
        kept = np.flatnonzero(is_used.any(axis=0))
        kept = kept[:: 1 + len(kept) // _MOST_FOLD_FEATURES]
        values = np.zeros((len(self.y), len(kept)), dtype=np.float32)
        values[fold.train] = features[:, kept]
        values[fold.held_out] = Z[:, kept].clip(-1e30, 1e30)
        return FoldScores(fits.scores(Z), fits.supports, FoldFeatures(values, is_used[:, kept]))

    @fitting_threads()  # for it may run in another process
    def run_fold(self, fold: Fold) -> FoldScores:
        """Fit on a fold's training rows, and score the rows that it holds out."""
        try:
            fitted, fits, features = self.fit(fold.train, barred=self.leaked_features(fold))
        except NoDiscriminantError:
            count = len(self.method.candidates)
            scores = np.zeros((count, self.y.max() + 1, len(fold.held_out)))
            return FoldScores(scores, [np.empty(0, dtype=int)] * count)
        return self.judge(fitted, fits, features, fold)

    def run_folds(self, folds: list[Fold], runner: Runner, what: str) -> list[FoldScores]:
        """Run some folds, side by side where that pays."""
        return runner.map(self.run_fold, folds, what, self.data.X.size)


class OutclassedError(Exception):
    """The end of a search whose first folds show that it cannot match its rival."""


def search(
    study: Study,
    families: Sequence[type[Transform]],
    runner: Runner = Runner(),
    rival: SearchResult | None = None,
) -> SearchResult:
    """Fit and validate every candidate, on the points or on some families of features.

    Raise OutclassedError if they all fall far behind a `rival` search of the same study.
    """
    pipeline = _steps_to_fit(study, families)
    method = _method(study, pipeline)
    folds = study.folds(method.fold_rounds(study.n_train))
    fitted_once, work = _shared_fold_work(study, pipeline, method)
    outcomes = _screen_against_rival(work, folds, rival, runner) if rival and len(folds) > 1 else []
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
        outcomes += work.run_folds(folds[len(outcomes) :], runner, "Validating")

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


def _screen_against_rival(
    work: FoldFitter, folds: list[Fold], rival: SearchResult, runner: Runner
) -> list[FoldScores]:
    """Run the first folds, and give up if even the best candidate there trails the rival's choice.

    Both are judged on the same series, since every search of a study starts with the same folds.
    """
    outcomes: list[FoldScores] = []
    for count in _CHECKED_AFTER:
        outcomes += work.run_folds(
            folds[len(outcomes) : min(count, len(rival.folds))], runner, "Validating"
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
    outcomes = work.run_folds(folds, runner, "Validating again")
    return replace(
        result, fold_supports=[], **_validation_fields(study, result.method, folds, outcomes)
    )


def exposure_of_points(study: Study) -> DriftExposure | None:
    """Measure how drift bears on the training series, if the study is to allow for it."""
    if study.drifted is None:
        return None
    pipeline = _steps_to_fit(study, [])
    _, work = _shared_fold_work(study, pipeline, _method(study, pipeline))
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


def _shared_fold_work(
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


@fitting_threads()
def with_features(study: Study, families: Sequence[type[Transform]]) -> Study:
    """Compute the features once, for many searches on the same series with whatever labels."""
    first = _steps_to_fit(study, families).steps[0]
    if not (isinstance(first, Transform) and first.is_traceable):
        return study
    return study._replace(extracted=_extracted(study, first))


def _is_wrong(outcome: FoldScores, y: np.ndarray) -> np.ndarray:
    # A candidate that a fold had to discard classified nothing there.
    was_discarded = np.array([not len(support) for support in outcome.supports])
    return (outcome.scores.argmax(axis=1) != y) | was_discarded[:, None]
