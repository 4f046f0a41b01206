"""Series that each come on an axis of their own, before they are brought onto one."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..dataset import Layout, Note
from ..errors import LayoutError
from ..messages import Notice
from ..wording import quoted
from . import axes
from .table.page import Page, Top


class LabelChange(NamedTuple):
    point: int  # the first that has the new label
    label: str
    place: str
    ids: str  # what --id-column would have to be to start a new series here, if anything

    def error(self, before: str) -> LayoutError:
        remedy = (
            "Add a column that says which series each row belongs to, and name it with "
            "--id-column, or give each series a file of its own"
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
