"""Names for patterns, by how their matches look."""

import numpy as np

_NOTICEABLE = 0.4  # of a curve's own range; a smaller turn is not worth a word
# Of a series' usual range: a curve below the first is flat, and up to the second it may be noise.
_SLIGHT = 0.1
_SMALL = 0.3
_WORTH_A_WORD = 0.15
_NOISE_RANGE = 3.5  # deviations, about as far as eleven values of noise spread
_TURNS = {
    "ud": "peak",
    "du": "dip",
    "udu": "peak, then a dip",
    "dud": "dip, then a peak",
    "udud": "double peak",
    "dudu": "double dip",
}
_LEVEL = "a level stretch"


def name_shape(curve: np.ndarray, usual_range: float, noise: float) -> str:
    """Name a curve by its larger moves up and down.

    `noise` is the deviation of one of its values.
    """
    size = np.ptp(curve)
    if size <= min(_SMALL * usual_range, _NOISE_RANGE * noise):
        return _LEVEL
    if size <= _SLIGHT * usual_range:
        moves = _moves(curve, _NOTICEABLE * size)
        return _LEVEL if len(moves) < 2 else f"{_LEVEL} with a slight {_TURNS.get(moves, 'ripple')}"
    return _name_moves(curve, usual_range)


def name_outline(curve: np.ndarray, usual_range: float) -> str:
    """Name a curve whose outline counts however small it is."""
    size = np.ptp(curve)
    if not size:
        return _LEVEL
    if size > _SLIGHT * usual_range:
        return _name_moves(curve, usual_range)
    return _name_moves(curve, size).replace("a ", "a slight ", 1)


def _name_moves(curve: np.ndarray, usual_range: float) -> str:
    size = np.ptp(curve)
    # A turn must not be small beside the series either, unless it is most of the curve.
    moves = _moves(curve, np.clip(_WORTH_A_WORD * usual_range, _NOTICEABLE * size, 0.75 * size))
    if moves == "u":
        return _one_move(curve, "a rise", "a step up")
    if moves == "d":
        return _one_move(-curve, "a fall", "a step down")
    if moves == "ud" and _has_a_flat_top(curve):
        return "a plateau"
    if moves == "du" and _has_a_flat_top(-curve):
        return "a flat dip"
    return f"a {_TURNS.get(moves, 'ripple')}"


def _moves(curve: np.ndarray, least: float) -> str:
    """Return a 'u' for each move up by more than `least`, and a 'd' for each such move down."""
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
    return moves


def _one_move(rising: np.ndarray, steady: str, sudden: str) -> str:
    """Name a rise by the third of it, if any, that holds most of the climb."""
    thirds = np.interp(np.linspace(0, 1, 4), np.linspace(0, 1, len(rising)), rising)
    climbs = np.diff(thirds)
    if climbs.max() < 0.7 * np.abs(climbs).sum():
        return steady
    return (f"{steady}, then level", sudden, f"level, then {steady}")[climbs.argmax()]


def _has_a_flat_top(curve: np.ndarray) -> bool:
    """Tell whether most of its upper half lies at the very top, as that of no rounded peak does."""
    heights = (curve - curve.min()) / np.ptp(curve)
    n_at_top = np.count_nonzero(heights > 0.85)
    return bool(n_at_top >= 4 and n_at_top > 0.7 * np.count_nonzero(heights > 0.5))
