"""The `report` command."""

import os
import shlex
from collections.abc import Sequence
from typing import Any

import click

from ..data.dataset import Dataset
from ..evaluation.assessment import assess
from ..evaluation.screening import Screening
from ..files import without_folders
from ..methods.settings import Settings
from ..model.provenance import checksum_of
from ..outputs import Output
from ..reading.files.template import Template, is_template
from ..reading.paths import as_path_list
from ..reading.text.containers import is_model
from ..report.console import Reporter
from ..report.one_class import screening_report
from ..report.provenance import Invocation
from ..report.render import Report, show
from ..report.validation import score_report
from ..training.parallel import Runner
from ..training.settings_checks import check_settings
from . import options
from .arguments import (
    check_default_output,
    check_files,
    check_stdin_is_alone,
    load_and_report,
    options_set,
    read_options,
)
from .fit import warm_up
from .help import Command
from .one_class import study_one_class
from .validate import evaluate_saved_model

_NO_BEARING = ("data", "output", "jobs", "scheduler", "quiet", "style", "force")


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
@options.one_class
@options.max_features
@options.style
@options.fitting
@options.layout
@options.all_jobs
@options.scheduler
@options.force(options.FORCE_BOTH)
@options.quiet
def report(data: tuple[str, ...], output: str, permutations: int, **given: Any) -> None:
    """Run the whole study, and write it up as one web page.

    The page says whether the classes can be told apart, by what, and how the model compares with
    chance and with common rivals. With a saved MODEL first, the page shows that model's errors on
    DATA.
    """
    reporter = Reporter(given["quiet"])
    settings = Settings(**options_set(given, Settings._fields))
    check_stdin_is_alone(data)
    check_files(
        [*data, given["labels"], given["axis"], given["basis"]],
        [(output, Output.PAGE)],
        given["force"],
    )
    source = click.get_current_context().get_parameter_source("permutations")
    given["permutations"] = None if source is click.core.ParameterSource.DEFAULT else permutations
    if is_model(data[0]):
        show(_report_model(data[0], data[1:], output, given, reporter), given["style"])
        return
    if settings.one_class is not None:
        dataset, screening, notices = study_one_class(data, given, reporter)
        check_default_output(output, checksum_of(dataset), given["force"])
        show(_report_screening(screening, dataset, notices, output), given["style"])
        return
    check_settings(settings)
    dataset = load_and_report(data, read_options(given), reporter, settings.preprocess)
    check_default_output(output, checksum_of(dataset), given["force"])
    runner = Runner(given["jobs"], given["scheduler"], reporter.progress)
    with reporter.working("Running the study"):
        warm_up(settings, dataset, reporter)
        # Not in a thread: loading a library while threadpoolctl lists them can deadlock.
        from ..report import html_page

        assessment = assess(dataset, settings, permutations, runner)
        reporter(*assessment.trained.notices)
        html_page.write_page(output, assessment, _invocation(dataset))
    show(html_page.study_report(assessment, output, not reporter.quiet), given["style"])


def _report_model(
    path: str, data: tuple[str, ...], output: str, given: dict[str, Any], reporter: Reporter
) -> Report:
    from ..report.page_parts import write_model_page

    tested = evaluate_saved_model("report", path, data, given, reporter)
    check_default_output(output, checksum_of(tested.dataset), given["force"])
    if tested.screening:
        return _report_screening(tested.screening, tested.dataset, tested.notices, output, path)
    write_model_page(output, tested, without_folders(path), _invocation(tested.dataset, path))
    scores = score_report(tested)
    blocks = [scores.blocks[0], f"The page is {output}."]
    return Report(scores.fields | {"report": output}, scores.rows, blocks)


def _report_screening(
    screening: Screening, dataset: Dataset, notices: Sequence[object], output: str, *model: str
) -> Report:
    from ..report.page_parts import write_screening_page

    write_screening_page(output, screening, dataset, notices, _invocation(dataset, *model))
    own = screening_report(screening)
    return Report(
        own.fields | {"report": output}, own.rows, [own.blocks[0], f"The page is {output}."]
    )


def _invocation(dataset: Dataset, *model: str) -> Invocation:
    """Return the command with the options that bear on the result, and no parent folders."""
    context = click.get_current_context()
    data = context.params["data"][len(model) :]
    files = [*model, *filter(None, map(context.params.get, ("labels", "basis")))]
    words = ["szvd", "report", *map(without_folders, model), *dataset.path_names]
    for parameter in context.command.params:
        name = parameter.name or ""
        is_default = context.get_parameter_source(name) is click.core.ParameterSource.DEFAULT
        if is_default or name not in context.params or name in _NO_BEARING:
            continue
        value = context.params[name]
        if isinstance(value, bool):
            words.append(parameter.opts[-1] if value else parameter.secondary_opts[0])
        else:
            words += [parameter.opts[-1], without_folders(value) if value in files else str(value)]
    public = {dataset.source: dataset.path_names[0]}
    for path in [*as_path_list(data), *files]:
        parent = os.path.dirname(
            Template(path).root.rstrip("/") if is_template(path) else path.rstrip("/")
        )
        if parent.strip("./"):
            public[os.path.join(parent, "")] = ""
    return Invocation(shlex.join(words), public)
