"""A request tells a reader beforehand what is wanted of it."""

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
    """These are the options for reading data, as the user gave them."""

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
    """A file may itself declare the roles of these columns, which spares guessing."""

    label: int | None = None
    points: tuple[int, ...] = ()
    notes: tuple[int, ...] = ()


class ReadRequest(NamedTuple):
    """A request holds the user's options, and what the series are being read for."""

    source: str  # as messages name it
    options: ReadOptions = ReadOptions()
    schema: Schema | None = None  # of the model that the series are for
    needs_labels: bool = True
    streaming: bool = False  # hand over series as they arrive
    is_live: bool = False  # it is a pipe of rows for windows, on which no bad line ends the run
    is_multifile: bool = False  # it is one file of several, and so may well be a single series
    declared: DeclaredColumns = DeclaredColumns()
    is_in_a_named_class: bool = False  # its folder or its name says which class it is of
    roles_before: KnownRoles = ()  # of an earlier file of the same folder
    wanted_range: tuple[float, float] | None = None  # of the axis, if the rest will be cropped
    is_strict: bool = False  # the options are only being tried, so they overrule no doubt

    @property
    def known_roles(self) -> KnownRoles:
        return self.schema.roles if self.schema else self.roles_before

    @property
    def is_windowed(self) -> bool:
        return bool(self.schema.window_spec if self.schema else self.options.window)

    @property
    def vouches_for_rows(self) -> bool:
        """This says whether the user has said what a row is, so that it is not to be doubted."""
        return self.options.axis_column is not None and not self.is_strict

    @property
    def may_label_itself(self) -> bool:
        """This says whether no folder and no option gives the class, so that a file's own may."""
        return not self.is_in_a_named_class and not self.has_other_labels

    @property
    def has_other_labels(self) -> bool:
        return bool(self.options.labels or self.options.label_from)

    @property
    def needs_metadata(self) -> bool:
        """This says whether the series are to be fitted, so that unused columns could be
        confounders.
        """
        return self.schema is None and (self.needs_labels or self.is_multifile)

    @property
    def needs_label_column(self) -> bool:
        """This says whether labels are needed, and can come from nowhere but the table itself."""
        return self.needs_labels and not self.has_other_labels
