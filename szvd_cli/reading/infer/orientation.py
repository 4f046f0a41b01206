"""The decision of whether a table is wide or long."""

from typing import NamedTuple

import numpy as np

from ...data import axes
from ...data.axis import Axis
from ...data.cells import LONG_RUN, is_strictly_monotonic
from ...data.layout import Role
from ...data.schema import Schema
from ...errors import LayoutError
from ..options import NO_COLUMN
from ..text.dialect import Dialect
from .columns import ColumnProfiles
from .long_rules import known_roles
from .request import ReadRequest
from .roles import RoleAssignment
from .rules import assign_roles

_MOST_COLUMNS = 300  # a table wider than this has a series in each row
_MOST_UNNAMED_CHANNELS = 16
_TALL = 5  # rows for each column, in a table that is plainly a recording
_MOST_NOTES = 4  # beside the axis and the channels, in a file given to a model


class TableOutline(NamedTuple):
    """What can be seen of a table before its cells are parsed."""

    width: int
    n_lines: int
    first_line: str
    dialect: Dialect


def is_declared_long(request: ReadRequest) -> bool:
    """Tell whether --axis-column names a column, which makes the table a long one."""
    return request.options.axis_column not in (None, NO_COLUMN)


def may_be_long(table: TableOutline, request: ReadRequest) -> bool:
    """Take a quick look, which lets rows that are as long as the model's series go on streaming."""
    schema = request.schema
    if is_declared_long(request) or (request.options.transpose and table.width % 2 == 0):
        return True
    if request.is_windowed:
        return table.width <= _MOST_COLUMNS or _is_a_wide_recording(table, request.schema)
    if request.options.axis_column == NO_COLUMN and not request.known_roles:
        return request.is_in_a_folder and table.width == 1
    if not schema:
        return table.width <= min(_MOST_COLUMNS, max(2 * table.n_lines, 20))
    most = max(schema.channels + 1, len(schema.roles)) + _MOST_NOTES
    names_the_axis = bool(schema.axis.name) and schema.axis.name in table.first_line
    return table.width < schema.n_values and (table.width <= most or names_the_axis)


def _is_a_wide_recording(table: TableOutline, schema: Schema | None) -> bool:
    """Tell whether many columns are channels, by the model, a clock among them, or the rows."""
    if schema:
        most = max(schema.channels + 1, len(schema.roles)) + _MOST_NOTES
        return schema.channels <= table.width <= most
    first_names = table.dialect.split(table.first_line[:200])[:3]
    return any(map(axes.is_time_name, first_names)) or table.n_lines > table.width


def holds_pairs(columns: ColumnProfiles) -> bool:
    """Tell whether the columns are x, y, x, y and so on, with much the same x in each pair."""
    width = columns.width - columns.grid.n_trailing
    if width < 4 or width % 2 or columns.n < LONG_RUN or columns.textual.any():
        return False
    starts = columns.values[:LONG_RUN, :width]
    with np.errstate(invalid="ignore"):
        is_ordered = is_strictly_monotonic(starts.T)
        spans = np.abs(starts[-1] - starts[0])[::2]
    is_alike = spans.max() < 3 * spans.min()
    names_axes = all(map(axes.is_axis_name, columns.names(list(range(0, width, 2)))))
    return bool(is_ordered[::2].all() and is_alike and (names_axes or not is_ordered[1::2].all()))


def is_long(columns: ColumnProfiles, request: ReadRequest) -> bool:
    """Decide whether each row is one point. Raise an error if it would not read that way."""
    if request.options.transpose and holds_pairs(columns):
        return True
    try:
        return _has_a_point_a_row(assign_roles(columns, request, is_long=True))
    except LayoutError:
        if request.schema and columns.header and request.schema.axis.name in columns.header:
            return True
        raise


def _has_a_point_a_row(roles: RoleAssignment) -> bool:
    """Decide whether each row is one point of a series, rather than a whole series.

    `roles` are the column roles found on the assumption that it is.
    """
    request = roles.request
    if request.options.transpose:
        return _is_one_series_beside_its_axis(roles)
    if _has_the_known_long_layout(roles) or _is_plainly_a_recording(roles):
        return True
    if request.schema:
        return _has_the_models_channels(roles, request.schema)
    if _has_classes(roles) or roles.columns.n < 3:
        return False
    if request.is_in_a_folder:
        return _is_one_series_of_a_folder(roles)
    return _is_one_series_on_its_own(roles)


def _is_one_series_beside_its_axis(roles: RoleAssignment) -> bool:
    return roles.one(Role.AXIS) is not None and len(roles.free) == 1 and not _has_classes(roles)


def _has_the_known_long_layout(roles: RoleAssignment) -> bool:
    """Tell whether its columns are those of the training data, or of the file before it."""
    if not known_roles(roles.columns, roles.request):
        return False
    # Without a header, a wide table with labels may have the same width by chance.
    return bool(roles.columns.header) or roles.request.is_windowed or not _has_classes(roles)


def _is_plainly_a_recording(roles: RoleAssignment) -> bool:
    is_very_tall = roles.columns.n >= _TALL * roles.columns.width
    return roles.request.is_windowed and (_has_named_axis(roles) or is_very_tall)


def _has_the_models_channels(roles: RoleAssignment, schema: Schema) -> bool:
    columns = roles.columns
    is_stacked = bool(roles.all(Role.CHANNEL))
    can_match_by_name = bool(columns.header and schema.channel_names)
    has_channels = len(roles.free) == schema.channels or is_stacked or can_match_by_name
    if columns.n < 3 or not has_channels:
        return False
    axis_name = columns.name(roles.one(Role.AXIS))
    has_the_models_axis = bool(axis_name) and axis_name == schema.axis.name
    return has_the_models_axis or _has_named_axis(roles) or not _has_classes(roles)


def _is_one_series_of_a_folder(roles: RoleAssignment) -> bool:
    """Judge a file among many, which is likely to hold one series and so needs less evidence."""
    if _has_steady_axis(roles):
        return _has_named_axis(roles) or (_is_tall(roles) and not _header_names_points(roles))
    is_narrow = len(roles.free) <= _MOST_UNNAMED_CHANNELS and not _header_names_points(roles)
    return _is_tall(roles) and (_has_named_axis(roles) or is_narrow)


def _is_one_series_on_its_own(roles: RoleAssignment) -> bool:
    """Judge a lone file, which needs a clear axis and no labels to be one series."""
    columns = roles.columns
    along = roles.one(Role.AXIS)
    if along is None or roles.request.has_other_labels:
        return False
    if columns.n < LONG_RUN or not _is_tall(roles):
        return False
    if not (columns.textual[along] or columns.runs_one_way(along) or roles.is_a_map):
        return False
    if _has_codes_at_an_edge(roles):
        return False
    n_channels = len(roles.free)
    could_be_serial_numbers = columns.whole[along] and n_channels != 1
    is_narrow = n_channels <= _MOST_UNNAMED_CHANNELS
    return _has_named_axis(roles) or (is_narrow and not could_be_serial_numbers)


def _has_named_axis(roles: RoleAssignment) -> bool:
    along = roles.one(Role.AXIS)
    return along is not None and axes.is_axis_name(roles.columns.name(along))


def _has_steady_axis(roles: RoleAssignment) -> bool:
    along = roles.one(Role.AXIS)
    if along is None:
        return False
    return roles.columns.is_steady(along) and not roles.columns.is_a_row_number(along, None)


def _is_tall(roles: RoleAssignment) -> bool:
    return roles.columns.n > len(roles.free) + 1


def _header_names_points(roles: RoleAssignment) -> bool:
    """Tell whether the header is itself an axis, as that of a wide table of spectra is."""
    return Axis.headed(roles.columns.names(roles.free)).values is not None


def _has_classes(roles: RoleAssignment) -> bool:
    """Tell whether some column tells the rows apart, as labels and ids do."""
    columns = roles.columns
    along = roles.one(Role.AXIS)
    labels = roles.all(Role.LABEL)
    for j in [*roles.unused, *roles.all(Role.ID), *roles.groups, *labels]:
        is_a_code = columns.textual[j] or columns.is_named_for_a_role(j) or j in labels
        is_a_counter = columns.counts_rows(j) and along is not None
        if is_a_code and not is_a_counter and columns.distinct(j) > 1:
            return not columns.holds_dates(j)
    # A folder or a file's name outranks classes that are guessed from numbers.
    may_guess = along is None and not roles.request.is_in_a_named_class
    return may_guess and _has_codes_at_an_edge(roles)


def _has_codes_at_an_edge(roles: RoleAssignment) -> bool:
    """Tell whether a few whole numbers recur beside measurements with fractions, as labels do."""
    columns = roles.columns
    numeric = sorted(roles.free + [j for j in roles.aside if not columns.textual[j]])
    edges = columns.integer_edges(numeric if not roles.is_a_map else roles.free)
    return any(1 < columns.distinct(j) <= columns.n / 2 for j in edges)
