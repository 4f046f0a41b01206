"""Base classes of formats, and delimited text, which is whatever no other format claims."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar, NamedTuple

from ...errors import OptionError, SzvdError
from ..batch import Batch
from ..errors import refuse_lack_of_room
from ..layout.reader import as_lines, read_table
from ..request import ReadRequest
from ..sources.lines import Line
from ..sources.source import Source
from ..table.dialect import Dialect, join_multiline_cells
from ..table.quirks import as_plain_lines

COLUMN_OPTIONS = frozenset(
    {"label_column", "id_column", "group_column", "ignore_columns", "keep_columns", "ignore_rows"}
)
TABLE_OPTIONS = COLUMN_OPTIONS | {"axis_column", "transpose", "header", "decimal"}


class Format:
    """Base class of formats."""

    name: ClassVar[str]  # as help and messages call it
    options: ClassVar[frozenset[str]] = frozenset()  # the fields of `ReadOptions` that it heeds
    # A text format is told by `source.first_words`, and is tried after every binary one.
    is_text: ClassVar[bool] = False
    is_annotated: ClassVar[bool] = False  # its labels are intervals in a unit that it fixes

    def recognises(self, source: Source) -> bool:
        """Tell whether the content is of this format, usually by `source.head`."""
        raise NotImplementedError

    def read(self, source: Source, request: ReadRequest) -> Iterator[Batch]:
        """Yield the series in batches as they arrive.

        A format must yield at least one, or raise.
        """
        raise NotImplementedError

    def label_rows(self, source: Source) -> list[list[str]]:
        """Return the cells of a file that is given to --labels."""
        raise SzvdError(f"{source.name}: is {self.name} data. Give the labels as text, one a line.")

    def label_lines(self, source: Source) -> list[Line]:
        """Return the same as lines, each of whose cells ends in the mark of split ones."""
        return as_lines((i, [*row, ""]) for i, row in enumerate(self.label_rows(source), 1))

    def sheet_titles(self, source: Source) -> list[str]:
        """Return what --sheet can name, of which there is at least one."""
        template = "{--sheet} does not apply to {source}, which is {name} data. Leave it out."
        raise OptionError(template, source=source.name, name=self.name)


@contextmanager
def reporting_damage(source: Source, format_name: str) -> Iterator[None]:
    """Turn whatever a parser raises into an error that says that the file is damaged."""
    try:
        yield
    except SzvdError:
        raise
    except Exception as error:  # libraries let through whatever their parsers raise
        refuse_lack_of_room(error, source.name)
        raise SzvdError(
            f"{source.name}: this {format_name} file is cut short or damaged. "
            "Copy or export it again."
        ) from error


class TableLines(NamedTuple):
    """A table as blocks of lines."""

    blocks: Iterator[list[Line]]
    dialect: Dialect | None = None  # if the format knows it
    form: str = ""


class Tabular(Format):
    """A format that only has to give lines, and gets all the rules of layout."""

    def lines(self, source: Source, request: ReadRequest) -> TableLines:
        """Return the lines of the table."""
        raise NotImplementedError

    def read(self, source: Source, request: ReadRequest) -> Iterator[Batch]:
        blocks, dialect, form = self.lines(source, request)
        return read_table(blocks, request, dialect, form)


class Delimited(Tabular):
    """Any text whose cells are separated by some mark."""

    name = "delimited text"
    options = TABLE_OPTIONS | {"encoding"}
    is_text = True

    def lines(self, source: Source, request: ReadRequest) -> TableLines:
        blocks = as_plain_lines(source.blocks()) if request.is_windowed else source.blocks()
        # A stray quote on a live stream must not hold up the lines after it.
        return TableLines(blocks if request.is_live else join_multiline_cells(blocks))

    def label_lines(self, source: Source) -> list[Line]:
        return [line for block in join_multiline_cells(source.blocks()) for line in block]
