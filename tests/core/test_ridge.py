import numpy as np
import pytest

from szvd_cli.core.forward_selection import forward_order, forward_order_of_many
from szvd_cli.core.ridge import class_slopes, nested_scores
from szvd_cli.core.scatter import Scatter, standardise

from ..synthetic import planted


@pytest.mark.parametrize("rows", [4, 30])
def test_class_slopes_on_either_side(rows):
    rng = np.random.default_rng(0)
    R, means = rng.standard_normal((rows, 9)), rng.standard_normal((3, 9))
    expected = [means @ np.linalg.inv(R.T @ R + ridge * np.eye(9)) for ridge in (0.1, 2)]
    assert np.allclose(class_slopes(R, means, np.array([0.1, 2])), expected)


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
    assert forward_order(R, M, 0.5, 6).tolist() == greedy


def test_the_order_of_many_columns_is_nearly_as_good_as_the_greedy_one():
    X, y = planted(40, 3000, width=20, shift=1)
    X[:, ::7] = 0
    Z = standardise(X)[0]
    scatter = Scatter(Z, y)
    exact = forward_order(scatter.R, scatter.M, 1.0, 60)
    quick = forward_order_of_many(Z, scatter.M, 1.0, 60)

    def unexplained(columns):
        T, M = Z[:, columns].T @ Z[:, columns] / 40 + np.eye(60), scatter.M[:, columns]
        return 2 - np.trace(M @ np.linalg.solve(T, M.T))

    assert quick[:4].tolist() == exact[:4].tolist()
    assert len(set(quick)) == 60
    assert (quick % 7 != 0).all()
    assert unexplained(quick) < 1.05 * unexplained(exact)
    assert sorted(forward_order_of_many(Z[:, :9], scatter.M[:, :9], 1.0, 60)) == [*range(1, 7), 8]


@pytest.mark.parametrize(("rows", "sizes"), [(30, [1, 4, 4, 9]), (5, [2, 40]), (5, [3, 300])])
def test_nested_scores_are_those_of_a_refit_for_each_size(rows, sizes):
    rng = np.random.default_rng(0)
    R, means, Z = (rng.standard_normal((n, sizes[-1])) for n in (rows, 3, 7))
    found = nested_scores(R, means, np.array([0.01, 2]), Z, sizes)
    for by_ridge, s in zip(found, sizes, strict=True):
        for scores, ridge in zip(by_ridge, (0.01, 2), strict=True):
            slopes = means[:, :s] @ np.linalg.inv(R[:, :s].T @ R[:, :s] + ridge * np.eye(s))
            assert np.allclose(
                scores, slopes @ Z[:, :s].T - np.vecdot(slopes, means[:, :s])[:, None] / 2
            )
