"""Patterns against their definition, and what is promised of them."""

import re
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from szvd_cli import SZVDClassifier, SzvdError, load_model
from szvd_cli.explain.findings import compute_findings
from szvd_cli.methods.settings import Settings
from szvd_cli.model.file import read_model
from szvd_cli.steps.base import Geometry
from szvd_cli.steps.patterns.examples import TrainingMatches, _typical_series
from szvd_cli.steps.patterns.match import EXACT, OFTEN
from szvd_cli.steps.patterns.naming import name_shape
from szvd_cli.steps.patterns.sampling import n_pairs
from szvd_cli.steps.patterns.transform import Patterns
from szvd_cli.training.study import prepare_study
from szvd_cli.training.train import train

from .. import processes
from ..synthetic import (
    METHODS,
    ROOT,
    accuracy,
    dataset,
    fitted,
    hidden_shape,
    labelled,
    opened,
    planted,
    searched,
    shifting,
    write,
)


def learnt(X, seed=0):
    return Patterns(Geometry.of(*X.shape[1:]), len(X), seed).fit(dataset(X, [0] * len(X)))[0]


def by_definition(step, j, series):
    """A feature's value in each window of its range, as docs/model-format.md gives it."""
    state = {name: array[j] for name, array in step.state.items() if name not in ("centre", "size")}
    d = state["spacings"]
    c = [state["channels"], *state["partners"][state["partners"] >= 0]]
    piece = np.vstack([state["values"], state["partner_values"]])[: len(c)]
    x = (series[c] - step.state["centre"][c, None]) / step.state["size"][c, None]
    if state["slopes"]:
        span = 3 if x.shape[1] > 50 else 1
        x = (x[:, span:] - x[:, :-span]) / span
    starts = max(1, d // 3) * np.arange(*state["ranges"])
    windows = np.array([x[:, t : t + 11 * d].reshape(-1, 11, d).mean(axis=2) for t in starts])
    if state["measures"] == 1:
        return starts, -np.sqrt(((windows - piece) ** 2).mean(axis=(1, 2)))
    windows = (windows - windows.mean(axis=2, keepdims=True)).reshape(len(starts), -1)
    outline = (piece - piece.mean(axis=1, keepdims=True)).ravel()
    lengths = np.linalg.norm(windows, axis=1) + 0.01 * np.sqrt(piece.size) * x.std(axis=1).mean()
    return starts, windows @ outline / np.linalg.norm(outline) / lengths


@pytest.mark.slow
@settings(max_examples=15)
@given(st.integers(1, 3), st.sampled_from([12, 13, 30, 51, 260]), st.integers(0, 99))
def test_features_and_places_are_as_defined(channels, length, seed):
    rng = np.random.default_rng(seed)
    X = 50 + rng.standard_normal((8, channels, length)).cumsum(axis=2)
    whole = learnt(X[:6], seed)
    kept = rng.choice(whole.n_offered, 40, replace=False)
    step = whole.keep(kept)
    values, places = step.apply(X[6:])[:, 0], step.best_places(X[6:])
    assert np.allclose(values, whole.apply(X[6:])[:, 0, kept], atol=2e-3)
    for i, j in np.ndindex(values.shape):
        starts, likeness = by_definition(step, j, X[6 + i])
        wanted = [
            -np.sqrt(max(1 - likeness.max(), 0)),
            likeness.max(),
            np.mean(likeness > step.state["levels"][j]),
        ][step.state["measures"][j]]
        assert values[i, j] == pytest.approx(wanted, abs=1e-3)
        assert likeness[starts == places[j, i]] == pytest.approx(likeness.max(), abs=1e-3)


def test_each_pattern_is_a_piece_of_the_series_that_it_is_traced_to():
    X = shifting(10, 60, channels=2)[0]
    step = learnt(X)
    exact = np.flatnonzero(step.state["measures"] == 1)
    distances = -step.apply(X)[:, 0, exact]
    assert np.array_equal(distances.argmin(axis=0), step.origins()[exact])
    assert distances.min(axis=0).max() < 1e-3


@pytest.mark.parametrize("preprocess", [None, "msc"])
def test_no_pattern_from_a_held_out_series_or_its_group_judges_it(preprocess):
    X, y = planted(24, 40, 2, shift=0)
    groups = [str(i % 12) for i in range(24)]
    options = Settings(transform="patterns", preprocess=preprocess)
    study = prepare_study(dataset(X, y, groups=groups), options)
    before = searched(study, [Patterns])
    first, *others = before.folds[0].held_out
    study.data.X[others] = study.data.X[others, :, ::-1]  # the same units, and other patterns
    after = searched(study, [Patterns])
    assert study.data.groups[first] in [study.data.groups[row] for row in others]
    assert np.allclose(before.scores[:3, :, 0], after.scores[:3, :, 0], atol=0.02)


def test_a_validation_file_lends_no_patterns():
    training = dataset(*hidden_shape(16, 60)[:2])
    study = prepare_study(training, Settings(), dataset(*hidden_shape(40, 60, seed=1)[:2]))
    assert searched(study, [Patterns]).pipeline.get_step(Patterns).origins().max() == 15


def test_noise_validates_at_chance():
    draws = (planted(30, 60, 2, shift=0, seed=seed) for seed in range(6))
    options = Settings(transform="patterns")
    assert np.mean([train(dataset(*draw), options).chosen["error_rate"] for draw in draws]) > 0.35


@pytest.mark.parametrize("method", [name for name in METHODS if name != "plda-fused"])
def test_every_method_learns_a_shape_that_moves(method):
    limit = {} if method == "zvd" else {"max_features": 10}
    model = fitted(*hidden_shape(20, 80)[:2], method, transform="patterns", folds=2, **limit)
    X, y, _ = hidden_shape(100, 80, seed=1)
    assert accuracy(model, X, y) > 0.9
    assert model.predict_proba(X, force=True)[range(100), y].mean() > 0.7
    assert len(model.feature_step.state["values"]) == len(model.selected) <= (10 if limit else 5000)


def test_the_screen_runs_on_features_when_its_options_are_given():
    X, y, _ = hidden_shape(20, 80)
    rows = train(
        dataset(X, y), Settings(transform="patterns", threshold=0.06, gamma=0.9)
    ).candidates
    assert max(row["n_selected"] for row in rows) < 128
    rows = train(dataset(X, y), Settings(transform="patterns")).candidates
    assert max(row["n_selected"] for row in rows) == 128


def test_easy_data_get_few_features_and_many_classes_may_have_more():
    assert len(fitted(*hidden_shape(60)[:2], transform="patterns").selected) <= 32
    rows = train(dataset(*planted(36, 80, 12)), Settings(transform="patterns")).candidates
    assert max(row["n_selected"] for row in rows) == 512


def test_the_seed_draws_the_patterns():
    X = shifting(6, 40)[0]
    first, again, other = (learnt(X, seed).state["values"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("change", [lambda X: X * 1e140, lambda X: X * 1e-200, lambda X: X + 1e9])
def test_units_do_not_matter(change):
    X, y, _ = hidden_shape(20, 80)
    new, truth, _ = hidden_shape(40, 80, seed=1)
    assert accuracy(fitted(change(X), y, transform="patterns"), change(new), truth) > 0.95


def test_flat_and_wild_series_get_an_answer():
    X, y, _ = hidden_shape(20, 80, channels=2)
    X[:, 0] = 7
    X[0] = 0
    model = fitted(X, y, transform="patterns")
    assert np.isfinite(model.predict_proba(np.stack([0 * X[1], 1e140 * X[1]]), force=True)).all()
    assert len(fitted(np.ones((6, 20)), [0, 1] * 3, transform="patterns").selected) == 1


def test_unequal_lengths():
    def cut_short(seed):
        X, y, _ = hidden_shape(30, 120, seed=seed)
        lengths = np.random.default_rng(seed).integers(90, 121, 30)
        stretched = [
            np.interp(np.linspace(0, 119, n), range(120), x) for x, n in zip(X[:, 0], lengths)
        ]
        return [series[None] for series in stretched], y

    assert SZVDClassifier(features="patterns").fit(*cut_short(0)).score(*cut_short(1)) > 0.95


@pytest.mark.parametrize("seed", range(3))
def test_the_first_pattern_finds_the_planted_shape(seed):
    model = fitted(*hidden_shape(channels=2, seed=seed)[:2], transform="patterns")
    first = compute_findings(model).shown[0]
    X, y, starts = hidden_shape(200, channels=2, seed=99)
    found = model.feature_step.best_places(X)[first.strongest]
    overlaps = (found < starts + 30) & (starts < found + first.feature_group.n_points)
    assert (first.feature_group.channel, first.higher_in, first.feature_group.moves) == (1, 1, True)
    assert overlaps[y == 1].mean() >= 0.9


@pytest.mark.lowest
def test_inspect_tells_patterns_in_the_axis_units_and_merges_those_alike(szvd):
    X, y = planted(30, 120, 2, shift=0)
    X[y == 1, 70:100] += 2.5 * np.hanning(30)
    write("d.tsv", [["class", *range(1000, 1480, 4)], *labelled(X, np.array(["elm", "oak"])[y])])
    szvd("fit d.tsv --transform patterns")
    report = szvd.json("inspect model.npz --plot a.svg")
    patterns = report["patterns"]
    members = sorted(j for pattern in patterns for j in pattern["features"])
    assert members == list(range(report["n_selected"]))
    assert len(patterns) < 0.7 * len(members)
    heaviest = next(pattern for pattern in patterns if pattern["speaks_for"] == "oak")
    assert heaviest["width"] == 4 * heaviest["n_points"]
    assert float(heaviest["from"]) < 1400
    assert float(heaviest["to"]) > 1280
    assert not heaviest["moves"]
    first = report["findings"][0]["description"]
    assert first[:20] in " ".join(szvd("inspect model.npz").stdout.split())
    assert "Class oak" in Path("a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        ([0, 1, 2, 3, 4, 5, 6], "a rise"),
        ([6, 6, 6, 3, 0, 0, 0], "a step down"),
        ([0, 3, 6, 6, 5.5, 6, 6], "a rise, then level"),
        ([0, 1, 5, 6, 4, 0, 0], "a peak"),
        ([3, 0, 3, 6, 3], "a dip, then a peak"),
        ([0, 1, 0, 1, 0, 1, 0], "a ripple"),
        ([2, 2, 2], "a level stretch"),
        ([6, 5.9, 5.8, 5.7, 5.6], "a level stretch"),
        ([0, 0.2, 0.4, 0.2, 0], "a level stretch with a slight peak"),
        ([0, 0, 6, 5.6, 6, 5.5, 5.9, 6, 0], "a plateau"),
        ([0, 1, 3, 5, 6, 6.2, 6, 5, 3, 1, 0], "a peak"),
        ([1, 1.7, 1, 1.6, 1.6, 1.6, 1.6, 1.5, 0.2], "level, then a fall"),
    ],
)
def test_curves_in_words(curve, words):
    assert name_shape(np.array(curve, dtype=float), usual_range=6, noise=0) == words


def test_a_wiggle_within_the_noise_is_level():
    wiggle = np.array([0, 1.2, 0, 1.2, 0])
    assert name_shape(wiggle, usual_range=6, noise=0.4) == "a level stretch"
    assert name_shape(wiggle, usual_range=6, noise=0.05) == "a double peak"


def test_auto_takes_patterns_only_when_they_help(szvd):
    X, y = shifting()
    write("shifts.tsv", labelled(X[:, 0], y))
    write("aligned.tsv", labelled(*planted(30)))
    assert szvd.json("fit aligned.tsv --transform auto")["transform"] == "none"
    assert szvd.json("fit shifts.tsv --transform auto")["transform"].endswith("patterns")


def test_fitting_and_predicting_need_numpy_alone():
    X, y = shifting()
    np.savez("d.npz", X=X, y=y)
    for command in ("fit d.npz --transform auto", "predict model.npz d.npz"):
        run = [sys.executable, "-X", "importtime", "-m", "szvd_cli", *command.split()]
        result = processes.run(run, text=True, check=True)
        imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
        assert not imported & {"scipy", "sklearn", "aeon", "numba"}
    assert result.stdout.split() == list(map(str, y))


def test_short_series(szvd):
    write("d.tsv", labelled(*planted(12, 11, 2, width=1)))
    assert re.search(r"12 points.* 11 ", szvd.error("fit d.tsv --transform patterns"))
    assert "raw points are used" in szvd("fit d.tsv --transform auto").stderr


def test_the_cost_is_bounded_on_many_series_and_matching_works_in_blocks():
    one, three = Geometry.of(1, 100), Geometry.of(3, 100)
    assert 200 == n_pairs(three, 100_000) < n_pairs(three, 3000) < n_pairs(three, 30) == 1000
    assert (n_pairs(one, 30), n_pairs(one, 30, is_thinned=True)) == (1000, 500)
    step = fitted(*hidden_shape(20)[:2], transform="patterns").feature_step
    X = hidden_shape(8000, seed=1)[0]
    tracemalloc.start()
    step.apply(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.5 * X.nbytes  # all the windows at once would take over five times


@pytest.mark.parametrize(
    "name", ["spacings", "channels", "measures", "ranges", "leaders", "usual_places", "drawn"]
)
@pytest.mark.parametrize("value", [-1, 10**6])
def test_a_pattern_that_does_not_fit_its_series_is_damage(name, value):
    with np.load(ROOT / "tests" / "models" / "v2_patterns.npz") as file:
        arrays = dict(file)
    arrays[f"step1_{name}"].flat[0] = value
    np.savez("bad.npz", **arrays)
    with pytest.raises(SzvdError, match="damaged"):
        load_model("bad.npz")


def rising_shape():
    """In class 1, a steep rise at any place, and then a slow way back."""
    rng = np.random.default_rng(0)
    y = np.arange(30) % 2
    X = 0.02 * rng.standard_normal((30, 1, 120))
    for i in np.flatnonzero(y):
        start = rng.integers(10, 50)
        X[i, 0] += np.interp(np.arange(120), [start, start + 15, 120], [0, 3, 2.5])
    return X, y


def test_a_pattern_of_slopes_is_drawn_the_right_way_up():
    X, y = rising_shape()
    step, _ = Patterns(Geometry.of(1, 120), 30).fit(dataset(X, y))
    places = step.best_places(X)
    exact_slopes = np.flatnonzero(step.state["slopes"] & (step.state["measures"] == EXACT))
    steepest = max(exact_slopes, key=lambda j: np.ptp(step.curve(j)[1]))
    own = step.origins()[steepest]
    offsets, curve = step.curve(steepest)
    under_it = np.interp(places[steepest, own] + offsets, np.arange(120), X[own, 0])
    assert np.corrcoef(curve, under_it)[0, 1] > 0.95


def test_the_words_for_a_pattern_go_the_way_that_the_axis_rises():
    model = fitted(*rising_shape(), transform="patterns", max_features=2)
    step = model.feature_step
    step = step.with_state(usual_curves=np.tile(np.linspace(0, 3, 11), (step.geometry.p, 1)))
    assert step.feature_groups(model.ranking)[0].what == "a rise"
    step.input_geometry = Geometry(1, step.input_geometry.axis[::-1], step.input_geometry.origin)
    assert step.feature_groups(model.ranking)[0].what == "a fall"


def together_or_apart(seed):
    """Each channel has a peak, anywhere. Only in class 1 do the two come at once."""
    rng = np.random.default_rng(seed)
    y = np.arange(60) % 2
    first = rng.uniform(0, 100, 60)
    second = first + (1 - y) * rng.uniform(25, 75, 60)
    away = (np.arange(100) - np.c_[first, second][..., None] + 50) % 100 - 50
    return np.exp(-((away / 3) ** 2)) + 0.05 * rng.standard_normal((60, 2, 100)), y


@pytest.mark.slow
def test_a_joint_pattern_sees_what_no_channel_shows_alone(szvd):
    X, y = together_or_apart(0)
    np.savez("d.npz", X=X, y=y)
    szvd("fit d.npz --transform patterns --max-features 4")
    model = opened("model.npz")
    assert accuracy(model, *together_or_apart(1)) > 0.93
    told = szvd.json("inspect model.npz --plot a.png")["findings"]
    assert all("together with" in one["description"] for one in told)
    (peaked, *_) = [
        one for one in compute_findings(model).shown if one.feature_group.partners[0][1] == "a peak"
    ]
    ((most, _),) = model.feature_step.plot_data(peaked.strongest).beside
    under_it = np.interp(most.places, np.arange(100), most.series)
    assert np.corrcoef(most.curve, under_it)[0, 1] > 0.8


def test_flat_stretches_match_no_outline_whatever_their_level():
    X, y = planted(12, 60, 2, shift=0)
    X[:, 20:] = np.linspace(1, 3, 12)[:, None] + 1e-7 * X[:, 20:]
    step, features = Patterns(Geometry.of(1, 60), 12).fit(dataset(X, y))
    is_counted = step.state["measures"] == OFTEN
    is_flat = ~step.state["slopes"] & (np.ptp(step.state["values"], axis=1) < 1e-6)
    is_flat &= np.abs(step.state["values"][:, 0]) > 0.1  # so that its ripple is mere rounding
    assert (is_counted & is_flat).sum() > 20
    assert not features[:, 0, is_counted & is_flat].any()
    X[:, 20:] += 0.001
    changes = step.apply(X[:, None])[:, 0, is_counted] - features[:, 0, is_counted]
    assert np.abs(changes).max() < 0.2


def test_a_model_knows_how_many_features_it_was_chosen_from():
    def n_patterns(path):
        return read_model(path).feature_step.families[-1].n_offered

    fitted(*hidden_shape(20, 80)[:2], transform="bandpower,patterns").save("new.npz")
    assert n_patterns("new.npz") == 5000
    old = Path(__file__).parents[1] / "models" / "v3_pool.npz"
    assert (n_patterns(old), read_model(old).feature_step.is_thinned) == (5000, False)
    assert read_model(old.with_name("v3_patterns.npz")).feature_step.n_offered == 5000


def test_a_series_with_a_spike_is_not_drawn_as_typical():
    X = 0.01 * np.random.default_rng(0).standard_normal((9, 1, 50))
    X[4, 0, 20] = 9
    values, places = np.arange(9.0)[None], np.zeros((1, 9), int)  # the spiked one is the median
    matches = TrainingMatches(X, np.zeros(9, int), values, places, *[None] * 4)
    typical, _ = _typical_series(np.array([0]), 0, 0, matches)
    assert typical.max() < 0.1
