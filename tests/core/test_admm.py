"""The matrix-free solver against the paper's dense algorithm, and the properties of a solution."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from szvd_cli import SzvdError, penalised_eigenvectors
from szvd_cli.core.bases import BASES
from szvd_cli.core.scatter import row_space, unit_rows

from .. import dense_admm
from ..synthetic import angle, fitted, planted

EXACT = {"threshold": 0, "tol": 1e-10, "max_iter": 50_000}


@pytest.mark.parametrize("k", [2, 4])
@pytest.mark.parametrize("iterations", [1, 2, 7, 5000])
def test_iterates_are_the_papers(k, iterations):
    X, y = planted(16, 40, k, shift=2)
    ours = fitted(X, y, "szvd", gamma=0.3, threshold=0, max_iter=iterations).vectors.T
    (dense,) = dense_admm.szvd(X, y, [0.3], max_iter=iterations)
    # Later vectors depend on earlier ones, so only the first is compared mid-way.
    compared = slice(None if iterations > 100 else 1)
    assert angle(ours[compared], dense[compared]) < 1e-10
    assert np.array_equal(ours[compared] != 0, dense[compared] != 0)


@pytest.mark.parametrize("basis", ["dct", "haar"])
def test_a_basis_gives_the_papers_vectors(basis):
    X, y = planted(15, 37, shift=2)
    D = BASES[basis]().forward(np.eye(37)).T
    model = fitted(X, y, "szvd", gamma=0.3, basis=basis, **EXACT)
    (dense,) = dense_admm.szvd(X, y, [0.3], D=D, tol=1e-10, max_iter=50_000)
    assert angle(model.coefficients.T, dense) < 1e-9
    assert np.allclose(model.vectors, D.T @ model.coefficients)
    assert np.allclose(fitted(X, y, "szvd", gamma=0.3, basis=D, **EXACT).vectors, model.vectors)


def test_the_papers_own_scaling_reaches_the_same_limit():
    X, y = planted(14, 50, 2, shift=2)
    (dense,) = dense_admm.szvd(X, y, [0.4], beta=2, scale_by="B", tol=1e-10, max_iter=50_000)
    assert angle(fitted(X, y, "szvd", gamma=0.4, **EXACT).vectors.T, dense) < 1e-9


@pytest.mark.slow
@given(st.integers(0, 999), st.integers(2, 4), st.floats(0.05, 0.4))
def test_vectors_are_orthonormal_stationary_and_in_the_null_space(seed, k, gamma):
    X, y = planted(12, 40, k, seed=seed)
    V = fitted(X, y, "szvd", gamma=gamma, folds=2, **EXACT).vectors
    W, B = dense_admm.scatter_matrices(X, y)
    assert np.abs(W @ V).max() < 1e-7
    assert np.allclose(V.T @ V, np.eye(k - 1), atol=1e-7)

    # Stationarity: N'(Bw − γφ) is a multiple of N'w for some φ in the subdifferential of ρ.
    N, w, sigma = dense_admm.null_space(W), V[:, 0], np.diag(W)
    (start,) = dense_admm.zero_variance_vectors(N, B, 1)
    level = gamma * (start @ B @ start) / (sigma @ np.abs(start)) * sigma
    free = np.c_[w, np.diag(level)[:, w == 0]]
    bound = np.r_[np.inf, np.ones((w == 0).sum())]
    fit = lsq_linear(N.T @ free, N.T @ (B @ w - level * np.sign(w)), (-bound, bound), "bvls")
    assert np.abs(fit.fun).max() < 1e-6


def test_no_penalty_gives_zvd():
    X, y = planted(20, 50, 4, shift=2)
    W, B = dense_admm.scatter_matrices(X, y)
    dense = dense_admm.zero_variance_vectors(dense_admm.null_space(W), B, 3)
    assert angle(fitted(X, y, "zvd").vectors.T, dense) < 1e-12
    assert angle(fitted(X, y, "szvd", gamma=0, **EXACT).vectors.T, dense) < 1e-12


@pytest.fixture(scope="module")
def in_given_order():
    return fitted(*planted(shift=3), "szvd", gamma=0.4, folds=2)


@pytest.mark.slow
@given(st.permutations(range(18)), st.permutations(["x", "7", "Á"]))
def test_row_order_and_class_names_do_not_matter(in_given_order, order, names):
    X, y = planted(shift=3)
    one = in_given_order
    other = fitted(X[order], np.array(names)[y[order]], "szvd", gamma=0.4, folds=2)
    assert np.allclose(one.vectors, other.vectors, atol=1e-9)
    assert other.predict(X).tolist() == [names[int(c)] for c in one.predict(X)]


def test_the_thresholded_vector_is_the_model():
    X, y = planted(12, 300, 2)
    dense = fitted(X, y, "szvd", gamma=0.1, threshold=0).vectors
    cut = fitted(X, y, "szvd", gamma=0.1).vectors
    assert np.count_nonzero(cut) < np.count_nonzero(dense)
    assert np.array_equal(cut, np.where(np.abs(dense) < 0.025, 0, dense))


@pytest.mark.parametrize("how", [{}, {"method": "szvd", "gamma": 0.5, "basis": "haar"}])
def test_memory_has_no_room_for_a_square_array(how):
    X, y = planted(10, 20_000, 2, shift=30)
    tracemalloc.start()
    fitted(X, y, **how, threshold=0.001, max_iter=20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 / 2  # half a byte an entry


def test_row_space_is_accurate_where_the_gram_matrix_is_not():
    rng = np.random.default_rng(0)
    directions = np.linalg.qr(rng.standard_normal((50, 4)))[0].T
    R = np.linalg.qr(rng.standard_normal((6, 4)))[0] * [1, 1e-2, 1e-4, 1e-6] @ directions
    assert angle(row_space(R), directions) < 1e-12


def test_the_public_eigenproblem():
    rng = np.random.default_rng(0)
    M, W = rng.standard_normal((5, 20)), rng.standard_normal((3, 20))
    top = np.linalg.svd(M)[2][:3]
    assert angle(penalised_eigenvectors(M.T @ M, n_vectors=3, gamma=0).T, top) < 1e-10
    sparse = penalised_eigenvectors(M.T @ M, W, n_vectors=2, tol=1e-10)
    assert np.abs(W @ sparse).max() < 1e-7
    assert (sparse == 0).any(axis=0).all()
    assert np.allclose(sparse, unit_rows(sparse.T).T)
    assert np.allclose(penalised_eigenvectors(M, W, n_vectors=2, tol=1e-10, factored=True), sparse)
    assert penalised_eigenvectors(M, M, factored=True).shape == (20, 0)
    with pytest.raises(SzvdError, match="semidefinite"):
        penalised_eigenvectors(-M.T @ M)
    with pytest.warns(UserWarning, match="iterations"):
        penalised_eigenvectors(M.T @ M, max_iter=1)
