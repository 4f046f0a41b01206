"""Base classes of methods: a list of candidates, a way to fit them all, and a way to choose."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ..core.admm import Eigenvectors
from ..core.decision_rule import DecisionRule, best_brier, class_weights, nearest_centroid
from ..core.drift import DriftAllowance
from ..core.scatter import Scatter
from ..messages import Message
from ..steps.base import Geometry
from ..steps.pipeline import Pipeline
from .penalties import Penalty
from .settings import Settings
from .structure import ColumnGroups

ADMM_OPTIONS = frozenset(
    {"gamma", "threshold", "weights", "max_features", "rank", "penalty", "beta", "tol", "max_iter"}
)
SPARSITY = 0.35


class TrainingSet(NamedTuple):
    """The standardised columns that a method is fitted to, and their scatter."""

    Z: np.ndarray  # standardised, and in the basis
    scatter: Scatter
    # The columns were standardised by these.
    mean: np.ndarray
    scale: np.ndarray
    drift: np.ndarray | None = None  # a row for each way in which drift would move Z


class FittedCandidates(Protocol):
    """All the candidates of a method, fitted to one training set."""

    supports: list[np.ndarray]  # the columns that each uses; none if it is to be discarded
    nonzeros: np.ndarray
    n_vectors: np.ndarray
    solves: Sequence[Eigenvectors]  # how the solver fared for each
    column_scale: np.ndarray | float  # rules work on Z over this

    def scores(self, Z: np.ndarray) -> np.ndarray:
        """Score standardised rows, as candidates × classes × series."""

    def rule(self, i: int) -> DecisionRule: ...


class Fold(NamedTuple):
    """The rows to train on, and those that are held out."""

    train: np.ndarray
    held_out: np.ndarray


class FoldFeatures(NamedTuple):
    """A transform's features as one fold standardised them, for judging outliers."""

    Z: np.ndarray  # every series of the study × some of the features
    is_used: np.ndarray  # candidates × those features

    def used_by(self, candidate: int) -> np.ndarray:
        """Return the columns of Z that a candidate uses."""
        return self.Z[:, self.is_used[candidate]]


@dataclass(eq=False)
class SearchResult:
    """A method's candidates fitted to all the training series, with their held-out results."""

    method: "Method"
    pipeline: Pipeline  # the steps that were fitted along with them
    fits: FittedCandidates
    n_train: int
    folds: list[Fold]
    is_wrong: np.ndarray  # candidates × held-out predictions
    scores: np.ndarray  # candidates × classes × held-out predictions, of which there may be none
    rows: np.ndarray  # the series of each of those predictions
    y: np.ndarray  # the true class of each
    features: np.ndarray | None  # of the training series, standardised, if a transform made them
    fold_features: list[FoldFeatures | None]  # by fold; None for points, or a fold with no answer
    drift: DriftAllowance | None = None  # only the default method has one, on raw points

    @cached_property
    def chosen(self) -> int:
        return self.method.choose(self)

    @cached_property
    def n_held_out(self) -> int:
        """The number of distinct series that were held out, each perhaps several times."""
        return len(set(self.rows.tolist()))

    @cached_property
    def sample_weight(self) -> np.ndarray | None:
        """The weight of each prediction if the classes are to count equally, or else None."""
        if not self.method.settings.has_equal_priors or not len(self.y):
            return None
        return class_weights(self.y)

    @cached_property
    def errors(self) -> np.ndarray:
        """Each candidate's errors in one round of the folds."""
        return self.is_wrong.sum(axis=1) * (self.n_held_out / max(len(self.y), 1))

    @cached_property
    def weighted_errors(self) -> np.ndarray:
        if self.sample_weight is None:
            return self.errors
        return (self.is_wrong @ self.sample_weight * (self.n_held_out / len(self.y))).round(9)

    @property
    def error_rate(self) -> float:
        """The chosen candidate's error rate, with the classes counting as the priors say."""
        return float(self.weighted_errors[self.chosen] / max(self.n_held_out, 1))

    @cached_property
    def losses(self) -> np.ndarray:
        """Half the Brier score of each candidate."""
        return self.method.losses(self)

    @property
    def brier_score(self) -> float:
        """The mean squared error of the chosen candidate's held-out probabilities."""
        return 2 * float(self.losses[self.chosen])

    @property
    def guessing_score(self) -> float:
        """The Brier score of giving every series the shares of the classes."""
        shares = np.bincount(self.y, self.sample_weight) / len(self.y)
        return float(1 - shares @ shares)


class Method:
    """Base class of methods."""

    name: ClassVar[str]
    options: ClassVar[frozenset[str]]  # the settings that it heeds
    solver: ClassVar[str] = "ADMM"  # as messages call it
    remedy: ClassVar[Message] = Message("Try a smaller {--gamma}, or {--method tuned}.")
    # Whether a comparison lets it pool training and validation data, and fold them itself.
    pools_validation: ClassVar[bool] = False
    is_compared_by_default: ClassVar[bool] = True
    candidates: list[dict[str, Any]]

    def __init__(self, settings: Settings, geometry: Geometry, class_counts: np.ndarray) -> None:
        self.settings = settings
        self.geometry = geometry
        self.class_counts = class_counts
        self.structure = ColumnGroups(self.penalty_kind(settings), settings, geometry)
        self.candidates = self.list_candidates()

    @classmethod
    def penalty_kind(cls, settings: Settings) -> type[Penalty]:
        """Return the class of the penalty that the method uses with these settings."""
        return settings.penalty_kind()

    def list_candidates(self) -> list[dict[str, Any]]:
        """Return the settings of each candidate."""
        return [{}]

    def fit(self, training: TrainingSet) -> FittedCandidates:
        """Fit every candidate to one training set."""
        raise NotImplementedError

    def describe(self, i: int) -> str:
        """Describe candidate i in plain words."""
        raise NotImplementedError

    def fold_rounds(self, n_train: int) -> int:
        """Return how many times to draw the folds."""
        return 1

    def choose(self, search: SearchResult) -> int:
        """Choose as the paper does: fewest errors among the sparse enough, or else the sparsest."""
        nonzeros, errors = search.fits.nonzeros, search.weighted_errors
        eligible = np.flatnonzero(self._eligible(search))
        return int(min(eligible, key=lambda i: (errors[i], nonzeros[i])))

    def criterion(self, search: SearchResult) -> tuple[np.ndarray, np.ndarray]:
        """Return each candidate's loss on each prediction, and its cost.

        `choose` takes the least sum of the `smoothed` mean loss and the cost.
        """
        nonzeros = search.fits.nonzeros
        costs = np.where(self._eligible(search), 1e-9 * nonzeros / nonzeros.max(), np.inf)
        return search.is_wrong, costs

    def smoothed(self, values: np.ndarray) -> np.ndarray:
        """Average values, which have a row for each candidate, over like candidates."""
        return values

    def _eligible(self, search: SearchResult) -> np.ndarray:
        """Mark the candidates that are sparse enough, or else the sparsest."""
        nonzeros = search.fits.nonzeros
        most = (self.settings.sparsity or SPARSITY) * self.geometry.p * search.fits.n_vectors
        is_sparse = (nonzeros > 0) & (nonzeros <= most)
        return is_sparse if is_sparse.any() else nonzeros == nonzeros[nonzeros > 0].min()

    def forward_order(self, search: SearchResult) -> np.ndarray | None:
        """Return the chosen candidate's columns, if they were put in order of what each adds."""
        return None

    def smaller_candidates(self, search: SearchResult) -> list[int]:
        """Return the candidates that are the chosen one, but stop earlier in that order."""
        return []

    def losses(self, search: SearchResult) -> np.ndarray:
        """Return half the held-out Brier score of each candidate."""
        return best_brier(search.scores, search.y, search.sample_weight)

    def gammas(self, highest: float) -> list[dict[str, Any]]:
        """Return candidates for the given γ, or for the paper's twenty from 0 to `highest`."""
        if self.settings.gamma is not None:
            return [{"gamma": float(self.settings.gamma)}]
        return [{"gamma": float(gamma)} for gamma in np.linspace(0, highest, 20)]


class VectorCandidates:
    """Candidates that are each a few vectors, along which the nearest centroid is taken."""

    def __init__(
        self,
        found: Sequence[Eigenvectors],
        scatter: Scatter,
        structure: ColumnGroups,
        column_scale: np.ndarray | float = 1.0,
    ) -> None:
        self.column_scale = column_scale
        self.solves = found
        self._means = scatter.means / column_scale
        self._vectors = [_usable(one.vectors * scatter.varies, structure) for one in found]
        self.supports = [np.flatnonzero(V.any(axis=0)) for V in self._vectors]
        self.nonzeros = np.array([np.count_nonzero(V) for V in self._vectors])
        self.n_vectors = np.array([len(V) for V in self._vectors])

    def rule(self, i: int) -> DecisionRule:
        return nearest_centroid(self._vectors[i], self._means)

    def scores(self, Z: np.ndarray) -> np.ndarray:
        Z = Z / self.column_scale
        rules = map(self.rule, range(len(self._vectors)))
        return np.array([rule.scores(rule.project(Z)) for rule in rules])


def _usable(V: np.ndarray, structure: ColumnGroups) -> np.ndarray:
    if not V.any(axis=1).all():
        return V[:0]  # as in the paper, one empty vector discards the whole candidate
    return structure.limit(V)
