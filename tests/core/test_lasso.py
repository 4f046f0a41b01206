import numpy as np
import pytest
from sklearn.linear_model import lars_path_gram

from szvd_cli.core.lasso import lasso_path


def problem(seed, ridge):
    """Smooth series, on whose paths columns also leave."""
    rng = np.random.default_rng(seed)
    Z = rng.standard_normal((12, 40)).cumsum(axis=1)
    target = Z.T @ rng.standard_normal(12)
    return Z.T @ Z + ridge * np.eye(40), target / np.abs(target).max()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("ridge", [0.01, 10])
def test_the_knots_are_scikit_learns(seed, ridge):
    gram, target = problem(seed, ridge)
    *_, theirs = lars_path_gram(target, gram, n_samples=1, method="lasso", alpha_min=1e-3)
    assert np.allclose(lasso_path(gram, target, 40, 1e-3), theirs.T, atol=1e-9)


def test_the_path_stops_at_the_most_columns_and_survives_copies():
    gram, target = problem(0, 0)
    twice = np.tile(gram, (2, 2)) + np.eye(80)
    path = lasso_path(twice, np.tile(target, 2), 6)
    assert np.count_nonzero(path, axis=1).max() == 6
    assert np.allclose(path[-1, :40], path[-1, 40:])
