"""The transform to level, spread and roughness, over a whole series or a stretch of it."""

from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..describer import DistributionPlotData, FeatureGroup
from .base import SummaryTransform, dyadic_spans

_SHORTEST_STRETCH = 6
_WEIGHT_OF_PLAINEST = 1.1  # in forward selection, when they are taken over a whole channel
_MANY_CHANNELS = 4  # so many or more get no eighths, which keeps the pool small
_TINY = 1e-9  # of a channel's size; added before a logarithm


class Segment:
    """Values as series × points, with a cache of what several measures share."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values

    @cached_property
    def ordered(self) -> np.ndarray:
        return np.sort(self.values, axis=1)

    @cached_property
    def steps(self) -> np.ndarray:
        return np.diff(self.values, axis=1)

    @cached_property
    def standardised(self) -> np.ndarray:
        centred = self.values - self.values.mean(axis=1, keepdims=True)
        return centred / (centred.std(axis=1, keepdims=True) + _TINY)

    def quantile(self, share: float) -> np.ndarray:
        """Return the value nearest to a quantile, in each series."""
        return self.ordered[:, round(share * (self.values.shape[1] - 1))]

    def moment(self, order: int) -> np.ndarray:
        """Return a standardised moment of each series."""
        return np.prod([self.standardised] * order, axis=0).mean(axis=1)

    def crossings(self) -> np.ndarray:
        """Return the share of steps at which each series crosses its mean."""
        return np.diff(self.standardised > 0, axis=1).mean(axis=1)


class MeasureScale(Enum):
    """How a measure depends on the units of its channel."""

    LEVEL = auto()  # in the channel's units
    SIZE = auto()  # the same, but measured from 0. The feature is its logarithm.
    CHANGE = auto()  # the same, of either sign
    PURE = auto()  # a number with no unit, which is taken over the whole series only


class Measure(NamedTuple):
    """A function that gives one number for each series of a segment."""

    name: str
    scale: MeasureScale
    of: Callable[[Segment], np.ndarray]

    def feature(self, segment: Segment) -> np.ndarray:
        """Return the measure as a feature, which for a size is its logarithm."""
        values = self.of(segment)
        return np.log(values + _TINY) if self.scale is MeasureScale.SIZE else values


MEAN = 0
SPREAD = 1


# A model file knows a measure by its key here, so a key must never change or be used again.
# A measure is given values that are already centred and scaled for their channel. Its `scale` says
# how to turn the result back into the units of the data.
MEASURES = {
    MEAN: Measure("mean", MeasureScale.LEVEL, lambda x: x.values.mean(axis=1)),
    SPREAD: Measure("spread", MeasureScale.SIZE, lambda x: x.values.std(axis=1)),
    2: Measure("minimum", MeasureScale.LEVEL, lambda x: x.values.min(axis=1)),
    3: Measure("maximum", MeasureScale.LEVEL, lambda x: x.values.max(axis=1)),
    4: Measure("median", MeasureScale.LEVEL, lambda x: x.quantile(0.5)),
    5: Measure("5th percentile", MeasureScale.LEVEL, lambda x: x.quantile(0.05)),
    6: Measure("lower quartile", MeasureScale.LEVEL, lambda x: x.quantile(0.25)),
    7: Measure("upper quartile", MeasureScale.LEVEL, lambda x: x.quantile(0.75)),
    8: Measure("95th percentile", MeasureScale.LEVEL, lambda x: x.quantile(0.95)),
    9: Measure("mean slope", MeasureScale.CHANGE, lambda x: x.steps.mean(axis=1)),
    10: Measure("least slope", MeasureScale.CHANGE, lambda x: x.steps.min(axis=1)),
    11: Measure("greatest slope", MeasureScale.CHANGE, lambda x: x.steps.max(axis=1)),
    12: Measure("mean step size", MeasureScale.SIZE, lambda x: np.abs(x.steps).mean(axis=1)),
    13: Measure(
        "roughness", MeasureScale.SIZE, lambda x: np.abs(np.diff(x.steps, axis=1)).mean(axis=1)
    ),
    14: Measure("skewness", MeasureScale.PURE, lambda x: x.moment(3)),
    15: Measure("log kurtosis", MeasureScale.PURE, lambda x: np.log(x.moment(4) + _TINY)),
    16: Measure("rate of mean crossings", MeasureScale.PURE, Segment.crossings),
}
_OF_FREQUENCIES = (10, 11, 12, 13, 16)  # the measures that say how much of a series is fast


class Statistics(SummaryTransform):
    """Measures of each channel, over the whole series or a stretch."""

    name = "statistics"
    title = "summary statistics"
    unit = "statistic"
    finding_noun = "statistic"
    measure_codes = tuple(MEASURES)

    @property
    def span_limit(self) -> int:
        return self.input_geometry.length

    def feature_specs(self, channel: int) -> list[tuple[int, int, int]]:
        n_levels = 4 if self.input_geometry.channels < _MANY_CHANNELS else 3
        if self.input_geometry.is_window:
            n_levels = 1
        return [
            (m, piece.start + first, piece.start + end)
            for piece in self.long_pieces
            for first, end in dyadic_spans(piece.stop - piece.start, n_levels, _SHORTEST_STRETCH)
            for m, measure in MEASURES.items()
            if measure.scale is not MeasureScale.PURE or end - first == piece.stop - piece.start
        ]

    def selection_weights(self) -> np.ndarray:
        """Return the selection weights.

        Nothing is plainer than the mean or the spread of a whole channel.
        """
        own = []
        for code, first, end in self.feature_specs(0):
            is_plainest = code in (MEAN, SPREAD) and end - first == self.input_geometry.length
            own.append(_WEIGHT_OF_PLAINEST if is_plainest else self.selection_weight)
        return np.tile(own, self.input_geometry.channels)

    def channel_features(self, values: np.ndarray, features: list[int]) -> np.ndarray:
        # A slope goes the way that the axis rises, whichever way the file runs.
        way = -1 if self.input_geometry.axis[0] > self.input_geometry.axis[-1] else 1
        columns = []
        span = None
        for m, own in zip(self.state["measures"][features], self.state["spans"][features].tolist()):
            if own != span:
                span = own
                stretch = Segment(values[:, slice(*own)][:, ::way])
            columns.append(MEASURES[m].feature(stretch))
        return np.transpose(columns)

    def stretch_statistics(self) -> dict[int, list[int]]:
        specs = np.c_[self.state["channels"], self.state["measures"], self.state["spans"]].tolist()
        whole = [0, self.input_geometry.length]
        return {j: spec for j, spec in enumerate(specs) if spec[2:] != whole}

    def _measure(self, j: int) -> Measure:
        return MEASURES[int(self.state["measures"][j])]

    def _in_plain_units(self, j: int) -> np.ndarray:
        """Return a feature's quantiles in the units of the data, as classes × quantiles."""
        scale = self._measure(j).scale
        values, channel = self.state["quantiles"][j], self.state["channels"][j]
        if scale is MeasureScale.PURE:
            return values
        if scale is MeasureScale.SIZE:
            values = np.exp(values)
        values = values * self.state["size"][channel]
        if scale is MeasureScale.LEVEL:
            values = values + self.state["centre"][channel]
        return values

    def feature_group(self, features: list[int]) -> FeatureGroup:
        j = features[0]
        first, end = self.state["spans"][j].tolist()
        is_a_size = self._measure(j).scale is MeasureScale.SIZE
        return FeatureGroup(
            what=f"the {self._measure(j).name}",
            features=features,
            channel=int(self.state["channels"][j]),
            place=None if end - first == self.input_geometry.length else (first, end - 1),
            is_summary=True,
            follows_any_tone=self.state["measures"][j] in _OF_FREQUENCIES,
            sizes=tuple(self._in_plain_units(j)[:, 2].tolist()) if is_a_size else (),
        )

    def plot_data(self, j: int) -> DistributionPlotData:
        measure = self._measure(j)
        per_point = ", per point" if measure.scale is MeasureScale.CHANGE else ""
        return DistributionPlotData(self._in_plain_units(j), measure.name.capitalize() + per_point)

    def describe(self, j: int) -> dict[str, Any]:
        first, end = self.state["spans"][j].tolist()
        return {
            "channel": int(self.state["channels"][j]) + 1,
            "kind": "statistic",
            "n_points": end - first,
            "measure": self._measure(j).name,
            "anywhere": end - first == self.input_geometry.length,
        }

    def is_valid(self) -> bool:
        return super().is_valid() and bool((np.diff(self.state["spans"]) > 2).all())
