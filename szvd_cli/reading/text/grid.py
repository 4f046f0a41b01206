"""Parsed cells: a grid of some lines, and a store of a whole long table's columns.

A line of text takes ten times the memory of its numbers, so lines are let go as they are parsed.
"""

import math
from array import array
from collections import defaultdict
from contextlib import suppress
from itertools import count, groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...data import cells
from ...errors import SzvdError
from ...wording import counted
from .dialect import PRESPLIT, Dialect
from .lines import Line

_ROWS_SPELT = 50  # are enough to see that a column writes its numbers as 007


def filled_length(row: list[str]) -> int:
    """Return the length of a row without its trailing empty cells."""
    return next((j for j in range(len(row), 0, -1) if row[j - 1].strip()), 0)


class CodedColumn(NamedTuple):
    """A code for each cell of a column, and the text of each code."""

    codes: np.ndarray
    texts: list[str]  # the distinct ones, as they first appear

    @classmethod
    def of(cls, cells: list[str]) -> "CodedColumn":
        """Encode some cells, with any spaces around them ignored."""
        numbers: defaultdict[str, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(numbers.__getitem__, cells), np.int32, len(cells))
        texts = [text.strip() for text in numbers]
        if len(set(texts)) == len(texts):
            return cls(codes, texts)
        return cls.of([cell.strip() for cell in cells])


class CellGrid:
    """Lines of `width` cells, the last `n_trailing` of which are only trailing separators."""

    is_text = True  # so that its first row may be taken for a header in error

    def __init__(
        self, source: str, lines: list[Line], dialect: Dialect, width: int, n_trailing: int = 0
    ) -> None:
        limits.check_values(source, len(lines) * width)
        self.source = source
        self.lines = lines
        self.dialect = dialect
        self.width = width
        self.n_trailing = n_trailing
        self.transposed = False
        self._is_regular = False  # every line after the first has exactly `width` cells
        self._coded: dict[int, CodedColumn] = {}  # by the cells of a line, even when transposed
        self.values = self._parse()

    def transpose(self) -> None:
        """Swap rows and columns, in place."""
        self.transposed = True
        self.values = self.values[:, : self.width - self.n_trailing].T

    def row(self, i: int) -> list[str]:
        """Return the texts of row i."""
        if self.transposed:
            return self._field(i)
        return [cell.strip() for cell in self._cells(i)]

    def column(self, j: int) -> list[str]:
        """Return the texts of column j."""
        if self.transposed:
            return [cell.strip() for cell in self._cells(j)[: len(self.values)]]
        return self._field(j)

    def coded(self, j: int) -> CodedColumn:
        """Return column j as codes and their texts."""
        if self.transposed:
            return CodedColumn.of(self.column(j))
        if j not in self._coded:
            self._coded[j] = CodedColumn.of(self._field(j))
        return self._coded[j]

    def line_title(self, number: int) -> str:
        """Name a line by its number."""
        return f"line {number}"

    def column_title(self, j: int) -> str:
        """Name column j as the file has it, which is by a line if the grid is transposed."""
        return self.line_title(self.lines[j][0]) if self.transposed else f"column {j + 1}"

    def row_title(self, i: int) -> str:
        """Name row i as the file has it, which is by a column if the grid is transposed."""
        return f"column {i + 1}" if self.transposed else self.line_title(self.lines[i][0])

    def location(self, i: int, j: int) -> str:
        """Return where a cell stands in its file, for a message."""
        if self.transposed:
            return f"{self.source}, {self.column_title(j)}, {self.row_title(i)}"
        return f"{self.source}, {self.row_title(i)}, {self.column_title(j)}"

    def _cells(self, i: int) -> list[str]:
        number, text = self.lines[i]
        row = self.dialect.split(text)
        if len(row) == self.width:
            return row
        found = filled_length(row)
        usual = self.width - self.n_trailing
        # Separators at the end may come and go, as long as no cell goes with them.
        if found <= self.width < len(row) or usual <= found <= self.width:
            return (row + [""] * self.n_trailing)[: self.width]
        found = found if self.n_trailing else len(row)
        raise SzvdError(
            f"{self.source}, line {number}: {counted(found, 'cell')}, where the other lines have "
            f"{usual}. Mend or remove the line; a missing value needs its place kept, with NaN."
        )

    def _field(self, j: int) -> list[str]:
        """Return the j-th cell of every line."""
        if j in self._coded:
            codes, texts = self._coded[j]
            return [texts[code] for code in codes.tolist()]
        return [self.cell(i, j).strip() for i in range(len(self.lines))]

    def cell(self, i: int, j: int) -> str:
        """Return cell j of line i.

        Labels lie near an end, so the line is split no further than needed.
        """
        text = self.lines[i][1]
        if not self._is_regular or i == 0 or self.dialect.is_quoted(text):
            return self._cells(i)[j]
        if j == 0 and self.dialect.delimiter and self.width > 1:
            return text[: text.index(self.dialect.delimiter)]  # splitting would copy the rest
        from_end = self.width - j
        if j < from_end:
            return text.split(self.dialect.delimiter, j + 1)[j]
        return text.rsplit(self.dialect.delimiter, from_end)[-from_end]

    def _parse(self) -> np.ndarray:
        decimal = self.dialect.decimal
        values = np.empty((len(self.lines), self.width))
        values[0] = cells.parse_cells(self._cells(0), decimal)
        if len(values) == 1:
            return values
        try:
            last = cells.parse_cells(self._cells(-1), decimal)
        except SzvdError:
            last = values[0]  # the loop below reports the first bad line, not the last
        odd_columns = np.flatnonzero(~np.isfinite(last)).tolist()
        if self._parse_with_numpy(values, odd_columns):
            self._is_regular = True
        elif len(values) > 10 * self.width:
            for j, column in enumerate(zip(*map(self._cells, range(len(values))))):
                values[:, j] = self._parse_column(j, list(column), j in odd_columns)
        else:
            for i in range(1, len(values)):
                values[i] = cells.parse_cells(self._cells(i), decimal, odd_columns)
        return values

    def _parse_column(self, j: int, column: list[str], is_odd: bool) -> np.ndarray:
        if not is_odd:
            return cells.parse_cells(column, self.dialect.decimal)
        self._coded[j] = CodedColumn.of(column)
        codes, texts = self._coded[j]
        return cells.parse_cells(texts, self.dialect.decimal)[codes]

    def _parse_with_numpy(self, values: np.ndarray, odd_columns: list[int]) -> bool:
        """Fill in the lines after the first, if all but the odd columns hold plain numbers."""
        if self.dialect.decimal in cells.COMMAS:
            return False
        is_odd = np.isin(np.arange(self.width), odd_columns)
        runs = [(odd, len(list(run))) for odd, run in groupby(is_odd.tolist())]
        kinds: Any = [("", object if odd else float, (length,)) for odd, length in runs]
        with suppress(ValueError):
            table = np.loadtxt(
                list(map(itemgetter(1), self.lines))[1:],
                dtype=kinds,
                delimiter=self.dialect.delimiter,
                comments=None,
                quotechar=None if self.dialect.delimiter == PRESPLIT else '"',
                ndmin=1,
            )
            first = self._cells(0)
            j = 0
            for name, (odd, length) in zip(table.dtype.names or (), runs):
                if odd:
                    for own in range(length):
                        column = [first[j + own], *table[name][:, own].tolist()]
                        values[:, j + own] = self._parse_column(j + own, column, is_odd=True)
                else:
                    values[1:, j : j + length] = table[name]
                j += length
            return len(table) == len(values) - 1
        return False


class MatrixGrid(CellGrid):
    """The cells of a matrix of numbers, which never pass through text."""

    def __init__(self, matrix: np.ndarray, source: str) -> None:
        self._matrix = matrix.astype(float)
        lines = [(number, "") for number in range(1, len(matrix) + 1)]
        super().__init__(source, lines, Dialect(PRESPLIT, "point"), matrix.shape[1])

    def _parse(self) -> np.ndarray:
        return self._matrix

    def _cells(self, i: int) -> list[str]:
        return list(map(repr, self._matrix[i].tolist()))

    def cell(self, i: int, j: int) -> str:
        return repr(float(self._matrix[i, j]))


class ColumnStore:
    """Columns kept as numbers, or as codes if they hold words or numbers such as 007."""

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
        """The rows that follow a blank line, a comment or a copy of the header."""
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
