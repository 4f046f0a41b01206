"""Findings: the things that a model uses and that truly differ between the classes."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from ..model.differences import CORRECTED, LEVEL, PLAIN
from ..model.model import FittedModel
from ..steps.describer import DistributionPlotData, FeatureGroup, PatternPlotData
from .contributions import Contributions, are_equivalent

MOST_SHOWN_FEATURES = 4
MOST_SHOWN_REGIONS = 6
_LEAST_SHARE_OF_A_REGION = 0.01  # that is shown
_LEAST_SHARE_OF_FEATURES = 0.03


class Finding(NamedTuple):
    """The way that a feature group differs between the classes.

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
        """The view that its figures are from."""
        return CORRECTED if self.is_relative else PLAIN

    @property
    def passes(self) -> bool:
        return self.p_value <= LEVEL


class Findings(NamedTuple):
    """A model's findings, sorted by whether they pass the test."""

    passing: list[Finding]  # regions by their share, and features in forward order
    others: list[Finding]
    shown: list[Finding]  # the first few that pass
    are_regions: bool


def compute_findings(model: FittedModel) -> Findings:
    """Find how each region or feature group of a model differs between the classes."""
    each = _findings_of(model, Contributions(model))
    are_regions = each[0].feature_group.is_region
    each = (
        sorted(each, key=lambda finding: -finding.share) if are_regions else _merge_equivalent(each)
    )
    passing = [finding for finding in each if finding.passes]
    others = [finding for finding in each if not finding.passes]
    if are_regions:
        shown = _above_share(passing, _LEAST_SHARE_OF_A_REGION)[:MOST_SHOWN_REGIONS]
    else:
        shown = _drawable_findings(model, passing)
    return Findings(passing, others, shown, are_regions)


def separate_findings(model: FittedModel) -> list[Finding]:
    """Describe each of a transform's own feature groups, with nothing added up."""
    return _findings_of(model, Contributions(model, gathers_proxies=False))


def plot_data_of(
    model: FittedModel, finding: Finding
) -> PatternPlotData | DistributionPlotData | None:
    """Return what is needed to draw a finding of a transform, if the model has kept that."""
    statistic = finding.feature_group.statistic
    if model.proxies and statistic is not None:
        return model.proxies.statistics.plot_data(statistic)
    return model.feature_step.plot_data(finding.strongest)


def _findings_of(model: FittedModel, contributions: Contributions) -> list[Finding]:
    effects = model.differences.effects()
    describe = _region_finding if contributions.feature_groups[0].is_region else _feature_finding
    with_shares = zip(contributions.feature_groups, contributions.shares().tolist())
    return [describe(model, effects, group, share) for group, share in with_shares]


def _merge_equivalent(findings: list[Finding]) -> list[Finding]:
    """Add up findings that are one thing, highest in one class. The first speaks for them all."""
    merged: list[Finding] = []
    for finding in findings:
        for i, earlier in enumerate(merged):
            group = earlier.feature_group
            if earlier.higher_in == finding.higher_in and are_equivalent(
                group, finding.feature_group
            ):
                group = group._replace(features=group.features + finding.feature_group.features)
                share = earlier.share + finding.share
                merged[i] = earlier._replace(feature_group=group, share=share)
                break
        else:
            merged.append(finding)
    return merged


def _above_share(findings: list[Finding], least: float) -> list[Finding]:
    return [finding for finding in findings if finding.share >= least] or findings


def _region_finding(
    model: FittedModel, effects: np.ndarray, feature_group: FeatureGroup, share: float
) -> Finding:
    """Describe a region, in the plain view if that will do, as users can check that one."""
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
    if model.proxies and feature_group.statistic is not None:
        # The figures are the statistic's own. Only the p-value is that of its first proxy.
        means, spreads = model.proxies.means, model.proxies.spreads
        own = model.differences._replace(departures=means[None], spreads=spreads[None])
        heights = own.effects()[PLAIN, :, feature_group.statistic]
        high, low = int(heights.argmax()), int(heights.argmin())
        difference = float(np.ptp(means[:, feature_group.statistic]))
    else:
        heights = effects[PLAIN, :, j]
        high, low = int(model.ranking.higher_in[j]), int(model.ranking.lower_in[j])
        difference = _difference(model, PLAIN, high, low, j)
    return Finding(
        feature_group=feature_group,
        higher_in=high,
        lower_in=low,
        strongest=j,
        effect=float(heights[high] - heights[low]),
        difference=difference,
        p_value=float(model.differences.p_values[PLAIN, j]),
        share=share,
        is_relative=False,
    )


def _difference(model: FittedModel, view: int, high: int, low: int, j: int) -> float:
    departures = model.differences.departures[view, :, j]
    return float((departures[high] - departures[low]) * model.standardise.state["scale"][j])


def _drawable_findings(model: FittedModel, passing: list[Finding]) -> list[Finding]:
    """Return the first few findings that count, as far as the model has kept their drawings."""
    sizeable = _above_share(passing, _LEAST_SHARE_OF_FEATURES)
    drawable = (finding for finding in sizeable if plot_data_of(model, finding))
    return list(islice(drawable, MOST_SHOWN_FEATURES)) or sizeable[:MOST_SHOWN_FEATURES]
