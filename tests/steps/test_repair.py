import numpy as np
import pytest

from szvd_cli.data.axis import NO_AXIS
from szvd_cli.data.schema import Schema, is_padded
from szvd_cli.steps.base import Geometry
from szvd_cli.steps.repair import Interpolate, RepairCounts, Resample

from ..synthetic import labelled, planted, text, write


def test_gaps_and_padding():
    nan = np.nan
    gappy = np.array([[[nan, 1, nan, nan, 4, nan]]])
    padded = np.array([[[0, nan, 10, nan, nan, nan]]])
    assert (is_padded(gappy), is_padded(padded)) == (False, True)
    assert Interpolate(Geometry.of(1, 6)).apply(gappy).ravel().tolist() == [1, 1, 2, 3, 4, 4]
    assert Resample(Geometry.of(1, 6)).apply(padded).ravel() == pytest.approx([0, 2, 4, 6, 8, 10])
    assert RepairCounts.of(padded, Schema(1, 6, NO_AXIS, [], resample=True)) == (1, 1)


def test_resampling_is_stored_and_repeated(szvd):
    def wave(c, length):
        return np.sin(np.linspace(0, 3 + 6 * c, length)).round(4).tolist()

    write("d.tsv", [[i % 2, *wave(i % 2, 20 + i), *["NaN"] * (11 - i)] for i in range(12)])
    assert "resampled 11 series to 31 points" in szvd("fit d.tsv").stderr
    result = szvd("predict model.npz", stdin=text([wave(1, 50), wave(0, 50)]))
    assert result.stdout.split() == ["1", "0"]
    assert "resampled 2 series" in result.stderr


def test_gaps_are_announced(szvd):
    rows = labelled(*planted())
    rows[0][4], rows[5][24], rows[9][1] = "NaN", "", "?"
    assert "interpolated 3 missing values" in szvd("fit", write("d.tsv", rows)).stderr
    assert "interpolated 3 missing values" in szvd("predict model.npz d.tsv").stderr
