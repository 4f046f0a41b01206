"""Features that a person would call one thing are put together here."""

from ..model.model import FittedModel
from ..model.proxies import NO_STATISTIC
from ..steps.feature_groups import FeatureGroup

_SHARED = 0.5  # of the narrower of two places or bands
_SAME_RHYTHM = 0.2  # of its frequency
_LIKE_BANDS = 4  # the wider is at most so many times as wide
_LIKE_SHAPES = 2.5


def with_proxies_gathered(model: FittedModel, groups: list[FeatureGroup]) -> list[FeatureGroup]:
    """Take the proxies out of their groups, and make a group of those of each statistic.

    The groups stay in the precedence of their first features.
    """
    if not model.proxies:
        return groups
    statistic_of = model.proxies.statistic_of.tolist()
    precedence = model.ranking.precedence.tolist()
    gathered = []
    for group in groups:
        own = [j for j in group.features if statistic_of[j] == NO_STATISTIC]
        if own:
            gathered.append(group._replace(features=own))
    for statistic in range(model.proxies.means.shape[1]):
        proxies = [j for j in precedence if statistic_of[j] == statistic]
        group = model.proxies.statistics.feature_group([statistic])
        gathered.append(group._replace(features=proxies, statistic=statistic))
    return sorted(gathered, key=lambda group: precedence.index(group.features[0]))


def are_one_thing(one: FeatureGroup, other: FeatureGroup) -> bool:
    """Tell whether two groups are the same band, rhythm, statistic or shape, in the same place."""
    if one.channel != other.channel:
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
