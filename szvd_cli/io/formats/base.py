"""A format is a way to recognise its content, the options that apply to it, and a reader."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

from ...errors import SzvdError
from ..batch import Batch
from ..errors import refuse_lack_of_room
from ..request import ReadRequest
from ..sources.source import Source

COLUMN_OPTIONS = frozenset(
    {"label_column", "id_column", "group_column", "ignore_columns", "keep_columns", "ignore_rows"}
)
TABLE_OPTIONS = COLUMN_OPTIONS | {"axis_column", "transpose", "header", "decimal"}


class Format:
    """Every format derives from this class."""

    name: ClassVar[str]  # as help and messages call it
    options: ClassVar[frozenset[str]] = frozenset()  # the fields of `ReadOptions` that it heeds
    # A text format is told by `source.first_words`, and is tried after every binary one.
    is_text: ClassVar[bool] = False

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
