"""The `report` command."""

import shlex
from typing import Any

import click

from ..evaluation.assessment import assess
from ..io.sources.containers import is_model
from ..methods.settings import Settings
from ..report.console import Reporter
from ..report.predictions import prediction_rows
from ..report.render import Report, show
from ..report.validation import score_report
from ..training.parallel import Runner
from ..training.settings_checks import check_settings
from . import options
from .arguments import check_files, check_stdin_is_alone, load_and_report, options_set, read_options
from .fit import warm_up
from .help import Command
from .validate import evaluate_saved_model

_NO_BEARING = ("data", "output", "jobs", "scheduler", "quiet", "style")


@click.command(
    cls=Command,
    examples="""
        szvd report sample_data/coffee --preprocess snv --permutations 19 -o report.html
    """,
)
@options.argument("data", nargs=-1, required=True, metavar="[MODEL] DATA...")
@options.option(
    "-o --output FILE", "Write the page here (default report.html).", default="report.html"
)
@options.method
@options.option(
    "--permutations N",
    "Test against chance with N permutations of the labels (default 99).",
    type=click.IntRange(min=1),
    default=99,
)
@options.max_features
@options.style
@options.fitting
@options.layout
@options.all_jobs
@options.scheduler
@options.quiet
def report(data: tuple[str, ...], output: str, permutations: int, **given: Any) -> None:
    """Run the whole study, and write it up as one web page.

    The page says whether the classes can be told apart, how well beside chance and PLS-DA, and by
    which regions or patterns. It needs no network, and prints well. With a saved MODEL first, the
    page is of that model's errors on DATA, and nothing is fitted.
    """
    reporter = Reporter(given["quiet"])
    settings = Settings(**options_set(given, Settings._fields))
    check_settings(settings)
    check_stdin_is_alone(data)
    check_files([*data, given["labels"], given["basis"]], [output])
    if is_model(data[0]):
        source = click.get_current_context().get_parameter_source("permutations")
        is_default = source is click.core.ParameterSource.DEFAULT
        given["permutations"] = None if is_default else permutations
        show(_report_model(data[0], data[1:], output, given, reporter), given["style"])
        return
    dataset = load_and_report(
        data, read_options(given), reporter, settings.preprocess, wants_a_stream=True
    )
    runner = Runner(given["jobs"], given["scheduler"], reporter.progress)
    with reporter.working("Running the study"):
        warm_up(settings, dataset, reporter)
        # Not in a thread: loading a library while threadpoolctl lists them can deadlock.
        from ..report import html_page

        assessment = assess(dataset, settings, permutations, runner)
        reporter(*assessment.trained.notices)
        html_page.write_page(output, assessment, _command_line(click.get_current_context()))
    show(html_page.study_report(assessment, output, not reporter.quiet), given["style"])


def _report_model(
    path: str, data: tuple[str, ...], output: str, given: dict[str, Any], reporter: Reporter
) -> Report:
    from ..report.page_parts import write_model_page

    tested = evaluate_saved_model("report", path, data, given, reporter)
    write_model_page(output, tested, path, _command_line(click.get_current_context()))
    rows = prediction_rows(tested.predictions, tested.dataset)
    scores = score_report(tested.model, tested.confusion, tested.measures, rows)
    blocks = [scores.blocks[0], f"The page is {output}."]
    return Report(scores.fields | {"report": output}, scores.rows, blocks)


def _command_line(context: click.Context) -> str:
    """Return the command, with the options that bear on the result."""
    words = ["szvd", "report", *context.params["data"]]
    for parameter in context.command.params:
        name = parameter.name or ""
        is_default = context.get_parameter_source(name) is click.core.ParameterSource.DEFAULT
        if is_default or name not in context.params or name in _NO_BEARING:
            continue
        value = context.params[name]
        if isinstance(value, bool):
            words.append(parameter.opts[-1] if value else parameter.secondary_opts[0])
        else:
            words += [parameter.opts[-1], str(value)]
    return shlex.join(words)
