"""What a fit says about whether it means anything."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from szvd_cli import SZVD, Model
from szvd_cli.core.decision_rule import fit_temperature
from szvd_cli.evaluation.verdict import verdict_of
from szvd_cli.methods.settings import Settings
from szvd_cli.model.file import to_arrays
from szvd_cli.training.permutation_units import PermutationUnits
from szvd_cli.training.summary import _agreement
from szvd_cli.training.train import train

from ..synthetic import (
    METHODS,
    ROOT,
    accuracy,
    dataset,
    fitted,
    flowing,
    labelled,
    planted,
    replicated_noise,
    write,
)

CHANCE = "cannot be told from chance"


def test_fit_leads_with_the_result(szvd, coffee):
    output = flowing(szvd("fit train.tsv").stdout)
    assert output.startswith("The model uses ")
    assert "expect an error of 0% (95% interval 0% to 27%)" in output
    assert not any(word in output for word in ("chance", "ridge", "nulled"))
    assert len(szvd("fit train.tsv").output.replace("─", "").split()) < 100


def test_errors_by_class_and_the_baseline(szvd):
    X, y = planted(60, shift=1)
    report = szvd.json("fit", write("d.tsv", labelled(X, np.minimum(y, 1))))
    assert [(row["class"], row["n"]) for row in report["by_class"]] == [("0", 20), ("1", 40)]
    errors = sum(row["errors"] for row in report["by_class"])
    assert errors == pytest.approx(report["validation_errors"], abs=0.02)
    assert errors > 1
    assert report["baseline_error_rate"] == pytest.approx(1 / 3)


@pytest.mark.slow
def test_noise_cannot_be_told_from_chance(szvd):
    models = [fitted(*planted(30, 500, 2, shift=0, seed=seed)) for seed in range(12)]
    assert sum(verdict_of(model).could_be_chance for model in models) >= 10
    result = szvd("fit", write("d.tsv", labelled(*planted(30, 500, 2, shift=0))))
    assert CHANCE in flowing(result.stdout)
    assert "--transform" not in result.output
    assert CHANCE in flowing(szvd("inspect model.npz").stdout)


@pytest.mark.parametrize("groups", [None, np.arange(60) % 30, np.arange(60) // 6])
def test_the_quick_guide_is_centred_and_scaled_as_permuting_would_find(groups):
    rng = np.random.default_rng(0)
    scores = rng.standard_normal((60, 3))
    units = PermutationUnits(np.arange(60) % 3, groups)
    z_scores = []
    for labels in units.permuted(1000, rng):
        units.y = labels.astype(int)
        z_scores.append(_agreement(scores, units))
    assert (np.mean(z_scores), np.std(z_scores)) == pytest.approx((0, 1), abs=0.1)


@pytest.mark.parametrize("command", ["fit", "validate", "compare --methods zvd"])
def test_replicates_are_noticed_by_their_ids_or_their_likeness(szvd, command):
    rows = replicated_noise()[:60]
    header = ["sample", "class", *range(400, 800)]
    write("ids.tsv", [header, *rows])
    write("bare.tsv", [row[1:] for row in rows])
    assert "share their id are taken as one sample" in szvd(command, "ids.tsv").stderr
    assert "nearly copies of each other are taken" in szvd(command, "bare.tsv").stderr
    assert "one sample" not in szvd(f"{command} ids.tsv --group-column sample").stderr
    write("d.tsv", labelled(*planted(60, shift=30)))
    assert "one sample" not in szvd(command, "d.tsv").stderr


def unbalanced(n_common, n_rare, seed=0):
    y = np.repeat([0, 1], [n_common, n_rare])
    X = np.random.default_rng(seed).standard_normal((len(y), 150))
    X[:, 10:20] += 0.8 * y[:, None]
    return X, y


@pytest.mark.slow
def test_a_small_class_that_is_missed_is_named_and_equal_priors_find_it(szvd):
    write("d.tsv", labelled(*unbalanced(90, 10)))
    # It has no count of errors, as the page would then show two for the class.
    notices = szvd("fit d.tsv").stderr
    assert "missed: '1'." in notices
    assert "add --priors equal" in notices
    assert "--priors" not in szvd("fit d.tsv --priors equal").stderr
    new = unbalanced(1000, 1000, seed=9)
    gains = [
        accuracy(fitted(*unbalanced(90, 10, seed), priors="equal"), *new)
        - accuracy(fitted(*unbalanced(90, 10, seed)), *new)
        for seed in range(4)
    ]
    assert np.mean(gains) > 0.04


@pytest.mark.parametrize("method", [*METHODS, "plsda"])
def test_equal_priors_reach_the_search_and_the_probabilities(method):
    X, y = unbalanced(54, 6)
    observed, equal = (
        train(dataset(X, y), Settings(method, priors=p)) for p in ("observed", "equal")
    )
    found = equal.search
    by_class = [found.is_wrong[found.chosen][found.y == c].mean() for c in (0, 1)]
    assert found.error_rate == pytest.approx(np.mean(by_class))
    assert observed.search.error_rate == observed.chosen["error_rate"]
    new = unbalanced(0, 300, seed=1)[0]
    rare = [Model(one.model).predict_proba(new)[:, 1].mean() for one in (observed, equal)]
    # The published methods always put the boundary midway, so only their search can move it.
    assert rare[1] > rare[0] + (0.05 if method in ("tuned", "plsda") else -0.01)


def test_tuned_chooses_by_the_classes_alike_under_equal_priors():
    found = train(dataset(*unbalanced(54, 6)), Settings(priors="equal")).search
    # Half of the candidates get only the rare class wrong, and the others a third of the common.
    neglects_rare = np.arange(len(found.scores)) < len(found.scores) // 2
    is_wrong = np.where(
        neglects_rare[:, None], found.y == 1, (found.y == 0) & (np.arange(len(found.y)) % 3 == 0)
    )
    called = np.where(is_wrong, 1 - found.y, found.y)
    scores = np.float32(called[:, None] == np.arange(2)[:, None])
    assert not neglects_rare[replace(found, scores=scores).chosen]


def test_equal_priors_weigh_the_temperature():
    y = np.repeat([0, 1], [90, 10])
    scores = np.array([np.zeros(100), np.r_[-np.ones(95), np.ones(5)]])  # half the rare are wrong
    sample_weight = np.where(y, 5, 5 / 9)
    assert fit_temperature(scores, y, 0.01, sample_weight) > 2 * fit_temperature(scores, y, 0.01)


def test_equal_priors_put_the_boundary_midway_between_the_classes():
    y = np.repeat([0, 1, 2], [200, 20, 20])
    X = np.random.default_rng(0).standard_normal((240, 1)) + 3 * y[:, None]
    means = np.bincount(y, X[:, 0]) / np.bincount(y)
    proba = SZVD(priors="equal").fit(X, y).predict_proba((means[1:, None] + means[:-1, None]) / 2)
    assert proba[[0, 1], [0, 1]] == pytest.approx(proba[[0, 1], [1, 2]])


@pytest.mark.slow
@settings(max_examples=6)
@given(
    st.permutations(range(24)),
    st.sampled_from([{}, {"method": "szvd"}, {"transform": "patterns"}, {"preprocess": "msc"}]),
    st.booleans(),
)
def test_the_same_series_in_any_order_give_the_same_model(order, options, grouped):
    X, y = planted(24, 30, shift=1.5)
    X[3] = X[4]  # the same series under two labels
    data = dataset(X, y, groups=[f"g{i % 12}" for i in range(24)] if grouped else None)
    one, other = (
        to_arrays(train(rows, Settings(**options)).model)
        for rows in (data, data.take(np.array(order)))
    )
    assert [name for name in one if not np.array_equal(one[name], other[name])] == []


@pytest.mark.parametrize("n_bad", [1, 3])
def test_bad_training_series_are_named_and_leave_the_outlier_limit_alone(szvd, n_bad):
    X, y = planted(40, 100, 2)
    X[5 : 5 + n_bad, 60] += 500
    notices = szvd("fit", write("d.tsv", labelled(X, y))).stderr
    assert {1: "1 series lies far from", 3: "3 series lie far from"}[n_bad] in notices
    assert all(f"line {6 + i}" in notices for i in range(n_bad))
    model = fitted(X, y)
    new = planted(500, 100, 2, seed=1)[0]
    assert model.outliers(new).mean() < 0.15
    for columns, size in ((slice(70, 80), 4), (60, 15)):
        odd = new.copy()
        odd[:, columns] += size
        assert model.outliers(odd).mean() > 0.95


def test_clean_series_are_not_called_doubtful():
    assert not any(train(dataset(*planted(30, 60, seed=seed))).doubtful for seed in range(8))


def test_one_call_a_sample(szvd):
    X, y = planted(18)
    szvd("fit", write("d.tsv", labelled(X + 0.01, y)))
    # Each sample has three replicates, of which the first sample's last is of another class.
    rows = [[f"s{i}", f"g{i % 6}", y[i], *x] for i, x in enumerate(X)]
    rows[12][3:] = X[1]
    write("new.tsv", [["id", "tree", "class", *range(1, 25)], *rows])
    result = szvd("predict model.npz new.tsv --group-column tree --by-group")
    assert result.stdout == "group\tlabel\tn\n" + "".join(f"g{i}\t{i % 3}\t3\n" for i in range(6))
    assert "1 error in 18 series" in result.stderr
    assert "0 errors in 6 samples" in result.stderr
    each = szvd.json("predict model.npz new.tsv --group-column tree --proba")
    whole = szvd.json("predict model.npz new.tsv --group-column tree --proba --by-group")
    assert (each[6]["id"], each[6]["group"]) == ("s6", "g0")
    assert whole[0]["p_0"] == pytest.approx(np.mean([row["p_0"] for row in each[::6]]))
    assert szvd.json("predict model.npz new.tsv --group-column id")[6]["id"] == "s6"
    report = szvd.json("validate model.npz new.tsv --group-column tree")
    assert (report["errors"], report["sample_errors"], report["n_samples"]) == (1, 0, 6)
    assert "--group-column" in szvd.error("predict model.npz d.tsv --by-group")


def test_a_font_that_lacks_letters_is_announced(szvd):
    X, y = planted(k=2)
    szvd("fit", write("d.tsv", labelled(X, np.array(["茶", "oak"])[y])))
    assert "lacks the letters '茶'" in szvd("inspect model.npz --plot a.png").stderr
    assert szvd("inspect model.npz --plot a.svg").stderr == ""
    assert "茶" in Path("a.svg").read_text(encoding="utf-8")


def test_margins_count_the_classes_alike_under_equal_priors():
    found = train(dataset(*unbalanced(54, 6)), Settings(priors="equal", ridge=1)).search
    grid = found.method.grid
    # No size makes an error. Past 4 points the common class is steadier, and the rare less so.
    wobble = np.resize([0.0, 1.0], len(found.y))
    few, many = (10 + wobble * np.where(found.y == 1, *sizes) for sizes in ((0, 4), (9, 0)))
    margins = np.where(np.c_[list(grid.sizes)] <= 4, few, many) * np.where(found.y == 1, 1, -1)
    scores = np.tile(np.stack([0 * margins, margins], axis=1), (len(grid.jitters), 1, 1))
    assert found.method.candidates[replace(found, scores=scores).chosen]["at_most"] <= 4


def test_a_tie_does_not_put_a_series_far_from_others_of_the_same_level_and_spread(szvd):
    # GunPoint's series are standardised, and the one on line 41 meets its highest value twice.
    gunpoint = str(ROOT / "sample_data" / "GunPoint_TRAIN.tsv")
    assert "far from" not in szvd("fit --transform auto", gunpoint).stderr
