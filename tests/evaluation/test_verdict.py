"""The verdict, on studies whose truth is known."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from msgspec import structs
from scipy.stats import beta

from szvd_cli import SZVD, SzvdWarning
from szvd_cli.evaluation import assessment
from szvd_cli.evaluation.permutation import PermutationRun, PermutationTest
from szvd_cli.evaluation.verdict import (
    Caveat,
    PermutationOutcome,
    Shortage,
    VerdictKind,
    verdict_of,
)
from szvd_cli.messages import NoticeKind
from szvd_cli.report.verdict import headline
from szvd_cli.training.train import train

from ..synthetic import (
    ROOT,
    fitted,
    flowing,
    in_groups,
    labelled,
    opened,
    planted,
    replicated_noise,
    write,
)

QUICK = "--permutations 19 --folds 2"


def written(data):
    rows = zip(data.groups, data.labels, data.X[:, 0].tolist())
    header = ["subject", "class", *range(400, 400 + data.X.shape[2])]
    return write("d.csv", [header, *([group, label, *x] for group, label, x in rows)], ",")


@pytest.mark.slow
@pytest.mark.parametrize("design", [(8, 2, False), (8, 1, True), (4, 2, True), (4, 10, True)])
def test_clearly_separated_classes_differ_in_every_design(szvd, design):
    command = f"{written(in_groups(*design, shift=6))} --group-column subject"
    report = szvd.json(f"report {command} --permutations 19")
    for said in (szvd.json(f"fit {command}"), szvd.json("inspect model.npz"), report):
        assert (said["verdict_kind"], said["better_than_chance"]) == ("differ", True)
    assert "chance" not in report["verdict"]
    assert "chance" not in szvd("predict model.npz d.csv").stderr


@pytest.mark.slow
def test_many_recordings_of_a_few_subjects_count_for_more_than_a_few(szvd):
    path = written(in_groups(4, 10, True, shift=6))
    result = szvd(f"report {path} --group-column subject --permutations 19")
    assert "an error of 0% (95% interval 0% to 25%)" in flowing(result.stdout)
    assert "few groups" in flowing(result.stdout)
    assert "among the series within each group" in Path("report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("design", [(16, 3, False), (12, 1, True), (4, 4, True), (8, 3, True)])
def test_noise_seldom_differs_in_any_design(design):
    models = (train(in_groups(*design, seed=seed)).model for seed in range(20))
    assert sum(verdict_of(model).kind is VerdictKind.DIFFER for model in models) <= 2


def test_the_quick_verdict_counts_groups_and_not_their_replicates():
    data = in_groups(10, 12, False, shift=2, seed=5)
    model = train(data).model
    assert model.summary.errors < 0.15 * 120  # which in 120 samples would be beyond doubt
    assert model.summary.held_out.chance > 0.01
    assert verdict_of(model).n_units == 10


@pytest.mark.slow
def test_the_quick_verdict_allows_for_the_search():
    chances = [
        fitted(*planted(30, 100, 2, shift=0, seed=s)).summary.held_out.chance for s in range(30)
    ]
    assert 0.35 < np.median(chances) < 0.7


def test_the_permutation_test_settles_it_either_way():
    clear = fitted(*planted(30, 40, 2))
    noise = fitted(*planted(30, 40, 2, shift=0, seed=1))
    assert [verdict_of(model).kind for model in (clear, noise)] == [
        VerdictKind.DIFFER,
        VerdictKind.CHANCE,
    ]
    assert verdict_of(clear, PermutationOutcome(99, 5)).kind is VerdictKind.CHANCE
    assert verdict_of(noise, PermutationOutcome(99, 4)).kind is VerdictKind.DIFFER
    assert verdict_of(noise, PermutationOutcome(99, 4)).caveats == [Caveat.NARROW_PASS]
    assert verdict_of(clear, PermutationOutcome(9, 0)).shortage is Shortage.PERMUTATIONS


def test_the_report_heeds_its_p_value(szvd, monkeypatch):
    runs = [PermutationRun(0.0, 0.0)] * 10 + [PermutationRun(0.5, 0.5)] * 9
    monkeypatch.setattr(assessment, "permutation_test", lambda *_: PermutationTest(0.1, 0.5, runs))
    report = szvd.json(f"report {QUICK}", write("d.tsv", labelled(*planted(30, 40, 2))))
    assert (report["error_rate"], report["p_value"], report["verdict_kind"]) == (0, 0.55, "chance")


def test_a_score_no_better_than_guessing_is_no_evidence():
    worse = [PermutationRun(0.6, 0.5)] * 19
    assert PermutationTest(0.49, 0.5, worse).outcome.p_value == 0.05
    assert PermutationTest(0.51, 0.5, worse).outcome.p_value == 1


@pytest.mark.slow
def test_few_samples_are_said_as_such(szvd):
    write("ten.tsv", labelled(*planted(10, 40, 2, shift=20)))
    report = szvd.json("report ten.tsv --permutations 19")
    assert report["verdict"].startswith("The classes differ, but with only 10 samples")
    write("six.tsv", labelled(*planted(6, 40, 2, shift=20)))
    for command in ("fit", "report", "validate --permutations 99"):
        assert szvd.json(f"{command} six.tsv")["verdict_kind"] == "too_few"
        assert headline(verdict_of(opened("model.npz"))) in flowing(
            szvd(f"{command} six.tsv").stdout
        )
    assert szvd.json("report six.tsv")["p_value"] == 0.1  # there are only ten splits
    assert "too few samples" in szvd("predict model.npz six.tsv").stderr


def test_groups_that_allow_no_permutation(szvd):
    X, y = planted(12, 30, 2)
    np.savez("d.npz", X=X, y=y, groups=y)
    assert szvd.json("fit d.npz")["verdict_kind"] is None
    assert "too few samples" in szvd("inspect model.npz --plot a.png").stdout


@pytest.mark.slow
def test_a_small_class_that_is_missed_is_no_sign_of_chance(szvd):
    y = np.repeat([0, 1], [130, 20])
    X = np.random.default_rng(0).standard_normal((150, 10))
    X[-7:] += 3  # only these of the small class can be told from the rest
    write("d.tsv", labelled(X, y))
    wanted = "The classes differ, but the small class is mostly missed."
    assert wanted in flowing(szvd("fit d.tsv").stdout)
    assert szvd.json("report d.tsv --permutations 19")["verdict"] == wanted


def test_the_doubts_about_a_real_difference_are_told_apart():
    model = fitted(*planted(30, 40, 2))
    by_class = [{"n": 15, "errors": 0}] * 2

    def caveats(error_interval, balanced_low):
        measures = {"by_class": by_class, "error_interval": error_interval}
        measures["balanced_accuracy_interval"] = [balanced_low, 1]
        return verdict_of(model, PermutationOutcome(99, 0), measures).caveats

    assert caveats([0, 0.2], 0.8) == []
    assert caveats([0.05, 0.55], 0.45) == [Caveat.WIDE_INTERVAL]
    assert caveats([0.4, 0.52], 0.48) == [Caveat.NEAR_GUESSING]


@pytest.mark.slow
def test_forgotten_replicates_are_not_better_than_chance(szvd):
    command = f"{write('r.tsv', replicated_noise()[:90])} --label-column 2 --method zvd"
    for said in (szvd.json(f"fit {command}"), szvd.json(f"report {command} --permutations 19")):
        assert (said["verdict_kind"], said["better_than_chance"]) == ("chance", False)
    assert szvd.json("inspect model.npz")["verdict_kind"] == "chance"


def test_predict_and_python_warn_of_a_model_that_may_be_chance(szvd):
    X, y = planted(30, 40, 2, shift=0, seed=1)
    szvd("fit", write("d.tsv", labelled(X, y)))
    assert szvd("predict model.npz d.tsv").fields(NoticeKind.CHANCE)
    assert szvd("predict model.npz d.tsv --quiet").stderr == ""
    with pytest.warns(SzvdWarning, match="chance"):
        SZVD().fit(X, y)


def test_older_models_keep_the_verdict_that_they_have():
    assert verdict_of(opened(ROOT / "tests" / "models" / "v1_points.npz")) is None
    model = opened(ROOT / "tests" / "models" / "v2_points.npz")
    assert verdict_of(model).kind is VerdictKind.DIFFER
    weaker = structs.replace(
        model.summary, held_out=structs.replace(model.summary.held_out, chance=0.05)
    )
    assert verdict_of(replace(model._fitted, summary=weaker)).kind is VerdictKind.CHANCE


@pytest.mark.slow
@pytest.mark.parametrize("design", [None, (14, 3, False), (5, 4, True)])
def test_a_referee_can_recompute_the_interval_and_the_p_value_from_methods(szvd, design):
    data = in_groups(*design or (28, 1, False), shift=2)
    report = szvd.json(
        f"report {written(data)} {QUICK}", *["--group-column", "subject"] * bool(design)
    )
    methods = Path("report.html").read_text("utf-8").split("<h2>Methods")[1]
    wrong, n = map(int, re.search(r"in which (\d+) of (\d+) series were wrong", methods).groups())
    size = float(re.search(r"effective sample size of ([\d.]+)", methods)[1])
    errors = wrong / n * size
    assert 0 < wrong / n == report["error_rate"]
    wanted = beta.ppf([0.025, 0.975], [errors, errors + 1], [size - errors + 1, size - errors])
    assert report["error_interval"] == pytest.approx(wanted)
    as_good, count = map(int, re.search(r"p = \(1 \+ (\d+)\) / \(1 \+ (\d+)\)", methods).groups())
    assert report["p_value"] == (1 + as_good) / (1 + count)
    assert as_good == sum(s <= report["brier_score"] for s in report["permutation_brier_scores"])


def test_people_see_whole_counts_that_add_up(szvd):
    write("d.tsv", labelled(*planted(30, shift=1.3)))
    errors = szvd.json("fit d.tsv")["validation_errors"]
    assert errors % 1
    for command in ("fit d.tsv", "validate d.tsv", "inspect model.npz"):
        output = szvd(command).stdout
        assert not re.search(r"\d\.(33|67)\b", output.split("Sensitivity is")[0].replace("AUC", ""))
    lines = szvd("fit d.tsv").stdout.split("Held out")[1].splitlines()[2:5]
    assert sum(int(line.split()[-1]) for line in lines) == round(errors)
    assert f"{round(errors)} of 30 chosen" in flowing(szvd("fit d.tsv").stdout)


def test_compare_gives_one_figure_for_one_error(szvd):
    X, y = planted(27, 40, 2)
    y[0] = 1
    write("d.tsv", labelled(X, y))
    (row,) = szvd.json("compare d.tsv --methods tuned")["methods"]
    assert row["error_rate"] == 1 / 27
    output = szvd("compare d.tsv --methods tuned").stdout
    assert "1 of 27" in output
    assert re.search(r"tuned +4% \(", output)
    assert not re.search(r"\d\.\d%", output)
