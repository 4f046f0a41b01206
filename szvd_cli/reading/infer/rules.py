"""The rules that give columns their roles, in the order in which they are tried.

docs/internals/layout-rules.md lists them in this order, and a test holds it to that.
"""

from collections.abc import Callable
from typing import NamedTuple

from ...data import names
from ...data.layout import Layout, Role
from ...errors import LayoutError
from ...messages import Option
from . import long_rules, model_rules, wide_rules
from .columns import ColumnProfiles
from .request import ReadRequest
from .roles import RoleAssignment


def _apply_options(roles: RoleAssignment) -> None:
    columns, options = roles.columns, roles.options
    roles.kept.update(columns.find_all(options.keep_columns, Option("keep_columns")))
    found = (names.find_channel(name, columns.header or []) for name in options.channel_list)
    roles.kept.update(j for j in found if j is not None and not columns.textual[j])
    roles.give(Role.UNUSED, columns.find_all(options.ignore_columns, Option("ignore_columns")))
    if roles.is_long:
        roles.give(Role.AXIS, [columns.find_if_given(options.axis_column, Option("axis_column"))])
        roles.give(Role.ID, columns.find_all(options.id_column, Option("id_column")))
    else:
        roles.give(Role.ID, [columns.find_if_given(options.id_column, Option("id_column"))])
    label = columns.find_if_given(options.label_column, Option("label_column"))
    if roles.is_long and label in roles.all(Role.ID):
        roles.label_among_ids = label
    else:
        roles.give(Role.LABEL, [label])
    # A group may be made of the label or the id, so those are still looked for among its columns.
    roles.groups = columns.find_all(options.group_column, Option("group_column"))
    is_declared = options.group_column or options.group_from
    if roles.schema and not is_declared and roles.schema.recalls_groups(roles.request.needs_labels):
        roles.groups = model_rules.known_groups(columns, roles.schema)
    roles.set_aside(roles.groups)


def _apply_declarations(roles: RoleAssignment) -> None:
    declared = roles.request.declared
    if roles.options.label_column is None:
        roles.give(Role.LABEL, [declared.label])
    roles.set_aside(declared.metadata)
    roles.kept.update(declared.points)
    if roles.options.group_column is None and names.GROUPS in (roles.columns.header or ()):
        roles.groups = [roles.columns.find(names.GROUPS, Option("group_column"))]
        roles.set_aside(roles.groups)


class LayoutRule(NamedTuple):
    """A function for wide tables, for long ones or for both, and a reason to show."""

    name: str
    across: Callable[[RoleAssignment], None] | None  # for a table with a series in each row
    down: Callable[[RoleAssignment], None] | None  # for one with a point in each row
    why: str


RULES = (
    LayoutRule("told", _apply_options, _apply_options, "an option says so"),
    LayoutRule("declared", _apply_declarations, None, "the file declares it so"),
    LayoutRule(
        "remembered",
        model_rules.apply_known_names,
        long_rules.apply_known_roles,
        "it had this role in training",
    ),
    LayoutRule("blank", wide_rules.drop_blanks, long_rules.drop_blanks, "it is empty"),
    LayoutRule(
        "axis", None, long_rules.find_axis, "it is named as an axis, holds dates, or runs one way"
    ),
    LayoutRule("words", wide_rules.set_aside_text, long_rules.set_aside_text, "it holds words"),
    LayoutRule(
        "named",
        wide_rules.set_aside_odd_names,
        long_rules.set_aside_metadata,
        "its name is not that of a measurement",
    ),
    LayoutRule(
        "position", None, long_rules.set_aside_positions, "it stays the same while the axis runs"
    ),
    LayoutRule(
        "series", None, long_rules.find_series_ids, "the axis runs once for each of its values"
    ),
    LayoutRule(
        "sensor",
        None,
        long_rules.find_sensor_column,
        "a series has a run of the axis for each of its values",
    ),
    LayoutRule("device", None, long_rules.expect_more_devices, "it names the device"),
    LayoutRule("model's points", model_rules.select_points, None, "the model has no such point"),
    LayoutRule(
        "label",
        wide_rules.find_label,
        long_rules.find_label,
        "it is named as the class, or its few values recur",
    ),
    LayoutRule("row number", wide_rules.set_aside_row_numbers, None, "it numbers the rows"),
    LayoutRule(
        "id",
        wide_rules.find_ids,
        None,
        "it is named as an id, or no two of its values are the same",
    ),
)
# It is applied to the finished recordings, as a folder's files must all agree.
MEASUREMENT = LayoutRule("measurement", None, None, "")


def assign_roles(columns: ColumnProfiles, request: ReadRequest, is_long: bool) -> RoleAssignment:
    """Give each column its role, by all the rules for a wide table or for a long one."""
    roles = RoleAssignment(columns, request, is_long)
    try:
        for rule in RULES:
            roles.why = rule.why
            apply = rule.down if is_long else rule.across
            if apply:
                apply(roles)
        _check(roles)
    except LayoutError as error:
        error.layout = roles.layout()
        raise
    return roles


def infer_long(columns: ColumnProfiles, request: ReadRequest) -> Layout:
    """Return the layout of a table that has a point in each row."""
    columns.refuse_ambiguous_numbers()
    roles = assign_roles(columns, request, is_long=True)
    if request.is_windowed and request.needs_label_column and request.may_label_itself:
        long_rules.refuse_a_column_for_each_class(roles)
    return roles.layout()


def _check(roles: RoleAssignment) -> None:
    if not roles.free:
        remedy = (
            "Each line should be one series: its label and its values, separated by tabs, commas, "
            "semicolons or spaces."
        )
        if roles.is_long:
            remedy = "If one that was set aside does, name it with {--keep-columns}."
        raise LayoutError(
            "{source}: no column holds measurements. " + remedy, source=roles.request.source
        )
    if not roles.is_long and not roles.schema and roles.request.needs_labels:
        wide_rules.refuse_rows_that_are_points(roles)
