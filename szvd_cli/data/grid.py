"""A rectangle of cells: their values as one array, and their text on demand."""

from contextlib import suppress

import numpy as np

from ..errors import SzvdError
from ..wording import counted
from . import cells, limits
from .dialect import PRESPLIT, Dialect
from .stream import Line


def filled(row: list[str]) -> int:
    """The length of a row without its trailing empty cells."""
    return next((j for j in range(len(row), 0, -1) if row[j - 1].strip()), 0)


class Grid:
    """Lines of `width` cells, the last `spare` of which are only trailing separators."""

    def __init__(
        self, source: str, lines: list[Line], dialect: Dialect, width: int, spare: int = 0
    ) -> None:
        limits.check(source, len(lines) * width, limits.MAX_VALUES, "values")
        self.source, self.lines, self.dialect = source, lines, dialect
        self.width, self.spare = width, spare
        self.transposed = False
        self.values = self._parse()

    def transpose(self) -> None:
        self.transposed = True
        self.values = self.values[:, : self.width - self.spare].T

    def row(self, i: int) -> list[str]:
        return self._field(i) if self.transposed else [cell.strip() for cell in self._cells(i)]

    def column(self, j: int) -> list[str]:
        if self.transposed:
            return [cell.strip() for cell in self._cells(j)[: len(self.values)]]
        return self._field(j)

    def column_title(self, j: int) -> str:
        return f"line {self.lines[j][0]}" if self.transposed else f"column {j + 1}"

    def row_title(self, i: int) -> str:
        return f"column {i + 1}" if self.transposed else f"line {self.lines[i][0]}"

    def place(self, i: int, j: int) -> str:
        line, column = (j, i) if self.transposed else (i, j)
        return f"{self.source}, line {self.lines[line][0]}, column {column + 1}"

    def _cells(self, i: int) -> list[str]:
        number, text = self.lines[i]
        row = self.dialect.split(text)
        if len(row) == self.width:
            return row
        found, usual = filled(row), self.width - self.spare
        # Separators at the end may come and go, as long as no cell goes with them.
        if found <= self.width < len(row) or usual <= found <= self.width:
            return (row + [""] * self.spare)[: self.width]
        found = found if self.spare else len(row)
        raise SzvdError(
            f"{self.source}, line {number}: {counted(found, 'cell')}, where the other lines have "
            f"{usual}. Mend or remove the line; a missing value needs its place kept, with NaN."
        )

    def _field(self, j: int) -> list[str]:
        """The j-th cell of every line, splitting no further than needed."""
        delimiter, from_end = self.dialect.delimiter, self.width - j
        near_start = j < from_end
        return [
            (
                self._cells(i)[j]
                if not self._regular or i == 0 or self.dialect.is_quoted(text)
                else text.split(delimiter, j + 1)[j]
                if near_start
                else text.rsplit(delimiter, from_end)[-from_end]
            ).strip()
            for i, (_, text) in enumerate(self.lines)
        ]

    def _parse(self) -> np.ndarray:
        decimal = self.dialect.decimal
        values = np.empty((len(self.lines), self.width))
        values[0] = cells.values(self._cells(0), decimal)
        self._regular = False
        if len(values) == 1:
            return values
        try:
            last = cells.values(self._cells(-1), decimal)
        except SzvdError:
            last = values[0]  # the loop below reports the first bad line, not the last
        odd = np.flatnonzero(~np.isfinite(last)).tolist()
        if decimal in ("point", cells.UNKNOWN):
            with suppress(ValueError):
                rest = np.loadtxt(
                    [text for _, text in self.lines[1:]],
                    delimiter=self.dialect.delimiter,
                    comments=None,
                    quotechar=None if self.dialect.delimiter == PRESPLIT else '"',
                    converters=dict.fromkeys(odd, lambda cell: cells.value(cell, decimal)),
                    ndmin=2,
                )
                if rest.shape == values[1:].shape:
                    values[1:], self._regular = rest, True
                    return values
        for i in range(1, len(values)):
            values[i] = cells.values(self._cells(i), decimal, odd)
        return values
