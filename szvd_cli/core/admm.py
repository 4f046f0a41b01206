"""ADMM for max ½wᵀAw − γρ(w) over the unit ball within a subspace, several problems at once."""

from typing import NamedTuple

import numpy as np

from .penalties import Penalty
from .scatter import row_norms


class Controls(NamedTuple):
    beta: float = 3.05  # the convergence theorem asks for more than 3
    tol: float = 1e-4
    max_iter: int = 5000


class Subspaces(NamedTuple):
    """For each of m problems, the directions that its solution is orthogonal to."""

    Q: np.ndarray  # r × p, shared
    nulled: np.ndarray  # m × r: 1 where the problem nulls that row of Q
    earlier: np.ndarray  # m × i × p: its earlier vectors, orthonormal and orthogonal to those

    def project(self, V: np.ndarray) -> np.ndarray:
        """Apply each problem's P to its own stack of rows (m × any × p)."""
        m, rows, p = V.shape
        along = (V.reshape(-1, p) @ self.Q.T).reshape(m, rows, -1) * self.nulled[:, None]
        V = V - (along.reshape(m * rows, -1) @ self.Q).reshape(V.shape)
        return V - V @ self.earlier.mT @ self.earlier if self.earlier.size else V


class Solution(NamedTuple):
    y: np.ndarray
    converged: np.ndarray
    iterations: np.ndarray


def solve(
    G: np.ndarray,
    subspaces: Subspaces,
    start: np.ndarray,
    gamma: np.ndarray,
    penalty: Penalty,
    controls: Controls,
) -> Solution:
    """Run the paper's three updates from u = y = `start` and z = 0, a problem a row.

    G (m × any × p) is already projected. With u = Nx, and z standing for the paper's z/β:

        y ← prox(u + z, γ/β), pulled back onto the unit ball
        u ← Pv + Gᵀ(βI − GGᵀ)⁻¹Gv,  where v = y − z
        z ← z + u − y,  which is u − v

    A and γ are first divided by ‖A‖, so β and the residual tests do not depend on scale.
    The data are given in the basis D, which leaves the iterates as they are.
    """
    beta, tol, max_iter = controls
    Q, nulled, earlier = subspaces
    gram = G @ G.mT
    norm_A = np.linalg.eigvalsh(gram)[:, -1]
    step = (gamma / norm_A / beta)[:, None]
    shifted = beta * norm_A[:, None, None] * np.eye(G.shape[1]) - gram
    # u − v is of low rank: a part along Q, and these rows for deflation and for A.
    into = np.concatenate([earlier, G], axis=1)
    back = np.concatenate([-earlier, np.linalg.inv(shifted) @ G], axis=1)

    m = len(start)
    solution = Solution(np.empty_like(start), np.zeros(m, dtype=bool), np.full(m, max_iter))
    running = np.arange(m)
    absolute = tol * np.sqrt(start.shape[1])
    u, y, z = start, start, np.zeros_like(start)
    for t in range(1, max_iter + 1):
        y_before, z_before = y, z
        y = penalty.prox(u + z, step)
        length = row_norms(y)
        y /= np.maximum(length, 1.0)[:, None]
        v = y - z
        z = np.einsum("mi,mip->mp", np.vecdot(into, v[:, None]), back)
        if len(Q):
            z -= (v @ Q.T * nulled) @ Q
        u = v + z

        length = np.minimum(length, 1.0)
        done = beta * row_norms(y - y_before) <= absolute + tol * length
        if done.any():
            done &= row_norms(z - z_before) <= absolute + tol * np.maximum(row_norms(u), length)
        if done.any():
            solution.y[running[done]] = y[done]
            solution.converged[running[done]] = True
            solution.iterations[running[done]] = t
            running, u, y, z, step, nulled, into, back = (
                array[~done] for array in (running, u, y, z, step, nulled, into, back)
            )
            if not len(running):
                break
    solution.y[running] = y
    return solution
