"""Removal of the spikes that cosmic rays leave in a Raman spectrum."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .base import LocalFilter, StepNotice

_WIDTHS = (1, 2, 1)  # of the spikes that each pass seeks; one spike may hide another beside it
_FLANK = 3  # points to either side, through which a curve is fitted
# A spike stands above that curve by this many deviations of the noise, and also by these multiples
# of how far the curve itself bulges, and of how badly it fits. They were chosen on simulations.
_NOISES = 6.5
_BULGES = 1.1
_MISFITS = 11.0
_RECURRING = 0.2  # of the series
_FEWEST_RECURRING = 4
_NOISE_BLOCK = 100  # points; shot noise grows with the background


class Despike(LocalFilter):
    """Removal of one or two points that stand far above what their neighbours lead up to."""

    name = usage = "despike"
    title = "removal of spikes"

    def apply_to_piece(self, X: np.ndarray) -> np.ndarray:
        if X.shape[2] <= 2 * _FLANK + 2:
            return X
        mended = X.reshape(-1, X.shape[2]).copy()
        for values in mended:
            noise = _noise(values)
            for width in _WIDTHS:
                _mend(values, width, noise)
        return mended.reshape(X.shape)

    def remarks(self, before: np.ndarray, after: np.ndarray) -> list[StepNotice]:
        is_mended = before != after
        starts = np.diff(is_mended.astype(np.int8), axis=2, prepend=0) > 0
        recurs = is_mended.sum(axis=0) >= max(_FEWEST_RECURRING, _RECURRING * len(before))
        recurring = (
            "despike changed the same point of {series}, which cosmic rays do not do: {names}. It "
            "is a hot pixel or a real line under three points wide. For a line, leave despike out."
        )
        return [
            StepNotice(
                starts.sum(axis=(1, 2)), "despike mended {times} in {series}: {names}.", "spike"
            ),
            StepNotice((is_mended & recurs).sum(axis=(1, 2)), recurring),
        ]


def _noise(values: np.ndarray) -> np.ndarray:
    """Estimate the noise at each point from the median bend, nearby or overall if larger."""
    bends = np.abs(np.diff(values, n=2))
    n_blocks = max(1, len(bends) // _NOISE_BLOCK)
    blocks = bends[: len(bends) // n_blocks * n_blocks].reshape(n_blocks, -1)
    middles = (np.arange(n_blocks) + 0.5) * blocks.shape[1]
    local = np.interp(np.arange(len(values)), middles, np.median(blocks, axis=1))
    # Where most counts are equal, the median says nothing.
    overall = np.median(bends) or bends.mean()
    return np.maximum(local, overall) / (0.6745 * 6**0.5) + 1e-9 * np.abs(np.median(values))


def _mend(values: np.ndarray, width: int, noise: np.ndarray) -> None:
    """Mend the spikes of one width, in place.

    Of spikes that overlap, only the clearest is mended.
    """
    around = sliding_window_view(np.pad(values, _FLANK, mode="reflect"), width + 2 * _FLANK)
    noise = noise[: len(around)]
    is_flank = np.ones(around.shape[1], dtype=bool)
    is_flank[_FLANK:-_FLANK] = False
    powers = np.vander(np.linspace(-1, 1, len(is_flank)), 4)
    curves = around[:, is_flank] @ (powers @ np.linalg.pinv(powers[is_flank])).T
    expected = curves[:, ~is_flank]
    excess = (around[:, ~is_flank] - expected).max(axis=1)
    background = np.median(values)
    if background > 0:  # shot noise grows on a peak too
        noise = noise * np.sqrt(expected.mean(axis=1).clip(background, 9 * background) / background)
    bulge = expected.mean(axis=1) - curves[:, [0, -1]].mean(axis=1)
    misfit = (around - curves)[:, is_flank].std(axis=1)
    allowed = _BULGES * np.maximum(bulge - noise, 0)
    allowed += _MISFITS * np.maximum(misfit - noise * 0.7, 0)
    margins = excess - allowed - _NOISES * noise
    is_clearest = margins >= np.maximum(np.r_[margins[1:], 0], np.r_[0, margins[:-1]])
    for first in np.flatnonzero((margins > 0) & is_clearest):
        values[first : first + width] = expected[first]
