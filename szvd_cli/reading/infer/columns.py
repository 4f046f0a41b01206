"""Profiles of a table's columns, and the search for those that the user has named."""

import re
from functools import cached_property
from itertools import takewhile

import numpy as np

from ...data import axes, cells, dates, names
from ...errors import SzvdError
from ...messages import Option
from ...wording import listed, quoted
from ..options import NO_COLUMN
from ..text.grid import CellGrid

# More whole-number columns in a row than this are part of the signal.
MOST_CODES = 3
_MOST_NOTES = 40
_NEGATIVE_IN_ACCOUNTS = re.compile(r"\(\d*[.,]\d+\)|\d*[.,]\d+-")
JOINT = " / "  # between the parts of an id or a group that is made of several columns


def number_runs(keys: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return where each run of equal rows starts, and its number among the distinct rows."""
    differs = np.zeros(len(keys[0]), dtype=bool)
    differs[0] = True
    for column in keys:
        differs[1:] |= column[1:] != column[:-1]
    starts = np.flatnonzero(differs)
    numbers = np.zeros(len(starts), dtype=int)
    for column in keys:
        distinct, codes = np.unique(column[starts], return_inverse=True)
        combined = numbers * len(distinct) + codes
        _, firsts, numbers = np.unique(combined, return_index=True, return_inverse=True)
    return starts, np.argsort(np.argsort(firsts))[numbers]


class ColumnProfiles:
    """Facts about the columns of `grid`, judged by the rows that are data."""

    def __init__(self, grid: CellGrid, rows: np.ndarray, header: list[str] | None) -> None:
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
        self._times: dict[int, np.ndarray | None] = {}
        for j in {0, self.width - 1}:
            # Labels such as NA and None read as gaps, but gaps are all written alike.
            if self.valueless[j] and self.distinct(j) > 1 and all(self.cells(j)):
                self.textual[j] = True
                self.valueless[j] = False

    def cells(self, j: int) -> list[str]:
        """Return the texts of column j."""
        if j not in self._cells:
            column = self.grid.column(j)
            self._cells[j] = [column[i] for i in self.rows.tolist()]
        return self._cells[j]

    def name(self, j: int | None) -> str:
        """Return the header of column j, or "" if it has none."""
        return self.header[j] if self.header and j is not None else ""

    def names(self, columns: list[int]) -> list[str]:
        """Return the headers of some columns."""
        return [self.name(j) for j in columns]

    def title(self, j: int) -> str:
        """Name column j for a message: by its header, or else by its number."""
        return quoted(self.name(j)) if self.name(j) else self.grid.column_title(j)

    def titles(self, columns: list[int]) -> str:
        """Name several columns for a message."""
        return listed(map(self.title, columns))

    def option_value(self, j: int) -> str:
        """Return the value by which an option would name the column."""
        name = self.name(j)
        is_usable = name and "," not in name and (self.header or []).count(name) == 1
        return name if is_usable else str(j + 1)

    def possible_metadata(self, unused: list[int]) -> list[int]:
        """Return the columns that could be facts about the series."""
        has_a_name = (
            j for j in unused if self.name(j) and names.numbers_in([self.name(j)]) is None
        )
        return sorted({*has_a_name, *(j for j in unused if self.textual[j])})[:_MOST_NOTES]

    def refuse_ambiguous_numbers(self) -> None:
        """Refuse a column of numbers such as 1,234, (0.5) or 0.5-, which would pass for words."""
        for j in np.flatnonzero(self.textual)[:20]:
            is_word = np.isinf(self.values[:, j])
            i = int(is_word.argmax())
            cell = self.cells(j)[i]
            is_negative = _NEGATIVE_IN_ACCOUNTS.fullmatch(cell)
            if is_word[i] and ((i == 0 and cells.is_ambiguous(cell)) or is_negative):
                raise cells.invalid_cell_error(self.grid.location(self.rows[i], j), cell)

    def distinct(self, j: int) -> int:
        """Count the different cells of column j."""
        return len(set(self.cells(j)))

    def keys(self, j: int) -> np.ndarray:
        """Return numbers that are equal where the cells are."""
        if self.textual[j] or np.isinf(self.values[:, j]).any():
            return self.grid.coded(j).codes[self.rows]
        return np.nan_to_num(self.values[:, j], nan=np.inf)

    def n_changes(self, j: int) -> int:
        """Count the rows in which column j differs from the row before."""
        keys = self.keys(j)
        return int(np.count_nonzero(keys[1:] != keys[:-1]))

    def series_numbers(self, ids: list[int]) -> np.ndarray:
        """Return each row's number among the combinations of some columns, as they first appear."""
        if not ids:
            return np.zeros(self.n, dtype=int)
        starts, numbers = number_runs(list(map(self.keys, ids)))
        return np.repeat(numbers, np.diff(starts, append=self.n))

    def n_combinations(self, columns: list[int]) -> int:
        """Count the different combinations of some columns."""
        return int(self.series_numbers(columns).max()) + 1

    def is_fixed(self, j: int, series: np.ndarray) -> bool:
        """Tell whether it is the same in all the rows of each series."""
        keys = self.keys(j)
        return bool((keys == keys[np.unique(series, return_index=True)[1]][series]).all())

    def holds_dates(self, j: int) -> bool:
        """Tell whether column j holds dates or times of day."""
        return bool(self.textual[j]) and dates.look_like_dates(self.cells(j))

    def holds_durations(self, j: int) -> bool:
        """Tell whether column j holds times that are written with their unit, as in 0.05 s."""
        return bool(self.textual[j]) and not np.isnan(dates.durations(self.cells(j)[:3])).any()

    def times(self, j: int) -> np.ndarray | None:
        """Return a column's numbers, or its dates as seconds.

        Return None if it has words or gaps.
        """
        if j not in self._times:
            self._times[j] = self.values[:, j] if np.isfinite(self.values[:, j]).all() else None
            if self.holds_dates(j):
                self._times[j] = dates.to_sort_keys(self.cells(j))
            elif self.holds_durations(j):
                self._times[j] = dates.durations(self.cells(j))
        return self._times[j]

    def _steps(self, j: int) -> np.ndarray:
        times = self.times(j)
        values = self.values[:, j] if times is None else times
        return np.diff(values[np.isfinite(values)].clip(-1e300, 1e300))

    def has_regular_steps(self, j: int) -> bool:
        """Tell whether most steps of column j are about the same."""
        times = self.times(j)
        return times is not None and self.n >= cells.LONG_RUN and axes.has_regular_steps(times)

    def is_steady(self, j: int) -> bool:
        """Tell whether every step is in one direction, and about as long as the others."""
        steps = self._steps(j)
        return bool(len(steps) > 1 and steps.all() and np.ptp(steps) < 0.5 * np.abs(steps).min())

    def runs_one_way(self, j: int, share: float = 1.0) -> bool:
        """Tell whether at least `share` of a column's steps go one way.

        This allows for rounded time stamps, and for damage, which is then reported and not read.
        """
        steps = self._steps(j)
        moving = steps[steps != 0]
        if len(moving) < max(2, 0.8 * share * self.n - 1):
            return False
        share_one_way = max(np.mean(moving > 0), np.mean(moving < 0))
        distinct = np.unique(np.cumsum(np.r_[0, steps]).round(9))
        is_a_grid = len(distinct) >= cells.LONG_RUN and axes.has_regular_steps(distinct)
        is_shuffled = len(distinct) == self.n and not axes.is_uneven(distinct)
        return bool(share_one_way >= share or (is_a_grid and (share_one_way > 0.9 or is_shuffled)))

    def sweeps(self, j: int, by_leaps: bool = False) -> bool:
        """Tell whether many evenly spread values each come about equally often, as an axis' do.

        `by_leaps` allows it to dwell on each value, as when rows are sorted by time.
        """
        values = self.times(j)
        if values is None or not (by_leaps or 2 * self.n_changes(j) > self.n):
            return False
        distinct, counts = np.unique(values, return_counts=True)
        if len(distinct) < cells.LONG_RUN or np.median(counts) < 2:
            return False
        steps = np.diff(values)
        runs_on = max(np.mean(steps > 0), np.mean(steps < 0)) > 0.85
        return bool(
            runs_on or (np.mean(counts == counts.max()) > 0.5 and axes.has_regular_steps(distinct))
        )

    def sweep_numbers(self, j: int) -> np.ndarray:
        """Count for each row how many times the column has turned back."""
        times = self.times(j)
        if times is None or self.n < 2:
            return np.zeros(self.n, dtype=int)
        steps = np.diff(times)
        return np.cumsum(np.r_[False, steps * np.sign(np.median(steps)) < 0])

    def is_a_row_number(self, j: int, start: tuple[int, ...] | None = (0, 1)) -> bool:
        """Tell whether column j rises by 1 a row, from one of `start` or else from anywhere."""
        column = self.values[:, j]
        is_counting = self.n > 2 and np.array_equal(column, column[0] + np.arange(self.n))
        return is_counting and bool(self.whole[j]) and (start is None or column[0] in start)

    def alternates(self, j: int, series: np.ndarray) -> bool:
        """Tell whether column j is filled with a few words, each for many rows of a series."""
        if not self.textual[j] or self.holds_dates(j) or "" in self.cells(j):
            return False
        return not self.is_fixed(j, series) and cells.LONG_RUN * self.n_changes(j) < self.n

    @cached_property
    def fractional(self) -> bool:
        """Whether the measurements have fractions, so that whole numbers stand out."""
        numeric = ~self.textual & ~self.valueless
        return (numeric & ~self.whole).sum() >= max(1, (numeric & self.whole).sum())

    def is_named_as_labels(self, j: int) -> bool:
        """Tell whether a long table's column is named as the class.

        A y beside an x, or with fractions, is not.
        """
        if names.normalise(self.name(j)) != "y" or self.textual[j]:
            return names.is_label_name(self.name(j))
        return bool(self.whole[j]) and "x" not in map(names.normalise, self.header or ())

    def is_named_for_a_role(self, j: int) -> bool:
        """Tell whether a long table's column is named as the class, an id or another fact."""
        name = self.name(j)
        return (
            self.is_named_as_labels(j)
            if names.is_label_name(name)
            else names.is_metadata_name(name)
        )

    def has_real_names(self, points: list[int]) -> bool:
        """Tell whether the header names these columns, rather than only counting them."""
        return bool(self.header) and not names.are_positions(self.names(points))

    def is_blank(self, j: int) -> bool:
        """Tell whether column j has neither a name nor any cell."""
        return bool(self.valueless[j]) and not self.name(j) and not any(self.cells(j))

    def counts_rows(self, j: int) -> bool:
        """Tell whether the column is a row number or a serial number."""
        column = self.values[:, j]
        if not (self.whole[j] and np.isfinite(column).all()) or self.n < 3:
            return False
        steps = np.diff(column)
        if self.fractional:
            return self.distinct(j) == self.n
        return bool((steps == 1).all() or (self.n >= 10 and (steps > 0).all()))

    def integer_edges(self, points: list[int]) -> list[int]:
        """Return the short runs of whole-number columns at the two ends of fractional data."""
        if not self.fractional:
            return []
        edges = []
        for from_one_end in (points, points[::-1]):
            run = list(takewhile(lambda j: self.whole[j], from_one_end))
            if len(run) <= MOST_CODES and len(run) < len(points):
                edges += run
        return edges

    def find(self, wanted: str, option: Option) -> int:
        """Find a column by its name, else by its number from 1, `first`, `last` or −1."""
        header = self.header or []
        for spelling in (str, str.casefold, names.point_key, names.without_unit):
            found = [j for j, name in enumerate(header) if spelling(name) == spelling(wanted)]
            if len(found) == 1:
                return found[0]
        position = {"first": "1", "last": "-1"}.get(wanted.lower(), wanted)
        used = next((j for j in range(self.width, 0, -1) if not self.is_blank(j - 1)), 0)
        if re.fullmatch(r"-?[1-9][0-9]{0,8}", position) and abs(int(position)) <= used:
            return int(position) - 1 if int(position) > 0 else used + int(position)
        remedy = f"Give a number from 1 to {used}"
        words = [name for name in header if isinstance(names.point_key(name), str) and name]
        if words:
            remedy += f", or a name such as {listed(map(quoted, words))}"
        raise SzvdError(
            "{source}: {option} {wanted} is not exactly one of its columns. {remedy}.",
            source=self.grid.source,
            option=option,
            wanted=quoted(wanted),
            remedy=remedy,
        )

    def find_if_given(self, wanted: str | None, option: Option) -> int | None:
        """Find a column, unless the option was not given or says none."""
        return None if wanted in (None, NO_COLUMN) else self.find(wanted or "", option)

    def find_all(self, wanted: str | None, option: Option) -> list[int]:
        """Find columns that are separated by commas. 3-5 is a range."""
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
