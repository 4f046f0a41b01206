"""The ways in which an instrument drifts, and the measures of what that would cost.

Each drift is a change to the mean series m, by one standard deviation. The sizes were chosen on
real spectra; docs/method.md has the reasons.
"""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from .ridge import class_slopes
from .scatter import Scatter

SHIFT = 0.3  # of a point, and as much again at either end by a stretch of the axis
GAIN = 0.03
OFFSET = 0.03  # of the deviation of m along the axis, and as much again at either end by a tilt
LARGEST_MOVE = 1e3  # deviations; a column that barely varies must not swamp the arithmetic
_BENT_GAIN = 0.005
_BENT_BASELINE = 0.003
_RIDGE = 0.1  # times the mean variance within classes
_HALF_CYCLES = np.arange(1, 9)[:, None, None]  # of the cosines that bend a gain or a baseline


class DriftOutcome(Enum):
    """What became of the allowance for drift. Its values are in the machine formats."""

    ALLOWED = "allowed"
    NOT_NEEDED = "not needed"  # the classes differ in ways that drift hardly touches
    GAVE_WAY = "gave way"  # the classes differ as drift does, in level or position
    OFF = "off"  # the user asked for none


class DriftAllowance(NamedTuple):
    """The multiple of the usual drift that a model allows for, and the reason."""

    amount: float
    outcome: DriftOutcome


class DriftExposure(NamedTuple):
    """How drift bears on a ridge discriminant that uses all the columns."""

    # How far drift moves a series towards the nearest boundary, as a share of the way there.
    sensitivity: float
    separation_kept: float  # the share that is left when drift counts as variation within classes
    swamping: float  # the variance that drift adds, over that within the classes


def drift_exposure(scatter: Scatter, rows: np.ndarray, channels: int) -> DriftExposure:
    """Measure the exposure of some classes to drift, which moves their columns by `rows`."""
    ridge = np.array([_RIDGE * scatter.typical_variance])
    (solved,) = class_slopes(scatter.R, np.concatenate([scatter.means, rows]), ridge)
    slopes, of_rows = np.split(solved, [scatter.k])
    # By Woodbury's identity, these are the slopes once the rows have joined R.
    shares = np.linalg.solve(np.eye(len(rows)) + of_rows @ rows.T, of_rows)
    blind_slopes = slopes - slopes @ rows.T @ shares
    separation, kept = (
        scatter.priors @ np.vecdot(one, scatter.means) for one in (slopes, blind_slopes)
    )
    by_channel = slopes.reshape(scatter.k, channels, -1).transpose(1, 0, 2)
    moves = np.hstack(by_channel @ rows.reshape(len(rows), channels, -1).transpose(1, 2, 0))
    sensitivity = sensitivities(slopes @ scatter.means.T, moves).mean()
    swamping = np.vdot(rows, rows) / (scatter.p * scatter.typical_variance)
    return DriftExposure(float(sensitivity), float(kept / max(separation, 1e-100)), float(swamping))


def sensitivities(at_means: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """Return how far drift moves each class towards a boundary, as a share of the way there.

    `at_means` is each class's score at each class's mean, and `moves` its change under each drift.
    Both may be stacks, with a matrix for each rule.
    """
    half_gaps = _squared_distances(at_means) / 2
    spreads = np.sqrt(_squared_distances(moves @ moves.mT))
    return (spreads / np.maximum(half_gaps, 1e-100)).max(axis=-1)


def _squared_distances(products: np.ndarray) -> np.ndarray:
    """Return the squared distances between the classes, from their inner products."""
    own = products.diagonal(axis1=-2, axis2=-1)
    return np.maximum(own[..., None] + own[..., None, :] - products - products.mT, 0)


def changes_of_gain(m: np.ndarray) -> np.ndarray:
    """Return the change by gain to m, which is channels × points, as one of a stack."""
    return GAIN * m[None]


def changes_of_level(m: np.ndarray) -> np.ndarray:
    """Return the changes to m by a gain that bends, an offset, a tilt and a baseline that bends."""
    t = np.linspace(-1, 1, m.shape[1])
    cosines = np.cos(np.pi * _HALF_CYCLES * (t + 1) / 2)
    size = _deviations(m)
    return np.concatenate(
        [
            _BENT_GAIN * m * cosines / _HALF_CYCLES,
            [OFFSET * size * np.ones_like(t), OFFSET * size * t],
            _BENT_BASELINE * size * cosines[1:] / _HALF_CYCLES[:-1],
        ]
    )


def changes_of_position(m: np.ndarray, pieces: Sequence[slice]) -> np.ndarray:
    """Return the changes to m by a shift, a stretch, and a change in the width of its peaks.

    No slope is taken across a hole in the axis, which is where one piece ends and the next starts.
    """
    t = np.linspace(-1, 1, m.shape[1])
    slope = np.zeros_like(m)
    curvature = np.zeros_like(m)
    for piece in pieces:
        if piece.stop - piece.start > 2:
            slope[:, piece] = np.gradient(m[:, piece], axis=1)
            curvature[:, piece] = np.gradient(slope[:, piece], axis=1)
    return np.array([SHIFT * slope, SHIFT * t * slope, SHIFT**2 / 2 * curvature])


def _deviations(m: np.ndarray) -> np.ndarray:
    """Return each channel's deviation along the axis, without overflow, as a column."""
    largest = np.abs(m).max(axis=1, keepdims=True)
    return largest * (m / np.where(largest > 0, largest, 1)).std(axis=1, keepdims=True)
