"""The layout of a table given to a model, whose length, names and classes settle most doubts."""

import numpy as np

from ..wording import counted
from . import labels, names
from .columns import Columns
from .dataset import Request, Schema, wrong_length
from .roles import Layout


def fit_to_model(columns: Columns, layout: Layout, request: Request, schema: Schema) -> None:
    """Find the points that the model expects, and the labels if there are any."""
    wanted, wants_label = schema.channels * schema.length, request.options.label_column is None
    located = None
    stretches = schema.resample and len(layout.points) != wanted
    if columns.header and schema.names and schema.channels == 1 and not stretches:
        located = names.locate(request.source, list(map(columns.name, layout.points)), schema.names)
    if located is not None:
        if unused := len(layout.points) - len(located):
            layout.notices.append(
                f"{request.source}: left out {counted(unused, 'column')} not trained on."
            )
        layout.points = [layout.points[i] for i in located]
    elif layout.points and not columns.named_for_good(layout.points):
        layout.set_aside(_surplus(columns, layout, schema, wants_label))
    if len(layout.points) != wanted and not schema.resample:
        raise wrong_length(
            request.source,
            len(layout.points),
            wanted,
            "Give series measured at the same points, or say which columns are not points with "
            "--label-column (a column, or none), --id-column and --ignore-columns.",
        )
    if wants_label:
        layout.label = _label(columns, layout.notes, schema, request.needs_labels)


def _known(columns: Columns, j: int, schema: Schema) -> float:
    """The share of a column's cells that are classes of the model."""
    return float(np.mean(labels.match(columns.cells(j), schema.classes) >= 0))


def _surplus(columns: Columns, layout: Layout, schema: Schema, wants_label: bool) -> list[int]:
    """The numeric labels and row numbers at the ends of a table without names."""
    points, edges = layout.points, columns.whole_edges(layout.points)
    numbered = points[:1] * columns.counts_rows(points[0])
    ends = dict.fromkeys([*points[: 1 + len(numbered)], points[-1], *edges])
    like_labels = [j for j in ends if _known(columns, j, schema) > 0.5]
    codes = list(dict.fromkeys(like_labels + numbered + edges))

    # How likely it is that first points, not labels, would all be the names of classes.
    by_chance = min(1, schema.label_like_starts + 0.1 * (not columns.fractional)) ** columns.n
    unlabelled = wants_label and not any(_known(columns, j, schema) for j in layout.notes)
    leads = unlabelled and _known(columns, points[0], schema) == 1 and by_chance < 1e-4
    count = len(points) - schema.channels * schema.length
    if count == 0:
        count = int(leads)  # labelled series that are one point short
    elif schema.resample:
        count = len(codes) if columns.fractional else int(leads or (count == 1 and bool(codes)))
    return codes[: max(count, 0)]


def _label(columns: Columns, notes: list[int], schema: Schema, required: bool) -> int | None:
    named = [j for j in notes if columns.name(j) and not columns.valueless[j]]
    found = [j for j in named if columns.name(j) == schema.label_name]
    found += [j for j in named if names.names_labels(columns.name(j))]
    others = [j for j in notes if not names.names_ids(columns.name(j))]
    known = {j: _known(columns, j, schema) for j in others}
    # Of a row number and a label that match alike, the label comes later.
    found += sorted((j for j in others if known[j] > 0.5), key=lambda j: (-known[j], -j))
    if not columns.header:
        # A column that repeats holds labels, even if the model knows none of them.
        found += [
            j for j in others if columns.distinct(j) < columns.n or (required and columns.n < 3)
        ]
    return next(iter(found), None)
