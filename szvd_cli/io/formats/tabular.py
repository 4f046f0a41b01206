"""These formats hold a plain table, which may be wide or long."""

from collections.abc import Iterator
from typing import NamedTuple

from ..batch import Batch
from ..labelling.label_file import label_cells
from ..layout.reader import read_table
from ..request import ReadRequest
from ..sources.lines import Line
from ..sources.source import Source
from ..table.arduino import as_plain_lines
from ..table.dialect import Dialect, join_multiline_cells
from .base import TABLE_OPTIONS, Format


class TableLines(NamedTuple):
    """A tabular format gives its table as blocks of lines."""

    blocks: Iterator[list[Line]]
    dialect: Dialect | None = None  # if the format knows it
    form: str = ""


class Tabular(Format):
    """A format of this kind only has to give lines, and gets all the rules of layout."""

    def lines(self, source: Source, request: ReadRequest) -> TableLines:
        """Return the lines of the table."""
        raise NotImplementedError

    def read(self, source: Source, request: ReadRequest) -> Iterator[Batch]:
        blocks, dialect, form = self.lines(source, request)
        return read_table(blocks, request, dialect, form)


class Delimited(Tabular):
    """This format is any text whose cells are separated by some mark."""

    name = "delimited text"
    options = TABLE_OPTIONS | {"encoding"}
    is_text = True

    def lines(self, source: Source, request: ReadRequest) -> TableLines:
        blocks = as_plain_lines(source.blocks()) if request.is_windowed else source.blocks()
        # A stray quote on a live stream must not hold up the lines after it.
        return TableLines(blocks if request.is_live else join_multiline_cells(blocks))

    def label_rows(self, source: Source) -> list[list[str]]:
        return label_cells([line for block in source.blocks() for line in block])
