"""What `inspect` needs to know of the training series, worked out while they are at hand."""

from typing import NamedTuple

import numpy as np

from .windows import outlines

SERIES_A_CLASS = 20  # are enough to say where a pattern lies
_MOST_DRAWN = 4  # patterns, and classes beside each
_AVERAGED = 3  # series in a drawing, so that the model holds none of them
_SAME_PLACE = 0.6  # of the wider pattern
_SAME_OUTLINE = 0.95
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


class Matches(NamedTuple):
    """The kept features on some series of each class."""

    X: np.ndarray
    y: np.ndarray
    values: np.ndarray  # features × series
    places: np.ndarray  # features × series: the first point of the best match
    widths: np.ndarray
    weights: np.ndarray
    speaks_for: np.ndarray

    def own_places(self, j: int) -> np.ndarray:
        return self.places[j, self.y == self.speaks_for[j]]


def some_of_each_class(y: np.ndarray) -> np.ndarray:
    rows = []
    for c in range(y.max() + 1):
        members = np.flatnonzero(y == c)
        spread = np.linspace(0, len(members) - 1, min(len(members), SERIES_A_CLASS))
        rows.append(members[spread.astype(int)])
    return np.concatenate(rows)


def examples(state: dict[str, np.ndarray], matches: Matches) -> dict[str, np.ndarray]:
    leaders = _leaders(state, matches)
    drawn = _to_draw(leaders, matches)
    classes = [_classes_to_draw(j, matches) for j in drawn]
    typical = [
        [_typical_series(matches.X[:, state["channels"][j]], j, c, matches) for c in beside]
        for j, beside in zip(drawn, classes)
    ]
    in_class = [matches.y == c for c in range(matches.y.max() + 1)]
    spreads = [
        [np.quantile(matches.values[j, rows], QUANTILES) for rows in in_class] for j in drawn
    ]
    return {
        "leaders": leaders,
        "usual_places": _usual_places(matches),
        "drawn": np.array(drawn),
        "drawn_classes": np.array(classes),
        "drawn_series": np.array([[series for series, _ in row] for row in typical]),
        "drawn_places": np.array([[place for _, place in row] for row in typical]),
        "drawn_spreads": np.array(spreads),
    }


def _usual_places(matches: Matches) -> np.ndarray:
    """The quartiles of where each feature's best match begins, in the class it speaks for."""
    places = np.empty((len(matches.places), 2), dtype=int)
    for c in np.unique(matches.speaks_for):
        own = matches.places[matches.speaks_for == c][:, matches.y == c]
        places[matches.speaks_for == c] = np.quantile(own, [0.25, 0.75], axis=1).round().T
    return places


def _leaders(state: dict[str, np.ndarray], matches: Matches) -> np.ndarray:
    """For each feature, the heaviest of those that are nearly the same as it."""
    leaders = np.full(len(matches.weights), -1)
    shapes = outlines(state["values"].T).T
    for j in np.argsort(-matches.weights, kind="stable"):
        if leaders[j] >= 0:
            continue
        is_open = (leaders < 0) & (matches.speaks_for == matches.speaks_for[j])
        is_open &= state["channels"] == state["channels"][j]
        is_open &= state["slopes"] == state["slopes"][j]
        others = np.flatnonzero(is_open)
        looks_alike = shapes[others] @ shapes[j] >= _SAME_OUTLINE
        looks_alike &= state["spacings"][others] == state["spacings"][j]
        looks_alike &= (state["ranges"][others] == state["ranges"][j]).all(axis=1)
        leaders[others[looks_alike | _match_the_same_piece(j, others, matches)]] = j
    return leaders


def _match_the_same_piece(j: int, others: np.ndarray, matches: Matches) -> np.ndarray:
    """Whether the best matches mostly coincide, in the class that the features speak for."""
    own = matches.own_places(j)
    theirs = matches.places[others][:, matches.y == matches.speaks_for[j]]
    widths = matches.widths[others, None]
    shared = np.minimum(own + matches.widths[j], theirs + widths) - np.maximum(own, theirs)
    coincide = shared >= _SAME_PLACE * np.maximum(widths, matches.widths[j])
    return coincide.mean(axis=1) > 0.5


def _to_draw(leaders: np.ndarray, matches: Matches) -> list[int]:
    """The heaviest patterns, but the heaviest of every class before any class's second."""
    squares = np.bincount(leaders, matches.weights**2)
    by_weight = sorted(set(leaders.tolist()), key=lambda j: -squares[j])
    firsts = list({matches.speaks_for[j]: j for j in reversed(by_weight)}.values())
    drawn = sorted(by_weight, key=lambda j: j not in firsts)[:_MOST_DRAWN]
    return sorted(drawn, key=by_weight.index)


def _classes_to_draw(j: int, matches: Matches) -> list[int]:
    """All, or of many: its own, and a range from the closest of the others to the farthest."""
    k = matches.y.max() + 1
    if k <= _MOST_DRAWN:
        return list(range(k))
    own = int(matches.speaks_for[j])
    means = np.bincount(matches.y, matches.values[j]) / np.bincount(matches.y)
    others = [c for c in np.argsort(-means).tolist() if c != own]
    return [own, *(others[i] for i in np.linspace(0, k - 2, _MOST_DRAWN - 1).astype(int))]


def _typical_series(
    channel: np.ndarray, j: int, c: int, matches: Matches
) -> tuple[np.ndarray, int]:
    """The mean of a few series of middling match, shifted so that their best matches coincide."""
    members = np.flatnonzero(matches.y == c)
    values = matches.values[j, members]
    places = matches.places[j, members]
    oddness = _from_median(values) + _from_median(places)
    chosen = np.argsort(oddness, kind="stable")[:_AVERAGED]
    place = int(places[chosen[0]])
    points = np.arange(channel.shape[1])
    shifted = [
        channel[members[i], np.clip(points + places[i] - place, 0, points[-1])] for i in chosen
    ]
    return np.mean(shifted, axis=0), place


def _from_median(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.median(values)) / (values.std() or 1.0)
