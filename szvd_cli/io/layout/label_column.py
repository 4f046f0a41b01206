"""Finding the labels of a training table when the user has not named their column."""

from collections import Counter

import numpy as np

from ...errors import NoLabelsError, SzvdError
from ...wording import listed
from .. import names
from ..request import Request
from .columns import Columns
from .long_check import refuse_long_table
from .roles import Layout

# The archive has sets with one series a class, but none with more classes than this.
_MOST_CLASSES_OF_ONE = 60


def find_label(columns: Columns, layout: Layout, request: Request) -> None:
    required = request.needs_label_column
    candidates = _candidates(columns, layout, required)
    if len(candidates) == 1:
        layout.label = candidates[0]
    elif not required:
        layout.set_aside(candidates)
    elif candidates:
        refuse_long_table(columns, layout, request)
        raise SzvdError(
            f"{request.source}: {columns.titles(sorted(candidates))} could each hold the labels. "
            "Name the right one with --label-column, and any that is not a point of the series "
            "with --ignore-columns."
        )
    else:
        refuse_long_table(columns, layout, request)
        raise _no_labels(columns, layout, request)


def _no_labels(columns: Columns, layout: Layout, request: Request) -> NoLabelsError:
    ways = ["Name the column with --label-column"]
    if any(columns.textual[j] for j in layout.notes):
        ways.append("take the class from the ids with --label-from '^([A-Za-z]+)'")
    ways.append("give the labels with --labels FILE")
    if not request.options.transpose and not request.declared.points:
        ways.append("add --transpose if each series is a column")
    return NoLabelsError(
        f"{request.source}: no column looks like class labels, which repeat from series to "
        f"series; the first holds measurements or ids. {listed(ways, last='or')}."
    )


def _candidates(columns: Columns, layout: Layout, required: bool) -> list[int]:
    by_name = [j for j in layout.notes if names.names_labels(columns.name(j))]
    if by_name:
        return by_name
    notes = [j for j in layout.notes if not names.names_ids(columns.name(j))]
    # Of the columns that make a group, one may be the label, but not one that is the whole group.
    if len(layout.groups) == 1 or any(
        _values_recur(columns, j) for j in notes if j not in layout.groups
    ):
        notes = [j for j in notes if j not in layout.groups]
    in_notes = [j for j in notes if _values_recur(columns, j)]
    at_edges = [j for j in columns.whole_edges(layout.points) if _values_recur(columns, j)]
    if not columns.named_for_good(layout.points):
        return in_notes + at_edges or _by_convention(columns, layout, required)
    on_an_axis = names.axis(columns.names(layout.points)) is not None
    if in_notes or on_an_axis or not required:
        return in_notes
    return at_edges


def _values_recur(columns: Columns, j: int) -> bool:
    """Whether a column is mostly filled, with few enough values to be classes."""
    share = 0.6 if columns.whole[j] else 0.34
    is_filled = 2 * columns.cells(j).count("") < columns.n
    return is_filled and 1 < columns.distinct(j) <= max(2, share * columns.n)


def _by_convention(columns: Columns, layout: Layout, required: bool) -> list[int]:
    """With no names to go by, labels come first, as in the archive, or else last."""
    found = _ends_with_few_values(columns, layout.points)
    if found:
        return found
    if not required or not layout.points:
        return [j for j in columns.whole_edges(layout.points) if j == 0]
    # What is left: small classes, classes of one, or a single class, which is reported later.
    notes = [j for j in layout.notes if j not in layout.groups]
    for j in notes:
        if _words_may_be_labels(columns, j):
            return [j]
    first = layout.points[0]
    if not notes and _numbers_may_be_labels(columns, first):
        return [first]
    return []


def _ends_with_few_values(columns: Columns, points: list[int]) -> list[int]:
    """The end column that has far fewer values than its neighbours; both, if it is unclear."""
    if points and columns.counts_rows(points[0]):
        points = points[1:]
    if len(points) < 2:
        return []
    inner = points[1:-1][:: max(1, len(points) // 9)]
    usual = np.median([len(np.unique(columns.values[:, j])) for j in inner or points])

    def has_few_values(j: int) -> bool:
        is_filled = 2 * np.isnan(columns.values[:, j]).sum() < columns.n
        return bool(is_filled and 1 < columns.distinct(j) <= min(usual, columns.n) / 2)

    first = points[0]
    last = points[-1]
    if has_few_values(first):
        return [first]
    if not has_few_values(last):
        return []
    if columns.distinct(first) > 1 and _smallest_class(columns, first) > 1:
        return [first, last]
    return [last]


def _smallest_class(columns: Columns, j: int) -> int:
    return min(Counter(columns.cells(j)).values())


def _may_be_one_series_a_class(columns: Columns) -> bool:
    return columns.n <= _MOST_CLASSES_OF_ONE and not columns.header


def _words_may_be_labels(columns: Columns, j: int) -> bool:
    if not columns.textual[j]:
        return False
    if columns.distinct(j) < columns.n:
        return True
    like_ids = any(map(str.isdigit, "".join(columns.cells(j))))
    return _may_be_one_series_a_class(columns) and not like_ids


def _numbers_may_be_labels(columns: Columns, j: int) -> bool:
    if not columns.whole[j]:
        return False
    if not columns.fractional:
        # Among whole measurements, only a column in which every value recurs stands out.
        return _smallest_class(columns, j) > 1 or columns.distinct(j) <= 2
    if columns.distinct(j) < columns.n:
        return True
    numbers_classes = np.isin(columns.values[:, j], range(-1, columns.n + 1)).all()
    return _may_be_one_series_a_class(columns) and bool(numbers_classes)
