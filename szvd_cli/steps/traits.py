"""What a transform says of its features, so that they can be told and drawn without knowing it."""

from collections.abc import Mapping
from enum import Enum, auto
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np


class Manner(Enum):
    """What it means for a trait's features to be high."""

    HEIGHT = auto()  # the value itself is
    MATCH = auto()  # a shape is clearly there
    COUNT = auto()  # a shape occurs in many places


class Trait(NamedTuple):
    """Something about a series that a person can be told of, and the features that measure it."""

    what: str  # as in "a peak"; empty for points, which are known by their place
    features: list[int]  # the first stands for them all
    manner: Manner = Manner.HEIGHT
    channel: int | None = None  # from 0
    n_points: int | None = None  # its width
    place: tuple[int, int] | None = None  # the first and the last point of where it usually lies
    moves: bool = False
    details: Mapping[str, Any] = MappingProxyType({})  # further fields of the machine formats


class Standing(NamedTuple):
    """What the model and the test of differences make of each feature that is kept."""

    slopes: np.ndarray  # classes × features: how much a unit of each raises each class's score
    higher_in: np.ndarray  # and lower_in: the classes in which it is highest and lowest
    lower_in: np.ndarray
    precedence: np.ndarray  # the features: those that differ first, each lot in forward order


class Example(NamedTuple):
    """A trait laid on a typical series of one class."""

    class_number: int
    series: np.ndarray
    first: int  # and last: the points that it covers there
    last: int
    places: np.ndarray  # and curve: the trait itself, at fractional points
    curve: np.ndarray


class Portrait(NamedTuple):
    """A trait on the classes that have most and least of it, and what it measures in all."""

    most: Example
    least: Example
    quantiles: np.ndarray  # classes × the 5, 25, 50, 75 and 95% points
    measure: str
    is_share: bool
