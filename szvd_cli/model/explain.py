"""What a model uses: its selected points and their bands, or its features."""

from typing import Any

import numpy as np

from ..steps.base import Transform
from .model import Model

Row = dict[str, Any]


def _slopes(model: Model, features: np.ndarray | list[int]) -> np.ndarray:
    return model.rule._replace(vectors=model.coefficients[features]).slopes()


def _speaks_for(model: Model) -> list[str]:
    """For each selected feature, the class whose score a higher value raises most."""
    return [model.classes[c] for c in _slopes(model, model.selected).argmax(axis=0)]


def _band_speaks_for(model: Model, run: list[Row]) -> str:
    """The class whose score rises most when the whole band rises."""
    slopes = _slopes(model, [point["index"] for point in run])
    return model.classes[slopes.sum(axis=1).argmax()]


def feature_weights(model: Model) -> np.ndarray:
    """The size of each feature's entries over all vectors."""
    return np.linalg.norm(model.coefficients, axis=1)


def _stability(model: Model, first: int, last: int, reach: int = 0) -> float | None:
    """The share of validation fits that chose any point of a span, within its channel."""
    if not len(model.chosen_in_folds):
        return None
    length = model.points.length
    channel_start = first - first % length
    span = slice(max(first - reach, channel_start), min(last + reach + 1, channel_start + length))
    return float(model.chosen_in_folds[:, span].any(axis=1).mean())


def reach(model: Model) -> int:
    """How near is near: neighbouring points say much the same, so fits swap them freely."""
    if not model.points.on_axis:
        return 0
    return max(1, round(model.points.length / 100))


def point_name(model: Model, t: int) -> str:
    """The name of the t-th point, or coefficient, of a channel."""
    if model.has_basis:
        return str(t + 1)
    return model.schema.point_name(model.points.origin[t])


def _entries(model: Model, j: int) -> Row:
    return {f"vector_{v}": float(entry) for v, entry in enumerate(model.coefficients[j], 1)}


def points(model: Model) -> list[Row]:
    """Every selected point, in order. `index` is its row in the vectors, from 0."""
    rows: list[Row] = []
    weight = feature_weights(model)
    follows_on = model.points.follows_on
    if model.has_basis:  # coefficients are numbered in a row, whatever holes the axis has
        follows_on = (np.arange(model.points.p) % model.points.length > 0) & model.points.on_axis
    band = 0
    for j, speaks_for in zip(model.selected.tolist(), _speaks_for(model)):
        channel, t = divmod(j, model.points.length)
        continues_band = rows and rows[-1]["index"] == j - 1 and follows_on[j]
        if not continues_band:
            band += 1
        rows.append(
            {
                "index": j,
                "channel": channel + 1,
                "name": point_name(model, t),
                "band": band,
                "weight": float(weight[j]),
                "speaks_for": speaks_for,
                "stability": _stability(model, j, j),
                **_entries(model, j),
            }
        )
    return rows


def bands(model: Model, selected: list[Row]) -> list[Row]:
    """Runs of adjacent points."""
    runs: dict[int, list[Row]] = {}
    for point in selected:
        runs.setdefault(point["band"], []).append(point)
    return [
        {
            "band": number,
            "channel": run[0]["channel"],
            "from": run[0]["name"],
            "to": run[-1]["name"],
            "index": run[0]["index"],
            "n_points": len(run),
            "weight": float(np.linalg.norm([point["weight"] for point in run])),
            "speaks_for": _band_speaks_for(model, run),
            "stability": _stability(model, run[0]["index"], run[-1]["index"]),
            "stability_nearby": _stability(model, run[0]["index"], run[-1]["index"], reach(model)),
        }
        for number, run in runs.items()
    ]


def features(model: Model, transform: Transform) -> list[Row]:
    """Every feature that is kept, as its transform describes it."""
    weight = feature_weights(model)
    return [
        {
            "index": j,
            **transform.describe(j),
            "weight": float(weight[j]),
            "speaks_for": speaks_for,
            **_entries(model, j),
        }
        for j, speaks_for in zip(model.selected.tolist(), _speaks_for(model))
    ]


def time_scales(features: list[Row]) -> list[Row]:
    """The kernel features by octave of dilation."""
    octaves: dict[int, list[Row]] = {}
    for feature in sorted(features, key=lambda feature: feature["span"]):
        octaves.setdefault(feature["dilation"].bit_length(), []).append(feature)
    total = sum(feature["weight"] ** 2 for feature in features)
    return [
        {
            "span_from": group[0]["span"],
            "span_to": group[-1]["span"],
            "n_features": len(group),
            "share_of_weight": sum(feature["weight"] ** 2 for feature in group) / total,
        }
        for group in octaves.values()
    ]
