"""The paper's general penalised eigenproblem, as a function."""

import os

import numpy as np
from numpy.typing import ArrayLike

from ..core.admm import sparse_eigenvectors
from ..core.scatter import row_space, signs
from ..errors import SzvdError, emit_warnings, python_errors
from ..messages import Notice, NoticeKind
from ..methods.settings import Settings
from ..methods.structure import ColumnGroups
from ..steps.base import Geometry
from ..steps.columns import ChangeOfBasis
from ..training.settings_checks import check_each_setting


def penalised_eigenvectors(
    B: ArrayLike,
    W: ArrayLike | None = None,
    *,
    n_vectors: int = 1,
    gamma: float = 0.5,
    sigma: ArrayLike | None = None,
    basis: str | os.PathLike[str] | ArrayLike = "identity",
    penalty: str = "l1",
    factored: bool = False,
    beta: float | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
) -> np.ndarray:
    """Maximise ½wᵀBw − γρ(Dw) subject to Ww = 0 and ‖w‖ ≤ 1, by ADMM.

    No threshold is applied. Running out of iterations gives scikit-learn's ConvergenceWarning.

    Parameters
    ----------
    B : array-like of shape (p, p)
        Symmetric and positive semidefinite; or with `factored`, any M of p columns with B = MᵀM.
    W : array-like with p columns, default=None
        The vectors are orthogonal to its rows.
    n_vectors : int, default=1
        How many to find. Each is orthogonal to those before it.
    gamma : float, default=0.5
        The strength γ of the penalty, as a fraction of the paper's bound.
    sigma : array-like of shape (p,), default=None
        A positive weight for each coefficient in the penalty ρ. None is all 1.
    basis : {"identity", "dct", "haar"}, path or array-like, default="identity"
        The orthogonal matrix D, with one basis vector a row.
    penalty : str, default="l1"
        "l1", "fused", "group" or "group:WIDTH".
    factored : bool, default=False
        Whether `B` is given as its factor M.
    beta : float, default=None
        The weight of ADMM's quadratic term, at least 2. None is 3.05.
    tol : float, default=None
        The tolerance on the residuals. None is 1e-4.
    max_iter : int, default=None
        The most iterations for each vector. None is 5000.

    Returns
    -------
    vectors : ndarray of shape (p, n_found)
        There are fewer than `n_vectors` if B has lower rank in the null space of W, and a column
        is zero where the penalty leaves nothing.

    Examples
    --------
    >>> from szvd_cli import penalised_eigenvectors
    >>> penalised_eigenvectors([[4, 0.1], [0.1, 1]]).round(3).ravel().tolist()
    [1.0, 0.0]
    """
    settings = Settings(gamma=gamma, penalty=penalty, beta=beta, tol=tol, max_iter=max_iter)
    with python_errors():
        check_each_setting(settings)
    M = _matrix(B, "B") if factored else _factor(_matrix(B, "B"))
    geometry = Geometry.of(1, M.shape[1])
    constraints = np.empty((0, geometry.p)) if W is None else _matrix(W, "W")
    weights = np.ones(geometry.p) if sigma is None else _matrix(sigma, "sigma").ravel()
    if constraints.shape[1] != geometry.p or len(weights) != geometry.p or (weights <= 0).any():
        raise SzvdError(f"W needs {geometry.p} columns, and sigma {geometry.p} positive entries.")
    if n_vectors < 1:
        raise SzvdError("n_vectors must be at least 1.")
    with python_errors():
        D = ChangeOfBasis(geometry, basis).D
        rho = ColumnGroups(settings.penalty_kind(), settings, geometry).penalty(weights)
    Q = row_space(D.forward(constraints))
    (found,) = sparse_eigenvectors(
        D.forward(M), Q, [gamma], n_vectors, rho, settings.solver_settings()
    )
    if not found.converged:
        advice = "ADMM ran out of iterations. Raise {--max-iter}, or loosen {--tol}."
        emit_warnings([Notice(NoticeKind.NOT_CONVERGED, advice)], 2)
    V = D.backward(found.vectors)
    return (V * signs(V)[:, None] + 0.0).T


def _matrix(values: ArrayLike, name: str) -> np.ndarray:
    matrix = np.atleast_2d(np.asarray(values, dtype=float))
    if matrix.ndim != 2 or not matrix.size or not np.isfinite(matrix).all():
        raise SzvdError(f"{name} must be a matrix of finite numbers.")
    return matrix


def _factor(B: np.ndarray) -> np.ndarray:
    if B.shape[0] != B.shape[1] or np.abs(B - B.T).max() > 1e-8 * np.abs(B).max():
        raise SzvdError("B must be symmetric. If it is a factor M of B = MᵀM, pass factored=True.")
    values, vectors = np.linalg.eigh(B)
    if values[0] < -1e-8 * np.abs(values).max():
        raise SzvdError("B must be positive semidefinite. Add a multiple of the identity to it.")
    kept = values >= 1e-13 * values[-1]
    return (vectors[:, kept] * np.sqrt(values[kept])).T
