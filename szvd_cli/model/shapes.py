"""The patterns of a model as a person would tell them: nearly equal ones as one, and in words."""

import numpy as np

from ..steps.patterns.step import Patterns
from .explain import Row, point_name
from .model import Model

_NOTICEABLE = 0.4  # of a curve's range; a smaller turn is not worth a word
_NAMES = {
    "": "a level stretch",
    "ud": "a peak",
    "du": "a dip",
    "udu": "a peak, then a dip",
    "dud": "a dip, then a peak",
    "udud": "two peaks",
    "dudu": "two dips",
}


def in_words(curve: np.ndarray) -> str:
    """Name a curve by its larger moves up and down."""
    least = _NOTICEABLE * np.ptp(curve)
    moves = ""
    low = high = curve[0]  # since the last turn
    for value in curve:
        low = min(low, value)
        high = max(high, value)
        if value - low > least and not moves.endswith("u"):
            moves += "u"
            high = value
        elif high - value > least and not moves.endswith("d"):
            moves += "d"
            low = value
    if moves == "u":
        return _one_move(curve, "a rise", "a step up")
    if moves == "d":
        return _one_move(-curve, "a fall", "a step down")
    return _NAMES.get(moves, "a ripple")


def _one_move(rising: np.ndarray, steady: str, sudden: str) -> str:
    """Name a rise by the third of it, if any, that holds most of the climb."""
    thirds = np.interp(np.linspace(0, 1, 4), np.linspace(0, 1, len(rising)), rising)
    climbs = np.diff(thirds)
    if climbs.max() < 0.7 * np.abs(climbs).sum():
        return steady
    return (f"{steady}, then level", sudden, f"level, then {steady}")[climbs.argmax()]


def patterns(model: Model, step: Patterns, features: list[Row]) -> list[Row]:
    """One row for each set of nearly equal features, heaviest first, told by its heaviest."""
    families: dict[int, list[Row]] = {}
    for feature in features:
        families.setdefault(int(step.state["leaders"][feature["index"]]), []).append(feature)
    by_index = {feature["index"]: feature for feature in features}
    rows = [_pattern(model, step, by_index[j], family) for j, family in families.items()]
    rows.sort(key=lambda row: -row["weight"])
    return [{"pattern": number, **row} for number, row in enumerate(rows, 1)]


def _pattern(model: Model, step: Patterns, leader: Row, family: list[Row]) -> Row:
    j = leader["index"]
    axis = model.points.axis
    n_points = leader["n_points"]
    early, late = step.state["usual_places"][j].tolist()
    _, curve = step.curve(j)
    # Words go the way that the axis rises, whichever way the file runs.
    forwards = curve if axis[0] <= axis[-1] else curve[::-1]
    return {
        "index": j,
        "looks_like": in_words(forwards),
        **{name: leader[name] for name in ("channel", "kind", "measure", "anywhere", "n_points")},
        "width": float(n_points * np.median(np.abs(np.diff(axis)))),
        "from": point_name(model, early),
        "to": point_name(model, late + n_points - 1),
        "moves": late - early > max(n_points / 2, len(axis) / 20),
        "speaks_for": leader["speaks_for"],
        "weight": float(np.linalg.norm([feature["weight"] for feature in family])),
        "stability": _stability(model, [feature["index"] for feature in family]),
        "features": [feature["index"] for feature in family],
        "values": curve.tolist(),
    }


def _stability(model: Model, features: list[int]) -> float | None:
    """The share of validation fits that chose any of these very features."""
    if not len(model.chosen_in_folds):
        return None
    return float(model.chosen_in_folds[:, features].any(axis=1).mean())
