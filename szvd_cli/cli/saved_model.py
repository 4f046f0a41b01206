"""`validate` and `report` both test a saved model on labelled data in this way."""

from collections.abc import Sequence
from typing import Any

from ..errors import OptionError
from ..evaluation.saved_model import ModelEvaluation, evaluate_model
from ..messages import Option
from ..methods.settings import Settings
from ..model.file import read_model
from ..report.console import Reporter
from .arguments import load_and_report, options_set, read_options

_FOR_FITTING = (*Settings._fields, "validation", "permutations", "scheduler")


def evaluate_saved_model(
    command: str, path: str, data: Sequence[str], given: dict[str, Any], reporter: Reporter
) -> ModelEvaluation:
    """Read a model and its data, and test the one on the other."""
    if not data:
        raise OptionError(f"{path} is a model. Give labelled data too: szvd {command} MODEL DATA")
    for_fitting = options_set(given, [name for name in _FOR_FITTING if name in given])
    for_fitting.pop("rate", None)  # it may be that of the recordings
    if for_fitting:
        option = Option(next(iter(for_fitting)))
        raise OptionError(f"{option} does not apply to a saved model. Leave it out.")
    model = read_model(path)
    options = read_options(given)
    dataset = load_and_report(data, options, reporter, schema=model.schema, split="test")
    evaluation = evaluate_model(model, dataset)
    reporter(*evaluation.notices)
    return evaluation
