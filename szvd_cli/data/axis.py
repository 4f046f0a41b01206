"""The axis of a series: where its points lie, and what they are called."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from . import axes, names


@dataclass(frozen=True, eq=False)
class Axis:
    """The places of a series' points. Two axes are equal if their points and names are."""

    values: np.ndarray | None = None  # None if the points are at most counted, or named by words
    name: str = ""  # with its unit, as in "Wavenumber (cm⁻¹)"
    is_dated: bool = False  # the values are seconds since 1970, or since midnight
    headings: tuple[str, ...] = ()  # of the points, if a header or a model gave them
    rate: float = 0.0  # in Hz, if there are no values but a rate is known
    as_written: "Axis | None" = None  # if it was converted to another quantity

    @staticmethod
    def headed(headings: Sequence[str] | None, name: str = "", is_dated: bool = False) -> "Axis":
        """Return the axis of points that have these names."""
        return _headed(tuple(headings or ()), name, is_dated)

    def with_headings(self) -> "Axis":
        """Return the axis as a model keeps it, with enough digits to tell its points apart."""
        values = self.values
        if values is None or self.headings:
            return self
        digits = 10 if np.abs(values).max() < 1e6 * (axes.median_step(values) or np.inf) else 16
        headings = [f"{value:.{digits}g}" for value in values.tolist()]
        return Axis.headed(headings, self.name, self.is_dated)

    @cached_property
    def _key(self) -> tuple[object, ...]:
        points = self.headings or (None if self.values is None else self.values.tobytes())
        return points, self.name, self.is_dated, self.rate

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Axis) and self._key == other._key

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self._key)

    @property
    def is_measured(self) -> bool:
        """Whether it came as numbers beside the values, and not as the headings of a table."""
        return self.values is not None and not self.headings

    @property
    def is_spectral(self) -> bool:
        """Whether its points are tied to their places, as those in time are not."""
        return self.values is not None and not axes.is_time(self.values, self.name)

    def take(self, points: np.ndarray | Sequence[int]) -> "Axis":
        """Return the axis of some of the points, by their positions from 0."""
        if self.headings:
            return Axis.headed([self.headings[t] for t in points], self.name, self.is_dated)
        return self if self.values is None else replace(self, values=self.values[points])

    def without_points(self) -> "Axis":
        """Return what is still true of series whose points no longer line up."""
        return Axis(None, self.name, self.is_dated)


NO_AXIS = Axis()


@lru_cache(maxsize=4)  # the tables of a folder mostly have one header
def _headed(headings: tuple[str, ...], name: str, is_dated: bool) -> Axis:
    are_places = len(headings) > 1 and not names.are_positions(headings)
    values = names.numbers_in(headings) if are_places and axes.lie_on_an_axis(headings) else None
    return Axis(values, name, is_dated, headings)
