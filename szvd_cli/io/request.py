"""What is asked of a reader."""

from typing import NamedTuple

from ..dataset import KnownRoles, Schema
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


class DeclaredColumns(NamedTuple):
    """The roles that a file itself declares, which spare guessing."""

    label: int | None = None
    points: tuple[int, ...] = ()
    notes: tuple[int, ...] = ()


class ReadRequest(NamedTuple):
    """The user's options, and what the series are being read for."""

    source: str  # as messages name it
    options: ReadOptions = ReadOptions()
    schema: Schema | None = None  # of the model that the series are for
    needs_labels: bool = True
    streaming: bool = False  # hand over series as they arrive
    is_live: bool = False  # it is a pipe of rows for windows, on which no bad line ends the run
    is_multifile: bool = False  # it is one file of several, and so may well be a single series
    declared: DeclaredColumns = DeclaredColumns()
    is_in_a_named_class: bool = False  # its folder or its name says which class it is of
    has_class_field: bool = False  # a template gives its class, so that no column does
    roles_before: KnownRoles = ()  # of an earlier file of the same folder
    wanted_range: tuple[float, float] | None = None  # of the axis, if the rest will be cropped
    wants_a_stream: bool = False  # see `Dataset.stream`
    is_in_memory: bool = False
    force: bool = False  # even a recording that is too slow for the model is cut

    @property
    def known_roles(self) -> KnownRoles:
        """The roles that the columns had before, unless other channels are now asked for."""
        if not self.schema:
            return self.roles_before
        return () if self.options.channels else self.schema.roles

    @property
    def given_channels(self) -> tuple[str, ...]:
        """The names or numbers in --channels."""
        return (
            tuple(map(str.strip, self.options.channels.split(","))) if self.options.channels else ()
        )

    @property
    def wanted_channels(self) -> tuple[str, ...]:
        """Those that are given, or else those that the model remembers."""
        return self.given_channels or tuple(self.schema.chosen_channels if self.schema else ())

    @property
    def is_windowed(self) -> bool:
        return bool(self.schema.window_spec if self.schema else self.options.window)

    @property
    def orientation_is_explicit(self) -> bool:
        """Whether the user has said what a row is, so that it is not to be doubted."""
        return self.options.axis_column is not None

    @property
    def may_label_itself(self) -> bool:
        """Whether no folder and no option gives the class, so that a file's own may."""
        return not self.is_in_a_named_class and not self.has_other_labels

    @property
    def has_other_labels(self) -> bool:
        return bool(self.options.labels or self.options.label_from or self.has_class_field)

    @property
    def needs_metadata(self) -> bool:
        """Whether the series are to be fitted, so that unused columns could be confounders."""
        return self.schema is None and (self.needs_labels or self.is_multifile)

    @property
    def needs_label_column(self) -> bool:
        """Whether labels are needed, and can come from nowhere but the table itself."""
        return self.needs_labels and not self.has_other_labels
