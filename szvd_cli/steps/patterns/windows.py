"""A channel as patterns see it: its values or its slopes, smoothed, a window at a time."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

VALUES = 11  # in a window
MOST_PARTNERS = 2
NO_PARTNER = -1
PRECISION = np.float32
# A window's length counts as this share of its series' more, so flat stretches match nothing.
_FLAT = 0.01
_SIGNALS_KEPT = 32
_SLOPES_SMOOTHED_FROM = 51  # points; a shorter series has no detail to spare


class View(NamedTuple):
    """A window's values are means of `spacing` points, and lie that far apart."""

    channel: int
    slope: bool
    spacing: int
    partners: tuple[int, ...] = ()  # further channels, whose windows follow on from the first's

    @property
    def channels(self) -> tuple[int, ...]:
        return self.channel, *self.partners

    @property
    def step(self) -> int:
        """From the start of one window to the next."""
        return max(1, self.spacing // 3)

    def width(self, length: int) -> int:
        """How many points of a series one window covers."""
        return VALUES * self.spacing + (slope_span(length) if self.slope else 0)

    def n_windows(self, length: int) -> int:
        return (length - self.width(length)) // self.step + 1


def slope_span(length: int) -> int:
    """Over how many steps a slope is taken."""
    return 3 if length >= _SLOPES_SMOOTHED_FROM else 1


class Signal:
    """One channel of some series, or its slope, as points × series."""

    def __init__(self, channel: np.ndarray, slope: bool) -> None:
        values = channel.T
        if slope:
            span = slope_span(len(values))
            values = (values[span:] - values[:-span]) / span
        self._sums = np.zeros((len(values) + 1, values.shape[1]))
        np.cumsum(values, axis=0, out=self._sums[1:])
        self.deviation = values.std(axis=0)

    def windows(self, view: View) -> np.ndarray:
        """Values × windows × series, as a view that must not be written to."""
        d = view.spacing
        smooth = (self._sums[d:] - self._sums[:-d]).astype(PRECISION)
        smooth /= d
        count = (len(smooth) - (VALUES - 1) * d - 1) // view.step + 1
        along, across = smooth.strides
        shape = (VALUES, count, smooth.shape[1])
        return as_strided(smooth, shape, (d * along, view.step * along, across), writeable=False)


class Signals:
    """All the channels of some series. Each signal is worked out when a view first needs it."""

    def __init__(self, X: np.ndarray) -> None:
        self.n_series = len(X)
        self._of = lru_cache(_SIGNALS_KEPT)(lambda channel, slope: Signal(X[:, channel], slope))

    def windows(self, view: View) -> np.ndarray:
        each = [self._of(channel, view.slope).windows(view) for channel in view.channels]
        return np.concatenate(each) if view.partners else each[0]

    def deviation(self, view: View) -> np.ndarray:
        return np.mean([self._of(c, view.slope).deviation for c in view.channels], axis=0)


def outlines(windows: np.ndarray, deviation: np.ndarray | float = 0.0) -> np.ndarray:
    """Windows with mean 0 in each channel and length 1, so that products are correlations."""
    by_channel = windows.reshape(-1, VALUES, *windows.shape[1:])
    centred = (by_channel - by_channel.mean(axis=1, keepdims=True)).reshape(windows.shape)
    length = np.sqrt(np.einsum("v...,v...->...", centred, centred))
    length += np.asarray(_FLAT * len(windows) ** 0.5 * deviation + 1e-20, dtype=length.dtype)
    centred /= length
    return centred
