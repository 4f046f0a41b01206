"""The reports of `validate`: a search's candidates, or a saved model's errors."""

from typing import Any

from ..evaluation.permutation import PermutationTest
from ..evaluation.scoring import Tally
from ..model.model import Model
from .fitted import how_validated, model_fields
from .render import Block, Report, Table, heading, percent

_WIDEST_MATRIX = 10


def trade_off(candidates: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A long grid cut down to the best candidate of each size, and the chosen one."""
    if "at_most" not in candidates[0]:
        return candidates
    best: dict[int, dict[str, Any]] = {}
    for row in sorted(
        candidates, key=lambda r: (not r["chosen"], r["errors"] or 0, -r["n_selected"])
    ):
        best.setdefault(row["at_most"], row)
    by_points = {row["n_selected"]: row for row in sorted(best.values(), key=lambda r: r["chosen"])}
    return [by_points[points] for points in sorted(by_points)]


def _note(candidate: dict[str, Any]) -> str:
    notes = {
        "chosen": candidate["chosen"],
        "discarded": not candidate["nonzero"],
        "not converged": not candidate["converged"],
    }
    return ", ".join(note for note, applies in notes.items() if applies)


def search_report(
    model: Model, candidates: list[dict[str, Any]], test: PermutationTest | None
) -> Report:
    fields = model_fields(model) | {"candidates": candidates}
    shown = trade_off(candidates)
    settings = [name for name in model.summary["chosen"] if name != "at_most"]

    rows = [
        [
            *(f"{row[s]:.3g}" if isinstance(row[s], float) else row[s] for s in settings),
            *(row[name] for name in ("n_selected", "nonzero", "errors")),
            percent(row["error_rate"]),
            _note(row),
        ]
        for row in shown
    ]
    headings = [
        *map(str.capitalize, settings),
        heading(model.unit),
        "Nonzeros",
        "Errors",
        "Rate",
        "",
    ]
    chosen = next(i for i, row in enumerate(shown) if row["chosen"])
    blocks: list[Block] = [
        f"Method {model.method}, judged on {model.n_held_out} series; counts are of {model.unit}s.",
        Table(headings, rows, left=(len(headings) - 1,), marked=chosen),
    ]
    if len(shown) < len(candidates):
        blocks.append(
            f"The best of each size among {len(candidates)} candidates; --format tsv lists all. "
            "The choice also weighs margins and neighbouring candidates."
        )
    blocks.append(how_validated(model))
    if test:
        count = len(test.error_rates)
        fields |= {"p_value": test.p_value, "permutation_error_rates": test.error_rates}
        candidates = [row | {"p_value": test.p_value} for row in candidates]
        blocks.append(
            f"Permutation test: p_value = {test.p_value:.3g}. On {count} shuffles of the labels "
            f"the whole search erred on {sum(test.error_rates) / count:.1%} on average, and on "
            f"{min(test.error_rates):.1%} at best."
        )
    return Report(fields, candidates, blocks)


def score_report(model: Model, tally: Tally) -> Report:
    matrix = tally.rows()
    nonzero = model_fields(model)["nonzero"]
    by_class: list[dict[str, Any]] = []
    for label, counts in matrix.items():
        n = sum(counts)
        errors = n - dict(zip(model.classes, counts)).get(label, 0)
        by_class.append(
            {"class": label, "n": n, "errors": errors, "error_rate": errors / n if n else None}
        )
    fields = {
        "method": model.method,
        "classes": model.classes,
        "n_selected": len(model.selected),
        "nonzero": nonzero,
        "n": tally.n,
        "errors": tally.errors,
        "error_rate": tally.errors / tally.n,
        "accuracy": 1 - tally.errors / tally.n,
        "by_class": by_class,
        "confusion": list(matrix.values()),
    }
    rows = [
        row | {f"as_{name}": count for name, count in zip(model.classes, counts)}
        for row, counts in zip(by_class, matrix.values())
    ]
    headings = ["True class", "Series", "Errors", "Rate"]
    cells = [
        [row["class"], row["n"], row["errors"], percent(row["error_rate"])] for row in by_class
    ]
    width = max(map(len, matrix)) + sum(max(len(name) + 4, 6) for name in model.classes)
    if len(model.classes) <= _WIDEST_MATRIX and width <= 50:
        headings += [f"as {name}" for name in model.classes]
        table = Table(headings, [row + counts for row, counts in zip(cells, matrix.values())])
    else:
        mistakes = [_mistakes(label, counts, model.classes) for label, counts in matrix.items()]
        cells = [[*row, taken] for row, taken in zip(cells, mistakes)]
        table = Table([*headings, "Confused with"], cells, left=(0, 4))
    nonzeros = sum(nonzero)
    summary = (
        f"{tally.summary()}, with {nonzeros:,} nonzeros on {len(model.selected):,} {model.unit}s."
    )
    return Report(fields, rows, [summary, table])


def _mistakes(label: str, counts: list[int], classes: list[str]) -> str:
    wrong = sorted(zip(counts, classes), key=lambda pair: -pair[0])
    return ", ".join(f"{name} ({count})" for count, name in wrong if count and name != label)
