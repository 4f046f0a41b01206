"""Gaps and unequal lengths. Each series is mended from its own values alone."""

from typing import NamedTuple

import numpy as np

from ..wording import counted


class Repairs(NamedTuple):
    gaps: int = 0
    resampled: int = 0

    def plus(self, other: "Repairs") -> "Repairs":
        return Repairs(self.gaps + other.gaps, self.resampled + other.resampled)

    def notices(self, source: str, length: int) -> list[str]:
        done = (
            (self.gaps, f"interpolated {counted(self.gaps, 'gap')}"),
            (self.resampled, f"resampled {counted(self.resampled, 'series')} to {length} points"),
        )
        return [f"{source}: {what}." for count, what in done if count]


def trailing_gaps(X: np.ndarray) -> np.ndarray:
    """How many NaNs each channel of each series ends in."""
    return np.isnan(X[..., ::-1]).argmin(axis=-1)


def is_padded(X: np.ndarray) -> bool:
    """Whether the NaNs are mostly runs at the ends of series, rather than gaps."""
    if not np.isnan(X[..., -1]).any():
        return False
    trailing = trailing_gaps(X)
    return bool(trailing.max() > 1 and 2 * trailing.sum() > np.isnan(X).sum())


def repair(X: np.ndarray, length: int, resample: bool) -> tuple[np.ndarray, Repairs]:
    """Interpolate gaps linearly, and if `resample`, stretch what precedes padding to `length`."""
    same_length = X.shape[2] == length
    if same_length and not np.isnan(X.sum()):
        return X, Repairs()
    mended = X.copy() if same_length else np.empty((*X.shape[:2], length))
    gaps, resampled = 0, set()
    for i, channel in np.argwhere(np.isnan(X).any(axis=2) | (not same_length)):
        known = np.flatnonzero(~np.isnan(X[i, channel]))
        own_length = known[-1] + 1 if resample else length
        gaps += own_length - len(known)
        if own_length != length:
            resampled.add(i)
        places = np.linspace(0, own_length - 1, length)
        mended[i, channel] = np.interp(places, known, X[i, channel, known])
    return mended, Repairs(int(gaps), len(resampled))
