"""This module decodes the numbers of a JCAMP-DX table.

Compressed, a number's sign and first digit become one character, which also says whether it is a
value, a difference from the value before, or how many times the last entry stands.
"""

import math
import re
from contextlib import suppress

from ...wording import quoted
from ..sources.lines import Line

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?|\?")
_COMPRESSED = re.compile(r"[@A-Za-s%][\d.]*|[+-]?[\d.]+|\?")
_SEPARATORS = " \t,;"
_VALUES = dict(zip("@ABCDEFGHIabcdefghi", [*range(10), *range(-1, -10, -1)]))
_DIFFERENCES = dict(zip("%JKLMNOPQRjklmnopqr", [*range(10), *range(-1, -10, -1)]))
_REPEATS = dict(zip("STUVWXYZs", range(1, 10)))


class BadLine(Exception):
    """A line of the table cannot be decoded."""

    def __init__(self, number: int, problem: str) -> None:
        super().__init__(number, problem)
        self.number = number
        self.problem = problem


def _entries(line: Line, spelling: re.Pattern[str]) -> list[str]:
    number, text = line
    strays = spelling.sub("", text).strip(_SEPARATORS)
    if strays:
        raise BadLine(number, f"{quoted(strays[0])} has no place among the values")
    return spelling.findall(text)


def plain_numbers(line: Line) -> list[float]:
    """Return the numbers of a line that is not compressed."""
    return [math.nan if entry == "?" else float(entry) for entry in _entries(line, _PLAIN)]


def ordinates(lines: list[Line], count: int) -> list[float]:
    """Return the values of a table, without the position on the axis that each line begins with."""
    # An E may be an exponent or a compressed 5, and only the count of values can tell.
    with suppress(BadLine):
        values = [value for line in lines for value in plain_numbers(line)[1:]]
        if len(values) == count or not any("E" in text.upper() for _, text in lines):
            return values
    values = []
    is_checked = False
    for line in lines:
        own, ends_in_a_difference = _decompress_line(line, count + 1 - len(values))
        if is_checked and own:
            is_closing = line is lines[-1] and len(own) == 1  # some programs write 0 there
            if not math.isclose(own[0], values[-1], abs_tol=1e-6) and not is_closing:
                raise BadLine(line[0], "its check value is not the last of the line before")
            own = own[1:]
        values += own
        is_checked = ends_in_a_difference
    return values


def _decompress_line(line: Line, most: int) -> tuple[list[float], bool]:
    """Return a line's values, and whether the next line must repeat the last of them as a check."""
    values: list[float] = []
    difference = None
    for entry in _entries(line, _COMPRESSED)[1:]:
        mark, rest = entry[0], entry[1:]
        if not values and (mark in _REPEATS or mark in _DIFFERENCES):
            raise BadLine(line[0], "it does not begin with a value")
        if mark in _REPEATS:
            n_more = int(f"{_REPEATS[mark]}{rest}") - 1
            if len(values) + n_more > most:
                raise BadLine(line[0], "it has more values than the file states")
            last = values[-1]
            values += [last + i * (difference or 0) for i in range(1, n_more + 1)]
        elif mark in _DIFFERENCES:
            difference = float(f"{_DIFFERENCES[mark]}{rest}")
            values.append(values[-1] + difference)
        else:
            difference = None
            values.append(math.nan if mark == "?" else float(f"{_VALUES.get(mark, mark)}{rest}"))
    return values, difference is not None
