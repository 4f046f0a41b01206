"""A fit states the error that new samples will have, and which classes it can tell apart."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

from szvd_cli.core.intervals import wilson_interval
from szvd_cli.evaluation.verdict import Caveat, verdict_of
from szvd_cli.explain.findings import compute_findings
from szvd_cli.methods.settings import Settings
from szvd_cli.training.train import train

from ..synthetic import dataset, fitted, flowing, in_groups, labelled, planted, write

POINTS = Settings(transform="none")


@pytest.mark.slow
@pytest.mark.parametrize(("method", "is_flattered"), [("tuned", True), ("szvd", False)])
def test_on_noise_the_stated_error_is_that_of_guessing(method, is_flattered):
    studies = (planted(30, 100, 2, shift=0, seed=seed) for seed in range(40))
    summaries = [fitted(*one, method, transform="none").summary for one in studies]
    stated = np.mean([one.expected.rate for one in summaries])
    assert (np.mean([one.errors / 30 for one in summaries]) < stated - 0.02) == is_flattered
    assert 0.44 < stated < 0.56
    assert sum(one.expected.low < 0.5 < one.expected.high for one in summaries) >= 38


@pytest.mark.parametrize(("wrong", "n"), [(0, 14), (3, 20), (20, 20), (150, 1000)])
def test_the_interval_is_scipys(wrong, n):
    theirs = binomtest(wrong, n).proportion_ci(method="wilsoncc")
    assert wilson_interval(wrong / n, n) == pytest.approx(tuple(theirs), abs=1e-6)


def test_replicates_do_not_narrow_the_interval():
    def width(each):
        _, low, high = train(in_groups(16, each, False, shift=9), POINTS).model.summary.expected
        return high - low

    assert width(6) == pytest.approx(width(1), abs=0.03)


@pytest.mark.parametrize("kind", ["windows", "series"])
def test_with_two_groups_an_inner_fit_holds_out_the_next_unit_down(szvd, kind):
    rng = np.random.default_rng(0)
    t = np.arange(50)
    for session in ("mon", "tue"):
        y = np.arange(24) // 3 % 2
        X = np.sin((0.5 + y[:, None]) * t + rng.uniform(0, 7, (24, 1))) + rng.normal(
            0, 0.3, (24, 50)
        )
        Path(session).mkdir()
        rows = [["emg", "label"], *zip(X.ravel(), np.array(["a", "b"])[y.repeat(50)])]
        write(f"{session}/d.csv", rows if kind == "windows" else labelled(X, y), ",")
    options = ["--window=50"] if kind == "windows" else []
    (said,) = szvd.json("compare '{group}/d.csv' --methods tuned", *options)["methods"]
    assert (said["unit"], said["errors"], said["splits"]) == ("feature", 0, 2)


def test_a_paired_effect_is_in_the_deviations_of_a_class():
    rng = np.random.default_rng(0)
    person, y = np.arange(200) // 2, np.arange(200) % 2
    X = 2 * rng.standard_normal((100, 10))[person] + 0.1 * rng.standard_normal((200, 10))
    X[:, 4] += y
    model = train(dataset(X, y, groups=list(map(str, person))), POINTS).model
    pooled = np.sqrt(np.mean([X[y == c, 4].var(ddof=1) for c in (0, 1)]))
    d = (X[y == 1, 4].mean() - X[y == 0, 4].mean()) / pooled
    assert compute_findings(model).passing[0].effect == pytest.approx(d, rel=1e-3)


@pytest.mark.parametrize("spread", [5, 30])
def test_a_small_class_that_is_widely_spread_does_not_hide_the_others(spread):
    X, y = planted(150, 20, 2, shift=1.5)
    odd = spread * np.random.default_rng(1).standard_normal((6, 20))
    model = train(dataset(np.r_[X, odd], np.r_[y, [2] * 6]), POINTS).model
    assert verdict_of(model).is_better_than_chance


@pytest.mark.parametrize("n_groups", [3, 4])
def test_few_batches_leave_only_the_error_uncertain(n_groups):
    rng = np.random.default_rng(0)
    X, y = planted(48 * n_groups, 40, 4, shift=2.6)
    batch = np.arange(len(y)) // 48
    X += 0.3 * rng.standard_normal((n_groups, 40))[batch]
    verdict = verdict_of(train(dataset(X, y, groups=list(map(str, batch))), POINTS).model)
    assert (verdict.is_better_than_chance, verdict.n_groups) == (True, n_groups)
    assert Caveat.NARROW_PASS not in verdict.caveats


@pytest.mark.parametrize(
    ("populations", "alike"),
    [((0, 1, 2), []), ((0, 1, 0), [["a", "c"]]), ((0, 0, 1, 1, 2), [["a", "b"], ["c", "d"]])],
)
def test_the_verdict_says_which_classes_cannot_be_told_apart(szvd, populations, alike):
    y = np.arange(20 * len(populations)) % len(populations)
    X = np.random.default_rng(0).standard_normal((len(y), 10))
    X[np.arange(len(y)), np.array(populations)[y]] += 6
    write("d.tsv", labelled(X, np.array(list("abcde"))[y]))
    printed = flowing(szvd("fit d.tsv").stdout)
    said = szvd.json("inspect model.npz")
    assert (said["verdict_kind"], said["not_told_apart"]) == ("differ", alike)
    assert all(f"'{one}' from '{other}'" in printed for one, other in alike)
    assert ("The classes can be told apart" in printed) == (not alike)
