"""One fold is fitted here, and its held-out series are scored by every candidate."""

from typing import NamedTuple

import numpy as np

from ..core.drift import LARGEST_MOVE
from ..core.scatter import Scatter
from ..dataset import Dataset
from ..errors import NoDiscriminantError
from ..methods.base import FittedCandidates, Fold, FoldFeatures, Method, TrainingSet
from ..steps.base import NO_SERIES
from ..steps.pipeline import Pipeline
from ..steps.standardise import Standardise
from .drift import drift_rows
from .parallel import blas_threads

_MOST_FOLD_FEATURES = 1024  # a sample of this many gives the same mean square as more would


class FoldScores(NamedTuple):
    """One fold reports this of every candidate."""

    scores: np.ndarray
    supports: list[np.ndarray]
    features: FoldFeatures | None = None  # if a transform made them


class FoldFitter(NamedTuple):
    """A fold fitter holds what each fit starts from."""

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
        return (self.origins != NO_SERIES) & ~np.isin(self.origins, fold.train)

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

    def run_fold(self, fold: Fold) -> FoldScores:
        """Fit on a fold's training rows, and score the rows that it holds out."""
        with blas_threads(self.data.X.size):
            try:
                fitted, fits, features = self.fit(fold.train, barred=self.leaked_features(fold))
            except NoDiscriminantError:
                count = len(self.method.candidates)
                scores = np.zeros((count, self.y.max() + 1, len(fold.held_out)))
                return FoldScores(scores, [np.empty(0, dtype=int)] * count)
            return self.judge(fitted, fits, features, fold)
