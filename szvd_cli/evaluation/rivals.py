"""Classifiers from scikit-learn that referees ask for. They are judged, and never saved."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..core.decision_rule import softmax
from ..data.conform import conform
from ..data.dataset import Dataset
from ..errors import NoDiscriminantError
from ..methods.base import Fold
from ..methods.plsda import Plsda
from ..methods.settings import Settings
from ..training.search import steps_to_fit
from ..training.study import Study, prepare_study

_COMPONENTS = (2, 3, 5, 8, 12, 20)
_TREES = 100

Grid = dict[str, list[Any]]


class Rival(NamedTuple):
    """A classifier, as a paper names it and as it is built for so many series and columns."""

    title: str
    tuned: str  # what cross-validation chooses
    build: Callable[[Settings, int, int, int], tuple[Any, Grid]]


def _pca_lda(settings: Settings, n: int, p: int, k: int) -> tuple[Any, Grid]:
    from sklearn.decomposition import PCA
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.pipeline import make_pipeline

    priors = np.full(k, 1 / k) if settings.has_equal_priors else None
    most = max(min(n - k - 1, p), 1)
    steps = PCA(random_state=settings.seed), LinearDiscriminantAnalysis(priors=priors)
    return make_pipeline(*steps), {"pca__n_components": sorted({min(r, most) for r in _COMPONENTS})}


def _svm(settings: Settings, n: int, p: int, k: int) -> tuple[Any, Grid]:
    from sklearn.svm import SVC

    grid: Grid = {"C": [1, 10, 1000], "gamma": [1 / p, 0.1 / p, 0.01 / p]}
    return SVC(class_weight=_class_weight(settings), break_ties=True), grid


def _forest(settings: Settings, n: int, p: int, k: int) -> tuple[Any, Grid]:
    from sklearn.ensemble import RandomForestClassifier

    weight = _class_weight(settings)
    forest = RandomForestClassifier(_TREES, class_weight=weight, random_state=settings.seed)
    return forest, {"min_samples_leaf": [1, 3]}


def _class_weight(settings: Settings) -> str | None:
    return "balanced" if settings.has_equal_priors else None


RIVALS = {
    "pcalda": Rival("PCA-LDA", "number of components", _pca_lda),
    "svm": Rival("A support vector machine", "cost and width of its radial kernel", _svm),
    "forest": Rival(f"A random forest of {_TREES} trees", "size of leaf", _forest),
}


def as_a_method(settings: Settings) -> Settings:
    """Return settings that prepare the data for a rival, which takes the options of PLS-DA."""
    return settings._replace(method=Plsda.name) if settings.method in RIVALS else settings


class RivalAnswer(NamedTuple):
    """What a tuned rival makes of some new series."""

    log_odds: np.ndarray  # series × classes, less any constant
    n_columns: int
    unit: str

    @property
    def probabilities(self) -> np.ndarray:
        return softmax(self.log_odds.T).T


def run_rival(settings: Settings, training: Dataset, tested: Dataset) -> RivalAnswer:
    """Tune a rival, and any preprocessing, in the folds that szvd's own methods would get."""
    study = prepare_study(training, as_a_method(settings))
    approaches = [one for one in study.approaches if one.families] or study.approaches
    answers = [_tuned(settings, study.prepared_for(one), tested) for one in approaches]
    return max(answers, key=lambda pair: pair[0])[1]


def _tuned(settings: Settings, study: Study, tested: Dataset) -> tuple[float, RivalAnswer]:
    """Return the best accuracy in cross-validation, and the answer of that candidate."""
    from sklearn.model_selection import GridSearchCV

    pipeline, columns = steps_to_fit(study, study.approach.families).fit(study.data)
    new = pipeline.apply(study.preparation.done.apply(conform(tested, study.schema)))
    Z, folds = columns.X.reshape(len(columns), -1), study.folds(1)
    fewest = min((len(fold.train) for fold in folds), default=len(Z))
    estimator, grid = RIVALS[settings.method].build(settings, fewest, Z.shape[1], study.y.max() + 1)
    every = np.arange(len(Z))
    scoring = "balanced_accuracy" if settings.has_equal_priors else "accuracy"
    search = GridSearchCV(estimator, grid, scoring=scoring, cv=folds or [Fold(every, every)])
    with warnings.catch_warnings(action="ignore"):  # of small classes, and of collinear columns
        try:
            search.fit(Z, study.y)
        except ValueError as error:
            raise NoDiscriminantError("The series are too few, or too much alike.") from error
        log_odds = _log_odds(search.best_estimator_, new.X.reshape(len(new), -1))
    return search.best_score_, RivalAnswer(log_odds, Z.shape[1], pipeline.geometry.unit)


def _log_odds(estimator: Any, Z: np.ndarray) -> np.ndarray:
    if not hasattr(estimator, "decision_function"):
        return np.log(estimator.predict_proba(Z) + 0.1 / _TREES)
    scores = estimator.decision_function(Z)
    return np.c_[0 * scores, scores] if scores.ndim == 1 else scores
