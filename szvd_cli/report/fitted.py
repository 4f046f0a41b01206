"""The report of `fit`, and the facts about a model that other reports share."""

import shlex
from typing import Any

import numpy as np

from ..model.model import Model
from ..training.checks import AUTO, NO_TRANSFORM
from ..wording import counted
from .render import Block, Report, Table, heading


def model_fields(model: Model) -> dict[str, Any]:
    errors = model.summary["errors"]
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
        "transform": model.feature_step.name if model.feature_step else NO_TRANSFORM,
        "preprocess": model.preprocess,
        "description": model.summary["description"],
        "validation": model.summary["validation"],
        "n_held_out": model.n_held_out,
        "validation_errors": errors,
        "validation_error_rate": None if errors is None else errors / max(model.n_held_out, 1),
    }


def usage(model: Model) -> str:
    offered = model.feature_step.n_offered if model.feature_step else model.points.p
    share = len(model.selected) / offered
    return f"{len(model.selected):,} of {counted(offered, model.unit)} ({share:.1%})"


def held_out_errors(model: Model) -> str | None:
    errors = model.summary["errors"]
    return None if errors is None else f"{errors:g} of {model.n_held_out}"


def how_validated(model: Model) -> str:
    summary = model.summary
    if summary["errors"] is None:
        return "Nothing could be held out, so there is no validation error."
    how = f"Validation: {summary['validation']}."
    if summary["n_candidates"] == 1 and summary["settings"].get("transform") != AUTO:
        return how
    return (
        f"{how} The chosen candidate's error is optimistic, as it was picked on the same series; "
        "szvd compare gives an honest estimate."
    )


def fit_report(model: Model, training_errors: int, path: str) -> Report:
    fields = model_fields(model) | {"training_errors": training_errors, "model": path}
    counts = {
        "Classes": len(model.classes),
        "Vectors": model.vectors.shape[1],
        heading(model.unit): f"{len(model.selected):,}",
        "Nonzeros": f"{np.count_nonzero(model.coefficients):,}",
        "Training errors": f"{training_errors} of {fields['n_series']}",
        "Validation errors": held_out_errors(model),
    }
    blocks: list[Block] = [
        f"Method {model.method} kept {usage(model)}. Chosen: {fields['description']}.",
        Table(list(counts), [list(counts.values())], left=()),
        how_validated(model),
        f"Saved. To see what decides: szvd inspect {shlex.quote(path)}",
    ]
    return Report(fields | {"chosen": model.summary.get("chosen")}, [fields], blocks)
