"""What sets each of many classes apart from all the others."""

from typing import NamedTuple

import numpy as np

from .findings import Findings
from .reasons import Amount, Reason

FEWEST_CLASSES = 4  # with fewer, the findings themselves say this
_MOST_TRAITS = 3
_APART = 2.0  # deviations; a class that is so far from another needs no more said
_LEAST_DEPARTURE = 0.5  # deviations from the mean of the classes, to be called high or low
_LEAST_GAIN = 0.5  # deviations, added up over the other classes


class Traits(NamedTuple):
    """The few things in which a class is high or low, and the class that they set it least from."""

    reasons: list[Reason]
    nearest: int
    gap: float  # to that class, in the trait that parts them most, in deviations within a class


def traits_of_classes(findings: Findings) -> list[Traits]:
    """Return the traits of each class, or nothing if the classes are few or none differs."""
    differing = [one for one in findings.passing + findings.others if one.differs]
    if len(findings.model.classes) < FEWEST_CLASSES or not differing:
        return []
    effects = np.array([one.effects for one in differing])  # findings × classes
    departures = effects - effects.mean(axis=1, keepdims=True)
    every = []
    for c, own in enumerate(departures.T):
        ways = np.sign(own) * (np.abs(own) >= _LEAST_DEPARTURE)
        gaps = ways[:, None] * (own[:, None] - departures)
        chosen = _covering(gaps)
        reasons = [
            Reason(
                differing[i].feature_group,
                0.0,
                Amount.MUCH if ways[i] > 0 else Amount.LITTLE,
                is_relative=differing[i].is_relative,
            )
            for i in chosen
        ]
        reached = gaps[chosen].max(axis=0, initial=0.0)
        reached[c] = np.inf
        every.append(Traits(reasons, int(reached.argmin()), float(reached.min())))
    return every


def _covering(gaps: np.ndarray) -> list[int]:
    """Choose the rows that together set a class furthest from the others, which are the columns."""
    # Beyond `_APART` a gap counts for little, but for enough to favour the clearest of equals.
    worth = np.minimum(gaps, _APART) + 0.01 * np.tanh(gaps / 10)
    chosen: list[int] = []
    reached = np.zeros(gaps.shape[1])
    for _ in range(_MOST_TRAITS):
        gains = np.maximum(worth - reached, 0).sum(axis=1)
        if gains.max() < _LEAST_GAIN:
            break
        chosen.append(int(gains.argmax()))
        reached = np.maximum(reached, worth[chosen[-1]])
    return chosen
