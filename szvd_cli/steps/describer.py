"""The hooks and types by which a transform describes its features to people."""

from collections.abc import Mapping
from enum import Enum, auto
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..data.dataset import Dataset

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


class FeatureKind(Enum):
    """What it means for a group's features to be high."""

    HEIGHT = auto()  # the value itself is
    MATCH = auto()  # a shape is clearly there
    COUNT = auto()  # a shape occurs in many places
    IMPACTS = auto()  # impacts at one rate are strong

    @property
    def is_a_shape(self) -> bool:
        return self in (FeatureKind.MATCH, FeatureKind.COUNT)


class Topic(Enum):
    """What is measured in a band. Findings on two topics are never one thing."""

    POWER = auto()
    VARIATION = auto()  # of the power, from moment to moment
    LOUDNESS = auto()  # the band is all that there is
    ENVELOPE = auto()  # the band is of rates of repetition


class FeatureGroup(NamedTuple):
    """One thing about a series that a person can be told of, and the features that measure it."""

    what: str  # as in "a peak"; empty for points, which are known by their place
    features: list[int]  # the first stands for them all
    kind: FeatureKind = FeatureKind.HEIGHT
    channel: int | None = None  # from 0
    n_points: int | None = None  # its width
    place: tuple[int, int] | None = None  # the first and the last point of where it usually lies
    moves: bool = False
    details: Mapping[str, Any] = MappingProxyType({})  # further fields of the machine formats
    partners: tuple[tuple[int, str], ...] = ()  # further channels of a shape, and its look in each
    is_summary: bool = False  # it is a measure of its channel, as "the spread" is
    band: tuple[float, float] | None = None  # of frequencies, in cycles a point
    follows_any_tone: bool = False  # a tone at any frequency moves it
    topic: Topic = Topic.POWER
    when: str = ""  # as in "late in the clip"
    course: tuple[str, tuple[float, ...]] | None = None  # where it rises, and each class's median
    harmonic_of: float = 0.0  # the rate of impacts that causes it, where it is highest
    present_in: tuple[int, ...] = ()  # the classes that have its impacts
    mains: int | None = None  # the frequency of the mains in Hz, if the band is mostly its hum
    sizes: tuple[float, ...] = ()  # each class's median, if one can be so many times another
    rhythm: float = 0.0  # the frequency of a shape of several cycles, in cycles a point
    statistic: int | None = None  # if the features are proxies, the number of what they stand for
    view: int = 0  # of the test of differences, which its place, direction and size are all from
    is_remainder: bool = False  # it only holds the points in use that lie in no finding

    @property
    def is_region(self) -> bool:
        """Whether it is a run of points, known by its place alone."""
        return not self.what


class FeatureRanking(NamedTuple):
    """What the model and the test of differences make of each feature that is kept."""

    slopes: np.ndarray  # classes × features: how much a unit of each raises each class's score
    higher_in: np.ndarray  # the class in which each is highest
    lower_in: np.ndarray  # the class in which each is lowest
    precedence: np.ndarray  # the features: those that differ first, each lot in forward order
    passes: np.ndarray  # views × features: which differ beyond chance
    effects: np.ndarray  # views × classes × features, in deviations within a class
    counts: np.ndarray  # of independent samples in each class
    is_gain: np.ndarray  # which differ only as the gain or the baseline of their whole channel does

    def within(self, first: int, end: int) -> "FeatureRanking":
        """Return the ranking of a run of the features, numbered from 0."""
        own = self.precedence[(first <= self.precedence) & (self.precedence < end)]
        run = slice(first, end)
        return FeatureRanking(
            self.slopes[:, run],
            self.higher_in[run],
            self.lower_in[run],
            own - first,
            self.passes[:, run],
            self.effects[..., run],
            self.counts,
            self.is_gain[run],
        )


def favours(pulls: np.ndarray) -> bool:
    """Tell whether raising some neighbouring points, evenly or as a peak, raises a score.

    `pulls` are the score's slopes in them.
    """
    return bool(pulls.sum() > 0 and pulls @ np.hanning(len(pulls) + 2)[1:-1] > 0)


class PatternExample(NamedTuple):
    """A pattern laid on a typical series of one class."""

    class_number: int
    series: np.ndarray
    first: int  # the first point of the series that it covers
    last: int  # the last such point
    places: np.ndarray  # the fractional points at which `curve` is given
    curve: np.ndarray  # the pattern itself


class PatternPlotData(NamedTuple):
    """A pattern on the classes with most and least of it, and what it measures in all."""

    most: PatternExample
    least: PatternExample
    quantiles: np.ndarray  # classes × the 5, 25, 50, 75 and 95% points
    measure: str
    is_share: bool
    beside: tuple[
        tuple[PatternExample, PatternExample], ...
    ] = ()  # the same two, in each further channel


class ClassSpectra(NamedTuple):
    """The typical power spectra of the classes."""

    frequencies: np.ndarray  # in cycles a point
    power: np.ndarray  # classes × frequencies


class ClassSpectrograms(NamedTuple):
    """The mean spectrograms of the classes, and the moments that a finding is about."""

    edges: np.ndarray  # of the bands, in cycles a point
    decibels: np.ndarray  # classes × bands × moments, below the loudest frame
    when: tuple[float, float]  # as shares of the whole


class DistributionPlotData(NamedTuple):
    """The distribution in each class of a feature that has no shape."""

    quantiles: np.ndarray  # classes × the 5, 25, 50, 75 and 95% points
    measure: str
    is_share: bool = False
    spectra: ClassSpectra | None = None
    spectrograms: ClassSpectrograms | None = None


class Describer:
    """The side of a transform that tells people of its features. By default each has a number."""

    name: ClassVar[str]
    unit: ClassVar[str]  # what one feature is called
    title: ClassVar[str] = ""  # its features, as a paper names them
    finding_noun: str = "feature"
    keeps_points: ClassVar[bool] = False  # its features are the points, and its groups regions

    @classmethod
    def in_words(cls) -> str:
        """Name its features as the Methods of a paper would."""
        return cls.title or f"the features of the transform “{cls.name}”"

    @property
    def tested_noun(self) -> str:
        """The word for one thing that the test of differences looked at."""
        return self.finding_noun

    @property
    def listed_as(self) -> str | None:
        """The name under which the machine formats list its shapes, if it has any."""
        return None

    def with_examples(self, prepared: Dataset, y: np.ndarray, ranking: FeatureRanking) -> Self:
        """Add to the state whatever `inspect` will need to know of the training series."""
        return self

    def describe(self, j: int) -> dict[str, Any]:
        """Say what feature j is, as columns of the machine formats."""
        return {}

    def feature_group(self, features: list[int]) -> FeatureGroup:
        """Describe some features as one group, which the first stands for."""
        return FeatureGroup(f"{self.unit} {features[0] + 1}", features)

    def feature_groups(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        """Sort the features into groups, which come in the precedence of their first features."""
        return [self.feature_group([j]) for j in ranking.precedence.tolist()]

    def unused_groups(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        """Return the groups that differ but that the model does without."""
        return []

    def stretch_statistics(self) -> dict[int, list[int]]:
        """Return the channel, the measure and the span of each statistic of less than a channel."""
        return {}

    def best_places(self, X: np.ndarray) -> np.ndarray | None:
        """Return the first point of each best match, as features × series, if features have one."""
        return None

    def plot_data(self, j: int) -> PatternPlotData | DistributionPlotData | None:
        """Return what is needed to draw the group that feature j stands for, if it can be drawn."""
        return None

    def responses(self) -> np.ndarray | None:
        """Return where features with no one place respond in each class, as classes × points."""
        return None

    def overviews(self, weights: np.ndarray) -> dict[str, list[dict[str, Any]]]:
        """Return further tables of the machine formats, by their names."""
        return {}
