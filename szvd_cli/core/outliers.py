"""The three distances by which a series is an outlier: in points, in features and in channels.

A channel's level, spread, clipping and roughness show faults that a model's few features may miss.
"""

from typing import NamedTuple

import numpy as np

from .drift import LARGEST_MOVE
from .scatter import GRAM_RELIABLE, class_mean_matrix, row_space, standardise

_MOST_DIRECTIONS = 5
_LEAST_EXCESS = 1.0  # times the noise; a weaker direction is not worth its place in the file
_COLUMNS_A_BLOCK = 4096
_SKETCHED_FROM = 100  # rows and columns; with 1,500 of each, a sketch takes a twentieth of the time
_SKETCH_ROWS = 16
_SKETCH_ROUNDS = 4

LEVEL, LOG_SPREAD, CLIPPING, ROUGHNESS = range(4)
# A change of this share is ordinary, however alike the training series are.
_LEAST_CHANGE = 0.03
FLAT = 1e-9  # of a channel's size: a smaller spread counts as this one

IN_POINTS, IN_FEATURES, IN_CHANNELS = range(3)


class LowRankMahalanobis(NamedTuple):
    """A Mahalanobis distance whose covariance is a few directions plus even noise."""

    scale: np.ndarray
    directions: np.ndarray  # orthonormal rows
    variances: np.ndarray  # along each direction, and last, along any other

    def distances(self, X: np.ndarray, class_means: np.ndarray) -> np.ndarray:
        """Return the distance from each row to the nearest class mean."""
        noise = self.variances[-1]
        discount = 1 / noise - 1 / self.variances[:-1]
        centre = class_means.mean(axis=0)
        means = (class_means - centre) / self.scale
        Z = X - centre
        Z /= self.scale
        plain = np.vecdot(Z, Z)[:, None] - 2 * Z @ means.T + np.vecdot(means, means)
        along = (Z @ self.directions.T)[:, None] - means @ self.directions.T
        return np.sqrt(np.maximum(plain / noise - along**2 @ discount, 0).min(axis=1))

    def parts(self, departures: np.ndarray) -> np.ndarray:
        """Split each row's distance from 0 into that along the directions, and the residual."""
        Z = departures / self.scale
        along = Z @ self.directions.T
        Z -= along @ self.directions
        squares = along**2 @ (1 / self.variances[:-1]), np.vecdot(Z, Z) / self.variances[-1]
        return np.sqrt(np.transpose(squares))

    def unexplained(self, z: np.ndarray) -> np.ndarray:
        """Return a scaled row less what the directions account for, in deviations of the noise."""
        noise = self.variances[-1]
        explained = self.directions @ z * (1 - noise / self.variances[:-1]) @ self.directions
        return (z - explained) / np.sqrt(noise)

    def balanced(self, share: float) -> "LowRankMahalanobis":
        """Make the few directions together count for a share of what all the others do."""
        r, p = self.directions.shape
        factor = min(r / (share * (p - r)), 1)
        return self._replace(variances=np.append(factor * self.variances[:-1], self.variances[-1]))

    def widened(self, rows: np.ndarray) -> "LowRankMahalanobis":
        """Return the distance that also takes each row for one deviation of ordinary change."""
        noise = self.variances[-1]
        moves = np.clip(rows / self.scale, -LARGEST_MOVE, LARGEST_MOVE)
        basis, mixes = np.linalg.qr(np.concatenate([self.directions, moves]).T)
        excesses = np.append(self.variances[:-1] - noise, np.ones(len(moves)))
        values, turns = np.linalg.eigh(mixes * excesses @ mixes.T)
        matters = values > max(_LEAST_EXCESS * noise, GRAM_RELIABLE * values[-1])
        matters |= values < -0.1 * noise  # a balanced distance may be stricter along a direction
        variances = np.maximum(values[matters] + noise, 1e-6 * noise)
        return LowRankMahalanobis(
            self.scale, (basis @ turns[:, matters]).T, np.append(variances, noise)
        )


class DiagonalMahalanobis(NamedTuple):
    """A mean and a deviation for each class and column, with columns taken as independent."""

    means: np.ndarray  # classes × columns, of which there may be none
    deviations: np.ndarray

    def z_scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return how many deviations each value lies above the mean of its row's class."""
        return (X - self.means[y]) / self.deviations[y]

    def distances(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return the root mean square of each row's z-scores."""
        z = self.z_scores(X, y)
        return np.sqrt(np.vecdot(z, z) / z.shape[1])


def fit_diagonal(X: np.ndarray, y: np.ndarray, floor: np.ndarray | float) -> DiagonalMahalanobis:
    """Shrink each class's variances halfway to the pooled ones, and add the variance `floor`."""
    averaging = class_mean_matrix(y)
    means = averaging @ X
    squares = (X - means[y]) ** 2
    variances = (averaging @ squares + squares.mean(axis=0)) / 2 + floor
    return DiagonalMahalanobis(means, np.sqrt(np.maximum(variances, 1e-300)))


def fit_mahalanobis(X: np.ndarray, y: np.ndarray) -> tuple[LowRankMahalanobis, np.ndarray]:
    """Return the distance for rows X of classes y, and the class means that it is measured from."""
    R, mean, scale = standardise(X)
    n, p = X.shape
    k = y.max() + 1
    means = class_mean_matrix(y) @ R
    for row, label in zip(R, y):  # in place, to spare a copy of the data
        row -= means[label]
    # Few enough directions that the training rows cannot be rebuilt from them.
    directions = row_space(_sketch(R), min(_MOST_DIRECTIONS, (n - k) // 3, p // 2))
    along = np.mean((R @ directions.T) ** 2, axis=0)
    noise = max((np.vdot(R, R) / n - along.sum()) / (p - len(along)), 1e-9)
    variances = np.append(np.maximum(along, noise), noise)
    return LowRankMahalanobis(scale, directions, variances), mean + means * scale


def _sketch(R: np.ndarray) -> np.ndarray:
    """Return a few rows that have R's strongest directions, by subspace iteration.

    It converges on those that stand out of the noise, and no others matter.
    """
    if min(R.shape) <= _SKETCHED_FROM:
        return R
    rows = R[np.linspace(0, len(R) - 1, _SKETCH_ROWS).astype(int)]
    for _ in range(_SKETCH_ROUNDS):
        rows = np.linalg.qr(R @ rows.T).Q.T @ R
    return rows


def robust_deviations(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return each row's distance from its class's median, in the columns' median deviations."""
    squares = np.zeros(len(X))
    for start in range(0, X.shape[1], _COLUMNS_A_BLOCK):
        deviations = X[:, start : start + _COLUMNS_A_BLOCK].T.copy()
        for c in range(y.max() + 1):
            deviations[:, y == c] -= medians(deviations[:, y == c])
        deviations = np.abs(deviations)
        scale = medians(deviations)
        # A column that is nearly always the same must not outweigh the rest.
        scale = np.maximum(scale, medians(scale.T).item() or deviations.mean() or 1.0)
        with np.errstate(over="ignore"):
            squares += np.square(np.minimum(deviations / scale, 1e100)).sum(axis=0)
    return np.sqrt(squares)


def medians(rows: np.ndarray) -> np.ndarray:
    """Return the rows' medians as a column.

    `np.median` is several times slower, and first imports for 5 ms.
    """
    ordered = np.sort(rows)
    count = rows.shape[1]
    return (ordered[:, [(count - 1) // 2]] + ordered[:, [count // 2]]) / 2


class ChannelProfile(NamedTuple):
    """What is usual in each class, for each statistic of each channel."""

    sizes: np.ndarray  # each channel's typical spread, which is the unit of the statistics
    usual: DiagonalMahalanobis

    def z_scores(self, statistics: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Compare statistics with those of the classes y. The shape stays as it is."""
        flat = statistics.reshape(len(statistics), -1)
        known = self.usual.means.shape[1]  # formats 4 and 5 have no roughness
        z = np.zeros_like(flat)
        z[:, :known] = self.usual.z_scores(flat[:, :known], y)
        return z.reshape(statistics.shape)

    def distances(self, statistics: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return each series' largest departure from its class, in deviations."""
        return np.abs(self.z_scores(statistics, y)).max(axis=(1, 2))


def channel_sizes(X: np.ndarray) -> np.ndarray:
    """Return each channel's median range, or if it mostly stands still, its largest value or 1."""
    typical = medians(np.ptp(X, axis=2).T)[:, 0]
    largest = np.maximum(X.max(axis=(0, 2)), -X.min(axis=(0, 2)))
    return np.where(typical > FLAT * largest, typical, np.where(largest > 0, largest, 1.0))


def channel_statistics(X: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the level, the log spread, the clipping and the roughness, as series × 4 × channels.

    Clipping is the share of the points that lie at the series' highest or lowest value. Roughness
    is about 1 less the correlation between neighbours, and so 1 for white noise.
    """
    level = X.mean(axis=2)
    centred = X - level[..., None]
    centred /= sizes[:, None]
    spread = np.sqrt(np.vecdot(centred, centred) / X.shape[2])
    highest, lowest = X.max(axis=2, keepdims=True), X.min(axis=2, keepdims=True)
    is_extreme = np.equal(X, highest) | np.equal(X, lowest)
    clipping = np.count_nonzero(is_extreme, axis=2) / X.shape[2]
    spread = np.maximum(spread, FLAT)
    steps = np.diff(centred)
    roughness = np.nan_to_num(np.vecdot(steps, steps) / (2 * X.shape[2]) / spread**2)
    statistics = np.stack([level / sizes, np.log(spread), clipping, roughness], axis=1)
    return np.clip(statistics, -1e100, 1e100)


def fit_profile(
    statistics: np.ndarray, y: np.ndarray, sizes: np.ndarray, length: int
) -> ChannelProfile:
    """Learn what is usual from the statistics of training series of some length."""
    least = np.full(statistics.shape[1:], _LEAST_CHANGE)
    least[CLIPPING] += 1 / length  # two values may tie by chance
    least[ROUGHNESS] += 1 / length
    flat = statistics.reshape(len(statistics), -1)
    return ChannelProfile(sizes, fit_diagonal(flat, y, least.ravel() ** 2))


def is_outlier(multiples: np.ndarray) -> np.ndarray:
    """Mark the series that lie past the limit, given their distances as multiples of it."""
    return multiples > 1


class OutlierDetector(NamedTuple):
    """The three distances and their limits. One that a model lacks has empty arrays."""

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
                distances[:, IN_FEATURES] = self.features.distances(used, predicted)
            if self.channels.sizes.size:
                statistics = channel_statistics(X, self.channels.sizes)
                distances[:, IN_CHANNELS] = self.channels.distances(statistics, predicted)
        return np.fmin(distances, 1e300)  # what has overflowed is very far

    def are_flat(self, X: np.ndarray, predicted: np.ndarray) -> np.ndarray:
        """Mark, as series × channels, where series stand still and their class does not."""
        if not self.channels.sizes.size:
            return np.zeros(X.shape[:2], dtype=bool)
        with np.errstate(over="ignore", invalid="ignore"):
            statistics = channel_statistics(X, self.channels.sizes)
        z = self.channels.z_scores(statistics, predicted)[:, LOG_SPREAD]
        is_unusual = z < -np.maximum(self.limits[predicted, IN_CHANNELS, None], 3)
        return is_unusual & (statistics[:, LOG_SPREAD] <= np.log(FLAT))

    def multiples(self, distances: np.ndarray, predicted: np.ndarray) -> np.ndarray:
        """Return the largest of each series' distances, as a multiple of its limit."""
        return (distances / self.limits[predicted]).max(axis=1)
