import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from szvd_cli.core import max_t


def by_definition(Z, y):
    squashed = np.tanh(Z / Z.std(axis=0))
    within = sum(squashed[y == c].var(axis=0) * np.sum(y == c) for c in set(y))
    return 1 - within / (len(y) * squashed.var(axis=0))


def centred(X):
    return (X - X.mean(axis=0)).astype(np.float32)


@given(st.integers(2, 5), st.sampled_from([1, 7, 1100]), st.integers(0, 99))
def test_the_largest_share_is_as_defined(k, p, seed):
    rng = np.random.default_rng(seed)
    y = np.r_[np.arange(k), rng.integers(k, size=12)]
    Z = centred(rng.standard_normal((len(y), p)))
    permuted = rng.permuted(np.tile(y, (5, 1)), axis=1)
    wanted = [by_definition(Z, labels).max() for labels in permuted]
    assert max_t.max_eta_squared(Z, permuted) == pytest.approx(wanted, abs=1e-5)
    assert max_t.eta_squared(Z, y).max() == pytest.approx(by_definition(Z, y).max(), abs=0.02)


def test_blocks_of_permutations_change_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    Z = centred(rng.standard_normal((12, 9)))
    permuted = rng.permuted(np.tile(np.arange(12) % 3, (7, 1)), axis=1)
    whole = max_t.max_eta_squared(Z, permuted)
    monkeypatch.setattr(max_t, "_CONTRASTS_A_BLOCK", 50)
    assert max_t.max_eta_squared(Z, permuted) == pytest.approx(whole)


def test_a_tie_counts_against_a_column_and_so_do_the_real_labels():
    largest = np.array([0.1, 0.2, 0.3, 0.5 - 1e-7])
    assert max_t.adjusted_p_values(np.array([0.9, 0.5, 0.0]), largest).tolist() == [0.2, 0.4, 1]


def test_a_constant_column_and_one_whose_means_say_the_opposite_have_no_share():
    y = np.arange(200) % 2
    X = np.c_[np.ones(200), y, y].astype(float)
    X[1, 1] = -120  # one series drags its class's mean below the other's
    assert by_definition(centred(X)[:, 1:], y)[0] > 0.1
    assert max_t.eta_squared(centred(X), y) == pytest.approx([0, 0, 1], abs=1e-5)
