import numpy as np
import pytest

from szvd_cli.steps.base import Geometry
from szvd_cli.steps.despike import Despike

from ..synthetic import labelled, peaks, raman, write


def despiked(X):
    return Despike(Geometry.of(1, X.shape[-1])).apply(X[:, None])[:, 0]


def test_spikes_go_and_nothing_else_changes():
    clean, spiked, _, _ = zip(*map(raman, range(40)))
    clean, spiked = np.array(clean), np.array(spiked)
    assert np.abs(despiked(spiked) - clean).sum() < 0.06 * (spiked - clean).sum()
    assert np.count_nonzero(despiked(clean) != clean) <= 4


def test_a_peak_three_points_wide_is_spared_however_tall_and_wherever_centred():
    squares = (2 * (np.arange(60) - np.linspace(30, 31, 11)[:, None]) / 3) ** 2
    box, triangle = (
        np.isin(np.arange(60), [29, 30, 31]),
        np.interp(range(60), [28, 30, 32], [0, 1, 0]),
    )
    shapes = np.vstack([0.5**squares, 1 / (1 + squares), box, triangle])
    X = 1e4 * shapes + np.random.default_rng(0).standard_normal(shapes.shape)
    assert np.array_equal(despiked(X), X)


@pytest.mark.slow
def test_fit_and_predict_say_how_many_were_mended(szvd):
    X, y = peaks()
    X[3, [10, 40, 41]] += 5
    X[7, 70] += 1
    write("d.tsv", labelled(X, y))
    for command in (
        "fit --preprocess despike",
        "fit --preprocess despike,msc",
        "predict model.npz",
    ):
        assert szvd(f"{command} d.tsv").stderr.count("despike mended 3 spikes in 2 series") == 1
    assert "despike mended" in szvd("fit d.tsv --preprocess msc,despike").stderr


def test_a_line_that_recurs_is_doubted(szvd):
    X, y = peaks()
    X[y == 1, 30] += 1
    said = szvd("fit --preprocess despike", write("d.tsv", labelled(X, y))).stderr
    assert "point of 15 series" in said
