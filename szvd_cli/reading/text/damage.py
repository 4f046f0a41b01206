"""The errors for a file that a library could not parse."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...data.errors import refuse_lack_of_room
from ...errors import SzvdError
from .source import Source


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
