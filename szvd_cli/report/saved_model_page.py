"""This is the page of `report MODEL DATA`."""

from ..evaluation.saved_model import ModelEvaluation
from ..evaluation.verdict import verdict_of
from ..wording import counted, out_of
from . import scorecard
from .methods_section import preprocessing_in_words
from .page_parts import render_page, shared_contents


def write_page(path: str, tested: ModelEvaluation, model_path: str, command: str) -> None:
    """Write the page of a saved model on some labelled series."""
    model, confusion, measures = tested.model, tested.confusion, tested.measures
    trained_on = counted(int(model.class_counts.sum()), model.schema.noun)
    methods = (
        f"The model in {model_path} had been fitted to {trained_on} by szvd's method "
        f"“{model.method}”. It was applied unchanged, and nothing was fitted to these data."
    )
    if model.preprocess:
        methods += f" The series were preprocessed by {preprocessing_in_words(model.preprocess)}."
    shared = shared_contents(model, verdict_of(model), tested.dataset, tested.predictions, measures)
    contents = shared | {
        "verdict": [
            f"The model {model_path} got {out_of(confusion.errors, confusion.n)} "
            f"{model.schema.plural} wrong.",
            scorecard.measures_in_words(measures, confusion.n),
            "This is a fair test only if none of them was among its training data.",
        ],
        "is_clear": measures["error_interval"][1] < measures["baseline_error_rate"],
        "notices": list(dict.fromkeys(map(str, [*tested.dataset.notices, *tested.notices]))),
        "fitted_to": f"These findings are from its own training data. Fitted to those {trained_on}",
        "scored_by": "the saved model",
        "methods": methods,
        "command": command,
    }
    render_page(path, "saved_model.html", contents)
