"""Formats that hold a plain table, whose series may run across the page or down it."""

from collections.abc import Iterator
from typing import NamedTuple

from ..batch import Batch
from ..labelling.label_file import label_cells
from ..layout.reader import read_table
from ..request import Request
from ..sources.lines import Line
from ..sources.source import Source
from ..table.dialect import Dialect, whole_records
from .base import TABLE_OPTIONS, Format


class Lines(NamedTuple):
    blocks: Iterator[list[Line]]
    dialect: Dialect | None = None  # if the format knows it
    form: str = ""


class Tabular(Format):
    def lines(self, source: Source, request: Request) -> Lines:
        raise NotImplementedError

    def read(self, source: Source, request: Request) -> Iterator[Batch]:
        blocks, dialect, form = self.lines(source, request)
        return read_table(blocks, request, dialect, form)


class Delimited(Tabular):
    name = "delimited text"
    options = TABLE_OPTIONS | {"encoding"}
    is_text = True

    def lines(self, source: Source, request: Request) -> Lines:
        return Lines(whole_records(source.blocks()))

    def label_rows(self, source: Source) -> list[list[str]]:
        return label_cells([line for block in source.blocks() for line in block])
