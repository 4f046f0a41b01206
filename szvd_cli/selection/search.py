"""The one search: fit every candidate in every fold and on all the data, then choose."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.bases import Basis
from ..core.scatter import Scatter, standardise
from ..errors import NoDiscriminantError
from ..features import minirocket
from ..methods.base import Evidence, Fits, Method, Training
from ..methods.registry import METHODS
from ..methods.settings import Settings
from ..methods.structure import Shape, make_basis
from .folds import Fold
from .parallel import Runner, blas_threads


class Learnt(NamedTuple):
    """All that is learnt from one training set, scaling and kernels included."""

    kernels: minirocket.Kernels | None
    extract: Callable[[np.ndarray], np.ndarray]
    mean: np.ndarray
    scale: np.ndarray
    varies: np.ndarray
    fits: Fits


class Learner:
    """A method, with the way from prepared series to the columns that it works on."""

    def __init__(self, settings: Settings, series: np.ndarray, use_kernels: bool) -> None:
        shape = Shape(series.shape[1], series.shape[2], len(series))
        if use_kernels:
            minirocket.check(series)
            shape = Shape(1, minirocket.FEATURES, len(series), are_kernels=True)
        self.method: Method = METHODS[settings.method](settings, shape)
        self.basis: Basis
        self.basis_name, self.basis = make_basis(settings.basis, shape)

    def learn(self, series: np.ndarray, y: np.ndarray) -> Learnt:
        kernels = None
        extract: Callable[[np.ndarray], np.ndarray] = _flatten
        if self.method.shape.are_kernels:
            kernels, extract = minirocket.learn(series, self.method.settings.seed)
        Z, mean, scale = standardise(extract(series))
        del series  # a fold's copy, as large as the data
        varies = np.any(Z, axis=0)
        Z = self.basis.forward(Z)
        fits = self.method.fit(Training(Z, Scatter(Z, y), mean, scale))
        return Learnt(kernels, extract, mean, scale, varies, fits)

    def scores(self, learnt: Learnt, series: np.ndarray) -> np.ndarray:
        Z = (learnt.extract(series) - learnt.mean) * (learnt.varies / learnt.scale)
        return learnt.fits.scores(self.basis.forward(Z))


def _flatten(series: np.ndarray) -> np.ndarray:
    return series.reshape(len(series), -1)


class Outcome(NamedTuple):
    """What one fold reports."""

    scores: np.ndarray
    supports: list[np.ndarray]


class Search(NamedTuple):
    learner: Learner
    learnt: Learnt
    evidence: Evidence
    folds: list[Fold]
    fold_supports: list[np.ndarray]  # of the chosen candidate; none with a validation set
    chosen: int
    n_held_out: int  # distinct series

    @property
    def error_rate(self) -> float:
        return float(self.evidence.errors[self.chosen] / max(self.n_held_out, 1))


def _run_fold(learner: Learner, series: np.ndarray, y: np.ndarray, fold: Fold) -> Outcome:
    with blas_threads(series.size):
        try:
            learnt = learner.learn(series[fold.train], y[fold.train])
        except NoDiscriminantError:
            count = len(learner.method.candidates)
            nothing = np.empty(0, dtype=int)
            return Outcome(np.zeros((count, y.max() + 1, len(fold.held_out))), [nothing] * count)
        return Outcome(learner.scores(learnt, series[fold.held_out]), learnt.fits.supports)


def search(
    learner: Learner, series: np.ndarray, y: np.ndarray, n: int, folds: list[Fold], runner: Runner
) -> Search:
    """Fit on the first n series. Any after them are a validation set, held out by one fold."""
    method = learner.method
    with blas_threads(series.size):
        learnt = learner.learn(series[:n], y[:n])
        if not learnt.fits.nonzeros.any():
            raise NoDiscriminantError(
                f"Every candidate of {method.name} has a vector that is all zero. {method.remedy}"
            )
        if n < len(series):
            outcomes = [Outcome(learner.scores(learnt, series[n:]), learnt.fits.supports)]
    if n == len(series):
        outcomes = runner.map(partial(_run_fold, learner, series, y), folds, "Validating")

    held_out = np.concatenate([np.empty(0, dtype=int), *(fold.held_out for fold in folds)])
    errors = np.zeros(len(method.candidates))
    for outcome, fold in zip(outcomes, folds):
        wrong = (outcome.scores.argmax(axis=1) != y[fold.held_out]).sum(axis=1)
        # A candidate that a fold had to discard classified nothing there.
        errors += np.where([len(s) > 0 for s in outcome.supports], wrong, len(fold.held_out))
    distinct = len(set(held_out.tolist()))
    errors *= distinct / max(len(held_out), 1)
    none = np.empty((len(errors), y.max() + 1, 0), dtype=np.float32)
    scores = np.concatenate([none, *(outcome.scores for outcome in outcomes)], axis=2)
    evidence = Evidence(learnt.fits, errors, scores, y[held_out], n)
    chosen = method.choose(evidence)
    supports = [outcome.supports[chosen] for outcome in outcomes] if n == len(series) else []
    return Search(learner, learnt, evidence, folds, supports, chosen, distinct)
