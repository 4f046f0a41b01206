"""`fit` and `validate` share this way from arguments to a study that is ready to run."""

from typing import Any

from ..dataset import Dataset
from ..errors import OptionError
from ..io.metadata.schema import schema_of
from ..io.read import Paths
from ..methods.settings import Settings
from ..report.console import Reporter
from ..steps.registry import transforms
from ..training.settings_checks import check_settings
from ..training.study import Study, encode_classes, prepare_study
from .arguments import load_and_report, options_set, read_options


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
