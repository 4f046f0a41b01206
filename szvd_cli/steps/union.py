"""Several families of features side by side, as one transform."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np

from ..data.dataset import Dataset
from .base import Fetch, Transform
from .columns import Squash
from .describer import DistributionPlotData, FeatureGroup, FeatureRanking, PatternPlotData


class FeatureUnion(Transform):
    """A pool of families, each with its own state.

    One of which nothing is kept has none, and never runs.
    """

    unit = "feature"
    followed_by = (Squash,)
    is_traceable = True

    def __init__(self, families: Sequence[Transform], is_thinned: bool = False) -> None:
        first = families[0]
        super().__init__(first.input_geometry, first.n_series, first.seed)
        self.is_thinned = is_thinned
        self.families = [self._unfitted(family) for family in families]
        self.counts = [family.n_offered for family in self.families]

    def _unfitted(self, family: Transform) -> Transform:
        unfitted = type(family)(self.input_geometry, self.n_series, self.seed)
        unfitted.is_thinned = self.is_thinned
        return unfitted

    @property
    def spelling(self) -> str:
        return ",".join(family.name for family in self.families)

    @property
    def listed_as(self) -> str | None:
        return next(filter(None, (family.listed_as for family in self.families)), None)

    @property
    def n_offered(self) -> int:
        return sum(family.n_offered for family in self.families)

    def selection_weights(self) -> np.ndarray:
        return np.concatenate([family.selection_weights() for family in self.families])

    def _n_features(self) -> int:
        return sum(self.counts)

    def in_use(self) -> Iterator[tuple[Transform, int, int]]:
        """Yield each family that has features, with the first and the end of their columns."""
        ends = np.cumsum(self.counts).tolist()
        for family, count, end in zip(self.families, self.counts, ends):
            if count:
                yield family, end - count, end

    def _with(self, in_use: list[Transform], counts: list[int]) -> Self:
        changed = copy.copy(self)
        remaining = iter(in_use)
        changed.counts = counts
        changed.families = [
            next(remaining) if count else self._unfitted(family)
            for family, count in zip(self.families, counts)
        ]
        return changed

    def fit(self, training: Dataset) -> tuple[Self, np.ndarray]:
        families, features = zip(*(family.fit(training) for family in self.families))
        return self._with(list(families), self.counts), np.concatenate(features, axis=2)

    def apply(self, X: np.ndarray) -> np.ndarray:
        return self.run(Dataset(X)).X

    def run(self, dataset: Dataset) -> Dataset:
        parts = [family.run(dataset).X for family, _, _ in self.in_use()]
        return dataset.with_values(np.concatenate(parts, axis=2))

    def are_steady(self) -> np.ndarray:
        return np.concatenate([family.are_steady() for family, _, _ in self.in_use()])

    def origins(self) -> np.ndarray:
        return np.concatenate([family.origins() for family, _, _ in self.in_use()])

    def keep(self, features: np.ndarray) -> Self:
        counts = np.diff(np.searchsorted(features, np.cumsum([0, *self.counts]))).tolist()
        kept = [
            family.keep(own - first)
            for family, first, end in self.in_use()
            if len(own := features[(first <= features) & (features < end)])
        ]
        return self._with(kept, counts)

    def arrays(self) -> dict[str, np.ndarray]:
        arrays = {"counts": np.array(self.counts), "thinned": np.array(self.is_thinned)}
        for family, _, _ in self.in_use():
            arrays |= {f"{family.name}_{name}": array for name, array in family.arrays().items()}
        return arrays

    def restored(self, fetch: Fetch, prefix: str, sizes: dict[str, int]) -> Self:
        counts = fetch(f"{prefix}counts", ("i", str(len(self.families))), {}).tolist()
        pool = type(self)(self.families, bool(fetch(f"{prefix}thinned", ("b", ""), {})))
        in_use = [
            family.restored(fetch, f"{prefix}{family.name}_", sizes | {"f": count})
            for family, count in zip(pool.families, counts)
            if count
        ]
        return pool._with(in_use, counts)

    def is_valid(self) -> bool:
        return any(self.counts) and all(family.is_valid() for family, _, _ in self.in_use())

    def with_examples(self, prepared: Dataset, y: np.ndarray, ranking: FeatureRanking) -> Self:
        in_use = [
            family.with_examples(prepared, y, ranking.within(first, end))
            for family, first, end in self.in_use()
        ]
        return self._with(in_use, self.counts)

    def feature_groups(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        feature_groups = [
            feature_group._replace(features=[first + j for j in feature_group.features])
            for family, first, end in self.in_use()
            for feature_group in family.feature_groups(ranking.within(first, end))
        ]
        rank = np.argsort(ranking.precedence)
        return sorted(feature_groups, key=lambda feature_group: rank[feature_group.features[0]])

    def stretch_statistics(self) -> dict[int, list[int]]:
        return {
            first + j: spec
            for family, first, _ in self.in_use()
            for j, spec in family.stretch_statistics().items()
        }

    def best_places(self, X: np.ndarray) -> np.ndarray:
        places = np.zeros((sum(self.counts), len(X)), dtype=int)
        for family, first, end in self.in_use():
            own = family.best_places(X)
            places[first:end] = 0 if own is None else own
        return places

    def _owner(self, j: int) -> tuple[Transform, int]:
        return next((family, j - first) for family, first, end in self.in_use() if j < end)

    def describe(self, j: int) -> dict[str, Any]:
        family, own = self._owner(j)
        return family.describe(own)

    def feature_group(self, features: list[int]) -> FeatureGroup:
        family, own = self._owner(features[0])
        return family.feature_group([own])._replace(features=features)

    def plot_data(self, j: int) -> PatternPlotData | DistributionPlotData | None:
        family, own = self._owner(j)
        return family.plot_data(own)


def make_union(families: Sequence[Transform]) -> Transform:
    """Return one transform as it is, or several as a union."""
    return families[0] if len(families) == 1 else FeatureUnion(families)
