"""Links between series of which one repeats another's values, wholly or in part."""

import math
import zlib
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.scatter import standardise, unit_rows
from ...data.dataset import Dataset

_FEWEST_POINTS = 8  # in fewer dimensions, some series are always close
_FEWEST_WAYS = 4  # and so are series that vary in fewer ways, however many points they have
_MOST_POINTS = 2000
_SERIES_A_BLOCK = 300  # the first block is spread over all, and decides whether to go on
_MOST_DISTANCES = 10_000_000  # that are held at once
_ENOUGH = 0.25  # of the series; a few pairs are close by chance

_MOST_REPLICATES = 12
_GAP = 2.0  # times nearer than the next nearest series
_GAP_IN_DEVIATIONS = 6.0  # of the distances to the others, which vary little in noise
_OWN_SHARE = 1.0  # of a series' own variance; unrelated ones of one size differ by twice that

_ON_THE_LINE = 0.1  # of the distance that ordinary series keep from the nearest such line
_STRAIGHT = -0.98  # the cosine of the angle between the two ends
_ENOUGH_INTERPOLATED = 0.05
_ENDS_TRIED = 8

_HEAD = 16  # steps at the start of a series that are sought in others
_SAME_STEPS = 0.9995  # a correlation
_MOST_HEADS = 1000
_MOST_PLACES = 2**14


class Dependence(Enum):
    """The ways in which series depend on each other, as words that follow "series that"."""

    COPIES = "are copies of each other"
    NEAR_COPIES = "are nearly copies of each other"
    OVERLAP = "overlap"
    INTERPOLATION = "were interpolated from each other"


class Links(NamedTuple):
    """Pairs of series that depend on each other in one way."""

    dependence: Dependence
    pairs: np.ndarray  # pairs × 2 rows


def find_links(data: Dataset, y: np.ndarray) -> list[Links]:
    """Find the links among series. Windows of a steady rhythm are alike, so only copies count."""
    X = data.X.reshape(len(data), -1)
    if X.shape[1] < _FEWEST_POINTS:
        return []
    first_copy = _first_copies(X)
    is_first = first_copy == np.arange(len(X))
    found = [Links(Dependence.COPIES, np.c_[np.flatnonzero(~is_first), first_copy[~is_first]])]
    if not data.window_bounds:
        rows = np.flatnonzero(is_first)
        distinct = data.X if is_first.all() else data.X[rows]
        found += [Links(kind, rows[pairs]) for kind, pairs in _by_distance(distinct, y[rows])]
        found.append(Links(Dependence.OVERLAP, rows[_overlapping(distinct[:, 0], y[rows])]))
    return [links for links in found if len(links.pairs)]


def _first_copies(X: np.ndarray) -> np.ndarray:
    """Return for each series the first that equals it. Flat ones are equal without being copies."""
    firsts = np.arange(len(X))
    seen: dict[int, int] = {}
    for i, row in enumerate(X):
        first = seen.setdefault(zlib.crc32(np.ascontiguousarray(row).data), i)
        is_equal = first != i and np.array_equal(X[first], row, equal_nan=True)
        if is_equal and len(np.unique(row)) > 2:
            firsts[i] = first
    return firsts


def _by_distance(X: np.ndarray, y: np.ndarray) -> list[Links]:
    """Find the near-copies and the interpolated series, where there are more than a few."""
    flat = X.reshape(len(X), -1)
    Z, _, _ = standardise(np.nan_to_num(flat[:, :: math.ceil(flat.shape[1] / _MOST_POINTS)]))
    n_blocks = math.ceil(len(Z) / min(_SERIES_A_BLOCK, _MOST_DISTANCES // len(Z)))
    blocks = [np.arange(start, len(Z), n_blocks) for start in range(n_blocks)]
    first = blocks[0]
    distances = _distances(Z, y, first)
    apart, cosines, _ = _nearest_lines(Z, first, distances, distances.argmin(axis=1))
    usual = np.sort(apart[np.isfinite(apart)])
    reach = _ON_THE_LINE * usual[3 * len(usual) // 4] if len(usual) else 0.0

    found = []
    radius = _radius_of_near_copies(X, y, first, distances)
    if radius:
        pairs = [_within(radius, X, rows, _distances(Z, y, rows)) for rows in blocks]
        found.append(Links(Dependence.NEAR_COPIES, np.concatenate(pairs)))
    n_between = np.count_nonzero((apart < reach) & (cosines < _STRAIGHT))
    if n_between >= max(3, _ENOUGH_INTERPOLATED * len(first)):
        pairs = [_interpolated(Z, rows, _distances(Z, y, rows), reach) for rows in blocks]
        found.append(Links(Dependence.INTERPOLATION, np.concatenate(pairs)))
    return found if found and _count_ways(Z[first], reach) >= _FEWEST_WAYS else []


def _count_ways(Z: np.ndarray, least: float) -> int:
    """Count the principal components along which the series spread by more than `least`."""
    spreads = np.linalg.svd(Z - Z.mean(axis=0), compute_uv=False) / math.sqrt(len(Z))
    return int(np.count_nonzero(spreads > max(least, 1e-4)))


def _distances(Z: np.ndarray, y: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the distances from some rows to the others of their class, and infinity elsewhere."""
    squares = np.vecdot(Z, Z)
    distances = np.sqrt(np.maximum(squares[rows, None] + squares - 2 * Z[rows] @ Z.T, 0))
    distances[y[rows, None] != y] = np.inf
    distances[np.arange(len(rows)), rows] = np.inf
    return distances


def _radius_of_near_copies(
    X: np.ndarray, y: np.ndarray, rows: np.ndarray, distances: np.ndarray
) -> float:
    """Return the distance at which replicates end, or 0 unless many rows have some.

    They are a few series of a row's class that lie far nearer than the rest.
    """
    ranked = np.sort(distances, axis=1)
    sizes = np.bincount(y)[y[rows]]
    # A third of a class or more is a kind within it, not one sample.
    n_ranks = min(_MOST_REPLICATES, ranked.shape[1] - 1)
    may_end = 3 * np.arange(2, n_ranks + 2) <= sizes[:, None]
    middle, upper = (ranked[np.arange(len(rows)), (sizes - 1) * q // 10] for q in (5, 9))
    ranked = np.nan_to_num(ranked[:, : n_ranks + 1], posinf=0)
    with np.errstate(invalid="ignore"):
        deviations = np.where(sizes >= 12, (upper - middle) / 1.28, np.inf)
    least = np.minimum((_GAP - 1) * ranked[:, :-1], _GAP_IN_DEVIATIONS * deviations[:, None])
    is_gap = may_end & (np.diff(ranked) > least + 1e-5)
    nearest = distances.argmin(axis=1)
    has_some = is_gap.any(axis=1) & _are_alike(X[rows], X[nearest])
    if np.count_nonzero(has_some) < max(3, _ENOUGH * len(rows)):
        return 0.0
    last = n_ranks - 1 - is_gap[has_some, ::-1].argmax(axis=1)
    inside, outside = (np.median(ranked[has_some, last + step]) for step in (0, 1))
    return float(min((inside + outside) / 2, _GAP * inside + 1e-5))


def _within(radius: float, X: np.ndarray, rows: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Link each row to those within a radius, unless they are too many to be replicates."""
    is_near = distances <= radius
    is_near &= is_near.sum(axis=1, keepdims=True) <= _MOST_REPLICATES
    i, j = np.nonzero(is_near)
    return np.c_[rows[i], j][_are_alike(X[rows[i]], X[j])] if len(i) else np.empty((0, 2), int)


def _are_alike(X: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Tell for near pairs whether they are alike. Quiet series are no nearer than to silence."""
    one, other = _about_own_level(X), _about_own_level(others)
    return np.vecdot(one - other, one - other) <= _OWN_SHARE * np.vecdot(one, one)


def _about_own_level(X: np.ndarray) -> np.ndarray:
    X = np.nan_to_num(X[..., :: math.ceil(X[0].size / _MOST_POINTS)])
    return (X - X.mean(axis=2, keepdims=True)).reshape(len(X), -1)


def _nearest_lines(
    Z: np.ndarray, rows: np.ndarray, distances: np.ndarray, nearest: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find for each row the straightest way from a series near it, through it, to another.

    Return its distance from the line between those two, the cosine of its bend, and the two.
    """
    own = np.arange(len(rows))
    towards = unit_rows(Z[nearest] - Z[rows])
    along = towards @ Z.T - np.vecdot(towards, Z[rows])[:, None]
    cosines = np.where(np.isfinite(distances), along / np.maximum(distances, 1e-12), 1)
    opposite = cosines.argmin(axis=1)
    line = unit_rows(Z[opposite] - Z[nearest])
    offset = Z[rows] - Z[nearest]
    apart = np.sqrt(np.maximum(np.vecdot(offset, offset) - np.vecdot(offset, line) ** 2, 0))
    apart[np.isinf(distances[own, opposite] + distances[own, nearest])] = np.inf
    return apart, cosines[own, opposite], np.c_[nearest, opposite]


def _interpolated(
    Z: np.ndarray, rows: np.ndarray, distances: np.ndarray, reach: float
) -> np.ndarray:
    """Link each row that lies on the line between two others, as those of SMOTE do, to both."""
    pairs = []
    # Its nearest series may be one that was drawn towards another end.
    for nearest in np.argsort(distances, axis=1).T[:_ENDS_TRIED]:
        apart, cosines, ends = _nearest_lines(Z, rows, distances, nearest)
        is_between = (apart < reach) & (cosines < 0)
        pairs.append(np.c_[rows[is_between].repeat(2), ends[is_between].ravel()])
    return np.concatenate(pairs)


def _overlapping(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Link each series to the one that goes on from it, if many were cut at one step.

    Steps are correlated, so that each series may have been centred and scaled after the cutting.
    """
    none = np.empty((0, 2), dtype=int)
    lag = _commonest_lag(X) if X.shape[1] > _HEAD + 1 else 0
    if not lag:
        return none
    tails, heads = (_unit_steps(part[:, :_MOST_POINTS]) for part in (X[:, lag:], X[:, :-lag]))
    pairs = []
    for rows in np.array_split(np.arange(len(X)), math.ceil(len(X) ** 2 / _MOST_DISTANCES)):
        matches = (tails[rows] @ heads.T > _SAME_STEPS) & (rows[:, None] != np.arange(len(X)))
        # Series of one shape match many, but only one can follow.
        i, j = np.nonzero(matches & (matches.sum(axis=1, keepdims=True) == 1))
        pairs.append(np.c_[rows[i], j])
    found = np.concatenate(pairs)
    # Where the class changes, what two series share can only count against a model.
    return (
        found[y[found[:, 0]] == y[found[:, 1]]] if len(found) >= max(3, _ENOUGH * len(X)) else none
    )


def _commonest_lag(X: np.ndarray) -> int:
    """Return the place in a few series at which others most often begin, or 0 if none does."""
    searched = X[:: math.ceil(len(X) / max(4, _MOST_PLACES // X.shape[1]))]
    heads = _unit_steps(X[:: math.ceil(len(X) / _MOST_HEADS), : _HEAD + 1])
    counts = np.zeros(X.shape[1] - _HEAD - 1)
    for series in searched[:32]:
        windows = _unit_steps(sliding_window_view(series[1:], _HEAD + 1))
        n_matches = np.count_nonzero(windows @ heads.T > _SAME_STEPS, axis=1)
        counts += n_matches == 1
    return int(counts.argmax()) + 1 if counts.any() else 0


def _unit_steps(X: np.ndarray) -> np.ndarray:
    """Return each row's steps, centred and of length 1, or zeros if they are mostly alike."""
    steps = np.diff(np.nan_to_num(X))
    steps -= steps.mean(axis=1, keepdims=True)
    sizes = np.abs(steps)
    steps /= np.maximum(sizes.max(axis=1, keepdims=True), 1e-300)
    return (
        unit_rows(steps).astype(np.float32) * (sizes[:, 1:] != sizes[:, :-1]).any(axis=1)[:, None]
    )
