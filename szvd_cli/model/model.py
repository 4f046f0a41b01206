"""A fitted model, and what it says about new series."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.decision_rule import Rule
from ..core.mahalanobis import Novelty
from ..core.probability import probabilities
from ..dataset import Dataset, Schema
from ..errors import SzvdError
from ..io.align.conform import conform
from ..io.memory.arrays import as_dataset
from ..io.memory.frames import as_series
from ..messages import Either, Message
from ..python_messages import naming_parameters, warn_of
from ..steps.base import Geometry, Step, Transform
from ..steps.basis import IDENTITY, coefficient_unit
from ..steps.feature_groups import Standing
from ..steps.pipeline import Pipeline
from ..steps.repair import Repairs
from ..steps.standardise import Standardise
from .differences import Differences, standing

if TYPE_CHECKING:
    from ..explain.records import Explanation

FORMAT_VERSION = 3


@dataclass(eq=False, repr=False)
class Model:
    """A classifier of series, as `szvd fit` saves it and `load_model` opens it.

    It is not made directly. Its methods take series × points, series × channels × points, a list
    of unequal series, or a data frame. A frame's columns are matched by name or by their place on
    the axis, and its ids and labels are left out. NaN and masked values are gaps.

    A model that was fitted with ``--window`` takes whole recordings, and gives a row for each of
    their `windows`.

    Attributes
    ----------
    method : str
        The method that fitted it.
    classes : list of str
        The labels, as text.
    vectors : ndarray of shape (n_features, n_vectors)
        The discriminant vectors, which act on standardised features.
    selected : ndarray of int
        The indices of the points, coefficients or features that it uses.

    Examples
    --------
    >>> import numpy as np
    >>> from szvd_cli import SZVD
    >>> X = np.random.default_rng(0).standard_normal((30, 50))
    >>> X[15:, 7] += 8
    >>> model = SZVD(max_features=1).fit(X, np.repeat(["elm", "oak"], 15)).model_
    >>> model.classes, model.selected.tolist(), model.predict(X[-1]).tolist()
    (['elm', 'oak'], [7], ['oak'])
    """

    method: str
    schema: Schema
    preprocess: str  # as the user wrote it
    pipeline: Pipeline  # a repair, the filters, any transform, and last, standardising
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
    class_spreads: np.ndarray  # their standard deviations; zeros if they were not kept
    chosen_in_folds: np.ndarray  # validation fits × features
    order: np.ndarray  # the selected features, in forward order if there is one, else by weight
    differences: Differences
    summary: dict[str, Any]  # what was chosen, and how it did in validation
    format_version: int = FORMAT_VERSION  # of the file that it came from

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

    @property
    def selected(self) -> np.ndarray:
        """The points, coefficients or features that any vector uses."""
        return np.flatnonzero(self.coefficients.any(axis=1))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The class of each series.

        Parameters
        ----------
        X : array-like, list of arrays or data frame
            The series.

        Returns
        -------
        labels : ndarray of str, of shape (n_series,)
        """
        return np.array(self.classes)[self.scores(self.admit(X, stacklevel=2)).argmax(axis=0)]

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """The probability of each class, in the order of `classes`.

        Parameters
        ----------
        X : array-like, list of arrays or data frame
            The series.

        Returns
        -------
        probabilities : ndarray of shape (n_series, n_classes)
        """
        return self.probabilities(self.scores(self.admit(X, stacklevel=2)))

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The projections in which the nearest centroid is taken.

        Parameters
        ----------
        X : array-like, list of arrays or data frame
            The series.

        Returns
        -------
        projections : ndarray of shape (n_series, n_vectors)
        """
        return self.project(self.admit(X, stacklevel=2))

    def outliers(self, X: ArrayLike) -> np.ndarray:
        """Whether each series is unlike all the training data.

        Parameters
        ----------
        X : array-like, list of arrays or data frame
            The series.

        Returns
        -------
        flags : ndarray of bool, of shape (n_series,)
        """
        prepared = self.admit(X, stacklevel=2)
        with naming_parameters():
            return self.distances(prepared) > 1

    def explain(self, X: ArrayLike) -> "list[Explanation]":
        """Why each series gets its label rather than the runner-up.

        Parameters
        ----------
        X : array-like, list of arrays or data frame
            The series.

        Returns
        -------
        explanations : list of dict
            Each has the `id` (its number from 1), `label`, `runner_up`, `log_odds`, `reasons` and
            `rest` of a series, as in the json of `szvd inspect MODEL DATA`. The `contribution` of
            each reason and the `rest` add up to `log_odds`.
        """
        from ..explain.reasons import Explainer
        from ..explain.records import explanation  # these are built on the model

        series = self.admit(X, stacklevel=2)
        ids = series.ids if series.cuts and series.ids else range(1, len(series) + 1)
        return [
            explanation(self, str(ids[i]), account, series.cut(i))
            for i, account in enumerate(Explainer(self).accounts(series))
        ]

    def windows(self, X: ArrayLike) -> list[dict[str, str | float]]:
        """Where each window lies, for a model that was fitted with ``--window``.

        Parameters
        ----------
        X : array-like, data frame or list of them
            The recordings.

        Returns
        -------
        windows : list of dict
            For each row that the other methods give: the `id` of its recording, which is its
            number from 1, and its `from` and `to`.
        """
        if not self.schema.framing:
            raise SzvdError("This model was fitted on whole series, so it cuts no windows.")
        series = self.admit(X, stacklevel=2)
        return [
            dict(zip(("id", "from", "to"), (name, *cut.shown())))
            for name, cut in zip(series.ids or [], series.cuts or [])
        ]

    # What follows serves the package itself.

    def admit(self, X: Dataset | ArrayLike, stacklevel: int) -> Dataset:
        """`prepare` for Python callers, with warnings where the command would give notices."""
        with naming_parameters():
            dataset = self._as_series(X)
            prepared = self.prepare(dataset)
        notices = prepared.notices + self.repairs(dataset).notices(dataset.source, self.schema)
        warn_of(notices, stacklevel + 1)
        return prepared

    def _as_series(self, X: Dataset | ArrayLike) -> Dataset:
        if not self.schema.framing:
            return as_series(X, self.schema)
        from ..windows.memory import as_windows

        return as_windows(X, self.schema)

    def prepare(self, X: Dataset | ArrayLike) -> Dataset:
        """The series at the model's points, repaired and filtered."""
        return self._preparation.apply(conform(as_dataset(X), self.schema))

    def repairs(self, dataset: Dataset) -> Repairs:
        """What `prepare` has to mend."""
        return Repairs.of(conform(dataset, self.schema).X, self.schema)

    def standardised(self, prepared: Dataset) -> np.ndarray:
        """Series × features."""
        return self.standardise.apply(self._extraction.apply(prepared).X.reshape(len(prepared), -1))

    def project(self, prepared: Dataset) -> np.ndarray:
        features = self._extraction.apply(prepared).X.reshape(len(prepared), -1)
        used = np.flatnonzero(self.vectors.any(axis=1))
        Z = self.standardise.keep(used).apply(features[:, used])
        return self.rule._replace(vectors=self.vectors[used]).project(Z)

    def scores(self, prepared: Dataset) -> np.ndarray:
        return self.rule.scores(self.project(prepared))

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        return probabilities(scores, self.temperature, self.doubt).T

    def distances(self, prepared: Dataset) -> np.ndarray:
        """How unlike the training data each series is, as a multiple of the limit for outliers."""
        if not self.n_held_out:
            raise SzvdError(
                Message(
                    "No series could be held out when this model was fitted, so it has no limit "
                    "for outliers. Fit it with at least two series in some class{or_else}.",
                    or_else=Either(", or with --validation", ""),
                )
            )
        means = self.class_means.reshape(len(self.classes), -1)
        with np.errstate(over="ignore", invalid="ignore"):
            distances = self.novelty.distances(prepared.X.reshape(len(prepared), -1), means)
            distances /= self.outlier_limit
        return np.nan_to_num(distances, nan=1e300, posinf=1e300)

    @cached_property
    def _preparation(self) -> Pipeline:
        return self.pipeline.split(lambda step: isinstance(step, Transform | Standardise))[0]

    @cached_property
    def _extraction(self) -> Pipeline:
        """From prepared series to features: the transform, or no step at all."""
        return Pipeline(self.points, self.pipeline.steps[len(self._preparation.steps) : -1])

    @property
    def points(self) -> Geometry:
        """Of the prepared series."""
        return self._preparation.geometry

    @property
    def feature_step(self) -> Transform | None:
        """The transform, unless the features are the points themselves."""
        return self._extraction.find(Transform)

    @cached_property
    def standing(self) -> Standing:
        """Of a transform's features."""
        return standing(self.differences, self.rule, self.standardise.state["scale"], self.order)

    @property
    def standardise(self) -> Step:
        return self.pipeline.steps[-1]

    @property
    def has_basis(self) -> bool:
        return self.basis != IDENTITY

    @property
    def unit(self) -> str:
        """What the counts are counts of."""
        return coefficient_unit(self.basis) if self.has_basis else self.pipeline.geometry.unit
