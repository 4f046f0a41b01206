"""The paper's general penalised eigenproblem, as a function."""

import warnings
from typing import Any

import numpy as np

from ..core.eigen import penalised
from ..core.scatter import row_space, signs
from ..errors import SzvdError
from ..methods.settings import Settings
from ..methods.structure import Structure
from ..steps.base import Shape
from ..steps.basis import InBasis
from ..training.checks import check_values


def penalised_eigenvectors(
    B: Any,
    W: Any = None,
    *,
    n_vectors: int = 1,
    gamma: float = 0.5,
    sigma: Any = None,
    basis: Any = "identity",
    penalty: str = "l1",
    factored: bool = False,
    beta: float | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
) -> np.ndarray:
    """Maximise ½wᵀBw − γρ(Dw) subject to Ww = 0 and ‖w‖ ≤ 1, by ADMM.

    B is symmetric and positive semidefinite, or with `factored`, any M with B = MᵀM. W is any
    matrix of p columns. `gamma` is a fraction of the paper's bound, `sigma` weighs the
    coefficients, and `basis` and `penalty` are as on the command line.

    Returns the vectors w as columns, each orthogonal to those before it and without a threshold.
    There are fewer than `n_vectors` if B has lower rank in the null space of W, and a column is
    zero where the penalty leaves nothing.

    >>> penalised_eigenvectors([[4, 0.1], [0.1, 1]]).round(3).ravel().tolist()
    [1.0, 0.0]
    """
    settings = Settings(gamma=gamma, penalty=penalty, beta=beta, tol=tol, max_iter=max_iter)
    check_values(settings)
    M = _matrix(B, "B") if factored else _factor(_matrix(B, "B"))
    shape = Shape.of(1, M.shape[1])
    constraints = np.empty((0, shape.p)) if W is None else _matrix(W, "W")
    weights = np.ones(shape.p) if sigma is None else _matrix(sigma, "sigma").ravel()
    if constraints.shape[1] != shape.p or len(weights) != shape.p or (weights <= 0).any():
        raise SzvdError(f"W needs {shape.p} columns, and sigma {shape.p} positive entries.")
    if n_vectors < 1:
        raise SzvdError("n_vectors must be at least 1.")
    D = InBasis(shape, basis).D
    Q = row_space(D.forward(constraints))
    rho = Structure(settings.penalty_kind(), settings, shape).penalty(weights)
    (found,) = penalised(D.forward(M), Q, [(len(Q), gamma)], n_vectors, rho, settings.controls())
    if not found.converged:
        warnings.warn("ADMM ran out of iterations. Raise max_iter, or loosen tol.", stacklevel=2)
    V = D.backward(found.vectors)
    return (V * signs(V)[:, None] + 0.0).T


def _matrix(values: Any, name: str) -> np.ndarray:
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
