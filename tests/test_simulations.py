import numpy as np
import pytest

from benchmarks.simulations import simulate


@pytest.mark.parametrize(("number", "near", "far"), [(1, 0.5, 0.5), (2, 0.5, 0)])
def test_the_simulations_have_the_papers_moments(number, near, far):
    X, y = simulate(number, 2, 0.5, 3000, np.random.default_rng(0))
    means = [X[y == 1][:, block].mean() for block in (slice(100), slice(100, 200), slice(200, 500))]
    assert means == pytest.approx([0, 0.7, 0], abs=0.05)
    covariance = np.cov(X[y == 0][:, [98, 99, 100]].T)
    assert covariance[1].tolist() == pytest.approx([near, 1, far], abs=0.07)


def test_the_third_simulation_is_cauchy():
    X, _ = simulate(3, 2, 0, 3000, np.random.default_rng(0))
    assert np.quantile(X[:, 400], [0.25, 0.75, 0.95]) == pytest.approx([-1, 1, 6.31], rel=0.15)
