"""Text with tabs, commas, semicolons, bars or spaces between its cells."""

from collections.abc import Iterator

from ...dataset import Dataset
from ..label_file import label_cells
from ..layout.reader import read_lines
from ..request import Request
from ..source import Source
from ..table.dialect import whole_records
from .base import TABLE_OPTIONS, Format


class Delimited(Format):
    name = "delimited text"
    options = TABLE_OPTIONS | {"encoding"}
    is_text = True

    def read(self, source: Source, request: Request) -> Iterator[Dataset]:
        return read_lines(whole_records(source.blocks()), request)

    def label_rows(self, source: Source) -> list[list[str]]:
        return label_cells([line for block in source.blocks() for line in block])
