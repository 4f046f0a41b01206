"""Penalised eigenvectors of B within a null space, one after another by deflation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .admm import Controls, Rho, Solution, Subspaces, solve
from .scatter import row_norms, unit_rows

# Below this ‖G‖/‖M‖, what lies in the null space is rounding. Z-normalised series give up to
# 1e-8 there, and the faintest real signal met is 5e-4.
NO_SIGNAL = 1e-6
# Problems are solved together until their working arrays hold this many numbers.
BATCH_SIZE = 2**21


class Eigenvectors(NamedTuple):
    vectors: np.ndarray  # unit rows; a row of zeros where the penalty left nothing
    converged: bool = True
    iterations: int = 1  # the most that any vector took

    def followed_by(self, later: "Eigenvectors") -> "Eigenvectors":
        return Eigenvectors(
            np.vstack([self.vectors, later.vectors]),
            self.converged and later.converged,
            max(self.iterations, later.iterations),
        )


class _Problem(NamedTuple):
    rank: int  # how many rows of Q it nulls
    fraction: float  # γ/γ̃
    starts: np.ndarray  # the unpenalised eigenvectors
    eigenvalues: np.ndarray


def unpenalised(M: np.ndarray, Q: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The leading eigenvectors of A and their eigenvalues. There may be fewer than `most`."""
    G = M - M @ Q.T @ Q
    directions, singular, _ = np.linalg.svd(G.T, full_matrices=False)
    count = min(most, np.count_nonzero(singular > NO_SIGNAL * np.linalg.norm(M)))
    return directions.T[:count], singular[:count] ** 2


def penalised(
    M: np.ndarray,
    Q: np.ndarray,
    wanted: Sequence[tuple[int, float]],
    most: int,
    penalty: Rho,
    controls: Controls,
) -> list[Eigenvectors]:
    """For each pair (rows of Q to null, γ/γ̃), find up to `most` vectors.

    The i-th vector starts from the i-th unpenalised one, w, and has γ̃ = wᵀBw / ρ(w).
    """
    ranks = {rank for rank, _ in wanted}
    starts = {rank: unpenalised(M, Q[:rank], most) for rank in ranks}
    problems = [_Problem(rank, fraction, *starts[rank]) for rank, fraction in wanted]
    together = max(1, BATCH_SIZE // (M.size + most * M.shape[1]))
    found: list[Eigenvectors] = []
    for first in range(0, len(problems), together):
        found += _deflate(M, Q, problems[first : first + together], penalty, controls)
    return found


def _deflate(
    M: np.ndarray, Q: np.ndarray, problems: list[_Problem], penalty: Rho, controls: Controls
) -> list[Eigenvectors]:
    """Find every problem's first vector, then its second, orthogonal to the first, and so on."""
    ranks = np.array([problem.rank for problem in problems])
    counts = np.array([len(problem.starts) for problem in problems])
    Q = Q[: ranks.max()]
    nulled = (np.arange(len(Q)) < ranks[:, None]).astype(float)
    vectors = np.zeros((len(problems), counts.max(), M.shape[1]))
    earlier = np.zeros_like(vectors)  # the same, but exactly within the null space
    converged = np.ones(len(problems), dtype=bool)
    iterations = np.ones(len(problems), dtype=int)
    for i in range(counts.max()):
        live = np.flatnonzero(counts > i)
        subspaces = Subspaces(Q, nulled[live], earlier[live, :i])
        solution = _next_vectors(M, subspaces, [problems[j] for j in live], penalty, controls)
        vectors[live, i] = unit_rows(solution.y)
        earlier[live, i] = _unit_rows_within(subspaces, solution.y)
        converged[live] &= solution.converged
        iterations[live] = np.maximum(iterations[live], solution.iterations)
    return [
        Eigenvectors(vectors[j, :count], bool(converged[j]), int(iterations[j]))
        for j, count in enumerate(counts)
    ]


def _next_vectors(
    M: np.ndarray, subspaces: Subspaces, problems: list[_Problem], penalty: Rho, controls: Controls
) -> Solution:
    i = subspaces.earlier.shape[1]
    w = np.array([problem.starts[i] for problem in problems])
    bound = np.array([problem.eigenvalues[i] for problem in problems]) / penalty.value(w)
    gamma = np.array([problem.fraction for problem in problems]) * bound
    G = subspaces.project(np.broadcast_to(M, (len(problems), *M.shape)))
    solution = solve(G, subspaces, _unit_rows_within(subspaces, w), gamma, penalty, controls)
    # A solution lies on the sphere or at 0; anything well inside is on its way to 0.
    solution.y[solution.converged & (row_norms(solution.y) < 0.5)] = 0.0
    return solution


def _unit_rows_within(subspaces: Subspaces, V: np.ndarray) -> np.ndarray:
    return unit_rows(subspaces.project(V[:, None])[:, 0])
