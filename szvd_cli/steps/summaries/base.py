"""The base of features that are one measure of one channel, over points or frequencies."""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from typing import Any, ClassVar, Self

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
    """The state, the feature groups and the drawing that all such families share."""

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

    @property
    def fewest_points(self) -> int:
        """How much of a repeated series it must see. Of a longer one it sees no repetition."""
        return self.input_geometry.length

    def feature_specs(self, channel: int) -> list[tuple[int, int, int]]:
        """List the features of one channel, each as its measure and its span's first and end."""
        raise NotImplementedError

    def channel_features(self, values: np.ndarray, features: list[int]) -> np.ndarray:
        """Compute some features of one channel, whose values are already centred and scaled."""
        raise NotImplementedError

    @cached_property
    def n_offered(self) -> int:
        return len(self._menu)

    @cached_property
    def _menu(self) -> np.ndarray:
        """A row for each feature on offer: its channel, its measure and its span."""
        channels = range(self.input_geometry.channels)
        return np.array([(c, *spec) for c in channels for spec in self.feature_specs(c)])

    def fit(self, training: Dataset) -> tuple[Self, np.ndarray]:
        return self.with_scaling(training.X).fit_features(training, self._menu)

    def fit_features(self, training: Dataset, menu: np.ndarray) -> tuple[Self, np.ndarray]:
        """Fit the features in `menu`, whose rows are a channel, a measure and a span."""
        fitted = self.with_state(channels=menu[:, 0], measures=menu[:, 1], spans=menu[:, 2:])
        features = fitted._measured(training)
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
        return self.run(Dataset(X)).X

    def run(self, dataset: Dataset) -> Dataset:
        return dataset.with_values(self._bounded(self._measured(dataset)))

    def blocks(self, dataset: Dataset) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield some rows at a time, with their scaled values, which are of one length."""
        geometry = self.input_geometry
        lengths = np.full(len(dataset), geometry.length)
        if dataset.lengths:
            lengths = np.clip(dataset.lengths, self.fewest_points, geometry.length)
        step = max(1, _VALUES_A_BLOCK // geometry.p)
        for length in set(lengths.tolist()):
            alike = np.flatnonzero(lengths == length)
            for start in range(0, len(alike), step):
                rows = alike[start : start + step]
                yield rows, self.scale_channels(dataset.X[rows, :, :length])

    def _measured(self, dataset: Dataset) -> np.ndarray:
        channels = self.state["channels"].tolist()
        by_channel = groupby(range(len(channels)), key=lambda j: channels[j])
        runs = [(channel, list(run)) for channel, run in by_channel]
        features = np.empty((len(dataset), len(channels)), dtype=np.float32)
        for rows, block in self.blocks(dataset):
            for channel, own in runs:
                features[rows, own[0] : own[-1] + 1] = self.channel_features(block[:, channel], own)
        return features

    def _bounded(self, features: np.ndarray) -> np.ndarray:
        return features.clip(*self.state["bounds"].T.astype(np.float32))[:, None]

    def with_examples(self, prepared: Dataset, y: np.ndarray, ranking: FeatureRanking) -> Self:
        features = self._measured(prepared).astype(float)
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

    def describe(self, j: int) -> dict[str, Any]:
        group = self.feature_group([j])
        return {
            "channel": int(self.state["channels"][j]) + 1,
            "kind": "band",
            "n_points": self.input_geometry.length,
            "measure": f"{group.what.removeprefix('the ')} {group.when}".strip(" ,"),
            "anywhere": True,
        }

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
