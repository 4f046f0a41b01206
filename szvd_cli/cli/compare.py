import os
import re
from typing import Any

import click

from ..errors import OptionError
from ..evaluation import compare as comparison
from ..io.conform import pool
from ..io.formats.archive import could_name_a_set
from ..io.source import STDIN
from ..methods.settings import Settings
from ..report.comparison import compare_report
from ..report.console import Talk
from ..report.render import show
from ..training.parallel import Runner
from . import options
from .arguments import check_files, chosen, read, read_options
from .help import Command
from .training import warm_up


def _is_a_whole_set(source: str) -> bool:
    """Whether it must be read on its own, as it is neither a file nor a folder."""
    return source == STDIN or could_name_a_set(source)


def _sizes(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"([1-9][0-9]{0,8})(?:, ?([0-9]{1,9}))?", text)
    if not found:
        raise ValueError("give the numbers of series to train and to validate on, as in 25,10.")
    return int(found[1]), int(found[2] or 0)


@click.command(
    cls=Command,
    examples="""
        szvd compare spectra.csv --methods tuned
        szvd compare Coffee_TRAIN.tsv Coffee_TEST.tsv --split 25,10 --repeats 20
    """,
)
@click.argument("data", nargs=-1, required=True)
@options.option(
    "--methods NAMES",
    "Methods, joined by commas (all six).",
    default="zvd,szvd,tuned,plda,plda-fused,sda",
)
@options.option(
    "--split TRAIN,VALIDATE", "Draw splits of these sizes; test on the rest.", type=_sizes
)
@options.option(
    "--repeats N", "Splits (20), or rounds of nested folds (1).", type=click.IntRange(min=1)
)
@options.plot
@options.style
@options.max_features
@options.fitting
@options.layout
@options.jobs
@options.scheduler
@options.quiet
def compare(
    data: tuple[str, ...],
    methods: str,
    split: tuple[int, int] | None,
    repeats: int | None,
    plot: str | None,
    **given: Any,
) -> None:
    """Estimate errors honestly, for one method or several.

    All DATA are pooled, as are both splits of an archive set. Every method gets the same splits,
    or without --split, the same nested folds, and the options that apply to it.
    """
    talk = Talk(given["quiet"])
    shared = Settings(**chosen(given, Settings._fields))
    each = comparison.settings_for(list(dict.fromkeys(map(str.strip, methods.split(",")))), shared)
    are_single_files = not any(map(_is_a_whole_set, data))
    if given["labels"] and len(data) > 1 and not are_single_files:
        raise OptionError("--labels goes with files, not with several archive sets or a pipe.")
    if len(set(map(os.path.realpath, data))) < len(data):
        raise OptionError("A DATA file is given twice, so tests would be on training series.")
    check_files([*data, given["labels"], given["basis"]], [plot])
    sources = [data] if are_single_files else data
    dataset = pool([read(one, read_options(given), talk, split=None) for one in sources])
    talk(*dataset.notices)
    repeats = repeats or (20 if split else 1)
    splits = comparison.draw_splits(dataset, split, repeats, shared.folds, shared.seed)
    warm_up(shared, dataset, talk)
    runner = Runner(given["jobs"], given["scheduler"], talk.progress)
    rows, notices = comparison.compare(dataset, each, splits, runner)
    talk(*notices)
    if plot:
        from ..report.plots.results import plot_comparison

        plot_comparison(plot, rows)
    show(compare_report(rows, splits, nested=split is None), given["style"])
