"""Penalised eigenvectors of B within a null space, by ADMM and deflation.

ADMM maximises ½wᵀAw − γρ(w) over the unit ball within a subspace, for several problems at once.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from .scatter import row_norms, unit_rows

# Below this ‖G‖/‖M‖, what lies in the null space is rounding. Z-normalised series give up to
# 1e-8 there, and the faintest real signal met is 5e-4.
NO_SIGNAL = 1e-6
# Problems are solved together until their working arrays hold this many numbers.
BATCH_SIZE = 2**21


class ProximalPenalty(Protocol):
    """The part of a penalty ρ that the solver needs."""

    def value(self, y: np.ndarray) -> np.ndarray:
        """Return ρ of each row."""

    def prox(self, b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
        """Return, for each row, the y that minimises ½‖y − b‖² + γρ(y); γ is a column."""


class SolverSettings(NamedTuple):
    """ADMM's step size and stopping rule."""

    beta: float = 3.05  # the convergence theorem asks for more than 3
    tol: float = 1e-4
    max_iter: int = 5000


class Subspaces(NamedTuple):
    """The directions to which the solution of each of m problems is orthogonal."""

    Q: np.ndarray  # r × p, shared
    earlier: np.ndarray  # m × i × p: its earlier vectors, orthonormal and orthogonal to those

    def project(self, V: np.ndarray) -> np.ndarray:
        """Apply each problem's P to its own stack of rows (m × any × p)."""
        V = V - (V.reshape(-1, V.shape[2]) @ self.Q.T @ self.Q).reshape(V.shape)
        if self.earlier.size:
            V = V - V @ self.earlier.mT @ self.earlier
        return V


class Solution(NamedTuple):
    """A row of y for each problem, with the solver's record."""

    y: np.ndarray
    converged: np.ndarray
    iterations: np.ndarray


class _Problems(NamedTuple):
    """The constants of the iteration, with a row for each problem."""

    number: np.ndarray  # among all that were given
    step: np.ndarray  # γ/β
    # u − v is of low rank: a part along Q, and (v intoᵀ) back, for deflation and for A.
    into: np.ndarray
    back: np.ndarray

    def change(self, v: np.ndarray, Q: np.ndarray) -> np.ndarray:
        """Return u − v, for u = Pv + Gᵀ(βI − GGᵀ)⁻¹Gv."""
        change = np.einsum("mi,mip->mp", np.vecdot(self.into, v[:, None]), self.back)
        if len(Q):
            change -= v @ Q.T @ Q
        return change


def _set_up(G: np.ndarray, subspaces: Subspaces, gamma: np.ndarray, beta: float) -> _Problems:
    """Set up the problems.

    A and γ are divided by ‖A‖, so β and the residual tests do not depend on scale.
    """
    gram = G @ G.mT
    norm_A = np.linalg.eigvalsh(gram)[:, -1]
    shifted = beta * norm_A[:, None, None] * np.eye(G.shape[1], dtype=G.dtype) - gram
    return _Problems(
        number=np.arange(len(G)),
        step=(gamma / norm_A / beta)[:, None].astype(G.dtype),
        into=np.concatenate([subspaces.earlier, G], axis=1),
        back=np.concatenate([-subspaces.earlier, np.linalg.inv(shifted) @ G], axis=1),
    )


def solve(
    G: np.ndarray,
    subspaces: Subspaces,
    start: np.ndarray,
    gamma: np.ndarray,
    penalty: ProximalPenalty,
    controls: SolverSettings,
) -> Solution:
    """Run the paper's three updates from u = y = `start` and z = 0, a problem a row.

    G (m × any × p) is already projected. With u = Nx, and z standing for the paper's z/β:

        y ← prox(u + z, γ/β), pulled back onto the unit ball
        u ← Pv + Gᵀ(βI − GGᵀ)⁻¹Gv,  where v = y − z
        z ← z + u − y,  which is u − v

    The data are given in the basis D, which leaves the iterates as they are.
    """
    beta, tol, max_iter = controls
    running = _set_up(G, subspaces, gamma, beta)
    m = len(start)
    solution = Solution(np.empty_like(start), np.zeros(m, dtype=bool), np.full(m, max_iter))
    absolute = tol * np.sqrt(start.shape[1])
    u = y = start
    z = np.zeros_like(start)
    for t in range(1, max_iter + 1):
        y_before = y
        z_before = z
        y = penalty.prox(u + z, running.step)
        length = row_norms(y)
        y /= np.maximum(length, 1.0)[:, None]
        v = y - z
        z = running.change(v, subspaces.Q)
        u = v + z

        length = np.minimum(length, 1.0)
        done = beta * row_norms(y - y_before) <= absolute + tol * length
        if done.any():
            done &= row_norms(z - z_before) <= absolute + tol * np.maximum(row_norms(u), length)
        if done.any():
            finished = running.number[done]
            solution.y[finished] = y[done]
            solution.converged[finished] = True
            solution.iterations[finished] = t
            running = _Problems(*(array[~done] for array in running))
            u, y, z = (array[~done] for array in (u, y, z))
            if done.all():
                break
    solution.y[running.number] = y
    return solution


class Eigenvectors(NamedTuple):
    """Eigenvectors, with the solver's record."""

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
    vectors = np.zeros((m, *starts.shape), dtype=starts.dtype)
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
