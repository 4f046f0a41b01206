"""What inference goes by, besides the table itself."""

from typing import NamedTuple

from ...data.layout import KnownRoles
from ...data.schema import Schema
from ..options import ReadOptions
from ..text.quirks import DeclaredColumns


class ReadRequest(NamedTuple):
    """The user's options, and what the series are being read for."""

    source: str  # as messages name it
    options: ReadOptions = ReadOptions()
    schema: Schema | None = None  # of the model that the series are for
    needs_labels: bool = True
    streaming: bool = False  # hand over series as they arrive
    is_live: bool = False  # it is a pipe of rows for windows, on which no bad line ends the run
    is_in_a_folder: bool = False  # it is one file of several, and so may well be a single series
    declared: DeclaredColumns = DeclaredColumns()
    is_in_a_named_class: bool = False  # its folder or its name says which class it is of
    has_class_field: bool = False  # a template gives its class, so that no column does
    roles_before: KnownRoles = ()  # of an earlier file of the same folder

    @property
    def known_roles(self) -> KnownRoles:
        """The roles that the columns had before, unless other channels are now asked for."""
        if not self.schema:
            return self.roles_before
        return () if self.options.channels else self.schema.roles

    @property
    def wanted_channels(self) -> tuple[str, ...]:
        """Those that are given, or else those that the model remembers."""
        return self.options.channel_list or tuple(
            self.schema.chosen_channels if self.schema else ()
        )

    @property
    def axis_file(self) -> str:
        """The file that --axis names, or else the name that the model remembers."""
        return self.options.axis or (self.schema.axis_file if self.schema else "")

    @property
    def background(self) -> str:
        """The class of unmarked time, as given or as the model remembers it. It may be empty."""
        return self.options.background or (self.schema.background if self.schema else "")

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
        return self.schema is None and (self.needs_labels or self.is_in_a_folder)

    @property
    def needs_label_column(self) -> bool:
        """Whether labels are needed, and can come from nowhere but the table itself."""
        return self.needs_labels and not self.has_other_labels
