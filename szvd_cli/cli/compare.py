"""The `compare` command."""

import os
import re
from typing import Any

import click

from ..data.conform import concatenate_aligned
from ..errors import OptionError
from ..evaluation import compare as comparison
from ..methods.registry import usually_compared
from ..methods.settings import Settings
from ..outputs import Output
from ..reading.paths import is_archive_set
from ..reading.text.source import STDIN
from ..report.comparison import compare_report
from ..report.console import Reporter
from ..report.predictions import prediction_rows
from ..report.render import show, write_records
from ..training.circumstances.groups import with_found_groups
from ..training.one_class import needs_two_classes
from ..training.parallel import Runner
from . import options
from .arguments import check_files, load_and_report, options_set, read_options, save_figure
from .fit import warm_up
from .help import Command, compared_names, methods_help


def _is_a_whole_set(source: str) -> bool:
    """Tell whether it must be read on its own, as it is neither a file nor a folder."""
    return source == STDIN or is_archive_set(source)


def _parse_split(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"([1-9][0-9]{0,8})(?:, ?([0-9]{1,9}))?", text)
    if not found:
        raise ValueError("give the numbers of series to train and to validate on, as in 25,10.")
    return int(found[1]), int(found[2] or 0)


@click.command(
    cls=Command,
    examples="""
        szvd compare sample_data/coffee --methods tuned,plsda
        szvd compare sample_data/Coffee_T*.tsv --split 25,10 --repeats 3
    """,
)
@options.argument("data", nargs=-1, required=True)
@options.option("--methods NAMES", methods_help, choices=compared_names)
@options.option(
    "--split TRAIN,VALIDATE",
    "Draw this many series to learn from and to choose by, and test on the rest.",
    type=_parse_split,
)
@options.option(
    "--repeats N",
    "Draw this many splits (default 20), or without --split, rounds of folds (default 1).",
    type=click.IntRange(min=1),
)
@options.plot
@options.predictions
@options.style
@click.option("--one-class", hidden=True)
@options.max_features
@options.fitting
@options.layout
@options.jobs
@options.scheduler
@options.force()
@options.quiet
def compare(
    data: tuple[str, ...],
    methods: str | None,
    split: tuple[int, int] | None,
    repeats: int | None,
    plot: str | None,
    **given: Any,
) -> None:
    """Compare the errors of several methods on unseen series.

    The cross-validation is nested, so each fold is tested on a model that was tuned and fitted
    without it. Every method gets the same folds. The help of validate explains the measures.
    """
    reporter = Reporter(given["quiet"])
    shared = Settings(**options_set(given, Settings._fields))
    if shared.one_class is not None:
        raise needs_two_classes("compare")
    names = usually_compared() if methods is None else map(str.strip, methods.split(","))
    each = comparison.settings_for(list(dict.fromkeys(names)), shared)
    are_single_files = not any(map(_is_a_whole_set, data))
    if given["labels"] and len(data) > 1 and not are_single_files:
        raise OptionError("--labels goes with files, not with several archive sets or a pipe.")
    if len(set(map(os.path.realpath, data))) < len(data):
        raise OptionError("A DATA file is given twice, so tests would be on training series.")
    outputs = [(plot, Output.FIGURE), (given["predictions"], Output.PREDICTIONS)]
    check_files([*data, given["labels"], given["axis"], given["basis"]], outputs, given["force"])
    sources = [data] if are_single_files else data
    dataset = concatenate_aligned(
        [
            load_and_report(one, read_options(given), reporter, shared.preprocess, split=None)
            for one in sources
        ]
    )
    reporter(*dataset.notices)
    dataset = with_found_groups(dataset)
    repeats = repeats or (20 if split else 1)
    splits = comparison.draw_splits(dataset, split, repeats, shared.folds, shared.seed)
    runner = Runner(given["jobs"], given["scheduler"], reporter.progress)
    with reporter.working("Fitting"):
        warm_up(shared, dataset, reporter)
        found = comparison.compare(dataset, each, splits, runner)
    reporter(*found.notices)
    rows = [
        {"method": method, **row}
        for method, predictions in found.predictions.items()
        for row in prediction_rows(predictions, dataset)
    ]
    if given["predictions"]:
        write_records(given["predictions"], rows)
    if plot:
        from ..report.plots.results import plot_comparison

        chance = next((one["baseline_error_rate"] for one in found.measures.values()), None)
        save_figure(plot, reporter, plot_comparison, found.rows, chance)
    show(compare_report(found, rows, splits, nested=split is None), given["style"])
