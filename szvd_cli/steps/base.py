"""What a step is."""

import copy
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from ..dataset import Dataset


@dataclass(frozen=True, eq=False)
class Shape:
    """How the values of one series are arranged, before or after a step."""

    channels: int
    axis: np.ndarray  # where each point of a channel lies
    origin: np.ndarray  # which of the points that were read each one is
    unit: str = "point"
    on_axis: bool = True  # a value's neighbours were measured beside it
    transformed: bool = False  # the values are a transform's features, which have no order

    @classmethod
    def of(cls, channels: int, length: int) -> "Shape":
        """Points at the positions 1, 2, 3 and so on."""
        return cls(channels, np.arange(1.0, length + 1), np.arange(length))

    @property
    def length(self) -> int:
        return len(self.axis)

    @property
    def p(self) -> int:
        return self.channels * self.length

    def only(self, points: np.ndarray) -> "Shape":
        return replace(self, axis=self.axis[points], origin=self.origin[points])


class UnusableSeries(Exception):
    """Raised by a step, which knows the series by its row alone. The pipeline adds its place."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(row, problem)
        self.row = row
        self.problem = problem


class Step:
    """A map from series × channels × points to the same three axes, a series at a time.

    A step never changes. Fitting gives a copy, whose `state` holds all that it learnt.
    """

    name: ClassVar[str]
    # The arrays of `state`, each with its kind and the letters of its shape, as in the model file:
    # c channels and t points come in, and f features go out. A step with none learns nothing.
    stored: ClassVar[dict[str, tuple[str, str]]] = {}

    def __init__(self, given: Shape, *numbers: float) -> None:
        self.given = given
        self.numbers = numbers
        self.state: dict[str, np.ndarray] = {}

    @property
    def shape(self) -> Shape:
        """Of what the step gives."""
        return self.given

    @property
    def spelling(self) -> str:
        """The name and the numbers, as in savgol:11:2."""
        return ":".join([self.name, *(repr(number).removesuffix(".0") for number in self.numbers)])

    def learn(self, X: np.ndarray) -> dict[str, np.ndarray]:
        return {}

    def apply(self, X: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def fit(self, training: Dataset) -> tuple[Self, np.ndarray]:
        """The fitted step, and what it gives for the training series."""
        fitted = self.with_state(**self.learn(training.X))
        return fitted, fitted.apply(training.X)

    def with_state(self, **arrays: np.ndarray) -> Self:
        changed = copy.copy(self)
        changed.state = self.state | arrays
        return changed

    def keep(self, features: np.ndarray) -> Self:
        """The step that gives only these of its features."""
        by_feature = [name for name in self.state if self.stored[name][1].startswith("f")]
        return self.with_state(**{name: self.state[name][features] for name in by_feature})

    def is_sound(self) -> bool:
        """Whether a state that came from a file, with the right shapes, can be applied."""
        return True


class Filter(Step):
    """A step of --preprocess, from series to series."""

    usage: ClassVar[str]  # as help shows it
    number_counts: ClassVar[tuple[int, ...]] = (0,)  # how many numbers may follow the name

    @classmethod
    def objection(cls, *numbers: float) -> str | None:
        """What is wrong with these numbers, whatever the series, as the end of a sentence."""
        return None


class Transform(Step):
    """A choice of --transform, from series to one row of features."""

    unit: ClassVar[str]  # what one feature is called
    shortest: ClassVar[int] = 1  # the fewest points that it can work on

    def __init__(self, given: Shape, seed: int = 0) -> None:
        super().__init__(given)
        self.seed = seed

    @property
    def n_offered(self) -> int:
        """How many features it gives before any are dropped."""
        raise NotImplementedError

    @property
    def shape(self) -> Shape:
        by_feature = (a for name, a in self.state.items() if self.stored[name][1].startswith("f"))
        count = len(next(by_feature, range(self.n_offered)))
        return replace(Shape.of(1, count), unit=self.unit, on_axis=False, transformed=True)

    def with_examples(self, X: np.ndarray, y: np.ndarray, slopes: np.ndarray) -> Self:
        """Add to the state whatever `inspect` will need to know of the training series.

        `slopes` (classes × features) says how much each feature raises each class's score.
        """
        return self

    def describe(self, j: int) -> dict[str, Any]:
        """What feature j is, as columns of `inspect`."""
        return {}
