"""Steps that mend gaps and unequal lengths."""

from typing import ClassVar, NamedTuple

import numpy as np

from ..core.scatter import standardise
from ..data.dataset import Dataset, trailing_gaps
from ..data.schema import Schema
from ..messages import Notice, NoticeKind
from ..wording import counted
from .base import Step


class Interpolate(Step):
    """Filling of gaps by straight lines, and at the ends by the nearest value."""

    name = "interpolate"

    def apply(self, X: np.ndarray) -> np.ndarray:
        if not np.isnan(X.sum()):
            return X
        mended = X.copy()
        for i, channel in np.argwhere(np.isnan(X).any(axis=2)):
            mended[i, channel] = _stretched(X[i, channel], X.shape[2])
            # Only a piece of the axis that has no value at all takes from across a hole.
            for piece in self.input_geometry.pieces:
                own = X[i, channel, piece]
                if not np.isnan(own).all():
                    mended[i, channel, piece] = _stretched(own, len(own))
        return mended


class Repeat(Step):
    """Repetition of each series, less its padding, which keeps its frequencies.

    Of one that is too long, the stretch that varies most is kept.
    """

    name = "repeat"

    def apply(self, X: np.ndarray) -> np.ndarray:
        length = self.input_geometry.length
        mended = np.empty((*X.shape[:2], length))
        for row, series, gaps in zip(mended, X, trailing_gaps(X)):
            own_lengths = X.shape[2] - gaps
            longest = max(own_lengths.max(), length)
            whole = np.array(
                [np.resize(_stretched(one[:n], n), longest) for one, n in zip(series, own_lengths)]
            )
            first = _start_of_loudest(whole, length) if longest > length else 0
            row[:] = whole[:, first : first + length]
        return mended

    def run(self, dataset: Dataset) -> Dataset:
        repeated = super().run(dataset)
        repeated.lengths = dataset.own_lengths().clip(max=self.input_geometry.length).tolist()
        return repeated


def _start_of_loudest(channels: np.ndarray, length: int) -> int:
    squares = standardise(channels.T)[0] ** 2
    sums = np.cumsum(np.append(0, squares.sum(axis=1)))
    return int(np.argmax(sums[length:] - sums[:-length]))


class Resample(Step):
    """Stretching of each series, less its padding, to the full length."""

    name = "resample"

    def apply(self, X: np.ndarray) -> np.ndarray:
        own_lengths = X.shape[2] - trailing_gaps(X)
        mended = np.empty((*X.shape[:2], self.input_geometry.length))
        for where, own_length in np.ndenumerate(own_lengths):
            mended[where] = _stretched(X[where][:own_length], self.input_geometry.length)
        return mended


def _stretched(values: np.ndarray, length: int) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.linspace(0, len(values) - 1, length), known, values[known])


class FillFromColumn(Step):
    """Filling of gaps by the column's training median, for columns that have no neighbours."""

    name = "fill"
    stored: ClassVar = {"medians": ("f", "ct")}

    def learn(self, X: np.ndarray) -> dict[str, np.ndarray]:
        # Sorting puts the gaps last, and is many times quicker than nanmedian.
        known = np.count_nonzero(~np.isnan(X), axis=0)
        middle = np.maximum([(known - 1) // 2, known // 2], 0)
        medians = np.take_along_axis(np.sort(X, axis=0), middle, axis=0).mean(axis=0)
        return {"medians": np.nan_to_num(medians)}

    def apply(self, X: np.ndarray) -> np.ndarray:
        if not np.isnan(X.sum()):
            return X
        return np.where(np.isnan(X), self.state["medians"], X)


def repair_for(schema: Schema) -> type[Step]:
    """Return the step that mends series of this kind."""
    if not schema.on_axis:
        return FillFromColumn
    if not schema.resample:
        return Interpolate
    return Repeat if schema.repeats else Resample


class RepairCounts(NamedTuple):
    """Counts of the mending that some series need, to be told to the user."""

    gaps: int = 0
    resampled: int = 0

    @classmethod
    def of(cls, X: np.ndarray, schema: Schema) -> "RepairCounts":
        """Count the gaps in some series, and the series that must be resampled."""
        missing = int(np.count_nonzero(np.isnan(X)))
        if not schema.resample:
            return cls(gaps=missing)
        padding = trailing_gaps(X)
        is_stretched = (X.shape[2] - padding != schema.length).any(axis=1)
        return cls(gaps=missing - int(padding.sum()), resampled=int(is_stretched.sum()))

    def plus(self, other: "RepairCounts") -> "RepairCounts":
        """Add the counts of another batch."""
        return RepairCounts(self.gaps + other.gaps, self.resampled + other.resampled)

    def notices(self, source: str, schema: Schema) -> list[Notice]:
        """Say what was mended, if anything was."""
        notices = []
        if self.gaps and not schema.on_axis:
            gaps = counted(self.gaps, "missing value")
            notices.append(
                Notice(
                    NoticeKind.REPAIR,
                    "{source}: filled {gaps} with the column's median in the training series.",
                    source=source,
                    gaps=gaps,
                )
            )
        elif self.gaps:
            notices.append(
                Notice(
                    NoticeKind.REPAIR,
                    "{source}: interpolated {gaps}.",
                    source=source,
                    gaps=counted(self.gaps, "missing value"),
                )
            )
        if self.resampled:
            series = counted(self.resampled, "series")
            notices.append(
                Notice(
                    NoticeKind.REPAIR,
                    "{source}: {how} {series} to {length} points.",
                    how="repeated or cut" if schema.repeats else "resampled",
                    source=source,
                    series=series,
                    length=schema.length,
                )
            )
        return notices
