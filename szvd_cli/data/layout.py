"""Which columns are points, and which are labels, ids, groups and notes."""

from collections import Counter

import numpy as np

from ..errors import SzvdError
from . import names
from .columns import Columns
from .dataset import Request, Schema
from .matching import fit_to_model
from .roles import Layout

NONE = "none"
# The archive has sets with one series a class, but none with more classes than this.
_MOST_CLASSES_OF_ONE = 60


def work_out(columns: Columns, request: Request) -> Layout:
    options, schema = request.options, request.schema
    layout = Layout(list(range(columns.width)))
    given = {
        role: columns.find(wanted, f"--{role}-column")
        for role in ("label", "id", "group")
        if (wanted := getattr(options, f"{role}_column")) not in (None, NONE)
    }
    layout.label, layout.id, layout.group = (given.get(role) for role in ("label", "id", "group"))
    ignored = []
    if options.ignore_columns:
        ignored = columns.find_all(options.ignore_columns, "--ignore-columns")
    layout.set_aside([*given.values(), *ignored])
    layout.notes = []
    _drop_blank_columns(columns, layout, schema)
    _set_notes_aside(columns, layout, schema)

    if schema:
        fit_to_model(columns, layout, request, schema)
    elif options.label_column is None:
        _find_label(columns, layout, request)
    if layout.label is not None:
        layout.set_aside([layout.label])
    if not schema:
        _check_edges(columns, layout, options.id_column != NONE)
    layout.notes = [j for j in layout.notes if j != layout.label]
    if options.id_column is None:
        layout.id = _find_id(columns, layout.notes, schema)
    layout.notes = sorted({*layout.notes, *ignored} - {layout.id})
    if not layout.points:
        raise SzvdError(
            f"{request.source}: no column holds measurements. Each line should be one series: "
            "its label and its values, separated by tabs, commas, semicolons or spaces."
        )
    return layout


def _drop_blank_columns(columns: Columns, layout: Layout, schema: Schema | None) -> None:
    """Leading and trailing separators, and unnamed spacers under a header."""
    points = layout.points
    if columns.header:
        layout.points = [j for j in points if not columns.is_blank(j)]
        return
    # A few series to classify may all have a gap at one end.
    needed = schema.channels * schema.length + columns.textual[points].sum() if schema else 0
    for end in (-1, 0):
        while len(points) > needed and columns.is_blank(points[end]):
            points.pop(end)


def _set_notes_aside(columns: Columns, layout: Layout, schema: Schema | None) -> None:
    notes = columns.textual.copy()
    if columns.header:
        numeric = [j for j in layout.points if not notes[j]]
        notes[numeric] = names.odd_ones_out([columns.name(j) for j in numeric])
        if schema:
            points = set(schema.names or ())
            # A name such as 0 or V1 says where the labels were then, not where they are now.
            roles = {
                n for n in (schema.label_name, schema.id_name) if n and names.axis([n]) is None
            }
            notes |= [name in roles for name in columns.header]
            notes &= [name not in points for name in columns.header]
    elif schema:
        # Words amid the numbers of a series to classify are bad values, not notes.
        numeric = [j for j in layout.points if not notes[j]]
        if numeric and len(numeric) < schema.channels * schema.length:
            notes[numeric[0] : numeric[-1]] = False
    layout.set_aside(np.flatnonzero(notes).tolist())


def _find_label(columns: Columns, layout: Layout, request: Request) -> None:
    def repeats(j: int) -> bool:
        most = max(2, (0.6 if columns.whole[j] else 0.34) * columns.n)
        return 1 < columns.distinct(j) <= most and 2 * columns.cells(j).count("") < columns.n

    required = request.needs_labels and not request.options.labels
    candidates = [j for j in layout.notes if names.names_labels(columns.name(j))]
    if not candidates:
        candidates = [
            j for j in layout.notes if repeats(j) and not names.names_ids(columns.name(j))
        ]
        named = columns.named_for_good(layout.points)
        on_an_axis = named and names.axis(list(map(columns.name, layout.points))) is not None
        if not named or (required and not candidates and not on_an_axis):
            candidates += filter(repeats, columns.whole_edges(layout.points))
        if not candidates and not named:
            candidates = _label_by_convention(columns, layout, required)
    if len(candidates) == 1:
        layout.label = candidates[0]
    elif not required:
        layout.set_aside(candidates)
    elif candidates:
        raise SzvdError(
            f"{request.source}: {columns.titles(sorted(candidates))} could each hold the labels. "
            "Name the right one with --label-column, and any that is not a point of the series "
            "with --ignore-columns."
        )
    else:
        raise SzvdError(
            f"{request.source}: no column looks like class labels, which repeat from series to "
            "series; the first holds measurements or ids. Name the column with --label-column, "
            "give the labels with --labels FILE, or add --transpose if each series is a column."
        )


def _label_by_convention(columns: Columns, layout: Layout, required: bool) -> list[int]:
    """The first column, as in the archive, or else the last, unless it is like its neighbours."""
    points = [j for i, j in enumerate(layout.points) if i or not columns.counts_rows(j)]
    inner = points[1:-1][:: max(1, len(points) // 9)]
    usual = np.median([len(np.unique(columns.values[:, j])) for j in inner or points or [0]])
    ends = [points[0], points[-1]] if len(points) > 1 else []
    for j in ends:
        filled = 2 * np.isnan(columns.values[:, j]).sum() < columns.n
        if filled and 1 < columns.distinct(j) <= min(usual / 2, columns.n / 2):
            rival = j != ends[0] and min(Counter(columns.cells(ends[0])).values()) > 1
            return ends if rival and columns.distinct(ends[0]) > 1 else [j]
    if not required or not layout.points:
        return [j for j in columns.whole_edges(layout.points) if j == 0]
    # What is left: small classes, classes of one, or a single class, which is reported later.
    may_be_one_each = columns.n <= _MOST_CLASSES_OF_ONE and not columns.header
    for j in (j for j in layout.notes if columns.textual[j]):
        like_ids = any(map(str.isdigit, "".join(columns.cells(j))))
        if columns.distinct(j) < columns.n or (may_be_one_each and not like_ids):
            return [j]
    if layout.notes or not columns.whole[first := layout.points[0]]:
        return []
    sizes = Counter(columns.cells(first)).values()
    if columns.fractional:
        numbered = np.isin(columns.values[:, first], range(-1, columns.n + 1)).all()
        return [first] if len(sizes) < columns.n or (may_be_one_each and numbered) else []
    return [first] if min(sizes) > 1 or len(sizes) <= 2 else []


def _check_edges(columns: Columns, layout: Layout, find_ids: bool) -> None:
    """Keep row numbers out of the series, and speak up about other columns that stand out."""
    ends = [*layout.points[:1], *layout.points[-1:]]
    edges = columns.whole_edges(layout.points)
    named = columns.named_for_good(layout.points)
    for j in dict.fromkeys([*edges, *ends]):
        if named and names.axis([columns.name(j)]) is not None:
            continue
        consecutive = columns.counts_rows(j) and (np.diff(columns.values[:, j]) == 1).all()
        is_id = consecutive or (columns.counts_rows(j) and not named)
        if find_ids and is_id and len(layout.points) > 1:
            layout.set_aside([j])
        elif j in edges and columns.distinct(j) > 1:
            layout.notices.append(
                f"{columns.grid.source}: {columns.title(j)} holds whole numbers, unlike most "
                f"columns, and is used as a point. If it is a note, add --ignore-columns {j + 1}."
            )


def _find_id(columns: Columns, notes: list[int], schema: Schema | None) -> int | None:
    known = schema.id_name if schema else ""
    named = [j for j in notes if known and columns.name(j) == known]
    named += [j for j in notes if names.names_ids(columns.name(j))]
    unique = [
        j
        for j in notes
        if (columns.textual[j] or columns.whole[j]) and columns.distinct(j) == columns.n
    ]
    unique.sort(key=lambda j: not columns.textual[j])
    return next(
        iter(named + [j for j in unique if columns.textual[j] or not columns.name(j)]), None
    )
