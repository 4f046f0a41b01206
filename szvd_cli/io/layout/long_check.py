"""Noticing a long table before its rows are taken for series."""

import numpy as np

from ...errors import SzvdError
from .. import axes, dates
from ..request import Request
from .columns import Columns
from .roles import Layout

_MOST_POINTS = 16  # a long table has few columns, or else ids that repeat
_FEWEST_ROWS = 8


def refuse_long_table(columns: Columns, layout: Layout, request: Request) -> None:
    options = request.options
    is_settled = options.axis_column is not None or options.transpose
    ids_repeat = layout.id is not None and _FEWEST_ROWS * columns.distinct(layout.id) <= columns.n
    is_wide = len(layout.points) > _MOST_POINTS and not ids_repeat
    if is_settled or is_wide or columns.n < _FEWEST_ROWS:
        return
    if axes.quantity(columns.names(layout.points)) is not None and len(layout.points) > 3:
        return
    for j in [*layout.points[:3], *layout.notes[:10]]:
        is_named = axes.names_an_axis(columns.name(j))
        values = _as_numbers(columns, j)
        if values is None:
            continue
        if _sweeps_again_and_again(values) and (is_named or len(layout.points) <= 8):
            raise SzvdError(
                f"{request.source}: {columns.title(j)} goes over the same values again and again, "
                "so each row is one point of a series, not a whole one. Read it as a long table "
                f"with --axis-column {columns.spelling(j)}, or row by row with --axis-column none."
            )
        is_steady = j in layout.points and axes.ticks(values)
        if is_named and is_steady and not options.label_column:
            raise SzvdError(
                f"{request.source}: {columns.title(j)} runs steadily down the page, so each row is "
                "one moment of a recording, and this is no table of series. Add a column that says "
                f"which series each row belongs to, and give --axis-column {columns.spelling(j)}; "
                "or give each series a file. To take the rows as series, add --axis-column none."
            )


def _as_numbers(columns: Columns, j: int) -> np.ndarray | None:
    """Words are numbered in their order, which serves for dates as far as recurring goes."""
    if not columns.textual[j]:
        return columns.values[:, j] if np.isfinite(columns.values[:, j]).all() else None
    if dates.look_like(columns.cells(j)):
        return np.unique(columns.cells(j), return_inverse=True)[1]
    return None


def _sweeps_again_and_again(values: np.ndarray) -> bool:
    """Whether many evenly spread values each come about equally often, as those of an axis do."""
    distinct, times = np.unique(values, return_counts=True)
    if len(distinct) < _FEWEST_ROWS or np.median(times) < 2:
        return False
    is_a_grid = np.mean(times == times.max()) > 0.5
    steps = np.diff(values)
    runs_on = max(np.mean(steps > 0), np.mean(steps < 0)) > 0.85
    return bool(runs_on or (is_a_grid and axes.ticks(distinct)))
