"""From the lines or rows of a table to data sets, block by block."""

from collections.abc import Iterable, Iterator

import numpy as np

from ... import limits
from ...dataset import Dataset
from ...messages import Notice, Topic
from ...wording import counted
from .. import axes, dates
from ..faults import empty_cell, no_series, no_values
from ..request import Request
from ..table import cells
from ..table.dialect import PRESPLIT, Dialect
from ..table.grid import Grid
from ..table.lines import Line
from ..table.page import LINES_SAMPLED, Page
from .assign import assign_roles
from .columns import JOINT, Columns
from .header import equal_rows, has_header
from .header_rows import read_header
from .roles import Layout

NumberedRow = tuple[int, list[str]]
_TRANSPOSE = " If each series is a column, add --transpose."


def read_rows(
    blocks: Iterable[Iterable[NumberedRow]], request: Request, form: str, decimal: str = "point"
) -> Iterator[Dataset]:
    """Read a table that its format has already split into cells."""
    return read_lines(map(as_lines, blocks), request, Dialect(PRESPLIT, decimal), form)


def as_lines(rows: Iterable[NumberedRow]) -> list[Line]:
    return [(number, PRESPLIT.join(row)) for number, row in rows]


def read_lines(
    blocks: Iterator[list[Line]], request: Request, dialect: Dialect | None = None, form: str = ""
) -> Iterator[Dataset]:
    """Read a table. When streaming, its layout is settled as soon as one series has come."""
    page, grid, reader = _settle_layout(blocks, request, dialect, form)
    yield reader.dataset(grid, reader.first_rows, page.notices)
    for block in blocks:
        lines = page.table_lines(block)
        if not lines:
            continue
        grid = page.grid(lines)
        rows = reader.series_rows(grid)
        if len(rows):
            yield reader.dataset(grid, rows, page.notices)


def _growing_heads(
    blocks: Iterator[list[Line]], request: Request
) -> Iterator[tuple[list[Line], bool]]:
    """The lines so far, each time that they are worth a look, and whether they are all."""
    streaming = request.streaming and not request.options.transpose
    head: list[Line] = []
    for block in blocks:
        head += block
        limits.check(request.source, len(head), limits.MAX_SERIES, "lines")
        if streaming and block:
            yield head, False
    yield head, True


def _settle_layout(
    blocks: Iterator[list[Line]], request: Request, dialect: Dialect | None, form: str
) -> tuple[Page, Grid, "TableReader"]:
    """Take blocks until they hold a series."""
    for head, is_whole in _growing_heads(blocks, request):
        page = Page(head, request, dialect)
        if not (is_whole or page.has_numbers or len(head) >= LINES_SAMPLED):
            continue
        grid = page.first_grid()
        if grid is None:
            continue
        reader = TableReader(grid, page.request, [form or page.form, *page.remarks])
        if len(reader.first_rows):
            return page, grid, reader
    if page.has_numbers:
        raise no_series(request.source, " If its one line is a series, add --no-header.")
    raise no_series(request.source)


class TableReader:
    """The layout of a table, worked out from its first grid and kept for those that follow."""

    def __init__(self, grid: Grid, request: Request, remarks: list[str]) -> None:
        headed = request.options.header
        if headed is None:
            headed = has_header(grid, request.schema)
        self.request = request
        self._first_row = grid.row(0) if headed else None
        self._header_values = grid.values[0]
        self.first_rows = self.series_rows(grid, start=int(headed))
        self.header = None
        if headed:
            self.header, count, more = read_header(grid, self.first_rows, request)
            self.first_rows = self.first_rows[count:]
            remarks = [*remarks, *more]
        if len(self.first_rows):
            self._settle(Columns(grid, self.first_rows, self.header), remarks)

    def series_rows(self, grid: Grid, start: int = 0) -> np.ndarray:
        """The rows from `start` on, without copies of the header, as in files that were joined."""
        rows = np.arange(start, len(grid.values))
        if self._first_row:
            alike = rows[equal_rows(grid.values[start:], self._header_values)]
            rows = np.delete(rows, [i - start for i in alike if grid.row(i) == self._first_row])
        if grid.transposed:
            empty = np.flatnonzero(np.isnan(grid.values[rows]).all(axis=1))
            rows = np.delete(rows, [i for i in empty if not any(grid.row(rows[i]))])
        return rows

    def _settle(self, columns: Columns, remarks: list[str]) -> None:
        _refuse_rows_of_words(columns)
        _refuse_doubtful_numbers(columns)
        schema = self.request.schema
        layout = self.layout = assign_roles(columns, self.request)
        self.form = ", ".join([*remarks, *layout.in_words(columns)])
        self.label_name = columns.name(layout.label)
        self.label_spelling = "" if layout.label is None else columns.spelling(layout.label)
        self.id_spelling = "" if layout.id is None else columns.spelling(layout.id)
        self.axis_name = _axis_name(columns, layout)
        self.id_name = columns.name(layout.id)
        self.names = None  # for a model, the layout has already put the points in its order
        if self.header and (not schema or layout.is_on_own_axis):
            self.names = [columns.name(j) for j in layout.points]
        # A column of dates may have been taken for the ids.
        unused = layout.notes + [
            j for j in [layout.id] if j is not None and _may_be_dates(columns, j)
        ]
        self.notes = columns.notes(unused) if self.request.needs_notes else []
        self._points = _as_index(layout.points)
        if self.header and schema and not schema.names:
            layout.notices.append(
                Notice(
                    Topic.READING,
                    "{source}: {row_title} is read as a header, and the {points} are taken in "
                    "order, as those trained on had no names.",
                    source=columns.grid.source,
                    row_title=columns.grid.row_title(0),
                    points=counted(len(layout.points), "point"),
                )
            )

    def dataset(self, grid: Grid, rows: np.ndarray, notices: list[Notice]) -> Dataset:
        layout = self.layout
        X = self._measurements(grid, rows)
        # A model of several channels takes them end to end from a flat table.
        schema = self.request.schema
        is_flat = schema and not layout.is_on_own_axis and X.shape[1] % schema.channels == 0
        channels = schema.channels if schema and is_flat else 1
        if self.request.needs_label_column:
            _refuse_empty_cells(grid, rows, layout.label, "label")
        for j in layout.groups:
            _refuse_empty_cells(grid, rows, j, "group")
        parts = [_texts(grid, rows, j) or [] for j in layout.groups]
        return Dataset(
            X.reshape(len(X), channels, -1),
            grid.source,
            labels=_texts(grid, rows, layout.label),
            ids=_texts(grid, rows, layout.id),
            groups=[JOINT.join(row) for row in zip(*parts)] or None,
            places=[f"{grid.source}, {grid.row_title(i)}" for i in rows.tolist()],
            lines=None if grid.transposed else [grid.lines[i][0] for i in rows.tolist()],
            names=self.names,
            label_name=self.label_name,
            label_spelling=self.label_spelling,
            id_spelling=self.id_spelling,
            axis_name=self.axis_name,
            id_name=self.id_name,
            form=self.form,
            notes=self.notes if rows is self.first_rows else [],
            notices=layout.notices + notices,
        )

    def _measurements(self, grid: Grid, rows: np.ndarray) -> np.ndarray:
        limits.check_shape(grid.source, len(rows), len(self.layout.points))
        X = grid.values[_as_index(rows.tolist())][:, self._points]
        bad = cells.first_bad(X)
        if bad:
            i = rows[bad[0]]
            j = self.layout.points[bad[1]]
            raise cells.bad_cell(grid.place(i, j), grid.row(i)[j])
        for i in np.flatnonzero(np.isnan(X[:, 0])):
            if np.isnan(X[i]).all():
                raise no_values(f"{grid.source}, {grid.row_title(rows[i])}")
        return X


def _may_be_dates(columns: Columns, j: int) -> bool:
    return bool(columns.textual[j]) and dates.look_like(columns.cells(j))


def _as_index(positions: list[int]) -> slice | np.ndarray:
    """A slice where one will do, as that spares a copy of the table."""
    first = positions[0]
    if positions == list(range(first, first + len(positions))):
        return slice(first, first + len(positions))
    return np.array(positions)


def _texts(grid: Grid, rows: np.ndarray, j: int | None) -> list[str] | None:
    if j is None:
        return None
    column = grid.column(j)
    return [column[i] for i in rows]


def _axis_name(columns: Columns, layout: Layout) -> str:
    """The corner of a table often names the axis that runs from it."""
    corner = columns.name(layout.points[0] - 1) if layout.points[0] else ""
    if axes.quantity(columns.names(layout.points)) is None:
        return ""
    # Beside series in rows, a column named for time is more likely a note on each.
    if axes.names_an_axis(corner) and (columns.grid.transposed or not axes.names_time(corner)):
        return corner
    return ""


def _refuse_empty_cells(grid: Grid, rows: np.ndarray, j: int | None, role: str) -> None:
    texts = _texts(grid, rows, j) or []
    if j is not None and "" in texts:
        raise empty_cell(grid.place(rows[texts.index("")], j), role)


def _refuse_rows_of_words(columns: Columns) -> None:
    """Series in columns put whole rows of labels above the numbers."""
    grid = columns.grid
    if grid.transposed or columns.n <= 3:
        return
    for i in columns.rows[:3]:
        words = np.flatnonzero(np.isinf(grid.values[i]) & ~columns.textual)
        if len(words) > max(2, columns.width / 2):
            raise cells.bad_cell(grid.place(i, words[0]), grid.row(i)[words[0]], _TRANSPOSE)


def _refuse_doubtful_numbers(columns: Columns) -> None:
    """A column of numbers such as 1,234 must not be set aside as words."""
    for j in np.flatnonzero(columns.textual)[:20]:
        cell = columns.cells(j)[0]
        if cells.is_doubtful(cell) and np.isinf(columns.values[0, j]):
            raise cells.bad_cell(columns.grid.place(columns.rows[0], j), cell)
