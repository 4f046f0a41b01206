"""What the scikit-learn and aeon estimators have in common: their parameters and their fit."""

import os
from typing import Any

import numpy as np
from sklearn.utils import check_consistent_length, check_random_state
from sklearn.utils.validation import check_is_fitted

from .. import labels
from ..io.arrays import as_dataset, as_text
from ..methods.settings import Settings
from ..model.file import save_model
from ..model.model import Model
from ..training.parallel import Runner
from ..training.train import train


class Parameters:
    """The options of `szvd fit`, as keyword arguments. None leaves a choice to the method."""

    classes_: np.ndarray
    model_: Model

    def __init__(
        self,
        method: str = "tuned",
        *,
        max_features: int | str | None = None,
        gamma: float | None = None,
        threshold: float | None = None,
        weights: str | None = None,
        sparsity: float | None = None,
        rank: int | str | None = None,
        ridge: float | None = None,
        basis: Any = None,
        penalty: str | None = None,
        beta: float | None = None,
        tol: float | None = None,
        max_iter: int | None = None,
        preprocess: str | None = None,
        features: str | None = None,
        priors: str | None = None,
        folds: int | None = None,
        random_state: Any = 0,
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
        self.priors = priors
        self.folds = folds
        self.random_state = random_state
        self.n_jobs = n_jobs
        super().__init__()

    def _train(self, X: Any, y: np.ndarray, names: list[str] | None, groups: Any = None) -> None:
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31 - 1)
        renamed: dict[str, Any] = {"transform": self.features, "seed": int(seed)}
        own = {name: getattr(self, name) for name in Settings._fields if name not in renamed}
        dataset = as_dataset(X)
        dataset.labels = as_text(y, "y")
        dataset.names = names
        if groups is not None:
            check_consistent_length(y, groups)
            dataset.groups = as_text(np.asarray(groups), "groups")
        trained = train(dataset, Settings(**own, **renamed), runner=Runner(self.n_jobs or 1))
        self.model_ = trained.model
        self.candidates_ = trained.candidates
        self.notices_ = trained.notices
        self.n_iter_ = trained.chosen["iterations"]
        # The model keeps labels as text, in an order of its own.
        self._model_order = labels.match(as_text(self.classes_, "y"), self.model_.classes)
        if len(self.classes_) != len(self.model_.classes):
            raise ValueError(
                "Some labels in y, such as '1' and '1.0', are one class. Write them alike."
            )

    def _scores(self, X: Any) -> np.ndarray:
        """Classes × series, in the order of `classes_`."""
        return self.model_.scores(self.model_.prepare(X))[self._model_order]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model file that `szvd predict` and `load_model` read."""
        check_is_fitted(self, "model_")
        save_model(self.model_, path)
