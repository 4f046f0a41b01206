"""The findings are what a person would cite: what the model uses that truly differs."""

from typing import NamedTuple

import numpy as np

from ..model.differences import CORRECTED, LEVEL, PLAIN
from ..model.model import FittedModel
from ..steps.feature_groups import FeatureGroup
from .contributions import Contributions

MOST_SHOWN_FEATURES = 4
MOST_SHOWN_REGIONS = 6
_LEAST_SHOWN_SHARE = 0.01


class Finding(NamedTuple):
    """A finding says how a feature group differs between the classes.

    It may be cited only if it passes.
    """

    feature_group: FeatureGroup
    higher_in: int  # the class with the highest mean
    lower_in: int  # the class with the lowest mean
    strongest: int  # the feature that the next two are of
    effect: float  # between those classes, in standard deviations within a class
    difference: float  # the same, in the feature's own units
    p_value: float
    share: float  # of the decision
    is_relative: bool  # it differs only once gain and baseline are taken out

    @property
    def view(self) -> int:
        """Its figures are from this view."""
        return CORRECTED if self.is_relative else PLAIN

    @property
    def passes(self) -> bool:
        return self.p_value <= LEVEL


class LeadingFeatures(NamedTuple):
    """The first features in forward order made this many errors in validation without the
    others.
    """

    n_features: int
    errors: float


class Findings(NamedTuple):
    """A model's findings are sorted by whether they pass the test."""

    passing: list[Finding]  # regions by their share, and features in forward order
    others: list[Finding]
    shown: list[Finding]  # the first few that pass
    start: LeadingFeatures | None  # that holds those, if it is known and is not the whole model


def compute_findings(model: FittedModel) -> Findings:
    """Find how each region or feature group of a model differs between the classes."""
    contributions = Contributions(model)
    effects = model.differences.effects()
    with_shares = zip(contributions.feature_groups, contributions.shares().tolist())
    if not model.feature_step:
        each = [
            _region_finding(model, effects, feature_group, share)
            for feature_group, share in with_shares
        ]
        each.sort(key=lambda finding: -finding.share)
    else:
        each = [
            _feature_finding(model, effects, feature_group, share)
            for feature_group, share in with_shares
        ]
    passing = [finding for finding in each if finding.passes]
    others = [finding for finding in each if not finding.passes]
    if model.feature_step:
        return Findings(passing, others, *_first_few(model, passing))
    sizeable = [finding for finding in passing if finding.share >= _LEAST_SHOWN_SHARE]
    return Findings(passing, others, (sizeable or passing)[:MOST_SHOWN_REGIONS], None)


def _region_finding(
    model: FittedModel, effects: np.ndarray, feature_group: FeatureGroup, share: float
) -> Finding:
    """Describe a region, in the plain view if that will do, as a user can check that one on the
    data.
    """
    points = np.array(feature_group.features)
    passes = model.differences.passes[:, points]
    is_relative = bool(passes.any() and not passes[PLAIN].any())
    view = CORRECTED if is_relative else PLAIN
    if passes.any():
        points = points[passes[view]]
    means = effects[view][:, points].mean(axis=1)
    high, low = int(means.argmax()), int(means.argmin())
    gaps = effects[view, high, points] - effects[view, low, points]
    strongest = int(points[gaps.argmax()])
    return Finding(
        feature_group=feature_group,
        higher_in=high,
        lower_in=low,
        strongest=strongest,
        effect=float(gaps.max()),
        difference=_difference(model, view, high, low, strongest),
        p_value=float(model.differences.p_values[view, points].min()),
        share=share,
        is_relative=is_relative,
    )


def _feature_finding(
    model: FittedModel, effects: np.ndarray, feature_group: FeatureGroup, share: float
) -> Finding:
    j = feature_group.features[0]
    high = int(model.ranking.higher_in[j])
    low = int(model.ranking.lower_in[j])
    return Finding(
        feature_group=feature_group,
        higher_in=high,
        lower_in=low,
        strongest=j,
        effect=float(effects[PLAIN, high, j] - effects[PLAIN, low, j]),
        difference=_difference(model, PLAIN, high, low, j),
        p_value=float(model.differences.p_values[PLAIN, j]),
        share=share,
        is_relative=False,
    )


def _difference(model: FittedModel, view: int, high: int, low: int, j: int) -> float:
    departures = model.differences.departures[view, :, j]
    return float((departures[high] - departures[low]) * model.standardise.state["scale"][j])


def _first_few(
    model: FittedModel, passing: list[Finding]
) -> tuple[list[Finding], LeadingFeatures | None]:
    """Return the findings in the shortest validated start of the order that has any, and its
    errors.
    """
    held_out = model.summary.held_out
    errors_by_size = held_out.errors_by_size if held_out else []
    for size, errors in errors_by_size:
        start = model.order[: int(size)].tolist()
        within = [finding for finding in passing if finding.strongest in start]
        if within and size >= MOST_SHOWN_FEATURES:
            return within[:MOST_SHOWN_FEATURES], LeadingFeatures(int(size), errors)
    return passing[:MOST_SHOWN_FEATURES], None
