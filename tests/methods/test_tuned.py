"""Each part of the default method, by what it alone does."""

from dataclasses import replace

import numpy as np
import pytest

from szvd_cli.methods.settings import Settings
from szvd_cli.steps.summaries.statistics import Statistics
from szvd_cli.training.study import prepare_study
from szvd_cli.training.train import train

from ..synthetic import accuracy, angle, dataset, fitted, planted, searched


def largest_support(X, y, **settings):
    return max(row["n_selected"] for row in train(dataset(X, y), Settings(**settings)).candidates)


def test_the_threshold_screens_points_and_is_the_papers_by_default():
    X, y = planted(20, 400, 2, width=8, shift=3)
    kept = {
        threshold: largest_support(X, y, gamma=0, max_features=400, threshold=threshold)
        for threshold in (0, 0.025, None, 0.1)
    }
    assert kept[0] == 400 > kept[0.025] == kept[None] > kept[0.1]


def test_the_penalty_screens_points():
    X, y = planted(20, 400, 2, width=8, shift=3)
    kept = [largest_support(X, y, gamma=gamma, max_features=400) for gamma in (0, 0.9)]
    assert kept[0] > 2 * kept[1]


@pytest.mark.parametrize("ridge", [0.003, 30])
def test_the_refit_is_fishers_discriminant_with_the_given_ridge(ridge):
    X, y = planted(20, 40, 2, shift=2)
    trained = train(dataset(X, y), Settings(ridge=ridge, transform="none"))
    model = trained.model
    Z = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    means = np.array([Z[y == c].mean(axis=0) for c in (0, 1)])
    W = (Z - means[y]).T @ (Z - means[y]) / len(Z)
    ordered = trained.search.fits.supports[-1]
    W += ridge * W.diagonal()[ordered].mean() * np.eye(len(W))
    used = model.selected
    fisher = np.linalg.solve(W[np.ix_(used, used)], (means[1] - means[0])[used])
    assert len(fisher) > 2
    assert angle(model.vectors[model.selected].T, fisher) < 1e-12


def test_a_point_that_adds_something_beats_a_copy_of_the_best():
    rng = np.random.default_rng(0)
    y = np.arange(200) % 2
    X = rng.standard_normal((200, 30))
    X[:, :10] = (2.2 * y + rng.standard_normal(200))[:, None] + 0.01 * X[:, :10]
    X[:, 20] += 1.6 * y
    selected = fitted(X, y, max_features=2, rank=0, gamma=0).selected
    assert (selected[0] < 10, selected[1]) == (True, 20)


def test_jitter_makes_the_rule_withstand_small_shifts():
    def spectra(n, shift, seed):
        """A peak's place tells the classes apart exactly, and another's height roughly."""
        rng = np.random.default_rng(seed)
        y = np.arange(n) % 2
        t = np.arange(200) - shift * rng.standard_normal((n, 1))
        height = 1 + 0.5 * y + 0.08 * rng.standard_normal(n)
        X = np.exp(-(((t - 50 - 0.5 * y[:, None]) / 6) ** 2))
        X += height[:, None] * np.exp(-(((t - 150) / 25) ** 2))
        noise = rng.standard_normal((n, 215))
        return X + 0.002 * sum(noise[:, j : j + 200] for j in range(15)) / 4, y

    settings = Settings(max_features=8, ridge=1e-4, drift=0)
    rows = train(dataset(*spectra(30, 0, 0)), settings, dataset(*spectra(200, 2, 1))).candidates
    fewest = {j: min(row["errors"] for row in rows if row["jitter"] == j) for j in (0, 0.01)}
    assert fewest[0.01] < 10 < fewest[0]


def test_priors_favour_the_common_class_in_the_rule_and_in_the_search():
    def unbalanced(n, seed):
        y = (np.arange(n) % 10 == 0).astype(int)
        return np.random.default_rng(seed).standard_normal((n, 1)) + y[:, None], y

    trained = train(dataset(*unbalanced(400, 0)))
    # With even priors, the best rule here errs on 31%.
    assert trained.chosen["error_rate"] < 0.15
    assert accuracy(trained.model, *unbalanced(2000, 1)) > 0.85


def test_with_nothing_held_out_the_safest_candidate_is_taken():
    trained = train(dataset(*planted(4, 60, 4)))
    assert (trained.chosen["ridge"], trained.chosen["jitter"]) == (10, 0)
    assert trained.chosen["n_selected"] == max(row["n_selected"] for row in trained.candidates)


def test_all_of_the_scatter_is_nulled_unless_a_rank_is_given():
    X, y = planted(20, 60, 2, shift=2)
    assert {row["rank"] for row in train(dataset(X, y)).candidates} == {"full"}
    assert np.array_equal(fitted(X, y).vectors, fitted(X, y, rank=18).vectors)
    assert {row["rank"] for row in train(dataset(X, y), Settings(rank=3)).candidates} == {3}
    assert largest_support(X, y, rank=0, max_features=60) < largest_support(
        X, y, rank=18, max_features=60
    )


def choice_among(margin_by_size, families=()):
    """The size chosen when 40 held-out series have these margins."""
    found = searched(
        prepare_study(dataset(*planted(40, 100, 2)), Settings(gamma=0, ridge=1)), families
    )
    grid = found.method.grid
    right = np.where(found.y == 1, 1.0, -1.0)
    scores = np.zeros((len(grid.jitters), len(grid.sizes), 2, len(right)))
    for s, size in enumerate(grid.sizes):
        scores[:, s, 1] = right * margin_by_size(size, np.linspace(-1, 1, len(right)))
    found = replace(found, scores=scores.reshape(-1, 2, len(right)))
    return found.method.candidates[found.chosen]["at_most"]


def test_among_candidates_without_errors_neither_the_fewest_points_nor_the_most_win():
    assert 8 <= choice_among(lambda size, spread: 10 + spread / size) <= 24


def test_one_lucky_size_does_not_beat_a_run_of_good_ones():
    def margins(size, spread):
        return spread + {4: 1.0, 16: 0.8, 24: 0.8, 32: 0.8}.get(size, 0.3)

    assert choice_among(margins) == 24


def test_of_features_that_do_nearly_as_well_the_fewest_are_kept():
    def margins(size, spread):
        return 10 + spread * (9 if size < 8 else 1 + 1 / size)

    assert choice_among(margins, [Statistics]) <= 16
