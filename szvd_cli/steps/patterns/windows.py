"""Patterns see a channel as its values or its slopes, smoothed, a window at a time."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

VALUES = 11  # in a window
MOST_PARTNERS = 2
NO_PARTNER = -1
PRECISION = np.float32
# A window's length counts as this share of its series' more, so flat stretches match nothing.
_FLAT = 0.01
_ROUNDING = 1e-6  # of single precision, over a window
_DUST = 1e-14  # of a channel's size
_KEPT = 64  # signals, and sets of windows
_SLOPES_SMOOTHED_FROM = 51  # points; a shorter series has no detail to spare


class ChannelView(NamedTuple):
    """In a view, a window's values are means of `spacing` points, and lie that far apart."""

    channel: int
    slope: bool
    spacing: int
    partners: tuple[int, ...] = ()  # further channels, whose windows follow on from the first's

    @property
    def channels(self) -> tuple[int, ...]:
        return self.channel, *self.partners

    @property
    def step(self) -> int:
        """Windows start this many points apart."""
        return max(1, self.spacing // 3)

    def width(self, length: int) -> int:
        """Return how many points of a series one window covers."""
        return VALUES * self.spacing + (slope_span(length) if self.slope else 0)

    def n_windows(self, length: int) -> int:
        """Return how many windows fit in a series."""
        return (length - self.width(length)) // self.step + 1


def slope_span(length: int) -> int:
    """Return over how many steps a slope is taken."""
    return 3 if length >= _SLOPES_SMOOTHED_FROM else 1


class Signal:
    """A signal is one channel of some series, or its slope, as points × series, less each series'
    level.
    """

    def __init__(self, channel: np.ndarray, slope: bool) -> None:
        values = channel.T
        if slope:
            span = slope_span(len(values))
            values = (values[span:] - values[:-span]) / span
        level = values.mean(axis=0)
        values = values - level
        self.level = level.astype(PRECISION)
        self.deviation = np.sqrt(np.einsum("ts,ts->s", values, values) / len(values))
        self.sums = np.zeros((len(values) + 1, values.shape[1]))
        np.cumsum(values, axis=0, out=self.sums[1:])


class SlidingWindows:
    """These are the windows of one signal at one spacing."""

    def __init__(self, signal: Signal, view: ChannelView) -> None:
        d, sums = view.spacing, signal.sums
        self.signal = signal
        self._view = view
        smooth = (sums[d:] - sums[:-d]).astype(PRECISION)
        smooth /= d
        count = (len(smooth) - (VALUES - 1) * d - 1) // view.step + 1
        along, across = smooth.strides
        shape = (VALUES, count, smooth.shape[1])
        strides = (d * along, view.step * along, across)
        self.values = as_strided(smooth, shape, strides, writeable=False)

    @cached_property
    def scatter(self) -> np.ndarray:
        """This is the sum of squares about each window's own mean, as windows × series."""
        d = self._view.spacing
        step = self._view.step
        sums = self.signal.sums
        totals = (sums[VALUES * d :: step] - sums[: -VALUES * d : step]).astype(PRECISION)
        squares = np.einsum("vws,vws->ws", self.values, self.values)
        return np.maximum(squares - totals * totals / (VALUES * d * d), 0)


class SignalCache:
    """This holds all the channels of some series.

    Each part is worked out when a view first needs it.
    """

    def __init__(self, X: np.ndarray) -> None:
        self.n_series = len(X)
        signal = lru_cache(_KEPT)(lambda channel, slope: Signal(X[:, channel], slope))
        self._windows = lru_cache(_KEPT)(lambda view: SlidingWindows(signal(*view[:2]), view))

    def _by_channel(self, view: ChannelView) -> list[SlidingWindows]:
        return [self._windows(ChannelView(c, view.slope, view.spacing)) for c in view.channels]

    def as_measured(
        self, view: ChannelView, span: slice = slice(None), n_spare: int = 0
    ) -> np.ndarray:
        """Return values × windows × series, with room below for some more rows."""
        parts = self._by_channel(view)
        shape = parts[0].values[0, span].shape
        rows = np.empty((VALUES * len(parts) + n_spare, *shape), dtype=PRECISION)
        for i, part in enumerate(parts):
            np.add(part.values[:, span], part.signal.level, out=rows[VALUES * i :][:VALUES])
        return rows

    def scaled(self, view: ChannelView, span: slice = slice(None)) -> np.ndarray:
        """Return the windows scaled so that their products with an outline are correlations.

        They need no centring, as an outline sums to 0. That saves two of four passes over them.
        """
        parts = self._by_channel(view)
        deviation = sum(part.signal.deviation for part in parts) / len(parts)
        lengths = np.sqrt(sum(part.scatter[span] for part in parts))
        lengths += (_FLAT * (VALUES * len(parts)) ** 0.5 * deviation + _DUST).astype(PRECISION)
        inverses = 1 / lengths
        rows = np.empty((len(parts), VALUES, *lengths.shape), dtype=PRECISION)
        for part, own in zip(parts, rows):
            np.multiply(part.values[:, span], inverses, out=own)
        return rows.reshape(-1, *lengths.shape)


def z_normalise(pieces: np.ndarray) -> np.ndarray:
    """Give pieces (values × pieces) mean 0 in each channel and length 1. A flat piece becomes 0."""
    by_channel = pieces.astype(float).reshape(-1, VALUES, pieces.shape[1])
    centred = (by_channel - by_channel.mean(axis=1, keepdims=True)).reshape(pieces.shape)
    lengths = np.linalg.norm(centred, axis=0)
    is_flat = lengths <= _ROUNDING * np.abs(pieces).max(axis=0) + _DUST
    return (centred / np.where(is_flat, np.inf, lengths)).astype(PRECISION)
