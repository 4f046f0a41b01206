"""The paper's null space, ADMM and threshold are used here to narrow the field."""

from typing import NamedTuple

import numpy as np

from ...core.admm import SolverSettings
from ...core.eigen import Eigenvectors, leading_eigenvectors, sparse_eigenvectors
from ...core.scatter import Scatter
from ..settings import Settings
from ..structure import ColumnGroups
from ..zvd import no_discriminant_error

GAMMA = 0.6
# The solve only screens points, so it stops early: at residuals this large, whatever p is.
RESIDUAL = 0.1


class ScreeningResult(NamedTuple):
    """These columns survived the screen."""

    columns: np.ndarray  # heaviest first, and never none
    solve: Eigenvectors


def screen(
    scatter: Scatter, settings: Settings, structure: ColumnGroups, most: int
) -> ScreeningResult:
    """Return the columns that survive. `most` is the largest model that is to be made of them."""
    Q = _directions_to_null(scatter, settings, structure.kind.most_nulled)
    gamma = GAMMA if settings.gamma is None else settings.gamma
    (solve,) = sparse_eigenvectors(
        scatter.M,
        Q,
        [gamma],
        scatter.k - 1,
        structure.penalty(scatter.sigma(settings.weights or "variance")),
        settings.solver_settings(SolverSettings(tol=RESIDUAL / scatter.p**0.5)),
    )
    V = structure.threshold(solve.vectors * scatter.varies, settings.cutoff())
    columns = structure.by_weight(V)
    if not len(columns):
        columns = _heaviest_anyway(solve, scatter, Q, structure, 4 * most)
    return ScreeningResult(columns, solve)


def _directions_to_null(scatter: Scatter, settings: Settings, most: int | None) -> np.ndarray:
    if settings.rank is None:
        has_null_space = scatter.n - scatter.k < scatter.p - 1
        return scatter.directions(None if has_null_space else scatter.p // 2)[:most]
    Q = scatter.directions(settings.nulled())
    if not len(leading_eigenvectors(scatter.M, Q, 1)[0]):
        raise no_discriminant_error(scatter, len(Q))
    return Q


def _heaviest_anyway(
    solve: Eigenvectors, scatter: Scatter, Q: np.ndarray, structure: ColumnGroups, most: int
) -> np.ndarray:
    """Take the heaviest columns from before the penalty or the threshold, which left nothing."""
    unpenalised_vectors, _ = leading_eigenvectors(scatter.M, Q, scatter.k - 1)
    for V in (solve.vectors, unpenalised_vectors, scatter.M):
        columns = structure.by_weight(V * scatter.varies)
        if len(columns):
            return columns[:most]
    return structure.by_weight(np.eye(1, scatter.p, int(scatter.varies.argmax())))
