"""The options for reading."""

from typing import NamedTuple

from ..errors import OptionError
from ..messages import Option

NO_COLUMN = "none"

DECIMAL_MARKS = ("point", "comma")
_RIVALS = (("labels", "label_from"), ("group_column", "group_from"))


def is_an_encoding(name: str) -> bool:
    """Tell whether text can be decoded with the codec of this name."""
    try:
        b"\0\0\0\0".decode(name)
    except (LookupError, ValueError):
        return False
    return True


class ReadOptions(NamedTuple):
    """The options for reading data, as the user gave them."""

    label_column: str | None = None
    id_column: str | None = None
    group_column: str | None = None
    axis_column: str | None = None
    ignore_columns: str | None = None
    keep_columns: str | None = None
    ignore_rows: str | None = None
    ignore_classes: str | None = None
    labels: str | None = None
    label_from: str | None = None
    group_from: str | None = None
    transpose: bool = False
    header: bool | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    window: str | None = None
    rate: float | None = None
    skip_unreadable: bool = False
    channels: str | None = None
    axis: str | None = None
    background: str | None = None
    axis_name: str | None = None

    def given(self) -> list[str]:
        """Return the names of the options that the user set."""
        defaults = self._field_defaults
        return [name for name, value in self._asdict().items() if value != defaults[name]]

    def checked(self) -> "ReadOptions":
        """Return the options, unless two of them do the same job."""
        for first, second in _RIVALS:
            if getattr(self, first) and getattr(self, second):
                template = "{first} and {second} do the same job. Give only one."
                raise OptionError(template, first=Option(first), second=Option(second))
        return self

    @property
    def names_the_labels(self) -> bool:
        return bool(self.label_column or self.labels or self.label_from)

    @property
    def channel_list(self) -> tuple[str, ...]:
        """The names or numbers in --channels."""
        return tuple(map(str.strip, self.channels.split(","))) if self.channels else ()
