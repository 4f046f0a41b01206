"""Proxes, bases and the ridge refit, each against an independent calculation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from szvd_cli.core.bases import BASES
from szvd_cli.core.penalties import L1, Fused, Group
from szvd_cli.core.ridge import class_weights, forward_order


@given(st.integers(0, 10**6), st.integers(1, 25), st.sampled_from([0, 0.05, 0.3, 1]), st.booleans())
def test_the_fused_prox_is_exact(seed, p, gamma, ties):
    rng = np.random.default_rng(seed)
    b, sigma = 2 * rng.standard_normal(p), rng.uniform(0.1, 2, p)
    if ties:
        b, sigma = b.round(), np.ceil(sigma)
    penalty = Fused(sigma, np.unique([0, p // 2]))
    # The dual: y = b − Kᵀu, for the u in [−1, 1] that makes it shortest.
    K = gamma * np.vstack([np.diag(sigma), np.diff(np.eye(p), axis=0) * penalty.tau[:, None]])
    expected = b - K.T @ lsq_linear(K.T, b, (-1, 1), "bvls", tol=1e-14).x
    assert np.allclose(penalty.prox(b[None], np.array([[gamma]]))[0], expected, atol=1e-7)


@pytest.mark.parametrize("make", [lambda s, _: L1(s), Group, Fused])
def test_no_nearby_point_beats_the_prox(make):
    rng = np.random.default_rng(0)
    penalty, b = (
        make(rng.uniform(0.5, 2, 12), np.array([0, 5, 9])),
        2 * rng.standard_normal((1, 12)),
    )
    y = penalty.prox(b, np.array([[0.6]]))
    rivals = np.vstack(
        [y, y + 0.01 * rng.standard_normal((2000, 12)) * (rng.random((2000, 12)) < 0.2)]
    )
    cost = ((rivals - b) ** 2).sum(axis=1) / 2 + 0.6 * penalty.value(rivals)
    assert cost[0] <= cost.min() + 1e-12


@pytest.mark.parametrize("name", ["dct", "haar"])
@pytest.mark.parametrize("length", [1, 2, 3, 7, 8, 45])
def test_bases_are_orthogonal_and_begin_with_the_mean(name, length):
    basis = BASES[name]()
    D = basis.forward(np.eye(length)).T
    assert np.allclose(D @ D.T, np.eye(length))
    assert np.allclose(basis.backward(np.eye(length)), D)
    assert np.allclose(D[0], length**-0.5)


@pytest.mark.parametrize("rows", [4, 30])
def test_class_weights_on_either_side(rows):
    rng = np.random.default_rng(0)
    R, means = rng.standard_normal((rows, 9)), rng.standard_normal((3, 9))
    expected = [means @ np.linalg.inv(R.T @ R + ridge * np.eye(9)) for ridge in (0.1, 2)]
    assert np.allclose(class_weights(R, means, np.array([0.1, 2])), expected)


def test_forward_order_is_the_greedy_one():
    rng = np.random.default_rng(0)
    R, M = rng.standard_normal((10, 15)), rng.standard_normal((3, 15))
    T = R.T @ R + M.T @ M + 0.5 * np.eye(15)
    greedy = []
    for _ in range(6):
        sets = [[*greedy, j] for j in range(15) if j not in greedy]
        greedy = max(
            sets, key=lambda s: np.trace(M[:, s] @ np.linalg.inv(T[np.ix_(s, s)]) @ M[:, s].T)
        )
    assert forward_order(R[None], M[None], np.ones((1, 15), bool), 0.5, 6)[0].tolist() == greedy
