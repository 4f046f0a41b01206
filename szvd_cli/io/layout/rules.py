"""These rules give columns their roles, and are tried in this order.

docs/input-formats.md lists them in this order, and a test holds it to that.
"""

from collections.abc import Callable
from typing import NamedTuple

from ...dataset import Role
from ...errors import LayoutError
from ..metadata import names
from ..request import Request
from . import long_rules, model_rules, wide_rules
from .columns import Columns
from .roles import Roles


def _told(roles: Roles) -> None:
    columns, options = roles.columns, roles.options
    roles.kept.update(columns.find_all(options.keep_columns, "--keep-columns"))
    roles.give(Role.UNUSED, columns.find_all(options.ignore_columns, "--ignore-columns"))
    if roles.runs_down:
        roles.give(Role.AXIS, [columns.find_if_given(options.axis_column, "--axis-column")])
        roles.give(Role.ID, columns.find_all(options.id_column, "--id-column"))
    else:
        roles.give(Role.ID, [columns.find_if_given(options.id_column, "--id-column")])
    label = columns.find_if_given(options.label_column, "--label-column")
    if roles.runs_down and label in roles.all(Role.ID):
        roles.label_among_ids = label
    else:
        roles.give(Role.LABEL, [label])
    # A group may be made of the label or the id, so those are still looked for among its columns.
    roles.groups = columns.find_all(options.group_column, "--group-column")
    roles.set_aside(roles.groups)


def _declared(roles: Roles) -> None:
    declared = roles.request.declared
    if roles.options.label_column is None:
        roles.give(Role.LABEL, [declared.label])
    roles.set_aside(declared.notes)
    roles.kept.update(declared.points)


def _our_own_groups(roles: Roles) -> None:
    if roles.options.group_column is None and names.GROUPS in (roles.columns.header or ()):
        roles.groups = [roles.columns.find(names.GROUPS, "--group-column")]
        roles.set_aside(roles.groups)


class Rule(NamedTuple):
    """A rule has a function for wide tables, for long ones or for both, and a reason to show."""

    name: str
    across: Callable[[Roles], None] | None  # for a table with a series in each row
    down: Callable[[Roles], None] | None  # for one with a point in each row
    why: str


RULES = (
    Rule("told", _told, _told, "an option says so"),
    Rule("declared", _declared, None, "the file declares it so"),
    Rule("written by szvd", _our_own_groups, None, "szvd inspect names its groups so"),
    Rule("remembered", model_rules.notes, long_rules.remembered, "it had this role in training"),
    Rule("blank", wide_rules.blanks, long_rules.blanks, "it is empty"),
    Rule("axis", None, long_rules.axis, "it is named as an axis, holds dates, or runs one way"),
    Rule("words", wide_rules.words, long_rules.words, "it holds words"),
    Rule(
        "named",
        wide_rules.odd_names,
        long_rules.bookkeeping,
        "its name is not that of a measurement",
    ),
    Rule("clock", wide_rules.clocks, long_rules.clocks, "it is a second clock, axis or counter"),
    Rule("position", None, long_rules.positions, "it stays the same while the axis runs"),
    Rule("series", None, long_rules.series, "the axis runs once for each of its values"),
    Rule(
        "sensor", None, long_rules.sensors, "a series has a run of the axis for each of its values"
    ),
    Rule("model's points", model_rules.points, None, "the model has no such point"),
    Rule(
        "label",
        wide_rules.label,
        long_rules.label,
        "it is named as the class, or its few values recur",
    ),
    Rule("row number", wide_rules.row_numbers, None, "it numbers the rows"),
    Rule("id", wide_rules.ids, None, "it is named as an id, or no two of its values are the same"),
)
# These two are judged on the finished recordings, as a folder's files must all agree.
FIXED = Rule("fixed", None, None, "it never changes within a series")
IN_STEP = Rule("in step", None, None, "it keeps step with the axis in every series, like a clock")


def assign_roles(columns: Columns, request: Request, runs_down: bool) -> Roles:
    """Give each column its role, by all the rules for a wide table or for a long one."""
    roles = Roles(columns, request, runs_down)
    try:
        for rule in RULES:
            roles.why = rule.why
            apply = rule.down if runs_down else rule.across
            if apply:
                apply(roles)
        _check(roles)
    except LayoutError as error:
        error.layout = roles.layout()
        raise
    return roles


def _check(roles: Roles) -> None:
    if not roles.free:
        remedy = (
            "Each line should be one series: its label and its values, separated by tabs, commas, "
            "semicolons or spaces."
        )
        if roles.runs_down:
            remedy = "If one that was set aside does, name it with --keep-columns."
        raise LayoutError(f"{roles.request.source}: no column holds measurements. {remedy}")
    if not roles.runs_down and not roles.schema and roles.request.needs_labels:
        wide_rules.refuse_rows_that_are_points(roles)
