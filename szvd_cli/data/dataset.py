"""The one type that every reader gives, and what a reader can be told beforehand."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..errors import SzvdError
from . import limits


@dataclass
class Dataset:
    X: np.ndarray  # series × channels × points; NaN is a gap, or padding after a short series
    source: str = "the data"
    labels: list[str] | None = None
    ids: list[str] | None = None
    groups: list[str] | None = None
    names: list[str] | None = None  # of the points of one channel
    label_name: str = ""
    id_name: str = ""
    unequal: bool = False  # the source itself says that lengths differ
    form: str = ""  # how the source was laid out, in words
    notices: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.X)

    def take(self, rows: np.ndarray) -> "Dataset":
        def pick(column: list[str] | None) -> list[str] | None:
            return None if column is None else [column[row] for row in rows]

        return replace(
            self,
            X=self.X[rows],
            labels=pick(self.labels),
            ids=pick(self.ids),
            groups=pick(self.groups),
        )

    def required_labels(self) -> list[str]:
        if self.labels is None:
            raise SzvdError(
                f"{self.source}: has no class labels. Name their column with --label-column, "
                "or give them with --labels FILE."
            )
        return self.labels


class Schema(NamedTuple):
    """What a model was fitted on, which settles the layout of the files given to it later."""

    channels: int
    length: int
    names: list[str] | None
    classes: list[str]
    label_name: str = ""
    id_name: str = ""
    resample: bool = False  # series of any length are stretched to `length`
    label_like_starts: float = 0.0  # the share of training series whose first value is a class

    def point_name(self, t: int) -> str:
        """The name of the t-th point of a channel, or else its position from 1."""
        return self.names[t] if self.names else str(t + 1)


class ReadOptions(NamedTuple):
    label_column: str | None = None
    id_column: str | None = None
    group_column: str | None = None
    ignore_columns: str | None = None
    labels: str | None = None
    transpose: bool = False
    header: bool | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None


class Request(NamedTuple):
    """What a reader is asked for."""

    source: str
    options: ReadOptions = ReadOptions()
    schema: Schema | None = None
    needs_labels: bool = True
    streaming: bool = False  # hand over series as they arrive


def padded(series: Sequence[Sequence[np.ndarray] | np.ndarray], source: str) -> np.ndarray:
    """Stack series of several channels, with NaN after the short ones."""
    channels = len(series[0])
    length = max(len(channel) for one in series for channel in one)
    limits.check_shape(source, len(series), channels * length)
    X = np.full((len(series), channels, length), np.nan)
    for row, one in zip(X, series):
        for target, channel in zip(row, one):
            target[: len(channel)] = channel
    return X


def joined(parts: Sequence[Dataset]) -> Dataset:
    """One data set from several that have the same channels."""
    if len(parts) == 1:
        return parts[0]

    def whole(columns: list[list[str] | None]) -> list[str] | None:
        return None if None in columns else [cell for column in columns for cell in column or ()]

    return replace(
        parts[0],
        X=padded([series for part in parts for series in part.X], parts[0].source),
        source=" + ".join(dict.fromkeys(part.source for part in parts)),
        labels=whole([part.labels for part in parts]),
        ids=whole([part.ids for part in parts]),
        groups=whole([part.groups for part in parts]),
        unequal=any(part.unequal for part in parts),
        notices=list(dict.fromkeys(notice for part in parts for notice in part.notices)),
    )


def wrong_length(source: str, found: int, wanted: int, remedy: str = "") -> SzvdError:
    return SzvdError(
        f"{source}: the series have {found} points, but the training series have {wanted}. "
        + (remedy or "Give series measured at the same points.")
    )
