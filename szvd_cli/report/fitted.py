"""The reports of `fit` and `inspect`."""

import shlex
import sys
from typing import Any

import numpy as np

from ..features.minirocket import FEATURES
from ..model import explain
from ..model.file import FORMAT_VERSION
from ..model.model import Model
from ..wording import counted, listed
from .render import Report, Table, heading, percent

_MOST_BANDS = 20
_PICTURE_WIDTH = 60


def model_fields(model: Model) -> dict[str, Any]:
    schema, errors = model.schema, model.summary["errors"]
    return {
        "method": model.method,
        "classes": model.classes,
        "n_series": int(model.class_counts.sum()),
        "n_channels": schema.channels,
        "n_features": schema.channels * schema.length,
        "n_selected": len(model.selected),
        "nonzero": np.count_nonzero(model.coefficients, axis=0).tolist(),
        "unit": model.unit,
        "basis": model.basis,
        "transform": "minirocket" if model.kernels else "none",
        "preprocess": model.preprocess,
        "description": model.summary["description"],
        "validation": model.summary["validation"],
        "n_held_out": model.n_held_out,
        "validation_errors": errors,
        "validation_error_rate": None if errors is None else errors / max(model.n_held_out, 1),
    }


def usage(model: Model) -> str:
    available = FEATURES if model.kernels else len(model.coefficients)
    share = len(model.selected) / available
    return f"{len(model.selected):,} of {counted(available, model.unit)} ({share:.1%})"


def how_validated(model: Model) -> str:
    summary = model.summary
    if summary["errors"] is None:
        return "Nothing could be held out, so there is no validation error."
    how = f"Validation: {summary['validation']}."
    if summary["n_candidates"] == 1 and summary["settings"].get("transform") != "auto":
        return how
    return (
        f"{how} The chosen candidate's error is optimistic, as it was picked on the same series; "
        "szvd compare gives an honest estimate."
    )


def _nonzeros(counts: list[int]) -> str:
    if len(counts) == 1:
        return f"{counts[0]:,}"
    return f"{sum(counts):,} in {len(counts)} vectors" + (
        f" ({', '.join(map(str, counts))})" if len(counts) <= 6 else ""
    )


def fit_report(model: Model, training_errors: int, path: str) -> Report:
    fields: dict[str, Any] = model_fields(model) | {
        "training_errors": training_errors,
        "model": path,
    }
    errors = fields["validation_errors"]
    table = Table(
        [
            "Classes",
            "Vectors",
            heading(model.unit),
            "Nonzeros",
            "Training errors",
            "Validation errors",
        ],
        [
            [
                len(model.classes),
                len(fields["nonzero"]),
                f"{fields['n_selected']:,}",
                f"{sum(fields['nonzero']):,}",
                f"{training_errors} of {fields['n_series']}",
                None if errors is None else f"{errors:g} of {model.n_held_out}",
            ]
        ],
        left=(),
    )
    blocks: list[str | Table] = [
        f"Method {model.method} kept {usage(model)}. Chosen: {fields['description']}.",
        table,
        how_validated(model),
        f"Saved. To see what decides: szvd inspect {shlex.quote(path)}",
    ]
    return Report(fields | {"chosen": model.summary.get("chosen")}, [fields], blocks)


def inspect_report(model: Model) -> Report:
    fields: dict[str, Any] = model_fields(model) | {
        "format_version": FORMAT_VERSION,
        "chosen": model.summary.get("chosen"),
        "settings": model.summary["settings"],
        "class_counts": model.class_counts.tolist(),
        "resample": model.schema.resample,
        "calibrated": model.n_held_out > 0,
        "false_alarm_rate": model.false_alarm_rate if model.n_held_out else None,
    }
    errors = fields["validation_errors"]
    classes = (f"{name} ({count})" for name, count in zip(model.classes, model.class_counts))
    steps = [f"resample to {model.schema.length} points"] * model.schema.resample
    facts = {
        "Classes": listed(classes, most=8),
        "Preprocessing": ", ".join(steps + [model.preprocess] * bool(model.preprocess)),
        "Chosen": fields["description"],
        "Uses": usage(model),
        "Nonzeros": _nonzeros(fields["nonzero"]),
        "Validation": errors is not None
        and f"{errors:g} of {model.n_held_out} wrong; {fields['validation']}",
    }
    overview = Table(["Method", model.method], [f for f in facts.items() if f[1]], left=(0, 1))
    if model.kernels:
        rows = explain.kernels(model)
        scales = explain.time_scales(rows)
        fields |= {"time_scales": scales, "features": rows}
        return Report(fields, rows, [overview, *_scale_blocks(scales)])
    rows = explain.points(model)
    bands = explain.bands(model, rows)
    fields |= {"bands": bands, "points": rows}
    return Report(fields, rows, [overview, *_pictures(model), *_band_blocks(model, bands)])


def _span(first: Any, last: Any) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _pictures(model: Model) -> list[str]:
    """One line a channel, with a bar as high as the heaviest point under it."""
    unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    bars = "·▁▂▃▄▅▆▇█" if unicode else "_.:-=+*#@"
    weight = explain.weights(model).reshape(model.schema.channels, -1)
    length = weight.shape[1]
    starts = np.linspace(0, length, min(length, _PICTURE_WIDTH), endpoint=False).astype(int)
    heights = np.ceil(8 * np.maximum.reduceat(weight, starts, axis=1) / weight.max()).astype(int)
    first, last = (explain.point_name(model, t)[:8] for t in (0, length - 1))
    lines = ["".join(bars[height] for height in row) for row in heights]
    if len(lines) == 1:
        return [f" {first} {lines[0]} {last}"]
    return [f" channel {c + 1:<3} {lines[c]}" for c in np.flatnonzero(weight.any(axis=1))[:12]]


def _band_blocks(model: Model, bands: list[explain.Row]) -> list[str | Table]:
    several = model.schema.channels > 1
    shown = sorted(bands, key=lambda band: -band["weight"])[:_MOST_BANDS]
    rows = [
        [
            f"channel {band['channel']}: " * several + _span(band["from"], band["to"]),
            band["n_points"],
            f"{band['weight']:.3f}",
            band["speaks_for"],
            percent(band["stability"], 0),
            percent(band["stability_nearby"], 0),
        ]
        for band in shown
    ]
    headings = ["Band", heading(model.unit), "Weight", "High speaks for", "Stability", "Nearby"]
    blocks: list[str | Table] = [Table(headings, rows, left=(0, 3))]
    if len(bands) > len(shown):
        blocks.append(f"The heaviest {len(shown)} of {len(bands)} bands; --format tsv lists all.")
    if fits := len(model.chosen_in_folds):
        blocks.append(
            f"Stability is the share of {fits} validation fits that also chose from the band; "
            f"Nearby allows {counted(explain.reach(model), 'place')} to either side."
        )
    return blocks


def _scale_blocks(scales: list[explain.Row]) -> list[str | Table]:
    rows = [
        [_span(s["span_from"], s["span_to"]), s["n_features"], percent(s["share_of_weight"], 0)]
        for s in scales
    ]
    return [
        "Each feature is how often a small pattern occurs, wherever in the series it lies.",
        Table(["Time scale (points spanned)", "Features", "Share of weight"], rows),
        "Add --plot FILE to see where in each class's series they respond.",
    ]
