"""Findings and reasons are put to the model: the data are changed, and it is asked again."""

from operator import attrgetter

import numpy as np
import pytest

from szvd_cli.evaluation.verdict import VerdictKind, verdict_of
from szvd_cli.explain import findings
from szvd_cli.explain.findings import compute_findings
from szvd_cli.messages import NoticeKind
from szvd_cli.methods.settings import Settings
from szvd_cli.report.verdict import headline
from szvd_cli.training.train import train

from ..synthetic import dataset, fitted, labelled, peaks, planted, recordings, scattered, write


def with_gain(seed, gain=1.06):
    """Class 1 has the small peak, and class 0 has more gain, which hides it."""
    X, y = peaks(60, seed=seed)
    X[y == 1] = X[y == 0].mean(axis=0) + 0.3 * (X[y == 1] - X[y == 0].mean(axis=0))
    X += 0.002 * np.random.default_rng([seed, 9]).standard_normal(X.shape)
    return X * np.where(y, 1, gain)[:, None], y


def scores(model, X):
    return model.scores(model.prepare(X))


STUDIES = {
    "plain": lambda seed: planted(36, 60, seed=seed),
    "scattered": lambda seed: scattered(*peaks(40, seed=seed), seed=seed),
    "gain": with_gain,
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize(
    ("method", "preprocess"),
    [("tuned", None), ("plsda", None), ("tuned", "snv,gauss:0.5"), ("tuned", "snv,gauss:2:1")],
)
def test_raising_a_region_moves_a_series_towards_the_class_that_it_is_higher_in(
    method, preprocess, study, seed
):
    X, y = STUDIES[study](seed)
    model = fitted(X, y, method, transform="none", preprocess=preprocess)
    found = compute_findings(model._fitted)
    assert found.passing or (found.gains and found.not_deciding)
    mean = X.mean(axis=0, keepdims=True)
    for finding in found.passing:
        first, last = finding.feature_group.place
        raised = mean.copy()
        raised[:, first : last + 1] += 0.1 * X[:, first : last + 1].std(axis=0)
        moved = (scores(model, raised) - scores(model, mean))[:, 0]
        assert moved[finding.higher_in] > moved[finding.lower_in]


@pytest.mark.parametrize("gain", [1.06, 1.2])
def test_a_gain_is_said_once_and_the_peak_under_it_is_relative(gain):
    found = compute_findings(fitted(*with_gain(1, gain)))
    (region,) = found.passing
    first, last = region.feature_group.place
    assert 12 <= first < 20 < last <= 28  # whole, though the gain offsets its middle
    assert (region.higher_in, region.is_relative) == (1, True)
    assert region.difference > 0
    (own,) = found.gains
    assert (own.higher_in, own.ratio) == (0, pytest.approx(gain, abs=0.015))


@pytest.mark.parametrize("transform", ["statistics", "bandpower", "statistics,patterns"])
def test_a_finding_names_only_the_channel_that_its_features_read(transform):
    X, y = recordings(30, 100, spread=3)
    X[:, 2] += 5 * y[:, None]  # a level that goes with the loud channel
    model = fitted(X, y, transform=transform, max_features=16)
    found = compute_findings(model).passing
    assert found
    before = model.feature_step.apply(X)[:, 0]
    for finding in found:
        group = finding.feature_group
        changed = X.copy()
        changed[:, group.channel] = np.random.default_rng(1).standard_normal(X[:, 0].shape)
        after = model.feature_step.apply(changed)[:, 0]
        assert not np.isclose(after, before)[:, group.features].all(axis=0).any()


def test_the_largest_difference_is_named_though_no_person_gave_every_class():
    rng = np.random.default_rng(0)
    given = {"A": (0, 1), "B": (1, 2), "C": (0, 2), "D": (0, 1), "E": (1, 2), "F": (0, 2)}
    rows = [(person, c) for person, own in given.items() for c in own for _ in range(6)]
    people, y = [row[0] for row in rows], np.array([row[1] for row in rows])
    X = 0.1 * rng.standard_normal((len(y), 2, 20))
    X[:, 0, 5:9] += 0.5 * (y == 2)[:, None]
    X[:, 1] += np.array([1, -1, 1])[y, None]
    found = compute_findings(train(dataset(X, y, groups=people), Settings()).model)
    largest = max(found.shown, key=lambda finding: finding.effect)
    assert (largest.feature_group.channel, largest.lower_in) == (1, 1)
    assert largest.difference == pytest.approx(2, abs=0.15)


def meat(name, lots, seed=0, **more):
    """Two lots, each of one class, in both of which the samples are numbered from 1."""
    X, y = planted(24, 30, 2, seed=seed)
    header = ["meat", "lot", "sample", *more, *range(1000, 1120, 4)]
    rows = [
        [("pork", "veal")[c], lots[c], 1 + i // 4, *(own[c] for own in more.values()), *x]
        for i, (c, x) in enumerate(zip(y, X))
    ]
    return write(name, [header, *rows])


def test_a_model_remembers_every_column_of_its_groups(szvd):
    szvd("fit --label-column meat --group-column lot,sample", meat("a.tsv", "PQ"))
    lines = szvd("predict model.npz --by-group", meat("b.tsv", "RS", seed=1)).stdout.splitlines()
    assert len(lines) == 1 + 12
    assert {line.split("\t")[1] for line in lines if line.startswith("R")} == {"pork"}


@pytest.mark.parametrize("groups", ["lot,sample", "meat,sample"])
def test_declaring_groups_never_silences_a_confounder(szvd, groups):
    report = szvd.json("fit --label-column meat --group-column", groups, meat("a.tsv", "PQ"))
    assert report["verdict_kind"] == "confounded"


def test_a_column_of_any_name_that_goes_with_the_class_gets_a_notice(szvd):
    table = meat("a.tsv", "PP", butcher=("Moss", "Reid"))
    result = szvd("fit --label-column meat --group-column meat,sample", table)
    assert [one.get("name") for one in result.fields(NoticeKind.READING)] == ["'butcher'"]


def test_no_verdict_says_that_classes_differ_while_the_model_is_no_better_than_the_baseline():
    rng = np.random.default_rng(0)
    y = np.r_[np.zeros(60, dtype=int), np.repeat(np.arange(1, 41), 2)]
    X = rng.standard_normal((len(y), 30))
    X[:, :6] += 2 * rng.standard_normal((41, 6))[y] * (y > 0)[:, None] / 2
    model = fitted(X, y, "plda")
    assert model.summary.errors >= 80
    assert model.differences.passes.any()
    assert verdict_of(model).kind is VerdictKind.CHANCE
    assert "commonest class" in headline(verdict_of(model))


def test_the_largest_difference_is_shown_even_if_others_fill_the_list(monkeypatch):
    effect = attrgetter("effect")
    monkeypatch.setattr(findings, "MOST_SHOWN_REGIONS", 1)
    X, y = planted(36, 60, 2, shift=3)
    X[y == 1, 40] += 6
    X[y == 1, 20:30] += 4
    found = compute_findings(fitted(X, y, transform="none", method="plda"))
    assert found.shown == [max(found.passing, key=effect)] != found.passing[:1]


def test_quiet_series_are_no_near_duplicates():
    rng = np.random.default_rng(0)
    y = np.arange(48) % 2
    X = rng.standard_normal((48, 400)) * np.where(np.arange(48) % 12 < 6, 0.001, 1)[:, None]
    X *= (1 + 9 * (np.arange(48) >= 12))[:, None] ** (np.arange(48) // 12 / 3)[:, None]
    result = train(dataset(X, y), Settings("plda"))
    assert NoticeKind.REPLICATES not in {notice.kind for notice in result.notices}


def test_inspect_shows_the_series_as_a_fit_would_see_them(szvd):
    X, y = scattered(*peaks(8))
    write("d.tsv", labelled(X, y))
    _, *lines = szvd("inspect d.tsv --preprocess crop:11:50,snv --format tsv").stdout.splitlines()
    shown = np.array([line.split("\t")[2:] for line in lines], dtype=float)
    kept = X[:, 10:50]
    assert np.corrcoef(shown[3], kept[3])[0, 1] == pytest.approx(1)
    assert np.allclose(shown.mean(axis=1), 0)
