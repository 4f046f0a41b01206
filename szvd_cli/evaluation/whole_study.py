"""Everything that `szvd report` finds out, with one set of options."""

from typing import NamedTuple

from ..dataset import Dataset
from ..errors import SzvdError
from ..methods.plsda import Plsda
from ..methods.settings import Settings
from ..training.parallel import Runner
from ..training.study import Study, set_up
from ..training.train import Trained, finish
from .compare import Comparison, compare, draw_splits
from .permutation import PermutationTest, permutation_test

MOST_FINDINGS = 10


class WholeStudy(NamedTuple):
    dataset: Dataset
    study: Study
    trained: Trained
    comparison: Comparison  # the method, and then its rival unless it is the same
    test: PermutationTest


def run_study(
    dataset: Dataset, settings: Settings, permutations: int, runner: Runner
) -> WholeStudy:
    study = set_up(dataset, settings)
    splits = draw_splits(dataset, None, 1, settings.folds, settings.seed)
    trained = finish(study, runner._replace(scheduler=None))
    # PLS-DA gets what concerns the data, and works on the points themselves as is the custom.
    shared = {name: getattr(settings, name) for name in ("preprocess", "priors", "folds", "seed")}
    rivals = [] if settings.method == Plsda.name else [Settings(Plsda.name, **shared)]
    comparison = compare(dataset, [settings, *rivals], splits, runner)
    if settings.method not in comparison.calls:
        raise SzvdError(f"{dataset.source}: {comparison.notices[-1]}")
    observed = trained.search.error_rate
    test = permutation_test(study, observed, permutations, runner, MOST_FINDINGS)
    return WholeStudy(dataset, study, trained, comparison, test)
