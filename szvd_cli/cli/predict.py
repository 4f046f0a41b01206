from typing import Any

import click

from ..dataset import Dataset
from ..evaluation.confusion import Tally
from ..evaluation.group_predictions import Votes
from ..evaluation.verdict import verdict_of
from ..io.read import is_many, name_of
from ..io.sources.source import STDIN
from ..load import iter_datasets
from ..model.file import load_model
from ..model.model import Model
from ..report.console import Talk
from ..report.predictions import Columns, PredictionWriter, answer_columns
from ..report.verdict import doubt_notices
from ..steps.repair import Repairs
from ..wording import counted
from . import options
from .arguments import check_several, check_stdin, read_options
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
@options.style
@options.layout
@options.quiet
def predict(
    model_file: str,
    data: tuple[str, ...],
    proba: bool,
    outliers: bool,
    by_group: bool,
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
    talk = Talk(quiet)
    model = load_model(model_file)
    data = data or (STDIN,)
    check_several(data)
    check_stdin(*data, given["labels"])
    talk(*doubt_notices(verdict_of(model)), *_caveats(model, proba, outliers))
    if proba or outliers or by_group:
        style = style or "tsv"
    writer = PredictionWriter(model.classes, style)
    tally = Tally(model.classes, model.schema.noun)
    votes = Votes()
    repairs = Repairs()
    for batch in iter_datasets(data, read_options(given), model.schema, talk, talk.progress):
        series = model.prepare(batch)
        talk(*series.notices)
        scores = model.scores(series)
        predicted = scores.argmax(axis=0)
        distances = model.distances(series) if outliers else None
        if by_group:
            votes.add(batch, model.probabilities(scores), distances)
        else:
            probabilities = model.probabilities(scores) if proba else None
            answers = answer_columns(model.classes, predicted, probabilities, distances)
            writer.add(_with_names(answers, batch, style, is_many(data)))
        repairs = repairs.plus(model.repairs(batch))
        tally.add(batch.labels or [], predicted)
    if votes.samples:
        writer.add(_by_sample(votes, model.classes, proba, outliers))
    writer.close()
    talk(*repairs.notices(name_of(data), model.schema))
    if tally.n:
        talk(*tally.notices(), f"{tally.summary()}.", *_sample_errors(votes, model))


def _with_names(answers: Columns, batch: Dataset, style: str | None, of_files: bool) -> Columns:
    """Bare labels stay bare, unless they are of files."""
    if batch.cuts:
        starts, ends = map(list, zip(*(cut.shown() for cut in batch.cuts)))
        answers = {"from": starts, "to": ends, **answers}
    if batch.ids and (style or of_files or batch.cuts):
        answers = {"id": batch.ids, **answers}
    if batch.groups and style:
        answers["group"] = batch.groups
    return answers


def _by_sample(votes: Votes, classes: list[str], proba: bool, outliers: bool) -> Columns:
    means = votes.probabilities
    distances = votes.distances if outliers else None
    answers = answer_columns(classes, means.argmax(axis=1), means if proba else None, distances)
    return {"group": list(votes.samples), **answers, "n": votes.counts}


def _sample_errors(votes: Votes, model: Model) -> list[str]:
    if not any(votes.labels):
        return []
    tally = Tally(model.classes)
    tally.add(votes.labels, votes.probabilities.argmax(axis=1))
    noun = "recording" if model.schema.framing and not votes.has_groups else "sample"
    return [f"{counted(tally.errors, 'error')} in {counted(tally.n, noun)}."]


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
