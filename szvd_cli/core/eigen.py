"""Penalised eigenvectors of B within a null space, one after another by deflation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .admm import Controls, Subspaces, solve
from .penalties import Penalty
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


def unpenalised(M: np.ndarray, Q: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The leading eigenvectors of A and their eigenvalues. There may be fewer than `most`."""
    G = M - M @ Q.T @ Q
    directions, singular, _ = np.linalg.svd(G.T, full_matrices=False)
    count = min(most, np.count_nonzero(singular > NO_SIGNAL * np.linalg.norm(M)))
    return directions.T[:count], singular[:count] ** 2


def penalised(
    M: np.ndarray,
    Q: np.ndarray,
    problems: Sequence[tuple[int, float]],
    most: int,
    penalty: Penalty,
    controls: Controls,
) -> list[Eigenvectors]:
    """Solve each problem (rows of Q to null, γ/γ̃) for up to `most` vectors.

    The i-th vector starts from the i-th unpenalised one, w, and has γ̃ = wᵀBw / ρ(w).
    """
    starts = {rank: unpenalised(M, Q[:rank], most) for rank in {rank for rank, _ in problems}}
    together = max(1, BATCH_SIZE // (M.size + most * M.shape[1]))
    found: list[Eigenvectors] = []
    for first in range(0, len(problems), together):
        batch = problems[first : first + together]
        found += _deflate(M, Q, batch, [starts[rank] for rank, _ in batch], penalty, controls)
    return found


def _deflate(
    M: np.ndarray,
    Q: np.ndarray,
    problems: Sequence[tuple[int, float]],
    starts: list[tuple[np.ndarray, np.ndarray]],
    penalty: Penalty,
    controls: Controls,
) -> list[Eigenvectors]:
    ranks, fractions = (np.array(column) for column in zip(*problems))
    counts = np.array([len(values) for _, values in starts])
    Q = Q[: ranks.max()]
    nulled = (np.arange(len(Q)) < ranks[:, None]).astype(float)
    vectors = np.zeros((len(problems), counts.max(), M.shape[1]))
    earlier = np.zeros_like(vectors)
    converged = np.ones(len(problems), dtype=bool)
    iterations = np.ones(len(problems), dtype=int)
    for i in range(counts.max()):
        live = np.flatnonzero(counts > i)
        w = np.array([starts[j][0][i] for j in live])
        bound = np.array([starts[j][1][i] for j in live]) / penalty.value(w)
        subspaces = Subspaces(Q, nulled[live], earlier[live, :i])
        G = subspaces.project(np.broadcast_to(M, (len(live), *M.shape)))
        start = unit_rows(subspaces.project(w[:, None])[:, 0])
        y, finished, took = solve(G, subspaces, start, fractions[live] * bound, penalty, controls)
        # A solution lies on the sphere or at 0; anything well inside is on its way to 0.
        y[finished & (row_norms(y) < 0.5)] = 0.0
        vectors[live, i] = unit_rows(y)
        earlier[live, i] = unit_rows(subspaces.project(y[:, None])[:, 0])
        converged[live] &= finished
        iterations[live] = np.maximum(iterations[live], took)
    records = zip(vectors, counts, converged.tolist(), iterations.tolist())
    return [Eigenvectors(V[:count], ok, took) for V, count, ok, took in records]
