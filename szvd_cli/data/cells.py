"""The value of one cell of text.

A gap reads as NaN. Anything else that is not a measurement reads as infinity, so one array says
both what a table holds and where it holds words.
"""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from ..errors import SzvdError
from ..limits import MAX_MAGNITUDE
from ..wording import quoted
from .errors import no_values

WORD = math.inf
GAPS = frozenset(
    ["", "?", "-", "--", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "none", "null"]
)
# Typographic minus signs, and the full-width digits of East Asian keyboards.
_TO_ASCII = str.maketrans("−–—‒‐‑﹣－＋．０１２３４５６７８９", "--------+.0123456789")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+|[dD][+-]\d+)?", re.ASCII)
# 1,234 and 1.234 are a thousand and more to some people, and one and a bit to others.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}([.,'’ \xa0\u202f\u2009])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII
)
# The decimal mark: "point" or "comma" when stated or proved, else one of these.
LIKELY_COMMA = "likely comma"
UNKNOWN = "unknown"
COMMAS = ("comma", LIKELY_COMMA)
# Fewer values than this can fall in order by chance.
LONG_RUN = 8
UNIT = re.compile(r"[\[(].*[\])]|[mµun]?[sVg]|min|[nµuc]m|cm.?-1|1/cm|ppm|Hz")


def parse_cell(cell: str, decimal: str = UNKNOWN) -> float:
    """Return the number in a cell, NaN for a gap, or infinity for a word."""
    text = cell.strip()
    if not text.isascii():
        text = text.translate(_TO_ASCII)
    either = _EITHER.fullmatch(text)
    if either:
        mark = either[1]
        if (mark, decimal) in ((",", UNKNOWN), (".", LIKELY_COMMA)):
            return WORD
        if (mark, decimal) in ((",", "point"), (".", "comma")):
            return float(text.replace(mark, ""))
    if not _PLAIN.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            return math.nan if text.lower() in GAPS else WORD
        text = text.replace(grouped[1], "")
    return float(text.replace(",", ".").lower().replace("d", "e"))


def parse_name(name: str) -> float:
    """Return the number that a column's name stands for, or else NaN or infinity, as for a cell.

    In doubt, a comma or a point in it is a decimal mark.
    """
    return parse_cell(name.replace(",", ".") if is_ambiguous(name) else name, "point")


def decimal_mark(cells: Iterable[str], semicolons: bool) -> str:
    """Return the mark that these cells prove.

    Semicolons between cells tip the balance to commas.
    """
    commas = points = doubtful_points = 0
    for cell in cells:
        text = cell.strip().translate(_TO_ASCII)
        either = _EITHER.fullmatch(text)
        if either:
            doubtful_points += either[1] == "."
        elif _PLAIN.fullmatch(text) or _GROUPED.fullmatch(text):
            commas += text.rfind(",") > text.rfind(".") and text.count(",") == 1
            points += text.rfind(".") > text.rfind(",") and text.count(".") == 1
    if commas > points or (semicolons and not points and not doubtful_points):
        return LIKELY_COMMA
    return "point" if points else UNKNOWN


def parse_cells(cells: list[str], decimal: str = UNKNOWN, odd: Iterable[int] = ()) -> np.ndarray:
    """Parse a row of cells. Those expected to be `odd` are kept from spoiling the quick way."""
    plain = cells.copy()
    odd = list(odd)
    for j in odd:
        plain[j] = "0"
    row = _plain_values("\n".join(plain), commas=decimal in COMMAS)
    if row is None and "" in plain:
        row = _plain_values("\n".join(cell or "nan" for cell in plain), commas=decimal in COMMAS)
    if row is None or len(row) != len(cells):
        return np.array([parse_cell(cell, decimal) for cell in cells])
    row[odd] = [parse_cell(cells[j], decimal) for j in odd]
    return row


def _plain_values(text: str, commas: bool) -> np.ndarray | None:
    """Return the numbers on the lines of `text`, if NumPy reads them all as `parse_cell` does."""
    if not text.isascii() or "_" in text or (commas and "." in text):
        return None
    if commas:
        text = text.replace(",", ".")
    with suppress(ValueError):
        return np.array(text.split("\n"), dtype=float)
    return None


def is_strictly_monotonic(rows: np.ndarray) -> np.ndarray:
    """Tell for each row whether it only rises, or only falls."""
    before = rows[..., :-1]
    after = rows[..., 1:]
    return np.all(after > before, axis=-1) | np.all(after < before, axis=-1)


def first_invalid(X: np.ndarray) -> tuple[int, ...] | None:
    """Return the index of the first entry that is neither a usable number nor a gap."""
    if not X.size or -MAX_MAGNITUDE <= X.min() <= X.max() <= MAX_MAGNITUDE:
        return None
    bad = np.abs(X) > MAX_MAGNITUDE
    if not bad.any():
        return None
    return tuple(map(int, np.unravel_index(bad.argmax(), X.shape)))


def is_ambiguous(cell: str) -> bool:
    """Tell whether the cell's value depends on which mark is the decimal one."""
    return bool(_EITHER.fullmatch(cell.translate(_TO_ASCII)))


def invalid_cell_error(location: str, cell: str, hint: str = "") -> SzvdError:
    """Make the error for a cell that is no usable number, with the remedy that suits it."""
    text = cell.strip()
    if is_ambiguous(text):
        problem = (
            "may be a decimal or a number of thousands. "
            "Say which mark is the decimal one with {--decimal point} or {--decimal comma}."
        )
    elif _PLAIN.fullmatch(text) or text.lower().lstrip("+-−") in ("inf", "infinity", "∞"):
        problem = (
            f"is infinite or beyond the limit of {MAX_MAGNITUDE:g}. "
            "Correct it, or write NaN to have it interpolated."
        )
    else:
        problem = "is not a number. Correct it, or write NaN to have it interpolated." + hint
    return SzvdError("{location}: {cell} " + problem, location=location, cell=quoted(text))


def parse_channel(text: str, location: str) -> np.ndarray:
    """Parse one channel written as comma-separated values, as in .ts and .arff files."""
    cells = text.strip().rstrip(",").split(",")
    row = parse_cells(cells, "point")
    bad = first_invalid(row)
    if bad:
        raise invalid_cell_error(f"{location}, value {bad[0] + 1}", cells[bad[0]])
    if np.isnan(row).all():
        raise no_values(location)
    return row
