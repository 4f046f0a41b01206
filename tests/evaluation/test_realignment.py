"""`adapt` undoes a shift or stretch of the axis, and saves no model that does not serve."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import szvd_cli
from szvd_cli import SzvdError, SzvdWarning

from ..synthetic import flowing
from .test_adaptation import table

AXIS = np.arange(1000, 1400, 2)
CENTRES = np.array([1040, 1095, 1170, 1200, 1262, 1330, 1365])


def spectra(n, seed, shifts=(0, 0), offset=0.0):
    """Sharp peaks, of which the fourth is higher in one class. Shifts are in points."""
    rng = np.random.default_rng(seed)
    y = np.array(["less", "more"] * (n // 2))
    heights = 1 + 0.03 * rng.standard_normal((n, len(CENTRES)))
    heights[:, 3] += 0.3 * (y == "more")
    at = AXIS - 2 * np.linspace(*shifts, len(AXIS))
    noise = np.random.default_rng([seed, any(shifts)]).standard_normal((n, len(AXIS)))
    return heights @ np.exp(-(((at - CENTRES[:, None]) / 6) ** 2)) + 0.01 * noise + offset, y


@pytest.fixture
def saved(szvd):
    table("train.csv", *spectra(40, 0), axis=AXIS)
    szvd("fit train.csv")


@pytest.mark.parametrize("shifts", [(1.5, 1.5), (-5, -5), (-2, 4)])
@pytest.mark.parametrize("how", ["--same-as old.csv", "", "--same-mix"])
def test_a_shift_or_stretch_is_found_said_and_undone(szvd, saved, shifts, how):
    table("old.csv", *spectra(4, 1), axis=AXIS)
    table("new.csv", *spectra(4, 1, shifts, offset=0.1), axis=AXIS)
    table("test.csv", *spectra(60, 2, shifts, offset=0.1), axis=AXIS)
    found = szvd.json(f"adapt model.npz new.csv {how} -o new.npz")
    assert found["shift"] == pytest.approx(shifts, abs=0.15)
    report = szvd.json("validate new.npz test.csv")
    assert report["errors"] + report["n_unjudged"] <= 1
    said = flowing(szvd(f"adapt model.npz new.csv {how} -o new.npz").stdout)
    assert ("stretched" in said) == (shifts[0] != shifts[1])
    assert shifts != (-5, -5) or "shifted by -10 (5.0 points)" in said
    assert szvd.json("adapt new.npz old.csv -o back.npz")["shift"] == [0, 0]


@pytest.mark.parametrize("offset", [0, 0.3 * np.sin(AXIS / 50), np.linspace(0, 1, len(AXIS))])
def test_a_baseline_is_no_shift(szvd, saved, offset):
    table("new.csv", *spectra(4, 1, offset=offset), axis=AXIS)
    assert szvd.json("adapt model.npz new.csv -o new.npz")["shift"] == [0, 0]


def test_a_narrow_difference_between_pairs_is_not_taken_for_chance(szvd, saved):
    X, y = spectra(8, 1)
    noise = 0.01 * np.random.default_rng(0).standard_normal(X.shape)
    table("old.csv", X, y, axis=AXIS)
    table("new.csv", X + noise + 0.04 * (AXIS == 1130), y, axis=AXIS)
    assert szvd.json("adapt model.npz new.csv --same-as old.csv -o new.npz")["differs"]


@pytest.mark.parametrize(
    ("new", "old", "words"),
    [({}, {"offset": 0.2}, "swapped"), ({}, {"shifts": (3, 3)}, "swapped"),
     ({"offset": 2}, {"offset": -2}, "Give samples")],
)  # fmt: skip
def test_partners_must_be_of_the_first_instrument(szvd, saved, new, old, words):
    table("new.csv", *spectra(6, 1, **new), axis=AXIS)
    table("old.csv", *spectra(6, 1, **old), axis=AXIS)
    assert words in szvd.error("adapt model.npz new.csv --same-as old.csv -o new.npz")
    assert not Path("new.npz").exists()


@pytest.mark.parametrize("spiked", [[3], [2, 7]])
def test_spikes_among_a_mix_are_named_and_left_out(spiked):
    model = szvd_cli.fit(*spectra(40, 0))
    band = 0.3 * np.exp(-(((AXIS - 1200) / 6) ** 2))
    X, _ = spectra(16, 1, offset=band)
    X[spiked, 60] += 50
    with pytest.warns(SzvdWarning, match="was left out") as caught:
        adapted = model.adapt(X, same_mix=True)
    assert len(caught) == len(spiked)
    X, y = spectra(60, 2, offset=band)
    assert np.mean(adapted.predict(X) == y) > 0.95


def test_a_model_that_its_standards_show_to_be_no_better_is_not_returned():
    model = szvd_cli.fit(*spectra(40, 0))
    X, y = spectra(12, 1)
    with pytest.raises(SzvdError, match="nothing was saved"):
        model.adapt(X + 0.2, y[::-1])


def test_memory_grows_no_faster_than_the_standards():
    model = szvd_cli.fit(*spectra(40, 0))
    X, y = spectra(600, 1, offset=0.2)
    tracemalloc.start()
    model.adapt(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 * X.nbytes
