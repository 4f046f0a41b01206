"""The output of `predict`, written batch by batch as the input arrives."""

from typing import Any

import numpy as np

from .console import write
from .render import Table, show_blocks
from .text import DELIMITED, as_json


class PredictionWriter:
    """With no style, bare labels, or tsv if there are extra columns."""

    def __init__(
        self, classes: list[str], style: str | None, has_extras: bool, names_files: bool
    ) -> None:
        self.classes = classes
        self.style = style or ("tsv" if has_extras else None)
        self._shows_ids = bool(self.style) or names_files
        self._header: list[str] = []
        self._table: list[list[Any]] = []

    def add(
        self,
        predicted: np.ndarray,
        ids: list[str] | None,
        probabilities: np.ndarray | None,
        outliers: np.ndarray | None,
    ) -> None:
        first = not self._header
        columns: dict[str, list[Any]] = {"id": ids} if ids and self._shows_ids else {}
        columns["label"] = [self.classes[c] for c in predicted.tolist()]
        if probabilities is not None:
            columns |= {f"p_{name}": p for name, p in zip(self.classes, probabilities.T.tolist())}
        if outliers is not None:
            columns["outlier"] = outliers.tolist()
        self._header = list(columns)
        rows = zip(*columns.values())
        if self.style == "table":
            self._table += [
                [f"{v:.3f}" if isinstance(v, float) else v for v in row] for row in rows
            ]
        elif self.style == "json":
            records = (as_json(dict(zip(columns, row))) for row in rows)
            write(("[\n" if first else ",\n") + ",\n".join(records))
        else:
            separator, cell = DELIMITED[self.style or "tsv"]
            written = {name: cell(name) for name in self.classes}
            texts = [
                map(written.__getitem__ if name == "label" else cell, column)
                for name, column in columns.items()
            ]
            header = [separator.join(map(cell, columns))] if first and self.style else []
            write("\n".join([*header, *map(separator.join, zip(*texts)), ""]))

    def close(self) -> None:
        if self.style == "json":
            write("\n]\n")
        elif self.style == "table":
            show_blocks([Table(self._header, self._table, range(self._header.index("label") + 1))])
