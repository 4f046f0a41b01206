"""This is `szvd predict`."""

from typing import Any

import click
import numpy as np

from ..dataset import Dataset
from ..errors import OptionError
from ..evaluation.confusion import ConfusionMatrix
from ..evaluation.group_predictions import GroupPredictions
from ..evaluation.predictor import Predictor
from ..evaluation.verdict import verdict_of
from ..io.read import is_a_stream, is_multifile, source_name
from ..io.sources.source import STDIN
from ..load import iter_datasets
from ..model.file import read_model
from ..model.model import FittedModel
from ..report.console import Reporter
from ..report.predictions import (
    GROUP_COLUMNS,
    SERIES_COLUMNS,
    Columns,
    PredictionWriter,
    identifying_columns,
    prediction_columns,
)
from ..report.verdict import chance_notices
from ..wording import counted, quoted
from . import options
from .arguments import check_stdin, check_stdin_is_alone, read_options
from .help import Command


@click.command(
    cls=Command,
    examples="""
        szvd predict model.npz sample_data/Coffee_TEST.tsv
        szvd predict model.npz sample_data/coffee/0/*.txt --proba --outliers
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
    style: str | None,
    quiet: bool,
    **given: Any,
) -> None:
    """Print the class of each series, one a line.

    DATA is a table, a folder or several files, or else standard input. With a folder or several
    files, each line begins with a file's name. If there are labels, the errors are counted on
    standard error. A model of windows gives each window's id, start, end and label, and on a pipe
    it answers as soon as a window is full.
    """
    reporter = Reporter(quiet)
    model = read_model(model_file)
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
    writer = PredictionWriter([*model.classes, unknown] if unknown else model.classes, style)
    confusion = ConfusionMatrix(model.classes, model.schema.noun)
    by_sample = GroupPredictions()
    predictor = Predictor(model, reporter, source_name(data), is_live=is_a_stream(data))
    datasets = iter_datasets(data, read_options(given), model.schema, reporter, reporter.progress)
    n_unknown = 0
    for batch in predictor.score(datasets):
        distances = batch.distances if outliers or unknown else None
        if by_group:
            by_sample.add(batch.dataset, batch.probabilities, distances)
        else:
            names = _names_to_print(batch.dataset, style, is_multifile(data))
            probabilities = batch.probabilities if proba else None
            columns = prediction_columns(
                SERIES_COLUMNS,
                model.classes,
                batch.predicted,
                names,
                probabilities,
                distances if outliers else None,
            )
            if unknown:
                n_unknown += _relabel(columns, batch.distances > 1, unknown)
            writer.add(columns)
        confusion.add(batch.dataset.labels or [], batch.predicted)
    if by_sample.groups:
        columns = _group_columns(by_sample, model.classes, proba, outliers)
        if unknown:
            n_unknown = _relabel(columns, by_sample.are_mostly_outliers, unknown)
        writer.add(columns)
    writer.close()
    reporter(*predictor.closing_notices())
    if confusion.n:
        reporter(*confusion.notices(), f"{confusion.summary()}.", *_sample_errors(by_sample, model))
    if confusion.n and unknown and n_unknown:
        reporter(
            f"Errors are counted by the likeliest class, also for the {n_unknown:,} printed as "
            f"{quoted(unknown)}."
        )


def _check_unknown(label: str, model: FittedModel) -> None:
    if not label.strip():
        raise OptionError("--unknown needs a label, as in --unknown outlier.")
    model.require_outlier_limit()


def _relabel(columns: Columns, is_outlier: np.ndarray, label: str) -> int:
    """Give the outliers a label of their own, and return their number."""
    for row in np.flatnonzero(is_outlier):
        columns["label"][row] = label
    return int(is_outlier.sum())


def _names_to_print(
    dataset: Dataset, style: str | None, is_multifile: bool
) -> dict[str, list[Any] | None]:
    """Without a format, labels stay bare, unless they are of files or of windows."""
    names = identifying_columns(dataset)
    if not style:
        del names["group"]
        if not is_multifile and not dataset.window_bounds:
            del names["id"]
    return names


def _group_columns(
    by_sample: GroupPredictions, classes: list[str], proba: bool, outliers: bool
) -> Columns:
    means = by_sample.probabilities
    return prediction_columns(
        GROUP_COLUMNS,
        classes,
        means.argmax(axis=1),
        {"group": by_sample.groups, "n": by_sample.counts},
        probabilities=means if proba else None,
        distances=by_sample.distances if outliers else None,
    )


def _sample_errors(by_sample: GroupPredictions, model: FittedModel) -> list[str]:
    if not any(by_sample.labels):
        return []
    confusion = ConfusionMatrix(model.classes)
    confusion.add(by_sample.labels, by_sample.probabilities.argmax(axis=1))
    noun = "recording" if model.schema.window_spec and not by_sample.has_groups else "sample"
    return [f"{counted(confusion.errors, 'error')} in {counted(confusion.n, noun)}."]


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
