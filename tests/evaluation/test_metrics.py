"""The measures against scikit-learn's and SciPy's, and their intervals against the truth."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn import metrics as theirs
from sklearn.cross_decomposition import PLSRegression

from szvd_cli.evaluation.metrics import Predictions, compute_metrics, paired_difference

from ..synthetic import fitted, labelled, planted, write


def calls(n=60, k=3, skill=1.0, seed=0):
    rng = np.random.default_rng(seed)
    truth = rng.permutation(np.minimum(np.arange(n) % (k + 1), k - 1))
    odds = np.exp(rng.standard_normal((n, k)) + skill * np.eye(k)[truth]).round(1) + 0.05
    rows = np.arange(n)
    return Predictions(list("abc"[:k]), rows, rows, truth, odds / odds.sum(axis=1, keepdims=True))


def test_the_measures_are_the_usual_ones():
    made = calls()
    ours = compute_metrics(made)
    assert ours["confusion"] == theirs.confusion_matrix(made.truth, made.predicted).tolist()
    assert ours["balanced_accuracy"] == pytest.approx(
        theirs.balanced_accuracy_score(made.truth, made.predicted)
    )
    auc = theirs.roc_auc_score(made.truth, made.probabilities, multi_class="ovr")
    assert ours["auc"] == pytest.approx(auc)
    for c, row in enumerate(ours["by_class"]):
        own, named = made.truth == c, made.predicted == c
        assert (row["sensitivity"], row["specificity"]) == pytest.approx(
            (named[own].mean(), 1 - named[~own].mean())
        )
    exact = binomtest(int((~made.is_right).sum()), 60).proportion_ci()
    assert ours["error_interval"] == pytest.approx([exact.low, exact.high])


def test_replicates_and_repeated_calls_do_not_narrow_an_interval():
    made = calls()
    again = np.tile(np.arange(60), 3)
    repeated = Predictions(made.classes, again, again, made.truth[again], made.probabilities[again])
    replicated = repeated._replace(rows=np.arange(180))
    for name in ("error_interval", "balanced_accuracy_interval", "auc_interval"):
        assert compute_metrics(repeated)[name] == pytest.approx(compute_metrics(made)[name])
        assert compute_metrics(replicated)[name] == pytest.approx(compute_metrics(made)[name])


def test_intervals_cover_the_truth_and_are_not_idle():
    truth = compute_metrics(calls(40_000, 2))
    truth["error"] = sum(row["errors"] for row in truth["by_class"]) / 40_000
    draws = [compute_metrics(calls(30, 2, seed=seed)) for seed in range(200)]
    for name in ("error", "balanced_accuracy", "auc"):
        low, high = np.transpose([draw[f"{name}_interval"] for draw in draws])
        assert np.mean((low <= truth[name]) & (truth[name] <= high)) >= 0.92
        assert np.mean(high - low) < 0.42


def test_paired_differences():
    good, poor = calls(400, skill=2), calls(400, skill=0.5)
    difference, (low, high) = paired_difference(good, poor)
    assert difference == pytest.approx(poor.is_right.mean() - good.is_right.mean())
    spread = np.std(poor.is_right * 1.0 - good.is_right) / 20
    assert (low, high) == pytest.approx(difference + 1.96 * spread * np.array([-1, 1]), abs=1e-3)
    assert paired_difference(good, good)[1][1] > 0


def test_no_errors_in_28_allow_12_percent(szvd, coffee):
    szvd("fit train.tsv")
    assert szvd.json("validate model.npz test.tsv")["error_interval"] == pytest.approx(
        [0, 0.123], abs=1e-3
    )


def test_in_nested_folds_a_sample_counts_as_half(szvd):
    path = write("d.tsv", labelled(*planted(20, 30, 2, shift=20)))
    (tuned,) = szvd.json("compare --methods tuned", path)["methods"]
    assert tuned["error_interval"] == pytest.approx([0, binomtest(0, 10).proportion_ci().high])


def test_the_interval_of_a_search_allows_for_its_optimism(szvd):
    reports = []
    for seed in range(4):
        reports.append(
            szvd.json("validate", write("d.tsv", labelled(*planted(30, 300, 2, 3, 0, seed))))
        )
    above = [report["error_interval"][1] - report["validation_error_rate"] for report in reports]
    assert np.mean(above) > 0.23  # an exact interval alone reaches 0.19 above


@pytest.mark.parametrize(
    "command",
    [
        "validate d.tsv",
        "validate e.tsv d.tsv",
        "validate model.npz d.tsv",
        "compare d.tsv --methods tuned",
    ],
)
def test_each_series_held_out_call_is_given_under_its_own_id(szvd, command):
    X, y = planted(30)
    y[7] = 0  # its values are of class 1
    szvd("fit", write("e.tsv", labelled(*planted(30, seed=1))))
    write("d.tsv", [[f"s{i}", *row] for i, row in enumerate(labelled(X, y))])
    rows = szvd.json(f"{command} --predictions p.csv")["predictions"]
    assert [(row["series"], row["id"]) for row in rows] == [(i + 1, f"s{i}") for i in range(30)]
    assert [row["id"] for row in rows if row["label"] != row["class"]] == ["s7"]
    written = list(csv.DictReader(Path("p.csv").read_text().splitlines()))
    assert [float(row["p_1"]) for row in written] == pytest.approx([row["p_1"] for row in rows])


def test_compare_takes_plsda_when_asked_and_pairs_the_methods(szvd):
    write("d.tsv", labelled(*planted(30, 40, shift=1.5)))
    report = szvd.json("compare d.tsv --methods tuned,plsda")
    ours, pls = report["methods"]
    (difference,) = report["differences"]
    assert difference["difference"] == pytest.approx(ours["error_rate"] - pls["error_rate"])
    assert (np.sum(pls["confusion"]), pls["n_selected"]) == (30, 40)
    assert "plsda" not in szvd("compare d.tsv --split 12,6 --repeats 1").stdout


@pytest.mark.parametrize("k", [2, 4])
def test_plsda_names_the_largest_prediction_of_pls(k):
    X, y = planted(43, 60, k, shift=1.2)
    model = fitted(X, y, "plsda")
    Z = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    pls = PLSRegression(model.summary.chosen["components"], scale=False, tol=1e-10)
    new = planted(300, 60, k, shift=1.2, seed=1)[0]
    wanted = pls.fit(Z, np.eye(k)[y]).predict((new - X.mean(axis=0)) / X.std(axis=0, ddof=1))
    assert model.predict(new).tolist() == list(map(str, wanted.argmax(axis=1)))


def test_a_subjects_series_count_for_less_where_errors_cluster():
    rows = np.arange(200)
    truth = rows % 2

    def worth(is_wrong):
        probabilities = np.eye(2)[np.where(is_wrong, 1 - truth, truth)]
        calls = Predictions(["a", "b"], rows, rows // 20, truth, probabilities)
        return compute_metrics(calls)["effective_n"]["all"]

    assert worth(rows % 5 == 0) > 140
    assert worth(rows < 40) == 10
