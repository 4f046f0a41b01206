"""These distances say how unlike the training data a series is."""

from typing import NamedTuple

import numpy as np

from .drift import LARGEST_MOVE
from .scatter import GRAM_RELIABLE, class_mean_matrix, row_space, standardise

_MOST_DIRECTIONS = 5
_LEAST_EXCESS = 1.0  # times the noise; a weaker direction is not worth its place in the file
_COLUMNS_A_BLOCK = 4096


class LowRankMahalanobis(NamedTuple):
    """This Mahalanobis distance has a covariance of a few directions plus even noise."""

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

    def widened(self, rows: np.ndarray) -> "LowRankMahalanobis":
        """Return the distance that also takes each row for one deviation of ordinary change."""
        noise = self.variances[-1]
        own = self.directions * np.sqrt(self.variances[:-1] - noise)[:, None]
        factor = np.concatenate([own, np.clip(rows / self.scale, -LARGEST_MOVE, LARGEST_MOVE)])
        values, mixes = np.linalg.eigh(factor @ factor.T)
        matters = values > max(_LEAST_EXCESS * noise, GRAM_RELIABLE * values[-1])
        directions = (mixes[:, matters] / np.sqrt(values[matters])).T @ factor
        return LowRankMahalanobis(self.scale, directions, np.append(values[matters] + noise, noise))


class DiagonalMahalanobis(NamedTuple):
    """Here each class has a mean and a deviation in each column, and columns are independent."""

    means: np.ndarray  # classes × columns, of which there may be none
    deviations: np.ndarray

    def z_scores(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return how many deviations each value lies above the mean of its row's class."""
        return (X - self.means[y]) / self.deviations[y]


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
    for row, label in zip(R, y):
        row -= means[label]
    # Few enough directions that the training rows cannot be rebuilt from them.
    directions = row_space(R, min(_MOST_DIRECTIONS, (n - k) // 3, p // 2))
    along = np.mean((R @ directions.T) ** 2, axis=0)
    noise = max((np.vdot(R, R) / n - along.sum()) / (p - len(along)), 1e-9)
    variances = np.append(np.maximum(along, noise), noise)
    return LowRankMahalanobis(scale, directions, variances), mean + means * scale


def robust_deviations(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return how far each row lies from its class's median, in units of the columns' median
    deviations.
    """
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
