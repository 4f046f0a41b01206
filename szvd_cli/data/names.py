"""Reader of what the names of columns say."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..errors import SzvdError
from ..wording import counted, listed, quoted
from .cells import parse_name

_LABEL = re.compile(r"(class|label|target|category|diagnosis|y)(e?s)?|class ?(label|name|val\w*)")
_ID = re.compile(
    r"((sample|series|spectrum|subject|patient|specimen|case|record|row|file|obs) ?)?"
    r"(id|name|number|no|nr|index)?s?|\w+ id|unnamed \d+"
)
# Not labels or ids for certain, but never measurements.
_NOTE = re.compile(r"group|batch|replicate|rep|fold|split|date|site|operator|notes?|comments?")
_CLOCK_PART = re.compile(
    r"(year|month|day|hour|min(ute)?|sec(ond)?|(milli|micro)sec(ond)?|milli)s?|ms"
)
_DEVICE = re.compile(r"(device|node|board|imu|mac|address|sensor|tag)( (name|address))?")
_SENSOR = re.compile(
    r"(sensor|channel|variable|signal|axis|lead|electrode|measure(ment)?|parameter)s?"
    r"( (name|id|type))?"
)
_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|median|sd|std ?dev|stdev)\W*", re.I)
_QUANTITIES = {
    "absorbance": r"\b(abs|absorbance|absorption|extinction)\b",
    "transmittance": r"\b(transmittance|transmission)\b|^% ?t$|^t ?\(?%",
    "reflectance": r"\b(reflectance|reflection)\b|^% ?r$|^r ?\(?%",
    "counts": r"\b(counts|cps|raman intensity)\b",
    "Kubelka-Munk": r"\bkubelka",
    "single beam": r"\bsingle.?(beam|channel)\b",
    "interferogram": r"\binterferogram\b",
}
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]$")
# How `inspect` heads the wide table that it writes.
GROUPS = "replicate group"
AT = " @ "  # between a channel and a point
_NUMBERED = re.compile(r"(.*?)([+-]?\d+(?:[.,]\d+)?)(\D*(?:-1)?\W*)")


def normalise(name: str) -> str:
    """Return a name in lower case, with single spaces in place of punctuation."""
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()


def is_label_name(name: str) -> bool:
    """Tell whether a column of this name holds classes."""
    return bool(_LABEL.fullmatch(normalise(name)))


def is_id_name(name: str) -> bool:
    """Tell whether a column of this name holds ids."""
    return normalise(name) not in ("", "s") and bool(_ID.fullmatch(normalise(name)))


def is_metadata_name(name: str) -> bool:
    """Tell whether a column of this name holds classes, ids or other facts, and no measurements."""
    return is_label_name(name) or is_id_name(name) or bool(_NOTE.fullmatch(normalise(name)))


def is_summary_name(name: str) -> bool:
    """Tell whether a row of this name holds totals, means or the like."""
    return bool(_SUMMARY.fullmatch(name.strip()))


def is_clock_part(name: str) -> bool:
    """Tell whether a column of this name holds one part of a date or a time, such as its hour."""
    return bool(_CLOCK_PART.fullmatch(normalise(name)))


def is_device_name(name: str) -> bool:
    """Tell whether a column of this name says which device sent each row."""
    return bool(_DEVICE.fullmatch(normalise(name)))


def is_sensor_name(name: str) -> bool:
    """Tell whether a column of this name says which channel each value is of."""
    return bool(_SENSOR.fullmatch(normalise(name)))


def unit(name: str) -> str:
    """Return what a name ends with in brackets, as in 'time (s)'."""
    found = _UNIT.search(name)
    return found[1].strip() if found else ""


def without_unit(name: str) -> str:
    """Return a name without its unit, and in lower case."""
    return _UNIT.sub("", name).casefold()


@lru_cache(maxsize=64)  # a folder asks again for each file
def quantities(name: str) -> frozenset[str]:
    """Return the quantities, such as absorbance, that the name of a channel mentions."""
    return frozenset(kind for kind, word in _QUANTITIES.items() if re.search(word, name.lower()))


def are_other_quantities(one: str, other: str) -> bool:
    """Tell whether two names of a channel show different quantities."""
    if not quantities(one) or not quantities(other):
        return False
    derivatives = {tuple(re.findall(r"\w* ?derivative", name.lower())) for name in (one, other)}
    is_other_scale = "%" in one + other and "fraction" in (unit(one), unit(other))
    return is_other_scale or len(derivatives) > 1 or not quantities(one) & quantities(other)


def find_channel(wanted: str, own: Sequence[str]) -> int | None:
    """Find a channel by its name, with or without its unit, or by the last words of its name."""
    for spelling in (str, str.casefold, without_unit):
        found = [c for c, name in enumerate(own) if spelling(name) == spelling(wanted)]
        if len(found) == 1:
            return found[0]
    ending = f" {normalise(wanted)}"
    found = [c for c, name in enumerate(own) if normalise(without_unit(name)).endswith(ending)]
    return found[0] if len(found) == 1 and not wanted.isdecimal() else None


def split_channels(header: list[str]) -> tuple[list[str] | None, list[str]]:
    """Split a header such as 'ax @ 0' into channels and points.

    Any other header has no channels.
    """
    if not header or AT not in header[0]:
        return None, header
    parts = [name.rpartition(AT) for name in header]
    channels = list(dict.fromkeys(channel for channel, _, _ in parts))
    points = [point for _, _, point in parts[: len(header) // len(channels)]]
    is_whole = header == [channel + AT + point for channel in channels for point in points]
    return (channels, points) if is_whole else (None, header)


def point_key(name: str) -> float | str:
    """Return a key under which 1800, 1800.0 and R's X1800 are the same point."""
    number = parse_name(name.removeprefix("X"))
    return number if math.isfinite(number) else name.strip()


class NumberedName(NamedTuple):
    """A number with some text around it, as in t12 or 450 nm."""

    number: float
    around: tuple[str, str]  # what stands before and after it


def parse_numbered(name: str) -> NumberedName | None:
    """Split a name such as t12 or 450 nm into its parts. Return None if it has no number."""
    parts = _NUMBERED.fullmatch(name[-80:])
    if not parts:
        return None
    if math.isfinite(parse_name(name)):
        return NumberedName(parse_name(name), ("", ""))
    return NumberedName(parse_name(parts[2]), (parts[1], parts[3]))


def breaks_header_pattern(header: Sequence[str]) -> np.ndarray:
    """Tell which names break the pattern of a header that is mostly a numbered axis."""
    if header and AT in header[-1]:
        return np.array([AT not in name for name in header])
    patterns = [parts.around if parts else None for parts in map(parse_numbered, header)]
    counts = Counter(filter(None, patterns))
    in_a_run = np.array([p is not None and counts[p] >= 3 for p in patterns], dtype=bool)
    if 2 * in_a_run.sum() > len(header):
        return ~in_a_run
    return np.array([not name or is_metadata_name(name) for name in header], dtype=bool)


def numbers_in(names: Sequence[str]) -> np.ndarray | None:
    """Return the numbers in the names, if all names are alike but for them."""
    numbers = np.array([parse_name(name) for name in names])
    if np.isfinite(numbers).all():
        return numbers
    found = list(filter(None, (_NUMBERED.fullmatch(name[-80:]) for name in names)))
    if len(found) < len(names) or len({(one[1], one[3]) for one in found}) > 1:
        return None
    return np.array([parse_name(one[2]) for one in found])


def are_positions(names: Sequence[str]) -> bool:
    """Tell whether the names only count columns, like 0, 1, 2 or V2, V3, V4."""
    numbers = numbers_in(names) if names else None
    return numbers is not None and numbers[0] in (0, 1, 2) and bool((np.diff(numbers) == 1).all())


def locate(source: str, found: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    """Return where each wanted point is among those found, or None if order alone must tell."""
    found_keys = [point_key(name) for name in found]
    wanted_keys = [point_key(name) for name in wanted]
    if found_keys == wanted_keys:
        return list(range(len(found)))
    if are_positions(found):
        return None
    where = {name: j for j, name in enumerate(found_keys)}
    missing = [name for name, k in zip(wanted, wanted_keys) if k not in where]
    if len(missing) == len(wanted) and are_positions(wanted):
        return None
    if missing:
        raise SzvdError(
            f"{source}: has {counted(len(found), 'point')} and lacks {len(missing)} of the "
            f"{len(wanted)} in the training series: {listed(map(quoted, missing))}. Give the same "
            "points, or remove the header to have the columns taken in order."
        )
    times = Counter(found_keys)
    if len(set(wanted_keys)) < len(wanted) or any(times[k] > 1 for k in wanted_keys):
        raise SzvdError(
            f"{source}: some points share a name, so they cannot be matched by name. "
            "Put the columns in the order of the training data."
        )
    return [where[k] for k in wanted_keys]
