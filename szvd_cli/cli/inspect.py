"""The `inspect` command."""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import click

from .. import labels
from ..errors import LayoutError, OptionError, SzvdError
from ..evaluation.batch import ScoredBatch
from ..evaluation.predictor import Predictor
from ..evaluation.timelines import Timelines
from ..evaluation.verdict import verdict_of
from ..explain.departures import Membership, memberships
from ..explain.findings import compute_findings
from ..explain.phrases import ExplanationRecord, explanation_record
from ..explain.reasons import ExamplePicker, ExplainedSeries, Explainer
from ..load import iter_datasets, load
from ..messages import Option
from ..model.model import FittedModel
from ..outputs import Output
from ..reading.paths import source_name
from ..reading.text.containers import holds_series, is_model
from ..reading.text.source import STDIN
from ..report.console import OutputClosed, Reporter
from ..report.escaping import DELIMITED
from ..report.inspection import explanation_report, inspect_report
from ..report.one_class import membership_report, one_class_overview
from ..report.reading import layout_blocks, reading_report, write_series
from ..report.render import Report, show, show_blocks
from ..report.verdict import chance_notices
from ..steps.registry import crop_range, preprocessed
from . import options
from .arguments import check_files, check_stdin_is_alone, open_model, read_options, save_figure
from .help import Command


@click.command(
    cls=Command,
    examples="""
        szvd inspect sample_data/coffee --preprocess savgol:11:2:1 --plot series.png
        szvd inspect coffee.npz --plot regions.pdf
        szvd inspect coffee.npz --format csv > points.csv
        szvd inspect coffee.npz sample_data/coffee_new/arabica/29.txt --plot why.png
    """,
)
@options.argument("paths", nargs=-1, required=True, metavar="DATA...|MODEL [DATA]...")
@options.plot
@options.style
@options.preprocess
@options.layout
@options.force(options.FORCE_BOTH)
@options.quiet
def inspect(
    paths: tuple[str, ...],
    plot: str | None,
    style: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    """Explain a data set, a model or a label.

    With DATA alone, it shows how the data are read. With MODEL alone, it names the regions or
    features that decide. With both, it gives the reasons for each series' label.

    SD is the standard deviation within a class, as in Cohen's d. The p-value comes from permuting
    the labels, and allows for everything that was tested. Share says how much of the difference
    between the classes' scores comes from a finding. A relative difference shows only once gain and
    baseline are taken out. The log-odds is the natural logarithm of how much likelier the label is
    than the runner-up, and the reasons add up to it.
    """
    check_files([*paths, given["labels"], given["axis"]], [(plot, Output.FIGURE)], given["force"])
    reporter = Reporter(quiet)
    if not _is_meant_as_a_model(paths[0]):
        _show_reading(paths, plot, style, given, reporter)
        return
    if given["preprocess"]:
        raise OptionError(
            "--preprocess does not apply to a model, which has its own. Leave it out."
        )
    model, data = open_model(paths[0], given), paths[1:]
    check_stdin_is_alone(data)
    if data and model.is_one_class:
        show(_explain_refusals(model, data, plot, given, reporter), style)
    elif data:
        show(_explain_series(model, data, plot, given, reporter), style)
    else:
        show(_inspect_model(model, plot, given, reporter), style)


def _is_meant_as_a_model(path: str) -> bool:
    """Tell whether a path is meant as a model, even a missing or damaged one.

    A pipe may hold one too.
    """
    if path == STDIN or os.path.isdir(path):
        return False
    if not os.path.isfile(path):
        return path.endswith(".npz") or os.path.exists(path)
    return is_model(path) or (path.endswith(".npz") and not holds_series(path))


def _show_reading(
    data: tuple[str, ...],
    plot: str | None,
    style: str | None,
    given: dict[str, Any],
    reporter: Reporter,
) -> None:
    check_stdin_is_alone(data)
    steps = given["preprocess"]
    try:
        dataset = load(
            data,
            read_options(given),
            wanted_range=crop_range(steps),
            may_lack_labels=True,
            announce=reporter,
            progress=reporter.progress,
        )
    except LayoutError as error:
        if error.layout and style in (None, "table"):
            with suppress(OutputClosed):  # the error must still be given
                show_blocks(layout_blocks(error.layout))
        raise SzvdError(error.message) from error  # without the advice to run this very command
    if steps:
        dataset = preprocessed(dataset, steps, given["rate"])
    reporter(*dataset.notices)
    if plot:
        from ..report.plots.series import plot_series

        save_figure(plot, reporter, plot_series, dataset)
    if style in DELIMITED:
        write_series(dataset, style)
    else:
        show(reading_report(dataset), style)


def _inspect_model(
    model: FittedModel, plot: str | None, given: dict[str, Any], reporter: Reporter
) -> Report:
    for_data = read_options(given)._replace(axis_name=None).given()
    if for_data:
        raise OptionError(
            f"{Option(for_data[0])} says how to read DATA. Give DATA, or leave it out."
        )
    if model.is_one_class:
        if plot:
            raise OptionError("--plot draws a series over the range of the one class. Give DATA.")
        return one_class_overview(model)
    found = compute_findings(model)
    if plot:
        from ..report.plots.points import plot_model

        save_figure(plot, reporter, plot_model, found)
    return inspect_report(model, found)


def _scored(
    model: FittedModel, data: tuple[str, ...], given: dict[str, Any], reporter: Reporter
) -> Iterator[ScoredBatch]:
    """Yield the series to explain as they are read, and refuse data that have none."""
    predictor = Predictor(model, reporter, source_name(data), force=given["force"])
    datasets = iter_datasets(
        data, read_options(given), model.schema, reporter, reporter.progress, given["force"]
    )
    n_series = 0
    for batch in predictor.score(datasets):
        n_series += len(batch.dataset)
        yield batch
    reporter(*predictor.closing_notices())
    if not n_series:
        raise OptionError(
            f"{source_name(data)}: no series is left to explain. Ignore fewer classes."
        )


def _explain_refusals(
    model: FittedModel,
    data: tuple[str, ...],
    plot: str | None,
    given: dict[str, Any],
    reporter: Reporter,
) -> Report:
    judged: list[Membership] = []
    for batch in _scored(model, data, given, reporter):
        numbers = [str(len(judged) + i + 1) for i in range(len(batch.dataset))]
        judged += memberships(model, batch.prepared, batch.dataset.ids or numbers)
    if plot:
        from ..report.plots.one_class import plot_departures

        save_figure(plot, reporter, plot_departures, model, judged)
    return membership_report(model, judged)


def _classes_as_named_in(model: FittedModel, given: list[str]) -> list[str]:
    """Spell labels as the model does, so that 1.0 is its class 1."""
    numbers = labels.match(given, model.classes)
    return [model.classes[c] if c >= 0 else label for c, label in zip(numbers, given)]


def _explain_series(
    model: FittedModel,
    data: tuple[str, ...],
    plot: str | None,
    given: dict[str, Any],
    reporter: Reporter,
) -> Report:
    reporter(*chance_notices(verdict_of(model)))
    explainer = Explainer(model)
    explanations: list[ExplanationRecord] = []
    truth: list[str] = []
    examples = ExamplePicker()
    timelines = Timelines(model) if plot and model.schema.window_spec else None
    for batch in _scored(model, data, given, reporter):
        dataset, is_unjudged = batch.dataset, batch.is_unjudged
        truth += _classes_as_named_in(model, dataset.labels or [""] * len(dataset))
        if timelines:
            timelines.add(batch)
        for i, explanation in enumerate(explainer.explain(batch.prepared)):
            name = dataset.ids[i] if dataset.ids else str(len(explanations) + 1)
            shown = None if is_unjudged[i] else explanation
            explanations.append(explanation_record(model, name, shown, dataset.bounds_at(i)))
            if plot and shown and not dataset.window_bounds:
                examples.offer(
                    ExplainedSeries(name, explanation, batch.prepared.take(slice(i, i + 1)))
                )
    if plot and timelines:
        from ..report.plots.timeline import plot_timelines

        timelines.close()

        save_figure(plot, reporter, plot_timelines, model, timelines)
    elif plot:
        if not examples.chosen():
            raise SzvdError(f"{source_name(data)}: no series has a label to draw. Add --force.")
        from ..report.plots.reasons import plot_reasons

        save_figure(plot, reporter, plot_reasons, model, examples.chosen())
    return explanation_report(explanations, truth)
