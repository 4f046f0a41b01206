"""Where patterns lie in the training series, and in which channels, for `inspect`."""

from typing import NamedTuple

import numpy as np

from ..describer import QUANTILES
from .match import EXACT, NO_PARTNER, OFTEN, VALUES, match_all, matchers_for, z_normalise

SERIES_A_CLASS = 20  # are enough to say where a pattern lies
_MOST_DRAWN = 6  # more than are shown, as some may be added to others
_AVERAGED = 3  # series in a drawing, so that the model holds none of them
_SAME_PLACE = 0.6  # of the wider pattern
_SAME_OUTLINE = 0.95
_LEAST_CYCLES = 2.5  # in a pattern that is a rhythm
_RHYTHMIC = 0.5  # of the power of its matches lies within a cycle of that number
_PADDING = 8  # so that a frequency is found to an eighth of a cycle

# Of the pattern's effect. If no channel has this much alone, it lies in how they go together.
_ENOUGH_ALONE = 0.5
_AS_STRONG = 0.5  # of the strongest channel's effect


class TrainingMatches(NamedTuple):
    """The values and the places of the kept features, on some series of each class."""

    X: np.ndarray
    y: np.ndarray
    values: np.ndarray  # features × series
    places: np.ndarray  # features × series: the first point of the best match
    widths: np.ndarray
    precedence: np.ndarray
    higher_in: np.ndarray
    lower_in: np.ndarray

    def own_places(self, j: int) -> np.ndarray:
        """Return where feature j matches best in the series of the class that has it most."""
        return self.places[j, self.y == self.higher_in[j]]


def sample_each_class(y: np.ndarray) -> np.ndarray:
    """Return the rows of a few series of each class, spread evenly over it."""
    rows = []
    for c in range(y.max() + 1):
        members = np.flatnonzero(y == c)
        spread = np.linspace(0, len(members) - 1, min(len(members), SERIES_A_CLASS))
        rows.append(members[spread.astype(int)])
    return np.concatenate(rows)


def describe_patterns(
    state: dict[str, np.ndarray], matches: TrainingMatches
) -> dict[str, np.ndarray]:
    """Return the arrays from which the patterns are named and drawn."""
    leaders = _leaders(state, matches)
    drawn = [j for j in matches.precedence.tolist() if leaders[j] == j][:_MOST_DRAWN]
    classes = [[matches.higher_in[j], matches.lower_in[j]] for j in drawn]
    channels = np.c_[state["channels"], state["partners"]]
    typical = [
        [_typical_series(channels[j], j, c, matches) for c in beside]
        for j, beside in zip(drawn, classes)
    ]
    drawings = np.array([[series for series, _ in row] for row in typical])
    in_class = [matches.y == c for c in range(matches.y.max() + 1)]
    spreads = [
        [np.quantile(matches.values[j, rows], QUANTILES) for rows in in_class] for j in drawn
    ]
    return {
        "leaders": leaders,
        "usual_places": _usual_places(matches),
        "usual_curves": _usual_curves(state["channels"], matches),
        "partner_curves": np.stack([_usual_curves(c, matches) for c in state["partners"].T], 1),
        "rhythms": _rhythms(state["channels"], leaders, matches),
        "usual_ranges": np.median(np.ptp(matches.X, axis=2), axis=0),
        "noise": _noise(matches.X),
        "drawn": np.array(drawn),
        "drawn_classes": np.array(classes),
        "drawn_series": drawings[:, :, 0],
        "drawn_partners": drawings[:, :, 1:],
        "drawn_places": np.array([[place for _, place in row] for row in typical]),
        "drawn_spreads": np.array(spreads),
    }


def _usual_places(matches: TrainingMatches) -> np.ndarray:
    """Return the quartiles of where each best match begins, in the class that has it most."""
    places = np.empty((len(matches.places), 2), dtype=int)
    for c in np.unique(matches.higher_in):
        own = matches.places[matches.higher_in == c][:, matches.y == c]
        places[matches.higher_in == c] = np.quantile(own, [0.25, 0.75], axis=1).round().T
    return places


def _usual_curves(channels: np.ndarray, matches: TrainingMatches) -> np.ndarray:
    """Average the best matches in that class, as features × values."""
    curves = np.zeros((len(channels), VALUES))
    for channel in set(channels.tolist()) - {NO_PARTNER}:
        values = matches.X[:, channel]
        sums = np.zeros((len(values), values.shape[1] + 1))
        np.cumsum(values - values.mean(), axis=1, out=sums[:, 1:])
        for j in np.flatnonzero(channels == channel):
            rows = np.flatnonzero(matches.y == matches.higher_in[j])[:, None]
            edges = np.arange(VALUES + 1) * matches.widths[j] // VALUES
            at_edges = sums[rows, matches.places[j, rows] + edges].mean(axis=0)
            curves[j] = np.diff(at_edges) / np.diff(edges)
    return curves


def _rhythms(channels: np.ndarray, leaders: np.ndarray, matches: TrainingMatches) -> np.ndarray:
    """Find the rhythm of each leader. The other features are never named, and get 0."""
    rhythms = np.zeros(len(leaders))
    for j in np.unique(leaders):
        rhythms[j] = _rhythm(channels[j], j, matches)
    return rhythms


def _rhythm(channel: int, j: int, matches: TrainingMatches) -> float:
    """Return the frequency of the best matches in cycles a point, or 0 if they are no rhythm."""
    rows = np.flatnonzero(matches.y == matches.higher_in[j])[:, None]
    width = matches.widths[j]
    points = np.minimum(matches.places[j, rows] + np.arange(width), matches.X.shape[2] - 1)
    pieces = matches.X[rows, channel, points]
    pieces = pieces - pieces.mean(axis=1, keepdims=True)
    # A weak rhythm shows only in the mean of the matches, and one of unsteady phase only in each.
    return _frequency(pieces) or _frequency(pieces.mean(axis=0, keepdims=True))


def _frequency(pieces: np.ndarray) -> float:
    """Return the frequency around which most of the power of the rows lies, or else 0."""
    width = pieces.shape[1]
    power = np.abs(np.fft.rfft(pieces, _PADDING * width)) ** 2
    shares = (power / (power.sum(axis=1, keepdims=True) + 1e-300)).mean(axis=0)
    cycles = np.arange(len(shares)) / _PADDING
    peak = cycles[shares.argmax()]
    # Among few points, a cycle to either side is so much of the spectrum that noise would pass.
    near = np.abs(cycles - peak) <= 1
    is_rhythm = peak >= _LEAST_CYCLES and shares[near].sum() >= _RHYTHMIC + near.mean() / 2
    return float(peak / width) if is_rhythm else 0.0


def _noise(X: np.ndarray) -> np.ndarray:
    """Estimate for each channel the deviation of white noise that would make it as rough."""
    bends = np.abs(np.diff(X, n=2, axis=2))
    return np.median(bends, axis=(0, 2)) / (0.6745 * 6**0.5)


def _leaders(state: dict[str, np.ndarray], matches: TrainingMatches) -> np.ndarray:
    """Return, for each feature, the first in precedence of those that are nearly the same as it."""
    leaders = np.full(len(matches.widths), -1)
    shapes = z_normalise(state["values"].T).T
    for j in matches.precedence:
        if leaders[j] >= 0:
            continue
        is_open = (leaders < 0) & (matches.higher_in == matches.higher_in[j])
        is_open &= state["channels"] == state["channels"][j]
        is_open &= state["slopes"] == state["slopes"][j]
        is_open &= (state["partners"] == state["partners"][j]).all(axis=1)
        others = np.flatnonzero(is_open)
        looks_alike = shapes[others] @ shapes[j] >= _SAME_OUTLINE
        looks_alike &= state["spacings"][others] == state["spacings"][j]
        looks_alike &= (state["ranges"][others] == state["ranges"][j]).all(axis=1)
        leaders[others[looks_alike | _match_the_same_piece(j, others, matches)]] = j
    return leaders


def _match_the_same_piece(j: int, others: np.ndarray, matches: TrainingMatches) -> np.ndarray:
    """Tell whether the best matches mostly coincide, in the class that has the features most."""
    own = matches.own_places(j)
    theirs = matches.places[others][:, matches.y == matches.higher_in[j]]
    widths = matches.widths[others, None]
    shared = np.minimum(own + matches.widths[j], theirs + widths) - np.maximum(own, theirs)
    coincide = shared >= _SAME_PLACE * np.maximum(widths, matches.widths[j])
    return coincide.mean(axis=1) > 0.5


def _typical_series(
    channels: np.ndarray, j: int, c: int, matches: TrainingMatches
) -> tuple[np.ndarray, int]:
    """Return the mean of a few series of middling match, aligned at their best matches."""
    members = np.flatnonzero(matches.y == c)
    values = matches.values[j, members]
    places = matches.places[j, members]
    largest_steps = np.abs(np.diff(matches.X[members, channels[0]])).max(axis=1)  # of a spike
    oddness = _from_median(values) + _from_median(places) + _from_median(largest_steps)
    chosen = np.argsort(oddness, kind="stable")[:_AVERAGED]
    place = int(places[chosen[0]])
    points = np.arange(matches.X.shape[2])
    shifted = [
        matches.X[members[i]][np.ix_(channels, np.clip(points + places[i] - place, 0, points[-1]))]
        for i in chosen
    ]
    return np.mean(shifted, axis=0) * (channels != NO_PARTNER)[:, None], place


def _from_median(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.median(values)) / (values.std() or 1.0)


def has_channel(state: dict[str, np.ndarray]) -> np.ndarray:
    """Tell which of its three places for a channel each feature uses."""
    return np.c_[state["channels"], state["partners"]] != NO_PARTNER


def find_carriers(
    state: dict[str, np.ndarray], scaled: np.ndarray, matches: TrainingMatches
) -> np.ndarray:
    """Tell which channels of each feature set its classes apart, as features × 3."""
    carriers = has_channel(state)
    features, parts = np.nonzero(carriers & carriers[:, [1]])
    if not len(features):
        return carriers
    single = _single_channels(state, features, parts)
    alone, _ = match_all(matchers_for(single), scaled)
    effects = np.zeros(carriers.shape)
    # A correlation across channels also sees which of them is loud.
    spreads = np.log(scaled.std(axis=2) + 1e-9).T[single["channels"]]
    for j, part, match, spread in zip(features, parts, alone, spreads):
        effects[j, part] = max(_effect(match, j, matches), _effect(spread, j, matches))
    for j in np.unique(features):
        strongest = effects[j].max()
        if strongest >= _ENOUGH_ALONE * _effect(matches.values[j], j, matches):
            carriers[j] &= effects[j] >= _AS_STRONG * strongest
    return carriers


def _single_channels(
    state: dict[str, np.ndarray], features: np.ndarray, parts: np.ndarray
) -> dict[str, np.ndarray]:
    """Make a feature of each channel of some patterns, which is measured by its best match."""
    pieces = np.concatenate([state["values"][:, None], state["partner_values"]], axis=1)
    same = ("slopes", "spacings", "ranges", "levels", "partner_values")
    return {name: state[name][features] for name in same} | {
        "pieces": np.arange(len(features)),
        "values": pieces[features, parts],
        "channels": np.c_[state["channels"], state["partners"]][features, parts],
        "partners": np.full((len(features), 2), NO_PARTNER),
        "measures": np.where(state["measures"] == OFTEN, EXACT, state["measures"])[features],
    }


def _effect(values: np.ndarray, j: int, matches: TrainingMatches) -> float:
    """Return how far apart the two classes of feature j are, in deviations within a class."""
    high, low = (values[matches.y == c] for c in (matches.higher_in[j], matches.lower_in[j]))
    return float(abs(high.mean() - low.mean()) / (np.sqrt((high.var() + low.var()) / 2) + 1e-9))
