"""Inference of all that is needed to read a wide table, from its first rows."""

from typing import NamedTuple

import numpy as np

from ...data import axes, cells, names
from ...data.axis import Axis
from ...data.errors import IF_IN_COLUMNS
from ...data.layout import Layout
from ...messages import Notice, NoticeKind
from ...wording import counted
from ..text.grid import CellGrid
from ..text.quirks import unguarded
from .columns import ColumnProfiles
from .header import equal_rows, has_header, read_header, without_thousands_marks
from .request import ReadRequest
from .rules import assign_roles


class WideLayout(NamedTuple):
    """The layout of a wide table, with what its header says of the points."""

    layout: Layout
    points: list[int]  # the columns, in the order that is wanted
    n_channels: int  # they lie end to end
    axis: Axis
    channel_names: list[str] | None
    how_read: str
    notices: list[Notice]


class HeaderRow(NamedTuple):
    """The first row of a table, if it is a header, as texts and as numbers."""

    texts: list[str] | None
    values: np.ndarray

    def other_rows(self, grid: CellGrid, start: int = 0) -> np.ndarray:
        """Return the rows from `start` on, without copies of the header, as joined files have."""
        rows = np.arange(start, len(grid.values))
        if self.texts:
            alike = rows[equal_rows(grid.values[start:], self.values)]
            rows = np.delete(rows, [i - start for i in alike if grid.row(i) == self.texts])
        if grid.transposed:
            empty = np.flatnonzero(np.isnan(grid.values[rows]).all(axis=1))
            rows = np.delete(rows, [i for i in empty if not any(grid.row(rows[i]))])
        return rows


def infer_wide(
    grid: CellGrid, request: ReadRequest, remarks: list[str]
) -> tuple[WideLayout, HeaderRow, np.ndarray] | None:
    """Return a table's layout, its header and the rows that are series, or None if none is."""
    is_headed = request.options.header
    if is_headed is None:
        is_headed = has_header(grid, request.schema)
    header = HeaderRow(grid.row(0) if is_headed else None, grid.values[0])
    rows = header.other_rows(grid, start=int(is_headed))
    headings = None
    if is_headed:
        headings, count, more = read_header(grid, rows, request)
        rows, remarks = rows[count:], [*remarks, *more]
        headings = without_thousands_marks(list(map(unguarded, headings)), grid, request.schema)
    if not len(rows):
        return None
    return _layout(ColumnProfiles(grid, rows, headings), request, remarks), header, rows


def _layout(columns: ColumnProfiles, request: ReadRequest, remarks: list[str]) -> WideLayout:
    _refuse_words_among_the_numbers(columns)
    schema = request.schema
    roles = assign_roles(columns, request, is_long=False)
    points = roles.free if schema else _in_order_of_the_axis(columns, roles.free)
    channel_names, headings = None, None
    # For a model, the rules have already put the points in its order.
    if columns.header and (not schema or roles.is_on_own_axis):
        channel_names, headings = names.split_channels(columns.names(points))
    n_channels = len(channel_names or [""])
    if schema and not roles.is_on_own_axis and len(points) % schema.channels == 0:
        n_channels = schema.channels
    if columns.header and schema and not schema.axis.headings and columns.grid.is_text:
        notice = Notice(
            NoticeKind.READING,
            "{source}: {row} is read as a header, and the {points} are taken in order, as those "
            "trained on had no names.",
            source=request.source,
            row=columns.grid.row_title(0),
            points=counted(len(points), "point"),
        )
        roles.notices.append(notice)
    layout = roles.layout()
    axis = Axis.headed(headings, _axis_name(columns, points))
    form = ", ".join([*remarks, layout.in_words()])
    return WideLayout(layout, points, n_channels, axis, channel_names, form, roles.notices)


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


def _axis_name(columns: ColumnProfiles, points: list[int]) -> str:
    """Return the corner of the table if it names the axis that runs from it."""
    corner = columns.name(min(points) - 1) if min(points) else ""
    # Beside series in rows, a column named for time is more likely a note on each.
    may_be = axes.is_axis_name(corner) and (
        columns.grid.transposed or not axes.is_time_name(corner)
    )
    return corner if may_be and Axis.headed(columns.names(points)).values is not None else ""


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
