"""The parameters and the fit that the scikit-learn and aeon estimators share."""

import os
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_consistent_length, check_random_state
from sklearn.utils.validation import check_is_fitted

from .. import labels
from ..data.arrays import as_text, as_vector
from ..data.dataset import Dataset
from ..errors import OptionError, SzvdError, emit_warnings, python_errors
from ..evaluation.verdict import verdict_of
from ..messages import Interface
from ..methods.settings import Settings
from ..report.verdict import chance_notices
from ..training.parallel import Runner
from ..training.train import train
from .model import Model, score_input

Documented = TypeVar("Documented")

_PARAMETERS = """\
method : {"tuned", "szvd", "zvd", "plda", "plda-fused", "sda", "plsda"}, default="tuned"
        How the points are chosen and weighed. "szvd" is the paper's method. A parameter that a
        method does not take must be left as None.
    max_features : int, float or str, default=None
        Use at most this many distinct points or features: a count, or a share as 0.1 or "10%".
    gamma : float, default=None
        Fix the penalty, as a fraction of the paper's bound. A larger one keeps fewer points.
    threshold : float, default=None
        Entries of a unit vector below this become 0. None is 0.025.
    weights : {"variance", "std", "none"}, default=None
        How much dearer the penalty makes a point that varies within the classes.
    sparsity : float, default=None
        The largest share of nonzero weights that the published methods' search prefers (0.35).
    rank : int or "full", default=None
        How many directions of variation within the classes the vectors must ignore.
    ridge : float, default=None
        Fix the shrinkage of the refit of "tuned", or of "sda". A larger one gives evener weights.
    basis : {"identity", "dct", "haar"}, path or array-like, default=None
        Select waves or steps instead of points. A matrix has one orthonormal vector a row.
    penalty : str, default=None
        "l1" selects single points, "fused" bands, and "group" whole windows or channels.
    beta : float, default=None
        ADMM's penalty parameter, at least 2. It changes the speed, not the answer.
    tol : float, default=None
        The solver stops when it moves by less than this.
    max_iter : int, default=None
        The most iterations that the solver may take.
    preprocess : str, default=None
        Steps joined by commas, as in "snv,savgol:11:2:1". They are stored in the model. "auto"
        chooses among a few recipes, and "none" leaves the series as they are.
    features : str, default=None
        "none", "auto", "minirocket", or any of "statistics", "bandpower" and "patterns", joined
        by commas. The command calls it --transform.
    rate : float, default=None
        The sampling rate in Hz of series that have no times, for findings in seconds and Hz.
    drift : float, default=None
        How much drift of the instrument "tuned" allows for on raw points. None is 1, the usual
        amount, and 0 is none.
    priors : {"observed", "equal"}, default=None
        Whether a class counts by its size, as it does by default, or all count alike.
    folds : int, default=None
        The number of cross-validation folds. None is 5, or fewer for small classes.
    random_state : int, RandomState or None, default=0
        Draws the folds, and any patterns.
    n_jobs : int or None, default=1
        The number of processes, or -1 for one a core. It changes no result."""

_ATTRIBUTES = """\
classes_ : ndarray of shape (n_classes,)
        The labels, in the order of the columns of `predict_proba`.
    model_ : Model
        The fitted model, as `load_model` returns it.
    candidates_ : list of dict
        Each candidate's settings and validation errors: the rows of `szvd validate`.
    notices_ : list of str
        What `szvd fit` would have said. Those that are warnings are also raised as such.
    n_iter_ : int
        The most iterations that the solver took for the chosen candidate."""


def with_shared_docs(estimator: type[Documented]) -> type[Documented]:
    """Fill in the parameters and attributes that the estimators share."""
    text = estimator.__doc__ or ""
    estimator.__doc__ = text.format(parameters=_PARAMETERS, attributes=_ATTRIBUTES)
    return estimator


class BaseSZVD:
    """Base class of the estimators, with the options of `szvd fit` as keyword arguments.

    None leaves a choice to the method.
    """

    classes_: np.ndarray
    model_: Model
    candidates_: list[dict[str, float | int | str | bool | None]]
    notices_: list[str]
    n_iter_: int

    def __init__(
        self,
        method: str = "tuned",
        *,
        max_features: int | float | str | None = None,
        gamma: float | None = None,
        threshold: float | None = None,
        weights: Literal["variance", "std", "none"] | None = None,
        sparsity: float | None = None,
        rank: int | Literal["full"] | None = None,
        ridge: float | None = None,
        basis: str | os.PathLike[str] | ArrayLike | None = None,
        penalty: str | None = None,
        beta: float | None = None,
        tol: float | None = None,
        max_iter: int | None = None,
        preprocess: str | None = None,
        features: str | None = None,
        rate: float | None = None,
        drift: float | None = None,
        priors: Literal["observed", "equal"] | None = None,
        folds: int | None = None,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = 1,
    ) -> None:
        self.method = method
        self.max_features = max_features
        self.gamma = gamma
        self.threshold = threshold
        self.weights = weights
        self.sparsity = sparsity
        self.rank = rank
        self.ridge = ridge
        self.basis = basis
        self.penalty = penalty
        self.beta = beta
        self.tol = tol
        self.max_iter = max_iter
        self.preprocess = preprocess
        self.features = features  # --transform; scikit-learn has a method of that name
        self.rate = rate
        self.drift = drift
        self.priors = priors
        self.folds = folds
        self.random_state = random_state
        self.n_jobs = n_jobs
        super().__init__()

    def _settings(self) -> Settings:
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31 - 1)
        own: dict[str, Any] = {"transform": self.features, "seed": int(seed)}
        if isinstance(self.max_features, float | np.floating):
            if not 0 < self.max_features <= 1:
                raise OptionError(
                    "max_features must be a whole count from 1 up, or a share above 0 and at "
                    f"most 1, not {self.max_features!r}."
                )
            own["max_features"] = (
                f"{np.format_float_positional(100 * self.max_features, 9, trim='-')}%"
            )
        own["one_class"] = None  # a classifier has several
        same = {name: getattr(self, name) for name in Settings._fields if name not in own}
        return Settings(**same, **own)

    def _train(self, dataset: Dataset, y: np.ndarray, groups: ArrayLike | None = None) -> None:
        dataset.labels = as_text(y, "y")
        if groups is not None:
            check_consistent_length(y, groups)
            dataset.groups = as_text(np.asarray(as_vector(groups, "groups")), "groups")
        with python_errors(Interface.ESTIMATOR):
            trained = train(dataset, self._settings(), runner=Runner(self.n_jobs or 1))
        if len(self.classes_) != len(trained.model.classes):
            raise SzvdError(
                "Some labels in y, such as '1' and '1.0', are one class. Write them alike."
            )
        self._fitted = trained.model
        self.model_ = Model(trained.model)
        self.candidates_ = trained.candidates
        self.notices_ = list(map(str, trained.notices))
        self.n_iter_ = trained.chosen["iterations"]
        # The model keeps labels as text, in an order of its own.
        self._model_order = labels.match(as_text(self.classes_, "y"), self._fitted.classes)
        emit_warnings(
            trained.notices + chance_notices(verdict_of(self._fitted)), 3, Interface.ESTIMATOR
        )

    def _scores(self, X: Dataset | ArrayLike) -> np.ndarray:
        """Return the scores as classes × series, in the order of `classes_`."""
        return score_input(self._fitted, X, stacklevel=3, force=True).scores[self._model_order]

    def save(self, path: str | os.PathLike[str], force: bool = False) -> None:
        """Write the model file that `szvd predict` and `load_model` read.

        This file, and not a pickle of the estimator, is what opens in later releases.

        Parameters
        ----------
        path : str or path
            Where to write it. A model that is there is replaced only once the new one is whole.
        force : bool, default=False
            Replace even a file that is no model.
        """
        check_is_fitted(self, "model_")
        self.model_.save(path, force)
