"""The public model, which takes arrays and frames, and gives warnings."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.outliers import is_outlier
from ..data.dataset import Dataset
from ..errors import SzvdError, emit_warnings, python_errors
from ..evaluation.batch import ScoredBatch
from ..evaluation.events import EventFinder
from ..evaluation.predictor import score_at_once
from ..evaluation.transfer.adaptation import adapt, require_adaptable
from ..explain.departures import memberships
from ..explain.phrases import explanation_record
from ..explain.reasons import Explainer
from ..messages import NoticeKind
from ..model.file import read_model, save_model
from ..model.model import FittedModel
from ..outputs import Output, require_replaceable
from .memory_input import series_for_model, with_labels
from .options import SWITCH


class Model:
    """A fitted classifier, as `szvd fit` saves it and `load_model` opens it.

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

    def __init__(self, fitted: FittedModel) -> None:
        self._fitted = fitted
        self.method = fitted.method
        self.classes = fitted.classes
        self.vectors = fitted.vectors
        self.selected = fitted.selected

    def __repr__(self) -> str:
        return repr(self._fitted)

    def predict(self, X: ArrayLike, force: bool = False) -> np.ndarray:
        """Predict the class of each series, or "?" if it is flat or far from all training data.

        Parameters
        ----------
        X : array-like, list of arrays or data frame
            The series.
        force : bool, default=False
            Give every series a class.

        Returns
        -------
        labels : ndarray of str, of shape (n_series,)
        """
        return score_input(self._fitted, X, force=force).labels

    def predict_proba(self, X: ArrayLike, force: bool = False) -> np.ndarray:
        """Return the probability of each class, in the order of `classes`.

        Parameters
        ----------
        X : array-like, list of arrays or data frame
            The series.
        force : bool, default=False
            Give probabilities, and not NaN, even where `predict` gives "?".

        Returns
        -------
        probabilities : ndarray of shape (n_series, n_classes)
        """
        if self._fitted.is_one_class:
            raise SzvdError("Probabilities need two classes. explain gives each series' distance.")
        batch = score_input(self._fitted, X, force=force)
        return np.where(batch.is_unjudged[:, None], np.nan, batch.probabilities)

    def transform(self, X: ArrayLike, force: bool = False) -> np.ndarray:
        """Return the projections in which the nearest centroid is taken.

        Parameters
        ----------
        X : array-like, list of arrays or data frame
            The series.
        force : bool, default=False
            Take even a recording that is too slow for the model, as `predict` then does.

        Returns
        -------
        projections : ndarray of shape (n_series, n_vectors)
        """
        return score_input(self._fitted, X, force=force).projections

    def outliers(self, X: ArrayLike, force: bool = False) -> np.ndarray:
        """Tell whether each series is unlike all the training data.

        Parameters
        ----------
        X : array-like, list of arrays or data frame
            The series.
        force : bool, default=False
            Take even a recording that is too slow for the model, as `predict` then does.

        Returns
        -------
        flags : ndarray of bool, of shape (n_series,)
        """
        batch = score_input(self._fitted, X, warns_of_outliers=False, force=force)
        with python_errors():
            return is_outlier(batch.distances)

    def explain(self, X: ArrayLike, force: bool = False) -> Sequence[Mapping[str, Any]]:
        """Explain why each series gets its label rather than the runner-up.

        Parameters
        ----------
        X : array-like, list of arrays or data frame
            The series.
        force : bool, default=False
            Explain even the series that get "?", which otherwise have no reasons.

        Returns
        -------
        explanations : list of dict
            Each has the `id` (its number from 1), `label`, `runner_up`, `log_odds`, `reasons` and
            `rest` of a series, as in the json of `szvd inspect MODEL DATA`. The `contribution` of
            each reason and the `rest` add up to `log_odds`. A model of one class gives the `id`,
            `label`, `distance` and `reasons`, each with its `deviations`.
        """
        batch = score_input(self._fitted, X, force=force)
        series, is_unjudged = batch.prepared, batch.is_unjudged
        ids = series.ids if series.window_bounds and series.ids else range(1, len(series) + 1)
        if self._fitted.is_one_class:
            judged = memberships(self._fitted, series, list(map(str, ids)))
            return [one.record(self._fitted) for one in judged]
        return [
            explanation_record(
                self._fitted, str(ids[i]), None if is_unjudged[i] else one, series.bounds_at(i)
            )
            for i, one in enumerate(Explainer(self._fitted).explain(series))
        ]

    def windows(self, X: ArrayLike, force: bool = False) -> list[dict[str, str | float]]:
        """Say where each window lies, for a model that was fitted with ``--window``.

        Parameters
        ----------
        X : array-like, data frame or list of them
            The recordings.
        force : bool, default=False
            Take even a recording that is too slow for the model, as `predict` then does.

        Returns
        -------
        windows : list of dict
            For each row that the other methods give: the `id` of its recording, which is its
            number from 1, and its `from` and `to`.
        """
        if not self._fitted.schema.window_spec:
            raise SzvdError("This model was fitted on whole series, so it cuts no windows.")
        series = score_input(self._fitted, X, warns_of_outliers=False, force=force).prepared
        return [
            dict(zip(("id", "from", "to"), (name, *bounds.start_and_end())))
            for name, bounds in zip(series.ids or [], series.window_bounds or [])
        ]

    def events(
        self,
        X: ArrayLike,
        event_length: str | int | None = None,
        unknown: str | None = None,
        force: bool = False,
    ) -> list[dict[str, str | float]]:
        """Join the windows of recordings into events, as ``szvd predict --events`` does.

        Parameters
        ----------
        X : array-like, data frame or list of them
            The recordings.
        event_length : str or int, optional
            How long events usually last, as in "30s", or in points. By default, as in training.
        unknown : str, optional
            The label for stretches that are unlike all the training data.
        force : bool, default=False
            Give a class even to the stretches that would get "?".

        Returns
        -------
        events : list of dict
            Each has the `id` of its recording, `from`, `to`, `label`, and `n` windows.
        """
        with python_errors():
            told = None if event_length is None else str(event_length)
            finder = EventFinder(self._fitted, told, unknown)
        batch = score_input(self._fitted, X, force=force)
        with python_errors():
            found = [event for event in (*finder.add(batch), *finder.close()) if event.has_ended]
        places = {name: i for i, name in enumerate(dict.fromkeys(batch.dataset.ids or []))}
        return [event.row() for event in sorted(found, key=lambda event: places[event.name])]

    def with_thresholds(self, thresholds: Mapping[str, float]) -> "Model":
        """Return a model that names a class once its probability is high enough.

        This is ``szvd predict --threshold``. It changes labels and events, and is not saved.

        Parameters
        ----------
        thresholds : dict
            The probability for each of some classes, as in ``{"fall": 0.3}``.

        Returns
        -------
        model : Model
        """
        with python_errors():
            return Model(self._fitted.with_thresholds({str(c): p for c, p in thresholds.items()}))

    def adapt(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        same_as: ArrayLike | None = None,
        same_mix: bool = False,
        force: bool = False,
    ) -> "Model":
        """Return a model for another instrument, as ``szvd adapt`` does. This one is not changed.

        Parameters
        ----------
        X : array-like, list of arrays or data frame
            A few spectra from the other instrument.
        y : array-like, optional
            Their classes, unless a frame holds them.
        same_as : array-like, list of arrays or data frame, optional
            The same samples as measured on the first instrument. No classes are then needed.
        same_mix : bool, default=False
            X has no classes, but holds them in the proportions of training.
        force : bool, default=False
            Adapt even if `same_as` is unlike the training data, or X shows no gain from it.

        Returns
        -------
        model : Model
        """
        schema = self._fitted.schema
        with python_errors():
            SWITCH.check("same_mix", same_mix)
            require_adaptable(self._fitted, same_as is not None, same_mix)
            data = with_labels(series_for_model(X, schema), y)
            partners = None
            if same_as is not None:
                partners = replace(series_for_model(same_as, schema), source="same_as")
            adapted = adapt(self._fitted, data, partners, same_mix, force)
        emit_warnings(data.notices + adapted.notices, stacklevel=2)
        return Model(adapted.model)

    def save(self, path: str | os.PathLike[str], force: bool = False) -> None:
        """Write the model file that `szvd predict` and `load_model` read.

        Parameters
        ----------
        path : str or path
            Where to write it. A model that is there is replaced only once the new one is whole.
        force : bool, default=False
            Replace even a file that is no model.
        """
        if not force:
            with python_errors():
                require_replaceable(path, Output.MODEL)
        save_model(self._fitted, path)


def score_input(
    model: FittedModel,
    X: Dataset | ArrayLike,
    stacklevel: int = 2,
    warns_of_outliers: bool = True,
    force: bool = False,
) -> ScoredBatch:
    """Convert and score a caller's series, with warnings where the command gives notices."""
    with python_errors():
        batch, notices = score_at_once(model, series_for_model(X, model.schema, force), force)
    if not warns_of_outliers:
        notices = [notice for notice in notices if notice.kind is not NoticeKind.OUTLIERS]
    emit_warnings(notices, stacklevel + 1)
    return batch


def load_model(path: str | os.PathLike[str]) -> Model:
    """Open a model file of this release, or of any earlier one.

    Parameters
    ----------
    path : str or path
        The .npz that `szvd fit` or an estimator's `save` wrote. Nothing in it is unpickled.

    Returns
    -------
    model : Model

    Raises
    ------
    SzvdError
        If the file is missing, foreign, damaged or of a later release.

    Examples
    --------
    >>> import numpy as np
    >>> from szvd_cli import SZVD, load_model
    >>> X = np.random.default_rng(0).standard_normal((30, 50))
    >>> X[15:, 7] += 8
    >>> SZVD().fit(X, np.repeat(["elm", "oak"], 15)).save("trees.npz")
    >>> load_model("trees.npz").predict(X[[0, -1]]).tolist()
    ['elm', 'oak']
    """
    return Model(read_model(path))
