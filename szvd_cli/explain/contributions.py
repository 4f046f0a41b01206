"""The split of a model's scores among feature groups, and which groups are one thing."""

import numpy as np

from ..data.dataset import Dataset
from ..model.differences import NO_STATISTIC, PLAIN
from ..model.model import FittedModel
from ..steps.describer import FeatureGroup

_SHARED = 0.5  # of the narrower of two places or bands
_SAME_RHYTHM = 0.2  # of its frequency
_LIKE_BANDS = 4  # the wider is at most so many times as wide
_LIKE_SHAPES = 2.5


class Contributions:
    """A split of scores among feature groups.

    Values are views × rows × features, in standardised units.
    """

    feature_groups: list[FeatureGroup]

    def __init__(self, model: FittedModel, gathers_proxies: bool = True) -> None:
        self._model = model
        self._slopes = model.rule.slopes()
        self._view_of_feature = np.full(len(model.vectors), PLAIN)
        self.feature_groups = model.feature_step.feature_groups(model.ranking)
        if gathers_proxies:
            self.feature_groups = with_proxies_gathered(model, self.feature_groups)
        for feature_group in self.feature_groups:
            self._view_of_feature[feature_group.features] = feature_group.view
        self._features = np.concatenate(
            [feature_group.features for feature_group in self.feature_groups]
        )
        sizes = np.array([len(feature_group.features) for feature_group in self.feature_groups])
        self._starts = np.cumsum(sizes) - sizes

    def values(self, prepared: Dataset) -> np.ndarray:
        """Return the standardised features of prepared series in each view."""
        Z = self._model.standardised(prepared)
        if len(self._model.differences.p_values) == 1:
            return Z[None]
        return np.array([Z, self._model.differences.correction.apply(Z)])

    def of(self, values: np.ndarray, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the contributions as rows × groups, and that of gain and baseline to each row.

        Together they are the product of the plain values and the slopes, which are rows × features.
        """
        by_group = self._summed(self._in_own_views(values) * slopes)
        return by_group, np.vecdot(values[PLAIN], slopes) - by_group.sum(axis=1)

    def heights(self, values: np.ndarray) -> np.ndarray:
        """Return each group's mean value as rows × groups, weighted by its features' slopes."""
        weights = np.linalg.norm(self._slopes - self._slopes.mean(axis=0), axis=0)[None] + 1e-30
        return self._summed(self._in_own_views(values) * weights) / self._summed(weights)

    def with_statistics(self, heights: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        """Put the statistics that groups of proxies stand for in place of those groups' heights."""
        heights = heights.copy()
        for t, feature_group in enumerate(self.feature_groups):
            if feature_group.statistic is not None:
                heights[:, t] = statistics[:, feature_group.statistic]
        return heights

    def shares(self) -> np.ndarray:
        """Return each group's absolute share in setting the classes' mean scores apart."""
        differences = self._model.differences
        priors = differences.counts / differences.counts.sum()
        by_group, _ = self.of(differences.departures, self._slopes - priors @ self._slopes)
        parts = np.abs(priors @ by_group)
        return parts / (parts.sum() or 1.0)

    def _in_own_views(self, values: np.ndarray) -> np.ndarray:
        return np.where(self._view_of_feature == PLAIN, values[PLAIN], values[-1])

    def _summed(self, by_feature: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_feature[:, self._features], self._starts, axis=1)


def with_proxies_gathered(model: FittedModel, groups: list[FeatureGroup]) -> list[FeatureGroup]:
    """Take the proxies out of their groups, and make a group of those of each statistic.

    The groups stay in the precedence of their first features.
    """
    if not model.proxies:
        return groups
    statistic_of = model.proxies.statistic_of.tolist()
    channels = model.proxies.statistics.state["channels"]
    precedence = model.ranking.precedence.tolist()
    gathered = []
    for group in groups:
        for j in group.features:
            # A model of format 4 may credit a feature to a channel that it does not read.
            if channels[statistic_of[j]] not in (group.channel, *dict(group.partners)):
                statistic_of[j] = NO_STATISTIC
        own = [j for j in group.features if statistic_of[j] == NO_STATISTIC]
        if own:
            gathered.append(group._replace(features=own))
    for statistic in set(statistic_of) - {NO_STATISTIC}:
        proxies = [j for j in precedence if statistic_of[j] == statistic]
        group = model.proxies.statistics.feature_group([statistic])
        gathered.append(group._replace(features=proxies, statistic=statistic))
    return sorted(gathered, key=lambda group: precedence.index(group.features[0]))


def are_equivalent(one: FeatureGroup, other: FeatureGroup) -> bool:
    """Tell whether two groups are the same band, rhythm, statistic or shape, in the same place."""
    if (one.channel, one.topic) != (other.channel, other.topic):
        return False
    if one.band and other.band:
        return _overlap(one.band, other.band) and _are_alike(
            one.band[1] - one.band[0], other.band[1] - other.band[0], _LIKE_BANDS
        )
    if one.rhythm and other.rhythm:
        return abs(one.rhythm - other.rhythm) <= _SAME_RHYTHM * one.rhythm
    if band := one.band or other.band:
        return band[0] <= (one.rhythm or other.rhythm or -1) <= band[1]
    are_as_wide = _are_alike(one.n_points or 1, other.n_points or 1, _LIKE_SHAPES)
    if one.what != other.what or not are_as_wide:
        return False
    return not (one.place and other.place) or share_a_place(one.place, other.place)


def share_a_place(one: tuple[int, int], other: tuple[int, int]) -> bool:
    """Tell whether two runs of points, each given by its first and its last, mostly overlap."""
    return _overlap((one[0], one[1] + 1), (other[0], other[1] + 1))


def _overlap(one: tuple[float, float], other: tuple[float, float]) -> bool:
    shared = min(one[1], other[1]) - max(one[0], other[0])
    return shared >= _SHARED * min(one[1] - one[0], other[1] - other[0])


def _are_alike(one: float, other: float, factor: float) -> bool:
    return max(one, other) <= factor * min(one, other)
