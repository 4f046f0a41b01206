"""A rectangle of cells: their values as one array, and their text on demand."""

from contextlib import suppress

import numpy as np

from ... import limits
from ...errors import SzvdError
from ...wording import counted
from . import cells
from .dialect import PRESPLIT, Dialect
from .lines import Line


def filled(row: list[str]) -> int:
    """The length of a row without its trailing empty cells."""
    return next((j for j in range(len(row), 0, -1) if row[j - 1].strip()), 0)


class Grid:
    """Lines of `width` cells, the last `spare` of which are only trailing separators."""

    def __init__(
        self, source: str, lines: list[Line], dialect: Dialect, width: int, spare: int = 0
    ) -> None:
        limits.check(source, len(lines) * width, limits.MAX_VALUES, "values")
        self.source = source
        self.lines = lines
        self.dialect = dialect
        self.width = width
        self.spare = spare
        self.transposed = False
        self._is_regular = False  # every line after the first has exactly `width` cells
        self.values = self._parse()

    def transpose(self) -> None:
        self.transposed = True
        self.values = self.values[:, : self.width - self.spare].T

    def row(self, i: int) -> list[str]:
        if self.transposed:
            return self._field(i)
        return [cell.strip() for cell in self._cells(i)]

    def column(self, j: int) -> list[str]:
        if self.transposed:
            return [cell.strip() for cell in self._cells(j)[: len(self.values)]]
        return self._field(j)

    def column_title(self, j: int) -> str:
        return f"line {self.lines[j][0]}" if self.transposed else f"column {j + 1}"

    def row_title(self, i: int) -> str:
        return f"column {i + 1}" if self.transposed else f"line {self.lines[i][0]}"

    def place(self, i: int, j: int) -> str:
        if self.transposed:
            return f"{self.source}, {self.column_title(j)}, {self.row_title(i)}"
        return f"{self.source}, {self.row_title(i)}, {self.column_title(j)}"

    def _cells(self, i: int) -> list[str]:
        number, text = self.lines[i]
        row = self.dialect.split(text)
        if len(row) == self.width:
            return row
        found = filled(row)
        usual = self.width - self.spare
        # Separators at the end may come and go, as long as no cell goes with them.
        if found <= self.width < len(row) or usual <= found <= self.width:
            return (row + [""] * self.spare)[: self.width]
        found = found if self.spare else len(row)
        raise SzvdError(
            f"{self.source}, line {number}: {counted(found, 'cell')}, where the other lines have "
            f"{usual}. Mend or remove the line; a missing value needs its place kept, with NaN."
        )

    def _field(self, j: int) -> list[str]:
        """The j-th cell of every line."""
        return [self._cell(i, j).strip() for i in range(len(self.lines))]

    def _cell(self, i: int, j: int) -> str:
        """Labels lie near an end of long lines, so a line is split no further than needed."""
        text = self.lines[i][1]
        if not self._is_regular or i == 0 or self.dialect.is_quoted(text):
            return self._cells(i)[j]
        from_end = self.width - j
        if j < from_end:
            return text.split(self.dialect.delimiter, j + 1)[j]
        return text.rsplit(self.dialect.delimiter, from_end)[-from_end]

    def _parse(self) -> np.ndarray:
        decimal = self.dialect.decimal
        values = np.empty((len(self.lines), self.width))
        values[0] = cells.values(self._cells(0), decimal)
        if len(values) == 1:
            return values
        try:
            last = cells.values(self._cells(-1), decimal)
        except SzvdError:
            last = values[0]  # the loop below reports the first bad line, not the last
        odd_columns = np.flatnonzero(~np.isfinite(last)).tolist()
        rest = self._parse_with_numpy(odd_columns)
        if rest is not None and rest.shape == values[1:].shape:
            self._is_regular = True
            values[1:] = rest
            return values
        for i in range(1, len(values)):
            values[i] = cells.values(self._cells(i), decimal, odd_columns)
        return values

    def _parse_with_numpy(self, odd_columns: list[int]) -> np.ndarray | None:
        """The lines after the first, if all but the odd columns hold plain numbers."""
        decimal = self.dialect.decimal
        if decimal in cells.COMMAS:
            return None
        with suppress(ValueError):
            return np.loadtxt(
                [text for _, text in self.lines[1:]],
                delimiter=self.dialect.delimiter,
                comments=None,
                quotechar=None if self.dialect.delimiter == PRESPLIT else '"',
                converters=dict.fromkeys(odd_columns, lambda cell: cells.value(cell, decimal)),
                ndmin=2,
            )
        return None
