"""The paper's null space, ADMM and threshold, used to narrow the field."""

from typing import NamedTuple

import numpy as np

from ...core.admm import Controls
from ...core.eigen import Eigenvectors, penalised, unpenalised
from ...core.scatter import Scatter
from ..settings import FULL, Settings
from ..structure import Structure
from ..zvd import no_discriminant
from .grid import Grid

GAMMA = 0.6
# The solve only screens points, so it stops early: at residuals this large, whatever p is.
RESIDUAL = 0.1


class Pool(NamedTuple):
    columns: np.ndarray  # heaviest first, and never none
    solve: Eigenvectors


def screen(scatter: Scatter, settings: Settings, structure: Structure, grid: Grid) -> list[Pool]:
    """The columns that survive, for each rank of the grid."""
    Q = _directions_to_null(scatter, settings)
    ranks = [len(Q) if rank == FULL else min(int(rank), len(Q)) for rank in grid.ranks]
    distinct = sorted(set(ranks))
    gamma = GAMMA if settings.gamma is None else settings.gamma
    solves = penalised(
        scatter.M,
        Q,
        [(rank, gamma) for rank in distinct],
        scatter.k - 1,
        structure.penalty(scatter.sigma(settings.weights or "variance")),
        settings.controls(Controls(tol=RESIDUAL / scatter.p**0.5)),
    )
    pools = {}
    for rank, solve in zip(distinct, solves):
        V = structure.threshold(solve.vectors * scatter.varies, settings.cutoff())
        columns = structure.by_weight(V)
        if not len(columns):
            columns = _heaviest_anyway(solve, scatter, Q[:rank], structure, 4 * grid.sizes[-1])
        pools[rank] = Pool(columns, solve)
    return [pools[rank] for rank in ranks]


def _directions_to_null(scatter: Scatter, settings: Settings) -> np.ndarray:
    if settings.rank is None:
        has_null_space = scatter.n - scatter.k < scatter.p - 1
        return scatter.directions(None if has_null_space else scatter.p // 2)
    Q = scatter.directions(settings.nulled())
    if not len(unpenalised(scatter.M, Q, 1)[0]):
        raise no_discriminant(scatter, len(Q))
    return Q


def _heaviest_anyway(
    solve: Eigenvectors, scatter: Scatter, Q: np.ndarray, structure: Structure, most: int
) -> np.ndarray:
    """The penalty or the threshold left nothing, so take the heaviest columns from before them."""
    unpenalised_vectors, _ = unpenalised(scatter.M, Q, scatter.k - 1)
    for V in (solve.vectors, unpenalised_vectors, scatter.M):
        columns = structure.by_weight(V * scatter.varies)
        if len(columns):
            return columns[:most]
    return structure.by_weight(np.eye(1, scatter.p, int(scatter.varies.argmax())))
