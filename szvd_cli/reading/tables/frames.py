"""The one reader of data frames, which gives them the rules of layout that a file would get."""

from contextlib import suppress
from typing import Any

import numpy as np

from ...data import cells, dates, names
from ...data.arrays import as_batch, column_names, is_frame
from ...data.errors import no_series
from ...data.schema import Schema
from ...data.series import Batch
from ...errors import SzvdError
from ..infer.columns import ColumnProfiles
from ..infer.orientation import TableOutline, is_declared_long, is_long, may_be_long
from ..infer.request import ReadRequest
from ..options import NO_COLUMN
from ..text.dialect import PRESPLIT, Dialect
from ..text.grid import CellGrid, ColumnStore
from .table import read_columns, read_wide_grid

# Roles are judged on the first rows, and on a few after every so many more, as in a file.
_FIRST_ROWS = 20_000
_LATER_ROWS = 100
_DIALECT = Dialect(PRESPLIT, "point")


class FrameGrid(CellGrid):
    """The cells of a data frame, perhaps under its header. Numbers never pass through text."""

    is_text = False

    def __init__(self, frame: Any, source: str, header: list[str] | None = None) -> None:
        self._frame = frame
        self._top = [header] if header else []
        lines = [(i + 1, "") for i in range(-len(self._top), len(frame))]
        super().__init__(source, lines, _DIALECT, frame.shape[1])

    def _parse(self) -> np.ndarray:
        values = np.empty((len(self.lines), self.width))
        is_numeric = np.array([dtype.kind in "iuf" for dtype in self._frame.dtypes])
        numbers = self._frame.iloc[:, is_numeric].to_numpy(dtype=float, na_value=np.nan)
        values[len(self._top) :, is_numeric] = numbers
        for header in self._top:
            values[0] = cells.parse_cells(header, "point")
        for j in np.flatnonzero(~is_numeric).tolist():
            values[:, j] = self._parse_column(j, self._field(j), is_odd=True)
        return values

    def _cells(self, i: int) -> list[str]:
        if i < len(self._top):
            return self._top[i]
        return _as_cells(self._frame.iloc[[i - len(self._top)]].astype(object).iloc[0])

    def _field(self, j: int) -> list[str]:
        if j in self._coded:
            return super()._field(j)
        return [header[j] for header in self._top] + _as_cells(self._frame.iloc[:, j])

    def cell(self, i: int, j: int) -> str:
        return self._cells(i)[j]

    def line_title(self, number: int) -> str:
        return f"row {number}" if number else "the header"


def _as_cells(values: Any) -> list[str]:
    """Write a pandas series as a file would have it."""
    is_missing = values.isna().tolist()
    if values.dtype.kind == "M":
        values = values.astype(str)
    texts = (
        f"{one:.15g}" if isinstance(one, float) else str(one).strip() for one in values.tolist()
    )
    return ["" if missing else text for text, missing in zip(texts, is_missing)]


def are_frames(X: Any) -> bool:
    """Tell whether X is a list of data frames."""
    return isinstance(X, list | tuple) and bool(X) and all(map(is_frame, X))


def read_frame(frame: Any, request: ReadRequest, as_long: bool = False) -> Batch:
    """Read a frame as the table that it would be in a file. `as_long` rules out a wide one."""
    if not frame.size:
        raise no_series(request.source)
    table = _with_plain_columns(frame, request)
    header = _header(table)
    later = np.arange(len(table))
    sample = table.iloc[(later < _FIRST_ROWS) | (later % _FIRST_ROWS < _LATER_ROWS)]
    outline = TableOutline(table.shape[1], len(sample), PRESPLIT.join(header or []), _DIALECT)

    if as_long or may_be_long(outline, request):
        columns = ColumnProfiles(FrameGrid(sample, request.source), later[: len(sample)], header)
        if as_long or _is_long(columns, request):
            grid = FrameGrid(table, request.source)
            store = ColumnStore(grid)
            store.add(grid)
            return read_columns(store, columns, request, [header] if header else [])
    if request.schema and _holds_only_points(frame, request.schema):
        return as_batch(frame, request.source, "a data frame")
    return _read_wide(table, header, request)


def _with_plain_columns(frame: Any, request: ReadRequest) -> Any:
    """Make a column of an index that says something, and numbers of durations."""
    index = frame.index
    holds_times = index.dtype.kind in "Mm" or dates.look_like_dates(list(map(str, index[:3])))
    if index.name is not None or holds_times:
        frame = frame.rename_axis(index.name or "").reset_index(allow_duplicates=True)
    frame = frame.copy(deep=False)
    for j, dtype in enumerate(frame.dtypes):
        if dtype.kind == "m":
            frame.isetitem(j, frame.iloc[:, j].dt.total_seconds())
            frame.columns = [*frame.columns[:j], "time (s)", *frame.columns[j + 1 :]]
        elif dtype.kind == "b" and request.schema:  # in training they may be the classes
            frame.isetitem(j, frame.iloc[:, j].astype("Float64"))
    return frame


def _header(frame: Any) -> list[str] | None:
    """Return the names of the columns, unless they are pandas' own 0, 1, 2."""
    header = [str(name).strip() for name in frame.columns]
    return None if header == list(map(str, range(len(header)))) else header


def _is_long(columns: ColumnProfiles, request: ReadRequest) -> bool:
    with suppress(SzvdError):
        return is_declared_long(request) or is_long(columns, request)
    return columns.width <= 2 or len(request.known_roles) == columns.width


def _holds_only_points(frame: Any, schema: Schema) -> bool:
    """Tell whether a frame is an array of the model's series, in which nothing is to be guessed."""
    own = column_names(frame) or []
    if any(dtype.kind not in "biuf" for dtype in frame.dtypes) or names.split_channels(own)[0]:
        return False
    if len(own) == schema.n_values:
        return True
    has_notes = names.breaks_header_pattern(own).any() or {schema.label_name, schema.id_name} & set(
        own
    )
    return schema.resample and not has_notes


def _read_wide(frame: Any, header: list[str] | None, request: ReadRequest) -> Batch:
    grid = FrameGrid(frame, request.source, header)
    options = request.options._replace(header=header is not None)
    if request.schema:
        options = options._replace(axis_column=NO_COLUMN)  # every row must get its answer
    if options.transpose:
        grid.transpose()
    return read_wide_grid(grid, request._replace(options=options), "a data frame")
