"""A channel's level, spread and clipping show faults that a model's few features may miss."""

from typing import NamedTuple

import numpy as np

from .mahalanobis import DiagonalMahalanobis, fit_diagonal, medians

LEVEL, LOG_SPREAD, CLIPPING = range(3)
# A change of this share is ordinary, however alike the training series are.
_LEAST_CHANGE = 0.03
FLAT = 1e-9  # of a channel's size: a smaller spread counts as this one


class ChannelProfile(NamedTuple):
    """This is what is usual in each class, for each of the three statistics of each channel."""

    sizes: np.ndarray  # each channel's typical spread, which is the unit of the statistics
    usual: DiagonalMahalanobis

    def z_scores(self, statistics: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Compare statistics with those of the classes y. The shape stays as it is."""
        flat = statistics.reshape(len(statistics), -1)
        return self.usual.z_scores(flat, y).reshape(statistics.shape)

    def distances(self, statistics: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return each series' largest departure from its class, in deviations."""
        return np.abs(self.z_scores(statistics, y)).max(axis=(1, 2))


def channel_sizes(X: np.ndarray) -> np.ndarray:
    """Return each channel's median range, or if it mostly stands still, its largest value or 1."""
    typical = medians(np.ptp(X, axis=2).T)[:, 0]
    largest = np.maximum(X.max(axis=(0, 2)), -X.min(axis=(0, 2)))
    return np.where(typical > FLAT * largest, typical, np.where(largest > 0, largest, 1.0))


def channel_statistics(X: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the level, the log spread and the clipping, as series × 3 × channels.

    Clipping is the share of the points that lie at the series' highest or lowest value.
    """
    level = X.mean(axis=2)
    centred = X - level[..., None]
    centred /= sizes[:, None]
    spread = np.sqrt(np.vecdot(centred, centred) / X.shape[2])
    highest, lowest = X.max(axis=2, keepdims=True), X.min(axis=2, keepdims=True)
    is_extreme = np.equal(X, highest) | np.equal(X, lowest)
    clipping = np.count_nonzero(is_extreme, axis=2) / X.shape[2]
    statistics = np.stack([level / sizes, np.log(np.maximum(spread, FLAT)), clipping], axis=1)
    return np.clip(statistics, -1e100, 1e100)


def fit_profile(
    statistics: np.ndarray, y: np.ndarray, sizes: np.ndarray, length: int
) -> ChannelProfile:
    """Learn what is usual from the statistics of training series of some length."""
    least = np.full(statistics.shape[1:], _LEAST_CHANGE)
    least[CLIPPING] += 1 / length  # two values may tie by chance
    flat = statistics.reshape(len(statistics), -1)
    return ChannelProfile(sizes, fit_diagonal(flat, y, least.ravel() ** 2))
