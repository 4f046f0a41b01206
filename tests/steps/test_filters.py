"""The steps of --preprocess, against their definitions."""

import re

import numpy as np
import pytest
from scipy.signal import savgol_filter

from szvd_cli import SZVD, SzvdError
from szvd_cli.data.schema import schema_of
from szvd_cli.steps.registry import preprocessing_pipeline

from ..synthetic import (
    accuracy,
    dataset,
    fitted,
    labelled,
    opened,
    peaks,
    planted,
    scattered,
    text,
    write,
)


def filtered(steps, training, new=None):
    training = dataset(training, [0] * len(training))
    pipeline, result = preprocessing_pipeline(schema_of(training, []), steps).fit(training)
    return (result if new is None else pipeline.apply(dataset(new, [0] * len(new)))).X.squeeze()


def test_msc_undoes_each_channels_line_against_the_training_mean():
    training = scattered(*peaks())[0].reshape(30, 2, 40)
    new = scattered(*peaks(4, seed=1), seed=1)[0].reshape(4, 2, 40)
    corrected = filtered("msc", training, new)
    for i, c in np.ndindex(4, 2):
        gain, offset = np.polyfit(training[:, c].mean(axis=0), new[i, c], 1)
        upright, level = (new[i, c] - offset) / gain, training[:, c].mean()
        assert np.allclose(corrected[i, c], level + np.sign(gain) * (upright - level))


@pytest.mark.parametrize(
    "steps", ["msc", "savgol:5:2,msc", "msc,savgol:5:2:1", "msc,crop:9:200,msc"]
)
def test_msc_on_coffee_with_scatter_answers_alike_alone_and_in_a_batch(szvd, coffee, steps):
    for seed, name in enumerate(("train.tsv", "test.tsv")):
        table = np.loadtxt(name)
        X, y = scattered(table[:, 1:], table[:, 0].astype(int), seed)
        write(name, labelled(X, y))
    szvd(f"fit train.tsv --preprocess {steps}")
    assert szvd.json("validate model.npz test.tsv")["errors"] <= 1
    model = opened("model.npz")
    alone = np.vstack([model.predict_proba(series) for series in X])
    assert np.allclose(alone, model.predict_proba(X), atol=1e-9)


def test_msc_lets_a_single_point_decide():
    training, new = scattered(*peaks()), scattered(*peaks(200, seed=1), seed=1)
    assert accuracy(fitted(*training, max_features=1, transform="none"), *new) < 0.7
    assert SZVD(max_features=1, preprocess="msc").fit(*training).score(*new) > 0.98


def test_pca_takes_steps_that_learn(szvd):
    write("d.tsv", labelled(*scattered(*peaks())))
    (loadings,) = szvd.json("pca d.tsv --preprocess msc --components 1")["loadings"]
    assert np.argmax(loadings) == 20


@pytest.mark.parametrize("length", [200, 2000])
@pytest.mark.lowest
def test_baseline_leaves_the_peaks_whatever_the_sampling(length):
    t = np.linspace(0, 1, length)
    peak = np.exp(-(((t - 0.4) / 0.01) ** 2))
    drifting = [peak + 5 + 3 * t, peak - 2 + (t - 0.5) ** 2]
    assert np.abs(filtered("baseline", drifting) - peak).max() < 0.1
    assert np.abs(filtered("baseline:1e6", drifting)[1] - peak).max() > 0.15


def test_area_and_log():
    assert filtered("area", [[1, -3, 4], [2, 2, 0]]).tolist() == [
        [1 / 8, -3 / 8, 0.5],
        [0.5, 0.5, 0],
    ]
    assert filtered("log", [[1, 100, 0.1]]) == pytest.approx([0, 2, -1])


@pytest.mark.parametrize(
    ("steps", "value", "words"),
    [
        ("crop:3:70,log", -2, "log needs values above 0, but is given -2 at point 3"),
        ("area", 0, "the series is 0 throughout"),
        ("msc", 7, "the series is flat"),
    ],
)
def test_a_series_that_a_step_cannot_take_is_named(szvd, steps, value, words):
    rows = labelled(*peaks())
    szvd(f"fit --preprocess {steps} -o good.npz", write("good.tsv", rows))
    rows[6][1:] = [value] * 80
    write("bad.tsv", [["# from the bench"], *rows])
    for command in (
        f"fit bad.tsv --preprocess {steps}",
        f"fit good.tsv --validation bad.tsv --preprocess {steps}",
        f"compare good.tsv bad.tsv --methods zvd --preprocess {steps}",
        f"pca bad.tsv --preprocess {steps}",
    ):
        assert f"bad.tsv, line 8: {words}" in szvd.error(command), command
    assert szvd("predict good.npz bad.tsv").stdout.split()[6] == "?"


def test_steps_that_do_not_suit_the_data(szvd):
    table = text(labelled([[1.5, 2.5, 3.5], [3.5, 2.5, 1.5]] * 3, "ababab"))
    for step, words in (("msc", "is flat"), ("baseline", "at least 5"), ("savgol:5:2", "longer")):
        assert words in szvd.error(f"fit - --preprocess {step}", stdin=table)
    assert "stiffness" in szvd.error("fit - --preprocess baseline:0", stdin=table, status=2)


@pytest.mark.parametrize(("band", "kept"), [("8:20", [12]), ("0:20", [2, 12]), ("25:45", [35])])
def test_bandpass_keeps_its_band_in_hertz_and_shifts_nothing(band, kept):
    waves = {hertz: np.sin(2 * np.pi * hertz * np.arange(400) / 100) for hertz in (2, 12, 35)}
    X, y = planted(8, 400, 2, shift=0)
    model = fitted(X, y, preprocess=f"bandpass:{band}", rate=100)
    filtered = model.prepare(sum(waves.values())[None]).X[0, 0]
    assert np.abs(filtered - sum(waves[hertz] for hertz in kept))[50:-50].max() < 0.02


@pytest.mark.parametrize(("rate", "words"), [(None, "needs the sampling rate"), (40, "20 Hz")])
def test_bandpass_needs_a_rate_that_reaches_it(rate, words):
    with pytest.raises(SzvdError, match=words):
        fitted(*planted(), preprocess="bandpass:5:30", rate=rate)


@pytest.mark.parametrize("numbers", [(5, 2, 0), (11, 2, 1), (9, 4, 2), (1, 0, 0), (7, 6, 3)])
def test_savgol_is_scipys_where_that_is_sound(numbers):
    X = planted(3, 40)[0]
    assert np.allclose(filtered("savgol:{}:{}:{}".format(*numbers), X), savgol_filter(X, *numbers))


@pytest.mark.parametrize("numbers", ["53:10", "201:14", "21:20"])
def test_savgol_of_a_high_order_keeps_a_polynomial(numbers):
    cubic = 5 + np.linspace(-1, 1, 300) ** 3
    assert np.allclose(filtered(f"savgol:{numbers}", [cubic]), cubic)


def test_the_stiffness_of_baseline_works_on_long_series():
    t = np.linspace(0, 1, 60_000)
    peak = np.exp(-(((t - 0.4) / 0.03) ** 2))
    kept = [filtered(f"baseline:{s}", [peak + 3 * t]).max() for s in (0.001, 0.03, 1)]
    on_a_short_one = [
        filtered(f"baseline:{s}", [(peak + 3 * t)[::60]]).max() for s in (0.001, 0.03, 1)
    ]
    assert kept == pytest.approx(on_a_short_one, abs=0.03)
    assert kept[0] < kept[2] - 0.2


def test_baseline_says_when_the_peaks_point_down(szvd):
    X, y = peaks(p=300)
    said = [
        szvd("fit - --preprocess baseline", stdin=text(labelled(Z, y))).stderr for Z in (X, 3 - X)
    ]
    assert ["point down in 30 series" in words for words in said] == [False, True]


def test_msc_leaves_an_upside_down_series_so(szvd):
    X, y = scattered(*peaks())
    szvd("fit --preprocess msc", write("d.tsv", labelled(X, y)))
    result = szvd("predict model.npz --outliers", stdin=text([X[0], -X[0]]))
    assert [line.split("\t")[1] for line in result.stdout.splitlines()] == [
        "outlier",
        "false",
        "true",
    ]
    assert "1 series upside down" in result.stderr


def test_absorbance_from_fractions_or_percent(szvd):
    A = np.array([[0.1, 0.5, 1, 2, 0]] * 2)
    assert np.allclose(filtered("absorbance", 10**-A * [[1], [100]]), A)
    assert np.allclose(filtered("absorbance:100", 10**-A), A + 2)
    X, y = peaks()
    X = 10**-X
    X[4, 55] = -0.001
    assert (
        "at 1 point of 1 series"
        in szvd("fit - --preprocess absorbance", stdin=text(labelled(X, y))).stderr
    )
    assert "before the other steps" in szvd.error(
        "fit - --preprocess snv,absorbance", stdin=text(labelled(-X, y))
    )


def test_absorbance_is_not_taken_twice():
    with pytest.raises(SzvdError, match="hold 'Absorbance'"):
        preprocessing_pipeline(
            schema_of(dataset(*peaks(), channel_names=["Absorbance"]), []), "absorbance"
        )


def test_compounds_are_named_and_never_smoothed(szvd):
    X, y = np.abs(planted(12, 6, 2, width=1)[0]) + 0.4, np.arange(12) % 2
    X[2, 4] = 0
    names = ["class", "urea", "serine", "valine", "citrate", "taurine", "lactate"]
    write("d.tsv", [names, *labelled(X, y)])
    error = szvd.error("fit d.tsv --preprocess log")
    assert re.search(r"line 4: log .* 0 at 'taurine'", error)
    assert szvd.json(f"fit d.tsv --preprocess {error.split()[-1][:-1]}")["preprocess"] == "log:0.2"
    for step in ("savgol:5:2", "baseline", "detrend", "despike"):
        assert re.search(r"'urea'.*no axis", szvd.error(f"fit d.tsv --preprocess {step}"))
