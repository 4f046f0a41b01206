"""What a format is: a way to recognise its content, the options that apply, and a reader."""

from collections.abc import Iterator
from typing import ClassVar

from ...dataset import Dataset
from ...errors import SzvdError
from ..request import Request
from ..source import Source

COLUMN_OPTIONS = frozenset({"label_column", "id_column", "group_column", "ignore_columns"})
TABLE_OPTIONS = COLUMN_OPTIONS | {"transpose", "header", "decimal"}


class Format:
    name: ClassVar[str]  # as help and messages call it
    options: ClassVar[frozenset[str]] = frozenset()  # the fields of `ReadOptions` that it heeds
    # A text format is told by `source.first_words`, and is tried after every binary one.
    is_text: ClassVar[bool] = False

    def recognises(self, source: Source) -> bool:
        raise NotImplementedError

    def read(self, source: Source, request: Request) -> Iterator[Dataset]:
        """The series, in one part or, as they arrive, in several."""
        raise NotImplementedError

    def label_rows(self, source: Source) -> list[list[str]]:
        """The cells of a file that is given to --labels."""
        raise SzvdError(f"{source.name}: is {self.name} data. Give the labels as text, one a line.")
