"""What `fit`, `validate` and `report` share for a model of one class."""

from typing import Any

from ..data.dataset import Dataset
from ..evaluation.screening import Screening
from ..messages import Notice, Option
from ..methods.settings import Settings
from ..reading.paths import Paths
from ..report.console import Reporter
from ..training.one_class import check_one_class, fit_one_class, needs_two_classes
from .arguments import load_and_report, options_set, read_options


def refuse_options_of_two_classes(given: dict[str, Any], *names: str) -> None:
    """Raise an error if any of the named options is set."""
    for name in names:
        if given.get(name):
            raise needs_two_classes(Option(name))


def study_one_class(
    data: Paths, given: dict[str, Any], reporter: Reporter
) -> tuple[Dataset, Screening, list[Notice]]:
    """Read the data, fit the model, and judge it on held-out members and any other classes."""
    settings = Settings(**options_set(given, Settings._fields))
    check_one_class(settings)
    refuse_options_of_two_classes(given, "validation", "permutations", "predictions", "events")
    options = read_options(given)
    dataset = load_and_report(data, options, reporter, settings.preprocess, may_lack_labels=True)
    with reporter.working("Fitting"):
        fit = fit_one_class(dataset, settings)
    reporter(*fit.notices)
    return dataset, Screening.of_fit(fit), dataset.notices + fit.notices
