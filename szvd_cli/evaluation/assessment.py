"""This module runs everything that `szvd report` finds out, with one set of options."""

from typing import Any, NamedTuple

import numpy as np

from ..dataset import Dataset
from ..errors import SzvdError
from ..methods.plsda import Plsda
from ..methods.settings import Settings
from ..steps.points import NO_TRANSFORM
from ..training.parallel import Runner
from ..training.study import Study, prepare_study
from ..training.train import FitResult, fit_study
from .compare import Comparison, compare, draw_splits
from .permutation import PermutationTest, permutation_test
from .predictions import Predictions
from .verdict import Verdict, verdict_of

MOST_FINDINGS = 10


class Assessment(NamedTuple):
    """An assessment holds a fit, its nested cross-validation and its permutation test."""

    dataset: Dataset
    study: Study
    trained: FitResult
    comparison: Comparison  # the method, and then its rival unless it is the same
    test: PermutationTest

    @property
    def predictions(self) -> Predictions:
        """These are the method's predictions in nested cross-validation."""
        return self.comparison.predictions[self.trained.model.method]

    @property
    def measures(self) -> dict[str, Any]:
        own = self.comparison.measures[self.trained.model.method]
        return own | {"error_rate": self.n_wrong / self.n_tested}

    @property
    def n_tested(self) -> int:
        return len(self.predictions.rows)

    @property
    def n_wrong(self) -> int:
        return int(np.count_nonzero(~self.predictions.is_right))

    @property
    def rival(self) -> str | None:
        return next((row["method"] for row in self.comparison.rows[1:]), None)

    @property
    def verdict(self) -> Verdict:
        verdict = verdict_of(self.trained.model, self.test.outcome, self.measures)
        assert verdict, "outer folds can be drawn only where inner ones can"
        return verdict


def assess(dataset: Dataset, settings: Settings, permutations: int, runner: Runner) -> Assessment:
    """Fit the model, measure it beside PLS-DA in nested folds, and test it against permuted
    labels.
    """
    study = prepare_study(dataset, settings)
    splits = draw_splits(dataset, None, 1, settings.folds, settings.seed)
    trained = fit_study(study, Runner(progress=runner.progress))
    # PLS-DA gets what concerns the data, and works on the points themselves as is the custom.
    shared = {
        name: getattr(settings, name) for name in ("preprocess", "priors", "folds", "seed", "rate")
    }
    compared = [settings]
    if settings.method != Plsda.name:
        compared.append(Settings(Plsda.name, transform=NO_TRANSFORM, **shared))
    comparison = compare(dataset, compared, splits, runner)
    if settings.method not in comparison.predictions:
        raise SzvdError(f"{dataset.source}: {comparison.notices[-1]}")
    test = permutation_test(study, trained.search, permutations, runner, MOST_FINDINGS)
    return Assessment(dataset, study, trained, comparison, test)
