"""The scikit-learn estimator."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassifierMixin,
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
)
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ..data import names
from ..data.arrays import as_dataset, as_vector, column_names, is_frame, unmasked
from ..data.axis import Axis
from ..data.dataset import Dataset
from ..data.schema import Schema
from ..methods.settings import Settings
from ..model.linear import linear_form
from ..steps.registry import NONE
from .base import BaseSZVD, with_shared_docs
from .model import score_input

_CHECKS = {"dtype": np.float64, "order": "C", "ensure_all_finite": "allow-nan"}


@with_shared_docs
class SZVD(
    BaseSZVD, ClassNamePrefixFeaturesOutMixin, ClassifierMixin, TransformerMixin, BaseEstimator
):
    """Sparse zero-variance discriminant analysis for the rows of a table.

    It gives the model of `szvd fit --transform none --preprocess none`, unless `features` or
    `preprocess` asks for more. NaN and masked values are gaps.

    Parameters
    ----------
    {parameters}

    Attributes
    ----------
    {attributes}
    scalings_ : ndarray of shape (n_features, n_vectors)
        The discriminant vectors, which act on standardised features.
    coef_ : ndarray of shape (1, n_features_in_) or (n_classes, n_features_in_)
        `decision_function` is ``X @ coef_.T + intercept_``. There is none if `features` or a
        step of `preprocess`, such as snv, is not linear.
    intercept_ : ndarray of shape (1,) or (n_classes,)
        See `coef_`.
    feature_importances_ : ndarray of shape (n_features_in_,)
        Each column's share of the weight. There is none if `features` replaced the points.
        `SelectFromModel` uses it only where there is no `coef_`.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features_in_,)
        Their names, if X was a data frame whose column names are all text.

    Examples
    --------
    >>> import numpy as np
    >>> from szvd_cli import SZVD
    >>> X = np.random.default_rng(0).standard_normal((30, 50))
    >>> y = np.repeat(["elm", "oak"], 15)
    >>> X[y == "oak", 7] += 8
    >>> model = SZVD(max_features=1).fit(X, y)
    >>> model.predict(X[[0, -1]]).tolist(), model.get_support(indices=True).tolist()
    (['elm', 'oak'], [7])
    """

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _settings(self) -> Settings:
        # `coef_` and `get_support` speak of columns, so nothing takes their place unasked.
        settings = super()._settings()
        return settings._replace(
            transform=NONE if self.features is None else self.features,
            preprocess=NONE if self.preprocess is None else self.preprocess,
        )

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Choose the settings by validation, and fit the model.

        Parameters
        ----------
        X : array-like of shape (n_series, n_points)
            The series. A data frame's column names may give their axis.
        y : array-like of shape (n_series,)
            The class of each.
        groups : array-like of shape (n_series,), default=None
            Replicates of a sample share a value here, and stay on one side of every fold.

        Returns
        -------
        self : SZVD
        """
        point_names = column_names(X)
        values, labels = validate_data(self, unmasked(X), as_vector(y, "y"), **_CHECKS)
        check_classification_targets(labels)
        self.classes_ = np.unique(labels)
        dataset = as_dataset(values)
        dataset.axis = Axis.headed(point_names)
        self._train(dataset, labels, groups)
        self.scalings_ = self._fitted.vectors
        self._n_features_out = self.scalings_.shape[1]
        return self

    def _checked(self, X: ArrayLike) -> Dataset:
        check_is_fitted(self, "model_")
        X = _without_words(X, self._fitted.schema)
        dataset = as_dataset(validate_data(self, unmasked(X), reset=False, **_CHECKS))
        # scikit-learn checks only names that are text, and wavenumbers often are not.
        dataset.axis = Axis.headed(column_names(X))
        return dataset

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Predict the class of each series.

        Parameters
        ----------
        X : array-like of shape (n_series, n_points)

        Returns
        -------
        labels : ndarray of shape (n_series,)
        """
        scores = self._scores(self._checked(X))
        return self.classes_[scores.argmax(axis=0)]

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Return the probability of each class, calibrated on held-out series.

        Parameters
        ----------
        X : array-like of shape (n_series, n_points)

        Returns
        -------
        probabilities : ndarray of shape (n_series, n_classes)
        """
        scores = self._scores(self._checked(X))
        return self._fitted.probabilities(scores)

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Return scores that are about the log odds. The highest is of the class predicted.

        Parameters
        ----------
        X : array-like of shape (n_series, n_points)

        Returns
        -------
        scores : ndarray of shape (n_series,) or (n_series, n_classes)
            With two classes, a positive score means ``classes_[1]``.
        """
        scores = self._as_decisions(self._scores(self._checked(X))).T
        return scores[:, 0] if scores.shape[1] == 1 else scores

    def _as_decisions(self, by_class: np.ndarray) -> np.ndarray:
        if len(by_class) == 2:
            by_class = by_class[1:] - by_class[:1]
        return by_class / self._fitted.temperature

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Return the projections on the discriminant vectors.

        Parameters
        ----------
        X : array-like of shape (n_series, n_points)

        Returns
        -------
        projections : ndarray of shape (n_series, n_vectors)
        """
        dataset = self._checked(X)
        return score_input(self._fitted, dataset, stacklevel=2, force=True).projections

    def get_support(self, indices: bool = False) -> np.ndarray:
        """Tell which columns of X carry weight. With a basis or `features`, nearly all do.

        Parameters
        ----------
        indices : bool, default=False
            Give their indices instead of a mask.

        Returns
        -------
        support : ndarray
        """
        check_is_fitted(self, "model_")
        mask = np.zeros(self.n_features_in_, dtype=bool)
        read = self._fitted.points.origin
        if self._fitted.feature_step.keeps_points:
            read = read[self.scalings_.any(axis=1)]
        mask[read] = True
        return np.flatnonzero(mask) if indices else mask

    def _linear_form(self) -> tuple[np.ndarray, np.ndarray]:
        check_is_fitted(self, "model_")
        form = linear_form(self._fitted)
        if form is None:
            raise AttributeError("This model is not linear in X, so it has no coef_ or intercept_.")
        slopes, intercepts = form
        order = self._model_order
        return self._as_decisions(slopes[order]), self._as_decisions(intercepts[order])

    @property
    def coef_(self) -> np.ndarray:
        return self._linear_form()[0]

    @property
    def intercept_(self) -> np.ndarray:
        return self._linear_form()[1]

    @property
    def feature_importances_(self) -> np.ndarray:
        check_is_fitted(self, "model_")
        if not self._fitted.feature_step.keeps_points:
            raise AttributeError("This model weighs features, not columns of X.")
        importances = np.zeros(self.n_features_in_)
        importances[self._fitted.points.origin] = np.linalg.norm(self.scalings_, axis=1)
        return importances / importances.sum()


def _without_words(X: Any, schema: Schema) -> Any:
    """Drop a frame's columns of words, such as ids, before scikit-learn compares the names."""
    if not is_frame(X):
        return X
    points = set(map(names.point_key, schema.axis.headings))
    is_note = np.array([dtype.kind not in "biuf" for dtype in X.dtypes])
    is_note &= [names.point_key(name) not in points for name in column_names(X) or []]
    if len(is_note) - is_note.sum() < min(len(is_note), schema.n_values) and not schema.resample:
        return X  # the words stand where points should, and are reported as such
    return X.iloc[:, ~is_note] if is_note.any() else X
