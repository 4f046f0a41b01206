"""An outlier is a series that lies past the limit in any of three distances."""

from typing import NamedTuple

import numpy as np

from ..core.channel_profile import ChannelProfile, channel_statistics
from ..core.mahalanobis import DiagonalMahalanobis, LowRankMahalanobis

IN_POINTS, IN_FEATURES, IN_CHANNELS = range(3)


def is_outlier(multiples: np.ndarray) -> np.ndarray:
    """Mark the series that lie past the limit, given their distances as multiples of it."""
    return multiples > 1


class OutlierDetector(NamedTuple):
    """This holds the three distances and their limits. One that a model lacks has empty arrays."""

    points: LowRankMahalanobis  # over all the points; a model of features has none
    features: DiagonalMahalanobis  # in the features that the model uses; a model of points has none
    channels: ChannelProfile  # formats 1 to 3 have neither this nor `features`
    limits: np.ndarray  # predicted classes × distances
    far_out: float  # no ordinary series is expected past this multiple of the limit

    @classmethod
    def empty(cls, n_classes: int) -> "OutlierDetector":
        """Return the detector that has none of the distances."""
        nothing = DiagonalMahalanobis(np.empty((n_classes, 0)), np.empty((n_classes, 0)))
        points = LowRankMahalanobis(np.empty(0), np.empty((0, 0)), np.ones(1))
        return cls(
            points, nothing, ChannelProfile(np.empty(0), nothing), np.ones((n_classes, 3)), 1.0
        )

    def distances(
        self, X: np.ndarray, used: np.ndarray, predicted: np.ndarray, class_means: np.ndarray
    ) -> np.ndarray:
        """Return series × distances, for prepared series X and the features that are `used`."""
        distances = np.zeros((len(X), 3))
        with np.errstate(over="ignore", invalid="ignore"):
            if self.points.scale.size:
                means = class_means.reshape(len(class_means), -1)
                distances[:, IN_POINTS] = self.points.distances(X.reshape(len(X), -1), means)
            if self.features.means.size:
                z = self.features.z_scores(used, predicted)
                distances[:, IN_FEATURES] = np.sqrt(np.vecdot(z, z) / z.shape[1])
            if self.channels.sizes.size:
                statistics = channel_statistics(X, self.channels.sizes)
                distances[:, IN_CHANNELS] = self.channels.distances(statistics, predicted)
        return np.fmin(distances, 1e300)  # what has overflowed is very far

    def multiples(self, distances: np.ndarray, predicted: np.ndarray) -> np.ndarray:
        """Return the largest of each series' distances, as a multiple of its limit."""
        return (distances / self.limits[predicted]).max(axis=1)
