"""The scikit-learn estimator."""

from typing import Any, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassifierMixin,
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
)
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ..dataset import Dataset
from ..io.arrays import as_dataset, column_names
from .shared import Parameters

_CHECKS = {"dtype": np.float64, "order": "C", "ensure_all_finite": "allow-nan"}


class SZVD(
    Parameters, ClassNamePrefixFeaturesOutMixin, ClassifierMixin, TransformerMixin, BaseEstimator
):
    """Sparse zero-variance discriminant analysis of a table with one series a row.

    The parameters are the options of `szvd fit`; `features` is --transform, and `random_state`
    is --seed. NaN is a gap. `transform` projects on the discriminant vectors, and `get_support`
    gives the columns that they use.

    >>> X = [[0, 5, 1], [0.1, 3, 2], [0.2, 4, 3], [2, 5, 3], [2.1, 3, 1], [2.2, 4, 2]]
    >>> model = SZVD(max_features=1).fit(X, ["a", "a", "a", "b", "b", "b"])
    >>> model.predict([[1.9, 4, 2]]).tolist(), model.get_support(indices=True).tolist()
    (['b'], [0])
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Rows that share a value in `groups` stay on one side of every fold."""
        names = column_names(X)
        X, y = validate_data(self, X, y, **_CHECKS)
        check_classification_targets(y)
        self.classes_ = np.unique(y)
        self._train(X, y, names, groups)
        self.scalings_ = self.model_.vectors
        self._n_features_out = self.scalings_.shape[1]
        return self

    def _checked(self, X: Any) -> Dataset:
        check_is_fitted(self, "model_")
        dataset = as_dataset(validate_data(self, X, reset=False, **_CHECKS))
        # scikit-learn checks only names that are text, and wavenumbers often are not.
        dataset.names = column_names(X)
        return dataset

    def predict(self, X: Any) -> np.ndarray:
        scores = self._scores(self._checked(X))
        return self.classes_[scores.argmax(axis=0)]

    def predict_proba(self, X: Any) -> np.ndarray:
        scores = self._scores(self._checked(X))
        return self.model_.probabilities(scores)

    def transform(self, X: Any) -> np.ndarray:
        dataset = self._checked(X)
        return self.model_.transform(dataset)

    def get_support(self, indices: bool = False) -> np.ndarray:
        """Which columns of X carry weight: a mask, or their indices."""
        check_is_fitted(self, "model_")
        mask = np.zeros(self.n_features_in_, dtype=bool)
        read = self.model_.points.origin
        if not self.model_.feature_step:
            read = read[self.scalings_.any(axis=1)]
        mask[read] = True
        return np.flatnonzero(mask) if indices else mask
