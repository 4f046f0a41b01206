"""The steps of --preprocess, against their definitions."""

import numpy as np
import pytest

from szvd_cli import SZVD, SzvdError, load_model
from szvd_cli.io.conform import schema_of
from szvd_cli.steps.registry import preparation

from ..made import accuracy, dataset, fitted, labelled, peaks, planted, scattered, text, write


def filtered(steps, training, new=None):
    training = dataset(training, [0] * len(training))
    pipeline, result = preparation(schema_of(training, []), steps).fit(training)
    return (result if new is None else pipeline.apply(dataset(new, [0] * len(new)))).X.squeeze()


def test_msc_undoes_each_channels_line_against_the_training_mean():
    training = scattered(*peaks())[0].reshape(30, 2, 40)
    new = scattered(*peaks(4, seed=1), seed=1)[0].reshape(4, 2, 40)
    corrected = filtered("msc", training, new)
    for i, c in np.ndindex(4, 2):
        gain, offset = np.polyfit(training[:, c].mean(axis=0), new[i, c], 1)
        assert np.allclose(corrected[i, c], (new[i, c] - offset) / gain)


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
    model = load_model("model.npz")
    alone = np.vstack([model.predict_proba(series) for series in X])
    assert np.allclose(alone, model.predict_proba(X), atol=1e-9)


def test_msc_lets_a_single_point_decide():
    training, new = scattered(*peaks()), scattered(*peaks(200, seed=1), seed=1)
    assert accuracy(fitted(*training, max_features=1), *new) < 0.7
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
    szvd(f"fit --preprocess {steps}", write("good.tsv", rows))
    rows[6][1:] = [value] * 80
    write("bad.tsv", [["# from the bench"], *rows])
    for command in (
        f"fit bad.tsv --preprocess {steps}",
        f"fit good.tsv --validation bad.tsv --preprocess {steps}",
        f"compare good.tsv bad.tsv --methods zvd --preprocess {steps}",
        f"pca bad.tsv --preprocess {steps}",
        "predict model.npz bad.tsv",
    ):
        assert f"bad.tsv, line 8: {words}" in szvd.error(command), command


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
