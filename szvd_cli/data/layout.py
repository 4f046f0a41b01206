"""Which columns are points, and which are labels, ids, groups and notes."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ..errors import SzvdError
from ..wording import counted
from . import labels, names
from .columns import Columns
from .dataset import Request, Schema, wrong_length

NONE = "none"
# The archive has sets with one series a class, but none with more classes than this.
_MOST_CLASSES_OF_ONE = 60


@dataclass
class Layout:
    points: list[int]
    label: int | None = None
    id: int | None = None
    group: int | None = None
    notes: list[int] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def set_aside(self, columns: list[int]) -> None:
        aside = set(columns)
        self.notes += [j for j in self.points if j in aside]
        self.points = [j for j in self.points if j not in aside]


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

    wants_label = options.label_column is None
    if schema:
        _fit_to_model(columns, layout, schema, wants_label)
    elif wants_label:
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
            roles = {schema.label_name, schema.id_name} - {""}
            notes |= [name in roles for name in columns.header]
            notes &= [name not in points for name in columns.header]
    elif schema:
        # Words amid the numbers of a series to classify are bad values, not notes.
        numeric = [j for j in layout.points if not notes[j]]
        if numeric and len(numeric) < schema.channels * schema.length:
            notes[numeric[0] : numeric[-1]] = False
    layout.set_aside(np.flatnonzero(notes).tolist())


def _names_settle_points(columns: Columns, layout: Layout) -> bool:
    return bool(columns.header) and not names.are_positions(list(map(columns.name, layout.points)))


def _find_label(columns: Columns, layout: Layout, request: Request) -> None:
    def repeats(j: int) -> bool:
        most = max(2, (0.6 if columns.whole[j] else 0.34) * columns.n)
        return 1 < columns.distinct(j) <= most

    required = request.needs_labels and not request.options.labels
    candidates = [j for j in layout.notes if names.names_labels(columns.name(j))]
    if not candidates:
        candidates = [
            j for j in layout.notes if repeats(j) and not names.names_ids(columns.name(j))
        ]
        named = _names_settle_points(columns, layout)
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
    for j in layout.notes:
        if columns.textual[j] and columns.distinct(j) < columns.n:
            return [j]
    if layout.notes or not columns.whole[first := layout.points[0]]:
        return []
    sizes = Counter(columns.cells(first)).values()
    if columns.fractional:
        few = len(sizes) < columns.n or (len(sizes) <= _MOST_CLASSES_OF_ONE and not columns.header)
        return [first] if few else []
    return [first] if min(sizes) > 1 or len(sizes) <= 2 else []


def _check_edges(columns: Columns, layout: Layout, find_ids: bool) -> None:
    """Keep row numbers out of the series, and speak up about other columns that stand out."""
    ends = [*layout.points[:1], *layout.points[-1:]]
    edges = columns.whole_edges(layout.points)
    named = _names_settle_points(columns, layout)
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


def _fit_to_model(columns: Columns, layout: Layout, schema: Schema, wants_label: bool) -> None:
    """Find the points that a model expects, and the labels if there are any."""

    def known(j: int) -> float:
        return float(np.mean(labels.match(columns.cells(j), schema.classes) >= 0))

    source, wanted = columns.grid.source, schema.channels * schema.length
    located = None
    if columns.header and schema.names and schema.channels == 1 and not schema.resample:
        located = names.locate(source, list(map(columns.name, layout.points)), schema.names)
    if located is not None:
        if unused := len(layout.points) - len(located):
            layout.notices.append(f"{source}: left out {counted(unused, 'column')} not trained on.")
        layout.points = [layout.points[i] for i in located]
    elif not _names_settle_points(columns, layout):
        edges = columns.whole_edges(layout.points)
        ends = list(dict.fromkeys([*layout.points[:2], *layout.points[-1:], *edges]))
        codes = [j for j in ends if known(j) > 0.5 and j in (ends[0], layout.points[-1], *edges)]
        codes += [j for j in ends if j in edges or (j == ends[0] and columns.counts_rows(j))]
        if not columns.fractional and len(codes) == 1 and len(ends) > 1 and known(ends[1]) > 0.5:
            codes.append(ends[1])
        codes = list(dict.fromkeys(codes))
        surplus = len(layout.points) - wanted
        unlabelled = wants_label and not any(known(j) for j in layout.notes)
        leads = unlabelled and bool(ends) and known(ends[0]) == 1 and not schema.starts_like_label
        if surplus == 0 and leads and (columns.fractional or columns.n >= 5):
            surplus = 1  # labelled series that are one point short
        elif schema.resample and surplus:
            surplus = len(codes) if columns.fractional else int(leads)
        layout.set_aside(codes[: max(surplus, 0)])
    if len(layout.points) != wanted and not schema.resample:
        raise wrong_length(
            source,
            len(layout.points),
            wanted,
            "Give series measured at the same points, or say which columns are not points with "
            "--label-column (a column, or none), --id-column and --ignore-columns.",
        )
    if wants_label:
        named = [j for j in layout.notes if columns.name(j) and not columns.valueless[j]]
        named = [j for j in named if columns.name(j) == schema.label_name] or [
            j for j in named if names.names_labels(columns.name(j))
        ]
        others = [j for j in layout.notes if not names.names_ids(columns.name(j))]
        repeating = [j for j in others if columns.distinct(j) < columns.n or columns.n < 3]
        matching = sorted((j for j in others if known(j) > 0.5), key=lambda j: (-known(j), -j))
        matching = [j for j in matching if j in repeating or not columns.header or known(j) == 1]
        # Without a header, a column that repeats holds labels even if the model knows none.
        unseen = [j for j in repeating if not columns.header and columns.distinct(j) < columns.n]
        layout.label = next(iter(named + matching + unseen), None)
