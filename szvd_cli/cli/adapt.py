"""The `adapt` command."""

from typing import Any

import click

from ..data.dataset import Dataset
from ..evaluation.transfer import adaptation
from ..model.file import save_model
from ..outputs import Output
from ..reading.options import ReadOptions
from ..reading.paths import Paths
from ..report.adaptation import adaptation_report
from ..report.console import Reporter
from ..report.render import show
from . import options
from .arguments import (
    check_files,
    check_stdin_is_alone,
    load_and_report,
    open_model,
    read_options,
    save_figure,
)
from .help import Command


@click.command(
    cls=Command,
    examples="""
        szvd adapt coffee.npz sample_data/coffee_new -o adapted.npz
    """,
)
@options.argument("model_path", metavar="MODEL")
@options.argument("data", nargs=-1, required=True)
@options.option("-o --output FILE", "Save the new model here.", required=True)
@options.option(
    "--same-as FILE",
    "The same samples as measured on the first instrument, paired by id or else in order.",
)
@options.option(
    "--same-mix", "DATA have no labels, but the classes are mixed as in training.", is_flag=True
)
@options.plot
@options.style
@options.layout
@options.force("Replace whatever file is in the way, and save even a model that fails the checks.")
@options.quiet
def adapt(
    model_path: str,
    data: tuple[str, ...],
    output: str,
    same_as: str | None,
    same_mix: bool,
    **given: Any,
) -> None:
    """Move a model to another instrument (calibration transfer).

    DATA are a few spectra measured on the new instrument. Two of each class will do, or with
    --same-as, three samples of any class. The training data are not needed.
    """
    reporter = Reporter(given["quiet"])
    check_stdin_is_alone(data)
    outputs = [(output, Output.MODEL), (given["plot"], Output.FIGURE)]
    check_files(
        [model_path, *data, same_as, given["labels"], given["axis"]], outputs, given["force"]
    )
    model = open_model(model_path, given)
    adaptation.require_adaptable(model, bool(same_as), same_mix)

    def read(paths: Paths, how: ReadOptions) -> Dataset:
        return load_and_report(
            paths, how, reporter, schema=model.schema, needs_labels=False, split="test"
        )

    how = read_options(given)
    standards = read(data, how)
    partners = read(same_as, how._replace(labels=None, ignore_rows=None)) if same_as else None
    adapted = adaptation.adapt(model, standards, partners, same_mix, given["force"])
    reporter(*adapted.notices)
    if given["plot"]:
        from ..report.plots.offset import plot_offset

        save_figure(given["plot"], reporter, plot_offset, adapted)
    save_model(adapted.model, output)
    show(adaptation_report(adapted, output), given["style"])
