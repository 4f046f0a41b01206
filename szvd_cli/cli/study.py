"""`fit` and `validate` share this way from arguments to a study that is ready to run."""

from typing import Any

from ..dataset import Dataset
from ..errors import OptionError
from ..io.metadata.schema import schema_of
from ..io.read import Paths
from ..methods.settings import Settings
from ..report.console import Talk
from ..steps.registry import transforms
from ..training.settings_checks import check
from ..training.study import Study, classes_of, set_up
from .arguments import chosen, read, read_options


def study_from(data: Paths, held_out: str | None, given: dict[str, Any], talk: Talk) -> Study:
    """Check the settings, read the training data and any validation data, and set up the study."""
    settings = Settings(**chosen(given, Settings._fields))
    check(settings)
    if held_out and settings.folds:
        raise OptionError("--folds does not apply when there is held-out data. Leave one out.")
    options = read_options(given)
    dataset = read(data, options, talk, settings.preprocess)
    validation = None
    if held_out:
        schema = schema_of(dataset, classes_of(dataset)[0])
        if not schema.framing:
            options = options._replace(rate=None)  # the study gives it to both
        validation = read(
            held_out,
            options._replace(labels=None, ignore_rows=None),
            talk,
            schema=schema,
            split="test",
        )
    study = set_up(dataset, settings, validation)
    warm_up(settings, dataset, talk)
    return study


def warm_up(settings: Settings, dataset: Dataset, talk: Talk) -> None:
    """Do now whatever makes the first use of the transform slow, so that it can be announced."""
    transform = transforms().get(settings.transform or "")
    if transform:
        transform.warm_up(dataset.X.shape[1], talk)
