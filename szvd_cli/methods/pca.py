"""Sparse principal components: the penalised eigenproblem with B the covariance and no W."""

from typing import NamedTuple

import numpy as np

from ..core.eigen import NO_SIGNAL, penalised
from ..core.scatter import CONSTANT, compact, signs, unit_rows
from ..errors import SzvdError
from ..wording import counted
from .settings import Settings
from .structure import Shape, Structure, make_basis

GAMMA = 0.5


class Components(NamedTuple):
    basis: str
    coefficients: np.ndarray  # unit rows, in that basis
    scores: np.ndarray  # series × components
    explained: np.ndarray  # shares of the total variance, each net of the earlier components
    notices: list[str]


def sparse_pca(series: np.ndarray, wanted: int, settings: Settings, source: str) -> Components:
    shape = Shape(series.shape[1], series.shape[2])
    X = series.reshape(len(series), -1)
    centred = X - X.mean(axis=0)
    if (size := np.abs(centred).max()) <= CONSTANT * np.abs(X).max():
        raise SzvdError(f"{source}: the series do not differ. Give at least two that do.")
    name, basis = make_basis(settings.basis, shape)
    structure = Structure(settings, shape)
    M = basis.forward(centred / size)
    V, converged = _loadings(compact(M), wanted, settings, structure)
    V = unit_rows(structure.limit(V))
    if not len(V):
        raise SzvdError(f"{source}: every loading came out 0. Lower --gamma or --threshold.")
    V *= signs(V)[:, None]
    scores = M @ V.T
    # Zou, Hastie and Tibshirani's adjustment: count only what earlier scores do not explain.
    explained = np.diag(np.linalg.qr(scores).R) ** 2 / np.vdot(M, M)
    notices = (
        [] if converged else ["ADMM ran out of iterations. Raise --max-iter, or loosen --tol."]
    )
    if len(V) < wanted:
        notices.append(
            f"Found {counted(len(V), 'component')} of the {wanted} asked for: the data hold no "
            "more, or the penalty, the threshold or --max-features emptied the rest."
        )
    return Components(name, V + 0.0, scores * size, explained, notices)


def _loadings(
    M: np.ndarray, wanted: int, settings: Settings, structure: Structure
) -> tuple[np.ndarray, bool]:
    """Each component is sought in what the earlier scores leave unexplained.

    Asking only for orthogonal loadings, as the discriminants do, would find the first component
    again on other points, since a sparse one leaves most of its correlates out.
    """
    gamma = GAMMA if settings.gamma is None else settings.gamma
    # Without a penalty the answer is ordinary PCA, unless a threshold is asked for.
    cutoff = settings.cutoff() if gamma else settings.threshold or 0.0
    V = no_constraint = np.empty((0, M.shape[1]))
    penalty, size, converged = structure.penalty(np.ones(M.shape[1])), np.linalg.norm(M), True
    while len(V) < wanted and np.linalg.norm(M) > NO_SIGNAL * size:
        (found,) = penalised(M, no_constraint, [(0, gamma)], 1, penalty, settings.controls())
        w = structure.threshold(found.vectors, cutoff)
        if not w.any():
            break
        V, converged = np.vstack([V, w]), converged and found.converged
        score = unit_rows(w @ M.T)
        M = M - score.T @ (score @ M)
    return V, converged
