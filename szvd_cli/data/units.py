"""Units of channels, clocks, axes and intervals: their spellings, and the factors between them."""

import re
from functools import lru_cache
from typing import NamedTuple

SECOND = "s"
# Each base unit's spellings, in lower case and without spaces.
_PREFIXED = {
    SECOND: r"s|secs?|seconds?",
    "V": r"v|volts?",
    "A": r"a|amps?|amperes?",
    "m": r"m|met(re|er)s?",
    "g": r"g",
    "Hz": r"hz|hertz",
    "Pa": r"pa",
    "T": r"t|tesla",
    "N": r"n",
    "W": r"w|watts?",
    "Ω": r"ω|ohms?",
    "m/s²": r"m/(s|sec)(\^?2|²|/s)|m[.·*]?s(\^?-2|⁻²)",
    "°/s": r"(°|deg(ree)?s?)/(s|sec)|dps",
    "rad/s": r"rad/(s|sec)",
}
_PREFIXES = {
    "": 1.0,
    r"mega": 1e6,
    r"k|kilo": 1e3,
    r"h|hecto": 1e2,
    r"c|centi": 1e-2,
    r"m|milli": 1e-3,
    r"[uμ]|micro": 1e-6,
    r"n|nano": 1e-9,
    r"p|pico": 1e-12,
    r"f|femto": 1e-15,
}
# Only these differ by their case. Elsewhere, as in MV or MS, a capital M is a file in capitals.
_MEGA = re.compile(r"M(?i:hz|pa|ω|ohms?|w|n)")
_PICOAMPERE = "pA"
_OTHERS = {
    r"millis": (SECOND, 1e-3),
    r"micros": (SECOND, 1e-6),
    r"nanos": (SECOND, 1e-9),
    r"mins?|minutes?": (SECOND, 60.0),
    r"h|hrs?|hours?": (SECOND, 3600.0),
    r"d|days?": (SECOND, 86_400.0),
    r"microns?": ("m", 1e-6),
    r"cm\^?[-−⁻][1¹]|1/cm": ("cm⁻¹", 1.0),
    r"(°|deg(ree)?s?)c|celsius": ("°C", 1.0),
    r"(°|deg(ree)?s?)f|fahrenheit": ("°F", 1.0),
    r"%|percent": ("%", 1.0),
    r"ppm": ("ppm", 1.0),
}
_OF_AXES = {"nm": r"nm", "cm⁻¹": r"cm\^?[-−⁻] ?[1¹]|1/cm", "µm": r"[µμu]m", "ppm": r"ppm"}


class Unit(NamedTuple):
    """A unit as a multiple of its base, such as 0.001 V."""

    base: str
    factor: float


@lru_cache(maxsize=256)  # a folder asks again for each file
def parse_unit(text: str) -> Unit | None:
    """Return the unit that a text spells, or None if it is none that we know."""
    if text.strip() == _PICOAMPERE:
        return Unit("A", 1e-12)
    bare = re.sub(r"\s", "", text).casefold()  # which also makes the micro sign a mu
    for spelling, (base, factor) in _OTHERS.items():
        if re.fullmatch(spelling, bare):
            return Unit(base, factor)
    for prefix, factor in _PREFIXES.items():
        for base, spelling in _PREFIXED.items():
            if re.fullmatch(f"({prefix})({spelling})", bare):
                return Unit(base, 1e6 if _MEGA.fullmatch(text.strip()) else factor)
    return None


def seconds_in(text: str) -> float | None:
    """Return the seconds in a unit of time, or None for any other text."""
    unit = parse_unit(text)
    return unit.factor if unit and unit.base == SECOND else None


def conversion(own: str, wanted: str) -> float | None:
    """Return what turns values in one unit into another, or None if no factor does."""
    one, other = parse_unit(own), parse_unit(wanted)
    if one and other:
        return one.factor / other.factor if one.base == other.base else None
    letters = {re.sub(r"[\W_]", "", text.casefold()) for text in (own, wanted)}
    return 1.0 if len(letters) == 1 else None


def spectral_unit(name: str) -> str:
    """Return the unit that a name such as '450 nm' or 'Wavenumber (cm-1)' mentions, or else ""."""
    for unit, spelling in _OF_AXES.items():
        if re.search(rf"(?<![a-z])({spelling})(?![a-z])", name.lower()):
            return unit
    return ""
