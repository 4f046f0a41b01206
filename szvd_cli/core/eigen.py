"""Penalised eigenvectors of B within a null space are found here, one after another by
deflation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .admm import ProximalPenalty, SolverSettings, Subspaces, solve
from .scatter import row_norms, unit_rows

# Below this ‖G‖/‖M‖, what lies in the null space is rounding. Z-normalised series give up to
# 1e-8 there, and the faintest real signal met is 5e-4.
NO_SIGNAL = 1e-6
# Problems are solved together until their working arrays hold this many numbers.
BATCH_SIZE = 2**21


class Eigenvectors(NamedTuple):
    """These vectors come with a record of how the solver fared."""

    vectors: np.ndarray  # unit rows; a row of zeros where the penalty left nothing
    converged: bool = True
    iterations: int = 1  # the most that any vector took

    def followed_by(self, later: "Eigenvectors") -> "Eigenvectors":
        """Append later vectors, and merge the records."""
        return Eigenvectors(
            np.vstack([self.vectors, later.vectors]),
            self.converged and later.converged,
            max(self.iterations, later.iterations),
        )


def leading_eigenvectors(M: np.ndarray, Q: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the leading eigenvectors of A and their eigenvalues.

    There may be fewer than `most`.
    """
    G = M - M @ Q.T @ Q
    directions, singular, _ = np.linalg.svd(G.T, full_matrices=False)
    count = min(most, np.count_nonzero(singular > NO_SIGNAL * np.linalg.norm(M)))
    return directions.T[:count], singular[:count] ** 2


def sparse_eigenvectors(
    M: np.ndarray,
    Q: np.ndarray,
    fractions: Sequence[float],
    most: int,
    penalty: ProximalPenalty,
    controls: SolverSettings,
) -> list[Eigenvectors]:
    """For each fraction γ/γ̃, find up to `most` vectors that are orthogonal to the rows of Q.

    The i-th vector starts from the i-th unpenalised one, w, and has γ̃ = wᵀBw / ρ(w).
    """
    starts, eigenvalues = leading_eigenvectors(M, Q, most)
    if not len(starts):
        return [Eigenvectors(starts)] * len(fractions)
    gammas = np.outer(fractions, eigenvalues / penalty.value(starts))
    together = max(1, BATCH_SIZE // (M.size + most * M.shape[1]))
    found: list[Eigenvectors] = []
    for first in range(0, len(gammas), together):
        found += _deflate(M, Q, starts, gammas[first : first + together], penalty, controls)
    return found


def _deflate(
    M: np.ndarray,
    Q: np.ndarray,
    starts: np.ndarray,
    gammas: np.ndarray,
    penalty: ProximalPenalty,
    controls: SolverSettings,
) -> list[Eigenvectors]:
    """Find every problem's first vector, then its second, orthogonal to the first, and so on."""
    m = len(gammas)
    vectors = np.zeros((m, *starts.shape))
    earlier = np.zeros_like(vectors)  # the same, but exactly within the null space
    converged = np.ones(m, dtype=bool)
    iterations = np.ones(m, dtype=int)
    G = np.tile(M - M @ Q.T @ Q, (m, 1, 1))
    for i, w in enumerate(starts):
        subspaces = Subspaces(Q, earlier[:, :i])
        start = _unit_rows_within(subspaces, np.tile(w, (m, 1)))
        solution = solve(G, subspaces, start, gammas[:, i], penalty, controls)
        # A solution lies on the sphere or at 0; anything well inside is on its way to 0.
        solution.y[solution.converged & (row_norms(solution.y) < 0.5)] = 0.0
        vectors[:, i] = unit_rows(solution.y)
        earlier[:, i] = _unit_rows_within(subspaces, solution.y)
        G -= G @ earlier[:, i, :, None] * earlier[:, i, None]
        converged &= solution.converged
        iterations = np.maximum(iterations, solution.iterations)
    return [Eigenvectors(vectors[j], bool(converged[j]), int(iterations[j])) for j in range(m)]


def _unit_rows_within(subspaces: Subspaces, V: np.ndarray) -> np.ndarray:
    return unit_rows(subspaces.project(V[:, None])[:, 0])
