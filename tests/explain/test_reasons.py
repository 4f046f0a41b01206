"""Why a series got its label."""

import csv
import io

import numpy as np
import pytest

from szvd_cli import load_model

from ..model.test_file import MODELS, SAVED
from ..synthetic import METHODS, fitted, hidden_shape, labelled, peaks, planted, scattered, write


def check_the_sums(model, X):
    explanations = model.explain(X, force=True)
    probabilities = np.sort(model.predict_proba(X, force=True))
    assert [one["label"] for one in explanations] == model.predict(X, force=True).tolist()
    log_odds = [one["log_odds"] for one in explanations]
    assert log_odds == pytest.approx(np.log(probabilities[:, -1] / probabilities[:, -2]), abs=1e-6)
    for one in explanations:
        contributions = [reason["contribution"] for reason in one["reasons"]]
        assert sum(contributions) + one["rest"] == pytest.approx(one["log_odds"], abs=1e-9)
        assert np.all(np.diff(np.abs(contributions)) <= 0)
        assert one["runner_up"] != one["label"]
    return explanations


@pytest.mark.parametrize(
    "settings",
    [
        *({"method": method} for method in [*METHODS, "plsda"]),
        {"method": "szvd", "basis": "haar"},
        {"preprocess": "snv,crop:2:20"},
    ],
    ids=str,
)
def test_the_planted_regions_are_the_reasons_and_leave_little_over(settings):
    X, y = planted(30, 48, seed=1)
    explanations = check_the_sums(fitted(*planted(30, 48), **settings), X)
    assert np.median([abs(one["rest"]) / one["log_odds"] for one in explanations]) < 0.25
    for one, c in zip(explanations, y):
        first = one["reasons"][0]
        pair = {int(one["label"]): "high", int(one["runner_up"]): "low"}
        noun = "corrected signal" if "preprocess" in settings else "signal"
        wanted = [f"The {noun} at {3 + 6 * d} to {5 + 6 * d} is {pair[d]}" for d in pair]
        assert one["label"] == str(c)
        assert first["description"] in wanted
        assert first["contribution"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_every_saved_model_explains(szvd, path):
    with np.load(SAVED / f"{path.stem}_answers.npz") as answers:
        X = answers["X"]
    check_the_sums(load_model(path), X)
    np.save("new.npy", X)
    assert "gets class" in szvd("inspect --plot a.png", path, "new.npy").stdout


def test_a_contribution_is_what_the_score_loses_without_it():
    X, y = planted(40, 20, 2, shift=1.5)
    X, y = X[np.r_[0:40:2, 1:16:2]], y[np.r_[0:40:2, 1:16:2]]  # so that midway is not the mean
    model = fitted(X, y, "plsda")
    middle = (X[y == 0].mean(axis=0) + X[y == 1].mean(axis=0)) / 2
    (one,) = model.explain(X[:1])
    reason = one["reasons"][0]
    without = X[:1].copy()
    points = slice(int(reason["from"]) - 1, int(reason["to"]))
    without[0, points] = middle[points]
    before, after = (-np.diff(model.scores(model.prepare(x))[:, 0])[0] for x in (X[:1], without))
    assert reason["contribution"] / one["log_odds"] == pytest.approx(1 - after / before, rel=1e-4)


def test_gain_and_baseline_do_not_pose_as_reasons():
    model = fitted(*scattered(*peaks(40)), transform="none")
    X, y = scattered(*peaks(100, seed=1), seed=1)
    firsts = [one["reasons"][0] for one in check_the_sums(model, X)]
    is_right = [
        reason.get("from", 99) <= 21 <= reason.get("to", 0)
        and ("is high" in reason["description"]) == c
        and reason["contribution"] > 0
        for reason, c in zip(firsts, y)
    ]
    assert np.mean(is_right) > 0.85


def test_a_reason_against_is_given_too():
    X, y = planted(200, 40, 2, shift=0)
    X[:, 2:38:6] += 1.5 * y[:, None]
    new = np.zeros(40)
    new[2:38:6] = [3, 3, 3, 3, 3, -0.5]
    (one,) = fitted(X, y).explain(new)
    last = one["reasons"][-1]
    assert (one["label"], last["description"]) == ("1", "The signal at 33 is low")
    assert last["contribution"] < 0


def test_a_shape_is_a_reason_where_it_is_and_so_is_its_lack():
    model = fitted(*hidden_shape(channels=2)[:2], transform="patterns")
    X, y, starts = hidden_shape(100, channels=2, seed=1)
    firsts = np.array([one["reasons"][0] for one in check_the_sums(model, X)])
    overlaps = [
        reason.get("from", np.inf) <= start + 30 and reason["to"] > start and reason["channel"] == 2
        for reason, start in zip(firsts[y == 1], starts[y == 1])
    ]
    assert np.mean(overlaps) >= 0.9
    lacks = [r["description"].endswith("no good match") and "from" not in r for r in firsts[y == 0]]
    assert np.mean(lacks) >= 0.9


def test_the_command_gives_what_python_does_with_ids_and_places_on_the_axis(szvd):
    X, y = planted(20, 24, 2)
    rows = [[f"s{i}", *row] for i, row in enumerate(labelled(X, y))]
    write("d.csv", [["id", "class", *range(1800, 1704, -4)], *rows], ",")
    szvd("fit d.csv")
    series = szvd.json("inspect model.npz d.csv")["series"]
    assert [one["id"] for one in series] == [f"s{i}" for i in range(20)]
    in_python = load_model("model.npz").explain(X)
    assert [one | {"id": ""} for one in in_python] == [one | {"id": ""} for one in series]
    assert {(r["from"], r["to"]) for r in series[0]["reasons"][:2]} == {(1792, 1784), (1768, 1760)}
    table = list(csv.DictReader(io.StringIO(szvd("inspect model.npz d.csv --format csv").stdout)))
    assert len(table) == sum(len(one["reasons"]) for one in series)
    assert table[0]["description"] == series[0]["reasons"][0]["description"]
    piped = szvd.json("inspect model.npz -", stdin="\t".join(map(str, X[1])))["series"]
    assert (piped[0]["id"], piped[0]["label"]) == ("1", "1")


def test_bad_data_and_options_without_data(szvd):
    szvd("fit", write("d.tsv", labelled(*planted())))
    assert "short.tsv" in szvd.error("inspect model.npz", write("short.tsv", [[1.5, 2.5, 0.3]] * 2))
    assert "Give DATA" in szvd.error("inspect model.npz --transpose", status=2)


def test_patterns_that_match_the_same_piece_are_one_reason():
    model = fitted(*hidden_shape(20, 120, width=40)[:2], "plda", transform="patterns", gamma=0)
    X, y, _ = hidden_shape(20, 120, width=40, seed=1)
    for one in model.explain(X[y == 1]):
        first, *others = (r for r in one["reasons"] if "is present" in r["description"])
        for other in others:
            shared = min(first["to"], other["to"]) - max(first["from"], other["from"])
            assert shared < 0.5 * min(r["to"] - r["from"] for r in (first, other))


@pytest.mark.parametrize("priors", ["observed", "equal"])
def test_unequal_classes_are_a_reason_and_not_part_of_the_rest(priors):
    X, y = planted(120, 20, 2, shift=1)
    kept = (y == 1) | (np.arange(120) < 30)
    explanations = check_the_sums(fitted(X[kept], y[kept], priors=priors), X)
    named = [
        (one["label"], reason["contribution"] > 0)
        for one in explanations
        for reason in one["reasons"]
        if reason["description"] == "Class 1 was the more common in training"
    ]
    assert set(named) == ({("1", True), ("0", False)} if priors == "observed" else set())
    assert np.median([abs(one["rest"]) for one in explanations]) < 0.5  # beside log 4
