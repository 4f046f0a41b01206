"""The spectrogram and the envelope, on sounds and bearings whose truth is known."""

import filecmp
from pathlib import Path

import numpy as np
import pytest

import szvd_cli
from sample_data import simulate_bearing
from sample_data.simulate_bearing import vibration
from szvd_cli.data.dataset import Dataset, stack_padded
from szvd_cli.explain.findings import compute_findings
from szvd_cli.explain.listing import trait_rows
from szvd_cli.steps.summaries.impacts import find_impacts

from ..compiled import CC, answers_in_c
from ..synthetic import ROOT

RATE = 8000


def sweep(way, rng, length=None):
    """A tone that glides between 500 and 2,500 Hz, somewhere in a quiet clip."""
    hertz = np.linspace(500, 2500, length or rng.integers(1500, 3000))[::way]
    tone = np.sin(2 * np.pi * np.cumsum(hertz * rng.uniform(0.95, 1.05)) / RATE)
    clip = np.r_[np.zeros(rng.integers(900)), tone, np.zeros(rng.integers(900))]
    return rng.uniform(0.2, 2) * (clip + 0.01 * rng.standard_normal(len(clip)))


def sweeps(n, seed):
    rng = np.random.default_rng(seed)
    clips = [sweep(way, rng)[None] for way in [1, -1] * n]
    return stack_padded(clips, ""), np.array(["up", "down"] * n)


def bearings(rates, n, seed, length=4096, rate=12_000):
    rng, y = np.random.default_rng(seed), np.tile(rates, n)
    return np.array([vibration(one, length, rng, rate) for one in y]), y.astype(str)


def findings_of(szvd, model):
    model.save("m.npz")
    return szvd.json("inspect m.npz --plot m.png")["findings"]


def test_the_plain_fit_hears_which_way_a_tone_glides():
    model = szvd_cli.fit(*sweeps(10, 0), rate=RATE)
    X, y = sweeps(20, 1)
    assert (model.predict(X) == y).all()


def test_what_is_said_of_a_glide_is_true(szvd):
    model = szvd_cli.fit(*sweeps(10, 0), rate=RATE, transform="spectrogram", max_features=64)
    checked = 0
    for row in findings_of(szvd, model):
        words = row["description"]
        is_high, is_low = row["low_frequency"] > 1600, row["high_frequency"] < 1300
        is_in_the_glide = row["high_frequency"] > 600 and row["low_frequency"] < 2400
        if words.startswith("The share") and (is_high or is_low) and is_in_the_glide:
            is_late = "late" in words or "rises" in words or "falls" in words
            if is_late or "early" in words:
                assert row["higher_in"] == ("up" if is_late == is_high else "down"), words
                checked += 1
    assert checked >= 2


def test_a_clip_is_seen_once_whatever_the_models_length_and_a_long_one_where_it_is_loud():
    X, y = sweeps(6, 0)
    longer = np.concatenate([X, np.full_like(X, np.nan)], axis=2)
    longer[0, 0] = np.resize(X[0, 0, :1500], longer.shape[2])
    steps = []
    for training in (X, longer):
        model = szvd_cli.fit(training, y, rate=RATE, transform="spectrogram")._fitted
        step = type(model.feature_step)(model.points, 12)
        steps.append(step.fit(model.prepare(Dataset(training)))[1][1:])
    assert np.median(np.abs(steps[0] - steps[1])) < 1e-5
    rng = np.random.default_rng(5)
    late = [np.r_[0.01 * rng.standard_normal(20_000), sweep(way, rng)][None] for way in (1, -1)]
    model = szvd_cli.fit(X, y, rate=RATE, transform="spectrogram")
    assert model.predict(stack_padded(late, "")).tolist() == ["up", "down"]


@pytest.mark.parametrize(
    ("rates", "length", "rate"), [((0, 107, 162), 4096, 12_000), ((23, 37), 48_000, 48_000)]
)
def test_the_rate_of_impacts_is_named_once(szvd, rates, length, rate):
    model = szvd_cli.fit(*bearings(rates, 8, 0, length, rate), rate=rate)
    X, y = bearings(rates, 8, 1, length, rate)
    assert (model.predict(X) == y).all()
    rows = findings_of(szvd, model)
    named = [row for row in rows if row["description"].startswith("Impacts")]
    assert named[0] is rows[0]
    assert len({row["higher_in"] for row in named}) == len(named)
    for row in named:
        middle = (row["low_frequency"] + row["high_frequency"]) / 2
        assert middle == pytest.approx(int(row["higher_in"]), rel=0.02)


def test_harmonics_are_traced_to_their_rate_unless_two_rates_share_them():
    spectra = np.full((3, 400), 1e-4)
    spectra[:, 19] = 1  # the shaft, in every class
    spectra[0, [39, 79, 119]] = spectra[1, [59, 119]] = 0.1
    assert find_impacts(spectra, 0, 78, 81)[:3:2] == (pytest.approx(40), (0,))
    assert find_impacts(spectra, 1, 118, 121).is_in_doubt
    assert find_impacts(spectra, 2, 78, 81) is None


def test_nothing_is_heard_outside_a_band_pass_filter(szvd):
    """The impacts ring above 2 kHz, and a filter leaves a trace of them."""
    X, y = bearings((107, 162), 8, 0)
    model = szvd_cli.fit(X, y, rate=12_000, preprocess="bandpass:200:900", transform="envelope")
    assert list(model._fitted.feature_step.carriers(0)) == [1]
    model = szvd_cli.fit(X, y, rate=12_000, preprocess="bandpass:200:900", transform="spectrogram")
    step = model._fitted.feature_step
    hertz = (step.edges(0) + 0.5) / step.frame * 12_000
    assert 170 < hertz[0] < hertz[-1] < 930


def test_each_of_many_classes_gets_its_own_trait():
    rng, y = np.random.default_rng(0), np.tile(np.arange(6), 10)
    X = rng.standard_normal((60, 6, 100))
    X[np.arange(60), y] *= 2
    rows = trait_rows(compute_findings(szvd_cli.fit(X, y, transform="statistics")._fitted))
    assert len(rows) == 6
    for c, row in enumerate(rows):
        assert row["traits"][0].endswith(f"of channel {c + 1} is high")
        assert row["effect"] > 2


@pytest.mark.skipif(not CC, reason="needs a C compiler")
@pytest.mark.parametrize(
    ("transform", "length"),
    [
        ("spectrogram", 700),
        ("envelope", 700),
        ("envelope", 9001),
        ("bandpower", 2 * 3 * 5 * 7 * 11),
    ],
)
def test_c_computes_what_python_does(transform, length):
    X, y = bearings((0, 107, 162), 8, 0, 2 * length)
    X = X.reshape(len(X), 2, length).astype(np.float32).astype(float)
    model = szvd_cli.fit(X[:12], y[:12], rate=12_000, transform=transform, method="plsda")
    _, found = answers_in_c(model._fitted, X[12:])
    assert np.allclose(found, model.predict_proba(X[12:], force=True), atol=0.002)


@pytest.mark.skipif(not CC, reason="needs a C compiler")
def test_c_takes_clips_of_their_own_length():
    X, y = sweeps(10, 0)
    X = X.astype(np.float32).astype(float)
    model = szvd_cli.fit(X, np.roll(y, 1)[np.arange(20) // 3], rate=RATE, transform="spectrogram")
    _, found = answers_in_c(model._fitted, X)
    assert np.allclose(found, model.predict_proba(X, force=True), atol=0.002)


def test_the_script_makes_the_sample_recordings():
    simulate_bearing.main(Path())
    made = sorted(Path("bearing").glob("*/*.wav"))
    assert len(made) == 18
    assert all(filecmp.cmp(path, ROOT / "sample_data" / path, shallow=False) for path in made)
