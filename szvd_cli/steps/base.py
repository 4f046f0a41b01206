"""Base classes for filters and transforms."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..data.axes import holes, median_step
from ..data.dataset import Dataset
from ..errors import SzvdError
from ..messages import Notice
from ..wording import quoted
from .describer import Describer

# Gives the array of a model file that has a name, checked against its kind, letters and sizes.
Fetch = Callable[[str, tuple[str, str], dict[str, int]], np.ndarray]
NO_SERIES = -1  # the origin of a feature that was learnt from none

# Values are held to this many times a channel's size, to stay in single precision.
FARTHEST = 1e9


@dataclass(frozen=True, eq=False)
class Geometry:
    """The arrangement of one series' values, before or after a step."""

    channels: int
    axis: np.ndarray  # where each point of a channel lies
    origin: np.ndarray  # which of the points that were read each one is
    unit: str = "point"
    on_axis: bool = True  # a value's neighbours were measured beside it
    # For a transform's features, which have no order: about how many serve for a few classes.
    usual_count: int | None = None
    selection_weights: Callable[[], np.ndarray] | None = (
        None  # gives each feature's selection weight
    )
    rate: float | None = None  # points a second, if the axis says
    is_window: bool = False  # it starts anywhere in a recording, so its places mean nothing
    names: tuple[str, ...] = ()  # of the points that were read, if they have any
    channel_names: tuple[str, ...] = ()
    # Outside these, in cycles a point, the steps so far have left nothing that can be trusted.
    lowest_frequency: float = 0.0
    highest_frequencies: tuple[float, ...] = ()  # by channel; empty for no limit

    @classmethod
    def of(cls, channels: int, length: int) -> "Geometry":
        """Return the geometry of points at the positions 1, 2, 3 and so on."""
        return cls(channels, np.arange(1.0, length + 1), np.arange(length))

    @property
    def length(self) -> int:
        return len(self.axis)

    @property
    def p(self) -> int:
        return self.channels * self.length

    @property
    def transformed(self) -> bool:
        return self.usual_count is not None

    @property
    def is_counted(self) -> bool:
        """Whether the axis is only the points' positions from 1."""
        return np.array_equal(self.axis, self.origin + 1)

    @cached_property
    def step(self) -> float:
        """The usual distance between neighbours."""
        return median_step(self.axis)

    @cached_property
    def pieces(self) -> list[slice]:
        """The runs of points between the holes in the axis, or those that a step has made."""
        is_hole = holes(self.axis) | (np.diff(self.origin) > 1)
        edges = [0, *(np.flatnonzero(is_hole) + 1).tolist(), self.length]
        return [slice(first, end) for first, end in pairwise(edges)]

    @cached_property
    def has_predecessor(self) -> np.ndarray:
        """Whether each of the p values was measured right beside the one before it."""
        in_channel = np.full(self.length, self.on_axis)
        in_channel[[piece.start for piece in self.pieces if self.on_axis]] = False
        return np.tile(in_channel, self.channels)

    @property
    def longest_piece(self) -> int:
        return max(piece.stop - piece.start for piece in self.pieces)

    def highest_frequency(self, channel: int) -> float:
        """Return the highest frequency that a channel carries, in cycles a point."""
        return self.highest_frequencies[channel] if self.highest_frequencies else 0.5

    def bounds_of(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the first and the last point of the piece that each of some points lies in."""
        edges = np.array([*(piece.start for piece in self.pieces), self.length])
        numbers = np.searchsorted(edges, points, side="right")
        return edges[numbers - 1], edges[numbers] - 1

    def title(self, channel: int, t: int) -> str:
        """Name a point, as in 'point 1650', 'taurine' or 'point 3 of channel 2'."""
        words = f"point {self.axis[t]:g}"
        if self.names and not self.on_axis:
            words = quoted(self.names[self.origin[t]])
        return f"{words} of channel {channel + 1}" if self.channels > 1 else words

    def only(self, points: np.ndarray) -> "Geometry":
        """Return the geometry of only some points."""
        return replace(self, axis=self.axis[points], origin=self.origin[points])


class UnusableSeries(Exception):
    """A step's refusal of a series that it knows by its row alone.

    The pipeline adds its location.
    """

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(row, problem)
        self.row = row
        self.problem = problem


class StepNotice(NamedTuple):
    """A step's report of what it did to some series, which the pipeline makes a notice of."""

    counts: np.ndarray  # for each series, how many times it happened
    template: str  # with the fields `times`, `series` and `names`
    noun: str = "time"  # what is counted


class Quantity(NamedTuple):
    """What the points of a series measure, after some steps."""

    noun: str = "signal"
    is_corrected: bool = False
    derivative: int = 0  # its order


class Step:
    """A map from series × channels × points to the same three axes, a series at a time.

    A step never changes. Fitting gives a copy, whose `state` holds all that it learnt.
    """

    name: ClassVar[str]
    # The arrays of `state`, each with its kind and the letters of its shape, as in the model file:
    # c channels and t points come in, and f features go out. A step with none learns nothing.
    stored: ClassVar[dict[str, tuple[str, str]]] = {}
    corrects: ClassVar[bool] = False  # it takes out the gain or the baseline of a series

    def __init__(self, input_geometry: Geometry, *numbers: float) -> None:
        self.input_geometry = input_geometry
        self.numbers = numbers
        self.state: dict[str, np.ndarray] = {}

    @property
    def geometry(self) -> Geometry:
        """The geometry of what the step gives."""
        return self.input_geometry

    @property
    def spelling(self) -> str:
        """The name and the numbers, as in savgol:11:2."""
        return ":".join([self.name, *(repr(number).removesuffix(".0") for number in self.numbers)])

    def changed_quantity(self, before: Quantity) -> Quantity:
        """Return what the points measure once this step has run."""
        return before._replace(is_corrected=before.is_corrected or self.corrects)

    def learn(self, X: np.ndarray) -> dict[str, np.ndarray]:
        """Return the arrays that the step learns from the training series, named as in `stored`."""
        return {}

    def apply(self, X: np.ndarray) -> np.ndarray:
        """Transform some series, each apart from the others."""
        raise NotImplementedError

    def run(self, dataset: Dataset) -> Dataset:
        """Apply the step to a data set. Few steps need more of it than its values."""
        return dataset.with_values(self.apply(dataset.X))

    def remarks(self, before: np.ndarray, after: np.ndarray) -> list[StepNotice]:
        """Return what a user should know of what `apply` did to some series."""
        return []

    def fit(self, training: Dataset) -> tuple[Self, np.ndarray]:
        """Return the fitted step, and what it gives for the training series."""
        fitted = self.with_state(**self.learn(training.X))
        return fitted, fitted.apply(training.X)

    def with_state(self, **arrays: np.ndarray) -> Self:
        """Return a copy that has these arrays too."""
        changed = copy.copy(self)
        changed.state = self.state | arrays
        return changed

    def keep(self, features: np.ndarray) -> Self:
        """Return the step that gives only these of its features."""
        return self.with_state(**{name: self.state[name][features] for name in self._by_feature()})

    def _by_feature(self) -> list[str]:
        return [name for name in self.state if self.stored[name][1].startswith("f")]

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the arrays for the model file."""
        return {name: self.state[name] for name in self.stored}

    def restored(self, fetch: Fetch, prefix: str, sizes: dict[str, int]) -> Self:
        """Return a copy with its state fetched from a model file."""
        state = {name: fetch(prefix + name, layout, sizes) for name, layout in self.stored.items()}
        return self.with_state(**state)

    def is_valid(self) -> bool:
        """Tell whether a state that came from a file, with the right shapes, can be applied."""
        return True


class Filter(Step):
    """A step of --preprocess, from series to series."""

    usage: ClassVar[str]  # as help shows it
    title: ClassVar[str]  # as a paper names it, with a {} for each number that it must have
    optional_number: ClassVar[str] = ""  # what a number that may be left out is
    is_linear: ClassVar[bool] = False
    number_counts: ClassVar[tuple[int, ...]] = (0,)  # how many numbers may follow the name

    @classmethod
    def in_words(cls, *numbers: float) -> str:
        """Name the step as the Methods of a paper would."""
        texts = [f"{number:g}" for number in numbers]
        words = cls.title.format(*texts)
        optional = texts[cls.title.count("{}") :]
        return f"{words} ({cls.optional_number} {optional[0]})" if optional else words

    @classmethod
    def check_numbers(cls, *numbers: float) -> str | None:
        """Say what is wrong with these numbers, whatever the series, as the end of a sentence."""
        return None

    def unsuitable_error(self, why: str, **fields: Any) -> SzvdError:
        """Make the error for series that it does not suit.

        `why` is a template that follows the step's name.
        """
        return SzvdError("{--preprocess}: {step} " + why, step=self.spelling, **fields)


class LocalFilter(Filter):
    """A filter on neighbouring points, which treats each piece of the axis alone."""

    def __init__(self, input_geometry: Geometry, *numbers: float) -> None:
        super().__init__(input_geometry, *numbers)
        if not input_geometry.on_axis:
            raise self.unsuitable_error(
                "works on neighbouring points, but columns such as {first} lie on no axis. Leave "
                "it out, or if they are points in order, head them with numbers.",
                first=input_geometry.title(0, 0),
            )

    def apply(self, X: np.ndarray) -> np.ndarray:
        parts = [self.apply_to_piece(X[..., piece]) for piece in self.input_geometry.pieces]
        filtered = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)
        # Of a flat line, only rounding may be left, which a later step would blow up into a shape.
        for where in map(tuple, np.argwhere(X[..., 0] == X[..., -1])):
            if not np.ptp(X[where]):
                is_gone = abs(filtered[where][0]) < 1e-9 * abs(X[where][0])
                filtered[where] = 0.0 if is_gone else filtered[where][0]
        return filtered

    def apply_to_piece(self, X: np.ndarray) -> np.ndarray:
        """Transform one piece of the axis, which has no hole in it."""
        raise NotImplementedError


class Transform(Step, Describer):
    """A choice of --transform, from series to one row of features."""

    shortest: ClassVar[int] = 1  # the fewest points that it can work on
    usual_count: ClassVar[int] = 128  # about how many features serve for a few classes
    followed_by: ClassVar[tuple[type[Step], ...]] = ()  # steps that its features always need
    # Whether each feature is learnt from one series at most, as `origins` tells. It is then fitted
    # once, and each fold goes without the features of its held-out series. It can join a pool.
    is_traceable: ClassVar[bool] = False
    measures_frequencies: ClassVar[bool] = False  # so that series with a rate are not stretched
    # In forward selection, what a feature adds counts for this much. The plainer count for more,
    # as among thousands of others some would win their places by luck.
    selection_weight: ClassVar[float] = 0.8

    def __init__(self, input_geometry: Geometry, n_series: int, seed: int = 0) -> None:
        super().__init__(input_geometry)
        self.n_series = n_series  # to be trained on
        self.seed = seed
        self.is_thinned = False  # only in a pool of format 4, which offered fewer features

    @property
    def long_pieces(self) -> list[slice]:
        """The pieces of the axis that it can work on."""
        return [
            piece
            for piece in self.input_geometry.pieces
            if piece.stop - piece.start >= self.shortest
        ]

    @property
    def n_offered(self) -> int:
        """The number of its features before any are dropped."""
        raise NotImplementedError

    @property
    def geometry(self) -> Geometry:
        count = self._n_features() or self.n_offered
        geometry = Geometry.of(1, count)
        return replace(
            geometry,
            unit=self.unit,
            on_axis=False,
            usual_count=self.usual_count,
            selection_weights=self.selection_weights,
        )

    def selection_weights(self) -> np.ndarray:
        """Return the selection weight of each feature that is offered."""
        return np.full(self.n_offered, self.selection_weight)

    def are_steady(self) -> np.ndarray:
        """Mark the features that suit a model of one class, which cannot choose among them."""
        return np.ones(self.geometry.p, dtype=bool)

    def _n_features(self) -> int:
        return max((len(self.state[name]) for name in self._by_feature()), default=0)

    def origins(self) -> np.ndarray:
        """Return, for each feature, the row of the one training series that it was learnt from."""
        return np.full(self.geometry.p, NO_SERIES)

    @classmethod
    def warm_up(cls, channels: int, announce: Callable[[Notice], None]) -> None:
        """Do now whatever makes the first use slow, and say so if there is any."""


class ScaledTransform(Transform):
    """A transform of centred and scaled channels, whose features can be single precision."""

    stored: ClassVar = {"centre": ("f", "c"), "size": ("f", "c")}

    def with_scaling(self, X: np.ndarray) -> Self:
        """Learn each channel's centre and size, by medians so that one overload spoils nothing."""
        means = X.mean(axis=2)
        centre = np.median(means, axis=0)
        size = np.median(np.ptp(X, axis=2) + np.abs(means - centre), axis=0)
        size = np.where(size > 0, size, np.ptp(X, axis=(0, 2)))
        return self.with_state(centre=centre, size=np.where(size > 0, size, 1.0))

    def scale_channels(self, X: np.ndarray) -> np.ndarray:
        """Centre and scale each channel, and hold the values within single precision."""
        with np.errstate(over="ignore"):
            X = (X - self.state["centre"][:, None]) / self.state["size"][:, None]
        return np.clip(X, -FARTHEST, FARTHEST, out=X)


def are_in_range(indices: np.ndarray, end: np.ndarray | int) -> bool:
    """Tell whether all the indices lie from 0 up to, but not including, `end`."""
    return bool(((indices >= 0) & (indices < end)).all())
