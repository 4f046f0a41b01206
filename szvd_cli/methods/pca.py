"""Sparse principal components: the penalised eigenproblem with B the covariance and no W."""

from typing import NamedTuple

import numpy as np

from ..core.admm import NO_SIGNAL, Eigenvectors, sparse_eigenvectors
from ..core.scatter import CONSTANT, compact_factor, signs, unit_rows
from ..data.dataset import Dataset
from ..errors import SzvdError
from ..messages import Notice, NoticeKind
from ..steps.base import Geometry
from ..steps.columns import ChangeOfBasis
from ..steps.pipeline import Pipeline
from ..wording import counted
from .settings import Settings
from .structure import ColumnGroups

GAMMA = 0.5


class SparseComponents(NamedTuple):
    """The components that were found, with the scores of the series."""

    basis: str
    geometry: Geometry
    coefficients: np.ndarray  # unit rows, in that basis
    scores: np.ndarray  # series × components
    explained: np.ndarray  # shares of the total variance, each net of the earlier components
    notices: list[Notice]


def sparse_pca(
    dataset: Dataset, pipeline: Pipeline, wanted: int, settings: Settings
) -> SparseComponents:
    """Find sparse components.

    `pipeline` prepares the series, which are then centred but not standardised.
    """
    basis = ChangeOfBasis(pipeline.geometry, settings.basis)
    _, in_basis = pipeline.then(basis).fit(dataset)
    X = in_basis.X.reshape(len(dataset), -1)
    M = X - X.mean(axis=0)
    size = np.abs(M).max()
    if size <= CONSTANT * np.abs(X).max():
        raise SzvdError(f"{dataset.source}: the series do not differ. Give at least two that do.")
    M /= size
    structure = ColumnGroups(settings.penalty_kind(), settings, basis.geometry)
    found = _loadings(compact_factor(M), wanted, settings, structure)
    V = unit_rows(structure.limit(found.vectors))
    if not len(V):
        raise SzvdError(
            "{source}: every loading came out 0. Lower {--gamma} or {--threshold}.",
            source=dataset.source,
        )
    V *= signs(V)[:, None]
    scores = M @ V.T
    # Zou, Hastie and Tibshirani's adjustment: count only what earlier scores do not explain.
    explained = np.diag(np.linalg.qr(scores).R) ** 2 / np.vdot(M, M)
    notices = []
    if not found.converged:
        notices.append(
            Notice(
                NoticeKind.NOT_CONVERGED,
                "ADMM ran out of iterations. Raise {--max-iter}, or loosen {--tol}.",
            )
        )
    if len(V) < wanted:
        notices.append(
            Notice(
                NoticeKind.INCOMPLETE,
                "Found {components} of the {wanted} asked for: the data hold no more, or the "
                "penalty, the threshold or {--max-features} emptied the rest.",
                components=counted(len(V), "component"),
                wanted=wanted,
            )
        )
    return SparseComponents(basis.title, basis.geometry, V + 0.0, scores * size, explained, notices)


def _loadings(
    M: np.ndarray, wanted: int, settings: Settings, structure: ColumnGroups
) -> Eigenvectors:
    """Seek each component in what the earlier scores leave unexplained.

    Asking only for orthogonal loadings, as the discriminants do, would find the first component
    again on other points, since a sparse one leaves most of its correlates out.
    """
    gamma = GAMMA if settings.gamma is None else settings.gamma
    cutoff = settings.cutoff()
    if gamma == 0 and settings.threshold is None:
        cutoff = 0.0  # without a penalty the answer is ordinary PCA
    no_rows = np.empty((0, M.shape[1]))
    penalty = structure.penalty(np.ones(M.shape[1]))
    whole = np.linalg.norm(M)
    found = Eigenvectors(no_rows)
    while len(found.vectors) < wanted and np.linalg.norm(M) > NO_SIGNAL * whole:
        (solve,) = sparse_eigenvectors(M, no_rows, [gamma], 1, penalty, settings.solver_settings())
        w = structure.threshold(solve.vectors, cutoff)
        if not w.any():
            break
        found = found.followed_by(solve._replace(vectors=w))
        score = unit_rows(w @ M.T)
        M = M - score.T @ (score @ M)
    return found
