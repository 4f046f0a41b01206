"""The proxes, each against an independent calculation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from szvd_cli.methods.penalties import PENALTIES, Fused


@given(st.integers(0, 10**6), st.integers(1, 25), st.sampled_from([0, 0.05, 0.3, 1]), st.booleans())
def test_the_fused_prox_is_exact(seed, p, gamma, ties):
    rng = np.random.default_rng(seed)
    b, sigma = 2 * rng.standard_normal(p), rng.uniform(0.1, 2, p)
    if ties:
        b, sigma = b.round(), np.ceil(sigma)
    penalty = Fused(sigma, np.arange(p), length=max(1, p // 2))
    # The dual: y = b − Kᵀu, for the u in [−1, 1] that makes it shortest.
    K = gamma * np.vstack([np.diag(sigma), np.diff(np.eye(p), axis=0) * penalty.tau[:, None]])
    expected = b - K.T @ lsq_linear(K.T, b, (-1, 1), "bvls", tol=1e-14).x
    assert np.allclose(penalty.prox(b[None], np.array([[gamma]]))[0], expected, atol=1e-7)


@pytest.mark.parametrize("make", PENALTIES)
def test_no_nearby_point_beats_the_prox(make):
    rng = np.random.default_rng(0)
    penalty, b = (
        make(rng.uniform(0.5, 2, 12), np.array([0, 5, 9]), 12),
        2 * rng.standard_normal((1, 12)),
    )
    y = penalty.prox(b, np.array([[0.6]]))
    rivals = np.vstack(
        [y, y + 0.01 * rng.standard_normal((2000, 12)) * (rng.random((2000, 12)) < 0.2)]
    )
    cost = ((rivals - b) ** 2).sum(axis=1) / 2 + 0.6 * penalty.value(rivals)
    assert cost[0] <= cost.min() + 1e-12


def test_the_fused_penalty_does_not_tie_channels_together():
    step = np.array([[0.0, 0, 0, 1, 1, 1]])
    assert Fused(np.ones(6), np.arange(6), length=3).value(step) == 3
    assert Fused(np.ones(6), np.arange(6), length=6).value(step) == 5
