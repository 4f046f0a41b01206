"""Conversion of a wide table, with a series in each row, to data sets."""

from dataclasses import replace

import numpy as np

from ... import limits
from ...dataset import Dataset, Role
from ...messages import Notice, NoticeKind
from ...wording import counted
from ..errors import IF_IN_COLUMNS, empty_cell, no_values
from ..metadata import axes, names
from ..request import ReadRequest
from ..table import cells
from ..table.grid import CellGrid
from ..table.quirks import unguarded
from .columns import JOINT, ColumnProfiles
from .header import equal_rows, has_header, read_header, without_thousands_marks
from .rules import assign_roles


class WideReader:
    """A reader that settles a table's layout on its first grid, and keeps it for the rest."""

    def __init__(self, grid: CellGrid, request: ReadRequest, remarks: list[str]) -> None:
        headed = request.options.header
        if headed is None:
            headed = has_header(grid, request.schema)
        self.request = request
        self._first_row = grid.row(0) if headed else None
        self._header_values = grid.values[0]
        self.first_rows = self.series_rows(grid, start=int(headed))
        header = None
        if headed:
            header, count, more = read_header(grid, self.first_rows, request)
            self.first_rows = self.first_rows[count:]
            remarks = [*remarks, *more]
            header = without_thousands_marks(list(map(unguarded, header)), grid, request.schema)
        if len(self.first_rows):
            self._settle(ColumnProfiles(grid, self.first_rows, header), remarks)

    def series_rows(self, grid: CellGrid, start: int = 0) -> np.ndarray:
        """Return the rows from `start` on, without copies of the header, as joined files have."""
        rows = np.arange(start, len(grid.values))
        if self._first_row:
            alike = rows[equal_rows(grid.values[start:], self._header_values)]
            rows = np.delete(rows, [i - start for i in alike if grid.row(i) == self._first_row])
        if grid.transposed:
            empty = np.flatnonzero(np.isnan(grid.values[rows]).all(axis=1))
            rows = np.delete(rows, [i for i in empty if not any(grid.row(rows[i]))])
        return rows

    def _settle(self, columns: ColumnProfiles, remarks: list[str]) -> None:
        """Assign the roles, and keep what every block shares as a data set with no series."""
        _refuse_words_among_the_numbers(columns)
        schema = self.request.schema
        roles = assign_roles(columns, self.request, is_long=False)
        if not schema:
            roles.free = _in_order_of_the_axis(columns, roles.free)
        self._points = roles.free
        self._label = roles.label
        self._id = roles.one(Role.ID)
        self._groups = roles.groups
        point_names = None
        channel_names = None
        # For a model, the rules have already put the points in its order.
        if columns.header and (not schema or roles.is_on_own_axis):
            channel_names, point_names = names.split_channels(columns.names(roles.free))
        self._channels = len(channel_names or [""])
        if schema and not roles.is_on_own_axis and len(roles.free) % schema.channels == 0:
            self._channels = schema.channels  # they lie end to end
        if columns.header and schema and not schema.names and columns.grid.is_text:
            template = (
                "{source}: {row} is read as a header, and the {points} are taken in order, as "
                "those trained on had no names."
            )
            fields = {"row": columns.grid.row_title(0), "points": counted(len(roles.free), "point")}
            roles.notices.append(
                Notice(NoticeKind.READING, template, source=columns.grid.source, **fields)
            )
        self._shared = Dataset(
            np.empty(0),
            columns.grid.source,
            names=point_names,
            channel_names=channel_names,
            label_name=columns.name(self._label),
            id_name=columns.name(self._id),
            label_column="" if self._label is None else columns.option_value(self._label),
            id_column="" if self._id is None else columns.option_value(self._id),
            label_is_a_guess=roles.label_is_a_guess and self._label is not None,
            axis_name=_axis_name(columns, roles.free),
            form=", ".join([*remarks, *roles.in_words()]),
            notices=roles.notices,
        )
        if self.request.needs_metadata:
            # A column of dates may have been taken for the ids.
            unused = roles.circumstances + list(filter(columns.holds_dates, roles.all(Role.ID)))
            self._shared.notes = [
                columns.metadata_column(j) for j in columns.possible_metadata(unused)
            ]
        if not schema:
            self._shared.layout = roles.layout()

    def dataset(self, grid: CellGrid, rows: np.ndarray, notices: list[Notice]) -> Dataset:
        """Return some rows of a grid as a data set."""
        X = self._measurements(grid, rows)
        needed_as = "label" if self.request.needs_label_column else ""
        labels = _texts(grid, rows, self._label, needed_as)
        parts = [_texts(grid, rows, j, "group") or [] for j in self._groups]
        return replace(
            self._shared,
            X=X.reshape(len(X), self._channels, -1),
            labels=labels,
            ids=_texts(grid, rows, self._id),
            groups=[JOINT.join(row) for row in zip(*parts)] or None,
            locations=[f"{grid.source}, {grid.row_title(i)}" for i in rows.tolist()],
            lines=None if grid.transposed else [grid.lines[i][0] for i in rows.tolist()],
            notes=self._shared.notes if rows is self.first_rows else [],
            notices=self._shared.notices + notices,
        )

    def _measurements(self, grid: CellGrid, rows: np.ndarray) -> np.ndarray:
        limits.check_shape(grid.source, len(rows), len(self._points))
        X = grid.values[_as_index(rows.tolist())][:, _as_index(self._points)]
        bad = cells.first_invalid(X)
        if bad:
            i, j = rows[bad[0]], self._points[bad[1]]
            raise cells.invalid_cell_error(grid.location(i, j), grid.row(i)[j])
        for i in np.flatnonzero(np.isnan(X[:, 0])):
            if np.isnan(X[i]).all():
                raise no_values(f"{grid.source}, {grid.row_title(rows[i])}")
        return X


def _in_order_of_the_axis(columns: ColumnProfiles, points: list[int]) -> list[int]:
    """Put right an axis that was sorted as text, which puts 1000 before 900."""
    titles = columns.names(points)
    if len({len(title) for title in titles}) == 1 or titles not in (
        sorted(titles),
        sorted(titles)[::-1],
    ):
        return points
    numbers = names.numbers_in(titles)
    if numbers is None or cells.is_strictly_monotonic(numbers):
        return points
    return [points[i] for i in np.argsort(numbers, kind="stable").tolist()]


def _as_index(positions: list[int]) -> slice | np.ndarray:
    """Return a slice where one will do, as that spares a copy of the table."""
    first = positions[0]
    if positions == list(range(first, first + len(positions))):
        return slice(first, first + len(positions))
    return np.array(positions)


def _texts(
    grid: CellGrid, rows: np.ndarray, j: int | None, needed_as: str = ""
) -> list[str] | None:
    if j is None:
        return None
    column = grid.column(j)
    texts = [unguarded(column[i]) for i in rows.tolist()]
    if needed_as and "" in texts:
        raise empty_cell(grid.location(rows[texts.index("")], j), needed_as)
    return texts


def _axis_name(columns: ColumnProfiles, points: list[int]) -> str:
    """Return the corner of the table if it names the axis that runs from it."""
    corner = columns.name(min(points) - 1) if min(points) else ""
    # Beside series in rows, a column named for time is more likely a note on each.
    may_be = axes.is_axis_name(corner) and (
        columns.grid.transposed or not axes.is_time_name(corner)
    )
    return corner if may_be and axes.axis_values(columns.names(points)) is not None else ""


def _refuse_words_among_the_numbers(columns: ColumnProfiles) -> None:
    grid = columns.grid
    # Series in columns put whole rows of labels above the numbers.
    n_suspects = 3 if columns.n > 3 and not grid.transposed else 0
    for i in columns.rows[:n_suspects]:
        words = np.flatnonzero(np.isinf(grid.values[i]) & ~columns.textual)
        if len(words) > max(2, columns.width / 2):
            raise cells.invalid_cell_error(
                grid.location(i, words[0]), grid.row(i)[words[0]], IF_IN_COLUMNS
            )
    columns.refuse_ambiguous_numbers()
