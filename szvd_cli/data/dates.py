"""Parsing of time stamps that are written as dates or as times of day."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from ..errors import SzvdError
from ..wording import quoted
from .units import seconds_in

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-zA-Z]*"
_START = re.compile(
    r"\s*(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?:\d\d|"
    rf"(\d\d?\W+{_MONTH}|{_MONTH}\W+\d\d?|\d{{4}}\W{_MONTH})\W+\d\d)"
)
_TIME = re.compile(r"[ T,]*(\d+):(\d+)(?::(\d+(?:[.,]\d+)?))? ?([AP]M)?$", re.I)
# pandas would take each cell's day and month in whichever order is possible, and so mix them.
_UNAMBIGUOUS = ("%Y %m %d", "%Y %b %d", "%d %b %Y", "%d %b %y", "%b %d %Y")
_DAY_FIRST = (*_UNAMBIGUOUS, "%d %m %Y", "%d %m %y")
_MONTH_FIRST = (*_UNAMBIGUOUS, "%m %d %Y", "%m %d %y")
_DURATION = re.compile(r"(-?\d{1,15}(?:[.,]\d+)?) ?([^\W\d]{1,12})")
SECONDS_A_DAY = 86_400


def look_like_dates(cells: Sequence[str]) -> bool:
    """Tell whether the first and the last cells begin as dates or times do."""
    return all(_START.match(cell) for cell in [*cells[:3], *cells[-3:]])


def is_a_date(cell: str) -> bool:
    """Tell whether one cell can be read as a date or a time."""
    with suppress(ValueError):
        return math.isfinite(_iso(cell))
    return any(math.isfinite(_parse_stamp(cell.strip(), day_first)) for day_first in (True, False))


def to_seconds(
    cells: Sequence[str], location: Callable[[int], str], is_a_clock: bool = True
) -> np.ndarray:
    """Parse dates as seconds from some fixed moment.

    `location` names the i-th cell for an error. The times of a clock may pass midnight.
    """
    with suppress(ValueError):
        return np.array([_iso(cell) for cell in cells])
    day_first, month_first = (
        _parse_stamps(cells, day_first, is_a_clock) for day_first in (True, False)
    )
    readings = [found for found in (day_first, month_first) if not np.isnan(found).any()]
    if not readings:
        i = int(max(np.isnan(day_first).argmax(), np.isnan(month_first).argmax()))
        raise SzvdError(
            f"{location(i)}: {quoted(cells[i])} is not a date or a time like the others. "
            "Write it as 2024-03-31 14:05:00."
        )
    orders = [np.argsort(found, kind="stable") for found in readings]
    if not np.array_equal(orders[0], orders[-1]):
        # Only one reading leaves the rows in the order that they were written.
        readings = [found for found in readings if _runs_one_way(found)]
        if len(readings) != 1:
            raise SzvdError(
                f"{location(0)}: in dates such as {quoted(cells[0])} the day or the month may come "
                "first, and their order depends on it. Write them as 2024-03-31."
            )
    return min(readings, key=np.ptp)


def durations(cells: Sequence[str]) -> np.ndarray:
    """Return cells such as "0.05 s" or "20ms" as seconds, and any others as NaN."""
    seconds = np.full(len(cells), np.nan)
    for i, cell in enumerate(cells):
        found = _DURATION.fullmatch(cell.strip())
        if found and (unit := seconds_in(found[2])):
            seconds[i] = float(found[1].replace(",", ".")) * unit
    return seconds


def to_sort_keys(cells: Sequence[str]) -> np.ndarray:
    """Return seconds if they can be had, or else numbers that are equal where the cells are."""
    with suppress(SzvdError):
        return to_seconds(cells, str)
    return np.unique(cells, return_inverse=True)[1].astype(float)


def _runs_one_way(times: np.ndarray) -> bool:
    steps = np.diff(times)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _iso(cell: str) -> float:
    moment = datetime.fromisoformat(cell.strip())
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def midnights(times: np.ndarray) -> np.ndarray:
    """Return what times of day lose at each step, which is a day where they pass midnight."""
    has_no_date = times[:-1] < 2 * SECONDS_A_DAY
    return SECONDS_A_DAY * (has_no_date & (np.diff(times, axis=0) < -SECONDS_A_DAY / 2))


def _parse_stamps(cells: Sequence[str], day_first: bool, is_a_clock: bool) -> np.ndarray:
    found = np.array([_parse_stamp(cell.strip(), day_first) for cell in cells])
    lost = midnights(found)
    if is_a_clock and (np.diff(found) + lost >= 0).all():
        found[1:] += lost.cumsum()
    return found


def _parse_stamp(cell: str, day_first: bool) -> float:
    """Return a time stamp as seconds, or NaN if the cell is none."""
    time = _TIME.search(cell)
    if not time:
        return _parse_date(cell, day_first)
    hour, minute, second, half = time.groups()
    hours = int(hour) % 12 + 12 * (half.upper() == "PM") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
    return seconds + (_parse_date(cell[: time.start()], day_first) if time.start() else 0)


@lru_cache(maxsize=16)  # a log has few dates, and many times on each
def _parse_date(text: str, day_first: bool) -> float:
    words = " ".join(word if word.isdigit() else word[:3] for word in re.findall(r"\w+", text))
    for form in _DAY_FIRST if day_first else _MONTH_FIRST:
        with suppress(ValueError):
            return datetime.strptime(words, form).replace(tzinfo=UTC).timestamp()
    return np.nan
