"""What a model makes of a batch of series."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.outliers import IN_CHANNELS, is_outlier
from ..core.thresholds import tilted
from ..data.dataset import Dataset
from ..labels import UNJUDGED
from ..model.model import SHARPNESS, FittedModel


@dataclass
class ScoredBatch:
    """A batch of series, with each of the model's results computed on demand."""

    model: FittedModel
    dataset: Dataset  # as it was read
    prepared: Dataset  # repaired and preprocessed
    force: bool = False  # every series gets a label

    @cached_property
    def used_features(self) -> np.ndarray:
        return self.model.used_features(self.prepared)

    @cached_property
    def projections(self) -> np.ndarray:
        return self.model.project_used(self.used_features)

    @cached_property
    def scores(self) -> np.ndarray:
        if self.model.is_one_class:
            return self.model.scores(self.prepared)
        return self.model.rule.scores(self.projections)

    @cached_property
    def likeliest(self) -> np.ndarray:
        """The class of training that each series is measured against."""
        return self.scores[: len(self.model.schema.classes)].argmax(axis=0)

    @cached_property
    def predicted(self) -> np.ndarray:
        """The class that each series is given: the likeliest, unless there are thresholds."""
        if not self.model.thresholds:
            return self.scores.argmax(axis=0)
        return tilted(self.probabilities, self.model.thresholds).argmax(axis=1)

    @cached_property
    def probabilities(self) -> np.ndarray:
        return self.model.probabilities(self.scores)

    @cached_property
    def each_distance(self) -> np.ndarray:
        """The distances from the training data, as series × (points, features, channels)."""
        if self.model.is_one_class:
            distances = np.exp(self.scores[1] / SHARPNESS)
            return np.outer(distances, self.model.outlier_detector.limits * [1, 0, 0])
        return self.model.outlier_detector.distances(
            self.prepared.X, self.used_features, self.likeliest, self.model.class_means
        )

    @cached_property
    def distances(self) -> np.ndarray:
        """Each series' distance from the training data, as a multiple of the outlier limit."""
        self.model.require_outlier_limit()
        return self.model.outlier_detector.multiples(self.each_distance, self.likeliest)

    @cached_property
    def is_outlier(self) -> np.ndarray:
        """A mask of the outliers. A model that has no limits knows only the flat ones."""
        return is_outlier(self.distances) if self.model.n_held_out else self.is_far_out

    @cached_property
    def is_far_out(self) -> np.ndarray:
        """A mask of the series that are flat, or farther out than any ordinary one."""
        detector = self.model.outlier_detector
        is_far = np.zeros(len(self.prepared), dtype=bool)
        if self.model.n_held_out and not self.model.is_one_class:
            is_far = self.distances > detector.far_out
        limits = detector.limits[self.likeliest, IN_CHANNELS]
        odd = np.flatnonzero(self.each_distance[:, IN_CHANNELS] > limits)
        if len(odd):
            is_far[odd] |= detector.are_flat(self.prepared.X[odd], self.likeliest[odd]).any(axis=1)
        return is_far

    @property
    def is_unjudged(self) -> np.ndarray:
        """A mask of the series that get no label and no probabilities."""
        return self.is_far_out & (not self.force)

    @property
    def labels(self) -> np.ndarray:
        return np.where(self.is_unjudged, UNJUDGED, np.array(self.model.classes)[self.predicted])
