"""Rows under a header that are not series: units, and further axes."""

from typing import NamedTuple

import numpy as np

from .. import axes
from ..request import Request
from ..table.grid import Grid
from .header import axis_rows


class HeaderRows(NamedTuple):
    names: list[str]
    n_more: int  # rows after the first
    remarks: list[str]


def read_header(grid: Grid, below: np.ndarray, request: Request) -> HeaderRows:
    """`below` holds the rows that follow the first."""
    names = grid.row(0)
    remarks = []
    count = 0
    if len(below) > 1 and _holds_units(grid, below[0]):
        remarks.append("a row of units")
        count += 1
    may_have_axes = request.options.axis_column is None and not request.declared.points
    for i in axis_rows(grid, below[count:], request.schema) if may_have_axes else ():
        count += 1
        is_number = np.isfinite(grid.values[i])
        over_numbers = [name for name, number in zip(names, is_number) if number]
        if axes.quantity(over_numbers) is None:
            names = [
                new if number else old for old, new, number in zip(names, grid.row(i), is_number)
            ]
            remarks.append(f"points named by {grid.row_title(i)}")
        else:
            remarks.append(f"a second axis in {grid.row_title(i)} skipped")
    return HeaderRows(names, count, remarks)


def _holds_units(grid: Grid, i: int) -> bool:
    row = grid.row(i)
    words = [row[j] for j in np.flatnonzero(np.isinf(grid.values[i]))]
    has_numbers = np.isfinite(grid.values[i]).any()
    return not has_numbers and len(words) > 3 and len(set(words[1:-1])) == 1
