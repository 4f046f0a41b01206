"""The reports of `validate`: a search's candidates, or a saved model's errors."""

from typing import Any

from ..evaluation.permutation import PermutationTest
from ..evaluation.scoring import Tally
from ..model.model import Model
from ..wording import counted
from . import scorecard, verdict
from .fitted import how_validated, model_fields, result_fields
from .render import Block, Report, Table, heading, percent

Row = dict[str, Any]


def trade_off(candidates: list[Row]) -> list[Row]:
    """A long grid cut down to the best candidate of each size, and the chosen one."""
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


def _candidate_blocks(model: Model, candidates: list[Row]) -> list[Block]:
    shown = trade_off(candidates)
    is_cut = "at_most" in candidates[0]
    settings = [] if is_cut else list(model.summary["chosen"])
    rows = [
        [
            *(f"{row[name]:.3g}" for name in settings),
            *(row[name] for name in ("n_selected", "nonzero", "errors")),
            percent(row["error_rate"]),
            _note(row),
        ]
        for row in shown
    ]
    counts = [heading(model.unit), "Nonzeros", "Errors", "Rate", ""]
    headings = [*map(str.capitalize, settings), *counts]
    chosen = next(i for i, row in enumerate(shown) if row["chosen"])
    key = (
        f"Each row is a candidate model: the {model.unit}s that it uses, their nonzero weights, "
        "and the number and share of held-out series that it gets wrong."
    )
    if settings:
        key += " The first column is the setting that was varied."
    if len(shown) < len(candidates):
        key += f" These are the best of each size among {len(candidates)}; --format tsv lists all."
    return [Table(headings, rows, left=(len(headings) - 1,), marked=chosen), key]


def permutation_in_words(test: PermutationTest) -> str:
    count = len(test.error_rates)
    return (
        f"Permutation test: p_value = {test.p_value:.3g}. On {count} shuffles of the labels "
        f"the whole search erred on {sum(test.error_rates) / count:.1%} on average, and on "
        f"{min(test.error_rates):.1%} at best."
    )


def search_report(
    model: Model,
    candidates: list[Row],
    measures: Row | None,
    predictions: list[Row],
    test: PermutationTest | None,
) -> Report:
    fields = model_fields(model) | result_fields(model) | {"candidates": candidates}
    blocks: list[Block] = [
        f"Method {model.method} chose {counted(len(model.selected), model.unit)}. "
        + verdict.held_out_result(model),
        *verdict.warnings(model),
        *_candidate_blocks(model, candidates),
    ]
    if measures:
        fields = measures | fields | {"by_class": measures["by_class"], "predictions": predictions}
        blocks.append(scorecard.summary(measures, model.n_held_out))
        blocks += scorecard.class_blocks(measures, model.classes)
        blocks.append(how_validated(model))
    if test:
        fields |= {"p_value": test.p_value, "permutation_error_rates": test.error_rates}
        candidates = [row | {"p_value": test.p_value} for row in candidates]
        blocks.append(permutation_in_words(test))
    return Report(fields, candidates, blocks)


def score_report(model: Model, tally: Tally, measures: Row, predictions: list[Row]) -> Report:
    matrix = tally.rows()
    by_class = list(measures["by_class"])
    for label in tally.unseen:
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
        "n": tally.n,
        "errors": tally.errors,
        "error_rate": tally.errors / tally.n,
        "accuracy": 1 - tally.errors / tally.n,
        **measures,
        "predictions": predictions,
    }
    rows = []
    for row, counts in zip(by_class, matrix.values()):
        first = {name: row[name] for name in ("class", "n", "errors", "error_rate")}
        taken_as = {f"as_{name}": count for name, count in zip(model.classes, counts)}
        rows.append(first | taken_as | scorecard.flat(row))
    used = f"{sum(nonzero):,} nonzeros on {counted(len(model.selected), model.unit)}"
    headline = f"{tally.summary()}, with {used}. {scorecard.summary(measures, tally.n)}"
    return Report(fields, rows, [headline, *scorecard.class_blocks(measures, model.classes)])
