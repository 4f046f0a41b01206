"""Whether each row of a table is a series, or one point of a series that runs down the page."""

import numpy as np

from ...dataset import Role
from ..metadata import axes
from ..request import NO_COLUMN, Request
from ..table.cells import LONG_RUN, ordered
from ..table.text_table import Page
from .columns import Columns
from .long_rules import known_roles
from .roles import Roles

_MOST_COLUMNS = 300  # a table wider than this has a series in each row
_MOST_UNNAMED_CHANNELS = 16
_TALL = 5  # rows for each column, in a table that is plainly a recording
_MOST_NOTES = 4  # beside the axis and the channels, in a file given to a model


def is_told_down(request: Request) -> bool:
    return request.options.axis_column not in (None, NO_COLUMN)


def may_run_down(page: Page, request: Request) -> bool:
    """A quick look, which lets rows that are as long as the model's series go on streaming."""
    schema = request.schema
    if is_told_down(request) or (request.options.transpose and page.width % 2 == 0):
        return True
    if request.is_windowed:
        return page.width <= _MOST_COLUMNS
    if request.options.axis_column == NO_COLUMN and not (request.among_many or request.known_roles):
        return False
    if not schema:
        return page.width <= min(_MOST_COLUMNS, max(2 * len(page.head), 20))
    most = max(schema.channels + 1, len(schema.roles)) + _MOST_NOTES
    names_the_axis = bool(schema.axis_name) and schema.axis_name in page.head[0][1]
    return page.width < schema.n_values and (page.width <= most or names_the_axis)


def holds_pairs(columns: Columns) -> bool:
    """Whether the columns are x, y, x, y and so on, with much the same x in each pair."""
    width = columns.width - columns.grid.spare
    if width < 4 or width % 2 or columns.n < LONG_RUN or columns.textual.any():
        return False
    starts = columns.values[:LONG_RUN, :width]
    with np.errstate(invalid="ignore"):
        is_ordered = ordered(starts.T)
        spans = np.abs(starts[-1] - starts[0])[::2]
    is_alike = spans.max() < 3 * spans.min()
    names_axes = all(map(axes.names_an_axis, columns.names(list(range(0, width, 2)))))
    return bool(is_ordered[::2].all() and is_alike and (names_axes or not is_ordered[1::2].all()))


def runs_down(roles: Roles) -> bool:
    """`roles` are those that the columns would have if it did."""
    columns, request = roles.columns, roles.request
    along = roles.one(Role.AXIS)
    n_channels = len(roles.free)
    has_classes = _has_classes(roles, along)
    has_named_axis = along is not None and axes.names_an_axis(columns.name(along))
    if request.options.transpose:
        return along is not None and n_channels == 1 and not has_classes
    is_known = known_roles(columns, request)
    if is_known and (columns.header or not has_classes or request.is_windowed):
        return True
    if request.is_windowed and (has_named_axis or columns.n >= _TALL * columns.width):
        return True
    if request.schema:
        schema = request.schema
        is_stacked = bool(roles.all(Role.CHANNEL))
        is_named = bool(columns.header and schema.channel_names)
        is_long = along is not None and columns.name(along) == schema.axis_name != ""
        has_channels = n_channels == schema.channels or is_stacked or is_named
        return columns.n > 2 and has_channels and (is_long or has_named_axis or not has_classes)
    if has_classes or columns.n < 3:
        return False
    is_tall = columns.n > n_channels + 1
    if request.among_many:
        if (
            along is not None
            and columns.is_steady(along)
            and not columns.is_a_row_number(along, None)
        ):
            return (has_named_axis or is_tall) and not _names_points(roles, has_named_axis)
        is_narrow = n_channels <= _MOST_UNNAMED_CHANNELS and not _names_points(roles, False)
        return is_tall and (has_named_axis or is_narrow)
    if along is None or request.has_other_labels or columns.n < LONG_RUN or not is_tall:
        return False
    if not (columns.textual[along] or columns.runs_one_way(along) or roles.is_a_map):
        return False
    is_plain_axis = not columns.whole[along] or n_channels == 1
    is_likely = has_named_axis or (is_plain_axis and n_channels <= _MOST_UNNAMED_CHANNELS)
    return is_likely and not _has_codes_at_an_edge(roles)


def _names_points(roles: Roles, has_named_axis: bool) -> bool:
    return not has_named_axis and axes.quantity(roles.columns.names(roles.free)) is not None


def _has_classes(roles: Roles, along: int | None) -> bool:
    """Whether some column tells the rows apart, as labels and ids do."""
    columns = roles.columns
    labels = roles.all(Role.LABEL)
    for j in [*roles.unused, *roles.all(Role.ID), *roles.groups, *labels]:
        is_a_code = columns.textual[j] or columns.is_named_for_a_role(j) or j in labels
        is_a_counter = columns.counts_rows(j) and along is not None
        if is_a_code and not is_a_counter and columns.distinct(j) > 1:
            return not columns.holds_dates(j)
    # A folder or a file's name outranks classes that are guessed from numbers.
    may_guess = along is None and not roles.request.is_in_a_named_class
    return may_guess and _has_codes_at_an_edge(roles)


def _has_codes_at_an_edge(roles: Roles) -> bool:
    """A few whole numbers that recur beside measurements with fractions, as labels do."""
    columns = roles.columns
    numeric = sorted(roles.free + [j for j in roles.notes if not columns.textual[j]])
    edges = columns.whole_edges(numeric if not roles.is_a_map else roles.free)
    return any(1 < columns.distinct(j) <= columns.n / 2 for j in edges)
