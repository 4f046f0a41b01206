import numpy as np
import pytest

from szvd_cli.core.bases import BASES


@pytest.mark.parametrize("name", ["dct", "haar"])
@pytest.mark.parametrize("length", [1, 2, 3, 7, 8, 45])
def test_bases_are_orthogonal_and_begin_with_the_mean(name, length):
    basis = BASES[name]()
    D = basis.forward(np.eye(length)).T
    assert np.allclose(D @ D.T, np.eye(length))
    assert np.allclose(basis.backward(np.eye(length)), D)
    assert np.allclose(D[0], length**-0.5)
