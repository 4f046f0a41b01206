"""The permutation test of whether meaningless labels could validate as well."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import NoDiscriminantError
from ..methods.base import SearchResult
from ..threads import fitting_threads
from ..training.auto import best_search, with_all_prepared
from ..training.parallel import Runner
from ..training.permutation_units import PermutationUnits
from ..training.study import Study
from .verdict import PermutationOutcome

_WORST_BRIER_SCORE = 2.0
_TIE = 1e-6


class PermutationRun(NamedTuple):
    """The result of the search on one set of labels."""

    brier_score: float
    error_rate: float


class PermutationTest(NamedTuple):
    """A permutation test on the Brier score, as error counts tie and ignore a small class."""

    observed: float
    by_guessing: float
    runs: list[PermutationRun]

    @property
    def outcome(self) -> PermutationOutcome:
        # Scores that are no better than guessing all say the same: nothing.
        bound = self.observed * (1 + _TIE) if self.observed < self.by_guessing else np.inf
        return PermutationOutcome(
            len(self.runs), sum(run.brier_score <= bound for run in self.runs)
        )


def permuted_labels(study: Study, count: int) -> np.ndarray:
    """Return a row of labels for each permutation.

    A small study may have fewer than `count` to give.
    """
    rng = np.random.default_rng([study.settings.seed, 1])
    if not study.has_validation_set:
        units = PermutationUnits.of(study.y, study.data)
        return units.other_splits(count, rng)[:, units.of_row]
    # Training and validation labels are permuted apart, so that each part keeps its classes.
    parts = []
    for part in (slice(study.n_train), slice(study.n_train, None)):
        units = PermutationUnits.of(study.y[part], study.data.take(part))
        parts.append(units.permuted(count, rng)[:, units.of_row])
    return np.hstack(parts)


@fitting_threads()
def _run(study: Study, y: np.ndarray) -> PermutationRun:
    study = study._replace(y=y.astype(int))
    try:
        choice = best_search(study)
    except NoDiscriminantError:
        return PermutationRun(_WORST_BRIER_SCORE, 1.0)
    found = choice.result
    if not found.folds:
        return PermutationRun(_WORST_BRIER_SCORE, 1.0)
    return PermutationRun(found.brier_score, found.error_rate)


def permutation_test(
    study: Study, result: SearchResult, count: int, runner: Runner
) -> PermutationTest:
    """Rerun the whole search on permuted labels, so that its optimism is in the null as well."""
    labellings = list(permuted_labels(study, count))
    task = partial(_run, with_all_prepared(study))
    runs = runner.map(task, labellings, "Permuting labels")
    return PermutationTest(result.brier_score, result.guessing_score, runs)
