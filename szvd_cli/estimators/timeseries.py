"""The aeon classifier."""

from typing import Any, ClassVar, Self

import numpy as np
from aeon.classification import BaseClassifier

from ..io.arrays import as_dataset
from ..steps.repair import Resample
from .shared import Parameters


class SZVDClassifier(Parameters, BaseClassifier):
    """Sparse zero-variance discriminant analysis of a collection of time series.

    The parameters are those of `SZVD`. Gaps are interpolated, and series of unequal length are
    resampled to the longest seen in training.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "X_inner_type": ["np-list", "numpy3D"],
        "capability:multivariate": True,
        "capability:unequal_length": True,
        "capability:missing_values": True,
        "capability:multithreading": True,
    }

    def _fit(self, X: Any, y: np.ndarray) -> Self:
        self._n_jobs = self.n_jobs
        self._train(X, y, None)
        return self

    def _fitted_length(self, X: Any) -> Any:
        """The tags promise unequal lengths even if the training series were all of one."""
        schema = self.model_.schema
        if schema.resample or all(series.shape[1] == schema.length for series in X):
            return X
        return Resample(self.model_.pipeline.given).apply(as_dataset(X).X)

    def _predict(self, X: Any) -> np.ndarray:
        return self.classes_[self._scores(self._fitted_length(X)).argmax(axis=0)]

    def _predict_proba(self, X: Any) -> np.ndarray:
        return self.model_.probabilities(self._scores(self._fitted_length(X)))
