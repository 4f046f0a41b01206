"""Text with tabs, commas, semicolons, bars or spaces between its cells."""

from ..label_file import label_cells
from ..request import Request
from ..source import Source
from ..table.dialect import whole_records
from .base import TABLE_OPTIONS
from .tabular import Lines, Tabular


class Delimited(Tabular):
    name = "delimited text"
    options = TABLE_OPTIONS | {"encoding"}
    is_text = True

    def lines(self, source: Source, request: Request) -> Lines:
        return Lines(whole_records(source.blocks()))

    def label_rows(self, source: Source) -> list[list[str]]:
        return label_cells([line for block in source.blocks() for line in block])
