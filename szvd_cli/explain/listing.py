"""Everything that a model uses, as the rows of the machine formats."""

from typing import Any

import numpy as np

from ..model.model import FittedModel
from ..steps.base import Transform
from ..steps.describer import FeatureGroup
from . import axis_labels
from .contributions import Contributions
from .findings import Finding, Findings, separate_findings
from .phrases import finding_in_words, reason_in_words, title
from .traits import traits_of_classes

Row = dict[str, Any]


def _favoured_classes(model: FittedModel) -> list[str]:
    """Return, for each selected feature, the class whose score a higher value raises most."""
    slopes = model.rule._replace(vectors=model.coefficients[model.selected]).slopes()
    return [model.classes[c] for c in slopes.argmax(axis=0)]


def feature_weights(model: FittedModel) -> np.ndarray:
    """Return the size of each feature's entries over all vectors."""
    return np.linalg.norm(model.coefficients, axis=1)


def _entries(model: FittedModel, j: int) -> Row:
    return {f"vector_{v}": float(entry) for v, entry in enumerate(model.coefficients[j], 1)}


def _p_value(model: FittedModel, j: int) -> float | None:
    """Return a column's p-value. The test is of points, so a coefficient in a basis has none."""
    if model.has_basis or not model.differences.is_tested:
        return None
    return float(model.differences.p_values[:, j].min())


def point_rows(model: FittedModel) -> list[Row]:
    """List every selected point, in order. `index` is its row in the vectors, from 0."""
    rows: list[Row] = []
    weight = feature_weights(model)
    follows_on = model.points.has_predecessor
    if model.has_basis:  # coefficients are numbered in a row, whatever holes the axis has
        follows_on = (np.arange(model.points.p) % model.points.length > 0) & model.points.on_axis
    band = 0
    for j, speaks_for in zip(model.selected.tolist(), _favoured_classes(model)):
        channel, t = divmod(j, model.points.length)
        continues_band = rows and rows[-1]["index"] == j - 1 and follows_on[j]
        if not continues_band:
            band += 1
        rows.append(
            {
                "index": j,
                "channel": channel + 1,
                "name": str(t + 1) if model.has_basis else axis_labels.point_name(model, t),
                "band": band,
                "weight": float(weight[j]),
                "speaks_for": speaks_for,
                **_entries(model, j),
                "p_value": _p_value(model, j),
            }
        )
    return rows


def feature_rows(model: FittedModel, transform: Transform) -> list[Row]:
    """List every feature that is kept, as its transform describes it."""
    weight = feature_weights(model)
    described = [transform.describe(j) for j in model.selected.tolist()]
    columns = dict.fromkeys(name for row in described for name in row)  # families may differ
    return [
        {
            "index": j,
            **(columns | row),
            "weight": float(weight[j]),
            "speaks_for": speaks_for,
            **_entries(model, j),
        }
        for j, row, speaks_for in zip(model.selected.tolist(), described, _favoured_classes(model))
    ]


def finding_row(model: FittedModel, finding: Finding) -> Row:
    """Return a finding as a row of the machine formats."""
    feature_group = finding.feature_group
    first = None
    last = None
    if feature_group.place:
        first = axis_labels.point_name(model, feature_group.place[0])
        last = axis_labels.point_name(model, feature_group.place[1])
    row = {
        "channel": None if feature_group.channel is None else feature_group.channel + 1,
        "from": first,
        "to": last,
        "index": feature_group.features[0],
        "n_points": feature_group.n_points,
        "higher_in": model.classes[finding.higher_in],
        "effect": finding.effect,
        "p_value": finding.p_value,
        "share": finding.share,
        "lower_in": model.classes[finding.lower_in],
        "description": f"{finding_in_words(model, finding)}.",
    }
    if not model.differences.is_tested:
        row |= dict.fromkeys(("effect", "p_value", "share", "lower_in"))
    if feature_group.band:
        low, high, unit = axis_labels.frequencies(model, *feature_group.band)
        row |= {"low_frequency": low, "high_frequency": high, "frequency_unit": unit}
    if not feature_group.is_region:
        return row
    return row | {
        "peak": axis_labels.point_name(model, finding.strongest % model.points.length),
        "difference": finding.difference,
        "relative": finding.is_relative,
    }


def pattern_rows(model: FittedModel) -> list[Row]:
    """List every pattern, heaviest first."""
    weight = feature_weights(model)
    proxies = [one for one in Contributions(model).feature_groups if one.statistic is not None]
    rows = []
    for finding in separate_findings(model):
        feature_group = finding.feature_group
        if not feature_group.kind.is_a_shape:
            continue
        rows.append(
            {
                **finding_row(model, finding),
                "description": _pattern_in_words(model, finding, proxies),
                **feature_group.details,
                "looks_like": feature_group.what,
                "width": axis_labels.width(model, feature_group.n_points or 0),
                "moves": feature_group.moves,
                "speaks_for": model.classes[finding.higher_in],
                "weight": float(np.linalg.norm(weight[feature_group.features])),
                "features": sorted(feature_group.features),
            }
        )
    return [{"pattern": number, **row} for number, row in enumerate(_heaviest_first(rows), 1)]


def _pattern_in_words(model: FittedModel, finding: Finding, proxies: list[FeatureGroup]) -> str:
    """State a pattern's finding, or for a proxy, what the pattern stands for."""
    for group in proxies:
        if finding.strongest in group.features:
            return f"{title(model, group)} is what this pattern measures, rather than a shape."
    return f"{finding_in_words(model, finding)}."


def rows_by_weight(model: FittedModel) -> list[Row]:
    """List the points or the patterns, heaviest first, whether they differ or not."""
    if model.feature_step.keeps_points:
        return _heaviest_first(point_rows(model))
    return pattern_rows(model) if model.feature_step.listed_as else []


def _heaviest_first(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: -row["weight"])


def trait_rows(findings: Findings) -> list[Row]:
    """List what sets each class apart, if there are many classes."""
    model = findings.model
    return [
        {
            "class": name,
            "traits": [reason_in_words(model, reason) for reason in traits.reasons],
            "nearest": model.classes[traits.nearest],
            "effect": traits.gap,
        }
        for name, traits in zip(model.classes, traits_of_classes(findings))
    ]


def list_model(model: FittedModel, findings: Findings) -> tuple[dict[str, Any], list[Row]]:
    """Return all that a model uses, as the fields of json and as the rows of tsv and csv."""
    passing = [finding_row(findings.model, finding) for finding in findings.passing]
    transform = model.feature_step
    besides = {"not_deciding": [finding_row(findings.model, one) for one in findings.not_deciding]}
    besides["class_traits"] = trait_rows(findings)
    if transform.keeps_points:
        rows = point_rows(model)
        return {"regions": passing, "points": rows} | besides, rows
    rows = feature_rows(model, transform)
    fields = {"regions": [], "findings": passing, **transform.overviews(feature_weights(model))}
    if transform.listed_as:
        for row in rows:
            row["pattern"] = None
        fields[transform.listed_as] = pattern_rows(model)
        for pattern in fields[transform.listed_as]:
            for j in pattern["features"]:
                rows[j]["pattern"] = pattern["pattern"]
    for row in rows:
        row["p_value"] = _p_value(model, row["index"])
    for finding in findings.passing + findings.others:
        for j in finding.feature_group.features:
            rows[j]["part_of"] = title(model, finding.feature_group)
    return fields | {"features": rows} | besides, rows
