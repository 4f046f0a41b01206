"""Zero-variance discriminant analysis, plain and sparse, as in Ames and Hong."""

from typing import Any

from ..core.admm import Eigenvectors, leading_eigenvectors, sparse_eigenvectors
from ..core.scatter import Scatter
from ..errors import NoDiscriminantError
from ..messages import Message
from .base import ADMM_OPTIONS, FittedCandidates, Method, TrainingSet, VectorCandidates


def no_discriminant_error(scatter: Scatter, nulled: int) -> NoDiscriminantError:
    """Make the error for a null space that holds no difference between the classes."""
    return NoDiscriminantError(
        "No discriminant lies in the null space of the within-class covariance: the {nulled} "
        "directions nulled, of {p} in all, hold every difference between the classes. That is "
        "usual with more series than points. Use {--method tuned} without {--rank}, which fits "
        "any data, or null fewer directions with {--method szvd} and a smaller {--rank}.",
        nulled=nulled,
        p=scatter.p,
    )


class Zvd(Method):
    """Zero-variance discriminant analysis, with no penalty."""

    name = "zvd"
    options = frozenset({"rank"})

    def fit(self, training: TrainingSet) -> FittedCandidates:
        scatter = training.scatter
        Q = scatter.directions(self.settings.nulled())
        V, _ = leading_eigenvectors(scatter.M, Q, scatter.k - 1)
        if not len(V):
            raise no_discriminant_error(scatter, len(Q))
        return VectorCandidates([Eigenvectors(V)], scatter, self.structure)

    def describe(self, i: int) -> str:
        return "zero-variance discriminants, with no penalty and no threshold"


class SparseZvd(Method):
    """The paper's own, with a candidate for each strength of the penalty."""

    name = "szvd"
    options = ADMM_OPTIONS | {"basis", "sparsity"}
    remedy = Message("Try another {--gamma}, a lower {--threshold}, or {--method tuned}.")

    def list_candidates(self) -> list[dict[str, Any]]:
        return self.gammas(highest=1.0)

    def fit(self, training: TrainingSet) -> FittedCandidates:
        scatter = training.scatter
        settings = self.settings
        structure = self.structure
        Q = scatter.directions(settings.nulled())
        fractions = [candidate["gamma"] for candidate in self.candidates]
        penalty = structure.penalty(scatter.sigma(settings.weights or "variance"))
        found = sparse_eigenvectors(
            scatter.M, Q, fractions, scatter.k - 1, penalty, settings.solver_settings()
        )
        if not len(found[0].vectors):
            raise no_discriminant_error(scatter, len(Q))
        cut = [
            one._replace(vectors=structure.threshold(one.vectors, settings.cutoff()))
            for one in found
        ]
        return VectorCandidates(cut, scatter, structure)

    def describe(self, i: int) -> str:
        gamma = self.candidates[i]["gamma"]
        cutoff = self.settings.cutoff()
        return f"a penalty γ of {gamma:.3g} times the paper's bound, and a threshold of {cutoff:g}"
