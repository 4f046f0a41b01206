"""The page of `report`, and its summary for the terminal and for machines."""

from collections import Counter
from typing import Any

import numpy as np

from ..evaluation.assessment import Assessment
from ..evaluation.detection import detections
from ..explain import listing
from ..explain.findings import compute_findings
from ..explain.listing import Row
from ..messages import NoticeKind
from ..wording import counted
from . import scorecard
from .comparison import rival_in_words
from .detection import detection_rows, detections_in_words
from .methods_section import methods_paragraphs
from .model_summary import model_fields
from .page_parts import event_contents, picture, render_page, shared_contents
from .plots.results import plot_permutations, plot_roc
from .predictions import prediction_rows
from .provenance import Invocation
from .render import Report, Table, percent
from .validation import permutation_fields
from .verdict import (
    alike_fields,
    consequences,
    expected_fields,
    headline,
    held_out_result,
    permutations_in_words,
    recheck_fields,
)

_SURE = 0.8  # a wrong prediction with this probability casts doubt on the label
_MOST_DOUBTFUL = 20
_MOST_PATTERNS = 10
_MOST_GROUPS = 12


def verdict_in_words(assessment: Assessment, is_warned: bool = False) -> list[str]:
    """Return a headline, and the sentences that support it."""
    windows = assessment.windows
    return [
        headline(assessment.verdict),
        held_out_result(assessment.trained.model),
        *([detections_in_words(detections(windows))] if windows else []),
        permutations_in_words(assessment.test.outcome),
        *consequences(assessment.verdict, is_warned),
    ]


def _doubtful(assessment: Assessment) -> list[Row]:
    dataset = assessment.dataset
    reasons: dict[int, list[str]] = {}
    for row in assessment.study.given_rows[assessment.trained.doubtful].tolist():
        reasons[row] = ["far from all the others"]
    predictions = assessment.predictions
    sureness = predictions.probabilities.max(axis=1)
    for i in np.argsort(-sureness, kind="stable"):
        if sureness[i] >= _SURE and not predictions.is_right[i]:
            label = predictions.classes[predictions.predicted[i]]
            taken = f"taken for {label} ({sureness[i]:.0%}) when held out"
            reasons.setdefault(int(predictions.rows[i]), []).append(taken)
    return [
        {
            "series": row + 1,
            "name": dataset.short_name(row),
            "class": dataset.required_labels()[row],
            "why": "; ".join(why),
        }
        for row, why in reasons.items()
    ]


def _errors_by_group(assessment: Assessment) -> list[Row]:
    """Count each group's series and their errors in nested cross-validation."""
    groups = assessment.dataset.groups
    if not groups:
        return []
    predictions = assessment.predictions
    tested = Counter(groups[row] for row in predictions.rows)
    wrong = Counter(groups[row] for row in predictions.rows[~predictions.is_right])
    return [
        {"group": group, "n": tested[group], "errors": wrong[group]}
        for group in dict.fromkeys(groups)
        if tested[group]
    ]


def _group_table(rows: list[Row], noun: str) -> Table:
    worst = sorted(
        (row for row in rows if row["errors"]), key=lambda row: -row["errors"] / row["n"]
    )[:_MOST_GROUPS]
    cells = [[row["group"], row["n"], row["errors"]] for row in worst]
    return Table([noun.capitalize(), "Held out", "Errors"], cells)


def _finding_fields(assessment: Assessment) -> Row:
    model = assessment.trained.model
    findings = compute_findings(model)
    passing = [listing.finding_row(findings.model, finding) for finding in findings.passing]
    if not model.feature_step.keeps_points:
        patterns = listing.rows_by_weight(model)[:_MOST_PATTERNS]
        return {"patterns": patterns, "regions": [], "findings": passing}
    return {"regions": passing}


def study_report(assessment: Assessment, path: str, is_warned: bool) -> Report:
    """Build what `report` prints."""
    comparison = assessment.comparison
    model = assessment.trained.model
    words = verdict_in_words(assessment, is_warned)
    result = {
        "verdict": words[0],
        "better_than_chance": assessment.verdict.is_better_than_chance,
        "p_value": assessment.test.outcome.p_value,
        **assessment.measures,
        "report": path,
        "verdict_kind": str(assessment.verdict.kind),
    }
    result |= expected_fields(model)
    fields = (
        result
        | alike_fields(assessment.verdict)
        | {
            "model": model_fields(model),
            "methods": [
                row | comparison.measures.get(row["method"], {}) for row in comparison.rows
            ],
            "differences": comparison.differences,
            **permutation_fields(assessment.test),
            "confounders": assessment.verdict.suspects,
            **_finding_fields(assessment),
            "doubtful": _doubtful(assessment),
            "predictions": prediction_rows(assessment.predictions, assessment.dataset),
            "notices": list(map(str, assessment.trained.notices)),
            "by_group": _errors_by_group(assessment),
            "rechecks": recheck_fields(assessment.verdict),
        }
    )
    if assessment.windows:
        fields["events"] = detection_rows(detections(assessment.windows))
    return Report(fields, [scorecard.flatten(result)], [" ".join(words), f"The page is {path}."])


def write_page(path: str, assessment: Assessment, invocation: Invocation) -> None:
    """Write the web page. It shows the command, so that the study can be run again."""
    render_page(path, "report.html", _contents(assessment), invocation)


def _contents(assessment: Assessment) -> Row:
    model = assessment.trained.model
    measures = assessment.measures
    predictions = assessment.predictions
    doubtful = _doubtful(assessment)
    by_group = _errors_by_group(assessment)
    of_the_fit = [one for one in assessment.trained.notices if one.kind is not NoticeKind.RECHECK]
    notices = assessment.dataset.notices + of_the_fit + assessment.comparison.failures
    shared = shared_contents(model, assessment.verdict, assessment.dataset, predictions, measures)
    return shared | {
        "fitted_to": f"Fitted to all the {model.schema.plural}",
        "scored_by": "a model that had not seen it",
        "verdict": verdict_in_words(assessment),
        "events": event_contents(assessment.windows),
        "is_clear": assessment.verdict.is_better_than_chance,
        "notices": list(dict.fromkeys(map(str, notices))),
        "classes": Table(
            ["Class", model.schema.plural.capitalize()],
            list(zip(model.classes, model.class_counts.tolist())),
        ),
        "groups": assessment.dataset.groups
        and counted(len(set(assessment.dataset.groups)), assessment.study.grouping.noun),
        "errors": _error_table(assessment),
        "by_group": _group_table(by_group, assessment.dataset.grouping.noun),
        "differences": [
            rival_in_words(assessment.comparison, model.method, one) or ""
            for one in assessment.shown_rivals
        ],
        "permutations": permutations_in_words(assessment.test.outcome),
        "method": model.method,
        "doubtful": Table(
            ["Series", "Class", "Why"],
            [[row["name"], row["class"], row["why"]] for row in doubtful[:_MOST_DOUBTFUL]],
            left=(0, 1, 2),
        ),
        "n_doubtful": len(doubtful),
        "permutation_figure": assessment.test.runs and picture(plot_permutations, assessment.test),
        "roc_figure": picture(plot_roc, predictions),
        "outer_folds": assessment.comparison.rows[0]["splits"],
        "methods": methods_paragraphs(assessment),
    }


def _error_table(assessment: Assessment) -> Table:
    rows: list[list[Any]] = []
    for row in assessment.comparison.rows:
        own = assessment.comparison.measures.get(row["method"])
        if own and row["method"] in (assessment.trained.model.method, *assessment.shown_rivals):
            rows.append(
                [
                    row["method"],
                    scorecard.with_interval(row["error_rate"], own["error_interval"]),
                    scorecard.with_interval(
                        own["balanced_accuracy"], own["balanced_accuracy_interval"]
                    ),
                    scorecard.auc_in_words(own),
                    f"{row['n_selected']:,.0f}",
                ]
            )
    measures = assessment.measures
    by_guessing = percent(1 / sum(bool(row["n"]) for row in measures["by_class"]), 0)
    rows.append(["chance", percent(measures["baseline_error_rate"], 0), by_guessing, "0.50", "0"])
    return Table(["Method", "Errors", "Balanced accuracy", "AUC", "Mean size"], rows)
