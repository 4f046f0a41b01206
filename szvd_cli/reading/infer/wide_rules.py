"""The rules for a wide table, with a series in each row. `rules.py` gives their order."""

from collections import Counter
from typing import Any

import numpy as np

from ...data import axes, names
from ...data.axis import Axis
from ...data.cells import LONG_RUN
from ...data.errors import (
    IF_ROWS_ARE_SERIES,
    rows_of_shortest_class,
    window_for,
)
from ...data.layout import Role
from ...errors import LayoutError
from ...messages import Message, Notice, NoticeKind, Option
from ...wording import listed
from ..options import NO_COLUMN
from . import model_rules
from .columns import ColumnProfiles
from .measurements import Column, keeps_pace
from .roles import RoleAssignment

# The archive has sets with one series a class, but none with more classes than this.
MOST_CLASSES_OF_ONE = 60
_MOST_CHANNELS = 16  # a long table has few columns, or else ids that repeat
_MANY_MOMENTS = 50


def drop_blanks(roles: RoleAssignment) -> None:
    """Drop the columns of leading and trailing separators, and unnamed spacers under a header."""
    columns = roles.columns
    if columns.header:
        roles.give(Role.BLANK, [j for j in roles.free if columns.is_blank(j)])
        return
    # A few series to classify may all have a gap at one end.
    needed = roles.schema.n_values + columns.textual[roles.free].sum() if roles.schema else 0
    for end in (-1, 0):
        while len(roles.free) > needed and columns.is_blank(roles.free[end]):
            roles.give(Role.BLANK, [roles.free.pop(end)])


def set_aside_text(roles: RoleAssignment) -> None:
    """Set aside the columns that hold words."""
    columns = roles.columns
    is_note = columns.textual.copy()
    numeric = [j for j in roles.free if not is_note[j]]
    if roles.schema and not columns.header and 0 < len(numeric) < roles.schema.n_values:
        # Words amid the numbers of a series to classify are bad values, not notes.
        is_note[numeric[0] : numeric[-1]] = False
    roles.set_aside(np.flatnonzero(is_note).tolist())


def set_aside_odd_names(roles: RoleAssignment) -> None:
    """Set aside the columns whose names break the pattern of the header, or say when it was taken.

    A time with uneven steps may be a measurement.
    """
    columns = roles.columns
    if not columns.header:
        return
    is_odd = names.breaks_header_pattern(columns.names(roles.free))
    roles.set_aside(np.compress(is_odd, roles.free).tolist())
    for j in roles.free[:3] + roles.free[-3:]:
        is_timed = axes.is_time_name(columns.name(j)) and columns.has_regular_steps(j)
        if is_timed or axes.is_timestamp_name(columns.name(j)):
            roles.set_aside([j])


def find_label(roles: RoleAssignment) -> None:
    """Find the column of classes, unless an option or the file has named it."""
    if roles.options.label_column is None and roles.one(Role.LABEL) is None:
        if roles.schema:
            roles.give(Role.LABEL, [model_rules.find_label(roles, roles.schema)])
        else:
            _guess_label(roles)
    if roles.options.label_from and roles.options.label_column is None:
        for j in roles.all(Role.LABEL):
            roles.demote(j)  # it may be the very column that the labels are to be found in


def _guess_label(roles: RoleAssignment) -> None:
    candidates = _candidates(roles)
    if len(candidates) == 1:
        roles.give(Role.LABEL, candidates)
    elif not roles.request.needs_label_column:
        roles.set_aside(candidates)
    else:
        refuse_rows_that_are_points(roles)
        if candidates:
            raise _ambiguous_label_error(roles, candidates)


def _ambiguous_label_error(roles: RoleAssignment, candidates: list[int]) -> LayoutError:
    return LayoutError(
        "{source}: {titles} could each hold the labels. Name the right one with {--label-column}, "
        "and any that is not a point of the series with {--ignore-columns}.",
        source=roles.request.source,
        titles=roles.columns.titles(sorted(candidates)),
    )


def _candidates(roles: RoleAssignment) -> list[int]:
    columns = roles.columns
    by_name = [j for j in roles.aside if names.is_label_name(columns.name(j))]
    if by_name:
        return by_name
    notes = [j for j in roles.aside if not names.is_id_name(columns.name(j))]
    recurring = [j for j in notes if _values_recur(columns, j) and not columns.holds_dates(j)]
    # Of the columns that make a group, one may be the label, but not one that is the whole group.
    outside_groups = [j for j in recurring if j not in roles.groups]
    in_notes = outside_groups if outside_groups or len(roles.groups) == 1 else recurring
    at_edges = [j for j in columns.integer_edges(roles.free) if _values_recur(columns, j)]
    if not columns.has_real_names(roles.free):
        return in_notes + at_edges or _conventional_label_columns(roles)
    on_an_axis = names.numbers_in(columns.names(roles.free)) is not None
    if in_notes or on_an_axis or not roles.request.needs_label_column:
        return in_notes
    return at_edges


def _values_recur(columns: ColumnProfiles, j: int) -> bool:
    """Tell whether a column is mostly filled, with few enough values to be classes."""
    share = 0.6 if columns.whole[j] else 0.34
    is_filled = 2 * columns.cells(j).count("") < columns.n
    return is_filled and 1 < columns.distinct(j) <= max(2, share * columns.n)


def _conventional_label_columns(roles: RoleAssignment) -> list[int]:
    """Guess where the labels are with no names to go by: first, as in the archive, or else last."""
    columns, points = roles.columns, roles.free
    may_guess = not roles.request.is_in_a_named_class
    found = _ends_with_few_values(columns, points) if may_guess else []
    roles.label_is_a_guess = bool(found)
    if found:
        return found
    if not roles.request.needs_label_column or not points:
        return [j for j in columns.integer_edges(points) if j == 0 and may_guess]
    # What is left: small classes, classes of one, or a single class, which is reported later.
    notes = [j for j in roles.aside if j not in roles.groups]
    for j in notes:
        if _words_may_be_labels(columns, j):
            return [j]
    roles.label_is_a_guess = True
    return points[:1] if may_guess and not notes and _may_be_codes(columns, points[0]) else []


def _ends_with_few_values(columns: ColumnProfiles, points: list[int]) -> list[int]:
    """Return the end column with far fewer values than its neighbours, or both if in doubt."""
    if points and columns.counts_rows(points[0]):
        points = points[1:]
    if len(points) < 2:
        return []
    inner = points[1:-1][:: max(1, len(points) // 9)]
    usual = np.median([len(np.unique(columns.values[:, j])) for j in inner or points])

    def has_few_values(j: int) -> bool:
        sizes = np.abs(columns.values[:, j])
        is_filled = 2 * np.isnan(sizes).sum() < columns.n
        is_rounding = ((sizes > 0) & (sizes < 1e-9)).any()  # of a point that is always 0
        is_few = 1 < columns.distinct(j) <= min(usual, columns.n) / 2
        return bool(is_filled and is_few and not is_rounding)

    first, last = points[0], points[-1]
    if has_few_values(first):
        return [first]
    if not has_few_values(last):
        return []
    if columns.distinct(first) > 1 and _smallest_class(columns, first) > 1:
        return [first, last]
    return [last]


def _smallest_class(columns: ColumnProfiles, j: int) -> int:
    return min(Counter(columns.cells(j)).values())


def _may_be_one_series_a_class(columns: ColumnProfiles) -> bool:
    return columns.n <= MOST_CLASSES_OF_ONE and not columns.header


def _words_may_be_labels(columns: ColumnProfiles, j: int) -> bool:
    if not columns.textual[j]:
        return False
    if columns.distinct(j) < columns.n:
        return True
    like_ids = any(map(str.isdigit, "".join(columns.cells(j))))
    return _may_be_one_series_a_class(columns) and not like_ids


def _may_be_codes(columns: ColumnProfiles, j: int) -> bool:
    if not columns.whole[j]:
        return False
    if not columns.fractional:
        # Among whole measurements, only a column in which every value recurs stands out.
        return _smallest_class(columns, j) > 1 or columns.distinct(j) <= 2
    if columns.distinct(j) < columns.n:
        return True
    numbers_classes = np.isin(columns.values[:, j], range(-1, columns.n + 1)).all()
    return _may_be_one_series_a_class(columns) and bool(numbers_classes)


def set_aside_row_numbers(roles: RoleAssignment) -> None:
    """Keep row numbers out of the series, and give a notice of other columns that stand out."""
    if roles.schema:
        return
    columns = roles.columns
    edges = columns.integer_edges(roles.free)
    named = columns.has_real_names(roles.free)
    for j in dict.fromkeys([*edges, *roles.free[:1], *roles.free[-1:]]):
        if j in roles.kept or (named and names.numbers_in([columns.name(j)]) is not None):
            continue
        is_id = columns.counts_rows(j) and (not named or columns.is_a_row_number(j, start=None))
        if is_id and roles.options.id_column != NO_COLUMN and len(roles.free) > 1:
            roles.set_aside([j])
        elif j in edges and columns.distinct(j) > 1:
            template = (
                "{source}: {column} holds whole numbers, unlike most columns, and is used as a "
                "point. If it is metadata, add {remedy}."
            )
            fields = {"column": columns.title(j), "remedy": Option("ignore_columns", j + 1)}
            roles.notices.append(
                Notice(NoticeKind.READING, template, source=columns.grid.source, **fields)
            )


def find_ids(roles: RoleAssignment) -> None:
    """Find the column of ids: by its name, or else by distinct words, or distinct numbers."""
    if roles.options.id_column is not None:
        return
    columns, notes = roles.columns, roles.aside
    known = roles.schema.id_name if roles.schema else ""
    likely = [j for j in notes if known and columns.name(j) == known]
    likely += [j for j in notes if names.is_id_name(columns.name(j))]
    texts = [j for j in notes if columns.textual[j]]
    numbers = [j for j in notes if columns.whole[j] and not columns.name(j)]
    likely += [j for j in texts + numbers if columns.distinct(j) == columns.n]
    if roles.options.label_from or roles.options.group_from:
        by_variety = sorted(texts, key=columns.distinct)[::-1]
        likely = [j for j in likely if j in texts] + by_variety + likely
    roles.give(Role.ID, likely[:1])


def refuse_rows_that_are_points(roles: RoleAssignment) -> None:
    """Stop at a long table, or at the moments of a recording, before its rows become series."""
    columns = roles.columns
    points = roles.free
    source = roles.request.source
    id_column = roles.one(Role.ID)
    ids_repeat = id_column is not None and LONG_RUN * columns.distinct(id_column) <= columns.n
    is_wide = len(points) > _MOST_CHANNELS and not ids_repeat
    is_on_an_axis = len(points) > 3 and Axis.headed(columns.names(points)).values is not None
    is_settled = roles.request.orientation_is_explicit or roles.options.transpose
    if is_settled or is_wide or is_on_an_axis or columns.n < LONG_RUN:
        return
    suspects = [*points[:_MOST_CHANNELS], *roles.aside[:10], *roles.all(Role.ID)]
    suspects.sort(key=lambda j: (not axes.is_axis_name(columns.name(j)), j))
    for j in suspects:
        is_named = axes.is_axis_name(columns.name(j))
        is_short_axis = is_named and not axes.is_time_name(columns.name(j))
        is_short_axis &= columns.distinct(j) <= columns.n / 2 < columns.n_changes(j)
        sweeps = columns.sweeps(j, by_leaps=is_named) and (is_named or len(points) <= LONG_RUN)
        axis = Option("axis_column", columns.option_value(j))
        fields: dict[str, Any] = {"source": source, "column": columns.title(j), "axis": axis}
        if sweeps or is_short_axis:
            raise LayoutError(
                "{source}: {column} goes over the same values again and again, so each row is one "
                "point of a series, not a whole one. Add {axis}." + IF_ROWS_ARE_SERIES,
                **fields,
            )
        if _is_a_clock(roles, j, is_named):
            raise LayoutError(
                "{source}: {column} changes steadily from row to row, so the rows are moments of a "
                "recording, and this is no table of series. {cut} If ids tell whole series apart, "
                "add {axis}." + IF_ROWS_ARE_SERIES,
                cut=_cutting_remedy(roles),
                **fields,
            )
    refuse_stacked_sensors(roles, [*roles.aside, *roles.all(Role.LABEL)])


def _cutting_remedy(roles: RoleAssignment) -> Message:
    """Name the columns that could label a log, and a window that suits its shortest class."""
    columns = roles.columns
    could = roles.all(Role.LABEL) or sorted(_candidates(roles), key=columns.n_changes)
    could = [j for j in could if 1 < columns.distinct(j) <= columns.n / 2]
    if not could:
        return Message("Cut it into windows, as with {window}.", window=window_for(columns.n))
    window = window_for(rows_of_shortest_class(columns.cells(could[0])))
    return Message(
        "Its labels could be in {titles}. Cut it into windows, as with {options}.",
        titles=listed(map(columns.title, could), last="or"),
        options=[Option("label_column", columns.option_value(could[0])), window],
    )


def refuse_stacked_sensors(roles: RoleAssignment, notes: list[int]) -> None:
    """Stop at words that take turns, beside a column that is a clock of its own for each."""
    columns = roles.columns
    for j in notes:
        if not columns.textual[j] or not _MANY_MOMENTS < columns.n < 4 * columns.n_changes(j):
            continue
        keys = columns.keys(j)
        sensors = np.unique(keys)[:_MOST_CHANNELS]
        for clock in columns.values[:, ~columns.textual].T[:_MOST_CHANNELS]:
            own = [Column(clock[keys == key]) for key in sensors]
            if not keeps_pace([Column(clock)]) and all(keeps_pace([one]) for one in own):
                raise LayoutError(
                    "{source}: the words of {column} take turns, each with a clock of its own, so "
                    "the rows are moments of several sensors. Give each sensor a file, and mark it "
                    "with {{channel}} in a template." + IF_ROWS_ARE_SERIES,
                    source=roles.request.source,
                    column=columns.title(j),
                )


def _is_a_clock(roles: RoleAssignment, j: int, is_named: bool) -> bool:
    """Tell whether a column is a clock.

    Samples may be daily or numbered in tens, but are not many and a moment apart.
    """
    columns = roles.columns
    times = columns.times(j)
    if times is None:
        return False
    step = abs(np.median(np.diff(times)))
    ticks = axes.has_regular_steps(times)
    if columns.textual[j]:
        # A logger's stamps may jitter, or be too coarse to differ from row to row.
        is_rapid = columns.n >= _MANY_MOMENTS and step <= 1 and columns.distinct(j) > LONG_RUN
        return bool((ticks and step < 10) or is_rapid)
    if not ticks or is_named:
        return ticks
    is_large_or_fine = not columns.whole[j] or times.min() > 1e6
    return columns.n >= _MANY_MOMENTS and step != 1 and is_large_or_fine and columns.is_steady(j)
