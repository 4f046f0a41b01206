"""Putting the points that survive in order of what each adds to those before it."""

import math
from typing import NamedTuple

import numpy as np

from ...core.forward import forward_order, forward_order_of_many
from ...core.ridge import side_by_side
from ...core.scatter import Scatter, compact
from ..base import Training
from .grid import FEATURE_RIDGE

ORDERING_RIDGE = 0.1
_SMOOTH = 0.3  # the least correlation of neighbouring points within a class
_MOST_JITTERED = 64  # series; slopes are alike enough that more add nothing
_REACH = 0.6  # a slope is taken between this share of the shift to either side


class Orders(NamedTuple):
    """Several lists of columns, and for each, the factor R of W on them, padded with zeros."""

    columns: list[np.ndarray]
    R: np.ndarray


def with_factors(
    training: Training, pools: list[np.ndarray], jitters: tuple[float, ...], length: int
) -> Orders:
    """Each pool as it comes, for each jitter in turn."""
    R = side_by_side(training.scatter.R, pools)
    if not any(jitters):
        return Orders(pools, R)
    in_any_pool = np.flatnonzero(np.bincount(np.concatenate(pools)))
    slopes = _slopes(training, in_any_pool, length, max(jitters))
    extra = side_by_side(slopes, [np.searchsorted(in_any_pool, pool) for pool in pools])
    factors = [np.concatenate([R, extra * bool(jitter)], axis=1) for jitter in jitters]
    return Orders(pools * len(jitters), np.concatenate(factors))


def by_gain(orders: Orders, scatter: Scatter, most: int) -> Orders:
    """Neighbouring points have like weights and say the same thing, so reorder by what they add."""
    pools, R = orders
    is_present = np.arange(R.shape[2]) < np.array([[len(pool)] for pool in pools])
    # Where correlations are mostly chance, trusting them would favour points of pure noise.
    chance = min(scatter.chance_share(), 0.9)
    ridge = max(ORDERING_RIDGE, (chance / (1 - chance)) ** 2) * scatter.typical_variance
    M = side_by_side(scatter.M, pools)
    places = forward_order(R, M, is_present, ridge, min(most, R.shape[2]))
    columns = [pool[place[: len(pool)]] for pool, place in zip(pools, places)]
    return Orders(columns, np.array([factor[:, place] for factor, place in zip(R, places)]))


def features_by_gain(training: Training, pool: np.ndarray | None, most: int) -> Orders:
    """The best of a transform's features, or of those in `pool`."""
    scatter = training.scatter
    among = slice(None) if pool is None else pool
    order = forward_order_of_many(training.Z[:, among], scatter.M[:, among], FEATURE_RIDGE, most)
    columns = np.arange(scatter.p)[among][order if len(order) else [0]]
    return Orders([columns], compact(scatter.residuals(columns))[None])


def _slopes(training: Training, columns: np.ndarray, length: int, share: float) -> np.ndarray:
    """Rows that add to W the scatter that shifts in time, by `share` of the length, would cause.

    To first order that is the scatter of the series' slopes, taken here across the shift.
    """
    if not _is_smooth(training.scatter, columns, length):
        return np.empty((0, len(columns)))
    Z = training.Z[:: math.ceil(len(training.Z) / _MOST_JITTERED)]
    channel_start = columns - columns % length

    def values_at(offset: float) -> np.ndarray:
        """As they were measured, interpolated between two points."""
        place = np.clip(columns % length + offset, 0, length - 1)
        before = np.minimum(place.astype(int), length - 2)
        left, right = (
            Z[:, j] * training.scale[j] + training.mean[j]
            for j in (channel_start + before, channel_start + before + 1)
        )
        return left + (place - before) * (right - left)

    reach = _REACH * share * length
    with np.errstate(over="ignore"):
        slopes = (values_at(reach) - values_at(-reach)) / (2 * _REACH) / training.scale[columns]
    # Between columns in unrelated units a slope means nothing, and must not swamp the arithmetic.
    return np.clip(slopes, -100, 100) / np.sqrt(len(Z))


def _is_smooth(scatter: Scatter, columns: np.ndarray, length: int) -> bool:
    """Rough series have no slopes to speak of."""
    beside = np.where(columns % length > 0, columns - 1, columns + 1)
    covariance = np.vdot(scatter.R[:, columns], scatter.R[:, beside])
    return bool(covariance > _SMOOTH * scatter.variances[columns].sum())
