"""Series that each come on an axis of their own, before they are brought onto one."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..dataset import Dataset, Layout, Note
from ..errors import LayoutError
from ..messages import Notice
from ..wording import quoted
from .metadata import axes
from .request import Request
from .table.text_table import Page, Top


class LabelChange(NamedTuple):
    point: int  # the first that has the new label
    label: str
    place: str
    ids: str  # what --id-column would have to be to start a new series here, if anything

    def error(self, before: str) -> LayoutError:
        remedy = (
            "If this is a continuous recording, cut it up with --window, as in --window 2s. "
            "Otherwise name a column that tells the series apart with --id-column"
        )
        if self.ids:
            remedy = f"Correct it, or if these are two series, add --id-column {self.ids}"
        return LayoutError(
            f"{self.place}: {quoted(self.label)} comes after {quoted(before)} within one series. "
            f"{remedy}."
        )


@dataclass
class Recording:
    values: np.ndarray  # channels × points
    place: str
    axis: np.ndarray | None = None
    axis_name: str = ""
    channel_names: list[str] | None = None
    id: str | None = None
    label: str | None = None  # at its start
    group: str | None = None
    is_dated: bool = False  # its axis is seconds since 1970, or since midnight
    label_changes: list[LabelChange] = field(default_factory=list)
    pauses: list[int] = field(default_factory=list)  # rows after a blank line, if it has no times
    notes: list[Note] = field(default_factory=list)  # each with its one value

    @property
    def length(self) -> int:
        return self.values.shape[1]

    @property
    def is_spectrum(self) -> bool:
        """Whether its points are tied to their places on the axis, as those in time are not."""
        return self.axis is not None and not axes.is_time(self.axis, self.axis_name)


class Recordings(NamedTuple):
    """Those of a file, or of a folder."""

    recordings: list[Recording]
    form: str
    layout: Layout | None = None
    label_name: str = ""
    loose: list[bool] = []  # noqa: RUF012, for each channel: whether a guess may yet set it aside
    is_a_map: bool = False
    notices: list[Notice] = []  # noqa: RUF012
    page: tuple[Page, Top] | None = None  # where the values lay, for `repeat`
    later: Iterator[Recording] | None = None  # more of their rows, or others', as they arrive


def recordings_in(dataset: Dataset, request: Request) -> Recordings:
    """A bare matrix is one recording of several channels, unless its rows can have labels."""
    n, channels, length = dataset.X.shape
    is_bare = channels == 1 and not (dataset.layout or dataset.labels or dataset.ids)
    if request.schema:
        is_one = min(n, length) == request.schema.channels
    else:
        is_one = request.among_many and not dataset.unequal
    if is_bare and is_one:
        matrix = dataset.X[:, 0]
        X, names = (matrix[None], dataset.names) if n <= length else (matrix.T[None], None)
        dataset = replace(dataset, X=X, names=names, places=[dataset.source], notes=[])
    return as_recordings(dataset)


def as_recordings(dataset: Dataset) -> Recordings:
    """Each series without its padding, and on the axis that its points are named by."""
    axis = axes.quantity(dataset.names)
    recordings = []
    for i, length in enumerate(dataset.own_lengths().tolist()):
        one = Recording(dataset.X[i, :, :length], dataset.place(i), is_dated=dataset.is_dated)
        one.axis, one.axis_name = None if axis is None else axis[:length], dataset.axis_name
        one.id, one.label, one.group = (
            entries[i] if entries else None
            for entries in (dataset.ids, dataset.labels, dataset.groups)
        )
        one.channel_names = dataset.channel_names
        one.notes = [note._replace(values=[note.values[i]]) for note in dataset.notes]
        recordings.append(one)
    return Recordings(
        recordings, dataset.form, dataset.layout, dataset.label_name, notices=dataset.notices
    )
