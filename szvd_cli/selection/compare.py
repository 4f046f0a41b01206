"""Several methods on the same repeated splits, with a test part that touches no choice."""

import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..data.dataset import Dataset, joined
from ..errors import NoDiscriminantError, OptionError, SzvdError
from ..features.pipeline import conform
from ..methods import registry
from ..methods.settings import Settings
from ..wording import flag
from .folds import Units
from .parallel import Runner
from .scoring import Tally
from .study import classes_of, schema_of, set_up
from .train import train

MEASURES = ("errors", "error_rate", "nonzero", "n_selected", "seconds")


class Split(NamedTuple):
    train: np.ndarray
    validate: np.ndarray
    test: np.ndarray


class Trial(NamedTuple):
    errors: int
    error_rate: float
    nonzero: int
    n_selected: int
    seconds: float
    converged: bool
    unit: str


def pool(datasets: Sequence[Dataset]) -> Dataset:
    """One data set from several, with the points of the first."""
    if len(datasets) == 1:
        return datasets[0]
    schema = schema_of(datasets[0], [])
    schema = schema._replace(resample=schema.resample or any(part.unequal for part in datasets))
    return joined([replace(part, X=conform(part, schema)) for part in datasets])


def settings_for(methods: Sequence[str], shared: Settings) -> list[Settings]:
    """Give each method the options that apply to it. One that applies to none is an error."""
    given = shared.given()
    for option in given:
        if not [method for method in methods if registry.applies(option, method)]:
            raise OptionError(f"{flag(option)} applies to none of --methods {','.join(methods)}.")
    each = []
    for method in methods:
        own = {name: value for name, value in given.items() if registry.applies(name, method)}
        each.append(Settings(**own)._replace(method=method))
        registry.check(each[-1])
    return each


def draw_splits(
    dataset: Dataset, sizes: tuple[int, int] | None, repeats: int, folds: int | None, seed: int
) -> list[Split]:
    """Splits of the given sizes, or without sizes, the outer folds of a nested validation."""
    units = Units(classes_of(dataset)[1], dataset.groups)
    splits = []
    for repeat in range(repeats):
        rng = np.random.default_rng([seed, 2, repeat])
        if sizes:
            splits.append(Split(*units.split(*sizes, rng)))
        else:
            splits += [Split(rows, rows[:0], held) for rows, held in units.folds(folds, rng)]
    if not splits:
        raise SzvdError(
            f"{dataset.source}: no class has a series to spare for testing. Add more series."
        )
    return splits


def run_trial(dataset: Dataset, task: tuple[Settings, Split]) -> Trial | str:
    """One method on one split; if it has no answer there, the reason."""
    settings, (rows, held, test) = task
    if registry.METHODS[settings.method].pools_validation:
        rows, held = np.sort(np.concatenate([rows, held])), held[:0]
    started, loaded = time.perf_counter(), len(sys.modules)
    try:
        trained = train(dataset.take(rows), settings, dataset.take(held) if len(held) else None)
    except NoDiscriminantError as error:
        return str(error)
    seconds = time.perf_counter() - started
    if seconds < 10 and len(sys.modules) > loaded:
        return run_trial(dataset, task)  # that time was mostly a library's import
    model, tested = trained.model, dataset.take(test)
    tally = Tally(model.classes)
    tally.add(tested.required_labels(), model.scores(model.prepare(tested)[0]).argmax(axis=0))
    chosen = trained.chosen
    counts = chosen["nonzero"], chosen["n_selected"]
    return Trial(
        tally.errors, tally.errors / tally.n, *counts, seconds, chosen["converged"], model.unit
    )


def summarise(method: str, outcomes: Sequence[Trial | str]) -> dict[str, Any]:
    """Means and standard deviations over the splits on which the method had an answer."""
    trials = [outcome for outcome in outcomes if isinstance(outcome, Trial)]
    row: dict[str, Any] = {"method": method, "splits": len(trials)}
    for measure in MEASURES:
        values = [getattr(trial, measure) for trial in trials]
        row[measure] = float(np.mean(values)) if values else None
        row[f"{measure}_sd"] = float(np.std(values, ddof=1)) if len(values) > 1 else None
    return row


def compare(
    dataset: Dataset, each: Sequence[Settings], splits: Sequence[Split], runner: Runner = Runner()
) -> tuple[list[dict[str, Any]], list[str]]:
    """A row of figures for each method, and notices."""
    # Whether lengths are unequal is a fact about the source, and must not vary with the split.
    dataset = replace(dataset, unequal=schema_of(dataset, []).resample)
    tasks = [(settings, split) for split in splits for settings in each]
    outcomes = runner.map(partial(run_trial, dataset), tasks, "Comparing")
    # What a fit would say of the data holds for every split, so it is said once.
    rows, notices = [], set_up(dataset, each[0]).notices
    for i, settings in enumerate(each):
        method, own = settings.method, outcomes[i :: len(each)]
        trials = [outcome for outcome in own if isinstance(outcome, Trial)]
        rows.append(summarise(method, own) | {"unit": ", ".join(sorted({t.unit for t in trials}))})
        if reasons := [outcome for outcome in own if isinstance(outcome, str)]:
            notices.append(
                f"{method} had no answer on {len(reasons)} of {len(own)} splits. {reasons[0]}"
            )
        if unfinished := sum(not trial.converged for trial in trials):
            notices.append(
                f"{method} ran out of iterations on {unfinished} splits. Raise --max-iter."
            )
    return rows, notices
