"""Each kind of sentence is recomputed from the data."""

import re

import numpy as np
import pytest
from scipy.signal import detrend, periodogram, savgol_filter

from szvd_cli.explain.findings import compute_findings
from szvd_cli.explain.phrases import finding_in_words

from ..synthetic import (
    fitted,
    flowing,
    hidden_shape,
    labelled,
    opened,
    peaks,
    planted,
    recordings,
    write,
)

# For each preprocessing, the name of what it leaves, and the same done without szvd.
PREPROCESSED = {
    "none": ("signal", lambda X: X),
    "detrend": ("corrected signal", detrend),
    "savgol:7:2:1": ("slope", lambda X: savgol_filter(X, 7, 2, deriv=1)),
}


def findings_of(szvd, X, y, preprocess, options=""):
    """The findings by their sentences, the name of the quantity, and its values."""
    np.savez("d.npz", X=X, y=y)
    szvd(f"fit d.npz {options}", *(["--preprocess", preprocess] if preprocess != "none" else []))
    noun, compute = PREPROCESSED[preprocess]
    model = opened("model.npz")
    shown = compute_findings(model).shown
    return {finding_in_words(model, one): one for one in shown}, noun, compute(X)


def source(noun, channel):
    return f"channel {channel}" if noun == "signal" else f"the {noun} of channel {channel}"


def ratio_of_medians(values, y):
    return np.median(values[y == 1]) / np.median(values[y == 0])


@pytest.mark.parametrize("preprocess", PREPROCESSED)
def test_a_region_is_higher_where_and_by_as_much_as_is_said(szvd, preprocess):
    X, y = peaks()
    findings, noun, values = findings_of(szvd, X, y, preprocess)
    assert findings
    for sentence in findings:
        words = re.fullmatch(r"The (.*) at (\d+)(?: to (\d+))? is higher in class (.)", sentence)
        first, last, high = int(words[2]), int(words[3] or words[2]), int(words[4])
        gaps = values[y == high].mean(axis=0) - values[y != high].mean(axis=0)
        assert words[1] == noun
        assert gaps[first - 1 : last].min() > 0
    region = szvd.json("inspect model.npz")["regions"][0]
    at_peak = values[:, int(region["peak"]) - 1]
    gap = abs(at_peak[y == 1].mean() - at_peak[y == 0].mean())
    assert region["difference"] == pytest.approx(gap, rel=1e-3)


@pytest.mark.parametrize("preprocess", PREPROCESSED)
def test_a_loud_channel_comes_first_with_the_ratio_of_its_spread(szvd, preprocess):
    X, y = recordings(channels=4, spread=3)
    X[:, 1] *= np.random.default_rng(1).lognormal(0, 0.3, (len(X), 1))
    findings, noun, values = findings_of(szvd, X, y, preprocess, "--transform auto")
    spreads = values[:, 1].std(axis=1)
    sentence = (
        f"The spread of {source(noun, 2)} is {ratio_of_medians(spreads, y):.2g} times as high in "
        "class 1 as in 0"
    )
    assert next(iter(findings)) == sentence
    assert set(re.findall(r"channel \d", " ".join(findings))) == {"channel 2"}
    assert findings[sentence].share > 0.7
    for series, spread in zip(szvd.json("inspect model.npz d.npz")["series"], spreads):
        amount = "high" if np.log(spread) > np.log(spreads).mean() else "low"
        reasons = [reason["description"] for reason in series["reasons"]]
        assert any(r.startswith(f"The spread of {source(noun, 2)} is {amount}") for r in reasons)


@pytest.mark.parametrize("preprocess", PREPROCESSED)
def test_a_band_holds_the_rhythm_and_has_the_ratio_of_its_power(szvd, preprocess):
    X, y = recordings(cycles=0.2)
    options = "--transform bandpower --rate 100"
    findings, noun, values = findings_of(szvd, X, y, preprocess, options)
    words = re.fullmatch(
        rf"(Power|The share of power) at (.*) to (.*) Hz in {source(noun, 2)} is (.*) times as "
        r"high in class 1 as in 0",
        next(iter(findings)),
    )
    low, high, ratio = map(float, words.groups()[1:])
    hertz, power = periodogram(values[:, 1], 100, "hann")
    in_band = power[:, (hertz >= low) & (hertz <= high)].sum(axis=1)
    if words[1] != "Power":
        in_band /= power.sum(axis=1)
    assert low < 20 < high
    assert ratio == pytest.approx(ratio_of_medians(in_band, y), rel=0.2)


@pytest.mark.parametrize("preprocess", PREPROCESSED)
def test_a_shape_is_named_for_what_it_is_in_the_quantity(szvd, preprocess):
    X, y, _ = hidden_shape(channels=2)
    if preprocess == "savgol:7:2:1":
        X = X.cumsum(axis=2)  # so that the peak is in the slope
    findings, noun, _ = findings_of(szvd, X, y, preprocess, "--transform patterns")
    assert all(f"in {source(noun, 2)}" in sentence for sentence in findings)
    first = next(iter(findings))
    assert re.fullmatch(r".*(peak|rise|fall) \(.*\) is clearer in class 1", first)
    assert "dip" not in first


@pytest.mark.parametrize(
    ("preprocess", "noun", "order"),
    [(None, "signal", 0), ("savgol:7:2:1", "slope", 1), ("savgol:7:2:2", "curvature", 2)],
)
def test_a_reason_is_true_of_the_quantity_that_it_names(preprocess, noun, order):
    X, y = peaks()
    named = savgol_filter(X, 7, 2, deriv=order) if order else X
    checked = 0
    for i, one in enumerate(fitted(X, y, preprocess=preprocess).explain(X)):
        reason = one["reasons"][0]
        words = re.fullmatch(r"The (\w+) at .* is (high|low)", reason["description"])
        if words:
            heights = named[:, int(reason["from"]) - 1 : int(reason["to"])].mean(axis=1)
            assert words.groups() == (noun, "high" if heights[i] > heights.mean() else "low")
            checked += 1
    assert checked >= 20


def test_a_point_that_only_corrects_for_another_is_marked():
    rng = np.random.default_rng(0)
    y = np.arange(60) % 2
    X = 0.05 * rng.standard_normal((60, 2))
    shared = rng.standard_normal(60)
    X[:, 0] += shared + 1.0 * y
    X[:, 1] += shared + 0.5 * y  # higher in class 1, but a high value speaks for class 0
    X = np.c_[X[:, :1], np.zeros((60, 20)), X[:, 1:]]
    marked = {1: set(), 22: set()}
    for one in fitted(X, y, drift=0).explain(X):
        for reason in one["reasons"]:
            if "from" in reason:
                marked[int(reason["from"])].add("only corrects" in reason["description"])
    assert marked == {1: {False}, 22: {True}}


@pytest.mark.slow
def test_several_cycles_are_a_rhythm_with_its_frequency(szvd):
    rng = np.random.default_rng(0)
    y = np.arange(40) % 2
    X = 0.3 * rng.standard_normal((40, 300))
    X += y[:, None] * np.sin(2 * np.pi * (np.arange(300) / 4 + rng.random((40, 1))))
    szvd(f"fit {write('d.tsv', labelled(X, y))} --rate 40 --transform patterns")
    said = flowing(szvd("inspect model.npz").stdout)
    frequencies = [float(hertz) for hertz in re.findall(r"A rhythm at ([\d.]+) Hz", said)]
    assert frequencies
    assert frequencies == pytest.approx([10] * len(frequencies), abs=1)


@pytest.mark.slow
def test_a_pattern_names_only_the_channel_that_differs():
    rng = np.random.default_rng(0)
    y = np.arange(60) % 2
    X = rng.standard_normal((60, 4, 100))
    X[y == 1, 2] *= 2.5
    model = fitted(X, y, transform="patterns")
    firsts = [one["reasons"][0]["description"] for one in model.explain(X)]
    assert set(re.findall(r"channel \d", " ".join(firsts))) == {"channel 3"}


def test_many_series_get_a_summary_and_then_the_mistakes(szvd):
    X, y = planted(30, 24, 2)
    szvd(f"fit {write('d.tsv', labelled(X, y))}")
    y[7] = 1 - y[7]
    said = flowing(szvd(f"inspect model.npz {write('new.tsv', labelled(X, y))}").stdout)
    assert "It gets 1 of 30 wrong." in said
    assert re.findall(r"Series (\d+) gets", said)[0] == "8"
    assert f"Its true class is {y[7]}." in said
    assert said.count("rather than") == 5
    assert len(szvd.json("inspect model.npz new.tsv")["series"]) == 30


def test_the_times_of_reasons_are_the_recordings(szvd):
    rng = np.random.default_rng(0)
    for name, n in (("a", 400), ("b", 400)):
        values = 0.1 * rng.standard_normal(n) + (name == "b") * (np.arange(n) % 20 == 5)
        write(
            f"{name}.csv",
            [["time (s)", "x", "class"]]
            + [[100 + i / 10, value, name] for i, value in enumerate(values)],
            ",",
        )
    szvd("fit a.csv b.csv --window 2s --transform none --max-features 1 --drift 0")
    fourth = szvd.json("inspect model.npz b.csv")["series"][3]
    assert fourth["reasons"][0]["description"] == "The signal at 106.5 s is high"
