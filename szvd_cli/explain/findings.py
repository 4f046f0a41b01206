"""Findings: the things that a model uses and that truly differ between the classes."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from ..model.differences import CORRECTED, LEVEL, PLAIN
from ..model.linear import as_measured
from ..model.model import FittedModel
from ..steps.describer import DistributionPlotData, FeatureGroup, PatternPlotData, favours
from .contributions import Contributions, are_equivalent

MOST_SHOWN_FEATURES = 4
MOST_SHOWN_REGIONS = 20
_LEAST_SHARE_OF_FEATURES = 0.03
_PURE_GAIN = 0.95  # the cosine between a difference and the mean series


class Finding(NamedTuple):
    """The way that a feature group differs between the classes.

    It may be cited as deciding only if it passes.
    """

    feature_group: FeatureGroup
    higher_in: int  # the class with the highest mean
    lower_in: int  # the class with the lowest mean
    strongest: int  # the feature that the next two are of
    effect: float  # between those classes, in standard deviations within a class
    difference: float  # the same, in the feature's own units
    p_value: float
    share: float  # of the decision
    agrees: bool  # raising it moves a series from the lower class towards the higher
    effects: tuple[float, ...]  # each class's mean at the strongest feature, in those deviations

    @property
    def view(self) -> int:
        """The view that its figures are from."""
        return self.feature_group.view

    @property
    def is_relative(self) -> bool:
        """Whether it differs so only once gain and baseline are taken out."""
        return self.view == CORRECTED

    @property
    def differs(self) -> bool:
        return self.p_value <= LEVEL and not self.feature_group.is_remainder

    @property
    def passes(self) -> bool:
        return self.differs and self.agrees


class Gain(NamedTuple):
    """A difference between two classes in the gain or the baseline of a whole channel."""

    channel: int
    higher_in: int
    lower_in: int
    ratio: float | None  # of their gains; None if it is more than a matter of gain


class Findings(NamedTuple):
    """A model's findings, sorted by whether they pass."""

    model: FittedModel  # that they speak of: the model itself, or its like on unprocessed spectra
    passing: list[Finding]  # regions by their share, and features in forward order
    others: list[Finding]
    shown: list[Finding]  # the first few that pass, and the largest
    are_regions: bool
    # What differs but does not decide, the largest first: it is unused, or weighed the other way.
    not_deciding: list[Finding]
    gains: list[Gain]


def compute_findings(model: FittedModel) -> Findings:
    """Find how each region or feature group of a model differs between the classes.

    After a recipe, say where the spectra themselves differ, unless only the recipe shows anything.
    """
    measured = as_measured(model)
    if measured is None:
        return _sorted_findings(model)
    of_spectra = _sorted_findings(measured)
    # A second look is a second chance for noise, so it must show something clearly.
    if of_spectra.passing or model.differences.p_values.min() > LEVEL / 5:
        return of_spectra
    return _sorted_findings(model)


def _sorted_findings(model: FittedModel) -> Findings:
    each = _findings_of(model, Contributions(model))
    are_regions = each[0].feature_group.is_region
    each = (
        sorted(each, key=lambda finding: -finding.share) if are_regions else _merge_equivalent(each)
    )
    passing = [finding for finding in each if finding.passes]
    others = [finding for finding in each if not finding.passes]
    shown = passing[:MOST_SHOWN_REGIONS] if are_regions else _drawable_findings(model, passing)
    largest = max(passing, key=lambda finding: finding.effect, default=None)
    if largest and largest not in shown:
        most = MOST_SHOWN_REGIONS if are_regions else MOST_SHOWN_FEATURES
        shown = [*shown[: most - 1], largest]
    unused = model.feature_step.unused_groups(model.ranking)
    not_deciding = [_finding(model, group, 0.0) for group in unused]
    not_deciding += [finding for finding in others if finding.differs]
    not_deciding.sort(key=lambda finding: -finding.effect)
    return Findings(model, passing, others, shown, are_regions, not_deciding, _gains(model))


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
    with_shares = zip(contributions.feature_groups, contributions.shares().tolist())
    return [_finding(model, group, share) for group, share in with_shares]


def _merge_equivalent(findings: list[Finding]) -> list[Finding]:
    """Add up findings that are one thing, highest in one class. The first speaks for them all."""
    merged: list[Finding] = []
    for finding in sorted(findings, key=lambda one: one.feature_group.harmonic_of > 0):
        for i, earlier in enumerate(merged):
            group = earlier.feature_group
            is_alike = (earlier.higher_in, earlier.agrees) == (finding.higher_in, finding.agrees)
            if is_alike and _says_the_same(group, finding.feature_group):
                group = group._replace(features=group.features + finding.feature_group.features)
                share = earlier.share + finding.share
                merged[i] = earlier._replace(feature_group=group, share=share)
                break
        else:
            merged.append(finding)
    places = {one.strongest: place for place, one in enumerate(findings)}
    return sorted(merged, key=lambda one: places[one.strongest])


def _says_the_same(group: FeatureGroup, other: FeatureGroup) -> bool:
    if other.harmonic_of and group.present_in and group.band and group.channel == other.channel:
        return group.band[0] <= other.harmonic_of <= group.band[1]
    return are_equivalent(group, other)


def _finding(model: FittedModel, group: FeatureGroup, share: float) -> Finding:
    """Describe a region by all its points, and a group of features by its first."""
    differences, ranking, view = model.differences, model.ranking, group.view
    measured = np.array(group.features if group.is_region else group.features[:1])
    departures = differences.departures[view] * model.standardise.state["scale"]
    heights, effects = departures[:, measured], ranking.effects[view][:, measured]
    if model.proxies and group.statistic is not None:
        # The figures are the statistic's own. Only the p-value is that of its first proxy.
        means, spreads = model.proxies.means, model.proxies.spreads
        own = differences._replace(departures=means[None], spreads=spreads[None])
        heights, effects = means[:, [group.statistic]], own.effects()[PLAIN][:, [group.statistic]]
    high, low = int(effects.mean(axis=1).argmax()), int(effects.mean(axis=1).argmin())
    if not group.is_region and group.statistic is None:
        high, low = int(ranking.higher_in[measured[0]]), int(ranking.lower_in[measured[0]])
    gaps = effects[high] - effects[low]
    pulls = (ranking.slopes[high] - ranking.slopes[low])[group.features]
    apart = (departures[high] - departures[low])[group.features]
    return Finding(
        feature_group=group,
        higher_in=high,
        lower_in=low,
        strongest=int(measured[gaps.argmax()]),
        effect=float(gaps.max()),
        difference=float((heights[high] - heights[low])[gaps.argmax()]),
        p_value=float(differences.p_values[view, measured].min()),
        share=share,
        agrees=favours(pulls) if group.is_region else bool(pulls @ apart > 0),
        effects=tuple(effects[:, gaps.argmax()].tolist()),
    )


def _gains(model: FittedModel) -> list[Gain]:
    """Describe each channel whose points mostly differ only as its gain or baseline does."""
    if not model.ranking.is_gain.any():
        return []
    shape = model.points.channels, model.points.length
    scaling, departures = model.standardise.state, model.differences.departures
    removed = ((departures[PLAIN] - departures[CORRECTED]) * scaling["scale"]).reshape(-1, *shape)
    gains = []
    for channel in np.flatnonzero(model.ranking.is_gain.reshape(shape).any(axis=1)).tolist():
        own, mean = removed[:, channel], scaling["mean"].reshape(shape)[channel]
        factors = 1 + own @ mean / (mean @ mean or np.inf)
        high, low = int(factors.argmax()), int(factors.argmin())
        apart = own[high] - own[low]
        is_pure = apart @ mean > _PURE_GAIN * np.linalg.norm(apart) * np.linalg.norm(mean)
        # On a flat mean, a gain could not be told from a level.
        is_pure &= factors[low] > 0 and mean.std() > 2 * own.std(axis=1).max()
        gains.append(
            Gain(channel, high, low, float(factors[high] / factors[low]) if is_pure else None)
        )
    return gains


def _drawable_findings(model: FittedModel, passing: list[Finding]) -> list[Finding]:
    """Return the first few findings that count, as far as the model has kept their drawings."""
    sizeable = [one for one in passing if one.share >= _LEAST_SHARE_OF_FEATURES] or passing
    drawable = (finding for finding in sizeable if plot_data_of(model, finding))
    return list(islice(drawable, MOST_SHOWN_FEATURES)) or sizeable[:MOST_SHOWN_FEATURES]
