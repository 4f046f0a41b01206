"""Random sampling of patterns from the training series."""

import numpy as np

from ..base import Geometry
from .match import (
    EXACT,
    MOST_PARTNERS,
    NO_PARTNER,
    OFTEN,
    OUTLINE,
    VALUES,
    ChannelView,
    SignalCache,
    inverse_lengths,
    z_normalise,
)

_PIECES = 2000
_THINNED_PIECES = 1000  # as a pool of format 4 cut from one channel, which lost accuracy
FEATURES_A_PAIR = 5  # a piece matched by outline gives three, and one matched exactly gives two
FEATURES_FROM_ANYWHERE = 3  # of those; the others stay near the place of their piece
_SCALES = 7
_WIDEST = 0.5  # of the series
_ZONES = 12  # a pattern that stays near its place is sought in two of these
_COMMON = 0.75  # a window counts as an occurrence if it beats this share of its own series'
_WINDOWS_SAMPLED = 128  # to find that level
# The features of all series together stay below this, down to a least number of pieces.
_MOST_VALUES = 2**23
_FEWEST_PIECES = 400


def n_pairs(geometry: Geometry, n_series: int, is_thinned: bool = False) -> int:
    """Return how many pairs of pieces to cut.

    One of a pair is matched by outline, and the other exactly.
    """
    affordable = _MOST_VALUES // (FEATURES_A_PAIR * n_series)
    is_plain = geometry.channels == 1 and not geometry.is_window
    wanted = _THINNED_PIECES if is_thinned and is_plain else _PIECES
    return min(max(affordable, _FEWEST_PIECES // 2), wanted // 2)


def views_of(channels: int, length: int) -> list[ChannelView]:
    """Return the views of every channel, its values and its slopes, at each spacing that fits."""
    widest = max(1, _WIDEST * length / VALUES)
    spacings = np.unique(np.geomspace(1, widest, _SCALES).round().astype(int)).tolist()
    views = [
        ChannelView(c, slope, d)
        for c in range(channels)
        for slope in (False, True)
        for d in spacings
    ]
    return [view for view in views if view.width(length) <= length]


def sample_patterns(
    X: np.ndarray, input_geometry: Geometry, pairs: int, rng: "np.random.Generator"
) -> dict[str, np.ndarray]:
    """Draw patterns.

    Return the step's state, and as `rows`, the series that each feature was cut from.
    """
    views = views_of(input_geometry.channels, input_geometry.length)
    views = [view for view in views if len(_unbroken_windows(view, input_geometry))]
    if X.shape[1] > 1:
        views += [_with_partners(view, X.shape[1], rng) for view in views]
    counts = np.bincount(np.resize(rng.permutation(len(views)), pairs), minlength=len(views))
    parts = []
    for view, count in zip(views, counts):
        if count:
            parts.append(_cut_from_view(X, input_geometry, view, count, rng))
    state = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    # Number the pieces through all views.
    firsts = np.cumsum(2 * counts) - 2 * counts
    state["pieces"] += np.repeat(firsts, FEATURES_A_PAIR * counts)
    return state


def without_anchored_features(state: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Keep only the first feature of each piece and measure, as the second stays near its place."""
    _, firsts = np.unique(np.c_[state["pieces"], state["measures"]], axis=0, return_index=True)
    return {name: array[np.sort(firsts)] for name, array in state.items()}


def _unbroken_windows(view: ChannelView, input_geometry: Geometry) -> np.ndarray:
    firsts = np.arange(view.n_windows(input_geometry.length)) * view.step
    return np.flatnonzero(
        firsts + view.width(input_geometry.length) - 1 <= input_geometry.bounds_of(firsts)[1]
    )


def _with_partners(view: ChannelView, channels: int, rng: "np.random.Generator") -> ChannelView:
    others = rng.permutation(np.delete(np.arange(channels), view.channel))
    return view._replace(partners=tuple(others[: rng.integers(1, MOST_PARTNERS + 1)].tolist()))


def _cut_from_view(
    X: np.ndarray,
    input_geometry: Geometry,
    view: ChannelView,
    pairs: int,
    rng: "np.random.Generator",
) -> dict[str, np.ndarray]:
    n, _, length = X.shape
    n_windows = view.n_windows(length)
    rows = rng.integers(n, size=2 * pairs)
    unbroken = _unbroken_windows(view, input_geometry)
    places = unbroken[rng.integers(len(unbroken), size=2 * pairs)]
    distinct, own = np.unique(rows, return_inverse=True)
    signals = SignalCache(X[distinct[:, None], list(view.channels)])
    own_view = view._replace(channel=0, partners=tuple(range(1, len(view.channels))))
    parts = signals.by_channel(own_view)
    values = np.concatenate([part.as_measured[:, places, own] for part in parts])
    sampled = slice(None, None, max(1, n_windows // _WINDOWS_SAMPLED))
    inverses = inverse_lengths(parts, sampled)[:, own[:pairs]]
    sample = np.concatenate([part.values[:, sampled, own[:pairs]] for part in parts]) * inverses
    correlations = np.einsum("vm,vwm->mw", z_normalise(values[:, :pairs]), sample)
    levels = np.sort(correlations)[:, int(_COMMON * (correlations.shape[1] - 1))]

    by_outline, exactly = np.split(np.arange(2 * pairs), 2)
    pieces = np.concatenate([by_outline, by_outline, by_outline, exactly, exactly])
    measures = np.repeat([OFTEN, OUTLINE, OUTLINE, EXACT, EXACT], pairs)
    is_near = np.repeat([False, False, True, False, True], pairs)
    ranges = np.where(is_near[:, None], _zones_around(places, n_windows)[pieces], [0, n_windows])
    # A pattern is sought only on its own side of any hole in the axis.
    first, last = input_geometry.bounds_of(places[pieces] * view.step)
    earliest = (first + view.step - 1) // view.step
    end = (last + 1 - view.width(length)) // view.step + 1
    ranges = ranges.clip(earliest[:, None], end[:, None])
    by_channel = np.zeros((len(pieces), 1 + MOST_PARTNERS, VALUES))
    by_channel[:, : len(view.channels)] = values.T[pieces].reshape(len(pieces), -1, VALUES)
    partners = [*view.partners, *[NO_PARTNER] * MOST_PARTNERS][:MOST_PARTNERS]
    return {
        "rows": rows[pieces],
        "pieces": pieces,
        "values": by_channel[:, 0],
        "partner_values": by_channel[:, 1:],
        "partners": np.tile(partners, (len(pieces), 1)),
        "channels": np.full(len(pieces), view.channel),
        "slopes": np.full(len(pieces), view.slope),
        "spacings": np.full(len(pieces), view.spacing),
        "measures": measures,
        "ranges": ranges,
        "levels": np.concatenate([levels, np.zeros(len(pieces) - pairs)]),
    }


def _zones_around(places: np.ndarray, n_windows: int) -> np.ndarray:
    """Return the first and the end of the two zones around each window."""
    edges = np.unique(np.linspace(0, n_windows, _ZONES + 1).round().astype(int))
    nearest = np.abs(places[:, None] + 0.5 - edges).argmin(axis=1)
    return edges[np.clip(nearest[:, None] + [-1, 1], 0, len(edges) - 1)]
