"""This module computes the features of patterns, and where in a series each matches best."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .windows import NO_PARTNER, PRECISION, ChannelView, SignalCache, z_normalise

# What a feature measures. Each is higher where the pattern is more clearly there.
OUTLINE = 0  # −√(1 − r), for the best correlation r with a window
EXACT = 1  # minus the least root mean square difference from a window
OFTEN = 2  # the share of windows whose correlation passes the feature's level
MEASURES = ("outline", "exact", "often")

# Flat windows all have a correlation of 0 but for rounding, and that may be the level itself.
_TIE = 1e-5
# Series are matched a block at a time, so that memory stays flat and the cache warm.
_POINTS_A_BLOCK = 2**17
_MOST_SERIES_A_BLOCK = 256


class MatchResult(NamedTuple):
    """This holds the values of some features, and where they were found."""

    values: np.ndarray  # features × series
    places: np.ndarray | int  # the same, if asked for: the first point of the best window


class Matcher(NamedTuple):
    """A matcher computes the features that share a view and a way to compare, by one matrix
    product.
    """

    view: ChannelView
    is_exact: bool
    features: np.ndarray  # their columns among all
    pieces: np.ndarray  # pieces × values, ready to be multiplied by windows
    piece_of: np.ndarray  # for each feature
    edges: list[int]  # of the stretches of windows that lie wholly in or out of each range
    barred: np.ndarray  # features × stretches × 1: infinite outside the feature's range
    counted: np.ndarray  # which features are shares
    levels: np.ndarray  # for each piece

    def _prepared(self, signals: SignalCache) -> np.ndarray:
        """Return only the windows in which some feature is sought."""
        span = slice(self.edges[0], self.edges[-1])
        if not self.is_exact:
            return signals.scaled(self.view, span)
        # −½‖w − p‖² is the product of (w, −½‖w‖²) and (p, 1), less ½‖p‖².
        extended = signals.as_measured(self.view, span, n_spare=1)
        extended[-1] = np.einsum("vws,vws->ws", extended[:-1], extended[:-1]) / -2
        return extended

    def _likeness(self, signals: SignalCache) -> Iterator[np.ndarray]:
        """Yield the likeness in each stretch, as pieces × windows × series."""
        windows = self._prepared(signals)
        start = self.edges[0]
        for first, end in pairwise(self.edges):
            stretch = windows[:, first - start : end - start].reshape(len(windows), -1)
            yield (self.pieces @ stretch).reshape(len(self.pieces), end - first, -1)

    def match(self, signals: SignalCache, with_places: bool) -> MatchResult:
        """Compute its features for some series."""
        bests = []
        places = []
        counts = []
        has_shares = self.counted.any()
        for first, likeness in zip(self.edges, self._likeness(signals)):
            bests.append(likeness.max(axis=1))
            if with_places:
                places.append(first + likeness.argmax(axis=1))
            if has_shares:
                passes = np.greater(likeness, self.levels[:, None, None], out=likeness)
                counts.append(np.ones(passes.shape[1], dtype=PRECISION) @ passes)
        by_stretch = np.stack(bests, axis=1)[self.piece_of] - self.barred
        values = self._values(by_stretch.max(axis=1), counts)
        if not with_places:
            return MatchResult(values, 0)
        best_stretch = by_stretch.argmax(axis=1, keepdims=True)
        windows = np.take_along_axis(np.stack(places, axis=1)[self.piece_of], best_stretch, 1)
        return MatchResult(values, self.view.step * windows[:, 0])

    def _values(self, best: np.ndarray, counts: list[np.ndarray]) -> np.ndarray:
        if self.is_exact:
            pieces = self.pieces[:, :-1]
            squares = np.vecdot(pieces, pieces)[self.piece_of, None]
            return -np.sqrt(np.maximum(squares - 2 * best, 0) / pieces.shape[1])
        values = -np.sqrt(np.maximum(1 - best, 0))
        if counts:
            is_inside = self.barred[self.counted] == 0
            by_stretch = np.stack(counts, axis=1)[self.piece_of[self.counted]] * is_inside
            n_windows = is_inside[..., 0] @ np.diff(self.edges)
            values[self.counted] = by_stretch.sum(axis=1) / n_windows[:, None]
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
    levels[piece_of[counted]] = state["levels"][features[counted]] + _TIE
    return Matcher(
        view=view,
        is_exact=is_exact,
        features=features,
        pieces=np.ascontiguousarray(pieces, dtype=PRECISION),
        piece_of=piece_of,
        edges=edges.tolist(),
        barred=np.where(is_inside, 0, np.inf).astype(PRECISION)[..., None],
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
    block = min(max(1, _POINTS_A_BLOCK // X.shape[2]), _MOST_SERIES_A_BLOCK)
    for start in range(0, len(X), block):
        rows = slice(start, start + block)
        signals = SignalCache(X[rows])
        for matcher in matchers:
            found = matcher.match(signals, with_places)
            values[matcher.features, rows] = found.values
            if with_places:
                places[matcher.features, rows] = found.places
    return values, places
