"""Removal of each series' gain and baseline, which uncovers small peaks.

This is extended multiplicative signal correction: each channel is regressed on the mean series and
a quadratic. A point counts by 1 over its residual deviation, so that a peak that varies does not
bend the fit.
"""

import math
from typing import NamedTuple

import numpy as np

N_CURVES = 4  # the mean series, a level, a tilt and a bow
_SHORTEST = 30  # points; on fewer, four curves take up much of any real difference
_ROUNDS = 4
_MOST_SERIES = 48  # are enough to find the weights
_HELPS = 0.8  # a point is helped if its deviation falls below this share
_ROUNDING = 1e-4  # of single precision; a residual below it is none
_FEWEST_HELPED = 0.25  # of a channel's points, or it has no gain or baseline to speak of
_MOSTLY_HELPED = 0.8


class EmscCorrection(NamedTuple):
    """A correction for standardised series. A channel that needs none has zeros."""

    finders: np.ndarray  # channels × curves × points: their products say how much of each there is
    curves: np.ndarray  # channels × curves × points

    @classmethod
    def none(cls) -> "EmscCorrection":
        """Return the empty correction, of a model that has none."""
        return cls(np.empty((0, N_CURVES, 0)), np.empty((0, N_CURVES, 0)))

    def apply(self, Z: np.ndarray) -> np.ndarray:
        """Correct Z, which has a row for each series, with its channels end to end."""
        channels = Z.reshape(len(Z), len(self.curves), -1).transpose(1, 0, 2)
        amounts = channels @ self.finders.astype(Z.dtype).mT
        fitted = np.empty_like(Z, order="C")
        by_channel = fitted.reshape(len(Z), len(self.curves), -1).transpose(1, 0, 2)
        np.matmul(amounts, self.curves.astype(Z.dtype), out=by_channel)
        return np.subtract(Z, fitted, out=fitted)


class EmscFitter:
    """A finder of corrections for standardised series, which uses no labels."""

    def __init__(self, Z: np.ndarray, mean: np.ndarray, scale: np.ndarray, axis: np.ndarray):
        length = len(axis)
        stride = math.ceil(len(Z) / _MOST_SERIES)
        self._Z = Z[::stride].reshape(-1, len(mean) // length, length)
        self._deviations = _deviations(self._Z)
        # Within a channel only the ratios of the scales matter, and these cannot overflow.
        scale = scale.reshape(-1, length) * (self._deviations > 0)
        self._scale = _scale_to_unit_max(scale)
        self._curves = _curves(mean.reshape(-1, length), axis)
        self._residual_deviations = self._deviations
        self.is_helped = np.zeros(len(mean), dtype=bool)
        if length >= _SHORTEST:
            self._find_weights()

    def _find_weights(self) -> None:
        everywhere = np.ones(self._scale.shape, dtype=bool)
        for _ in range(_ROUNDS):
            residuals = self._fitted_on(everywhere).apply(self._Z.reshape(len(self._Z), -1))
            self._residual_deviations = _deviations(residuals.reshape(self._Z.shape))
            is_helped = self._residual_deviations < _HELPS * self._deviations
            is_helped &= self._residual_deviations > _ROUNDING * self._deviations
            share = is_helped.mean(axis=1, keepdims=True)
            is_helped &= share >= _FEWEST_HELPED
            # The few others are where a peak offsets the gain, so only the correction shows it.
            is_helped |= (share >= _MOSTLY_HELPED) & (self._deviations > 0)
            self.is_helped = is_helped.ravel()
            if not is_helped.any():
                break

    def correction(self, left_out: np.ndarray | None = None) -> EmscCorrection:
        """Fit the correction without some points, in each channel where they are the fewer."""
        is_used = np.ones(self._scale.shape, dtype=bool)
        if left_out is not None:
            left_out = left_out.reshape(is_used.shape)
            is_used = ~left_out | (left_out.mean(axis=1, keepdims=True) > 0.5)
        is_used &= self.is_helped.reshape(is_used.shape).any(axis=1, keepdims=True)
        return self._fitted_on(is_used)

    def _fitted_on(self, is_used: np.ndarray) -> EmscCorrection:
        varies = self._scale > 0
        deviations = self._residual_deviations * self._scale
        # Without a floor, a few points that fit by luck would take all the weight.
        floors = [_lower_quartile(row[kept]) for row, kept in zip(deviations, varies)]
        deviations = np.maximum(deviations, np.maximum(floors, 1e-12)[:, None])
        weights = _scale_to_unit_max((is_used & varies) / deviations)[:, None]
        finders = _pseudo_inverse(self._curves * weights) * weights
        in_standard_units = self._curves / np.where(varies, self._scale, np.inf)[:, None]
        return EmscCorrection(finders * self._scale[:, None], in_standard_units)


def _pseudo_inverse(curves: np.ndarray) -> np.ndarray:
    """Invert the curves by their 4 × 4 products, as the mean may be 0 or one of the others."""
    lengths = np.linalg.norm(curves, axis=2, keepdims=True)
    lengths[lengths == 0] = 1
    curves = curves / lengths
    return np.linalg.pinv(curves @ curves.mT, rtol=1e-10, hermitian=True) @ curves / lengths


def _curves(means: np.ndarray, axis: np.ndarray) -> np.ndarray:
    t = (axis - axis.mean()) / (np.ptp(axis) or 1.0)
    baselines = np.broadcast_to([np.ones(len(t)), t, t * t], (len(means), 3, len(t)))
    outlines = _scale_to_unit_max(means - means.mean(axis=1, keepdims=True))
    return np.concatenate([outlines[:, None], baselines], axis=1)


def _deviations(Z: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ict,ict->ct", Z, Z) / len(Z))


def _scale_to_unit_max(rows: np.ndarray) -> np.ndarray:
    largest = np.abs(rows).max(axis=1, keepdims=True)
    return rows / np.where(largest > 0, largest, 1.0)


def _lower_quartile(values: np.ndarray) -> float:
    if not len(values):
        return 0.0
    return float(np.partition(values, len(values) // 4)[len(values) // 4])
