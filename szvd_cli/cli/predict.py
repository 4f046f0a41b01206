"""The `predict` command."""

from typing import Any

import click

from ..errors import OptionError
from ..evaluation.predictor import Predictor
from ..evaluation.tallies import ConfusionMatrix
from ..evaluation.verdict import verdict_of
from ..load import iter_datasets
from ..messages import Option
from ..model.file import read_model
from ..model.model import FittedModel
from ..reading.paths import is_a_stream, is_multifile, source_name
from ..reading.text.source import STDIN
from ..report.console import Reporter
from ..report.predictions import EventOutput, GroupOutput, OutputOptions, SeriesOutput
from ..report.verdict import chance_notices
from . import options
from .arguments import check_stdin, check_stdin_is_alone, read_options
from .help import Command


@click.command(
    cls=Command,
    examples="""
        szvd predict model.npz sample_data/Coffee_TEST.tsv
        szvd predict coffee.npz sample_data/coffee_new --proba --outliers
        cut -f2- sample_data/Coffee_TEST.tsv | szvd predict model.npz | sort | uniq -c
    """,
)
@options.argument("model_file", metavar="MODEL")
@options.argument("data", nargs=-1)
@options.option("--proba", "Add the probability of each class.", is_flag=True)
@options.option(
    "--outliers",
    "Add how unlike the training data each series is, and flag those with a distance above 1.",
    is_flag=True,
)
@options.option(
    "--by-group",
    "Give one label for each sample from its replicates, or each recording from its windows.",
    is_flag=True,
)
@options.option(
    "--unknown LABEL",
    "Print LABEL in place of the class of an outlier, or of a group whose series mostly are.",
)
@options.option(
    "--events",
    "Join the windows of a recording into events, and print each one once it has ended.",
    is_flag=True,
)
@options.option("--changes", "Print each event as soon as it is sure to have begun.", is_flag=True)
@options.event_length
@options.thresholds
@options.force("Label even the series that are flat or far from all training data.")
@options.style
@options.layout
@options.quiet
def predict(
    model_file: str,
    data: tuple[str, ...],
    proba: bool,
    outliers: bool,
    by_group: bool,
    unknown: str | None,
    events: bool,
    changes: bool,
    event_length: str | None,
    thresholds: tuple[tuple[str, float], ...],
    force: bool,
    style: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    """Print the class of each series, one a line.

    DATA is a table, a folder or several files, or else standard input. A series that is flat, or
    far from all training data, gets ? in place of a label. A model of windows prints each window's
    id, start, end and label, and on a pipe it answers as soon as a window is full.
    """
    reporter = Reporter(quiet)
    others = {"proba": proba, "outliers": outliers, "by_group": by_group}
    _check_events(events, changes, event_length, others)
    model = read_model(model_file).with_thresholds(dict(thresholds))
    if proba and model.is_one_class:
        raise OptionError(
            "--proba needs two classes, and this model has one. --outliers gives each distance."
        )
    if unknown is not None:
        _check_unknown(unknown, model)
    data = data or (STDIN,)
    check_stdin_is_alone(data)
    check_stdin(*data, given["labels"])
    reporter(
        *chance_notices(verdict_of(model)), *_caveats(model, proba, outliers or unknown is not None)
    )
    if proba or outliers or by_group:
        style = style or "tsv"
    wanted = OutputOptions(
        style,
        proba,
        outliers,
        unknown,
        is_multifile(data, given["sheet"]),
        changes,
        event_length,
        is_a_stream(data),
    )
    kind = EventOutput if events or changes else SeriesOutput
    output = (GroupOutput if by_group else kind)(model, wanted)
    confusion = ConfusionMatrix(model.classes, model.schema.noun)
    predictor = Predictor(model, reporter, source_name(data), is_a_stream(data), force)
    datasets = iter_datasets(
        data, read_options(given), model.schema, reporter, reporter.progress, force
    )
    for batch in predictor.score(datasets):
        output.add(batch)
        if batch.dataset.labels:
            confusion.add(batch.dataset.labels, batch.predicted, batch.is_unjudged)
    output.close()
    reporter(*predictor.closing_notices())
    if confusion.n:
        reporter(*confusion.notices(), f"{confusion.summary()}.", *output.remarks_on_errors())


def _check_unknown(label: str, model: FittedModel) -> None:
    if not label.strip():
        raise OptionError("--unknown needs a label, as in --unknown outlier.")
    model.require_outlier_limit()


def _check_events(events: bool, changes: bool, length: str | None, others: dict[str, bool]) -> None:
    if length is not None and not (events or changes):
        raise OptionError("--event-length applies only with --events or --changes. Add one.")
    flags = {"events": events, "changes": changes} | others
    given = [Option(name) for name, is_set in flags.items() if is_set]
    if (events or changes) and len(given) > 1:
        raise OptionError(f"{given[0]} and {given[1]} ask for different rows. Give only one.")


def _caveats(model: FittedModel, proba: bool, outliers: bool) -> list[str]:
    notices = []
    if proba and not model.n_held_out:
        notices.append("The probabilities are not calibrated: no series could be held out.")
    if outliers and model.n_held_out:
        notices.append(
            f"Outliers: expect false alarms on {model.false_alarm_rate:.1%} of ordinary series, as "
            f"measured on {model.n_held_out} held-out ones."
        )
    return notices
