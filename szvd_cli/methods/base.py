"""What a method is: a list of candidates, a way to fit them all, and a way to choose."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ..core.eigen import Eigenvectors
from ..core.probability import best_brier
from ..core.scatter import Scatter
from ..model.rule import Rule, nearest_centroid
from .settings import Settings
from .structure import Shape, Structure

ADMM_OPTIONS = frozenset(
    {"gamma", "threshold", "weights", "max_features", "rank", "penalty", "beta", "tol", "max_iter"}
)
SPARSITY = 0.35


class Training(NamedTuple):
    Z: np.ndarray  # standardised, and in the basis
    scatter: Scatter
    mean: np.ndarray  # and scale: what the columns were standardised by
    scale: np.ndarray


class Fits(Protocol):
    """Every candidate of a method, fitted to one training set."""

    supports: list[np.ndarray]  # the columns that each uses; none if it is to be discarded
    nonzeros: np.ndarray
    n_vectors: np.ndarray
    solves: Sequence[Eigenvectors]  # how the solver fared for each
    units: np.ndarray | float  # rules work on Z / units

    def scores(self, Z: np.ndarray) -> np.ndarray:
        """Candidates × classes × series."""

    def rule(self, i: int) -> Rule: ...


class Evidence(NamedTuple):
    """How the candidates did on held-out series, beside their fits to all the data."""

    fits: Fits
    errors: np.ndarray
    scores: np.ndarray  # candidates × classes × held-out predictions, of which there may be none
    y: np.ndarray
    n: int  # training series


class Method:
    name: ClassVar[str]
    options: ClassVar[frozenset[str]]
    remedy: ClassVar[str] = "Try a smaller --gamma, or --method tuned."
    # Whether a comparison lets it pool training and validation data, and fold them itself.
    pools_validation: ClassVar[bool] = False
    candidates: list[dict[str, Any]]

    def __init__(self, settings: Settings, shape: Shape) -> None:
        self.settings, self.shape = settings, shape
        self.structure = Structure(settings, shape)

    def fit(self, training: Training) -> Fits:
        raise NotImplementedError

    def describe(self, i: int) -> str:
        """Candidate i in plain words."""
        raise NotImplementedError

    def repeats(self, n: int) -> int:
        """How many times to draw the folds."""
        return 1

    def choose(self, evidence: Evidence) -> int:
        """The paper's rule: fewest errors among the sparse enough, else fewest nonzeros."""
        fits = evidence.fits
        usable = np.flatnonzero(fits.nonzeros)
        most = (self.settings.sparsity or SPARSITY) * self.shape.p * fits.n_vectors
        sparse = [i for i in usable if fits.nonzeros[i] <= most[i]]
        if sparse:
            return int(min(sparse, key=lambda i: (evidence.errors[i], fits.nonzeros[i])))
        return int(min(usable, key=lambda i: (fits.nonzeros[i], evidence.errors[i])))

    def losses(self, evidence: Evidence) -> np.ndarray:
        """Half the held-out Brier score of each candidate."""
        return best_brier(evidence.scores, evidence.y)

    def gammas(self, highest: float) -> list[dict[str, Any]]:
        """The given γ, or the paper's twenty from 0 to `highest`."""
        fixed = self.settings.gamma
        return [
            {"gamma": float(g)} for g in (np.linspace(0, highest, 20) if fixed is None else [fixed])
        ]


class VectorFits:
    """Candidates that are each a few vectors, used as they are for the nearest centroid."""

    def __init__(
        self,
        found: Sequence[Eigenvectors],
        scatter: Scatter,
        structure: Structure,
        units: np.ndarray | float = 1.0,
    ) -> None:
        self.units, self._means = units, scatter.means / units
        self._vectors = []
        for one in found:
            V = one.vectors * scatter.varies
            # As in the paper, one empty vector discards the whole candidate.
            self._vectors.append(structure.limit(V) if V.any(axis=1).all() else V[:0])
        self.supports = [np.flatnonzero(V.any(axis=0)) for V in self._vectors]
        self.nonzeros = np.array([np.count_nonzero(V) for V in self._vectors])
        self.n_vectors = np.array([len(V) for V in self._vectors])
        self.solves = found

    def rule(self, i: int) -> Rule:
        return nearest_centroid(self._vectors[i], self._means)

    def scores(self, Z: np.ndarray) -> np.ndarray:
        Z = Z / self.units
        rules = map(self.rule, range(len(self._vectors)))
        return np.array([rule.scores(rule.project(Z)) for rule in rules])
