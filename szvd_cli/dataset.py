"""Data sets of series, and the schema that a model remembers of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from typing import Any, NamedTuple

import numpy as np

from . import limits
from .errors import SzvdError
from .messages import Notice
from .wording import format_date, format_time, plural, quoted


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
    takes_turns: bool = False  # it is unused, and holds a few words that change within a series


class TableLayout(NamedTuple):
    """A record of how a table was read."""

    is_long: bool  # each row is one point, and not one series
    columns: list[ColumnRole]
    is_transposed: bool = False
    group_columns: tuple[str, ...] = ()  # their names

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

    def without_channels(self, reasons: dict[int, str]) -> "TableLayout":
        """Return the layout with some of the channels, counted from 0, unused for their reasons."""
        columns, positions = list(self.columns), self.positions(Role.VALUE)
        for c, why in reasons.items():
            columns[positions[c]] = columns[positions[c]]._replace(role=Role.UNUSED, why=why)
        return self._replace(columns=columns)

    def known_roles(self) -> KnownRoles:
        """Return the roles to use for later files.

        A wide table needs none, as its points' names serve.
        """
        if not self.is_long:
            return ()
        return tuple((column.name, column.role) for column in self.columns)


class MetadataColumn(NamedTuple):
    """A fact about each series, such as its batch, that is not fitted."""

    name: str
    option_value: str  # by which an option names it, if one can
    values: list[str]


class SeriesOrigin(NamedTuple):
    """Where a series came from, as far as its reader could tell."""

    names: tuple[str, ...] = ()  # those that --group-from looks into, in turn
    file: str = ""  # its path within what was given, if several files were
    start: float | None = None  # on its own clock


class WindowSpec(NamedTuple):
    """The way that recordings are cut into windows.

    The model file holds these fields as six numbers, in this order.
    """

    length: int  # in points
    step: int  # in points, from the start of one window to the start of the next
    interval: float  # the time from one point to the next
    in_seconds: bool  # if not, times are in the recordings' own unit, which may be rows
    clock_unit: float  # the time in one unit of a clock that does not name its own
    untimed_interval: float  # between the rows of a recording that has no clock; 0 if not known

    def span(self, n_windows: float) -> float:
        """Return how many window lengths so many windows in a row cover."""
        return float(1 + (n_windows - 1) * self.step / self.length)


class WindowBounds(NamedTuple):
    """The place of a window in its recording."""

    recording: str  # the place of the recording, which tells it from all others
    run: int  # how many times the label had changed by its middle
    number: int  # one more than that of the window before, unless something breaks them apart
    # The rows of the recording count from 0, and the times are on its own clock.
    first_row: int
    last_row: int
    start: float
    end: float
    is_dated: bool

    def start_and_end(self) -> tuple[float | str, float | str]:
        """Return the start and the end as people are shown them: as dates, or else as numbers."""
        if self.is_dated:
            return format_date(self.start), format_date(self.end)
        return self.start, self.end

    def in_words(self) -> str:
        """Return words such as "12 to 14"."""
        return " to ".join(map(format_time, self.start_and_end()))


class GroupingLevel(StrEnum):
    """The kind of thing that a data set's groups are. The model file keeps its name."""

    GIVEN = auto()  # whatever the user named, if anything
    FOUND = auto()  # series that turned out to belong together
    FILES = auto()  # each of which holds many series of one class
    RECORDINGS = auto()
    RUNS = auto()  # of one label, in a recording in which the classes take turns
    STRETCHES = auto()  # of a class that has one run, or one recording to itself

    @property
    def noun(self) -> str:
        """What one group is called in messages."""
        if self in (GroupingLevel.GIVEN, GroupingLevel.FOUND):
            return "group"
        if self is GroupingLevel.FILES:
            return "file"
        if self is GroupingLevel.RECORDINGS:
            return "recording"
        return "stretch"


@dataclass(kw_only=True)
class SeriesFacts:
    """What is known of one series besides its values: a row of a `SeriesTable`."""

    id: str | None = None
    label: str | None = None  # at its start
    group: str | None = None
    notes: list[MetadataColumn] = field(default_factory=list)  # each with its one value
    origin: SeriesOrigin = field(default_factory=SeriesOrigin)


@dataclass(kw_only=True)
class SeriesTable:
    """What is known of each of some series besides its values. A column may be None."""

    labels: list[str] | None = None
    ids: list[str] | None = None
    groups: list[str] | None = None
    locations: list[str] | None = None  # where each series stands, as in "oils.csv, line 7"
    numbers: list[int] | None = None  # from 1 as they were given, if some have been left out
    lines: list[int] | None = None  # of the file, if each series is one
    window_bounds: list[WindowBounds] | None = None  # None unless the series are windows
    origins: list[SeriesOrigin] | None = None
    notes: list[MetadataColumn] = field(default_factory=list)  # read only for fitting

    @staticmethod
    def of(rows: Sequence[SeriesFacts]) -> "SeriesTable":
        """Make a table of some rows. An entry that only some of them have is empty in the rest."""

        def column(entries: list[str | None]) -> list[str] | None:
            return None if set(entries) == {None} else [entry or "" for entry in entries]

        return SeriesTable(
            labels=column([row.label for row in rows]),
            ids=column([row.id for row in rows]),
            groups=column([row.group for row in rows]),
            origins=[row.origin for row in rows],
            notes=_shared_metadata([row.notes for row in rows]),
        )

    @staticmethod
    def concat(parts: Sequence["SeriesTable"]) -> "SeriesTable":
        """Join tables, keeping the columns that all have, and ids if any has them."""
        joined: dict[str, Any] = {"notes": _shared_metadata([part.notes for part in parts])}
        for name in _COLUMNS:
            columns = [getattr(part, name) for part in parts]
            if name == "ids" and any(columns):
                columns = [part.ids or [""] * len(part.locations or ()) for part in parts]
            if None not in columns:
                joined[name] = [entry for column in columns for entry in column]
        return SeriesTable(**joined)

    def rows(self, numbers: Sequence[int]) -> "SeriesTable":
        """Return the table of some of the series."""
        taken: dict[str, Any] = {}
        for name in _COLUMNS:
            entries = getattr(self, name)
            if entries is not None:
                taken[name] = [entries[i] for i in numbers]
        notes = [note._replace(values=[note.values[i] for i in numbers]) for note in self.notes]
        return SeriesTable(notes=notes, **taken)

    def row(self, i: int) -> SeriesFacts:
        """Return what is known of series i."""
        return SeriesFacts(
            id=_entry_at(self.ids, i),
            label=_entry_at(self.labels, i),
            group=_entry_at(self.groups, i),
            notes=[note._replace(values=[note.values[i]]) for note in self.notes],
        )


_COLUMNS = [name for name in SeriesTable.__dataclass_fields__ if name != "notes"]


@dataclass
class Dataset(SeriesTable):
    """Series as one array, with their labels and all else that was read of them."""

    X: np.ndarray  # series × channels × points; NaN is a gap, or padding after a short series
    source: str = "the data"
    window_spec: WindowSpec | None = None
    # For each channel of windows, the highest frequency that it carries, in cycles a point.
    bandwidths: tuple[float, ...] = ()  # empty if all carry as much as their points can
    stream: "Dataset | None" = None  # the same recordings, cut without regard to their labels
    grouping: GroupingLevel = GroupingLevel.GIVEN
    # What the search for series that belong together has found, if it has run.
    is_searched_for_groups: bool = False
    grouped_by: str | None = None  # what a sample is, in words
    group_notices: list[Notice] = field(default_factory=list)
    group_columns: tuple[str, ...] = ()  # these two are as in `Schema`
    group_part: tuple[int, ...] = ()
    names: list[str] | None = None  # of the points of one channel
    axis: np.ndarray | None = None  # in their place, for recordings on the way to `conform`
    rate: float | None = None  # in Hz, if a source with no axis states it
    is_dated: bool = False  # the axis is seconds since 1970, or since midnight
    layout: TableLayout | None = None
    label_is_a_guess: bool = False  # from numbers that could well be measurements
    label_name: str = ""
    id_name: str = ""
    label_column: str = ""  # how an option would name the labels' column, if there is one
    id_column: str = ""
    axis_name: str = ""  # with its unit, as in "Wavenumber (cm⁻¹)"
    channel_names: list[str] | None = None
    chosen_channels: tuple[str, ...] = ()  # as --channels gave them
    unequal: bool = False  # the source itself says that lengths differ
    form: str = ""  # how the source was laid out, in words
    notices: list[Notice] = field(default_factory=list)
    # For a model's provenance: what was read, and the options for reading, all without folders.
    path_names: tuple[str, ...] = ()
    read_with: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.locations is None:
            self.locations = [f"{self.source}, series {i + 1}" for i in range(len(self))]

    def __len__(self) -> int:
        return len(self.X)

    @property
    def segments(self) -> list[str] | None:
        """Id of each window's constant-label segment."""
        return (
            [f"{bounds.run} {bounds.recording}" for bounds in self.window_bounds]
            if self.window_bounds
            else None
        )

    @property
    def noun(self) -> str:
        return "window" if self.window_spec else "series"

    def own_lengths(self) -> np.ndarray:
        """Count the points that each series has before its padding, in its longest channel."""
        return self.X.shape[2] - trailing_gaps(self.X).min(axis=1)

    def location(self, i: int) -> str:
        """Return where series i stands in its source, for a message."""
        return self.locations[i] if self.locations else self.source

    def bounds_at(self, i: int) -> WindowBounds | None:
        """Return the bounds of window i, or None if the series are not windows."""
        return self.window_bounds[i] if self.window_bounds else None

    def short_name(self, i: int) -> str:
        """Return a series' location within its source, after its id if it has one."""
        location = self.location(i).removeprefix(f"{self.source}, ")
        if not self.ids or self.ids[i] in location:
            return location
        return f"{quoted(self.ids[i])} ({location})"

    def take(self, rows: np.ndarray | slice) -> "Dataset":
        """Return some of the series. A slice shares their values rather than copying them."""
        table = self.rows(np.arange(len(self))[rows].tolist())
        return replace(self, X=self.X[rows], **vars(table))

    def without_values(self) -> "Dataset":
        """Return the data set without its channels, so that taking rows of it is cheap."""
        return replace(self, X=self.X[:, :0])

    def numbered(self) -> "Dataset":
        """Return the series with numbers, which they keep when others are left out."""
        return replace(self, numbers=self.numbers or list(range(1, len(self) + 1)))

    def required_labels(self) -> list[str]:
        """Return the labels, or raise an error that says how to give them."""
        if self.labels is None:
            raise SzvdError(
                "{source}: has no class labels. Give them with {--labels FILE}.", source=self.source
            )
        return self.labels


class Schema(NamedTuple):
    """The shape and names of a model's training data, which settle how later files are read."""

    channels: int
    length: int
    names: list[str] | None
    classes: list[str]
    label_name: str = ""
    id_name: str = ""
    resample: bool = False  # series of any length are stretched to `length`
    label_like_starts: float = 0.0  # the share of training series whose first value is a class
    axis_name: str = ""
    on_axis: bool = True  # a point has neighbours, as a compound or a gene has not
    channel_names: list[str] | None = None  # with their units
    is_dated: bool = False
    roles: KnownRoles = ()  # of the columns, if the series ran down the page
    window_spec: WindowSpec | None = None  # if its series are windows
    # The training groups were named by these columns, this pattern, or this `NamePart`.
    group_columns: Sequence[str] = ()
    group_from: str = ""
    group_part: Sequence[int] = ()
    has_mixed_groups: bool = False  # some hold several classes, so one label cannot serve each
    chosen_channels: Sequence[str] = ()  # as --channels gave them
    rate: float = 0.0  # in Hz, if series of any length are put on it
    repeats: bool = False  # they are repeated or cut to `length`, and not stretched

    def recalls_groups(self, is_tested: bool) -> bool:
        """Tell whether new series are grouped as the training series were.

        A test counts a subject of several classes once, but one label for it would mean nothing.
        """
        return is_tested or not self.has_mixed_groups

    def repeated(self) -> "Schema":
        """Return the schema of a model that keeps the frequencies of unequal series."""
        return self._replace(repeats=True)

    def stretched(self) -> "Schema":
        """Return the schema of a model that stretches unequal series, which loses their rate."""
        return self._replace(repeats=False, rate=0.0)

    @property
    def noun(self) -> str:
        return "window" if self.window_spec else "series"

    @property
    def plural(self) -> str:
        return plural(self.noun)

    @property
    def n_values(self) -> int:
        """The number of values in a series, over all its channels."""
        return self.channels * self.length

    def point_name(self, t: int) -> str:
        """Return the name of the t-th point of a channel, or else its position from 1."""
        if not self.names:
            return str(t + 1)
        return format_date(float(self.names[t])) if self.is_dated else self.names[t]


def stack_padded(series: Sequence[Sequence[np.ndarray] | np.ndarray], source: str) -> np.ndarray:
    """Stack series of several channels, with NaN after the short ones."""
    channels = len(series[0])
    length = max(len(channel) for one in series for channel in one)
    limits.check_shape(source, len(series), channels * length)
    X = np.full((len(series), channels, length), np.nan)
    for row, one in zip(X, series):
        for target, channel in zip(row, one):
            target[: len(channel)] = channel
    return X


def trailing_gaps(X: np.ndarray) -> np.ndarray:
    """Count the NaNs that each channel of each series ends in."""
    return np.isnan(X[..., ::-1]).argmin(axis=-1)


def concatenate(parts: Sequence[Dataset]) -> Dataset:
    """Join data sets that have the same channels into one. Shorter series are padded."""
    if len(parts) == 1:
        return parts[0]
    return replace(
        parts[0],
        X=_concatenate_values([part.X for part in parts], parts[0].source),
        source=" + ".join(dict.fromkeys(part.source for part in parts)),
        unequal=any(part.unequal for part in parts),
        notices=list(dict.fromkeys(notice for part in parts for notice in part.notices)),
        **vars(SeriesTable.concat(parts)),
    )


def _concatenate_values(arrays: list[np.ndarray], source: str) -> np.ndarray:
    if len({X.shape[1:] for X in arrays}) > 1:
        return stack_padded([series for X in arrays for series in X], source)
    limits.check_shape(source, sum(map(len, arrays)), arrays[0][0].size)
    return np.concatenate(arrays)


def _shared_metadata(of_parts: Sequence[list[MetadataColumn]]) -> list[MetadataColumn]:
    """Join the metadata columns that every part has, and drop the others."""
    by_name = [{note.name: note.values for note in notes} for notes in of_parts]
    return [
        note._replace(values=[value for part in by_name for value in part[note.name]])
        for note in of_parts[0]
        if all(note.name in part for part in by_name)
    ]


def _entry_at(entries: list[str] | None, i: int) -> str | None:
    return entries[i] if entries else None
