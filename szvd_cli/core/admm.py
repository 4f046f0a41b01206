"""ADMM maximises ½wᵀAw − γρ(w) over the unit ball within a subspace, for several problems at
once.
"""

from typing import NamedTuple, Protocol

import numpy as np

from .scatter import row_norms


class ProximalPenalty(Protocol):
    """The solver needs this much of a penalty ρ."""

    def value(self, y: np.ndarray) -> np.ndarray:
        """Return ρ of each row."""

    def prox(self, b: np.ndarray, gamma: np.ndarray) -> np.ndarray:
        """Return, for each row, the y that minimises ½‖y − b‖² + γρ(y); γ is a column."""


class SolverSettings(NamedTuple):
    """These settings say how ADMM steps, and when it stops."""

    beta: float = 3.05  # the convergence theorem asks for more than 3
    tol: float = 1e-4
    max_iter: int = 5000


class Subspaces(NamedTuple):
    """The solution of each of m problems is orthogonal to these directions."""

    Q: np.ndarray  # r × p, shared
    earlier: np.ndarray  # m × i × p: its earlier vectors, orthonormal and orthogonal to those

    def project(self, V: np.ndarray) -> np.ndarray:
        """Apply each problem's P to its own stack of rows (m × any × p)."""
        V = V - (V.reshape(-1, V.shape[2]) @ self.Q.T @ self.Q).reshape(V.shape)
        if self.earlier.size:
            V = V - V @ self.earlier.mT @ self.earlier
        return V


class Solution(NamedTuple):
    """Each problem has a row of y, and a record of how the solver fared."""

    y: np.ndarray
    converged: np.ndarray
    iterations: np.ndarray


class _Problems(NamedTuple):
    """These stay the same from one iteration to the next, with a row for each problem."""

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
    shifted = beta * norm_A[:, None, None] * np.eye(G.shape[1]) - gram
    return _Problems(
        number=np.arange(len(G)),
        step=(gamma / norm_A / beta)[:, None],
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
