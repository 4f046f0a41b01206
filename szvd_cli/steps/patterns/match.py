"""The features of patterns, and where in a series each matches best."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from .windows import PRECISION, VALUES, Signal, View, outlines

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

    def _prepared(self, signal: Signal) -> np.ndarray:
        windows = signal.windows(self.view)
        if not self.is_exact:
            return outlines(windows, signal.deviation)
        # −½‖w − p‖² is the product of (w, −½‖w‖²) and (p, 1), less ½‖p‖².
        extended = np.empty((VALUES + 1, *windows.shape[1:]), dtype=PRECISION)
        extended[:VALUES] = windows
        extended[VALUES] = np.einsum("vws,vws->ws", extended[:VALUES], extended[:VALUES]) / -2
        return extended

    def _likeness(self, signal: Signal) -> Iterator[np.ndarray]:
        """For each stretch, pieces × windows × series."""
        windows = self._prepared(signal)
        for first, end in pairwise(self.edges):
            stretch = windows[:, first:end].reshape(len(windows), -1)
            yield (self.pieces @ stretch).reshape(len(self.pieces), end - first, -1)

    def values(self, signal: Signal) -> np.ndarray:
        """Features × series."""
        bests = []
        counts = np.zeros((len(self.pieces), len(signal.deviation)), dtype=PRECISION)
        has_shares = self.counted.any()
        for likeness in self._likeness(signal):
            bests.append(likeness.max(axis=1))
            if has_shares:
                passes = np.greater(likeness, self.levels[:, None, None], out=likeness)
                counts += np.ones(passes.shape[1], dtype=PRECISION) @ passes
        best = (np.stack(bests, axis=1)[self.piece_of] - self.barred).max(axis=1)
        if self.is_exact:
            squares = np.vecdot(self.pieces[:, :VALUES], self.pieces[:, :VALUES])
            return -np.sqrt(np.maximum(squares[self.piece_of, None] - 2 * best, 0) / VALUES)
        values = -np.sqrt(np.maximum(1 - best, 0))
        values[self.counted] = counts[self.piece_of[self.counted]] / self.edges[-1]
        return values

    def places(self, signal: Signal) -> np.ndarray:
        """Features × series: the first point of the window that matches best."""
        bests = []
        places = []
        for first, likeness in zip(self.edges, self._likeness(signal)):
            bests.append(likeness.max(axis=1))
            places.append(first + likeness.argmax(axis=1))
        stretch = (np.stack(bests, axis=1)[self.piece_of] - self.barred).argmax(axis=1)
        places_by_feature = np.stack(places, axis=1)[self.piece_of]
        return self.view.step * np.take_along_axis(places_by_feature, stretch[:, None], 1)[:, 0]


def matchers_for(state: dict[str, np.ndarray]) -> list[Matcher]:
    """In order of channel, and then of slope."""
    groups: dict[tuple[int, bool, int, bool], list[int]] = {}
    is_exact = state["measures"] == EXACT
    columns = (state["channels"], state["slopes"], state["spacings"], is_exact)
    for j, key in enumerate(zip(*(column.tolist() for column in columns))):
        groups.setdefault(key, []).append(j)
    return [
        _matcher(state, View(*key[:3]), key[3], np.array(groups[key])) for key in sorted(groups)
    ]


def _matcher(
    state: dict[str, np.ndarray], view: View, is_exact: bool, features: np.ndarray
) -> Matcher:
    _, firsts, piece_of = np.unique(
        state["pieces"][features], return_index=True, return_inverse=True
    )
    values = state["values"][features[firsts]]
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


def each_match(matchers: list[Matcher], X: np.ndarray) -> Iterator[tuple[slice, Matcher, Signal]]:
    """Each block of series with each matcher, and the signal that it looks at."""
    block = min(max(1, _POINTS_A_BLOCK // X.shape[2]), _MOST_SERIES_A_BLOCK)
    for start in range(0, len(X), block):
        rows = slice(start, start + block)
        for (channel, slope), alike in groupby(matchers, lambda matcher: matcher.view[:2]):
            signal = Signal(X[rows, channel], bool(slope))
            for matcher in alike:
                yield rows, matcher, signal
