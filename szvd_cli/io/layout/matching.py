"""The layout of a table given to a model, whose length, names and classes settle most doubts."""

import numpy as np

from ... import labels
from ...dataset import Schema
from ...messages import Notice, Topic
from ...wording import counted
from .. import names
from ..conform import matches_by_value
from ..faults import wrong_length
from ..request import Request
from .columns import Columns
from .roles import Layout

# First values that are all classes are labels if points would be so less often than this.
_TOO_LUCKY = 1e-4


def fit_to_model(columns: Columns, layout: Layout, request: Request, schema: Schema) -> None:
    """Find the points that the model expects, and the labels if there are any."""
    seeks_label = request.options.label_column is None
    if columns.header and matches_by_value(columns.names(layout.points), schema):
        layout.is_on_own_axis = True
    else:
        _refuse_series_in_columns(columns, layout, request, schema)
        _find_points(columns, layout, request, schema)
    if seeks_label and layout.label is None:
        notes = [j for j in layout.notes if layout.groups != [j]]
        layout.label = _label(columns, notes, schema, request.needs_labels)


def _refuse_series_in_columns(
    columns: Columns, layout: Layout, request: Request, schema: Schema
) -> None:
    """The rows are too short or too long, but there are as many as the model has points."""
    fits_across = schema.resample or 0 <= len(layout.points) - schema.n_values <= 3
    if fits_across or request.options.transpose or columns.n != schema.length:
        return
    if len(layout.points) < schema.n_values or not columns.header:
        remedy = "If each series is a column, add --transpose."
        raise wrong_length(request.source, len(layout.points), schema.n_values, remedy)


def _find_points(columns: Columns, layout: Layout, request: Request, schema: Schema) -> None:
    seeks_label = request.options.label_column is None and layout.label is None
    located = _locate_by_name(columns, layout, schema)
    if located is not None:
        unused = len(layout.points) - len(located)
        if unused:
            layout.notices.append(
                Notice(
                    Topic.REPAIR,
                    "{source}: left out {columns} not trained on.",
                    source=request.source,
                    columns=counted(unused, "column"),
                )
            )
        layout.points = [layout.points[i] for i in located]
    elif layout.points and not columns.named_for_good(layout.points):
        layout.set_aside(_surplus(columns, layout, schema, seeks_label))
    if len(layout.points) != schema.n_values and not schema.resample:
        remedy = (
            "Give series measured at the same points, or say which columns are not points with "
            "--label-column (a column, or none), --id-column and --ignore-columns."
        )
        raise wrong_length(request.source, len(layout.points), schema.n_values, remedy)


def _locate_by_name(columns: Columns, layout: Layout, schema: Schema) -> list[int] | None:
    is_stretched = schema.resample and len(layout.points) != schema.n_values
    if not columns.header or not schema.names or schema.channels > 1 or is_stretched:
        return None
    return names.locate(columns.grid.source, columns.names(layout.points), schema.names)


def _share_of_classes(columns: Columns, j: int, schema: Schema) -> float:
    """The share of a column's cells that are classes of the model."""
    return float(np.mean(labels.match(columns.cells(j), schema.classes) >= 0))


def _surplus(columns: Columns, layout: Layout, schema: Schema, seeks_label: bool) -> list[int]:
    """The numeric labels and row numbers at the ends of a table without names."""
    codes = _code_columns(columns, layout.points, schema)
    extra = len(layout.points) - schema.n_values
    if extra and not schema.resample:
        return codes[: max(extra, 0)]
    # The width does not say how many there are: lengths vary, or the series are a point short.
    if extra and columns.fractional:
        return codes
    if extra == 1 or (seeks_label and _starts_with_labels(columns, layout, schema)):
        return codes[:1]
    return []


def _code_columns(columns: Columns, points: list[int], schema: Schema) -> list[int]:
    """The columns at either end that may not be measurements, the likeliest first."""
    edges = columns.whole_edges(points)
    row_numbers = []
    if columns.counts_rows(points[0]):
        row_numbers.append(points[0])
    ends = [*points[: 1 + len(row_numbers)], points[-1], *edges]
    like_labels = [j for j in ends if _share_of_classes(columns, j, schema) > 0.5]
    return list(dict.fromkeys(like_labels + row_numbers + edges))


def _starts_with_labels(columns: Columns, layout: Layout, schema: Schema) -> bool:
    """Whether the first values are all classes, and too many for that to be chance."""
    if any(_share_of_classes(columns, j, schema) for j in layout.notes):
        return False
    chance_for_one = schema.label_like_starts
    if not columns.fractional:
        chance_for_one = min(1, chance_for_one + 0.1)
    all_are_classes = _share_of_classes(columns, layout.points[0], schema) == 1
    return all_are_classes and chance_for_one**columns.n < _TOO_LUCKY


def _label(columns: Columns, notes: list[int], schema: Schema, required: bool) -> int | None:
    named = [j for j in notes if columns.name(j) and not columns.valueless[j]]
    likely = [j for j in named if columns.name(j) == schema.label_name]
    likely += [j for j in named if names.names_labels(columns.name(j))]
    others = [j for j in notes if not names.names_ids(columns.name(j))]
    shares = {j: _share_of_classes(columns, j, schema) for j in others}
    # Of a row number and a label that match alike, the label comes later.
    likely += sorted((j for j in others if shares[j] > 0.5), key=lambda j: (-shares[j], -j))
    if not columns.header:
        # A column that repeats holds labels, even if the model knows none of them.
        too_few_to_repeat = required and columns.n < 3
        likely += [j for j in others if too_few_to_repeat or columns.distinct(j) < columns.n]
    return next(iter(likely), None)
