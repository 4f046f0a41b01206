"""With no option, a fit tries what suits the data, and keeps what validates best."""

import re

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from szvd_cli import SZVD, SZVDClassifier, fit, load_model
from szvd_cli.methods.settings import Settings
from szvd_cli.methods.tuned import method as tuned
from szvd_cli.steps.base import Geometry
from szvd_cli.steps.local_filters import Gauss
from szvd_cli.training.auto import best_search
from szvd_cli.training.search import FoldFitter
from szvd_cli.training.study import prepare_study

from ..synthetic import (
    ROOT,
    accuracy,
    dataset,
    fitted,
    flowing,
    hidden_shape,
    labelled,
    planted,
    write,
)

SAMPLES = ROOT / "sample_data"
AXIS = np.arange(1000, 1400, 2)


def noisy_spectra(n=40, seed=0):
    """Spectra under gain, a curved baseline and noise. Class 1 has a small peak at 1120."""
    rng = np.random.default_rng(seed)
    y = np.arange(n) % 2

    def peak(at, width):
        return np.exp(-(((AXIS - at) / width) ** 2))

    X = peak(1250, 30) + 0.6 * peak(1060, 15) + 0.05 * y[:, None] * peak(1120, 10)
    X = X * rng.lognormal(0, 0.4, (n, 1)) + rng.normal(0, 0.5, (n, 1))
    return X + rng.normal(0, 0.025, X.shape), y


def write_spectra(X, y, axis=AXIS):
    return write("d.csv", [["class", *axis], *labelled(X, y)], ",")


def names(said):
    return [row["name"] for row in said["tried"]]


@pytest.fixture
def folds_on_points(monkeypatch):
    run = []
    run_fold = FoldFitter.run_fold

    def counting(work, fold):
        if work.origins is None:
            run.append(fold)
        return run_fold(work, fold)

    monkeypatch.setattr(FoldFitter, "run_fold", counting)
    return run


def best(X, y, **settings):
    return best_search(prepare_study(dataset(X, y), Settings(**settings))).result


def test_points_are_given_up_where_a_shape_moves(folds_on_points):
    found = best(*hidden_shape(60)[:2], transform="auto", drift=0)
    assert found.features is not None
    assert 1 <= len(folds_on_points) <= 3


@pytest.mark.parametrize("folds", [2, 5])
def test_points_that_win_are_validated_as_without_a_rival_and_no_fold_twice(folds_on_points, folds):
    X, y = planted(30, 60, 2, shift=8)
    raced = best(X, y, transform="auto", folds=folds, drift=0)
    assert len(folds_on_points) == len(raced.folds) == 3 * folds
    assert np.array_equal(raced.scores, best(X, y, folds=folds, drift=0).scores)


@pytest.mark.parametrize("data", ["Coffee_TRAIN.tsv", "coffee"])
def test_points_that_are_already_right_end_the_search(szvd, data):
    (row,) = szvd.json("fit", SAMPLES / data)["tried"]
    assert (row["name"], row["errors"], row["n_selected"], row["chosen"]) == ("points", 0, 32, True)


def test_moving_shapes_get_features_that_the_papers_method_has_screened(szvd, monkeypatch):
    shortlists = []
    screen = tuned.screen_features
    monkeypatch.setattr(
        tuned, "screen_features", lambda *given: shortlists.append(screen(*given)) or shortlists[-1]
    )
    said = szvd.json("fit", SAMPLES / "GunPoint_TRAIN.tsv")
    assert [(row["name"], row["chosen"]) for row in said["tried"]] == [
        ("points", False),
        ("features", True),
    ]
    assert said["tried"][1]["errors"] == said["validation_errors"] < said["tried"][0]["errors"]
    assert szvd.json("validate model.npz", SAMPLES / "GunPoint_TEST.tsv")["errors"] <= 4
    for columns, solve in shortlists:
        passed = np.flatnonzero(np.abs(solve.vectors[0]) >= 0.025)
        assert set() < set(passed) <= set(columns)
        assert len(columns) < solve.vectors.shape[1] / 4


@pytest.mark.parametrize(
    "options",
    [
        "--method szvd",
        "--drift 0",
        "--penalty group",
        "--basis dct",
        "--transform none",
        "--preprocess snv",
    ],
)
def test_an_option_about_points_keeps_to_them(szvd, options):
    said = szvd.json(f"fit {options}", SAMPLES / "GunPoint_TRAIN.tsv")
    assert (said["transform"], len(said["tried"])) == ("none", 1)


@pytest.mark.parametrize("axis", [AXIS, AXIS[::-1], None], ids=["rising", "falling", "unknown"])
def test_spectra_get_a_recipe_which_gives_the_same_model_when_it_is_typed(szvd, axis):
    X, y = noisy_spectra()
    data = write("d.csv", labelled(X, y), ",") if axis is None else write_spectra(X, y, axis)
    printed = flowing(
        szvd("fit -o chosen.npz", data, *["--preprocess=auto"] * (axis is None)).stdout
    )
    assert "features" not in printed
    szvd("fit -o typed.npz", data, *re.search(r"--preprocess \S+", printed)[0].split())
    with np.load("chosen.npz") as chosen, np.load("typed.npz") as typed:
        unlike = [name for name in chosen if not np.array_equal(chosen[name], typed[name])]
    assert unlike == ["summary", "provenance"]
    szvd("fit -o plain.npz --transform none --preprocess none", data)
    new, truth = noisy_spectra(1000, seed=1)
    rates = [accuracy(load_model(name), new, truth) for name in ("chosen.npz", "plain.npz")]
    assert rates[0] > rates[1]


@pytest.mark.parametrize(
    ("options", "tried"),
    [
        ("--preprocess none", 1),
        ("--preprocess detrend", 1),
        ("--method plsda", 1),
        ("--method plsda --preprocess auto", 3),
        ("--drift 0", 3),
        ("--transform auto", 4),
    ],
)
def test_options_settle_the_choice_of_a_recipe_or_ask_for_more(szvd, options, tried):
    X, _y = noisy_spectra()
    assert (
        len(szvd.json(f"fit {options}", write_spectra(X, np.arange(40) // 2 % 2))["tried"]) == tried
    )


def test_times_around_a_stimulus_are_not_taken_for_a_spectrum(szvd):
    X, y, _ = hidden_shape()
    assert names(szvd.json("fit", write_spectra(X[:, 0], y, AXIS - 1100)))[-1] == "features"


@pytest.mark.parametrize("recipe", ["snv,gauss:0.5", "snv,gauss:2:1"])
def test_after_a_recipe_findings_say_where_the_spectrum_itself_differs(szvd, recipe):
    szvd("fit --preprocess", recipe, write_spectra(*noisy_spectra(80)))
    (region,) = szvd.json("inspect model.npz --plot a.png")["regions"]
    assert 1105 < float(region["from"]) <= 1120 <= float(region["to"]) < 1135
    assert (region["higher_in"], "slope" in region["description"]) == ("1", False)
    assert region["difference"] == pytest.approx(0.05, rel=0.3)


@pytest.mark.parametrize("order", [0, 1])
def test_the_gaussian_is_scipys_and_its_weights_can_be_taken_back(order):
    X, weights = np.random.default_rng(0).standard_normal((2, 3, 2, 40))
    step = Gauss(Geometry.of(2, 40), 2.0, order)
    theirs = gaussian_filter1d(X, 2, order=order, mode="nearest", radius=6)
    assert np.allclose(step.apply(X), theirs, rtol=0.02 * order)
    assert np.vdot(step.apply(X), weights) == pytest.approx(
        np.vdot(X, step.weights_before(weights))
    )


def test_every_command_and_function_makes_the_same_choice(szvd):
    X, y, _ = hidden_shape(24, 60, 15)
    write("d.tsv", labelled(X[:, 0], y))
    said = szvd.json("fit d.tsv")
    assert szvd.json("validate d.tsv")["tried"] == said["tried"]
    assert szvd.json("compare d.tsv --methods tuned")["methods"][0]["unit"] == "feature"
    wanted = load_model("model.npz").predict_proba(X)
    assert np.allclose(fit(X, y).predict_proba(X), wanted)
    assert np.allclose(SZVDClassifier().fit(X, y).predict_proba(X), wanted)
    assert SZVD().fit(X[:, 0], y).coef_.shape == (1, 60)


def test_whole_recordings_of_unequal_length_keep_their_rhythm(szvd):
    assert szvd.json("fit", SAMPLES / "pump")["validation_errors"] == 0
    first = szvd.json("inspect model.npz")["findings"][0]
    assert first["low_frequency"] < 27 < first["high_frequency"]
    labels = [row["label"] for row in szvd.json("predict model.npz", SAMPLES / "pump")]
    assert labels == ["sound"] * 6 + ["worn"] * 6


def unequal(kind, n, seed):
    """A rhythm that lasts any time, or a gesture of three or four turns at any pace."""
    rng = np.random.default_rng(seed)
    y, series = np.arange(n) % 2, []
    for c in y:
        t = np.arange(rng.integers(100, 300))
        cycles = (0.10 + 0.02 * c) * t + rng.random() if kind == "rhythm" else (3 + c) * t / len(t)
        series.append((np.sin(2 * np.pi * cycles) + rng.normal(0, 1.2, len(t)))[None])
    return series, y


@pytest.mark.parametrize(("kind", "rate"), [("rhythm", None), ("rhythm", 50), ("gesture", 50)])
def test_unequal_series_are_stretched_only_if_that_validates_better(kind, rate):
    fit(*unequal(kind, 30, 0), rate=rate).save("model.npz")
    assert accuracy(load_model("model.npz"), *unequal(kind, 100, 1)) >= 0.95


@pytest.mark.parametrize("level", [30, 1e4, -1e7])
def test_the_allowance_for_drift_does_not_cost_the_classes_of_series_on_a_high_level(level):
    train, test = (np.loadtxt(SAMPLES / f"GunPoint_{part}.tsv") for part in ("TRAIN", "TEST"))
    model = fitted(train[:, 1:] + level, train[:, 0].astype(int), transform="none")
    assert accuracy(model, test[:, 1:] + level, test[:, 0].astype(int)) > 0.78
