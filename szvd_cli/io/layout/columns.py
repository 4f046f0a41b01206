"""What each column of a table looks like, and which ones the user has named."""

import re
import shlex
from collections.abc import Sequence
from functools import cached_property
from itertools import takewhile

import numpy as np

from ...dataset import Note
from ...errors import SzvdError
from ...wording import listed, quoted
from .. import names
from ..faults import empty_cell
from ..request import NO_COLUMN
from ..table import cells
from ..table.grid import Grid

# More whole-number columns in a row than this are part of the signal.
MOST_CODES = 3
_MOST_NOTES = 40
JOINT = " / "  # between the parts of an id or a group that is made of several columns


class Columns:
    """The columns of `grid`, judged by the rows that are series."""

    def __init__(self, grid: Grid, rows: np.ndarray, header: list[str] | None) -> None:
        self.grid = grid
        self.rows = rows
        self.header = header
        self.values = grid.values[rows]
        self.n, self.width = self.values.shape
        words = np.isinf(self.values).sum(axis=0)
        numbers = np.isfinite(self.values).sum(axis=0)
        self.textual = (words > 0) & (words >= numbers)
        self.valueless = words + numbers == 0
        fractions = (np.rint(self.values) != self.values) & ~np.isnan(self.values)
        self.whole = ~fractions.any(axis=0) & (2 * (words + numbers) > self.n)
        self._cells: dict[int, list[str]] = {}
        for j in {0, self.width - 1}:
            # Labels such as NA and None read as gaps, but gaps are all written alike.
            if self.valueless[j] and self.distinct(j) > 1 and all(self.cells(j)):
                self.textual[j] = True
                self.valueless[j] = False

    def cells(self, j: int) -> list[str]:
        if j not in self._cells:
            column = self.grid.column(j)
            self._cells[j] = [column[i] for i in self.rows]
        return self._cells[j]

    def name(self, j: int | None) -> str:
        return self.header[j] if self.header and j is not None else ""

    def names(self, columns: list[int]) -> list[str]:
        return [self.name(j) for j in columns]

    def title(self, j: int) -> str:
        return quoted(self.name(j)) if self.name(j) else self.grid.column_title(j)

    def titles(self, columns: list[int]) -> str:
        return listed(map(self.title, columns))

    def spelling(self, j: int) -> str:
        """How an option would name the column."""
        name = self.name(j)
        is_usable = name and "," not in name and (self.header or []).count(name) == 1
        return shlex.quote(name) if is_usable else str(j + 1)

    def notes(self, unused: list[int], rows: Sequence[int] | None = None) -> list[Note]:
        """Those that could be facts about the series, as a row number or a point could not."""
        notes = []
        for j in unused:
            name = self.name(j)
            if self.textual[j] or (name and names.axis([name]) is None):
                texts = self.cells(j) if rows is None else [self.cells(j)[i] for i in rows]
                notes.append(Note(name or self.grid.column_title(j), self.spelling(j), texts))
            if len(notes) == _MOST_NOTES:
                break
        return notes

    def place(self, i: int, j: int) -> str:
        return self.grid.place(self.rows[i], j)

    def bad_cell(self, i: int, j: int) -> SzvdError:
        return cells.bad_cell(self.place(i, j), self.cells(j)[i])

    def refuse_empty(self, j: int, role: str) -> None:
        if "" in self.cells(j):
            raise empty_cell(self.place(self.cells(j).index(""), j), role)

    def combined(self, columns: list[int]) -> list[str]:
        """For each row, its cells in several columns as one."""
        return [JOINT.join(row) for row in zip(*map(self.cells, columns))]

    def distinct(self, j: int) -> int:
        return len(set(self.cells(j)))

    @cached_property
    def fractional(self) -> bool:
        """Whether the measurements have fractions, so that whole numbers stand out."""
        numeric = ~self.textual & ~self.valueless
        return (numeric & ~self.whole).sum() >= max(1, (numeric & self.whole).sum())

    def named_for_good(self, points: list[int]) -> bool:
        """Whether the header names these columns, rather than only counting them."""
        return bool(self.header) and not names.are_positions(self.names(points))

    def is_blank(self, j: int) -> bool:
        return bool(self.valueless[j]) and not self.name(j) and not any(self.cells(j))

    def counts_rows(self, j: int) -> bool:
        """Whether the column is a row number or a serial number."""
        column = self.values[:, j]
        if not (self.whole[j] and np.isfinite(column).all()) or self.n < 3:
            return False
        steps = np.diff(column)
        if self.fractional:
            return self.distinct(j) == self.n
        return bool((steps == 1).all() or (self.n >= 10 and (steps > 0).all()))

    def whole_edges(self, points: list[int]) -> list[int]:
        """The short runs of whole-number columns at the two ends of fractional data."""
        if not self.fractional:
            return []
        edges = []
        for from_one_end in (points, points[::-1]):
            run = list(takewhile(self.whole.__getitem__, from_one_end))
            if len(run) <= MOST_CODES and len(run) < len(points):
                edges += run
        return edges

    def find(self, wanted: str, option: str) -> int:
        """A column by its name, else by its number from 1, `first`, `last` or −1."""
        header = self.header or []
        for spelling in (str, str.casefold, names.key):
            found = [j for j, name in enumerate(header) if spelling(name) == spelling(wanted)]
            if len(found) == 1:
                return found[0]
        position = {"first": "1", "last": "-1"}.get(wanted.lower(), wanted)
        used = next((j for j in range(self.width, 0, -1) if not self.is_blank(j - 1)), 0)
        if re.fullmatch(r"-?[1-9][0-9]{0,8}", position) and abs(int(position)) <= used:
            return int(position) - 1 if int(position) > 0 else used + int(position)
        remedy = f"Give a number from 1 to {used}"
        words = [name for name in header if isinstance(names.key(name), str) and name]
        if words:
            remedy += f", or a name such as {listed(map(quoted, words))}"
        raise SzvdError(
            f"{self.grid.source}: {option} {quoted(wanted)} is not exactly one of its columns. "
            f"{remedy}."
        )

    def find_if_given(self, wanted: str | None, option: str) -> int | None:
        return None if wanted in (None, NO_COLUMN) else self.find(wanted or "", option)

    def find_all(self, wanted: str | None, option: str) -> list[int]:
        """Columns separated by commas; 3-5 is a range."""
        if not wanted or wanted == NO_COLUMN:
            return []
        header = self.header or []
        if wanted in header:
            return [self.find(wanted, option)]
        found: list[int] = []
        for part in map(str.strip, wanted.split(",")):
            ends = re.fullmatch(r"([\d.]+)-([\d.]+)", part)
            if ends and part not in header:
                low, high = sorted(self.find(end, option) for end in ends.groups())
                found += range(low, high + 1)
            else:
                found.append(self.find(part, option))
        return found
