"""What `inspect` names, on data whose truth is known."""

import numpy as np
import pytest

from szvd_cli.data.axis import Axis
from szvd_cli.explain.findings import compute_findings
from szvd_cli.methods.settings import Settings
from szvd_cli.model.differences import ClassDifferences
from szvd_cli.training import assemble
from szvd_cli.training.differences import differences_of_features
from szvd_cli.training.study import prepare_study
from szvd_cli.training.train import train

from ..synthetic import (
    METHODS,
    ROOT,
    dataset,
    fitted,
    flowing,
    hidden_shape,
    labelled,
    opened,
    peaks,
    planted,
    scattered,
    write,
)


def places(model):
    return sorted(
        (*one.feature_group.place, one.higher_in) for one in compute_findings(model).passing
    )


@pytest.mark.parametrize("method", [*METHODS, "plsda"])
def test_every_method_names_the_planted_regions_and_no_others(method):
    found = places(fitted(*planted(36, 60), method))
    assert len(found) >= 2
    assert set(found) <= {(2, 4, 0), (8, 10, 1), (14, 16, 2)}


def test_a_basis_is_told_by_points_too():
    assert places(fitted(*planted(24, 32, 2), "szvd", basis="dct")) == [(2, 4, 0), (8, 10, 1)]


def test_a_region_says_where_in_which_class_and_by_how_much(szvd):
    X, y = planted(40, 25, 2, shift=0)
    X[:, 10:13] += np.outer(y, [3, 6, 3])
    X *= 0.01
    header = ["class", *range(1000, 1100, 4)]
    szvd("fit", write("d.tsv", [header, *labelled(X, np.array(["elm", "oak"])[y])]))
    (region,) = szvd.json("inspect model.npz")["regions"]
    where = [region[name] for name in ("channel", "from", "to", "index", "n_points", "peak")]
    assert where == [1, "1040", "1048", 10, 3, "1044"]
    difference = X[y == 1, 11].mean() - X[y == 0, 11].mean()
    deviation = np.sqrt((X[y == 0, 11].var(ddof=1) + X[y == 1, 11].var(ddof=1)) / 2)
    assert region["difference"] == pytest.approx(difference, rel=1e-4)
    assert region["effect"] == pytest.approx(difference / deviation, rel=1e-4)
    assert (region["higher_in"], region["p_value"], region["relative"]) == ("oak", 0.001, False)
    assert region["share"] > 0.95


def test_the_larger_of_two_differences_has_the_larger_share():
    X, y = planted(200, 20, 2, shift=0)
    X[:, [3, 12]] += np.outer(y, [1, 2])
    first, second = compute_findings(fitted(X, y, "plsda")).passing
    assert (first.feature_group.place, second.feature_group.place) == ((12, 12), (3, 3))
    assert first.share == pytest.approx(0.8, abs=0.12)  # as the squares of the effects are


@pytest.mark.parametrize("seed", range(4))
def test_a_peak_under_gain_and_baseline_is_found_and_its_correctors_are_not(szvd, seed):
    X, y = scattered(*peaks(40, seed=seed), seed=seed)
    szvd("fit --transform none", write("d.tsv", labelled(X, y)))
    report = szvd.json("inspect model.npz")
    (region,) = report["regions"]
    assert 14 <= region["index"] <= 20 <= region["index"] + region["n_points"] - 1 <= 26
    assert (region["higher_in"], region["relative"]) == ("1", True)
    assert region["share"] > 0.7
    assert report["points"][-1]["band"] > 1
    assert "(relative)" in szvd("inspect model.npz").stdout


def test_a_large_peak_does_not_leak_into_the_rest_by_way_of_the_correction():
    named = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        t, y = np.linspace(-1, 1, 120), np.arange(60) % 2
        X = rng.standard_normal((60, 3)) @ [np.ones(120), t, t * t] + np.sin(9 * t)
        X += 0.01 * rng.standard_normal(X.shape) + 0.2 * np.outer(
            y, np.exp(-(((t - 0.8) / 0.1) ** 2))
        )
        named += places(fitted(X, y, "zvd"))
    assert len(named) >= 8
    assert [one for one in named if one[1] < 95] == []


def test_neighbouring_peaks_of_two_classes_are_two_regions():
    X, y = planted(24, 30, 2, shift=0)
    X[y == 0, 10:14] += 5
    X[y == 1, 14:18] += 5
    assert places(fitted(X, y, "zvd")) == [(10, 13, 0), (14, 17, 1)]


def test_no_region_spans_a_hole_or_two_channels():
    X, y = planted(40, 28, 2, shift=0)
    X[:, [5, 6, 7, 8, 13, 14]] += 5 * y[:, None]
    names = list(map(str, [*range(1000, 1070, 10), *range(2770, 2840, 10)]))
    model = train(
        dataset(X.reshape(40, 2, 14), y, axis=Axis.headed(names)), Settings("plda", gamma=0)
    ).model
    found = sorted(
        (one.feature_group.channel, *one.feature_group.place)
        for one in compute_findings(model).passing
    )
    assert found == [(0, 5, 6), (0, 7, 8), (0, 13, 13), (1, 0, 0)]


def test_compounds_are_named_one_by_one(szvd):
    X, y = planted(30, 5, 2, width=0)
    X[:, 1:3] += np.outer(y, [5, -5])
    write(
        "d.csv", [["class", "urea", "citrate", "glucose", "lactate", "iron"], *labelled(X, y)], ","
    )
    szvd("fit d.csv --method plsda")
    regions = szvd.json("inspect model.npz")["regions"]
    assert {(one["from"], one["to"], one["higher_in"]) for one in regions} == {
        ("citrate", "citrate", "1"),
        ("glucose", "glucose", "0"),
    }


@pytest.mark.parametrize("design", ["single", "replicates", "crossed"])
def test_noise_seldom_has_a_region(design):
    n_named = 0
    for seed in range(40):
        X, y = planted(16, 40, 2, shift=0, seed=seed)
        groups = np.arange(16) // (2 if design == "crossed" else 1)
        if design != "single":
            X, y, groups = (np.repeat(array, 3, axis=0) for array in (X, y, groups))
            X = X + 0.1 * np.random.default_rng(seed).standard_normal(X.shape)
        data = dataset(X, y, groups=list(map(str, groups)))
        n_named += bool(places(train(data, Settings("zvd", rank=0, folds=2)).model))
    assert n_named <= 5


def test_a_difference_within_subjects_shows_through_that_between_them():
    X, y = planted(24, 20, 2, shift=0)
    X += 20 * np.repeat(planted(12, 20, 2, shift=0, seed=1)[0], 2, axis=0)
    X[:, 7] += 5 * y
    data = dataset(X, y, groups=[str(i // 2) for i in range(24)])
    assert places(train(data, Settings("plsda")).model) == [(7, 7, 1)]
    assert places(fitted(X, y, "plsda")) == []


@pytest.mark.slow
def test_what_it_means_when_nothing_passes(szvd):
    def said(X, y):
        szvd("fit", write("d.tsv", labelled(X, y)))
        assert szvd.json("inspect model.npz --plot a.png")["regions"] == []
        return flowing(szvd("inspect model.npz").stdout)

    assert "So none is named" in said(*planted(30, 60, 2, shift=0))
    assert "too few samples to say which points" in said(*planted(6, 20, 2, shift=50))
    X, y = planted(60, 2, 2, width=0)
    X[:, 1] = X[:, 0] + 0.1 * y + 0.01 * X[:, 1]
    assert "a contrast between points" in said(X, y)


def test_a_region_that_the_model_does_without_is_mentioned(szvd):
    X, y = planted(40, 30, 2, shift=0)
    X[:, [4, 20]] += np.outer(y, [9, 4])
    szvd("fit --max-features 1", write("d.tsv", labelled(X, y)))
    assert [region["from"] for region in szvd.json("inspect model.npz")["regions"]] == ["5"]
    assert [one["from"] for one in szvd.json("inspect model.npz")["not_deciding"]] == ["21"]
    assert "not deciding: 21." in szvd("inspect model.npz").stdout


@pytest.mark.parametrize("transform", [None, "patterns"])
def test_the_test_changes_no_prediction(monkeypatch, transform):
    X, y = scattered(*peaks())
    tested = fitted(X, y, transform=transform)
    monkeypatch.setattr(
        assemble,
        "_differences",
        lambda study, found, _: ClassDifferences.untested(
            np.bincount(y), found.pipeline.geometry.p
        ),
    )
    untested = fitted(X, y, transform=transform)
    assert not untested.differences.is_tested
    assert np.array_equal(tested.predict_proba(X), untested.predict_proba(X))


@pytest.mark.parametrize("name", ["v1_points", "v2_points", "v2_patterns", "v2_kernels"])
def test_an_older_model_says_that_a_refit_would_add_the_test(szvd, name):
    path = ROOT / "tests" / "models" / f"{name}.npz"
    assert "Fit it again to add that test" in flowing(szvd("inspect", path).stdout)
    report = szvd.json("inspect", path)
    assert (report["regions"], report["n_permutations"]) == ([], 0)
    assert compute_findings(opened(path)).passing == []


def test_the_patterns_shown_are_the_first_that_pass_and_their_errors_are_their_own(szvd):
    X, y, _ = hidden_shape(40, 100, width=8)
    X += 0.4 * np.random.default_rng(1).standard_normal(X.shape)
    trained = train(dataset(X, y), Settings(transform="patterns", seed=1))
    model = trained.model
    found = compute_findings(model)
    ranks = [model.order.tolist().index(one.strongest) for one in found.shown]
    assert ranks == sorted(ranks)
    assert ranks[0] == 0
    search = trained.search
    first_four = search.fits.supports[search.chosen][:4]
    assert np.array_equal(np.sort(search.fits.supports[search.chosen])[model.order[:4]], first_four)
    assert dict(model.summary.held_out.errors_by_size)[4] == trained.candidates[1]["errors"]
    assert trained.candidates[1]["n_selected"] == 4


@pytest.mark.parametrize("transform", ["patterns", "minirocket"])
def test_a_feature_is_named_for_the_class_that_has_more_of_it(transform):
    model = fitted(*hidden_shape(30, 80)[:2], transform=transform, max_features=32)
    X, y, _ = hidden_shape(200, 80, seed=1)
    values = model.standardised(model.prepare(X))
    passing = compute_findings(model).passing
    assert passing
    for one in passing:
        assert values[y == one.higher_in, one.strongest].mean() > values[:, one.strongest].mean()


def test_patterns_of_noise_do_not_pass_and_a_class_of_one_hides_nothing():
    noise = [fitted(*planted(20, 40, 2, shift=0, seed=s), transform="patterns") for s in range(5)]
    assert sum(bool(compute_findings(model).passing) for model in noise) <= 1
    X, y, _ = hidden_shape(13, 80)
    y[12] = 2
    assert compute_findings(fitted(X, y, transform="patterns")).shown[0].p_value < 0.02


def test_a_pattern_is_judged_without_the_series_that_it_was_cut_from():
    X, y = planted(12, 40, 2, shift=0)
    study = prepare_study(dataset(X, y), Settings())
    only_its_own = np.eye(12, dtype=np.float32) - 1 / 12
    found = differences_of_features(study, only_its_own, origins=np.arange(12))
    assert np.abs(found.departures).max() < 1e-6


def test_points_that_the_correction_does_not_help_are_tested_only_as_they_are():
    X, y = planted(30, 80, 2, shift=0)
    X[:, :50] += 5 * np.random.default_rng(1).standard_normal((30, 1))
    X[:, 60:64] += 4 * y[:, None]
    differences = fitted(X, y).differences
    assert differences.passes[:, 60:64].tolist() == [[True] * 4, [False] * 4]
    assert (differences.p_values[1, 70:] == 1).all()
