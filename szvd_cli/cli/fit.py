"""This is `szvd fit`."""

from typing import Any

import click

from ..model.file import save_model
from ..report.console import Talk
from ..report.model_summary import fit_report
from ..report.render import show
from ..training.parallel import Runner
from ..training.train import finish
from . import options
from .arguments import check_files, check_several
from .help import Command
from .study import study_from


@click.command(
    cls=Command,
    examples="""
        szvd fit sample_data/Coffee_TRAIN.tsv -o model.npz
        szvd fit sample_data/coffee --preprocess snv --max-features 10 -o few.npz
        szvd fit sample_data/GunPoint_TRAIN.tsv --transform auto -o gun.npz
    """,
)
@options.argument("data", nargs=-1, required=True)
@options.option("-o --output FILE", "Save the model here (default model.npz).", default="model.npz")
@options.method
@options.max_features
@options.style
@options.validation
@options.fitting
@options.layout
@options.jobs
@options.quiet
def fit(
    data: tuple[str, ...],
    output: str,
    validation: str | None,
    style: str | None,
    jobs: int,
    quiet: bool,
    **given: Any,
) -> None:
    """Learn to tell the classes apart, and save the model.

    Cross-validation chooses how many points to use, and says how well they do.

    DATA is a table, a folder with a sub-folder for each class, several files, - for standard
    input, or the name of an archive set.
    """
    talk = Talk(quiet)
    check_several(data)
    check_files([*data, validation, given["labels"], given["basis"]], [output])
    with talk.working("Fitting"):
        study = study_from(data, validation, given, talk)
        trained = finish(study, Runner(jobs, None, talk.progress))
    save_model(trained.model, output)
    talk(*trained.notices)
    show(fit_report(trained.model, trained.training_errors, output), style)
