"""Which columns are points, and which are labels, ids, groups and notes."""

import numpy as np

from ...dataset import Schema
from ...errors import SzvdError
from ...messages import Notice, Topic
from .. import names
from ..request import NO_COLUMN, Request
from .columns import Columns
from .label_column import find_label
from .long_check import refuse_long_table
from .matching import fit_to_model
from .roles import Layout


def assign_roles(columns: Columns, request: Request) -> Layout:
    options = request.options
    schema = request.schema
    declared = request.declared
    label = columns.find_if_given(options.label_column, "--label-column")
    if options.label_column is None:
        label = declared.label
    id_column = columns.find_if_given(options.id_column, "--id-column")
    groups = columns.find_all(options.group_column, "--group-column")
    ignored = columns.find_all(options.ignore_columns, "--ignore-columns")
    kept = columns.find_all(options.keep_columns, "--keep-columns")
    # A group may be made of the label or the id, so those are still looked for among its columns.
    taken = {label, id_column, *ignored}
    layout = Layout([j for j in range(columns.width) if j not in taken], label, id_column, groups)
    layout.set_aside([*groups, *(j for j in declared.notes if j not in kept)])
    layout.kept = [*kept, *declared.points]
    _drop_blank_columns(columns, layout, schema)
    _set_notes_aside(columns, layout, schema)

    if schema:
        fit_to_model(columns, layout, request, schema)
    elif options.label_column is None and label is None:
        find_label(columns, layout, request)
    if options.label_from and options.label_column is None and layout.label is not None:
        layout.set_aside([layout.label])
        layout.label = None  # it may be the very column that the labels are to be found in
    if layout.label is not None:
        layout.set_aside([layout.label])
    if not schema:
        _check_edges(columns, layout, find_ids=options.id_column != NO_COLUMN)
    layout.notes = [j for j in layout.notes if j != layout.label]
    if options.id_column is None:
        layout.id = _find_id(columns, layout.notes, request)
    layout.notes = sorted({*layout.notes, *ignored} - {layout.id, *groups})
    if not layout.points:
        raise SzvdError(
            f"{request.source}: no column holds measurements. Each line should be one series: "
            "its label and its values, separated by tabs, commas, semicolons or spaces."
        )
    if not schema and request.needs_labels:
        refuse_long_table(columns, layout, request)
    return layout


def _drop_blank_columns(columns: Columns, layout: Layout, schema: Schema | None) -> None:
    """Leading and trailing separators, and unnamed spacers under a header."""
    points = layout.points
    if columns.header:
        layout.points = [j for j in points if not columns.is_blank(j)]
        return
    needed = 0
    if schema:
        # A few series to classify may all have a gap at one end.
        needed = schema.n_values + columns.textual[points].sum()
    for end in (-1, 0):
        while len(points) > needed and columns.is_blank(points[end]):
            points.pop(end)


def _set_notes_aside(columns: Columns, layout: Layout, schema: Schema | None) -> None:
    is_note = columns.textual.copy()
    numeric = [j for j in layout.points if not is_note[j]]
    if columns.header:
        is_note[numeric] = names.odd_ones_out(columns.names(numeric))
    if columns.header and schema:
        roles = _role_names(schema)
        points = set(schema.names or ())
        is_note |= [name in roles for name in columns.header]
        is_note &= [name not in points for name in columns.header]
    elif schema and 0 < len(numeric) < schema.n_values:
        # Words amid the numbers of a series to classify are bad values, not notes.
        is_note[numeric[0] : numeric[-1]] = False
    layout.set_aside(np.flatnonzero(is_note).tolist())


def _role_names(schema: Schema) -> set[str]:
    """A name such as 0 or V1 says where the labels were in training, not where they are now."""
    named = (schema.label_name, schema.id_name)
    return {name for name in named if name and names.axis([name]) is None}


def _check_edges(columns: Columns, layout: Layout, find_ids: bool) -> None:
    """Keep row numbers out of the series, and speak up about other columns that stand out."""
    ends = [*layout.points[:1], *layout.points[-1:]]
    edges = columns.whole_edges(layout.points)
    named = columns.named_for_good(layout.points)
    for j in dict.fromkeys([*edges, *ends]):
        if j in layout.kept or (named and names.axis([columns.name(j)]) is not None):
            continue
        is_id = columns.counts_rows(j)
        if is_id and named:
            is_id = bool((np.diff(columns.values[:, j]) == 1).all())
        if find_ids and is_id and len(layout.points) > 1:
            layout.set_aside([j])
        elif j in edges and columns.distinct(j) > 1:
            layout.notices.append(
                Notice(
                    Topic.READING,
                    "{source}: {title} holds whole numbers, unlike most columns, and is used "
                    "as a point. If it is a note, add --ignore-columns {number}.",
                    source=columns.grid.source,
                    title=columns.title(j),
                    number=j + 1,
                )
            )


def _find_id(columns: Columns, notes: list[int], request: Request) -> int | None:
    """The likeliest note: by its name, else of distinct words, else of distinct numbers."""
    schema = request.schema
    likely = []
    if schema and schema.id_name:
        likely += [j for j in notes if columns.name(j) == schema.id_name]
    likely += [j for j in notes if names.names_ids(columns.name(j))]
    words = [j for j in notes if columns.textual[j]]
    numbers = [j for j in notes if columns.whole[j] and not columns.name(j)]
    likely += [j for j in words + numbers if columns.distinct(j) == columns.n]
    if request.options.label_from or request.options.group_from:
        likely = (
            [j for j in likely if j in words] + sorted(words, key=columns.distinct)[::-1] + likely
        )
    return next(iter(likely), None)
