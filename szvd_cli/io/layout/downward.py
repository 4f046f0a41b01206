"""Tables in which a series runs down the page: one recording, or a long table of several."""

from typing import NamedTuple

import numpy as np

from ...errors import SzvdError
from .. import axes, dates, names
from ..recording import Recording
from ..request import NO_COLUMN, Request
from ..table import cells
from ..table.block import Outline, find_block, outline_of
from ..table.dialect import Dialect
from ..table.lines import Line
from .columns import Columns
from .long import Roles, recordings_in, roles_of, runs_one_way

_MOST_COLUMNS = 300  # a table wider than this has a series in each row
_MOST_UNNAMED_CHANNELS = 16
_MOST_NOTES = 4  # beside the axis and the channels, in a file given to a model
_LINES_JUDGED = 1000


class Downward(NamedTuple):
    recordings: list[Recording]
    outline: Outline
    roles: Roles
    n_lines_above: int
    form: str
    label_name: str


def may_run_down(head: list[Line], request: Request, dialect: Dialect | None) -> bool:
    """A quick look, which lets rows that are as long as the model's series go on streaming."""
    options = request.options
    if options.axis_column not in (None, NO_COLUMN):
        return True
    if options.axis_column == NO_COLUMN and not request.among_many:
        return False
    text = head[len(head) // 2][1][: 40 * _MOST_COLUMNS]
    delimiters = [dialect.delimiter] if dialect else ["\t", ";", ",", "|", None]
    width = max(len(text.split(delimiter)) for delimiter in delimiters)
    schema = request.schema
    if not schema:
        return width <= min(_MOST_COLUMNS, max(2 * len(head), 20))
    # Decimal commas may have doubled the count.
    most = 2 * (schema.channels + 1) + _MOST_NOTES
    remembers_axis = schema.axis_name and schema.axis_name in head[0][1]
    return width < schema.n_values and (width <= most or bool(remembers_axis))


def read_downward(lines: list[Line], request: Request, dialect: Dialect | None) -> Downward | None:
    """None if it is a table with a series in each row, or with --transpose, in each column."""
    is_asked_for = request.options.axis_column not in (None, NO_COLUMN)
    outline = outline_of(lines, request, dialect)
    if not is_asked_for and not (outline and _runs_down(lines, outline, request)):
        return None
    block = find_block(lines, outline, request) if outline else None
    if not block or not outline:
        raise SzvdError(f"{request.source}: has no column of numbers. Give one point a line.")
    columns = Columns(block.grid, np.arange(len(block.grid.values)), block.header)
    roles = roles_of(columns, request)
    form = ", ".join(["series down the page", *block.remarks, *roles.in_words(columns)])
    n_above = lines.index(block.grid.lines[0])
    recordings = recordings_in(columns, roles, request)
    return Downward(recordings, outline, roles, n_above, form, columns.name(roles.label))


def _runs_down(lines: list[Line], outline: Outline, request: Request) -> bool:
    if len(lines) < 3 or (len(lines) <= outline.width and not request.schema):
        return False
    try:
        block = find_block(lines[: max(_LINES_JUDGED, len(lines) // 50)], outline, request)
        if block is None:
            return False
        columns = Columns(block.grid, np.arange(len(block.grid.values)), block.header)
        roles = roles_of(columns, request)
    except SzvdError:
        # Whatever is wrong is better told of one point a line only if there are few columns.
        return outline.width - outline.spare <= 2 and outline.first_numeric == 0
    return _is_a_recording(columns, roles, request)


def _is_a_recording(columns: Columns, roles: Roles, request: Request) -> bool:
    schema = request.schema
    n_channels = len(roles.channels)
    has_named_axis = roles.axis is not None and axes.names_an_axis(columns.name(roles.axis))
    if request.options.transpose:
        return roles.axis is not None and n_channels == 1 and not _has_classes(columns, roles)
    if schema:
        has_channels = n_channels == schema.channels or bool(
            columns.header and schema.channel_names
        )
        is_long = roles.axis is not None and columns.name(roles.axis) == schema.axis_name != ""
        return has_channels and (is_long or has_named_axis or not _has_classes(columns, roles))
    if _has_classes(columns, roles) or columns.n <= n_channels + 1:
        return False
    if request.among_many:
        names_points = axes.quantity(columns.names(roles.channels)) is not None
        return has_named_axis or (n_channels <= _MOST_UNNAMED_CHANNELS and not names_points)
    if roles.axis is None or request.has_other_labels or columns.n < cells.LONG_RUN:
        return False
    if not (columns.textual[roles.axis] or runs_one_way(columns.values[:, roles.axis])):
        return False
    if _has_codes_at_an_edge(columns, roles):
        return False
    is_plain_axis = not columns.whole[roles.axis] or n_channels == 1
    return has_named_axis or (is_plain_axis and n_channels <= _MOST_UNNAMED_CHANNELS)


def _has_classes(columns: Columns, roles: Roles) -> bool:
    """Whether some column tells the rows apart, as labels and ids do."""
    notes = [*roles.notes, *roles.ids, *roles.groups]
    if roles.label is not None:
        notes.append(roles.label)
    for j in notes:
        is_a_code = columns.textual[j] or names.names_a_role(columns.name(j)) or j == roles.label
        is_counter = columns.counts_rows(j) and roles.axis is not None
        if is_a_code and not is_counter and columns.distinct(j) > 1:
            return not dates.look_like(columns.cells(j))
    return roles.axis is None and _has_codes_at_an_edge(columns, roles)


def _has_codes_at_an_edge(columns: Columns, roles: Roles) -> bool:
    """A few whole numbers that recur beside measurements with fractions, as labels do."""
    edges = columns.whole_edges(roles.channels)
    return any(1 < columns.distinct(j) <= columns.n / 2 for j in edges)
