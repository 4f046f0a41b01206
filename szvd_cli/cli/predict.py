from typing import Any

import click

from ..data.load import STDIN, batches, display_name
from ..features.repair import Repairs
from ..model.file import load_model
from ..model.model import Model
from ..report.console import Talk
from ..report.predictions import PredictionWriter
from ..selection.scoring import Tally
from . import options
from .arguments import check_stdin, read_options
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
@click.argument("data", default=STDIN)
@options.option("--proba", "Add the probability of each class.", is_flag=True)
@options.option("--outliers", "Add a flag for series unlike the training data.", is_flag=True)
@options.style
@options.layout
@options.quiet
def predict(
    model_file: str,
    data: str,
    proba: bool,
    outliers: bool,
    style: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    """Print the class of each series, one a line.

    DATA defaults to standard input. If it has labels, the errors are counted on standard error.
    """
    talk, model = Talk(quiet), load_model(model_file)
    check_stdin(data, given["labels"])
    talk(*_caveats(model, proba, outliers))
    writer = PredictionWriter(model.classes, style, proba or outliers)
    tally, repairs = Tally(model.classes), Repairs()
    for batch in batches(data, read_options(given), model.schema, talk):
        series, repaired = model.prepare(batch)
        talk(*batch.notices)
        scores = model.scores(series)
        predicted = scores.argmax(axis=0)
        writer.add(
            predicted,
            batch.ids,
            model.probabilities(scores) if proba else None,
            model.are_outliers(series) if outliers else None,
        )
        repairs = repairs.plus(repaired)
        tally.add(batch.labels or [], predicted)
    writer.close()
    talk(*repairs.notices(display_name(data), model.schema.length))
    if tally.n:
        talk(*tally.notices(), f"{tally.summary()}.")


def _caveats(model: Model, proba: bool, outliers: bool) -> list[str]:
    if not model.n_held_out:
        return ["The probabilities are not calibrated: no series could be held out."] * proba
    return [
        f"Outliers: expect false alarms on {model.false_alarm_rate:.1%} of ordinary series, as "
        f"measured on {model.n_held_out} held-out ones."
    ] * outliers
