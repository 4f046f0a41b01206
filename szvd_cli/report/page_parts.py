"""The parts that the pages of `report` share, and the page of a saved model."""

import base64
import platform
from collections.abc import Callable, Sequence
from importlib import metadata
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from .. import __version__
from ..data.dataset import Dataset
from ..evaluation.assessment import ModelEvaluation
from ..evaluation.detection import HeldOutWindows, detections, has_events
from ..evaluation.metrics import Predictions
from ..evaluation.screening import Screening
from ..evaluation.verdict import Verdict, verdict_of
from ..explain.findings import compute_findings
from ..explain.phrases import finding_in_words
from ..files import atomic_write
from ..model.model import FittedModel
from ..model.provenance import checksum_of
from ..wording import counted, out_of
from . import scorecard
from .detection import detection_table, detections_in_words
from .escaping import escape_controls
from .findings import evidence, findings_text, trait_blocks
from .methods_section import preprocessing_in_words
from .model_summary import usage
from .one_class import screening_in_words, screening_table
from .plots.canvas import FigureOutput
from .plots.detection import plot_detection
from .plots.one_class import plot_distances
from .plots.points import plot_model
from .plots.results import plot_discriminants
from .plots.series import plot_series
from .provenance import Invocation, provenance_facts
from .reading import what_was_read
from .render import Table

_WIDEST_MATRIX = 12


def _harmless(value: Any) -> Any:
    if value is None:
        return "–"
    return escape_controls(value) if type(value) is str else value


def picture(plot: Callable[..., None], *what: Any, is_narrow: bool = False) -> str:
    """Draw a figure as a data address. In an image of its own, no label can touch the page."""
    output = FigureOutput(is_narrow=is_narrow)
    plot(output, *what)
    return "data:image/svg+xml;base64," + base64.b64encode(output.content).decode()


def confusion_table(measures: dict[str, Any], classes: list[str]) -> Table:
    """Tabulate the confusion matrix, or of many classes, the commonest confusions."""
    if len(classes) > _WIDEST_MATRIX:
        return scorecard.confusion_table(measures, classes)
    rows = [[name, *counts] for name, counts in zip(classes, measures["confusion"])]
    return Table(["True class", *(f"as {name}" for name in classes)], rows)


def versions() -> str:
    """List the versions of szvd and of what it computes with."""
    libraries = (f"{name} {metadata.version(name)}" for name in ("NumPy", "SciPy"))
    return ", ".join([f"szvd {__version__}", f"Python {platform.python_version()}", *libraries])


def shared_contents(
    model: FittedModel,
    verdict: Verdict | None,
    dataset: Dataset,
    predictions: Predictions,
    measures: dict[str, Any],
) -> dict[str, Any]:
    """Return what every page says of the data, the errors by class, and what decides."""
    found = compute_findings(model)
    every = found.shown + [one for one in found.passing if one not in found.shown]
    return {
        "source": dataset.path_names[0],
        "sha256": checksum_of(dataset),
        "read": what_was_read(dataset),
        "series": model.schema.plural,
        "series_figure": picture(plot_series, dataset),
        "by_class": scorecard.class_table(measures),
        "confusion": confusion_table(measures, model.classes),
        "has_errors": not predictions.is_right.all(),
        "key": scorecard.KEY,
        "scores_figure": picture(plot_discriminants, predictions),
        "usage": usage(model),
        "summary": findings_text(found, verdict),
        "findings": [
            (finding_in_words(found.model, one), evidence(found.model, one)) for one in every
        ],
        "traits": trait_blocks(found),
        "model_figure": picture(plot_model, found),
        "narrow_model_figure": picture(plot_model, found, is_narrow=True),
        "versions": versions(),
        "provenance": provenance_facts(model.provenance),
    }


def event_contents(windows: HeldOutWindows | None) -> dict[str, Any] | None:
    """Return what a page says of the events in some recordings, if they have any."""
    if not windows:
        return None
    found = detections(windows)
    return {
        "summary": detections_in_words(found),
        "table": detection_table(windows.model, found),
        "figure": picture(plot_detection, windows),
    }


def render_page(path: str, template: str, contents: dict[str, Any], invocation: Invocation) -> None:
    """Fill in a template, and write it to a file."""
    contents |= {
        "command": invocation.command,
        "read": invocation.without_paths(str(contents["read"])),
        "notices": list(map(invocation.without_paths, contents["notices"])),
    }
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        finalize=_harmless,
    )
    page = environment.get_template(template).render(contents)
    with atomic_write(path) as file:
        file.write(page.encode())


def write_model_page(
    path: str, tested: ModelEvaluation, model_path: str, invocation: Invocation
) -> None:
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
    unjudged = f", and could not judge {confusion.n_unjudged:,}" if confusion.n_unjudged else ""
    contents = shared | {
        "verdict": [
            f"The model {model_path} got {out_of(confusion.errors, confusion.n)} "
            f"{model.schema.plural} wrong{unjudged}.",
            scorecard.measures_in_words(measures, confusion.n),
            _fairness(tested),
        ],
        "is_clear": measures["error_interval"][1] < measures["baseline_error_rate"],
        "notices": list(dict.fromkeys(map(str, [*tested.dataset.notices, *tested.notices]))),
        "fitted_to": f"These findings are from its own training data. Fitted to those {trained_on}",
        "scored_by": "the saved model",
        "methods": methods,
        "events": event_contents(tested.windows if has_events(tested.dataset) else None),
    }
    render_page(path, "saved_model.html", contents, invocation)


def write_screening_page(
    path: str,
    screening: Screening,
    dataset: Dataset,
    notices: Sequence[object],
    invocation: Invocation,
) -> None:
    """Write the page of a model of one class."""
    model = screening.model
    methods = (
        f"The class {model.classes[0]} was modelled by the leading principal components of "
        f"{counted(len(model.selected), 'standardised ' + model.unit)}, as in SIMCA. The score "
        "distance and the residual make one distance, whose limit was set by cross-validation, "
        "with groups kept whole, so that about 5% of new members are refused."
    )
    if model.preprocess:
        methods += f" The series were preprocessed by {preprocessing_in_words(model.preprocess)}."
    contents = {
        "source": dataset.path_names[0],
        "sha256": checksum_of(dataset),
        "read": what_was_read(dataset),
        "series": model.schema.plural,
        "series_figure": picture(plot_series, dataset),
        "verdict": [f"Is it {model.classes[0]}?", screening_in_words(screening)],
        "is_clear": True,
        "notices": list(dict.fromkeys(map(str, notices))),
        "by_class": screening_table(screening),
        "distance_figure": picture(plot_distances, screening),
        "methods": methods,
        "versions": versions(),
        "provenance": provenance_facts(model.provenance),
    }
    render_page(path, "one_class.html", contents, invocation)


def _fairness(tested: ModelEvaluation) -> str:
    if tested.n_seen is None:
        return "This is a fair test only if none of them was among its training data."
    if tested.n_seen:
        return f"That leaves out {tested.n_seen:,} that it was trained on."
    return "None of them is a copy of one that it was trained on."
