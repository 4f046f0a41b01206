"""The output of `predict`, written batch by batch as the input arrives."""

from typing import Any

import numpy as np

from .console import write
from .escaping import DELIMITED, as_json
from .render import Table, show_blocks

Columns = dict[str, list[Any]]


def answer_columns(
    classes: list[str],
    predicted: np.ndarray,
    probabilities: np.ndarray | None,
    distances: np.ndarray | None,
) -> Columns:
    columns: Columns = {"label": [classes[c] for c in predicted.tolist()]}
    if probabilities is not None:
        columns |= {f"p_{name}": p for name, p in zip(classes, probabilities.T.tolist())}
    if distances is not None:
        columns["outlier"] = (distances > 1).tolist()
        columns["distance"] = distances.tolist()
    return columns


class PredictionWriter:
    """With no style, there is no header, and cells are separated by tabs."""

    def __init__(self, classes: list[str], style: str | None) -> None:
        self.classes = classes
        self.style = style
        self._header: list[str] = []
        self._table: list[list[Any]] = []

    def add(self, columns: Columns) -> None:
        is_first = not self._header
        if is_first:
            self._header = list(columns)
        # Every row has the columns of the first, though a later file may lack ids or groups.
        blank = [""] * len(columns["label"])
        columns = {name: columns.get(name, blank) for name in self._header}
        rows = zip(*columns.values())
        if self.style == "table":
            self._table += [[_rounded(value) for value in row] for row in rows]
        elif self.style == "json":
            records = (as_json(dict(zip(columns, row))) for row in rows)
            write(("[\n" if is_first else ",\n") + ",\n".join(records))
        else:
            self._write_lines(columns, with_header=is_first and bool(self.style))

    def _write_lines(self, columns: Columns, with_header: bool) -> None:
        separator, cell = DELIMITED[self.style or "tsv"]
        texts = {name: map(cell, column) for name, column in columns.items()}
        # Labels recur on every line of a long stream, so each is written out once.
        written = {name: cell(name) for name in self.classes}
        texts["label"] = map(written.__getitem__, columns["label"])
        lines = list(map(separator.join, zip(*texts.values())))
        if with_header:
            lines.insert(0, separator.join(map(cell, columns)))
        write("\n".join([*lines, ""]))

    def close(self) -> None:
        if self.style == "json":
            write("\n]\n" if self._header else "[]\n")
        elif self.style == "table" and self._header:
            show_blocks([Table(self._header, self._table, range(self._header.index("label") + 1))])


def _rounded(value: Any) -> Any:
    return f"{value:.3f}" if isinstance(value, float) else value
