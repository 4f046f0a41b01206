"""Detection of the rows at the top of a wide table that are names or axes."""

import re
from enum import Enum
from itertools import compress

import numpy as np

from ... import labels
from ...data import axes, names
from ...data.axis import Axis
from ...data.cells import COMMAS, LONG_RUN, UNIT, is_strictly_monotonic, parse_name
from ...data.schema import Schema
from ...errors import SzvdError
from ..text.dialect import PRESPLIT
from ..text.grid import CellGrid
from .request import ReadRequest

_ROWS_COMPARED = 200
_MOST_AXES = 2
_THOUSANDS = r"(?<![\d.,])([1-9]\d?\d?)[{0}](\d\d\d)(?![\d{0}])"


class FirstRow(Enum):
    """The things that a first row of numbers can be."""

    AXIS = "axis"
    SERIES = "series"
    UNCLEAR = "unclear"


def equal_rows(rows: np.ndarray, top: np.ndarray) -> np.ndarray:
    """Tell which rows have the values of `top`."""
    return np.all((rows == top) | (np.isnan(rows) & np.isnan(top)), axis=1)


def has_header(grid: CellGrid, schema: Schema | None) -> bool:
    """Decide whether the first row names the columns. Raise an error if that cannot be told."""
    if schema and _names_the_models_points(grid.row(0), schema):
        return True
    row = _FirstRowEvidence(grid, schema)
    if row.has_words_over_numbers():
        return True
    if len(row.top) < 3:
        return row.names_a_role
    with np.errstate(all="ignore"):
        kind = row.judge_numbers()
    if kind is FirstRow.UNCLEAR or (kind is FirstRow.SERIES and row.names_a_role):
        raise SzvdError(
            "{source}, {row_title}: this may be a series or the names of the points. Say which "
            "with {--header} or {--no-header}.",
            source=grid.source,
            row_title=grid.row_title(0),
        )
    return kind is FirstRow.AXIS


def read_header(
    grid: CellGrid, below: np.ndarray, request: ReadRequest
) -> tuple[list[str], int, list[str]]:
    """Return the columns' names, how many rows `below` go with them, and what those are."""
    header = grid.row(0)
    remarks = ["a row of units"] if len(below) > 1 and _holds_units(grid, below[0]) else []
    if request.options.axis_column is not None or request.declared.points:
        return header, len(remarks), remarks
    for i in axis_rows(grid, below[len(remarks) :], request.schema):
        is_number = np.isfinite(grid.values[i])
        if Axis.headed(list(compress(header, is_number))).values is None:
            header = np.where(is_number, grid.row(i), header).tolist()
            remarks.append(f"points named by {grid.row_title(i)}")
        else:
            remarks.append(f"a second axis in {grid.row_title(i)} skipped")
    return header, len(remarks), remarks


def without_thousands_marks(header: list[str], grid: CellGrid, schema: Schema | None) -> list[str]:
    """Write names such as 1,000 as 1000, where the mark is shown not to be the decimal one.

    The model's names show it, or the order of the axis, or else the table's own numbers.
    """
    joined = "\n".join(header)
    for mark in ",.":
        plain, count = re.subn(_THOUSANDS.format(mark), r"\1\2", joined)
        if not count or re.search(rf"\d[{mark}]\d", plain):
            continue  # a name such as 0,998 or 1,25 proves that it is the decimal mark
        own = plain.split("\n")
        known = set(schema.axis.headings) if schema else set()
        for_thousands = len(known & set(own)), _is_in_order(own), _is_not_decimal(mark, grid)
        for_decimals = len(known & set(header)), _is_in_order(header), False
        if for_thousands > for_decimals and len(own) == len(header):
            return own
    return header


def _is_in_order(header: list[str]) -> bool:
    numbers = names.numbers_in(list(compress(header, ~names.breaks_header_pattern(header))))
    return numbers is not None and bool(is_strictly_monotonic(numbers))


def _is_not_decimal(mark: str, grid: CellGrid) -> bool:
    """Tell whether the table's numbers have the other mark as their decimal one."""
    delimiter, decimal = grid.dialect
    if mark == ".":
        return decimal == "comma"  # only if stated, as an axis is often written with points
    if delimiter == PRESPLIT or decimal in COMMAS:
        return False  # cells that came as numbers say nothing of how text is written
    row = grid.values[-1]
    return decimal == "point" or bool((row[np.isfinite(row)] % 1).any())


def _holds_units(grid: CellGrid, i: int) -> bool:
    words = list(compress(grid.row(i), np.isinf(grid.values[i])))
    if np.isfinite(grid.values[i]).any():
        return False
    over_numbers = compress(grid.row(i), np.isfinite(grid.values[i + 1 :]).any(axis=0))
    is_one_word = len(words) > 3 and len(set(words[1:-1])) == 1
    return is_one_word or any(map(UNIT.fullmatch, over_numbers))


def stand_out_as_axes(rows: np.ndarray, n_tables: int = 1) -> np.ndarray:
    """Tell which series are one or two a table that run steadily, far from all the others."""
    is_axis = np.zeros(len(rows), dtype=bool)
    if rows.shape[1] < LONG_RUN or len(rows) < 4:
        return is_axis
    with np.errstate(all="ignore"):
        maybe = np.flatnonzero(is_strictly_monotonic(rows[:, :LONG_RUN]))
        steady = [
            i for i in maybe[: 3 * _ROWS_COMPARED * n_tables] if is_strictly_monotonic(rows[i])
        ]
        if not steady:
            return is_axis
        others = rows[np.setdiff1d(np.arange(len(rows)), steady)[:_ROWS_COMPARED]]
        if len(steady) <= min(_MOST_AXES * n_tables, len(rows) / 2):
            is_axis[steady] = [_far_from(rows[i], others) for i in steady]
    return is_axis


def axis_rows(grid: CellGrid, below: np.ndarray, schema: Schema | None) -> np.ndarray:
    """Return the first of the rows under a header, as long as they are axes too."""
    rows = grid.values[below[:_ROWS_COMPARED]]
    if not len(rows):
        return below
    rows = rows[:, np.isfinite(rows[0]) & ~np.isinf(rows[-1])]
    if rows.shape[1] > LONG_RUN:
        rows = rows[:, 1:]  # the corner may hold any number
    is_axis = stand_out_as_axes(rows)
    if rows.shape[1] >= LONG_RUN and is_strictly_monotonic(rows[0]):
        # It may say that it is one, or lack the label that the rows below it have.
        is_named = any(map(axes.is_axis_name, grid.row(below[0])[:3]))
        lacks_more = (
            np.isnan(grid.values[below[0]]).any() and not np.isnan(grid.values[below[-1]]).any()
        )
        is_alone = len(rows) > 3 and not is_strictly_monotonic(rows[1:]).any()
        is_axis[0] |= is_alone and (is_named or (lacks_more and bool(_evenly_spaced(rows[0]))))
        is_axis[0] |= _spans_the_models_axis(rows[0], schema)
    return below[: np.append(is_axis, False).argmin()]


def _spans_the_models_axis(values: np.ndarray, schema: Schema | None) -> bool:
    """Tell whether values that run one way do so over much the same range as the model's axis."""
    axis = schema.axis.values if schema else None
    if (
        axis is None
        or len(values) < LONG_RUN
        or axes.is_time(axis, schema.axis.name if schema else "")
    ):
        return False
    shared = min(values.max(), axis.max()) - max(values.min(), axis.min())
    return bool(shared > 0.8 * max(np.ptp(axis), np.ptp(values)))


def _names_the_models_points(first: list[str], schema: Schema) -> bool:
    wanted = set(map(names.point_key, schema.axis.headings))
    if len(wanted) < 3:
        return False
    found = wanted.intersection(map(names.point_key, first))
    return len(found) >= max(3, 0.8 * len(wanted))


class _FirstRowEvidence:
    """A comparison of the first row with the rows below it.

    `top` and `body` are their numeric columns.
    """

    def __init__(self, grid: CellGrid, schema: Schema | None) -> None:
        self.schema = schema
        texts = grid.row(0)
        values = grid.values[0].copy()
        below = grid.values[1 : _ROWS_COMPARED + 1]
        # Files that were joined repeat their header, which says nothing about the series.
        below = np.delete(below, axis_rows(grid, np.arange(1, len(below) + 1), schema) - 1, axis=0)
        below = below[~equal_rows(below, values)]
        for j in np.flatnonzero(np.isinf(values)):
            values[j] = parse_name(texts[j])
        numeric = np.isfinite(below).sum(axis=0) > np.isinf(below).sum(axis=0)
        if not numeric.any():
            numeric = ~np.isnan(values)
        words = np.flatnonzero(np.isinf(values))
        if schema:
            is_a_class = labels.match([texts[j] for j in words], schema.classes) >= 0
            words = words[~is_a_class]

        self.n_numbers = np.isfinite(values).sum()
        self.n_numeric_columns = numeric.sum()
        self.n_words_over_numbers = numeric[words].sum()
        self.lone_words = _lone_words(grid, words)
        self.names_a_role = any(map(names.is_metadata_name, self.lone_words))
        # A word that heads labels is a name, but one among ids is only another id.
        self.others_recur = any(
            2 * len(set(grid.column(j))) <= len(grid.values) for j in words[:10]
        )
        self.has_empty_corner = not texts[0]
        compared = np.flatnonzero(numeric & np.isfinite(values))
        if len(compared) > LONG_RUN:
            compared = compared[1:]  # the corner above the labels may hold any number
        self.top = values[compared]
        self.body = below[:, compared]

    def has_words_over_numbers(self) -> bool:
        """Tell whether most numeric columns begin with a word."""
        # With nothing below to compare, an id and a label may outnumber a very short series.
        if self.schema and not len(self.body) and self.n_numbers == self.schema.length:
            return False
        return bool(2 * self.n_words_over_numbers > self.n_numeric_columns)

    def _hints_at_a_header(self) -> bool:
        if self.names_a_role:
            return True
        return bool(len(self.body) and (self.n_words_over_numbers or self.has_empty_corner))

    def judge_numbers(self) -> FirstRow:
        """Decide whether a first row of numbers is an axis or a series."""
        is_far = _far_from(self.top, self.body)
        if not is_strictly_monotonic(self.top):
            # A series to be classified may well be strange; one to learn from is worth a question.
            if not is_far or self.schema:
                return FirstRow.SERIES
            return FirstRow.AXIS if self._hints_at_a_header() else FirstRow.UNCLEAR
        if is_far or self._hints_at_a_header() or _spans_the_models_axis(self.top, self.schema):
            return FirstRow.AXIS
        if _evenly_spaced(self.top) and (self._counts_up() or len(self.top) >= LONG_RUN):
            return self._judge_even_steps()
        return self._judge_uneven_steps()

    def _counts_up(self) -> bool:
        return bool(self.top[0] in (0, 1) and (np.diff(self.top) == 1).all())

    def _judge_even_steps(self) -> FirstRow:
        if _evenly_spaced(self.body).any():
            return FirstRow.SERIES
        if self._counts_up() or not len(self.body):
            return FirstRow.AXIS
        if self.schema:
            # A ramp among series to classify is a series; an axis would lie far from them.
            return FirstRow.SERIES
        return FirstRow.UNCLEAR if is_strictly_monotonic(self.body).any() else FirstRow.AXIS

    def _judge_uneven_steps(self) -> FirstRow:
        is_telling = len(self.top) >= LONG_RUN and len(self.body) >= 3
        stands_out = is_telling and not is_strictly_monotonic(self.body).any()
        if stands_out and self.lone_words and self.others_recur:
            return FirstRow.AXIS
        if stands_out and not self.schema and (self.lone_words or self.top[0] > 0):
            return FirstRow.UNCLEAR
        return FirstRow.SERIES


def _lone_words(grid: CellGrid, columns: np.ndarray) -> list[str]:
    """Return the words of the first row that do not come again below, as a label would."""
    if not len(columns):
        return []
    texts = grid.row(0)
    copies_of_row = equal_rows(grid.values, grid.values[0]).sum()
    return [texts[j] for j in columns[:10] if grid.column(j).count(texts[j]) <= copies_of_row]


def _evenly_spaced(rows: np.ndarray) -> np.ndarray:
    steps = np.diff(rows)
    usual = steps.mean(axis=-1, keepdims=True)
    return (np.abs(steps - usual) < 0.05 * np.abs(usual)).all(axis=-1)


def _far_from(top: np.ndarray, body: np.ndarray) -> bool:
    """Tell whether most of the first row lies well outside all the values below it."""
    known = body[np.isfinite(body)]
    if len(body) < 2 or not known.size:
        return False
    spread = np.ptp(known)
    is_outside = (top < known.min() - spread) | (top > known.max() + spread)
    return bool(is_outside.mean() > 0.5)
