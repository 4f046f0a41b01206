"""From a grid of cells to a data set."""

import numpy as np

from ..errors import SzvdError
from ..wording import counted
from . import cells, limits
from .columns import Columns
from .dataset import Dataset, Request
from .grid import Grid
from .header import has_header, repeats
from .layout import work_out

_TRANSPOSE = " If each series is a column, add --transpose."


def no_series(source: str, hint: str = "") -> SzvdError:
    return SzvdError(f"{source}: there are no series in it. Give one series a line.{hint}")


class Table:
    """The layout of a table, worked out from its first grid and kept for those that follow."""

    def __init__(self, grid: Grid, request: Request, form: list[str]) -> None:
        headed = request.options.header
        if headed is None:
            headed = has_header(grid, request.schema)
        self.request = request
        self.header = grid.row(0) if headed else None
        self._header_values = grid.values[0]
        self.rows = self.series_rows(grid, start=int(headed))
        if headed and len(self.rows) > 1 and self._holds_units(grid, self.rows[0]):
            self.rows, form = self.rows[1:], [*form, "a row of units"]
        if len(self.rows):
            self._settle(Columns(grid, self.rows, self.header), form)

    def series_rows(self, grid: Grid, start: int = 0) -> np.ndarray:
        """The rows from `start` on, without copies of the header, as in files that were joined."""
        rows = np.arange(start, len(grid.values))
        if self.header:
            alike = rows[repeats(grid.values[start:], self._header_values)]
            rows = np.delete(rows, [i - start for i in alike if grid.row(i) == self.header])
        if grid.transposed:
            empty = np.flatnonzero(np.isnan(grid.values[rows]).all(axis=1))
            rows = np.delete(rows, [i for i in empty if not any(grid.row(rows[i]))])
        return rows

    @staticmethod
    def _holds_units(grid: Grid, i: int) -> bool:
        row = grid.row(i)
        words = [row[j] for j in np.flatnonzero(np.isinf(grid.values[i]))]
        return (
            not np.isfinite(grid.values[i]).any() and len(words) > 3 and len(set(words[1:-1])) == 1
        )

    def _settle(self, columns: Columns, form: list[str]) -> None:
        grid = columns.grid
        if not grid.transposed and len(self.rows) > 3:
            # Series in columns put whole rows of labels above the numbers.
            for i in self.rows[:3]:
                words = np.flatnonzero(np.isinf(grid.values[i]) & ~columns.textual)
                if len(words) > max(2, columns.width / 2):
                    raise cells.bad_cell(grid.place(i, words[0]), grid.row(i)[words[0]], _TRANSPOSE)
        for j in np.flatnonzero(columns.textual)[:20]:
            if cells.is_doubtful(cell := columns.cells(j)[0]) and np.isinf(columns.values[0, j]):
                raise cells.bad_cell(grid.place(self.rows[0], j), cell)
        self.layout = layout = work_out(columns, self.request)
        roles = {"labels": layout.label, "ids": layout.id, "groups": layout.group}
        form = [*form, *(["series in columns"] if grid.transposed else [])]
        form.append("a header" if self.header else "no header")
        form += [f"{role} in {columns.title(j)}" for role, j in roles.items() if j is not None]
        if layout.notes:
            form.append(f"not using {columns.titles(layout.notes)}")
        self.form = ", ".join(form)
        # For a model, the layout has already put the points in its order.
        named = self.header and not self.request.schema
        self.names = [columns.name(j) for j in layout.points] if named else None
        self.label_name, self.id_name = columns.name(layout.label), columns.name(layout.id)
        first, count = layout.points[0], len(layout.points)
        in_one_run = layout.points == list(range(first, first + count))
        self._points = slice(first, first + count) if in_one_run else np.array(layout.points)
        if self.request.schema and self.header and not self.request.schema.names:
            layout.notices.append(
                f"{grid.source}: {grid.row_title(0)} is read as a header, and the "
                f"{counted(count, 'point')} are taken in order, as those trained on had no names."
            )

    def dataset(self, grid: Grid, rows: np.ndarray) -> Dataset:
        layout, schema = self.layout, self.request.schema
        limits.check_shape(grid.source, len(rows), len(layout.points))
        X = (grid.values if len(rows) == len(grid.values) else grid.values[rows])[:, self._points]
        if bad := cells.first_bad(X):
            i, j = rows[bad[0]], layout.points[bad[1]]
            raise cells.bad_cell(grid.place(i, j), grid.row(i)[j])
        for i in np.flatnonzero(np.isnan(X[:, 0])):
            if np.isnan(X[i]).all():
                raise cells.no_values(f"{grid.source}, {grid.row_title(rows[i])}")

        def text(j: int | None, required: str = "") -> list[str] | None:
            if j is None:
                return None
            column = grid.column(j)
            column = [column[i] for i in rows]
            if required and "" in column:
                place = grid.place(rows[column.index("")], j)
                raise SzvdError(
                    f"{place}: the {required} is empty. Fill it in or remove the series."
                )
            return column

        # A model of several channels takes them end to end from a flat table.
        channels = schema.channels if schema and X.shape[1] % schema.channels == 0 else 1
        needs_labels = self.request.needs_labels and not self.request.options.labels
        return Dataset(
            X.reshape(len(X), channels, -1),
            grid.source,
            labels=text(layout.label, "label" if needs_labels else ""),
            ids=text(layout.id),
            groups=text(layout.group, "group"),
            names=self.names,
            label_name=self.label_name,
            id_name=self.id_name,
            form=self.form,
            notices=list(layout.notices),
        )
