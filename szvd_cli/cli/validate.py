"""The `validate` command, and its test of a saved model, which `report` shares."""

from collections.abc import Sequence
from typing import Any

import click
import numpy as np

from ..errors import OptionError, SzvdError
from ..evaluation.assessment import ModelEvaluation, evaluate_model
from ..evaluation.events import require_windows
from ..evaluation.metrics import compute_metrics, predictions_of_search
from ..evaluation.permutation import permutation_test
from ..evaluation.screening import Screening
from ..messages import Option
from ..methods.settings import Settings
from ..outputs import Output
from ..reading.text.containers import is_model
from ..report.console import Reporter
from ..report.one_class import screening_report
from ..report.predictions import prediction_rows
from ..report.render import Report, show, write_records
from ..report.validation import event_report, score_report, search_report
from ..training.parallel import Runner
from ..training.train import fit_study
from . import options
from .arguments import (
    check_files,
    load_and_report,
    open_model,
    options_set,
    read_options,
    save_figure,
)
from .fit import load_study
from .help import Command
from .one_class import study_one_class

_FOR_FITTING = (*Settings._fields, "validation", "permutations", "scheduler")


@click.command(
    cls=Command,
    examples="""
        szvd validate sample_data/coffee --plot tradeoff.png
        szvd validate sample_data/coffee --permutations 19
        szvd validate model.npz sample_data/Coffee_TEST.tsv
    """,
)
@options.argument("first", metavar="DATA|MODEL")
@options.argument("second", metavar="[HELD_OUT|DATA]", required=False)
@options.method
@options.option(
    "--permutations N",
    "Test against chance, by fitting to N permutations of the labels.",
    type=click.IntRange(min=1),
)
@options.option(
    "--events",
    "For a model of windows, count the events found and the false alarms.",
    is_flag=True,
)
@options.plot
@options.predictions
@options.style
@options.validation
@options.one_class
@options.max_features
@options.fitting
@options.layout
@options.jobs
@options.scheduler
@options.force(options.FORCE_BOTH)
@options.quiet
def validate(
    first: str, second: str | None, plot: str | None, style: str | None, quiet: bool, **given: Any
) -> None:
    """Test a saved model, or show the error against the model's size.

    With MODEL and DATA, it counts the model's errors in each class. With DATA alone, it lists the
    models among which fit chooses, each with its errors in cross-validation or on HELD_OUT.

    Sensitivity is the share of a class that is found, and specificity is the share of other series
    that are not taken for it. Balanced accuracy is the mean sensitivity. An AUC of 0.5 is chance,
    and 1 is perfect. Brackets hold 95% intervals. Nonzeros counts the weights that are not zero.
    """
    check_files(
        [first, second, given["validation"], given["labels"], given["axis"], given["basis"]],
        [(plot, Output.FIGURE), (given["predictions"], Output.PREDICTIONS)],
        given["force"],
    )
    judge = _validate_model if is_model(first) else _validate_candidates
    reporter = Reporter(quiet)
    with reporter.working("Judging"):
        report = judge(first, second, plot, given, reporter)
    if given["predictions"]:
        write_records(given["predictions"], report.fields["predictions"])
    show(report, style)


def _validate_candidates(
    data: str, held_out: str | None, plot: str | None, given: dict[str, Any], reporter: Reporter
) -> Report:
    if given["one_class"] is not None:
        _, screening, _ = study_one_class(
            data, given | {"validation": held_out or given["validation"]}, reporter
        )
        return _screened(screening, plot, reporter)
    if held_out and given["validation"]:
        raise OptionError("Give held-out data once: as the second argument, or with --validation.")
    if given["events"]:
        raise OptionError(
            "--events tests a saved model, as in szvd validate MODEL DATA --events. To count "
            "events by cross-validation, use szvd report."
        )
    if given["scheduler"] and not given["permutations"]:
        raise OptionError("--scheduler applies only with --permutations. For folds, use --jobs.")
    study = load_study(data, held_out or given["validation"], given, reporter)
    trained = fit_study(study, Runner(given["jobs"], None, reporter.progress))
    model = trained.model
    candidates = trained.candidates
    reporter(*trained.notices)
    if not model.n_held_out and (plot or given["permutations"] or given["predictions"]):
        raise SzvdError(
            f"{study.source}: --plot, --permutations and --predictions need held-out series. "
            "Add series to the classes, or give held-out data."
        )
    test = None
    if given["permutations"]:
        runner = Runner(given["jobs"], given["scheduler"], reporter.progress)
        test = permutation_test(study, trained.search, given["permutations"], runner)
    if plot:
        from ..report.plots.results import plot_search

        save_figure(plot, reporter, plot_search, model, candidates)
    if not model.n_held_out:
        return search_report(model, candidates, None, [], test, not reporter.quiet)
    predictions = predictions_of_search(study, trained)
    tested = study.parts[-1]
    start = len(study.y) - len(tested)
    predictions = predictions._replace(rows=predictions.rows - start)
    as_given = tested.take(np.argsort(study.given_rows[start:]))
    return search_report(
        model,
        candidates,
        compute_metrics(predictions),
        prediction_rows(predictions, as_given),
        test,
        not reporter.quiet,
    )


def _validate_model(
    path: str, data: str | None, plot: str | None, given: dict[str, Any], reporter: Reporter
) -> Report:
    tested = evaluate_saved_model("validate", path, [data] if data else [], given, reporter)
    if given["events"]:
        if plot:
            from ..report.plots.detection import plot_detection

            save_figure(plot, reporter, plot_detection, tested.windows)
        return event_report(tested)
    if tested.screening:
        own = _screened(tested.screening, plot, reporter)
        return own._replace(fields=score_report(tested).fields | own.fields)
    if plot:
        from ..report.plots.results import plot_scores

        save_figure(plot, reporter, plot_scores, tested.predictions, tested.confusion)
    return score_report(tested)


def _screened(screening: Screening, plot: str | None, reporter: Reporter) -> Report:
    if plot:
        from ..report.plots.one_class import plot_distances

        save_figure(plot, reporter, plot_distances, screening)
    return screening_report(screening)


def evaluate_saved_model(
    command: str, path: str, data: Sequence[str], given: dict[str, Any], reporter: Reporter
) -> ModelEvaluation:
    """Read a model and its data, and test the one on the other."""
    if not data:
        raise OptionError(f"{path} is a model. Give labelled data too: szvd {command} MODEL DATA")
    for_fitting = options_set(given, [name for name in _FOR_FITTING if name in given])
    for_fitting.pop("rate", None)  # it may be that of the recordings
    thresholds = [for_fitting.pop("threshold")] if isinstance(given["threshold"], tuple) else []
    if for_fitting:
        option = Option(next(iter(for_fitting)))
        raise OptionError(f"{option} does not apply to a saved model. Leave it out.")
    model = open_model(path, given).with_thresholds(dict(thresholds))
    if given.get("events"):
        require_windows(model)
    options = read_options(given)
    dataset = load_and_report(
        data, options, reporter, schema=model.schema, split="test", force=given["force"]
    )
    evaluation = evaluate_model(model, dataset, given["force"])
    reporter(*evaluation.notices)
    return evaluation
