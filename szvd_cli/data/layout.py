"""The layout of a table: which way it runs, and the role of each column."""

from collections.abc import Iterable, Sequence
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from ..wording import listed, quoted


class Role(StrEnum):
    """The purpose of a column in a table."""

    VALUE = "value"
    AXIS = "axis"
    CHANNEL = "channel"  # it says which channel each value is of
    LABEL = "label"
    ID = "id"
    GROUP = "group"
    UNUSED = "unused"
    BLANK = "blank"


KnownRoles = tuple[tuple[str, Role], ...]  # each column's name, which may be empty, and its role


class ColumnRole(NamedTuple):
    """A column's name and role, and the reason for that role."""

    name: str
    role: Role
    why: str
    is_kept: bool = False  # it is a measurement by more than a guess
    holds_words: bool = False
    alternates: bool = False  # it is unused, and holds a few words that change within a series


class AxisCells(Enum):
    """The ways in which a column can give an axis."""

    NUMBERS = auto()
    DATES = auto()
    DURATIONS = auto()  # such as 0.05 s


class TextAbove(NamedTuple):
    """What stands above the plain numbers of a text file."""

    delimiter: str | None
    n_lines: int
    n_header_lines: int


class Layout(NamedTuple):
    """All that is needed to read a table. Columns count from 0."""

    is_long: bool  # each row is one point, and not one series
    columns: list[ColumnRole]
    is_inferred: bool = True  # and not stated by its format
    is_transposed: bool = False
    has_header: bool = True
    label: int | None = None  # it may be one of the ids
    label_is_a_guess: bool = False  # from numbers that could well be measurements
    ids: Sequence[int] = ()
    groups: Sequence[int] = ()  # these may have another role as well
    metadata: Sequence[int] = ()  # unused columns that may be facts about each series
    axis_cells: AxisCells = AxisCells.NUMBERS
    is_a_map: bool = False  # its series are told apart by where they were taken
    is_double_spaced: bool = False
    text_above: TextAbove | None = None

    def heading(self, j: int | None) -> str:
        """Return the header's name for column j, which may be empty."""
        return "" if j is None else self.columns[j].name

    def titles(self, columns: Iterable[int], last: str = "and") -> str:
        """Name some columns for a message."""
        own = (quoted(self.heading(j)) if self.heading(j) else self.name_of(j) for j in columns)
        return listed(own, last=last)

    def name_of(self, j: int) -> str:
        """Return the name of column j, or else words such as "column 3"."""
        noun = "row" if self.is_transposed else "column"
        return self.columns[j].name or f"{noun} {j + 1}"

    def option_value(self, j: int) -> str:
        """Return the value by which an option would name column j."""
        name = self.columns[j].name
        is_usable = name and "," not in name and [one.name for one in self.columns].count(name) == 1
        return name if is_usable else str(j + 1)

    def positions(self, role: Role) -> list[int]:
        """Return the columns that have a role."""
        return [j for j, column in enumerate(self.columns) if column.role is role]

    def position(self, role: Role) -> int | None:
        """Return the first column that has a role, if any has."""
        return next(iter(self.positions(role)), None)

    def without_channels(self, reasons: dict[int, str]) -> "Layout":
        """Return the layout with some of the channels, counted from 0, unused for their reasons."""
        columns, positions = list(self.columns), self.positions(Role.VALUE)
        for c, why in reasons.items():
            columns[positions[c]] = columns[positions[c]]._replace(role=Role.UNUSED, why=why)
        return self._replace(columns=columns)

    def without_label(self) -> "Layout":
        """Return the layout with its column of labels as a measurement."""
        columns = [
            one._replace(role=Role.VALUE, why="it is the same in every file")
            if one.role is Role.LABEL
            else one
            for one in self.columns
        ]
        return self._replace(columns=columns, label=None, label_is_a_guess=False)

    def known_roles(self) -> KnownRoles:
        """Return the roles to use for later files.

        A wide table needs none, as its points' names serve.
        """
        if not self.is_long:
            return ()
        return tuple((column.name, column.role) for column in self.columns)

    def in_words(self) -> str:
        """Describe the layout in a few phrases."""
        words = ["one point in each row"]
        if not self.is_long:
            words = ["series in columns"] if self.is_transposed else []
            words.append("a header" if self.has_header else "no header")
        named = {
            "the axis in": self.positions(Role.AXIS),
            "values in": self.positions(Role.VALUE) if self.is_long else [],
            "channels in": self.positions(Role.CHANNEL),
            "labels in": [] if self.label is None else [self.label],
            "ids in": self.ids,
            "groups in": self.groups,
            "not using": self.positions(Role.UNUSED),
        }
        words += [f"{what} {self.titles(found)}" for what, found in named.items() if found]
        return ", ".join(words)
