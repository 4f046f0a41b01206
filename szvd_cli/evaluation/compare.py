"""Comparison of methods on the same repeated splits, whose test part touches no choice."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .. import labels
from ..data.dataset import Dataset, GroupingLevel
from ..data.schema import schema_of
from ..errors import NoDiscriminantError, OptionError, SzvdError
from ..messages import Notice, NoticeKind, Option
from ..methods import registry
from ..methods.settings import Settings
from ..threads import fitting_threads
from ..training.circumstances.gather import Judgement
from ..training.circumstances.groups import with_found_groups
from ..training.circumstances.notices import judgement_notices
from ..training.expected import WORTH_OF_A_SAMPLE
from ..training.folds import GroupSplitter, canonical_order
from ..training.parallel import Runner
from ..training.settings_checks import check_settings
from ..training.study import encode_classes, prepare_study
from ..training.train import train
from ..windows.groups import group_windows
from .metrics import Predictions, compute_metrics, paired_difference, runs_of
from .rivals import RIVALS, as_a_method, run_rival
from .tallies import ConfusionMatrix

MEASURES = ("errors", "error_rate", "nonzero", "n_selected", "seconds")


class Split(NamedTuple):
    """The rows to train, to validate and to test on."""

    train: np.ndarray
    validate: np.ndarray
    test: np.ndarray


class Trial(NamedTuple):
    """The result of one method on one split."""

    errors: int
    error_rate: float
    nonzero: int
    n_selected: int
    seconds: float
    converged: bool
    unit: str
    probabilities: np.ndarray  # test series × classes
    scores: np.ndarray  # the same, as log-odds with no cap


class Comparison(NamedTuple):
    """The results of all the methods over all the splits."""

    rows: list[dict[str, Any]]  # the paper's figures, for each method
    # Only the methods that had an answer have predictions and measures.
    predictions: dict[str, Predictions]
    measures: dict[str, dict[str, Any]]
    differences: list[dict[str, Any]]  # in error rate, for each pair of those
    notices: list[Notice]
    failures: list[Notice]  # those of them that are of methods, and not of the data


def settings_for(methods: Sequence[str], shared: Settings) -> list[Settings]:
    """Give each method the options that apply to it. One that applies to none is an error."""
    given = shared.given()

    def applies(option: str, method: str) -> bool:
        return registry.option_applies(option, as_a_method(Settings(method)).method)

    for name in given:
        if not [method for method in methods if applies(name, method)]:
            raise OptionError(
                "{name} applies to none of {methods}.",
                name=Option(name),
                methods=Option("methods", tuple(methods)),
            )
    each = []
    for method in methods:
        own = {name: value for name, value in given.items() if applies(name, method)}
        each.append(Settings(**own)._replace(method=method))
        check_settings(as_a_method(each[-1]))
    return each


def draw_splits(
    dataset: Dataset, sizes: tuple[int, int] | None, repeats: int, folds: int | None, seed: int
) -> list[Split]:
    """Draw splits of the given sizes, or without sizes, the outer folds of a nested validation."""
    order = canonical_order(dataset)
    in_order = dataset.take(order)
    samples = GroupSplitter(encode_classes(in_order)[1], in_order.groups, in_order.window_bounds)
    splits = []
    for repeat in range(repeats):
        rng = np.random.default_rng([seed, 2, repeat])
        if sizes:
            drawn = [samples.split(*sizes, rng)]
        else:
            drawn = [[rows, rows[:0], held] for rows, held in samples.folds(folds, rng)]
        splits += [Split(*(np.sort(order[part]) for part in parts)) for parts in drawn]
    if not splits:
        raise SzvdError(
            f"{dataset.source}: no class has a series to spare for testing. Add more series."
        )
    return splits


@fitting_threads()
def run_trial(dataset: Dataset, task: tuple[Settings, Split]) -> Trial | str:
    """Run one method on one split. If it has no answer there, return the reason."""
    settings, split = task
    training, validation = _parts_to_fit_on(dataset, split, settings)
    started = time.perf_counter()
    try:
        if settings.method in RIVALS:
            return _rival_trial(settings, training, dataset.take(split.test))
        trained = train(training, settings, validation, judges_circumstances=False)
    except NoDiscriminantError as error:
        return str(error)
    seconds = time.perf_counter() - started
    model = trained.model
    tested = dataset.take(split.test)
    confusion = ConfusionMatrix(model.classes)
    scores = model.scores(model.prepare(tested))
    confusion.add(tested.required_labels(), scores.argmax(axis=0))
    return Trial(
        errors=confusion.errors,
        error_rate=confusion.errors / confusion.n,
        nonzero=trained.chosen["nonzero"],
        n_selected=trained.chosen["n_selected"],
        seconds=seconds,
        converged=trained.chosen["converged"],
        unit=model.unit,
        probabilities=model.probabilities(scores),
        scores=scores.T / model.temperature,
    )


def _rival_trial(settings: Settings, training: Dataset, tested: Dataset) -> Trial:
    started = time.perf_counter()
    answer = run_rival(settings, training, tested)
    truth = labels.match(tested.required_labels(), encode_classes(training)[0])
    errors = int(np.count_nonzero(answer.log_odds.argmax(axis=1) != truth))
    return Trial(
        errors=errors,
        error_rate=errors / len(tested),
        nonzero=answer.n_columns,
        n_selected=answer.n_columns,
        seconds=time.perf_counter() - started,
        converged=True,
        unit=answer.unit,
        probabilities=answer.probabilities,
        scores=answer.log_odds,
    )


def pools_validation(method: str) -> bool:
    """Tell whether a method learns from a split's validation part too."""
    return method in RIVALS or registry.METHODS[method].pools_validation


def _parts_to_fit_on(
    dataset: Dataset, split: Split, settings: Settings
) -> tuple[Dataset, Dataset | None]:
    if len(split.validate) and not pools_validation(settings.method):
        return dataset.take(split.train), dataset.take(split.validate)
    training = dataset.take(np.sort(np.concatenate([split.train, split.validate])))
    return _with_groups_to_hold_out(training), None


def _with_groups_to_hold_out(training: Dataset) -> Dataset:
    """Go down to the next unit if a split leaves too few groups for the fit's own folds."""
    y = encode_classes(training)[1]
    if not training.groups or np.count_nonzero(GroupSplitter(y, training.groups).per_class > 1) > 1:
        return training
    ungrouped = replace(training, groups=None, grouping=GroupingLevel.GIVEN)
    if training.window_bounds:
        return group_windows(ungrouped, for_training=True)
    with suppress(SzvdError):
        return with_found_groups(replace(ungrouped, is_searched_for_groups=False))
    return ungrouped


def summarise(method: str, outcomes: Sequence[Trial | str]) -> dict[str, Any]:
    """Return means and standard deviations over the splits on which the method had an answer."""
    trials = [outcome for outcome in outcomes if isinstance(outcome, Trial)]
    row: dict[str, Any] = {"method": method, "splits": len(trials)}
    for measure in MEASURES:
        values = [getattr(trial, measure) for trial in trials]
        row[measure] = float(np.mean(values)) if values else None
        row[f"{measure}_sd"] = float(np.std(values, ddof=1)) if len(values) > 1 else None
    return row


def compare(
    dataset: Dataset, each: Sequence[Settings], splits: Sequence[Split], runner: Runner = Runner()
) -> Comparison:
    """Run every method on every split, and gather their measures."""
    # Whether lengths are unequal is a fact about the source, and must not vary with the split.
    dataset = replace(dataset, unequal=schema_of(dataset, []).resample)
    tasks = [(settings, split) for split in splits for settings in each]
    outcomes = runner.map(partial(run_trial, dataset), tasks, "Comparing")
    # What a fit would say of the data holds for every split, so it is said once.
    study = prepare_study(dataset, as_a_method(each[0]))
    failures = []
    notices = study.notices + study.preparation.notices
    notices += judgement_notices(study, Judgement(study.confounders, []))
    rows = []
    predictions = {}
    measures = {}
    for i, settings in enumerate(each):
        own = outcomes[i :: len(each)]
        trials = [(split, one) for split, one in zip(splits, own) if isinstance(one, Trial)]
        units = {trial.unit for _, trial in trials}
        rows.append(summarise(settings.method, own) | {"unit": ", ".join(sorted(units))})
        sizes = [len(split.test) for split, _ in trials]
        if len(set(sizes)) > 1:  # every series counts alike, whichever fold it fell in
            rows[-1]["error_rate"] = sum(trial.errors for _, trial in trials) / sum(sizes)
        failures += _failures(settings.method, own)
        if trials:
            predictions[settings.method] = _predictions(dataset, trials)
            measures[settings.method] = compute_metrics(predictions[settings.method])
    return Comparison(
        rows, predictions, measures, _differences(predictions), notices + failures, failures
    )


def _predictions(dataset: Dataset, trials: list[tuple[Split, Trial]]) -> Predictions:
    classes, y = encode_classes(dataset)
    rows = np.concatenate([split.test for split, _ in trials])
    probabilities = np.concatenate([trial.probabilities for _, trial in trials])
    samples = GroupSplitter(y, dataset.groups).of_row[rows]
    return Predictions(
        classes,
        rows,
        samples,
        y[rows],
        probabilities,
        worth=WORTH_OF_A_SAMPLE,
        runs=runs_of(dataset, rows),
        scores=np.concatenate([trial.scores for _, trial in trials]),
    )


def _differences(predictions: dict[str, Predictions]) -> list[dict[str, Any]]:
    rows = []
    for method, other in combinations(predictions, 2):
        paired = paired_difference(predictions[method], predictions[other])
        if paired:
            difference, interval = paired
            rows.append(
                {"method": method, "other": other, "difference": difference, "interval": interval}
            )
    return rows


def _failures(method: str, outcomes: Sequence[Trial | str]) -> list[Notice]:
    notices = []
    reasons = [outcome for outcome in outcomes if isinstance(outcome, str)]
    if reasons:
        notices.append(
            Notice(
                NoticeKind.INCOMPLETE,
                "{method} had no answer on {n_failed} of {n_splits} splits. {why}",
                method=method,
                n_failed=len(reasons),
                n_splits=len(outcomes),
                why=reasons[0],
            )
        )
    unfinished = sum(isinstance(outcome, Trial) and not outcome.converged for outcome in outcomes)
    if unfinished:
        notices.append(
            Notice(
                NoticeKind.NOT_CONVERGED,
                "{method} ran out of iterations on {unfinished} splits. Raise {--max-iter}.",
                method=method,
                unfinished=unfinished,
            )
        )
    return notices
