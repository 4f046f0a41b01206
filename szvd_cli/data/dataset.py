"""Data sets: series on one axis, with all that is known of each."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..errors import SzvdError
from ..messages import Notice
from ..wording import format_date, format_time, quoted
from .axis import NO_AXIS, Axis
from .layout import Layout
from .series import Interval, Series, SeriesOrigin


class MetadataColumn(NamedTuple):
    """A fact about each series, such as its batch, that is not fitted."""

    name: str
    option_value: str  # by which an option names it, if one can
    values: list[str]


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

    @property
    def fresh_share(self) -> float:
        """The share of a window's points that the window before it did not have."""
        return min(self.step / self.length, 1.0)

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
    is_extra: bool = False  # it lies between those of a stream, and is never held out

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
class SeriesTable:
    """What is known of each of some series besides its values. A column may be None."""

    labels: list[str] | None = None
    ids: list[str] | None = None
    groups: list[str] | None = None
    locations: list[str] | None = None  # where each series stands, as in "oils.csv, line 7"
    numbers: list[int] | None = None  # from 1 as they were given, if some have been left out
    window_bounds: list[WindowBounds] | None = None  # None unless the series are windows
    origins: list[SeriesOrigin] | None = None
    # The points that each had, if they were repeated to one length.
    lengths: list[int] | None = None
    metadata: list[MetadataColumn] = field(default_factory=list)  # read only for fitting

    @staticmethod
    def of(series: Sequence[Series]) -> "SeriesTable":
        """Make a table of some series. An entry that only some have is empty in the rest."""

        def column(entries: list[str | None]) -> list[str] | None:
            return None if set(entries) == {None} else [entry or "" for entry in entries]

        return SeriesTable(
            labels=column([one.label for one in series]),
            ids=column([one.id for one in series]),
            groups=column([one.group for one in series]),
            locations=[one.location for one in series],
            origins=[one.origin for one in series],
            metadata=_metadata_columns(series),
        )

    @staticmethod
    def concat(parts: Sequence["SeriesTable"]) -> "SeriesTable":
        """Join tables, keeping the columns that all have, and ids if any has them."""
        joined: dict[str, Any] = {"metadata": _shared_metadata([part.metadata for part in parts])}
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
        columns = [
            column._replace(values=[column.values[i] for i in numbers]) for column in self.metadata
        ]
        return SeriesTable(metadata=columns, **taken)


_COLUMNS = [name for name in SeriesTable.__dataclass_fields__ if name != "metadata"]


@dataclass
class Dataset(SeriesTable):
    """Series as one array, with their labels and all else that was read of them."""

    X: np.ndarray  # series × channels × points; NaN is a gap, or padding after a short series
    source: str = "the data"
    window_spec: WindowSpec | None = None
    # For each channel of windows, the highest frequency that it carries, in cycles a point.
    bandwidths: tuple[float, ...] = ()  # empty if all carry as much as their points can
    # The runs of one label in each recording that was cut, in its rows.
    marks: dict[str, list[Interval]] = field(default_factory=dict)
    background: str = ""  # the class of their unmarked time, if it has one
    grouping: GroupingLevel = GroupingLevel.GIVEN
    # What the search for series that belong together has found, if it has run.
    is_searched_for_groups: bool = False
    grouped_by: str | None = None  # what a sample is, in words
    group_notices: list[Notice] = field(default_factory=list)
    group_columns: tuple[str, ...] = ()  # these two are as in `Schema`
    group_part: tuple[int, ...] = ()
    axis: Axis = NO_AXIS
    layout: Layout | None = None
    label_name: str = ""
    channel_names: list[str] | None = None
    chosen_channels: tuple[str, ...] = ()  # as --channels gave them
    unequal: bool = False  # the source itself says that lengths differ
    how_read: str = ""  # how the source was laid out, in words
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
    def label_column(self) -> str:
        """How an option would name the column of labels, if there is one."""
        if not self.layout or self.layout.label is None:
            return ""
        return self.layout.option_value(self.layout.label)

    @property
    def runs(self) -> list[str] | None:
        """A name for each window's run of one label."""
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

    def with_values(self, X: np.ndarray) -> "Dataset":
        """Return the data set with other values for the same series."""
        changed = copy.copy(self)
        # One layout in memory, so that rounding does not depend on where the series came from.
        changed.X = np.ascontiguousarray(X)
        return changed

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
        X=concatenate_values([part.X for part in parts], parts[0].source),
        source=" + ".join(dict.fromkeys(part.source for part in parts)),
        marks={name: runs for part in parts for name, runs in part.marks.items()},
        unequal=any(part.unequal for part in parts),
        notices=list(dict.fromkeys(notice for part in parts for notice in part.notices)),
        **vars(SeriesTable.concat(parts)),
    )


def concatenate_values(arrays: list[np.ndarray], source: str) -> np.ndarray:
    """Join arrays of series, with NaN after the short ones."""
    if len(arrays) == 1:
        return arrays[0]
    if len({X.shape[1:] for X in arrays}) > 1:
        return stack_padded([series for X in arrays for series in X], source)
    limits.check_shape(source, sum(map(len, arrays)), arrays[0][0].size)
    return np.concatenate(arrays)


def _shared_metadata(of_parts: Sequence[list[MetadataColumn]]) -> list[MetadataColumn]:
    """Join the metadata columns that every part has, and drop the others."""
    by_name = [{column.name: column.values for column in columns} for columns in of_parts]
    return [
        column._replace(values=[value for part in by_name for value in part[column.name]])
        for column in of_parts[0]
        if all(column.name in part for part in by_name)
    ]


def _metadata_columns(series: Sequence[Series]) -> list[MetadataColumn]:
    """Gather the facts that every series has, and drop the others."""
    if not series[0].metadata:
        return []
    by_name = [{fact.name: fact.value for fact in one.metadata} for one in series]
    return [
        MetadataColumn(name, option_value, [own[name] for own in by_name])
        for name, option_value in {
            fact.name: fact.option_value for fact in series[0].metadata
        }.items()
        if all(name in own for own in by_name)
    ]
