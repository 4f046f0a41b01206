"""A fitted model, and what it says about new series."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.novelty import Novelty
from ..core.probability import probabilities
from ..data.arrays import as_dataset
from ..data.dataset import Dataset, Schema
from ..errors import SzvdError
from ..features import preprocess
from ..features.minirocket import Kernels
from ..features.pipeline import point_axis, prepare
from ..features.repair import Repairs
from .rule import Rule


@dataclass(eq=False, repr=False)
class Model:
    """A classifier of series, as `szvd fit` saves it and `load_model` opens it."""

    method: str
    schema: Schema
    preprocess: str
    kernels: Kernels | None  # the features are these, or else the points
    mean: np.ndarray
    scale: np.ndarray
    rule: Rule
    basis: str
    coefficients: np.ndarray  # the vectors in that basis
    temperature: float
    doubt: float
    n_held_out: int  # series that the temperature and the outlier limit were measured on
    novelty: Novelty
    outlier_limit: float
    false_alarm_rate: float
    class_counts: np.ndarray
    class_means: np.ndarray  # classes × channels × points, after preprocessing
    chosen_in_folds: np.ndarray  # validation fits × features
    responses: np.ndarray  # classes × points: where the kernels speak for each class
    summary: dict[str, Any]  # what was chosen, and how it did in validation

    def __repr__(self) -> str:
        return (
            f"<Model {self.method}: {len(self.classes)} classes, {len(self.selected)} {self.unit}s>"
        )

    @property
    def classes(self) -> list[str]:
        return self.schema.classes

    @property
    def vectors(self) -> np.ndarray:
        """Features × vectors, in standardised units."""
        return self.rule.vectors

    def predict(self, X: Any) -> np.ndarray:
        """The label of each series, as text."""
        return np.array(self.classes)[self.scores(self.prepare_array(X)).argmax(axis=0)]

    def predict_proba(self, X: Any) -> np.ndarray:
        """Series × classes, in the order of `classes`."""
        return self.probabilities(self.scores(self.prepare_array(X)))

    def transform(self, X: Any) -> np.ndarray:
        """Series × vectors: the projections in which the nearest centroid is taken."""
        return self.project(self.prepare_array(X))

    def outliers(self, X: Any) -> np.ndarray:
        """Whether each series is unlike all the training data."""
        return self.are_outliers(self.prepare_array(X))

    # What follows serves the package itself, and takes prepared series.

    def prepare(self, dataset: Dataset) -> tuple[np.ndarray, Repairs]:
        return prepare(dataset, self.schema, self.preprocess)

    def prepare_array(self, X: Any) -> np.ndarray:
        return self.prepare(as_dataset(X))[0]

    def project(self, series: np.ndarray) -> np.ndarray:
        features = self.kernels.transform(series) if self.kernels else series
        used = self._features_read
        Z = (features.reshape(len(series), -1)[:, used] - self.mean[used]) / self.scale[used]
        return self.rule._replace(vectors=self.vectors[used]).project(Z)

    def scores(self, series: np.ndarray) -> np.ndarray:
        return self.rule.scores(self.project(series))

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        return probabilities(scores, self.temperature, self.doubt).T

    def are_outliers(self, series: np.ndarray) -> np.ndarray:
        if not self.n_held_out:
            raise SzvdError(
                "No series could be held out when this model was fitted, so it has no limit for "
                "outliers. Fit it with at least two series in some class, or with --validation."
            )
        means = self.class_means.reshape(len(self.classes), -1)
        with np.errstate(over="ignore", invalid="ignore"):
            distances = self.novelty.distances(series.reshape(len(series), -1), means)
        return ~(distances <= self.outlier_limit)

    @cached_property
    def _features_read(self) -> np.ndarray:
        return np.flatnonzero(self.vectors.any(axis=1))

    @property
    def selected(self) -> np.ndarray:
        """The points, coefficients or kernel features that any vector uses."""
        return np.flatnonzero(self.coefficients.any(axis=1))

    @property
    def unit(self) -> str:
        """What the counts are counts of."""
        if self.kernels:
            return "MiniROCKET feature"
        return "point" if self.basis == "identity" else f"{self.basis} coefficient"

    @cached_property
    def kept_points(self) -> np.ndarray:
        """The points of a channel that survive cropping."""
        return preprocess.kept_points(self.preprocess, point_axis(self.schema))
