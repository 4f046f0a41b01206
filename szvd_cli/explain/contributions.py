"""A model's scores are split among its feature groups here, for both findings and reasons."""

import numpy as np

from ..dataset import Dataset
from ..model.differences import PLAIN
from ..model.model import FittedModel
from ..steps.feature_groups import FeatureGroup
from .grouping import with_proxies_gathered


class Contributions:
    """This splits scores among feature groups.

    Values are views × rows × features, in standardised units.
    """

    feature_groups: list[FeatureGroup]

    def __init__(self, model: FittedModel, gathers_proxies: bool = True) -> None:
        self._model = model
        self._slopes = model.rule.slopes()
        self._view_of_feature = np.full(len(model.vectors), PLAIN)
        self.feature_groups = model.feature_step.feature_groups(model.ranking)
        if gathers_proxies:
            self.feature_groups = with_proxies_gathered(model, self.feature_groups)
        for feature_group in self.feature_groups:
            self._view_of_feature[feature_group.features] = feature_group.view
        self._features = np.concatenate(
            [feature_group.features for feature_group in self.feature_groups]
        )
        sizes = np.array([len(feature_group.features) for feature_group in self.feature_groups])
        self._starts = np.cumsum(sizes) - sizes

    def values(self, prepared: Dataset) -> np.ndarray:
        """Return the standardised features of prepared series in each view."""
        Z = self._model.standardised(prepared)
        if len(self._model.differences.p_values) == 1:
            return Z[None]
        return np.array([Z, self._model.differences.correction.apply(Z)])

    def of(self, values: np.ndarray, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each group's contribution, as rows × groups, and what gain and baseline add to
        each row.

        Together they are the product of the plain values and the slopes, which are rows × features.
        """
        by_group = self._summed(self._in_own_views(values) * slopes)
        return by_group, np.vecdot(values[PLAIN], slopes) - by_group.sum(axis=1)

    def heights(self, values: np.ndarray) -> np.ndarray:
        """Return each group's mean value, as rows × groups, with its features counting by their
        weights.
        """
        weights = np.linalg.norm(self._slopes - self._slopes.mean(axis=0), axis=0)[None] + 1e-30
        return self._summed(self._in_own_views(values) * weights) / self._summed(weights)

    def with_statistics(self, heights: np.ndarray, statistics: np.ndarray) -> np.ndarray:
        """Put the statistics that groups of proxies stand for in place of those groups' heights."""
        heights = heights.copy()
        for t, feature_group in enumerate(self.feature_groups):
            if feature_group.statistic is not None:
                heights[:, t] = statistics[:, feature_group.statistic]
        return heights

    def shares(self) -> np.ndarray:
        """Return each group's part in setting the classes' mean scores apart, whichever way it
        works.
        """
        differences = self._model.differences
        priors = differences.counts / differences.counts.sum()
        by_group, _ = self.of(differences.departures, self._slopes - priors @ self._slopes)
        parts = np.abs(priors @ by_group)
        return parts / (parts.sum() or 1.0)

    def _in_own_views(self, values: np.ndarray) -> np.ndarray:
        return np.where(self._view_of_feature == PLAIN, values[PLAIN], values[-1])

    def _summed(self, by_feature: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_feature[:, self._features], self._starts, axis=1)
