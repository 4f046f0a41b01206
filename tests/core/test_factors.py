"""The quick factorisations agree with the plain ones."""

import numpy as np
import pytest

from szvd_cli.core import outliers
from szvd_cli.core.forward_selection import forward_order
from szvd_cli.core.scatter import Scatter, _orthonormalised, standardise


def _smooth(rng):
    places = np.linspace(0, 1, 300)
    peaks = np.exp(-(((places - rng.random((150, 1))) / 0.03) ** 2))
    return rng.standard_normal((150, 150)) @ peaks


def _with_copies(rng):
    X = rng.standard_normal((150, 300))
    X[30:60] = X[:30]
    return X


def _with_a_class_of_near_copies(rng):
    X = rng.standard_normal((150, 300))
    X[::3] = X[0] + 1e-10 * X[::3]
    return X


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.standard_normal((150, 300)),
        _smooth,
        _with_copies,
        _with_a_class_of_near_copies,
    ],
)
def test_the_range_of_w_is_that_of_the_singular_values(draw):
    scatter = Scatter(standardise(draw(np.random.default_rng(0)))[0], np.arange(150) % 3)
    _, singular, V = np.linalg.svd(scatter.R, full_matrices=False)
    V = V[singular > 1e-7 * singular[0]]
    Q = scatter.directions()
    np.testing.assert_allclose(Q.T @ Q, V.T @ V, atol=1e-7)


def test_rows_that_are_nearly_dependent_with_no_small_pivot_are_not_trusted():
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((50, 50))).Q
    assert _orthonormalised((np.eye(30, 50) - 0.6 * np.tri(30, 50, -1)) @ rotation) is None


def test_a_sketch_gives_the_distances_of_the_whole(monkeypatch):
    rng = np.random.default_rng(0)
    factors = rng.standard_normal((240, 7)) * np.geomspace(2, 0.4, 7)
    X = factors @ rng.standard_normal((7, 400)) + rng.standard_normal((240, 400))

    def distances():
        distance, means = outliers.fit_mahalanobis(X[:200], np.arange(200) % 2)
        return distance.distances(X[200:], means)

    sketched = distances()
    monkeypatch.setattr(outliers, "_SKETCHED_FROM", 1000)
    np.testing.assert_allclose(sketched, distances(), rtol=1e-4)


@pytest.mark.parametrize("p", [60, 500])
def test_a_huge_variance_that_all_columns_share_hides_nothing(p):
    rng = np.random.default_rng(0)
    R = np.vstack([rng.standard_normal((80, p)) / 9, 1e3 * rng.choice([-1, 1], (8, p))])
    M = rng.standard_normal((2, p))
    T = R.T @ R + M.T @ M + 0.1 * np.eye(p)

    def explained(columns):
        return np.trace(M[:, columns] @ np.linalg.solve(T[np.ix_(columns, columns)], M.T[columns]))

    order = forward_order(R, M, 0.1, 30).tolist()
    best = max(explained([*order[:20], j]) for j in range(p) if j not in order[:20])
    assert explained(order[:21]) == pytest.approx(best)
