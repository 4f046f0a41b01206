"""Finding columns of numbers between what an instrument writes above and below them."""

import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from ...errors import SzvdError
from ...wording import counted, quoted
from ..request import Request
from . import cells
from .dialect import DELIMITERS, Dialect, with_decimal
from .grid import Grid, filled
from .lines import Line
from .page import COMMENT_MARKS

_LINES_SAMPLED = 60
_SHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_LIKE_A_NUMBER = re.compile(rf"(.*\d){{3}}|[+-]?inf(inity)?$|{_SHEET_ERROR.pattern}", re.I)
_SPLIT_DECIMAL = re.compile(r"\s*[+-]?\d+,\d+([eE][+-]?\d+)?\s*")


class Block(NamedTuple):
    grid: Grid
    header: list[str] | None
    remarks: list[str]


class Outline(NamedTuple):
    """What the lines in the middle of a file look like."""

    dialect: Dialect
    width: int
    spare: int  # cells at the end that are only trailing separators
    first_numeric: int

    def holds_values(self, text: str) -> bool:
        row = self.dialect.split(text)
        if len(row) <= self.first_numeric:
            return False
        return cells.name_value(row[self.first_numeric]) != cells.WORD

    def fits(self, text: str) -> bool:
        return self.width - self.spare <= len(self.dialect.split(text)) <= self.width


def _is_comment(text: str) -> bool:
    text = text.lstrip()
    return text.startswith((*COMMENT_MARKS, "; ", "!")) and not _SHEET_ERROR.match(text)


def outline_of(lines: list[Line], request: Request, dialect: Dialect | None) -> Outline | None:
    """None if there is no column of numbers."""
    texts = [text for _, text in lines[len(lines) // 2 :][:500] if not _is_comment(text)]
    texts = texts[:_LINES_SAMPLED] or [text for _, text in lines if not _is_comment(text)][-3:]
    dialect = dialect or _dialect(texts, request)
    rows = [dialect.split(text) for text in texts if not dialect.is_blank(text)]
    if not rows:
        return None
    width = Counter(map(len, rows)).most_common(1)[0][0]
    rows = [row for row in rows if len(row) == width]
    for j in range(width):
        if 2 * sum(math.isfinite(cells.name_value(row[j])) for row in rows) >= len(rows):
            return Outline(dialect, width, width - max(map(filled, rows)), j)
    return None


def _dialect(texts: list[str], request: Request) -> Dialect:
    """The one that leaves fewest words among the numbers."""
    decimal = request.options.decimal

    def badness(delimiter: str | None) -> tuple[bool, int, int]:
        counts = [Dialect(delimiter).census(text) for text in texts[:5]]
        numbers, words = np.sum([(0, 0), *counts], axis=0).tolist()
        return not numbers, words, -numbers

    delimiter = min(DELIMITERS, key=badness)
    if delimiter == "," and _may_be_one_column(texts):
        if decimal is None and len(texts) > 2:
            raise SzvdError(
                f"{request.source}: {quoted(texts[0].strip())} may be one number or two. "
                "Say which mark is the decimal one with --decimal comma or --decimal point."
            )
        if decimal == "comma":
            delimiter = "\t"
    return with_decimal(Dialect(delimiter), texts, decimal)


def _may_be_one_column(texts: list[str]) -> bool:
    """Lines such as 1,083, unless what comes before the comma is plainly an axis."""
    if not all(map(_SPLIT_DECIMAL.fullmatch, texts)):
        return False
    return not cells.ordered(np.array([float(text.partition(",")[0]) for text in texts]))


def find_block(lines: list[Line], outline: Outline, request: Request) -> Block | None:
    dialect = outline.dialect
    kept = [line for line in lines if not _is_comment(line[1]) and not dialect.is_blank(line[1])]
    start = _first_line_of_values(kept, outline, request.options.header)
    if start is None:
        return None
    end = len(kept)
    while not _could_end_the_values(kept[end - 1][1], outline):
        end -= 1
    grid = Grid(request.source, kept[start:end], dialect, outline.width, outline.spare)
    above = [text for number, text in lines if number < kept[start][0]]
    header, n_header_lines = _header(above, outline, request.options.header)
    if header is None and request.options.header is None and _only_counts_columns(grid):
        header = grid.row(0)
        grid = Grid(request.source, kept[start + 1 : end], dialect, outline.width, outline.spare)
    skipped = max(start - n_header_lines, 0) + len(kept) - end
    remarks = [f"{counted(skipped, 'line')} of text skipped"] if skipped else []
    return Block(grid, header, remarks)


def _first_line_of_values(lines: list[Line], outline: Outline, headed: bool | None) -> int | None:
    """The first of two in a row, since a lone one may be a setting and its value."""

    def is_data(i: int) -> bool:
        text = lines[i][1]
        numbers, _ = outline.dialect.census(text)
        if not outline.fits(text) or not numbers:
            return False
        # A first line whose axis is damaged must be reported, not taken for a setting.
        key = outline.dialect.split(text)[outline.first_numeric].strip()[:40]
        return outline.holds_values(text) or bool(_LIKE_A_NUMBER.match(key))

    def may_follow(i: int) -> bool:
        return i == len(lines) or _could_end_the_values(lines[i][1], outline)

    starts = (i for i in range(1 if headed else 0, len(lines)) if is_data(i) and may_follow(i + 1))
    return next(starts, None)


def _could_end_the_values(text: str, outline: Outline) -> bool:
    """A damaged line of values counts too, so that it is reported and not skipped."""
    numbers, words = outline.dialect.census(text)
    has_values = outline.fits(text) and numbers >= max(words, 1)
    return has_values or outline.holds_values(text) or (outline.first_numeric > 0 and numbers > 0)


def _header(
    above: list[str], outline: Outline, headed: bool | None
) -> tuple[list[str] | None, int]:
    """The last line above the values, or the last two if they are names and then units."""
    rows: list[list[str]] = []
    for text in reversed(above[-2:] if headed is not False else []):
        text = text.lstrip("#%/! ")
        row = [cell.strip() for cell in outline.dialect.split(text)]
        is_setting = outline.width == 2 and outline.dialect.census(text) == (1, 1)
        if not outline.fits(text) or (is_setting and not headed):
            break
        rows.insert(0, (row + [""] * outline.spare)[: outline.width])
    if not rows:
        return None, 0
    if len(rows) == 2 and _is_a_unit(rows[1][outline.first_numeric]):
        units = [unit.strip("[]()") for unit in rows[1]]
        return [f"{name} ({unit})" if unit else name for name, unit in zip(rows[0], units)], 2
    return rows[-1], 1


def _is_a_unit(cell: str) -> bool:
    return bool(re.fullmatch(r"[\[(].*[\])]|[mµun]?[sVg]|min|[nµuc]m|cm.?-1|1/cm|ppm|Hz", cell))


def _only_counts_columns(grid: Grid) -> bool:
    """Whether the first line is the 0, 1, … that pandas writes above columns without names."""
    if len(grid.values) < 4 or grid.width < 2:
        return False
    first = grid.values[0]
    if np.isnan(first[0]):
        return np.array_equal(first[1:], np.arange(grid.width - 1))
    if not np.array_equal(first, np.arange(grid.width)):
        return False
    _, second, third = grid.values[:3, 0].tolist()
    axis_starts_at_0 = abs(third - 2 * second) < abs(third - second) / 2
    return not axis_starts_at_0
