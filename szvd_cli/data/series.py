"""Series as every reader gives them, each perhaps on an axis of its own."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..errors import LayoutError
from ..messages import Message, Notice, Option
from ..wording import quoted
from .axis import NO_AXIS, Axis
from .errors import window_for
from .layout import Layout


class Fact(NamedTuple):
    """An item of a series' metadata, such as its batch, which is not fitted."""

    name: str
    option_value: str  # by which an option names its column, if one can
    value: str


class SeriesOrigin(NamedTuple):
    """Where a series came from, as far as its reader could tell."""

    names: tuple[str, ...] = ()  # those that --group-from looks into, in turn
    file: str = ""  # its path within what was given, if several files were
    start: float | None = None  # on its own clock
    is_sound: bool = False  # its file was one of sound, in which full scale is 1


class Interval(NamedTuple):
    """A label that holds from its start up to, but not at, its end."""

    start: float
    end: float
    label: str


class LabelChange(NamedTuple):
    """The point of a recording from which it has another label."""

    point: int  # the first that has the new label
    label: str
    location: str
    ids: str  # what --id-column would have to be to start a new series here, if anything

    def error(self, before: str) -> LayoutError:
        """Make the error for a change of label within what should be one series."""
        remedy = "If a new series starts here, add {ids}." if self.ids else "Otherwise correct it."
        return LayoutError(
            "{location}: {label} comes after {before} within one series. If this is a continuous "
            "recording, cut it into windows, as with {window}. " + remedy,
            location=self.location,
            label=quoted(self.label),
            before=quoted(before),
            window=window_for(self.point),
            ids=Option("id_column", self.ids),
        )


_NO_ORIGIN = SeriesOrigin()


@dataclass(slots=True)
class Series:
    """A spectrum or a recording as it was read, before it is aligned or cut into windows."""

    values: np.ndarray  # channels × points
    location: str
    axis: Axis = NO_AXIS
    channel_names: list[str] | None = None
    table: str = ""  # the source, if it is one of the rows of a table or an array
    id: str | None = None
    label: str | None = None  # at its start
    group: str | None = None
    metadata: tuple[Fact, ...] = ()
    origin: SeriesOrigin = _NO_ORIGIN
    started_at: float | None = None  # in seconds since 1970, if its own clock starts at 0
    label_changes: Sequence[LabelChange] = ()
    pauses: Sequence[int] = ()  # rows after a blank line, if it has no times
    rows_a_value: np.ndarray | None = None  # by channel, if slower ones have been interpolated

    @property
    def length(self) -> int:
        return self.values.shape[1]

    @property
    def labels(self) -> list[str | None]:
        """Its first label, and each that it changes to."""
        return [self.label, *(change.label for change in self.label_changes)]

    def with_channels(self, kept: list[int]) -> "Series":
        """Return the series with some of its channels."""
        names = self.channel_names and [self.channel_names[c] for c in kept]
        rows = None if self.rows_a_value is None else self.rows_a_value[kept]
        return replace(self, values=self.values[kept], channel_names=names, rows_a_value=rows)


@dataclass(frozen=True)
class Batch:
    """Some series, with a record of how they were read."""

    series: list[Series]
    how_read: str  # how the source was laid out, in words
    layout: Layout | None = None
    label_name: str = ""
    notices: list[Notice] = field(default_factory=list)
    is_a_map: bool = False  # its spectra were taken at several places of one specimen
    lengths_vary: bool = False  # the source itself says so
    is_unfinished: bool = False  # later batches may bring more rows of the same recordings
    takes_label_column: bool = False  # so that a remedy may name that option
    # What the file itself offers as labels, which its folder or an option outranks.
    annotations: Sequence[Interval] = ()
    class_in_name: str = ""
    why_unlabelled: Message | None = None


def merged(batches: Iterable[Batch]) -> Batch:
    """Join batches into one, which is described as the first is."""
    parts = list(batches)
    return replace(
        parts[0],
        series=[one for part in parts for one in part.series],
        notices=list(dict.fromkeys(notice for part in parts for notice in part.notices)),
        lengths_vary=any(part.lengths_vary for part in parts),
        is_unfinished=False,
    )


class RecordingClock(NamedTuple):
    """A recording's times as `predict` prints them, and the seconds in their unit."""

    times: np.ndarray
    seconds: float | None
