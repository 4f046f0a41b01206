"""Of a pattern's channels, only some may carry the difference between the classes."""

import numpy as np

from .examples import TrainingMatches
from .match import EXACT, OFTEN, match_all, matchers_for
from .windows import NO_PARTNER

# Of the pattern's effect. If no channel has this much alone, it lies in how they go together.
_ENOUGH_ALONE = 0.5
_AS_STRONG = 0.5  # of the strongest channel's effect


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
