"""Detection of features that are proxies for a statistic of their whole channel."""

import numpy as np

from ..core.scatter import class_mean_matrix, unit_rows
from ..data.dataset import Dataset
from ..model.differences import NO_STATISTIC, Proxies
from ..steps.base import Transform
from ..steps.describer import FeatureRanking
from ..steps.patterns.examples import sample_each_class
from ..steps.summaries.statistics import MEAN, MEASURES, SPREAD, Segment, Statistics
from .permutation_units import PermutationUnits

_QUARTERS = 4
_SHORTEST_QUARTER = 3  # points
_MIN_SHARE_KEPT = 0.5  # of a difference between the classes
_LEAST_CORRELATION = 0.5
_ROUNDING = 1e-3  # of a channel's size, or of a logarithm

Statistic = tuple[int, int]  # a channel, and a key of MEASURES


def find_proxies(
    transform: Transform, X: np.ndarray, units: PermutationUnits, ranking: FeatureRanking
) -> Proxies | None:
    """Find the proxies among a transform's features, given the training series that it takes."""
    geometry = transform.input_geometry
    if not geometry.on_axis or geometry.length < _QUARTERS * _SHORTEST_QUARTER:
        return None
    y = units.y[units.of_row]
    rows = sample_each_class(y)
    statistics = Statistics(geometry, len(X)).with_scaling(X[rows])
    scaled = statistics.scale_channels(X[rows])
    stands_for = _global_statistic_proxies(transform, scaled, y[rows])
    stands_for |= _level_and_spread_proxies(transform, X[rows], scaled, y[rows])
    if not stands_for:
        return None
    wanted = sorted(set(stands_for.values()))
    statistics, values = statistics.fit_features(
        Dataset(X), np.array([(channel, key, 0, geometry.length) for channel, key in wanted])
    )
    statistic_of = np.full(transform.geometry.p, NO_STATISTIC)
    statistic_of[list(stands_for)] = [wanted.index(one) for one in stands_for.values()]
    by_unit = units.means(values[:, 0].astype(float))
    return Proxies(
        statistics=statistics.with_examples(Dataset(X), y, ranking),
        statistic_of=statistic_of,
        means=units.class_effects(units.less_blocks(by_unit)) + values[:, 0].mean(axis=0),
        spreads=units.class_spreads(by_unit),
    )


def _departures(values: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return each class's mean less the mean of the classes."""
    means = class_mean_matrix(y) @ values
    return means - means.mean(axis=0)


def _differs_everywhere(channel: np.ndarray, key: int, own: np.ndarray, y: np.ndarray) -> bool:
    """Tell whether a measure shows most of the class differences of `own` in every quarter."""
    wanted = _departures(own, y)
    if np.ptp(wanted) < _ROUNDING:
        return False
    return all(
        _departures(MEASURES[key].feature(Segment(part)), y) @ wanted
        >= _MIN_SHARE_KEPT * (wanted @ wanted)
        for part in np.array_split(channel, _QUARTERS, axis=1)
    )


def _global_statistic_proxies(
    transform: Transform, scaled: np.ndarray, y: np.ndarray
) -> dict[int, Statistic]:
    """Find the statistics of a stretch that differ as much along the whole channel."""
    found = {}
    for j, (channel, key, first, end) in transform.stretch_statistics().items():
        own = MEASURES[key].feature(Segment(scaled[:, channel, first:end]))
        if _differs_everywhere(scaled[:, channel], key, own, y):
            found[j] = channel, key
    return found


def _level_and_spread_proxies(
    transform: Transform, X: np.ndarray, scaled: np.ndarray, y: np.ndarray
) -> dict[int, Statistic]:
    """Find the features that lose most of their difference once level and spread are made equal."""
    differing = {}
    for channel in range(X.shape[1]):
        for key in (MEAN, SPREAD):
            values = MEASURES[key].feature(Segment(scaled[:, channel]))
            if _differs_everywhere(scaled[:, channel], key, values, y):
                differing[channel, key] = values
    before = transform.apply(X)[:, 0].astype(float) if differing else X
    found = {}
    # Each channel is made equal by itself, so that no feature stands for one that it cannot read.
    for channel in dict.fromkeys(channel for channel, _ in differing):
        statistics = [one for one in differing if one[0] == channel]
        after = transform.apply(_equalised(X, statistics))[:, 0].astype(float)
        sizes = [np.linalg.norm(_departures(values, y), axis=0) for values in (before, after)]
        of_statistics = np.array([differing[one] for one in statistics])
        correlations = np.abs(_centred_units(before.T) @ _centred_units(of_statistics).T)
        is_proxy = sizes[1] < _MIN_SHARE_KEPT * sizes[0]
        is_proxy &= correlations.max(axis=1) >= _LEAST_CORRELATION
        for j in np.flatnonzero(is_proxy).tolist():
            found[j] = statistics[correlations[j].argmax()]
    return found


def _centred_units(rows: np.ndarray) -> np.ndarray:
    return unit_rows(rows - rows.mean(axis=1, keepdims=True))


def _equalised(X: np.ndarray, statistics: list[Statistic]) -> np.ndarray:
    """Give every series the median level, or the median spread, in some channels."""
    X = X.copy()
    for channel, key in statistics:
        values = X[:, channel]
        levels = values.mean(axis=1, keepdims=True)
        if key == MEAN:
            values += np.median(levels) - levels
        else:
            spreads = values.std(axis=1, keepdims=True)
            gains = np.median(spreads) / np.where(spreads > 0, spreads, np.inf)
            values[:] = levels + gains * (values - levels)
    return X
