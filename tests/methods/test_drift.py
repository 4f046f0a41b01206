"""The default method allows for drift, unless that is needless or hides the classes."""

import numpy as np
import pytest

from szvd_cli import SZVD, load_model
from szvd_cli.core.drift import DriftOutcome, changes_of_position
from szvd_cli.data.axis import Axis
from szvd_cli.methods.settings import Settings
from szvd_cli.training.study import prepare_study

from ..synthetic import accuracy, dataset, fitted, planted, write

T = np.arange(120.0)


def band(at, width):
    return np.exp(-(((T - at) / width) ** 2))


def spectra(n, seed, shift=0.0, gain=0.0, offset=0.0, side_band=0.012, class_gain=0, class_shift=0):
    """Two strong bands, on whose flank one class has a faint third."""
    rng = np.random.default_rng(seed)
    y = np.arange(n) % 2
    moves = shift * rng.uniform(-1, 1, n) + class_shift * y
    X = np.array([band(35 + move, 7) + 0.7 * band(80 + move, 9) + 0.5 for move in moves])
    X += side_band * y[:, None] * band(40, 2.5)
    X *= 1 + gain * rng.uniform(-1, 1, (n, 1)) + class_gain * y[:, None]
    X += offset * rng.uniform(-1, 1, (n, 1))
    return X + 0.001 * rng.standard_normal(X.shape), y


@pytest.mark.parametrize(
    "settings",
    [{}, {"preprocess": "snv"}, {"preprocess": "msc,savgol:7:2:1"}, {"basis": "haar"}],
    ids=str,
)
def test_a_model_of_one_day_is_right_on_another(settings):
    later = spectra(300, 1, shift=0.6, gain=0.05, offset=0.03)
    allowed, plain = (fitted(*spectra(30, 0), drift=drift, **settings) for drift in (None, 0))
    assert allowed.summary.drift == (1, DriftOutcome.ALLOWED)
    assert accuracy(allowed, *later) > max(0.85, accuracy(plain, *later) + 0.1)


def test_each_channel_drifts_on_its_own():
    def two_channels(n, seed, **drift):
        X, y = spectra(n, seed, **drift)
        other, _ = spectra(n, seed + 50, side_band=0, **drift)
        return np.stack([X, other], axis=1), y

    later = two_channels(300, 1, shift=0.6, gain=0.05, offset=0.03)
    assert accuracy(fitted(*two_channels(30, 0)), *later) > 0.95


@pytest.mark.parametrize("signal", [{"class_gain": 0.002}, {"class_shift": 0.02}], ids=str)
def test_it_gives_way_where_level_or_position_is_the_signal(signal):
    model = fitted(*spectra(40, 0, side_band=0, **signal))
    assert model.summary.drift == (0, DriftOutcome.GAVE_WAY)
    assert accuracy(model, *spectra(300, 1, side_band=0, **signal)) > 0.9


def test_where_drift_would_change_nothing_the_model_is_that_without_it():
    model = fitted(*planted())
    assert model.summary.drift == (0, DriftOutcome.NOT_NEEDED)
    assert np.array_equal(model.vectors, fitted(*planted(), drift=0).vectors)


def test_no_slope_is_taken_across_a_hole():
    step = np.repeat([[0.0, 5.0]], 10, axis=1)
    assert not changes_of_position(step, [slice(0, 10), slice(10, 20)]).any()
    assert changes_of_position(step, [slice(0, 20)]).any()


def test_columns_with_no_axis_have_only_a_gain():
    X, y = spectra(20, 0)
    compounds = dataset(X[:, 30:34], y, axis=Axis.headed(["taurine", "alanine", "citrate", "urea"]))
    mean, *copies = prepare_study(compounds, Settings()).drifted
    assert len(copies) == 1
    assert np.ptp(copies[0] / mean) < 1e-12 < (copies[0] / mean).min() - 1


def test_an_overloaded_series_does_not_set_the_size_of_the_drift():
    X, y = spectra(20, 0)
    X[3, 50] = 1e6
    assert prepare_study(dataset(X, y), Settings()).drifted.max() < 2


def test_inspect_says_what_was_chosen(szvd):
    X, y = spectra(30, 0)
    write("d.tsv", np.column_stack([y, X]))
    assert szvd.json("fit d.tsv -o m.npz --drift 2")["drift"] == 2
    assert szvd.json("inspect m.npz")["drift"] == 2
    assert np.allclose(load_model("m.npz").vectors, SZVD(drift=2).fit(X, y).model_.vectors)
    szvd("fit d.tsv -o m.npz --drift 0")
    assert szvd.json("inspect m.npz")["drift_outcome"] == "off"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--drift -1", "--drift must be a number from 0 to 100"),
        ("--drift 1 --method szvd", "--drift does not apply to --method szvd"),
        ("--drift 1 --transform patterns", "--drift works on raw points"),
    ],
)
def test_an_allowance_that_cannot_be_made_is_refused(szvd, options, words):
    write("d.tsv", np.column_stack(spectra(10, 0)[::-1]))
    assert words in szvd.error(f"fit d.tsv {options}", status=2)
