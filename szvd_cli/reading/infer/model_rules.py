"""Rules for rows given to a model, whose length, names and classes settle most doubts."""

import numpy as np

from ... import labels
from ...data import names
from ...data.errors import left_out_notice, wrong_length
from ...data.layout import Role
from ...data.schema import Schema, matches_by_value
from .columns import ColumnProfiles
from .roles import RoleAssignment

# First values that are all classes are labels if points would be so less often than this.
_TOO_LUCKY = 1e-4


def apply_known_names(roles: RoleAssignment) -> None:
    """Keep the columns that are named like the model's points, and set aside its ids and labels."""
    header = roles.columns.header
    if not roles.schema or not header:
        return
    known = set(roles.schema.axis.headings)
    roles.kept.update(j for j, name in enumerate(header) if name in known)
    # A name such as 0 or V1 says where the labels were in training, not where they are now.
    named = {roles.schema.label_name, roles.schema.id_name} - {""}
    roles.set_aside(
        j for j in roles.free if header[j] in named and names.numbers_in([header[j]]) is None
    )


def known_groups(columns: ColumnProfiles, schema: Schema) -> list[int]:
    """Return the columns that named the training samples, if all but the labels are filled here."""
    header = columns.header or []
    wanted = [name for name in schema.group_columns if name in header or name != schema.label_name]
    found = [header.index(name) for name in wanted if header.count(name) == 1]
    return found if len(found) == len(wanted) and all(all(columns.cells(j)) for j in found) else []


def select_points(roles: RoleAssignment) -> None:
    """Choose the model's points among the columns, in its order, or raise an error."""
    columns = roles.columns
    schema = roles.schema
    source = roles.request.source
    if not schema:
        return
    if columns.header and matches_by_value(columns.names(roles.free), schema):
        roles.is_on_own_axis = True
        return
    _refuse_series_in_columns(roles, schema)
    located = _locate_by_name(roles, schema)
    if located is not None:
        wanted = [roles.free[i] for i in located]
        if len(wanted) < len(roles.free):
            roles.notices.append(left_out_notice(source, len(roles.free) - len(wanted)))
        roles.free = wanted
    elif roles.free and not columns.has_real_names(roles.free):
        roles.kept.clear()
        roles.set_aside(_extra_code_columns(roles, schema))
    if len(roles.free) != schema.n_values and not schema.resample:
        remedy = (
            "Give series measured at the same points, or say which columns are not points with "
            "{--label-column} (a column, or none), {--id-column} and {--ignore-columns}."
        )
        raise wrong_length(source, len(roles.free), schema.n_values, remedy)


def _refuse_series_in_columns(roles: RoleAssignment, schema: Schema) -> None:
    """Refuse rows of the wrong length if there are as many of them as the model has points."""
    width = len(roles.free)
    fits_across = schema.resample or 0 <= width - schema.n_values <= 3
    if fits_across or roles.options.transpose or roles.columns.n != schema.length:
        return
    if width < schema.n_values or not roles.columns.header:
        remedy = "If each series is a column, add {--transpose}."
        raise wrong_length(roles.request.source, width, schema.n_values, remedy)


def _locate_by_name(roles: RoleAssignment, schema: Schema) -> list[int] | None:
    is_stretched = schema.resample and len(roles.free) != schema.n_values
    if not roles.columns.header or not schema.axis.headings or schema.channels > 1 or is_stretched:
        return None
    return names.locate(roles.request.source, roles.columns.names(roles.free), schema.axis.headings)


def _share_of_classes(columns: ColumnProfiles, j: int, schema: Schema) -> float:
    """Return the share of a column's cells that are classes of the model."""
    return float(np.mean(labels.match(columns.cells(j), schema.classes) >= 0))


def _extra_code_columns(roles: RoleAssignment, schema: Schema) -> list[int]:
    """Return the numeric labels and row numbers at the ends of a table without names."""
    codes = _code_columns(roles.columns, roles.free, schema)
    extra = len(roles.free) - schema.n_values
    if extra and not schema.resample:
        return codes[: max(extra, 0)]
    # The width does not say how many there are: lengths vary, or the series are a point short.
    if extra and roles.columns.fractional:
        return codes
    return codes[:1] if extra == 1 or _starts_with_labels(roles, schema) else []


def _code_columns(columns: ColumnProfiles, free: list[int], schema: Schema) -> list[int]:
    """Return the columns at either end that may not be measurements, the likeliest first."""
    edges = columns.integer_edges(free)
    row_numbers = free[:1] if columns.counts_rows(free[0]) else []
    ends = [*free[: 1 + len(row_numbers)], free[-1], *edges]
    like_labels = [j for j in ends if _share_of_classes(columns, j, schema) > 0.5]
    return list(dict.fromkeys(like_labels + row_numbers + edges))


def _starts_with_labels(roles: RoleAssignment, schema: Schema) -> bool:
    """Tell whether the first values are all classes, and too many for that to be chance."""
    columns = roles.columns
    has_label = roles.options.label_column is not None or roles.one(Role.LABEL) is not None
    if has_label or any(_share_of_classes(columns, j, schema) for j in roles.aside):
        return False
    chance_for_one = min(1, schema.label_like_starts + (0 if columns.fractional else 0.1))
    all_are_classes = _share_of_classes(columns, roles.free[0], schema) == 1
    return all_are_classes and chance_for_one**columns.n < _TOO_LUCKY


def find_label(roles: RoleAssignment, schema: Schema) -> int | None:
    """Return the column that holds the model's classes, if any does."""
    columns = roles.columns
    aside = [j for j in roles.aside if roles.groups != [j]]
    named = [j for j in aside if columns.name(j) and not columns.valueless[j]]
    likely = [j for j in named if columns.name(j) == schema.label_name]
    likely += [j for j in named if names.is_label_name(columns.name(j))]
    others = [j for j in aside if not names.is_id_name(columns.name(j))]
    shares = {j: _share_of_classes(columns, j, schema) for j in others}
    # Of a row number and a label that match alike, the label comes later.
    likely += sorted((j for j in others if shares[j] > 0.5), key=lambda j: (-shares[j], -j))
    if not columns.header:
        # A column that repeats holds labels, even if the model knows none of them.
        too_few_to_repeat = roles.request.needs_labels and columns.n < 3
        likely += [j for j in others if too_few_to_repeat or columns.distinct(j) < columns.n]
    return next(iter(likely), None)
