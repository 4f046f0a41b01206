"""The base of features that are one measure of one channel, over points or frequencies."""

from functools import cached_property
from itertools import groupby
from typing import ClassVar, Self

import numpy as np

from ...data.dataset import Dataset
from ..base import ScaledTransform, are_in_range
from ..columns import Squash
from ..describer import QUANTILES, FeatureGroup, FeatureRanking

_VALUES_A_BLOCK = 2**20
_FAR_OUT = 10  # times the range of the middle four fifths of the training series
_ROUNDING = 2e-6  # of a channel's size, or of a logarithm
_ROUNDING_OF_FILES = 1e-4  # the same, for series that were standardised and then written out
_SAME_SPAN = 0.5  # of the narrower of two


class SummaryTransform(ScaledTransform):
    """The state, the feature groups and the drawing that statistics and band power share."""

    shortest = 4
    followed_by = (Squash,)
    is_traceable = True
    selection_weight = 0.92
    measure_codes: ClassVar[tuple[int, ...]]
    stored: ClassVar = ScaledTransform.stored | {
        "channels": ("i", "f"),
        "measures": ("i", "f"),
        "spans": ("i", "f2"),
        "bounds": ("f", "f2"),
        "quantiles": ("f", "fk5"),
    }

    @property
    def span_limit(self) -> int:
        """The point or bin at which every span has ended."""
        raise NotImplementedError

    def feature_specs(self) -> list[tuple[int, int, int]]:
        """List the features of one channel, each as its measure and its span's first and end."""
        raise NotImplementedError

    def channel_features(self, values: np.ndarray, features: list[int]) -> np.ndarray:
        """Compute some features of one channel, whose values are already centred and scaled."""
        raise NotImplementedError

    def feature_group(self, features: list[int]) -> FeatureGroup:
        """Describe some features as one group."""
        raise NotImplementedError

    @cached_property
    def n_offered(self) -> int:
        return len(self._menu)

    @cached_property
    def _menu(self) -> np.ndarray:
        """A row for each feature on offer: its channel, its measure and its span."""
        specs = np.array(self.feature_specs())
        by_channel = [self.offered_in(c, specs) for c in range(self.input_geometry.channels)]
        channels = np.repeat(np.arange(len(by_channel)), list(map(len, by_channel)))
        return np.column_stack([channels, np.concatenate(by_channel)])

    def offered_in(self, channel: int, specs: np.ndarray) -> np.ndarray:
        """Return those rows of `feature_specs` that suit a channel."""
        return specs

    def fit(self, training: Dataset) -> tuple[Self, np.ndarray]:
        return self.with_scaling(training.X).fit_features(training.X, self._menu)

    def fit_features(self, X: np.ndarray, menu: np.ndarray) -> tuple[Self, np.ndarray]:
        """Fit the features in `menu`, whose rows are a channel, a measure and a span."""
        fitted = self.with_state(channels=menu[:, 0], measures=menu[:, 1], spans=menu[:, 2:])
        features = fitted._measured(X)
        # One wild series would otherwise set a feature's scale, and flatten it for all the rest.
        tenth = max(1, len(features) // 10) if len(features) > 3 else 0
        low, high = np.sort(features, axis=0)[[tenth, -1 - tenth]].astype(float)
        margin = _FAR_OUT * np.where(high > low, high - low, 1.0)
        # A measure that only rounding moves, as the mean after snv, is held still and so unused.
        is_whole = menu[:, 3] - menu[:, 2] == self.span_limit
        is_still = np.ptp(features, axis=0) < np.where(is_whole, _ROUNDING_OF_FILES, _ROUNDING)
        high[is_still], margin[is_still] = low[is_still], 0
        fitted = fitted.with_state(bounds=np.c_[low - margin, high + margin])
        return fitted, fitted._bounded(features)

    def apply(self, X: np.ndarray) -> np.ndarray:
        return self._bounded(self._measured(X))

    def _measured(self, X: np.ndarray) -> np.ndarray:
        channels = self.state["channels"].tolist()
        by_channel = groupby(range(len(channels)), key=lambda j: channels[j])
        runs = [(channel, list(run)) for channel, run in by_channel]
        features = np.empty((len(X), len(channels)), dtype=np.float32)
        step = max(1, _VALUES_A_BLOCK // X[0].size)
        for start in range(0, len(X), step):
            block = self.scale_channels(X[start : start + step])
            for channel, own in runs:
                features[start : start + step, own] = self.channel_features(block[:, channel], own)
        return features

    def _bounded(self, features: np.ndarray) -> np.ndarray:
        return features.clip(*self.state["bounds"].T.astype(np.float32))[:, None]

    def with_examples(self, X: np.ndarray, y: np.ndarray, ranking: FeatureRanking) -> Self:
        features = self._measured(X).astype(float)
        by_class = [np.quantile(features[y == c], QUANTILES, axis=0) for c in range(y.max() + 1)]
        return self.with_state(quantiles=np.transpose(by_class, (2, 0, 1)))

    def feature_groups(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        """Group features of one measure and channel, if they overlap and agree."""
        alike: dict[tuple[int, int, int], list[list[int]]] = {}
        feature_groups: list[list[int]] = []
        for j in ranking.precedence.tolist():
            kind = self.state["channels"][j], self.state["measures"][j], ranking.higher_in[j]
            earlier = alike.setdefault(kind, [])
            same = next((one for one in earlier if self._overlap(one[0], j)), None)
            if same is None:
                earlier.append([j])
                feature_groups.append(earlier[-1])
            else:
                same.append(j)
        return list(map(self.feature_group, feature_groups))

    def _overlap(self, i: int, j: int) -> bool:
        firsts, ends = self.state["spans"][[i, j]].T
        return bool(ends.min() - firsts.max() >= _SAME_SPAN * (ends - firsts).min())

    def is_valid(self) -> bool:
        state = self.state
        first, end = state["spans"].T
        checks = (
            (state["size"] > 0).all(),
            are_in_range(state["channels"], self.input_geometry.channels),
            np.isin(state["measures"], self.measure_codes).all(),
            ((first >= 0) & (first < end) & (end <= self.span_limit)).all(),
            (state["bounds"][:, 0] <= state["bounds"][:, 1]).all(),
            (np.abs(state["bounds"]) < 1e30).all(),
        )
        return all(checks)


def dyadic_spans(length: int, n_levels: int, shortest: int) -> list[tuple[int, int]]:
    """Return the whole, its halves, its quarters and so on, each overlapping the next by half."""
    spans = [(0, length)]
    for level in range(1, n_levels):
        if length / 2**level >= shortest:
            edges = np.linspace(0, length, 2 ** (level + 1) + 1).round().astype(int).tolist()
            spans += zip(edges, edges[2:])
    return spans
