"""Zero-variance discriminant analysis takes the leading eigenvectors of B in the null space of
W.
"""

from ..core.eigen import Eigenvectors, leading_eigenvectors
from ..core.scatter import Scatter
from ..errors import NoDiscriminantError
from .base import FittedCandidates, Method, TrainingSet
from .vectors import VectorCandidates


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
    """This method is zero-variance discriminant analysis, with no penalty."""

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
