import numpy as np
import pytest

from szvd_cli.core.ridge import class_slopes, forward_order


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
    assert forward_order(R[None], M[None], np.ones((1, 15), bool), 0.5, 6)[0].tolist() == greedy
