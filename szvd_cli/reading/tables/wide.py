"""Reading of a wide table, with a series in each row, by its layout."""

from functools import partial
from itertools import repeat

import numpy as np

from ... import limits
from ...data import cells
from ...data.errors import empty_cell, no_values
from ...data.series import Batch, Fact, Series
from ..infer.columns import JOINT
from ..infer.wide import WideLayout
from ..text.grid import CellGrid
from ..text.quirks import unguarded


def read_rows(grid: CellGrid, rows: np.ndarray, wide: WideLayout) -> Batch:
    """Return some rows of a grid as series."""
    layout, source = wide.layout, grid.source
    X = _measurements(grid, rows, wide.points).reshape(len(rows), wide.n_channels, -1)

    def texts(j: int) -> list[str]:
        column = grid.column(j)
        return [unguarded(column[i]) for i in rows.tolist()]

    parts = list(map(texts, layout.groups))
    for j, part in zip(layout.groups, parts):
        if "" in part:
            raise empty_cell(grid.location(rows[part.index("")], j), "group")
    facts = [
        map(partial(Fact, layout.name_of(j), layout.option_value(j)), texts(j))
        for j in layout.metadata
    ]
    shared = wide.axis, wide.channel_names, source
    series = [
        Series(values, f"{source}, {grid.row_title(i)}", *shared, name, label, group, metadata)
        for values, i, name, label, group, metadata in zip(
            X,
            rows.tolist(),
            texts(layout.ids[0]) if layout.ids else repeat(None),
            repeat(None) if layout.label is None else texts(layout.label),
            map(JOINT.join, zip(*parts)) if parts else repeat(None),
            zip(*facts) if facts else repeat(()),
        )
    ]
    return Batch(series, wide.how_read, layout, layout.heading(layout.label), wide.notices)


def _measurements(grid: CellGrid, rows: np.ndarray, points: list[int]) -> np.ndarray:
    limits.check_shape(grid.source, len(rows), len(points))
    X = grid.values[_as_index(rows.tolist())][:, _as_index(points)]
    bad = cells.first_invalid(X)
    if bad:
        i, j = rows[bad[0]], points[bad[1]]
        raise cells.invalid_cell_error(grid.location(i, j), grid.row(i)[j])
    for i in np.flatnonzero(np.isnan(X[:, 0])):
        if np.isnan(X[i]).all():
            raise no_values(f"{grid.source}, {grid.row_title(rows[i])}")
    return X


def _as_index(positions: list[int]) -> slice | np.ndarray:
    """Return a slice where one will do, as that spares a copy of the table."""
    first = positions[0]
    if positions == list(range(first, first + len(positions))):
        return slice(first, first + len(positions))
    return np.array(positions)
