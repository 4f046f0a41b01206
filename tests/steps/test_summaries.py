"""Statistics and band power, alone and in a pool."""

import numpy as np
import pytest
from scipy import signal, stats

from szvd_cli import load_model
from szvd_cli.data.dataset import Dataset
from szvd_cli.explain.findings import compute_findings
from szvd_cli.steps.base import Geometry
from szvd_cli.steps.summaries.bandpower import ABSOLUTE, Bandpower
from szvd_cli.steps.summaries.spectra import power_spectra
from szvd_cli.steps.summaries.statistics import Statistics

from ..synthetic import (
    accuracy,
    dataset,
    fitted,
    flowing,
    hidden_shape,
    labelled,
    recordings,
    write,
)

POOL = "statistics,bandpower,patterns"


def saved(X, y):
    np.savez("d.npz", X=X, y=y)
    return "d.npz"


def test_spectra_are_scipys():
    x = np.random.default_rng(0).standard_normal((3, 51))
    _, density = signal.periodogram(x, window=np.hanning(53)[1:-1])
    assert np.allclose(power_spectra(x), density[:, 1:] / 51)


def test_statistics_are_drawn_in_the_datas_units():
    X, y = recordings(n=22, p=101, channels=2)
    X = 50 + 7 * X
    step, _ = Statistics(Geometry.of(2, 101), 22).fit(dataset(X, y))
    step = step.with_examples(Dataset(X), y, None)
    x = X[y == 1, 0]
    right = {
        "mean": x.mean(axis=1),
        "spread": x.std(axis=1),
        "maximum": x.max(axis=1),
        "lower quartile": np.quantile(x, 0.25, axis=1),
        "least slope": np.diff(x).min(axis=1),
        "roughness": np.abs(np.diff(x, 2)).mean(axis=1),
        "skewness": stats.skew(x, axis=1),
    }
    drawn = {step.describe(j)["measure"]: step.plot_data(j).quantiles[1, 2] for j in range(17)}
    for name, values in right.items():
        assert drawn[name] == pytest.approx(np.median(values), rel=1e-4)


@pytest.mark.slow
def test_a_rhythm_is_told_in_hertz_and_is_a_reason(szvd):
    path = saved(*recordings(cycles=0.1))
    szvd("fit --transform auto --rate 100", path)
    first = szvd.json("inspect model.npz --plot a.png")["findings"][0]
    assert 7 < first["low_frequency"] < 10 < first["high_frequency"] < 14
    assert " Hz in channel 2 is " in first["description"]
    assert first["description"].endswith("times as high in class 1 as in 0.")
    absent, present = szvd.json("inspect model.npz --plot b.png", path)["series"][:2]
    assert "ripple" not in str(szvd.json("inspect model.npz")["findings"])
    assert absent["reasons"][0]["description"].endswith("Hz in channel 2 is low")
    assert present["reasons"][0]["description"].endswith("Hz in channel 2 is high")


@pytest.mark.parametrize(
    ("unit", "step", "band"), [("ms", 4, (24, 26)), ("s", 0.5, (0.19, 0.21)), ("nm", 2, (0.1, 0.1))]
)
def test_frequencies_come_from_an_axis_of_time(szvd, unit, step, band):
    X, y = recordings(cycles=0.1)
    name = "wavelength" if unit == "nm" else "time"
    rows = [[f"s{i}", y[i], 9 + step * t, v] for i in range(40) for t, v in enumerate(X[i, 1])]
    write("d.csv", [["id", "class", f"{name} ({unit})", "v"], *rows], ",")
    szvd("fit d.csv --axis-column 3 --transform bandpower")
    first = szvd.json("inspect model.npz")["findings"][0]
    assert band[0] / 1.5 < first["low_frequency"] < band[1]
    assert band[0] < first["high_frequency"] < 1.5 * band[1]
    assert ("periods of" in first["description"]) == (unit == "nm")
    assert "--rate does not apply" in szvd.error("fit d.csv --axis-column 3 --rate 5")


def test_a_ratio_of_spreads_is_the_true_one(szvd):
    szvd("fit --transform statistics", saved(*recordings(n=80, spread=3)))
    words = szvd.json("inspect model.npz --plot a.png")["findings"][0]["description"]
    assert words.startswith("The spread of channel 2 is ")
    assert float(words.split()[6]) == pytest.approx(3, abs=0.2)


def test_a_slope_goes_the_way_that_the_axis_rises(szvd):
    y = np.arange(20) % 2
    X = np.random.default_rng(0).normal(0, 0.01, (20, 30)) + y[:, None] * np.arange(30)
    data = dataset(X, y)
    for axis, sign in ((np.arange(30.0), 1), (np.arange(30.0)[::-1], -1)):
        step, _ = Statistics(Geometry(1, axis, np.arange(30)), 20).fit(data)
        j = [step.describe(j)["measure"] for j in range(17)].index("mean slope")
        median = step.with_examples(Dataset(data.X), y, None).plot_data(j).quantiles[1, 2]
        assert median == pytest.approx(sign, abs=0.01)


def test_a_pool_is_saved_with_only_what_it_keeps(szvd):
    X, y = recordings(cycles=0.2)
    szvd("fit --transform patterns,bandpower --max-features 1", saved(X, y))
    with np.load("model.npz") as arrays:
        assert arrays["step1_counts"].tolist() == [1, 0]
        assert not [name for name in arrays if "patterns" in name]
    assert accuracy(load_model("model.npz"), *recordings(cycles=0.2, seed=1)) > 0.95
    assert szvd.json("inspect model.npz")["patterns"] == []


@pytest.mark.slow
def test_a_pool_still_finds_and_draws_a_shape(szvd):
    X, y, starts = hidden_shape(width=40)
    for i in np.flatnonzero(y == 0):  # the same mean and spread, in two narrow peaks
        X[i, 0, starts[i] : starts[i] + 40] += 2 * np.tile(np.hanning(20), 2)
    szvd(f"fit --transform {POOL}", saved(X, y))
    report = szvd.json("inspect model.npz --plot a.png")
    rows = report["features"]
    assert {rows[j]["kind"] for one in report["patterns"] for j in one["features"]} <= {
        "shape",
        "slope",
    }
    assert report["patterns"]
    assert len({tuple(row) for row in rows}) == 1


@pytest.mark.parametrize("transform", ["statistics", "bandpower", "patterns"])
def test_an_overload_spoils_only_its_own_series(transform):
    X, y = recordings(cycles=0.1, spread=1.5)
    X[3, 1, 50] = 9.9e37
    model = fitted(X, y, transform=transform)
    assert accuracy(model, *recordings(n=100, cycles=0.1, spread=1.5, seed=1)) > 0.9


def test_noise_has_no_findings():
    shown = [
        compute_findings(fitted(*recordings(p=50, seed=s), transform=POOL)).shown for s in range(4)
    ]
    assert not any(shown)


def test_lists_that_cannot_be_pooled_are_refused(szvd):
    write("d.tsv", labelled(np.eye(12), [0, 1] * 6))
    for wrong in ("patterns,minirocket", "patterns,auto", "patterns,"):
        error = flowing(szvd.error(f"fit d.tsv --transform {wrong}", status=2))
        assert "several of statistics, bandpower, spectrogram, envelope and patterns" in error


@pytest.mark.parametrize("cycles", [1, 2, 3, 4])
def test_a_band_of_one_bin_is_centred_on_the_rhythm_that_it_measures(cycles):
    X = np.sin(2 * np.pi * cycles * np.arange(200) / 200 + np.arange(6)[:, None])
    step, features = Bandpower(Geometry.of(1, 200), 6).fit(dataset(X, [0, 1] * 3))
    step = step.with_examples(Dataset(X[:, None]), np.array([0, 1] * 3), None)
    is_one_bin = (np.diff(step.state["spans"])[:, 0] == 1) & (step.state["measures"] == ABSOLUTE)
    strongest = np.where(is_one_bin, features[:, 0].mean(axis=0), -np.inf).argmax()
    band = step.feature_group([strongest]).band
    assert band == pytest.approx(((cycles - 0.5) / 200, (cycles + 0.5) / 200))
    spectra = step.plot_data(strongest).spectra
    assert spectra.frequencies[spectra.power[0].argmax()] == pytest.approx(cycles / 200)


def test_a_measure_that_only_rounding_moves_is_never_used():
    model = fitted(*recordings(), "plsda", preprocess="snv", transform="statistics")
    state = model.feature_step.state
    is_whole = (state["spans"] == [0, 200]).all(axis=1)
    assert set(state["measures"][is_whole].tolist()) == set(range(2, 17))
