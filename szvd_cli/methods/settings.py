"""The settings of a fit."""

import math
from typing import Any, NamedTuple

from ..core.admm import SolverSettings
from ..steps.columns import IDENTITY
from .penalties import L1, Penalty, penalty_named

THRESHOLD = 0.025
FULL = "full"
EQUAL = "equal"


class Settings(NamedTuple):
    """The options of a fit. None leaves a choice to the method."""

    method: str = "tuned"
    gamma: float | None = None
    threshold: float | None = None
    weights: str | None = None
    sparsity: float | None = None
    max_features: int | str | None = None
    rank: int | str | None = None
    ridge: float | None = None
    basis: Any = None  # a name, a path or a matrix
    penalty: str | None = None
    beta: float | None = None
    tol: float | None = None
    max_iter: int | None = None
    preprocess: str | None = None
    transform: str | None = None
    priors: str | None = None
    folds: int | None = None
    seed: int = 0
    rate: float | None = None
    drift: float | None = None
    one_class: str | None = None

    def given(self) -> dict[str, Any]:
        """Return the settings that are not None."""
        return {name: value for name, value in self._asdict().items() if value is not None}

    def most_features(self, p: int) -> int | None:
        """Return how many of p columns --max-features allows, or None if it was not given."""
        if self.max_features is None:
            return None
        text = str(self.max_features)
        if text.endswith("%"):
            return max(1, math.floor(float(text[:-1]) * p / 100 + 1e-9))
        return min(int(text), p)

    @property
    def has_equal_priors(self) -> bool:
        return self.priors == EQUAL

    def has_basis(self) -> bool:
        """Tell whether a basis other than the identity was given."""
        if isinstance(self.basis, str):
            return self.basis != IDENTITY
        return self.basis is not None

    def penalty_kind(self) -> type[Penalty]:
        """Return the class of the penalty."""
        return L1 if self.penalty is None else penalty_named(self.penalty)

    def nulled(self) -> int | None:
        """Return how many directions of W --rank asks to null, or None for all."""
        if self.rank is None or self.rank == FULL:
            return None
        return int(self.rank)

    def drift_amount(self) -> float:
        """Return how many times the usual drift is to be allowed for."""
        return 1.0 if self.drift is None else float(self.drift)

    def cutoff(self) -> float:
        """Return the threshold below which a weight becomes 0."""
        return THRESHOLD if self.threshold is None else self.threshold

    def solver_settings(self, defaults: SolverSettings = SolverSettings()) -> SolverSettings:
        """Return the solver's settings, with those that were given in place of the defaults."""
        given = {
            name: value for name, value in self.given().items() if name in SolverSettings._fields
        }
        return defaults._replace(**given)
