"""Matching of patterns against windows of a smoothed channel, or of its slope."""

from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ...threads import cached_property, map_in_threads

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

# What a feature measures. Each is higher where the pattern is more clearly there.
OUTLINE = 0  # −√(1 − r), for the best correlation r with a window
EXACT = 1  # minus the least root mean square difference from a window
OFTEN = 2  # the share of windows whose correlation passes the feature's level
MEASURES = ("outline", "exact", "often")

# Flat windows all have a correlation of 0 but for rounding, and that may be the level itself.
TIE = 1e-5
# Series are matched a block at a time, so that memory stays flat and the cache warm.
_POINTS_A_BLOCK = 2**16
_MOST_SERIES_A_BLOCK = 256
_FEW_PIECES = 8  # are multiplied one by one, which is up to 2.5 times as fast as all at once


class ChannelView(NamedTuple):
    """A channel seen as windows of means of `spacing` points, which lie that far apart."""

    channel: int
    slope: bool
    spacing: int
    partners: tuple[int, ...] = ()  # further channels, whose windows follow on from the first's

    @property
    def channels(self) -> tuple[int, ...]:
        return self.channel, *self.partners

    @property
    def step(self) -> int:
        """The number of points from one window's start to the next."""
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
    """One channel of some series, or its slope, as points × series, less each series' level."""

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
    """The windows of one signal at one spacing, as values × windows × series."""

    def __init__(self, signal: Signal, view: ChannelView) -> None:
        self.signal = signal
        self._view = view
        d = view.spacing
        self._smooth = (signal.sums[d:] - signal.sums[:-d]).astype(PRECISION)
        self._smooth /= d
        self.values = self._windows_of(self._smooth)

    def _windows_of(self, smooth: np.ndarray) -> np.ndarray:
        d, step = self._view.spacing, self._view.step
        count = (len(smooth) - (VALUES - 1) * d - 1) // step + 1
        along, across = smooth.strides
        shape = (VALUES, count, smooth.shape[1])
        return as_strided(smooth, shape, (d * along, step * along, across), writeable=False)

    @cached_property
    def scatter(self) -> np.ndarray:
        """The sum of squares about each window's own mean, as windows × series."""
        d = self._view.spacing
        step = self._view.step
        sums = self.signal.sums
        totals = (sums[VALUES * d :: step] - sums[: -VALUES * d : step]).astype(PRECISION)
        return np.maximum(_squares(self.values) - totals * totals / (VALUES * d * d), 0)

    @cached_property
    def as_measured(self) -> np.ndarray:
        """The values with their series' level."""
        return self._windows_of(self._smooth + self.signal.level)

    @cached_property
    def squares(self) -> np.ndarray:
        """The sum of squares of each window as measured."""
        return _squares(self.as_measured)


def _squares(windows: np.ndarray) -> np.ndarray:
    return np.einsum("vws,vws->ws", windows, windows)


class SignalCache:
    """All the channels of some series.

    Each part is worked out when a view first needs it.
    """

    def __init__(self, X: np.ndarray) -> None:
        signal = lru_cache(_KEPT)(lambda channel, slope: Signal(X[:, channel], slope))
        self._windows = lru_cache(_KEPT)(lambda view: SlidingWindows(signal(*view[:2]), view))

    def by_channel(self, view: ChannelView) -> list[SlidingWindows]:
        """Return the windows of each channel of a view."""
        return [self._windows(ChannelView(c, view.slope, view.spacing)) for c in view.channels]


def inverse_lengths(parts: list[SlidingWindows], span: slice) -> np.ndarray:
    """Return the scales that make the products of windows with an outline into correlations.

    Windows need no centring, as an outline sums to 0. That saves two of four passes over them.
    """
    deviation = sum(part.signal.deviation for part in parts) / len(parts)
    lengths = np.sqrt(reduce(np.add, (part.scatter[span] for part in parts)))
    lengths += (_FLAT * (VALUES * len(parts)) ** 0.5 * deviation + _DUST).astype(PRECISION)
    return 1 / lengths


def z_normalise(pieces: np.ndarray) -> np.ndarray:
    """Give pieces (values × pieces) mean 0 in each channel and length 1. A flat piece becomes 0."""
    by_channel = pieces.astype(float).reshape(-1, VALUES, pieces.shape[1])
    centred = (by_channel - by_channel.mean(axis=1, keepdims=True)).reshape(pieces.shape)
    lengths = np.linalg.norm(centred, axis=0)
    is_flat = lengths <= _ROUNDING * np.abs(pieces).max(axis=0) + _DUST
    return (centred / np.where(is_flat, np.inf, lengths)).astype(PRECISION)


def _products(windows: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Multiply values × windows × series by values × pieces, to give windows × series × pieces."""
    flat = windows.reshape(len(windows), -1)
    if pieces.shape[1] > _FEW_PIECES:
        products = flat.T @ pieces
    else:
        products = (pieces.T[:, None] @ flat)[:, 0].T
    return products.reshape(*windows.shape[1:], -1)


class MatchResult(NamedTuple):
    """The values of some features, and where they were found."""

    values: np.ndarray  # series × features
    places: np.ndarray | int  # the same, if asked for: the first point of the best window


class Matcher(NamedTuple):
    """The features that share a view and a way to compare, and so one matrix product."""

    view: ChannelView
    is_exact: bool
    features: np.ndarray  # their columns among all
    pieces: np.ndarray  # values × pieces, ready to multiply windows
    piece_of: np.ndarray  # for each feature
    edges: list[int]  # of the stretches of windows that lie wholly in or out of each range
    barred: np.ndarray  # stretches × 1 × features: infinite outside the feature's range
    counted: np.ndarray  # which features are shares
    levels: np.ndarray  # for each piece

    def _likeness(self, parts: list[SlidingWindows]) -> Iterator[np.ndarray]:
        """Yield the likeness in each stretch, as windows × series × pieces.

        A stretch stays in the processor's cache, and with windows first, the best of them is
        found along long rows. That saves about a third of the time.
        """
        start = self.edges[0]
        span = slice(start, self.edges[-1])
        if self.is_exact:
            # −½‖w − p‖² is the product of (w, −½‖w‖²) and (p, 1), less ½‖p‖².
            by_window = reduce(np.add, (part.squares[span] for part in parts)) / -2
        else:
            by_window = inverse_lengths(parts, span)
        for first, end in pairwise(self.edges):
            own = by_window[first - start : end - start]
            windows = np.empty((len(self.pieces), *own.shape), dtype=PRECISION)
            if self.is_exact:
                values = [part.as_measured[:, first:end] for part in parts]
                np.concatenate([*values, own[None]], out=windows)
            else:
                for part, rows in zip(parts, windows.reshape(-1, VALUES, *own.shape)):
                    np.multiply(part.values[:, first:end], own, out=rows)
            yield _products(windows, self.pieces)

    def match(self, signals: SignalCache, with_places: bool) -> MatchResult:
        """Compute its features for some series."""
        parts = signals.by_channel(self.view)
        bests = []
        places = []
        counts = []
        has_shares = self.counted.any()
        for first, likeness in zip(self.edges, self._likeness(parts)):
            bests.append(likeness.max(axis=0))
            if with_places:
                places.append(first + likeness.argmax(axis=0))
            if has_shares:
                levels = np.full_like(bests[-1], self.levels)  # laid out alike, for speed
                passes = (likeness > levels).view(np.uint8)
                counts.append(passes.sum(axis=0, dtype=np.min_scalar_type(len(passes))))
        by_stretch = np.array(bests).take(self.piece_of, axis=2)
        by_stretch -= self.barred
        values = self._values(by_stretch.max(axis=0), counts)
        if not with_places:
            return MatchResult(values, 0)
        best_stretch = by_stretch.argmax(axis=0, keepdims=True)
        windows = np.take_along_axis(np.array(places).take(self.piece_of, axis=2), best_stretch, 0)
        return MatchResult(values, self.view.step * windows[0])

    def _values(self, best: np.ndarray, counts: list[np.ndarray]) -> np.ndarray:
        if self.is_exact:
            pieces = self.pieces[:-1].T.copy()
            squares = np.vecdot(pieces, pieces)[self.piece_of]
            return -np.sqrt(np.maximum(squares - 2 * best, 0) / pieces.shape[1])
        values = -np.sqrt(np.maximum(1 - best, 0))
        if counts:
            is_inside = self.barred[..., self.counted] == 0
            by_stretch = np.array(counts).take(self.piece_of[self.counted], axis=2) * is_inside
            n_windows = np.diff(self.edges) @ is_inside[:, 0]
            values[:, self.counted] = by_stretch.sum(axis=0) / n_windows
        return values


def matchers_for(state: dict[str, np.ndarray]) -> list[Matcher]:
    """Build the matchers of all the features, in order of channel and then of slope."""
    groups: dict[tuple[int, ...], list[int]] = {}
    is_exact = state["measures"] == EXACT
    columns = (
        state["channels"],
        state["slopes"],
        state["spacings"],
        *state["partners"].T,
        is_exact,
    )
    for j, key in enumerate(zip(*(column.tolist() for column in columns))):
        groups.setdefault(key, []).append(j)
    return [
        _matcher(state, view_of(state, features[0]), bool(key[-1]), np.array(features))
        for key, features in sorted(groups.items())
    ]


def view_of(state: dict[str, np.ndarray], j: int) -> ChannelView:
    """Return the view in which feature j is sought."""
    channel, slope, spacing = (state[name][j].item() for name in ("channels", "slopes", "spacings"))
    partners = tuple(c for c in state["partners"][j].tolist() if c != NO_PARTNER)
    return ChannelView(channel, slope, spacing, partners)


def _matcher(
    state: dict[str, np.ndarray], view: ChannelView, is_exact: bool, features: np.ndarray
) -> Matcher:
    _, firsts, piece_of = np.unique(
        state["pieces"][features], return_index=True, return_inverse=True
    )
    beside = state["partner_values"][features[firsts], : len(view.partners)]
    values = np.c_[state["values"][features[firsts]], beside.reshape(len(firsts), -1)]
    pieces = np.c_[values, np.ones(len(values))] if is_exact else z_normalise(values.T).T
    ranges = state["ranges"][features]
    edges = np.unique(ranges)
    is_inside = (ranges[:, :1] <= edges[:-1]) & (edges[:-1] < ranges[:, 1:])
    counted = state["measures"][features] == OFTEN
    levels = np.zeros(len(pieces), dtype=PRECISION)
    levels[piece_of[counted]] = state["levels"][features[counted]] + TIE
    return Matcher(
        view=view,
        is_exact=is_exact,
        features=features,
        pieces=np.ascontiguousarray(pieces.T, dtype=PRECISION),
        piece_of=piece_of,
        edges=edges.tolist(),
        barred=np.where(is_inside.T, 0, np.inf).astype(PRECISION, order="C")[:, None],
        counted=counted,
        levels=levels,
    )


def match_all(
    matchers: list[Matcher], X: np.ndarray, with_places: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the values and the places of all features.

    Without `with_places`, the second is empty.
    """
    values = np.empty((sum(len(one.features) for one in matchers), len(X)), dtype=PRECISION)
    places = np.empty(values.shape if with_places else 0, dtype=int)
    size = min(max(1, _POINTS_A_BLOCK // X.shape[2]), _MOST_SERIES_A_BLOCK)
    blocks = [slice(start, start + size) for start in range(0, len(X), size)]

    def match_block(rows: slice) -> None:
        signals = SignalCache(X[rows])
        for matcher in matchers:
            found = matcher.match(signals, with_places)
            values[matcher.features, rows] = found.values.T
            if with_places:
                places[matcher.features, rows] = np.transpose(found.places)

    list(map_in_threads(match_block, blocks, X.size))
    return values, places
