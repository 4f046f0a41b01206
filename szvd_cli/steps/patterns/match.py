"""The features of patterns, and where in a series each matches best."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .windows import NO_PARTNER, PRECISION, Signals, View, outlines

# What a feature measures. Each is higher where the pattern is more clearly there.
OUTLINE = 0  # −√(1 − r), for the best correlation r with a window
EXACT = 1  # minus the least root mean square difference from a window
OFTEN = 2  # the share of windows whose correlation passes the feature's level
MEASURES = ("outline", "exact", "often")

# Series are matched a block at a time, so that memory stays flat and the cache warm.
_POINTS_A_BLOCK = 2**17
_MOST_SERIES_A_BLOCK = 256


class Matcher(NamedTuple):
    """The features that share a view and a way to compare, and so one matrix product."""

    view: View
    is_exact: bool
    features: np.ndarray  # their columns among all
    pieces: np.ndarray  # pieces × values, ready to be multiplied by windows
    piece_of: np.ndarray  # for each feature
    edges: list[int]  # of the stretches of windows that lie wholly in or out of each range
    barred: np.ndarray  # features × stretches × 1: infinite outside the feature's range
    counted: np.ndarray  # which features are shares
    levels: np.ndarray  # for each piece

    def _prepared(self, signals: Signals) -> np.ndarray:
        windows = signals.windows(self.view)
        if not self.is_exact:
            return outlines(windows, signals.deviation(self.view))
        # −½‖w − p‖² is the product of (w, −½‖w‖²) and (p, 1), less ½‖p‖².
        extended = np.empty((len(windows) + 1, *windows.shape[1:]), dtype=PRECISION)
        extended[:-1] = windows
        extended[-1] = np.einsum("vws,vws->ws", extended[:-1], extended[:-1]) / -2
        return extended

    def _likeness(self, signals: Signals) -> Iterator[np.ndarray]:
        """For each stretch, pieces × windows × series."""
        windows = self._prepared(signals)
        for first, end in pairwise(self.edges):
            stretch = windows[:, first:end].reshape(len(windows), -1)
            yield (self.pieces @ stretch).reshape(len(self.pieces), end - first, -1)

    def values(self, signals: Signals) -> np.ndarray:
        """Features × series."""
        bests = []
        counts = np.zeros((len(self.pieces), signals.n_series), dtype=PRECISION)
        has_shares = self.counted.any()
        for likeness in self._likeness(signals):
            bests.append(likeness.max(axis=1))
            if has_shares:
                passes = np.greater(likeness, self.levels[:, None, None], out=likeness)
                counts += np.ones(passes.shape[1], dtype=PRECISION) @ passes
        best = (np.stack(bests, axis=1)[self.piece_of] - self.barred).max(axis=1)
        if self.is_exact:
            pieces = self.pieces[:, :-1]
            squares = np.vecdot(pieces, pieces)
            return -np.sqrt(
                np.maximum(squares[self.piece_of, None] - 2 * best, 0) / pieces.shape[1]
            )
        values = -np.sqrt(np.maximum(1 - best, 0))
        values[self.counted] = counts[self.piece_of[self.counted]] / self.edges[-1]
        return values

    def places(self, signals: Signals) -> np.ndarray:
        """Features × series: the first point of the window that matches best."""
        bests = []
        places = []
        for first, likeness in zip(self.edges, self._likeness(signals)):
            bests.append(likeness.max(axis=1))
            places.append(first + likeness.argmax(axis=1))
        stretch = (np.stack(bests, axis=1)[self.piece_of] - self.barred).argmax(axis=1)
        places_by_feature = np.stack(places, axis=1)[self.piece_of]
        return self.view.step * np.take_along_axis(places_by_feature, stretch[:, None], 1)[:, 0]


def matchers_for(state: dict[str, np.ndarray]) -> list[Matcher]:
    """In order of channel, and then of slope."""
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


def view_of(state: dict[str, np.ndarray], j: int) -> View:
    channel, slope, spacing = (state[name][j].item() for name in ("channels", "slopes", "spacings"))
    partners = tuple(c for c in state["partners"][j].tolist() if c != NO_PARTNER)
    return View(channel, slope, spacing, partners)


def _matcher(
    state: dict[str, np.ndarray], view: View, is_exact: bool, features: np.ndarray
) -> Matcher:
    _, firsts, piece_of = np.unique(
        state["pieces"][features], return_index=True, return_inverse=True
    )
    beside = state["partner_values"][features[firsts], : len(view.partners)]
    values = np.c_[state["values"][features[firsts]], beside.reshape(len(firsts), -1)]
    pieces = np.c_[values, np.ones(len(values))] if is_exact else outlines(values.T).T
    ranges = state["ranges"][features]
    edges = np.unique(ranges)
    is_inside = (ranges[:, :1] <= edges[:-1]) & (edges[:-1] < ranges[:, 1:])
    counted = state["measures"][features] == OFTEN
    levels = np.zeros(len(pieces), dtype=PRECISION)
    levels[piece_of[counted]] = state["levels"][features[counted]]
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


def each_match(matchers: list[Matcher], X: np.ndarray) -> Iterator[tuple[slice, Matcher, Signals]]:
    """Each block of series with each matcher, and the signals to look at."""
    block = min(max(1, _POINTS_A_BLOCK // X.shape[2]), _MOST_SERIES_A_BLOCK)
    for start in range(0, len(X), block):
        rows = slice(start, start + block)
        signals = Signals(X[rows])
        for matcher in matchers:
            yield rows, matcher, signals
