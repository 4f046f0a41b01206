"""This is `szvd fit`."""

from typing import Any

import click

from ..model.file import save_model
from ..report.console import Reporter
from ..report.model_summary import fit_report
from ..report.render import show
from ..training.parallel import Runner
from ..training.train import fit_study
from . import options
from .arguments import check_files, check_stdin_is_alone
from .help import Command
from .study import load_study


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

    Cross-validation chooses how many points to use, and says how well they do. Vectors are the
    weighted sums that separate the classes, and nonzeros are their weights.

    DATA is a table, a folder with a sub-folder for each class, several files, - for standard
    input, or the name of an archive set.
    """
    reporter = Reporter(quiet)
    check_stdin_is_alone(data)
    check_files([*data, validation, given["labels"], given["basis"]], [output])
    with reporter.working("Fitting"):
        study = load_study(data, validation, given, reporter)
        trained = fit_study(study, Runner(jobs, None, reporter.progress))
    save_model(trained.model, output)
    reporter(*trained.notices)
    show(fit_report(trained.model, trained.training_errors, output), style)
