"""This is sparse zero-variance discriminant analysis, as in Ames and Hong."""

from typing import Any

from ..core.eigen import sparse_eigenvectors
from ..messages import Message
from .base import ADMM_OPTIONS, FittedCandidates, Method, TrainingSet
from .vectors import VectorCandidates
from .zvd import no_discriminant_error


class SparseZvd(Method):
    """This method is the paper's own, with a candidate for each strength of the penalty."""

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
