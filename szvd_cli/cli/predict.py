from typing import Any

import click

from ..evaluation.scoring import Tally
from ..io.load import batches, is_many, name_of
from ..io.source import STDIN
from ..model.file import load_model
from ..model.model import Model
from ..report.console import Talk
from ..report.predictions import PredictionWriter
from ..steps.repair import Repairs
from . import options
from .arguments import check_several, check_stdin, read_options
from .help import Command


@click.command(
    cls=Command,
    examples="""
        szvd predict model.npz Coffee_TEST.tsv
        cut -f2- Coffee_TEST.tsv | szvd predict model.npz | sort | uniq -c
        szvd predict model.npz new.csv --proba --outliers --format csv
    """,
)
@click.argument("model_file", metavar="MODEL")
@click.argument("data", nargs=-1)
@options.option("--proba", "Add the probability of each class.", is_flag=True)
@options.option("--outliers", "Add a flag for series unlike the training data.", is_flag=True)
@options.style
@options.layout
@options.quiet
def predict(
    model_file: str,
    data: tuple[str, ...],
    proba: bool,
    outliers: bool,
    style: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    """Print the class of each series, one a line.

    DATA is a table, a folder or several files, or else standard input. With a folder or several
    files, each line begins with a file's name. If there are labels, the errors are counted on
    standard error.
    """
    talk = Talk(quiet)
    model = load_model(model_file)
    data = data or (STDIN,)
    check_several(data)
    check_stdin(*data, given["labels"])
    talk(*_caveats(model, proba, outliers))
    writer = PredictionWriter(model.classes, style, proba or outliers, is_many(data))
    tally = Tally(model.classes)
    repairs = Repairs()
    for batch in batches(data, read_options(given), model.schema, talk, talk.progress):
        series = model.prepare(batch)
        talk(*series.notices)
        scores = model.scores(series)
        predicted = scores.argmax(axis=0)
        writer.add(
            predicted,
            batch.ids,
            model.probabilities(scores) if proba else None,
            model.are_outliers(series) if outliers else None,
        )
        repairs = repairs.plus(model.repairs(batch))
        tally.add(batch.labels or [], predicted)
    writer.close()
    talk(*repairs.notices(name_of(data), model.schema))
    if tally.n:
        talk(*tally.notices(), f"{tally.summary()}.")


def _caveats(model: Model, proba: bool, outliers: bool) -> list[str]:
    notices = []
    if proba and not model.n_held_out:
        notices.append("The probabilities are not calibrated: no series could be held out.")
    if outliers and model.n_held_out:
        notices.append(
            f"Outliers: expect false alarms on {model.false_alarm_rate:.1%} of ordinary series, as "
            f"measured on {model.n_held_out} held-out ones."
        )
    return notices
