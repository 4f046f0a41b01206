"""The one search, which fits every candidate in every fold and on all the data."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..core.decision_rule import best_brier, class_weights
from ..core.drift import LARGEST_MOVE, DriftAllowance, DriftExposure, drift_exposure
from ..core.scatter import Scatter
from ..data.dataset import Dataset, concatenate
from ..errors import NoDiscriminantError, SzvdError
from ..messages import Option
from ..methods.base import FittedCandidates, Fold, FoldFeatures, Method, SearchResult, TrainingSet
from ..methods.registry import METHODS
from ..steps.base import NO_SERIES, Transform
from ..steps.columns import ChangeOfBasis, Standardise
from ..steps.pipeline import Pipeline
from ..steps.union import make_union
from ..threads import cached_property, fitting_threads
from .drift import drift_rows
from .parallel import Runner
from .study import Study

_MOST_FOLD_FEATURES = 1024  # a sample of this many gives the same mean square as more would


class FoldScores(NamedTuple):
    """One fold's results for every candidate."""

    scores: np.ndarray
    supports: list[np.ndarray]
    nonzeros: np.ndarray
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
            return FoldScores(fits.scores(Z), fits.supports, fits.nonzeros)
        is_used = np.zeros((len(fits.supports), Z.shape[1]), dtype=bool)
        for row, support in zip(is_used, fits.supports):
            row[support] = True
        kept = np.flatnonzero(is_used.any(axis=0))
        kept = kept[:: 1 + len(kept) // _MOST_FOLD_FEATURES]
        values = np.zeros((len(self.y), len(kept)), dtype=np.float32)
        values[fold.train] = features[:, kept]
        values[fold.held_out] = Z[:, kept].clip(-1e30, 1e30)
        in_fold = FoldFeatures(values, is_used[:, kept])
        return FoldScores(fits.scores(Z), fits.supports, fits.nonzeros, in_fold)

    @fitting_threads()  # for it may run in another process
    def run_fold(self, fold: Fold) -> FoldScores:
        """Fit on a fold's training rows, and score the rows that it holds out."""
        try:
            fitted, fits, features = self.fit(fold.train, barred=self.leaked_features(fold))
        except NoDiscriminantError:
            count = len(self.method.candidates)
            scores = np.zeros((count, self.y.max() + 1, len(fold.held_out)))
            return FoldScores(scores, [np.empty(0, dtype=int)] * count, np.zeros(count, dtype=int))
        return self.judge(fitted, fits, features, fold)

    def run_folds(self, folds: list[Fold], runner: Runner, what: str) -> list[FoldScores]:
        """Run some folds, side by side where that pays."""
        return runner.map(self.run_fold, folds, what, self.data.X.size)


class Search:
    """The search of a study's approach, which can be validated a few folds at a time."""

    def __init__(
        self,
        study: Study,
        runner: Runner = Runner(),
        drift: DriftAllowance | None = None,
        handicap: float = 0.0,
    ) -> None:
        self.study = study
        self.drift = drift
        self.handicap = study.approach.handicap + handicap  # added to its Brier score
        self.outcomes: list[FoldScores] = []  # of the folds that have been run
        self._runner = runner
        self._pipeline = steps_to_fit(study, study.approach.families)
        self.method = _method(study, self._pipeline)
        self._rounds = self.method.fold_rounds(study.n_train)
        self.folds = study.folds(self._rounds)
        self._result: SearchResult | None = None

    @cached_property
    def _shared(self) -> tuple[Pipeline, FoldFitter]:
        fitted_once, work = _shared_fold_work(self.study, self._pipeline, self.method)
        is_allowed_for = self.drift is not None and self.drift.amount > 0
        return fitted_once, work if is_allowed_for else work._replace(drifted=None)

    def exposure(self) -> DriftExposure:
        """Measure how the drift that it allows for bears on the training series."""
        _, training = self._shared[1].training_set(slice(self.study.n_train))
        assert training.drift is not None
        return drift_exposure(training.scatter, training.drift, self._pipeline.geometry.channels)

    def validate(self, rounds: float) -> None:
        """Run the folds up to so many rounds of them, or such a share of the first."""
        if self.study.has_validation_set:
            with suppress(NoDiscriminantError):
                self.result()
        count = math.ceil(rounds * len(self.folds) / self._rounds - 1e-9)
        due = self.folds[len(self.outcomes) : count]
        if due:
            self.outcomes += self._shared[1].run_folds(due, self._runner, "Validating")

    def is_wrong(self) -> np.ndarray:
        """Mark the errors so far, as candidates × held-out predictions."""
        pairs = zip(self.outcomes, self.folds)
        return np.hstack([_is_wrong(one, self.study.y[fold.held_out]) for one, fold in pairs])

    def brier_scores(self, n_folds: int, candidates: list[int] | slice = slice(None)) -> np.ndarray:
        """Return the Brier scores of some candidates in the first folds."""
        scores = np.concatenate([one.scores[candidates] for one in self.outcomes[:n_folds]], axis=2)
        y = np.concatenate([self.study.y[fold.held_out] for fold in self.folds[:n_folds]])
        weight = class_weights(y) if self.study.settings.has_equal_priors else None
        return 2 * best_brier(scores, y, weight)

    @property
    def is_finished(self) -> bool:
        return self._result is not None

    def result(self) -> SearchResult:
        """Fit every candidate to all the training series, and run the folds that are left."""
        self._result = self._result or self._finish()
        return self._result

    def _finish(self) -> SearchResult:
        study, (fitted_once, work) = self.study, self._shared
        fitted, fits, features = work.fit(slice(study.n_train))
        if not fits.nonzeros.any():
            raise NoDiscriminantError(
                "Every candidate of {method} has a vector that is all zero. {remedy}",
                method=self.method.name,
                remedy=self.method.remedy,
            )
        if study.has_validation_set:
            self.outcomes = [work.judge(fitted, fits, features, self.folds[0])]
        else:
            self.validate(self._rounds)
        return SearchResult(
            method=self.method,
            pipeline=fitted_once.then(*fitted.steps),
            fits=fits,
            n_train=study.n_train,
            features=features,
            drift=self.drift,
            **_validation_fields(study, self.method, self.folds, self.outcomes),
        )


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
        pipeline = steps_to_fit(study, [])
        work = FoldFitter(result.method, pipeline, study.data, study.y, None, drifted)
    else:
        geometry = result.method.geometry
        data = replace(study.data, X=result.features[:, None])
        origins = result.pipeline.get_step(Transform).origins()
        pipeline = Pipeline(geometry, (Standardise(geometry),))
        work = FoldFitter(result.method, pipeline, data, study.y, origins)
    outcomes = work.run_folds(folds, runner, "Validating again")
    return replace(result, **_validation_fields(study, result.method, folds, outcomes))


def _method(study: Study, pipeline: Pipeline) -> Method:
    return METHODS[study.settings.method](study.settings, pipeline.geometry, np.bincount(study.y))


def steps_to_fit(study: Study, families: Sequence[type[Transform]]) -> Pipeline:
    """Return the steps that lead from a study's prepared series to standardised columns."""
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
    if study.extracted:
        return study.extracted
    fitted, data = Pipeline(transform.input_geometry, (transform,)).fit(study.training)
    if study.has_validation_set:
        data = concatenate([data, fitted.apply(study.data.take(slice(study.n_train, None)))])
    return fitted, data


@fitting_threads()
def with_features(study: Study) -> Study:
    """Compute the features once, for many searches on the same series with whatever labels."""
    first = steps_to_fit(study, study.approach.families).steps[0]
    if not (isinstance(first, Transform) and first.is_traceable):
        return study
    return study._replace(extracted=_extracted(study, first))


def _is_wrong(outcome: FoldScores, y: np.ndarray) -> np.ndarray:
    # A candidate that a fold had to discard classified nothing there.
    was_discarded = np.array([not len(support) for support in outcome.supports])
    return (outcome.scores.argmax(axis=1) != y) | was_discarded[:, None]
