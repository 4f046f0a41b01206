"""Could a validation error this low come from labels that mean nothing?"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import NoDiscriminantError
from ..training.auto import best_search
from ..training.folds import Samples
from ..training.parallel import Runner
from ..training.study import Study


class PermutationTest(NamedTuple):
    p_value: float
    error_rates: list[float]  # one for each shuffle


def shuffled_labels(study: Study, index: int) -> np.ndarray:
    rng = np.random.default_rng([study.settings.seed, 1, index])
    y = study.y.copy()
    # Training and validation labels are shuffled apart, so that each part keeps its classes.
    for part in (slice(study.n_train), slice(study.n_train, None)):
        if len(y[part]):
            y[part] = y[part][Samples(y[part], study.data.take(part).groups).shuffle(rng)]
    return y


def _shuffled_error_rate(study: Study, index: int) -> float:
    try:
        found, _ = best_search(study._replace(y=shuffled_labels(study, index)))
        return found.error_rate
    except NoDiscriminantError:
        return 1.0


def permutation_test(study: Study, observed: float, count: int, runner: Runner) -> PermutationTest:
    """Rerun the whole search on shuffled labels, so that its optimism is in the null as well."""
    rates = runner.map(partial(_shuffled_error_rate, study), range(count), "Shuffling labels")
    as_good = sum(rate <= observed + 1e-9 for rate in rates)
    return PermutationTest((1 + as_good) / (1 + count), rates)
