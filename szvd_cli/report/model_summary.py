"""The report of `fit`, with the facts about a model that other reports share."""

import shlex
from typing import Any

import numpy as np
from msgspec.structs import asdict

from ..core.drift import DriftAllowance, DriftOutcome
from ..evaluation.verdict import Verdict, verdict_of
from ..messages import Option
from ..model.model import FittedModel
from ..model.summary import RecordingErrors
from ..wording import apportion, counted, out_of, percentage, ratio, round_count
from .reading import window_fields
from .render import Block, Report, Table
from .scorecard import flatten
from .verdict import (
    alike_fields,
    errors_by_class,
    expected_fields,
    held_out_result,
    recheck_fields,
    verdict_fields,
    verdict_paragraph,
)

_MOST_CLASSES = 12


def model_fields(model: FittedModel) -> dict[str, Any]:
    """Return the fields that describe a model in the machine formats."""
    errors = model.summary.errors
    return {
        "method": model.method,
        "classes": model.classes,
        "n_series": int(model.class_counts.sum()),
        "n_channels": model.schema.channels,
        "n_features": model.schema.n_values,
        "n_selected": len(model.selected),
        "nonzero": np.count_nonzero(model.coefficients, axis=0).tolist(),
        "unit": model.unit,
        "basis": model.basis,
        "transform": model.feature_step.spelling,
        "preprocess": model.preprocess,
        "description": model.summary.description,
        "validation": model.summary.validation,
        "n_held_out": model.n_held_out,
        "validation_errors": errors,
        "validation_error_rate": ratio(errors, model.n_held_out),
    }


def usage(model: FittedModel) -> str:
    """Say how much the model uses, as in "32 of 286 points (11%)"."""
    offered = model.feature_step.n_offered
    share = len(model.selected) / offered
    return f"{len(model.selected):,} of {counted(offered, model.unit)} ({percentage(share, 0)})"


def held_out_errors(model: FittedModel) -> str | None:
    """Give the validation errors as in "2 of 28", or None if nothing was held out."""
    errors = model.summary.errors
    if errors is None:
        return None
    return out_of(errors, model.n_held_out)


def validation_in_words(model: FittedModel) -> str:
    """Say how the model was validated, as in '5-fold cross-validation, repeated 3 times'."""
    folds = model.summary.folds
    if not folds:
        return model.summary.validation
    words = f"{folds.n_folds}-fold cross-validation"
    if folds.held_out_by:
        words += f" by {folds.held_out_by}"
    if folds.n_repeats != 1:
        words += f", repeated {folds.n_repeats} times"
    return words


def result_fields(model: FittedModel, verdict: Verdict | None) -> dict[str, Any]:
    """Return the fields that come after the others, so that no column of tsv or csv moves."""
    fields = {"baseline_error_rate": model.baseline_error_rate, **verdict_fields(verdict)}
    if model.schema.window_spec:
        fields |= window_fields(model.schema.window_spec)
        recordings = model.summary.recordings
        fields |= recordings._asdict() if recordings else dict.fromkeys(RecordingErrors._fields)
    return fields


def drift_fields(model: FittedModel) -> dict[str, Any]:
    """Return the multiple of the usual drift that the model allows for, and why."""
    drift = model.summary.drift
    return {
        "drift": drift.amount if drift else 0.0,
        "drift_outcome": drift.outcome.value if drift else None,
    }


def drift_in_words(drift: DriftAllowance) -> str:
    """Say what became of the allowance for drift, as a phrase that follows the word "drift"."""
    if drift.outcome is DriftOutcome.NOT_NEEDED:
        return "not allowed for, as it would hardly move a series towards another class"
    if drift.outcome is DriftOutcome.GAVE_WAY:
        return "not allowed for, as the classes themselves differ in level or position"
    if drift.outcome is DriftOutcome.OFF:
        return "not allowed for, as was asked"
    return (
        "allowed for" if drift.amount == 1 else f"allowed for, at {drift.amount:g} times the usual"
    )


def fit_report(model: FittedModel, training_errors: int, path: str, is_warned: bool) -> Report:
    """Build the report of `fit`. `is_warned` says that its notices have been printed."""
    fields = model_fields(model) | {"training_errors": training_errors, "model": path}
    verdict = verdict_of(model)
    fields |= result_fields(model, verdict) | drift_fields(model)
    blocks: list[Block] = [
        f"The model uses {usage(model)}. {held_out_result(model)}",
        *verdict_paragraph(verdict, is_warned),
        *_class_blocks(model),
        *tried_blocks(model),
        f"Saved. To see what decides: szvd inspect {shlex.quote(path)}",
    ]
    more = {
        "chosen": model.summary.chosen,
        "by_class": errors_by_class(model),
        "rechecks": recheck_fields(verdict),
        "tried": tried_fields(model),
        **expected_fields(model),
        **alike_fields(verdict),
    }
    return Report(fields | more, [fields | flatten(expected_fields(model))], blocks)


def tried_fields(model: FittedModel) -> list[dict[str, Any]]:
    """Return a row of the machine formats for each kind of model that was tried."""
    return list(map(asdict, model.summary.tried))


def tried_blocks(model: FittedModel) -> list[Block]:
    """Tabulate the kinds of model that were tried, and say how to ask for a chosen recipe."""
    tried = model.summary.tried
    rows = []
    for one in tried:
        errors = None if one.errors is None else out_of(one.errors, model.n_held_out)
        note = "given up early" if one.given_up else "chosen" if one.chosen else ""
        errors = f"about {errors}" if one.given_up else errors
        rows.append([one.name, f"{one.n_selected:,}", f"{one.nonzero:,}", errors, note])
    headings = ["Model of", "Uses", "Nonzeros", "Validation errors", ""]
    marked = [one.chosen for one in tried].index(True)
    blocks: list[Block] = [Table(headings, rows, left=(0, 4), marked=marked)]
    if model.preprocess and model.preprocess != model.summary.settings.get("preprocess"):
        recipe = Option("preprocess", model.preprocess)
        blocks.append(f"It chose the preprocessing itself. {recipe} gives the same model.")
    return blocks


def _class_blocks(model: FittedModel) -> list[Block]:
    """Tabulate the errors by class, if there are any.

    Of many classes, those with the largest share of errors are shown.
    """
    rows = [row for row in errors_by_class(model) if row["n"]]
    if not any(row["errors"] for row in rows):
        return []
    errors = apportion([row["errors"] for row in rows], round_count(model.summary.errors or 0))
    rows = [row | {"errors": count} for row, count in zip(rows, errors)]
    worst = sorted(rows, key=lambda row: -row["errors"] / row["n"])[:_MOST_CLASSES]
    cells = [[row["class"], row["n"], row["errors"]] for row in rows if row in worst]
    table = Table(["Class", "Held out", "Errors"], cells)
    if len(worst) == len(rows):
        return [table]
    return [table, f"The worst {len(worst)} of {len(rows)} classes; --format json lists all."]
