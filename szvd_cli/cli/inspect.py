from typing import Any

import click

from ..errors import OptionError
from ..evaluation.verdict import verdict_of
from ..io.load import batches, name_of
from ..messages import flag
from ..model.explanations import Explanation, explanation
from ..model.file import load_model
from ..model.findings import findings
from ..model.model import Model
from ..model.reasons import Examples, Explained, Explainer
from ..report.console import Talk
from ..report.explanations import explanation_report
from ..report.inspection import inspect_report
from ..report.render import Report, show
from ..report.verdict import doubt_notices
from ..steps.repair import Repairs
from . import options
from .arguments import check_files, check_several, draw, read_options
from .help import Command


@click.command(
    cls=Command,
    examples="""
        szvd inspect model.npz --plot regions.pdf
        szvd inspect model.npz --format csv > points.csv
        szvd inspect model.npz sample_data/coffee/0/01.txt --plot why.png
    """,
)
@click.argument("model_file", metavar="MODEL")
@click.argument("data", nargs=-1)
@options.plot
@options.style
@options.layout
@options.quiet
def inspect(
    model_file: str,
    data: tuple[str, ...],
    plot: str | None,
    style: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    """Show what decides, or why each series got its label.

    With MODEL alone, name the regions or patterns that truly differ between the classes and that
    the model uses. With DATA too, give the reasons for and against the label of each series.
    """
    check_several(data)
    check_files([model_file, *data, given["labels"]], [plot])
    model = load_model(model_file)
    talk = Talk(quiet)
    if data:
        show(_of_series(model, data, plot, given, talk), style)
    else:
        show(_of_model(model, plot, given, talk), style)


def _of_model(model: Model, plot: str | None, given: dict[str, Any], talk: Talk) -> Report:
    for_data = read_options(given).given()
    if for_data:
        raise OptionError(f"{flag(for_data[0])} says how to read DATA. Give DATA, or leave it out.")
    found = findings(model)
    if plot:
        from ..report.plots.model import plot_model

        draw(plot, talk, plot_model, model, found)
    return inspect_report(model, found)


def _of_series(
    model: Model, data: tuple[str, ...], plot: str | None, given: dict[str, Any], talk: Talk
) -> Report:
    talk(*doubt_notices(verdict_of(model)))
    explainer = Explainer(model)
    explanations: list[Explanation] = []
    examples = Examples()
    repairs = Repairs()
    for batch in batches(data, read_options(given), model.schema, talk, talk.progress):
        prepared = model.prepare(batch)
        talk(*prepared.notices)
        repairs = repairs.plus(model.repairs(batch))
        for i, account in enumerate(explainer.accounts(prepared)):
            name = batch.ids[i] if batch.ids else str(len(explanations) + 1)
            explanations.append(explanation(model, name, account))
            if plot:
                examples.offer(Explained(name, account, prepared.take(slice(i, i + 1))))
    talk(*repairs.notices(name_of(data), model.schema))
    if not explanations:
        raise OptionError(f"{name_of(data)}: no series is left to explain. Ignore fewer classes.")
    if plot:
        from ..report.plots.reasons import plot_reasons

        draw(plot, talk, plot_reasons, model, examples.chosen())
    return explanation_report(explanations)
