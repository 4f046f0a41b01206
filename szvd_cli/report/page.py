"""The page of `report`, and its summary for the terminal and for machines."""

import base64
import platform
from collections.abc import Callable
from importlib import metadata, resources
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from .. import __version__
from ..evaluation.calls import call_rows
from ..evaluation.whole_study import MOST_FINDINGS, WholeStudy
from ..files import replacing
from ..messages import Topic
from ..model import listing
from ..model.findings import findings
from ..model.phrases import finding_in_words
from ..wording import counted, interval_ends, percentage
from . import scorecard, verdict
from .comparison import difference_in_words
from .findings import evidence, summary
from .fitted import model_fields, usage
from .plots.canvas import Sheet
from .plots.model import plot_model
from .plots.study import plot_permutations, plot_roc
from .reading import what_was_read
from .render import Report, Table, percent
from .text import inert

Row = dict[str, Any]
_LEVEL = 0.05
_SURE = 0.8  # a wrong call with this probability casts doubt on the label
_MOST_DOUBTFUL = 20
_WIDEST_MATRIX = 12


def _measures(whole: WholeStudy) -> Row:
    """Of the method, by nested validation."""
    row = whole.comparison.rows[0]
    calls = whole.comparison.calls[row["method"]]
    error_rate = float(np.average(~calls.is_right, weights=calls.shares))
    return whole.comparison.measures[row["method"]] | {"error_rate": error_rate}


def stands_out(whole: WholeStudy) -> bool:
    """Both tests must agree: shuffled labels do worse, and so does guessing on unseen series."""
    measures = _measures(whole)
    n_classes = sum(bool(row["n"]) for row in measures["by_class"])
    beats_guessing = measures["balanced_accuracy_interval"][0] > 1 / max(n_classes, 2)
    return whole.test.p_value <= _LEVEL and beats_guessing


def verdict_in_words(whole: WholeStudy) -> list[str]:
    """A headline, and the sentences that support it."""
    measures = _measures(whole)
    rate = percentage(measures["error_rate"], 0)
    low, high = interval_ends(measures["error_interval"])
    by_guessing = percentage(measures["baseline_error_rate"], 0)
    shuffles = len(whole.test.error_rates)
    as_good = round(whole.test.p_value * (shuffles + 1)) - 1
    support = [
        f"On series that it had not seen, the method erred on {rate} (95% interval {low}% to "
        f"{high}%); always naming the commonest class would err on {by_guessing}.",
        f"{as_good or 'None'} of {counted(shuffles, 'shuffle')} of the labels did as well "
        f"(p = {whole.test.p_value:.2g}).",
    ]
    if 1 / (shuffles + 1) > _LEVEL and not as_good:
        return ["There were too few shuffles to judge this result: use at least 19.", *support]
    if not stands_out(whole):
        return [
            "This result cannot be told from chance.",
            *support,
            "What the model uses may mean nothing, however stable it looks.",
        ]
    support.append(f"The model uses {usage(whole.trained.model)}.")
    if any(notice.kind is Topic.REPLICATES for notice in whole.trained.notices):
        return ["The classes seem to differ, but replicates may be the reason.", *support]
    if verdict.could_be_luck(whole.trained.model):
        caution = "Now and then pure noise does as well, so confirm it on new samples."
        return ["The classes seem to differ, but it could still be chance.", *support, caution]
    return ["The classes can be told apart.", *support]


def _heaviest(whole: WholeStudy) -> list[Row]:
    heaviest = listing.heaviest(whole.trained.model)[:MOST_FINDINGS]
    shuffled = [*whole.test.stabilities, *[None] * MOST_FINDINGS]
    return [one | {"stability_shuffled": null} for one, null in zip(heaviest, shuffled)]


def _doubtful(whole: WholeStudy) -> list[Row]:
    dataset = whole.dataset
    reasons: dict[int, list[str]] = {}
    for row in whole.study.given_rows[whole.trained.doubtful].tolist():
        reasons[row] = ["far from all the others"]
    calls = whole.comparison.calls[whole.trained.model.method]
    sureness = calls.probabilities.max(axis=1)
    for i in np.argsort(-sureness, kind="stable"):
        if sureness[i] >= _SURE and not calls.is_right[i]:
            taken = (
                f"taken for {calls.classes[calls.predicted[i]]} ({sureness[i]:.0%}) when held out"
            )
            reasons.setdefault(int(calls.rows[i]), []).append(taken)
    return [
        {
            "series": row + 1,
            "name": dataset.short_name(row),
            "class": dataset.required_labels()[row],
            "why": "; ".join(why),
        }
        for row, why in reasons.items()
    ]


def study_report(whole: WholeStudy, path: str) -> Report:
    comparison = whole.comparison
    model = whole.trained.model
    words = verdict_in_words(whole)
    passing = [listing.finding_row(model, finding) for finding in findings(model).passing]
    result = {
        "verdict": words[0],
        "better_than_chance": stands_out(whole),
        "p_value": whole.test.p_value,
        **_measures(whole),
        "report": path,
    }
    fields = result | {
        "model": model_fields(model),
        "methods": [row | comparison.measures.get(row["method"], {}) for row in comparison.rows],
        "differences": comparison.differences,
        "permutation_error_rates": whole.test.error_rates,
        "patterns" if model.feature_step else "bands": _heaviest(whole),
        "regions": [] if model.feature_step else passing,
        **({"findings": passing} if model.feature_step else {}),
        "doubtful": _doubtful(whole),
        "predictions": call_rows(comparison.calls[model.method], whole.dataset),
        "notices": list(map(str, whole.trained.notices)),
    }
    return Report(fields, [scorecard.flat(result)], [" ".join(words), f"The page is {path}."])


def write_page(path: str, whole: WholeStudy, command: str) -> None:
    template = (resources.files(__package__) / "templates" / "report.html").read_text("utf-8")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, finalize=_harmless
    )
    page = environment.from_string(template).render(_contents(whole, command))
    with replacing(path) as file:
        file.write(page.encode())


def _harmless(value: Any) -> Any:
    if value is None:
        return "–"
    return inert(value) if type(value) is str else value


def _contents(whole: WholeStudy, command: str) -> Row:
    model = whole.trained.model
    measures = _measures(whole)
    calls = whole.comparison.calls[model.method]
    doubtful = _doubtful(whole)
    found = findings(model)
    return {
        "source": whole.dataset.source,
        "verdict": verdict_in_words(whole),
        "is_clear": stands_out(whole) and not verdict.could_be_luck(model),
        "read": what_was_read(whole.dataset),
        "notices": list(
            dict.fromkeys(
                map(
                    str, [*whole.dataset.notices, *whole.trained.notices, *whole.comparison.notices]
                )
            )
        ),
        "classes": Table(
            ["Class", "Series"], list(zip(model.classes, model.class_counts.tolist()))
        ),
        "measures": measures,
        "n_series": len(whole.dataset),
        "errors": _error_table(whole),
        "rival": next((row["method"] for row in whole.comparison.rows[1:]), None),
        "difference": difference_in_words(whole.comparison, model.method, "plsda"),
        "test": whole.test,
        "observed": whole.trained.search.error_rate,
        "by_class": scorecard.class_table(measures),
        "confusion": _confusion_table(measures, model.classes),
        "key": scorecard.KEY,
        "model": model,
        "usage": usage(model),
        "summary": summary(model, found),
        "findings": [(finding_in_words(model, one), evidence(model, one)) for one in found.shown],
        "doubtful": Table(
            ["Series", "Class", "Why"],
            [[row["name"], row["class"], row["why"]] for row in doubtful[:_MOST_DOUBTFUL]],
            left=(0, 1, 2),
        ),
        "n_doubtful": len(doubtful),
        "permutation_figure": _picture(
            plot_permutations, whole.test, whole.trained.search.error_rate
        ),
        "roc_figure": _picture(plot_roc, calls),
        "model_figure": _picture(plot_model, model, found),
        "narrow_model_figure": _picture(plot_model, model, found, is_narrow=True),
        "outer_folds": whole.comparison.rows[0]["splits"],
        "settings": whole.study.settings,
        "command": command,
        "versions": _versions(),
    }


def _picture(plot: Callable[..., None], *what: Any, is_narrow: bool = False) -> str:
    """As a data address. In an image of its own, no label can touch the page."""
    sheet = Sheet(is_narrow=is_narrow)
    plot(sheet, *what)
    return "data:image/svg+xml;base64," + base64.b64encode(sheet.content).decode()


def _error_table(whole: WholeStudy) -> Table:
    rows: list[list[Any]] = []
    for row in whole.comparison.rows:
        own = whole.comparison.measures.get(row["method"])
        if own:
            calls = whole.comparison.calls[row["method"]]
            error_rate = float(np.average(~calls.is_right, weights=calls.shares))
            rows.append(
                [
                    row["method"],
                    scorecard.with_interval(error_rate, own["error_interval"]),
                    scorecard.with_interval(
                        own["balanced_accuracy"], own["balanced_accuracy_interval"]
                    ),
                    scorecard.auc_in_words(own),
                    f"{row['n_selected']:,.0f}",
                ]
            )
    measures = _measures(whole)
    by_guessing = percent(1 / sum(bool(row["n"]) for row in measures["by_class"]), 0)
    rows.append(["chance", percent(measures["baseline_error_rate"], 0), by_guessing, "0.50", "0"])
    return Table(["Method", "Errors", "Balanced accuracy", "AUC", "Points or features"], rows)


def _confusion_table(measures: Row, classes: list[str]) -> Table:
    if len(classes) > _WIDEST_MATRIX:
        return scorecard.confusion_table(measures, classes)
    rows = [[name, *counts] for name, counts in zip(classes, measures["confusion"])]
    return Table(["True class", *(f"as {name}" for name in classes)], rows)


def _versions() -> str:
    libraries = (f"{name} {metadata.version(name)}" for name in ("NumPy", "scikit-learn"))
    return ", ".join([f"szvd {__version__}", f"Python {platform.python_version()}", *libraries])
