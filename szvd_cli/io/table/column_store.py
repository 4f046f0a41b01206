"""The rows of a long table are gathered here, column by column.

A line of text takes ten times the memory of its numbers, so lines are let go as they are parsed.
"""

import math
from array import array

import numpy as np

from ...errors import SzvdError
from . import cells
from .grid import CellGrid, CodedColumn

_ROWS_SPELT = 50  # are enough to see that a column writes its numbers as 007


class ColumnStore:
    """The store keeps columns as numbers, or as codes if they hold words or numbers such as 007."""

    def __init__(self, first: CellGrid, line_before: int | None = None) -> None:
        self._follows_a_break = line_before is not None and first.lines[0][0] > line_before + 1
        self.source = first.source
        self._line_title = first.line_title
        self.n = 0
        self._decimal = first.dialect.decimal
        self._known: dict[int, dict[str, int]] = {
            j: {} for j in range(first.width) if _needs_its_text(first, j)
        }
        self._columns = [array("i" if j in self._known else "d") for j in range(first.width)]
        self._first_words: dict[int, str] = {}
        # The rows at which the numbers of the lines jump, and those numbers.
        self._jumps = array("q")
        self._lines = array("q")

    def add(self, grid: CellGrid) -> None:
        """Append the rows of a block."""
        for j, column in enumerate(self._columns):
            if j in self._known:
                codes, texts = grid.coded(j)
                known = self._known[j]
                own = np.array([known.setdefault(text, len(known)) for text in texts], np.int32)
                column.frombytes(own[codes].tobytes())
                continue
            column.frombytes(grid.values[:, j].tobytes())
            bad = cells.first_invalid(grid.values[:, j])
            if bad:
                self._first_words.setdefault(j, grid.row(bad[0])[j])
        self._count_lines(grid)

    def _count_lines(self, grid: CellGrid) -> None:
        before = self.line(self.n - 1) if self.n else -1
        if grid.lines[-1][0] != before + len(grid.lines) or not self.n:
            numbers = np.array([number for number, _ in grid.lines])
            jumps = np.flatnonzero(np.diff(numbers, prepend=before) != 1)
            self._jumps.extend(self.n + jumps)
            self._lines.extend(numbers[jumps])
        self.n += len(grid.lines)

    @property
    def breaks(self) -> np.ndarray:
        """These rows follow a blank line, a comment or a copy of the header."""
        return np.array(self._jumps[0 if self._follows_a_break else 1 :], dtype=int)

    def line(self, i: int) -> int:
        """Return the number of the line that row i came from."""
        jump = int(np.searchsorted(self._jumps, i, side="right")) - 1
        return int(self._lines[jump] + i - self._jumps[jump])

    def location(self, i: int, j: int) -> str:
        """Return where a cell stands in its file, for a message."""
        return f"{self.source}, {self._line_title(self.line(i))}, column {j + 1}"

    def keys(self, j: int) -> np.ndarray:
        """Return numbers that are equal where the cells of column j are."""
        return np.frombuffer(self._columns[j], dtype=self._columns[j].typecode)

    def coded(self, j: int) -> CodedColumn | None:
        """Return column j as codes and their texts, or None if it is kept as numbers."""
        return CodedColumn(self.keys(j), list(self._known[j])) if j in self._known else None

    def texts(self, rows: np.ndarray, j: int) -> list[str]:
        """Return some cells of column j as text."""
        coded = self.coded(j)
        if coded:
            return [coded.texts[code] for code in coded.codes[rows].tolist()]
        return [_format_number(number) for number in self.numbers(j, rows).tolist()]

    def numbers(self, j: int, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the values of column j, or raise an error if any of them is a word."""
        coded = self.coded(j)
        numbers = self.keys(j)[rows]
        if coded:
            numbers = cells.parse_cells(coded.texts, self._decimal)[numbers]
        bad = cells.first_invalid(numbers)
        if bad:
            raise self.bad_cell(int(np.arange(self.n)[rows][bad[0]]), j)
        return numbers

    def bad_cell(self, i: int, j: int) -> SzvdError:
        """Make the error for a cell that is no usable number."""
        text = self._first_words.get(j) or self.texts(np.array([i]), j)[0]
        return cells.invalid_cell_error(self.location(i, j), text)


def _format_number(number: float) -> str:
    return "" if np.isnan(number) else f"{number:.15g}"


def _needs_its_text(grid: CellGrid, j: int) -> bool:
    values = grid.values[:, j]
    if np.isinf(values).any() or np.isnan(values).all():
        return True
    rows = range(0, len(values), math.ceil(len(values) / _ROWS_SPELT))
    is_whole = not (values % 1 > 0).any()
    return is_whole and any(grid.cell(i, j) != _format_number(values[i]) for i in rows)
