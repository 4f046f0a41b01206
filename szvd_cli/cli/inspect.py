"""This is `szvd inspect`."""

import os
from typing import Any

import click

from ..errors import LayoutError, OptionError, SzvdError
from ..evaluation.predictor import Predictor
from ..evaluation.timelines import Timelines
from ..evaluation.verdict import verdict_of
from ..explain.findings import findings
from ..explain.reasons import Examples, Explained, Explainer
from ..explain.records import Explanation, explanation
from ..io.read import name_of
from ..io.sources.containers import holds_series, is_model
from ..io.sources.source import STDIN
from ..load import iter_datasets, load_as_for_fit
from ..messages import flag
from ..model.file import read_model
from ..model.model import FittedModel
from ..report.console import Talk
from ..report.escaping import DELIMITED
from ..report.inspection import explanation_report, inspect_report
from ..report.reading import layout_blocks, reading_report, write_series
from ..report.render import Report, show, show_blocks
from ..report.verdict import doubt_notices
from . import options
from .arguments import check_files, check_several, draw, read_options
from .help import Command


@click.command(
    cls=Command,
    examples="""
        szvd inspect sample_data/coffee --plot series.png
        szvd inspect model.npz --plot regions.pdf
        szvd inspect model.npz --format csv > points.csv
        szvd inspect model.npz sample_data/coffee/0/01.txt --plot why.png
    """,
)
@options.argument("paths", nargs=-1, required=True, metavar="DATA...|MODEL [DATA]...")
@options.plot
@options.style
@options.layout
@options.quiet
def inspect(
    paths: tuple[str, ...],
    plot: str | None,
    style: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    """Show how data are read, what decides, or why a series got its label.

    With DATA alone, give each column's role and the classes; --format csv writes the series as one
    wide table. With MODEL alone, name the regions or patterns that truly differ between the classes
    and that the model uses. With both, give the reasons for and against the label of each series;
    for a model of windows, --plot draws each recording with its labels over time.
    """
    check_files([*paths, given["labels"]], [plot])
    talk = Talk(quiet)
    if not _is_meant_as_a_model(paths[0]):
        _show_reading(paths, plot, style, given, talk)
        return
    model, data = read_model(paths[0]), paths[1:]
    check_several(data)
    if data:
        show(_of_series(model, data, plot, given, talk), style)
    else:
        show(_of_model(model, plot, given, talk), style)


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
    data: tuple[str, ...], plot: str | None, style: str | None, given: dict[str, Any], talk: Talk
) -> None:
    check_several(data)
    try:
        dataset = load_as_for_fit(data, read_options(given), talk, talk.progress)
    except LayoutError as error:
        if error.layout and style in (None, "table"):
            show_blocks(layout_blocks(error.layout))
        raise SzvdError(error.message) from error  # without the advice to run this very command
    talk(*dataset.notices)
    if plot:
        from ..report.plots.series import plot_series

        draw(plot, talk, plot_series, dataset)
    if style in DELIMITED:
        write_series(dataset, style)
    else:
        show(reading_report(dataset), style)


def _of_model(model: FittedModel, plot: str | None, given: dict[str, Any], talk: Talk) -> Report:
    for_data = read_options(given).given()
    if for_data:
        raise OptionError(f"{flag(for_data[0])} says how to read DATA. Give DATA, or leave it out.")
    found = findings(model)
    if plot:
        from ..report.plots.model import plot_model

        draw(plot, talk, plot_model, model, found)
    return inspect_report(model, found)


def _of_series(
    model: FittedModel, data: tuple[str, ...], plot: str | None, given: dict[str, Any], talk: Talk
) -> Report:
    talk(*doubt_notices(verdict_of(model)))
    explainer = Explainer(model)
    explanations: list[Explanation] = []
    examples = Examples()
    timelines = Timelines()
    predictor = Predictor(model, talk)
    datasets = iter_datasets(data, read_options(given), model.schema, talk, talk.progress)
    for batch in predictor.score(datasets):
        dataset = batch.dataset
        if plot and dataset.cuts:
            timelines.add(dataset, batch.probabilities)
        for i, account in enumerate(explainer.accounts(batch.prepared)):
            name = dataset.ids[i] if dataset.ids else str(len(explanations) + 1)
            explanations.append(explanation(model, name, account, dataset.cut(i)))
            if plot and not dataset.cuts:
                examples.offer(Explained(name, account, batch.prepared.take(slice(i, i + 1))))
    talk(*predictor.closing_notices(name_of(data)))
    if not explanations:
        raise OptionError(f"{name_of(data)}: no series is left to explain. Ignore fewer classes.")
    if plot and model.schema.framing:
        from ..report.plots.timeline import plot_timelines

        draw(plot, talk, plot_timelines, model, timelines)
    elif plot:
        from ..report.plots.reasons import plot_reasons

        draw(plot, talk, plot_reasons, model, examples.chosen())
    return explanation_report(explanations)
