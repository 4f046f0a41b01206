"""Could a validation error this low come from labels that mean nothing?"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import NoDiscriminantError
from ..model.listing import heaviest
from ..training.assemble import bare_model
from ..training.auto import best_search
from ..training.parallel import Runner
from ..training.study import Study
from ..training.units import Units


class PermutationTest(NamedTuple):
    p_value: float
    error_rates: list[float]  # one for each shuffle
    # If asked for: how stable the heaviest band or pattern is on average, the second, and so on.
    stabilities: list[float]


def shuffled_labels(study: Study, index: int) -> np.ndarray:
    rng = np.random.default_rng([study.settings.seed, 1, index])
    y = study.y.copy()
    # Training and validation labels are shuffled apart, so that each part keeps its classes.
    for part in (slice(study.n_train), slice(study.n_train, None)):
        if len(y[part]):
            units = Units(y[part], study.data.take(part).groups)
            y[part] = units.permuted(1, rng)[0, units.of_row]
    return y


def _on_shuffled_labels(study: Study, n_findings: int, index: int) -> tuple[float, list[float]]:
    study = study._replace(y=shuffled_labels(study, index))
    try:
        found, _ = best_search(study)
    except NoDiscriminantError:
        return 1.0, []
    rows = heaviest(bare_model(study, found))[:n_findings] if n_findings else []
    return found.error_rate, [one["stability"] for one in rows if one["stability"] is not None]


def permutation_test(
    study: Study, observed: float, count: int, runner: Runner, n_findings: int = 0
) -> PermutationTest:
    """Rerun the whole search on shuffled labels, so that its optimism is in the null as well."""
    task = partial(_on_shuffled_labels, study, n_findings)
    outcomes = runner.map(task, range(count), "Shuffling labels")
    rates = [rate for rate, _ in outcomes]
    as_good = sum(rate <= observed + 1e-9 for rate in rates)
    ranked = [stabilities for _, stabilities in outcomes]
    means = [
        float(np.mean([one[rank] for one in ranked if rank < len(one)]))
        for rank in range(max(map(len, ranked)))
    ]
    return PermutationTest((1 + as_good) / (1 + count), rates, means)
