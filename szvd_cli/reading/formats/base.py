"""Base classes of formats, and delimited text, which is whatever no other format claims."""

from collections.abc import Iterator
from typing import ClassVar

from ...data.series import Batch
from ...errors import OptionError, SzvdError
from ..text.dialect import as_lines
from ..text.lines import Line
from ..text.matlab_file import MatlabFile
from ..text.source import Source
from ..text.text_table import RawTable

COLUMN_OPTIONS = frozenset(
    {"label_column", "id_column", "group_column", "ignore_columns", "keep_columns", "ignore_rows"}
)
TABLE_OPTIONS = COLUMN_OPTIONS | {"axis_column", "transpose", "header", "decimal"}
Content = Iterator[Batch] | RawTable | MatlabFile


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

    def read(self, source: Source) -> Content:
        """Return a table, some variables, or at least one batch of series, as they arrive."""
        raise NotImplementedError

    def label_rows(self, source: Source) -> list[list[str]]:
        """Return the cells of a file that is given to --labels."""
        raise SzvdError(f"{source.name}: is {self.name} data. Give the labels as text, one a line.")

    def label_lines(self, source: Source) -> list[Line]:
        """Return the same as lines, each of whose cells ends in the mark of split ones."""
        return as_lines((i, [*row, ""]) for i, row in enumerate(self.label_rows(source), 1))

    def started_at(self, source: Source) -> float | None:
        """Return when the file's own clock reads 0, in seconds since 1970, if it says."""
        return None

    def sheet_titles(self, source: Source) -> list[str]:
        """Return what --sheet can name, of which there is at least one."""
        template = "{--sheet} does not apply to {source}, which is {name} data. Leave it out."
        raise OptionError(template, source=source.name, name=self.name)


class Delimited(Format):
    """Any text whose cells are separated by some mark."""

    name = "delimited text"
    options = TABLE_OPTIONS | {"encoding"}
    is_text = True

    def read(self, source: Source) -> RawTable:
        return RawTable(source.blocks(), is_typed=True)

    def label_lines(self, source: Source) -> list[Line]:
        return [line for block in source.blocks() for line in block]
