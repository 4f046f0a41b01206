"""The reports of `validate`: a search's candidates, or a saved model's errors."""

import numpy as np

from ..evaluation.assessment import ModelEvaluation
from ..evaluation.detection import detections
from ..evaluation.permutation import PermutationTest
from ..evaluation.verdict import verdict_of
from ..explain.listing import Row
from ..model.model import FittedModel
from ..wording import counted, round_count
from . import scorecard
from .detection import detection_rows, detection_table, detections_in_words
from .model_summary import (
    model_fields,
    result_fields,
    tried_blocks,
    tried_fields,
    validation_in_words,
)
from .predictions import prediction_rows
from .render import Block, Report, Table, heading, percent
from .verdict import (
    alike_fields,
    expected_fields,
    expected_in_words,
    held_out_result,
    permutations_in_words,
    verdict_paragraph,
)


def best_of_each_size(candidates: list[Row]) -> list[Row]:
    """Cut a long grid down to the best candidate of each size, and the chosen one."""
    if "at_most" not in candidates[0]:
        return candidates

    def demerit(row: Row) -> tuple[bool, float, int]:
        return not row["chosen"], row["errors"] or 0, -row["n_selected"]

    best: dict[int, Row] = {}
    for row in sorted(candidates, key=demerit):
        best.setdefault(row["at_most"], row)
    by_points = {row["n_selected"]: row for row in sorted(best.values(), key=lambda r: r["chosen"])}
    return [by_points[points] for points in sorted(by_points)]


def _note(candidate: Row) -> str:
    notes = {
        "chosen": candidate["chosen"],
        "discarded": not candidate["nonzero"],
        "not converged": not candidate["converged"],
    }
    return ", ".join(note for note, applies in notes.items() if applies)


def _errors_and_rate(errors: float | None, n: int) -> tuple[int | None, str | None]:
    if errors is None:
        return None, None
    return round_count(errors), percent(round_count(errors) / n, 0)


def _candidate_blocks(model: FittedModel, candidates: list[Row]) -> list[Block]:
    shown = best_of_each_size(candidates)
    is_cut = "at_most" in candidates[0]
    settings = [] if is_cut else list(model.summary.chosen or {})
    rows = [
        [
            *(f"{row[name]:.3g}" for name in settings),
            row["n_selected"],
            row["nonzero"],
            *_errors_and_rate(row["errors"], model.n_held_out),
            _note(row),
        ]
        for row in shown
    ]
    counts = [heading(model.unit), "Nonzeros", "Errors", "Rate", ""]
    headings = [*map(str.capitalize, settings), *counts]
    chosen = next(i for i, row in enumerate(shown) if row["chosen"])
    blocks: list[Block] = [Table(headings, rows, left=(len(headings) - 1,), marked=chosen)]
    if len(shown) < len(candidates):
        blocks.append(f"These are the best of each size among {len(candidates)} candidates.")
    return blocks


def permutation_fields(test: PermutationTest) -> Row:
    """Return the fields of a permutation test in the machine formats."""
    return {
        "permutation_error_rates": [run.error_rate for run in test.runs],
        "brier_score": test.observed,
        "permutation_brier_scores": [run.brier_score for run in test.runs],
    }


def search_report(
    model: FittedModel,
    candidates: list[Row],
    measures: Row | None,
    predictions: list[Row],
    test: PermutationTest | None,
    is_warned: bool,
) -> Report:
    """Build the report of `validate DATA`."""
    verdict = verdict_of(model, test.outcome if test else None)
    fields = model_fields(model) | result_fields(model, verdict) | {"candidates": candidates}
    fields |= {"tried": tried_fields(model), **expected_fields(model), **alike_fields(verdict)}
    blocks: list[Block] = [
        f"Method {model.method} chose {counted(len(model.selected), model.unit)}. "
        + held_out_result(model),
        *verdict_paragraph(verdict, is_warned),
        *(tried_blocks(model) if len(model.summary.tried) > 1 else []),
        *_candidate_blocks(model, candidates),
    ]
    if measures:
        fields = measures | fields | {"by_class": measures["by_class"], "predictions": predictions}
        fields["error_interval"] = fields["expected_error_interval"]
        shown = scorecard.in_whole_counts(measures)
        blocks += filter(None, [scorecard.other_measures_in_words(shown, model.n_held_out)])
        blocks += scorecard.class_blocks(shown, model.classes)
        blocks.append(f"Validation was by {validation_in_words(model)}.")
    if test:
        p_value = {"p_value": test.outcome.p_value}
        fields |= p_value | permutation_fields(test)
        candidates = [row | p_value for row in candidates]
        blocks.append(f"Permutation test: {permutations_in_words(test.outcome)}")
    return Report(fields, candidates, blocks)


def score_report(tested: ModelEvaluation) -> Report:
    """Build the report of `validate MODEL DATA`."""
    model, confusion, measures = tested.model, tested.confusion, tested.measures
    unjudged = np.setdiff1d(tested.all_predictions.rows, tested.predictions.rows).tolist()
    matrix = confusion.rows()
    by_class = list(measures["by_class"])
    for label in confusion.unseen:
        n = sum(matrix[label])
        unknown = dict.fromkeys(by_class[0])
        by_class.append(unknown | {"class": label, "n": n, "errors": n, "error_rate": 1.0})
    measures = measures | {"by_class": by_class, "confusion": list(matrix.values())}
    nonzero = model_fields(model)["nonzero"]
    fields = {
        "method": model.method,
        "classes": model.classes,
        "n_selected": len(model.selected),
        "nonzero": nonzero,
        "n": confusion.n,
        "errors": confusion.errors,
        "error_rate": confusion.errors / confusion.n,
        "accuracy": 1 - confusion.errors / confusion.n,
        **measures,
        "predictions": prediction_rows(tested.all_predictions, tested.dataset, unjudged),
        **expected_fields(model),
        "n_unjudged": confusion.n_unjudged,
    }
    rows = []
    for row, counts in zip(by_class, matrix.values()):
        first = {name: row[name] for name in ("class", "n", "errors", "error_rate")}
        taken_as = {f"as_{name}": count for name, count in zip(model.classes, counts)}
        rows.append(first | taken_as | scorecard.flatten(row))
    used = f"{sum(nonzero):,} nonzero weights on {counted(len(model.selected), model.unit)}"
    headline = (
        f"{confusion.summary()}, with {used}. {scorecard.measures_in_words(measures, confusion.n)}"
    )
    if expected := expected_in_words(model):
        headline += f" Its fit expected an error of {expected}."
    return Report(fields, rows, [headline, *scorecard.class_blocks(measures, model.classes)])


def event_report(tested: ModelEvaluation) -> Report:
    """Build the report of `validate MODEL DATA --events`."""
    found = detections(tested.windows)
    rows = detection_rows(found)
    headline = (
        f"{detections_in_words(found)} Window by window, it made {tested.confusion.summary()}."
    )
    blocks: list[Block] = [headline, detection_table(tested.model, found)]
    return Report(score_report(tested).fields | {"events": rows}, rows, blocks)
