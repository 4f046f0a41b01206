"""The aeon classifier."""

from dataclasses import replace
from typing import ClassVar, Self

import numpy as np
from aeon.classification import BaseClassifier
from numpy.typing import ArrayLike

from ..data.arrays import as_dataset, as_vector, is_frame, unmasked
from ..data.axis import NO_AXIS
from ..data.conform import conform
from ..errors import SzvdError, emit_warnings
from ..reading.tables.frames import are_frames
from ..steps.repair import RepairCounts, Resample
from .base import BaseSZVD, with_shared_docs
from .memory_input import frames_as_dataset, series_for_model

Collection = np.ndarray | list[np.ndarray]


@with_shared_docs
class SZVDClassifier(BaseSZVD, BaseClassifier):
    """Sparse zero-variance discriminant analysis for a collection of time series.

    It takes several channels, gaps and unequal lengths. Series of another length are stretched to
    the longest seen in training, with a warning, unless a data frame gave them an axis.

    Parameters
    ----------
    {parameters}

    Attributes
    ----------
    {attributes}

    Examples
    --------
    >>> import numpy as np
    >>> from szvd_cli import SZVDClassifier
    >>> X = np.random.default_rng(0).standard_normal((30, 2, 50))
    >>> y = np.repeat(["rest", "walk"], 15)
    >>> X[y == "walk", 1, 20:25] += 4
    >>> SZVDClassifier().fit(X, y).predict(X[[0, -1]]).tolist()
    ['rest', 'walk']
    """

    _tags: ClassVar[dict[str, bool | list[str]]] = {
        "X_inner_type": ["np-list", "numpy3D"],
        "capability:multivariate": True,
        "capability:unequal_length": True,
        "capability:missing_values": True,
        "capability:multithreading": True,
    }

    def _preprocess_collection(self, X: ArrayLike, store_metadata: bool = True) -> Collection:
        """Deal with masks and column names before aeon sees the series, as it drops both."""
        has_names = is_frame(X) or are_frames(X)
        if store_metadata:
            self._axis = NO_AXIS
        if has_names and store_metadata:
            dataset = frames_as_dataset(X)
            self._axis = dataset.axis
            X = X if dataset.unequal else dataset.X
        elif has_names and (self._axis.headings or is_frame(X)):
            matched = conform(series_for_model(X, self._fitted.schema), self._fitted.schema)
            emit_warnings(matched.notices, stacklevel=3)
            X = matched.X
        return super()._preprocess_collection(unmasked(X), store_metadata)

    def _check_y(self, y: ArrayLike, *args: int, **kwargs: bool) -> np.ndarray:
        return super()._check_y(as_vector(y, "y"), *args, **kwargs)

    def _fit(self, X: Collection, y: np.ndarray) -> Self:
        self._n_jobs = self.n_jobs
        dataset = as_dataset(X)
        dataset.axis = self._axis
        self._train(dataset, y)
        return self

    def _scores_at_fitted_length(self, X: Collection) -> np.ndarray:
        """Score series of any length, as the tags promise."""
        schema = self._fitted.schema
        dataset = as_dataset(X)
        is_other_length = any(series.shape[1] != schema.length for series in X)
        are_single_values = all(series.shape[1] == 1 for series in X)  # one series, as a column
        may_stretch = not are_single_values and schema.on_axis and schema.axis.values is None
        if is_other_length and may_stretch and not schema.resample:
            repairs = RepairCounts.of(dataset.X, schema._replace(resample=True))
            emit_warnings(repairs.notices(dataset.source, schema), stacklevel=4)
            stretched = Resample(self._fitted.pipeline.input_geometry).apply(dataset.X)
            dataset = replace(dataset, X=stretched, unequal=False)
        if are_single_values and schema.length > 1:
            raise SzvdError(
                f"X has {len(X)} series of one point each. If it is a single series, give it as a "
                "row, as with X.reshape(1, -1)."
            )
        return self._scores(dataset)

    def _predict(self, X: Collection) -> np.ndarray:
        return self.classes_[self._scores_at_fitted_length(X).argmax(axis=0)]

    def _predict_proba(self, X: Collection) -> np.ndarray:
        return self._fitted.probabilities(self._scores_at_fitted_length(X))
