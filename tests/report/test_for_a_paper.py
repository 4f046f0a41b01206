"""Figures and comparisons that can go into a paper."""

import base64
import html
import re
from pathlib import Path

import numpy as np
import pytest

import szvd_cli
from szvd_cli.evaluation.compare import compare, draw_splits
from szvd_cli.methods.settings import Settings

from ..synthetic import dataset, flowing, labelled, planted, shifting, write

RAMAN = "Raman shift (cm⁻¹)"


def table(X, y):
    return write("d.tsv", [["class", *(400 + 2 * np.arange(X.shape[1]))], *labelled(X, y)])


def many_regions():
    X, y = np.random.default_rng(0).standard_normal((60, 200)), np.arange(60) % 2
    X[y == 1, 10::20] += 2
    return X, y


def test_the_axis_name_is_remembered_and_labels_each_figure(szvd):
    table(*planted(20, 60, 2))
    szvd(f"fit d.tsv --axis-name '{RAMAN}'")
    named = f"d.tsv --axis-name '{RAMAN}'"
    for number, line in enumerate(
        ["inspect model.npz", "inspect model.npz d.tsv", f"inspect {named}", f"pca {named}"]
    ):
        szvd(f"{line} --plot {number}.svg")
        assert f">{RAMAN}<" in Path(f"{number}.svg").read_text("utf-8")
    szvd("inspect model.npz --axis-name Energy --plot other.svg")
    assert ">Energy<" in Path("other.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "is_spectral"),
    [
        (RAMAN, True),
        ("Pixel", True),
        ("Time (s)", False),
        ("Delay (ms)", False),
        ("Time since onset", False),
    ],
)
def test_the_axis_name_says_whether_data_are_spectra(szvd, name, is_spectral):
    write("d.tsv", labelled(*planted(20, 60, 2, shift=0.5)))
    tried = [row["name"] for row in szvd.json(f"fit d.tsv --axis-name '{name}'")["tried"]]
    assert ("features" not in tried) == is_spectral
    assert not is_spectral or any("snv" in one for one in tried)


@pytest.mark.parametrize("options", ["", "--one-class 0"])
def test_the_report_on_a_saved_model_draws_new_series_on_its_axis(szvd, options):
    rng, y = np.random.default_rng(0), np.arange(20) % 2
    szvd(f"fit {table(rng.standard_normal((20, 60)) + y[:, None], y)} {options}")
    szvd(f"report model.npz {table(rng.standard_normal((20, 60)) + y[:, None], y)}")
    page = Path("report.html").read_text("utf-8")
    figure = base64.b64decode(re.search(r'base64,([^"]+)" alt="The series as', page)[1])
    assert b">500<" in figure


def test_a_vector_figure_has_its_caption_printed_and_not_drawn(szvd):
    szvd(f"fit {table(*planted(20, 60, 2))}")
    words = "drawn as its departure"
    assert words in flowing(szvd("inspect model.npz --plot a.svg").stdout)
    assert words not in Path("a.svg").read_text("utf-8")
    assert words in flowing(szvd("inspect model.npz --plot a.pdf").stdout)
    assert words not in flowing(szvd("inspect model.npz --plot a.png").stdout)
    assert szvd.json("inspect model.npz --plot a.pdf")["regions"]


@pytest.mark.slow
def test_the_report_lists_every_finding_and_compares_with_pca_lda(szvd):
    found = szvd.json(f"report {table(*many_regions())} --permutations 1 --jobs 1")
    page = html.unescape(Path("report.html").read_text("utf-8"))
    assert len(found["regions"]) > 7
    assert all(row["description"] in page for row in found["regions"])
    assert [row["method"] for row in found["methods"]] == ["tuned", "plsda", "pcalda"]


@pytest.mark.slow
def test_the_report_compares_features_with_a_forest(szvd):
    X, y = shifting(12, 40)
    np.savez("d.npz", X=X, y=y)
    found = szvd.json("report d.npz --transform statistics --permutations 1 --folds 2 --jobs 1")
    assert found["methods"][-1]["method"] == "forest"


@pytest.mark.slow
@pytest.mark.parametrize("method", ["pcalda", "svm", "forest"])
def test_a_rival_finds_a_difference_and_none_in_noise_and_is_never_saved(szvd, method):
    table(*planted(30, 24, 3))
    (row,) = szvd.json(f"compare d.tsv --methods {method} --folds 3")["methods"]
    assert row["error_rate"] < 0.1
    szvd.error(f"fit d.tsv --method {method}", status=2)
    rng, groups = np.random.default_rng(0), np.arange(90) // 3
    X = rng.standard_normal((30, 20))[groups] + 0.01 * rng.standard_normal((90, 20))
    noise = dataset(X, groups % 2, groups=list(map(str, groups)))
    (row,) = compare(noise, [Settings(method, folds=3)], draw_splits(noise, None, 1, 3, 0)).rows
    assert row["error_rate"] > 0.3


def test_a_rival_is_tuned_in_folds_that_keep_groups_whole(monkeypatch):
    from sklearn.model_selection import GridSearchCV, check_cv

    rng, groups = np.random.default_rng(0), np.arange(60) % 20
    X = rng.standard_normal((20, 10))[groups] + 0.001 * rng.standard_normal((60, 10))
    nearest, fit = [], GridSearchCV.fit

    def watched(search, Z, y):
        for train, test in check_cv(search.cv, y, classifier=True).split(Z, y):
            nearest.append(np.linalg.norm(Z[train, None] - Z[None, test], axis=2).min())
        return fit(search, Z, y)

    monkeypatch.setattr(GridSearchCV, "fit", watched)
    data = dataset(X, groups % 2, groups=list(map(str, groups)))
    compare(data, [Settings("pcalda", folds=3)], draw_splits(data, None, 1, 2, 0))
    assert min(nearest) > 0.1


def test_nothing_is_said_of_drift_without_an_axis(szvd):
    X, y = planted(20, 5, 2, width=1)
    write("d.tsv", [["class", "urea", "taurine", "citrate", "lactate", "valine"], *labelled(X, y)])
    szvd_cli.fit("d.tsv").save("m.npz")
    assert "drift" not in szvd("inspect m.npz").stdout.lower()
