"""These are the few other readings that are tried when one is in doubt."""

from collections.abc import Iterable
from typing import Any

from ..errors import OtherReading
from .request import NO_COLUMN

_WINDOWS = ("2s", "200ms", "256", "50", "10")
FIRST_WORD = "^([A-Za-z]+)"
FIRST_WORDS = "^([A-Za-z]+(?:[_ -][A-Za-z]+)*)"
ALL_BUT_A_LAST_NUMBER = r"^(.*?[^\W_])[\W_]*\d*$"

IN_COLUMNS = OtherReading([{"transpose": True}])
IN_ROWS = OtherReading([{"axis_column": NO_COLUMN}])
IN_ROWS_ALL_THE_SAME = IN_ROWS._replace(insists=True)


def in_windows(**options: Any) -> OtherReading:
    """Take the rows for moments of recordings, to be cut into the longest windows that suit."""
    return OtherReading([options | {"window": window} for window in _WINDOWS])


def by_a_column(option: str, columns: Iterable[str], **options: Any) -> OtherReading:
    """Give an option such as `id_column` each of some columns in turn."""
    return OtherReading([options | {option: column} for column in columns])


def labels_in_names() -> list[OtherReading]:
    """Take the classes from the ids: their first word, or all the words before a number."""
    return [OtherReading([{"label_from": pattern}]) for pattern in (FIRST_WORD, FIRST_WORDS)]


def insisting(**options: Any) -> OtherReading:
    """Keep the reading as it is, by options that say so."""
    return OtherReading([options], insists=True)
