"""Batches of series as readers give them, each perhaps on an axis of its own."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..dataset import Dataset, SeriesFacts, TableLayout
from ..errors import LayoutError
from ..messages import Notice, Option
from ..wording import quoted
from .errors import window_for
from .metadata import axes
from .request import ReadRequest
from .table.text_table import Preamble, TextTable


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


@dataclass
class Recording(SeriesFacts):
    """One series as it was read, before it is aligned or cut into windows."""

    values: np.ndarray  # channels × points
    location: str
    axis: np.ndarray | None = None
    axis_name: str = ""
    channel_names: list[str] | None = None

    is_dated: bool = False  # its axis is seconds since 1970, or since midnight
    started_at: float | None = None  # in seconds since 1970, if its own clock starts at 0
    label_changes: list[LabelChange] = field(default_factory=list)
    pauses: list[int] = field(default_factory=list)  # rows after a blank line, if it has no times
    rows_a_value: np.ndarray | None = None  # by channel, if slower ones have been interpolated

    @property
    def length(self) -> int:
        return self.values.shape[1]

    def with_channels(self, kept: list[int]) -> "Recording":
        """Return the recording with some of its channels."""
        names = self.channel_names and [self.channel_names[c] for c in kept]
        rows = None if self.rows_a_value is None else self.rows_a_value[kept]
        return replace(self, values=self.values[kept], channel_names=names, rows_a_value=rows)

    @property
    def is_spectrum(self) -> bool:
        """Whether its points are tied to their places on the axis, as those in time are not."""
        return self.axis is not None and not axes.is_time(self.axis, self.axis_name)


@dataclass(frozen=True)
class Batch:
    """Some series as a reader hands them over: the one type that every format gives.

    Series that each have an axis of their own come as `recordings`. Series that already share
    their points, as the rows of a wide table do, come as `aligned` instead, since an object for
    each would only cost time. `align.stack` and `to_recordings` take either kind.
    """

    recordings: list[Recording]
    form: str  # how the source was laid out, in words
    layout: TableLayout | None = None
    label_name: str = ""
    # For each channel, whether it was only guessed to be one, and so may yet be set aside.
    is_guessed_channel: list[bool] = field(default_factory=list)
    is_a_map: bool = False  # its spectra were taken at several places of one specimen
    notices: list[Notice] = field(default_factory=list)
    source_notices: list[Notice] = field(default_factory=list)  # on the bytes, as their encoding
    table: tuple[TextTable, Preamble] | None = (
        None  # where the values lay, so that the layout can be cached
    )
    aligned: Dataset | None = None
    is_unfinished: bool = False  # later batches may bring more rows of the same recordings
    usable_options: frozenset[str] = frozenset()  # only options that the source takes are advised

    @classmethod
    def of(cls, dataset: Dataset) -> "Batch":
        """Wrap series that already share their points."""
        return cls([], dataset.form, aligned=dataset)


def to_recordings(batch: Batch, request: ReadRequest) -> Batch:
    """Return the batch with its series as recordings, which windows can be cut from.

    A bare matrix is taken as one recording of several channels, unless its rows can have labels.
    """
    dataset = batch.aligned
    if dataset is None:
        return batch
    if _is_one_recording(dataset, request):
        matrix = dataset.X[:, 0]
        names = dataset.names
        if len(matrix) > matrix.shape[1]:
            matrix = matrix.T
            names = None
        dataset = replace(
            dataset, X=matrix[None], names=names, locations=[dataset.source], notes=[]
        )
    return replace(
        batch,
        recordings=as_recordings(dataset),
        layout=dataset.layout,
        label_name=dataset.label_name,
        notices=dataset.notices,
        aligned=None,
    )


def _is_one_recording(dataset: Dataset, request: ReadRequest) -> bool:
    n, channels, length = dataset.X.shape
    if channels > 1 or dataset.layout or dataset.labels or dataset.ids:
        return False
    if request.schema:
        return min(n, length) == request.schema.channels
    return request.is_multifile and not dataset.unequal


def as_recordings(dataset: Dataset) -> list[Recording]:
    """Return each series without its padding, on the axis that its points are named by."""
    axis, axis_name = axes.axis_values(dataset.names), dataset.axis_name
    if dataset.rate:
        axis, axis_name = np.arange(dataset.X.shape[2]) / dataset.rate, "time (s)"
    recordings = []
    for i, length in enumerate(dataset.own_lengths().tolist()):
        recording = Recording(
            values=dataset.X[i, :, :length],
            location=dataset.location(i),
            axis=None if axis is None else axis[:length],
            axis_name=axis_name,
            channel_names=dataset.channel_names,
            is_dated=dataset.is_dated,
            **vars(dataset.row(i)),
        )
        recordings.append(recording)
    return recordings
