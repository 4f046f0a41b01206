"""The `fit` command, and its way from arguments to a study, which `validate` shares."""

from typing import Any

import click

from ..data.dataset import Dataset
from ..data.schema import schema_of
from ..errors import OptionError
from ..methods.settings import Settings
from ..model.file import save_model
from ..outputs import Output
from ..reading.paths import Paths
from ..report.console import Reporter
from ..report.model_summary import fit_report
from ..report.one_class import screening_report
from ..report.render import show
from ..steps.registry import transforms
from ..training.parallel import Runner
from ..training.settings_checks import check_settings
from ..training.study import Study, encode_classes, prepare_study
from ..training.train import fit_study
from . import options
from .arguments import (
    check_default_output,
    check_files,
    check_stdin_is_alone,
    load_and_report,
    options_set,
    read_options,
)
from .help import Command
from .one_class import study_one_class


@click.command(
    cls=Command,
    examples="""
        szvd fit sample_data/Coffee_TRAIN.tsv -o model.npz
        szvd fit sample_data/coffee --preprocess snv --max-features 10 -o few.npz
        szvd fit sample_data/GunPoint_TRAIN.tsv -o gun.npz
    """,
)
@options.argument("data", nargs=-1, required=True)
@options.option("-o --output FILE", "Save the model here (default model.npz).", default="model.npz")
@options.method
@options.one_class
@options.max_features
@options.style
@options.validation
@options.fitting
@options.layout
@options.jobs
@options.force()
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

    Cross-validation chooses the model, and estimates its error.

    DATA is a table, a folder with a sub-folder for each class, a template such as
    'emg/{class}/{group}_{channel}.csv', or - for standard input.
    """
    reporter = Reporter(quiet)
    check_stdin_is_alone(data)
    check_files(
        [*data, validation, given["labels"], given["axis"], given["basis"]],
        [(output, Output.MODEL)],
        given["force"],
    )
    if given["one_class"] is not None:
        _, screening, _ = study_one_class(data, given | {"validation": validation}, reporter)
        check_default_output(output, screening.model.provenance.sha256, given["force"])
        save_model(screening.model, output)
        show(screening_report(screening, output), style)
        return
    with reporter.working("Fitting"):
        study = load_study(data, validation, given, reporter)
        check_default_output(output, study.provenance.sha256, given["force"])
        trained = fit_study(study, Runner(jobs, None, reporter.progress))
    save_model(trained.model, output)
    reporter(*trained.notices)
    show(fit_report(trained.model, trained.training_errors, output, not quiet), style)


def load_study(
    data: Paths, held_out: str | None, given: dict[str, Any], reporter: Reporter
) -> Study:
    """Check the settings, read the training data and any validation data, and set up the study."""
    settings = Settings(**options_set(given, Settings._fields))
    check_settings(settings)
    if held_out and settings.folds:
        raise OptionError("--folds does not apply when there is held-out data. Leave one out.")
    options = read_options(given)
    dataset = load_and_report(data, options, reporter, settings.preprocess)
    validation = None
    if held_out:
        schema = schema_of(dataset, encode_classes(dataset)[0])
        if not schema.window_spec:
            options = options._replace(rate=None)  # the study gives it to both
        validation = load_and_report(
            held_out,
            options._replace(labels=None, ignore_rows=None),
            reporter,
            schema=schema,
            split="test",
        )
    study = prepare_study(dataset, settings, validation)
    warm_up(settings, dataset, reporter)
    return study


def warm_up(settings: Settings, dataset: Dataset, reporter: Reporter) -> None:
    """Do now whatever makes the first use of the transform slow, so that it can be announced."""
    transform = transforms().get(settings.transform or "")
    if transform:
        transform.warm_up(dataset.X.shape[1], reporter)
