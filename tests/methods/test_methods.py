"""What each method promises, on data whose answer is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import ElasticNet

from szvd_cli import Model, SzvdError
from szvd_cli.explain import listing
from szvd_cli.methods.plsda import _pls
from szvd_cli.methods.sda import Sda
from szvd_cli.methods.settings import Settings
from szvd_cli.steps.base import Geometry
from szvd_cli.training.train import train

from ..synthetic import METHODS, accuracy, angle, dataset, fitted, planted

SPARSE = [method for method in METHODS if method != "zvd"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.lowest
def test_planted_classes_are_learnt_with_honest_probabilities(method):
    model = fitted(*planted(24, 60), method)
    X, y = planted(90, 60, seed=1)
    assert accuracy(model, X, y) > 0.9
    proba = model.predict_proba(X)
    assert np.allclose(proba.sum(axis=1), 1)
    assert 0 < proba.min() <= proba.max() < 0.99
    assert np.array_equal(np.array(model.classes)[proba.argmax(axis=1)], model.predict(X))


@pytest.mark.parametrize("method", SPARSE)
@pytest.mark.parametrize(("limit", "most"), [(1, 1), (4, 4), ("10%", 6)])
def test_max_features_is_a_guarantee(method, limit, most):
    model = fitted(*planted(18, 65), method, max_features=limit)
    assert 1 <= len(model.selected) <= most
    assert model.vectors.any(axis=0).all()


def _changed(change):
    X, y = planted()
    change(X, y)
    return X, y


AWKWARD = {
    "more series than points": planted(300, 20),
    "dozens of classes": planted(120, 90, 40, width=1, shift=12),
    "one series a class": planted(5, 40, 5),
    "a class of one": _changed(lambda X, y: y.__setitem__(0, 3) or X[0].fill(9)),
    "unbalanced": (planted(60, 30, 2)[0][[1, 3, *range(0, 60, 2)]], [1, 1] + [0] * 30),
    "duplicate columns": (np.tile(planted()[0], 3), planted()[1]),
    "a single point": ([[0.0], [0.1], [1.0], [1.1]], [0, 0, 1, 1]),
    "no scatter": ([[0.0], [1.0], [1.0]], [0, 1, 1]),
    "two series": ([[0.0, 1, 2], [1, 0, 2]], [0, 1]),
    "huge": (planted()[0] * 1e140, planted()[1]),
    "tiny": (planted()[0] * 1e-200, planted()[1]),
    "offset": (planted()[0] + 1e9, planted()[1]),
    "100,000 points": planted(8, 100_000, 2, width=50, shift=20),
}


@pytest.mark.parametrize("kind", AWKWARD)
def test_tuned_fits_anything(kind):
    X, y = AWKWARD[kind]
    model = fitted(X, y)
    assert accuracy(model, X, y) > 0.95
    assert np.isfinite(model.predict_proba(X, force=True)).all()


@pytest.mark.slow
@given(st.data(), st.sampled_from([*METHODS, "plsda"]), st.integers(2, 9), st.integers(1, 7))
def test_any_small_table_gives_a_model_or_a_clear_error(data, method, n, p):
    cells = st.sampled_from([0.0, 0.0, 1.0, -1.0, 2.5, 1e-9, 1e6])
    X = np.reshape(data.draw(st.lists(cells, min_size=n * p, max_size=n * p)), (n, p))
    y = [0, 1, *data.draw(st.lists(st.integers(0, 3), min_size=n - 2, max_size=n - 2))]
    try:
        model = fitted(X, y, method)
    except SzvdError:
        assert method != "tuned"
    else:
        assert model.vectors.any(axis=0).all()
        assert np.isfinite(model.predict_proba(X, force=True)).all()


def test_identical_series_with_different_labels_get_even_odds():
    trained = train(dataset(np.tile(planted(6)[0], (2, 1)), [0] * 6 + [1] * 6))
    assert np.allclose(Model(trained.model).predict_proba(planted(6)[0]), 0.5)
    assert any("means coincide" in str(notice) for notice in trained.notices)


@pytest.mark.parametrize("method", METHODS)
def test_constant_columns_get_no_weight(method):
    X, y = planted()
    X = np.c_[X, np.full(18, 7.0), np.where(y == 0, 0.1 + 0.2, 0.3)]
    assert not fitted(X, y, method).vectors[-2:].any()


@pytest.mark.parametrize("method", ["zvd", "szvd"])
def test_an_empty_null_space_is_named_with_its_remedy(method):
    X, y = planted(60, 20)
    # Z-normalising leaves one null direction, which holds only rounding.
    X = ((X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)).round(8)
    with pytest.raises(SzvdError, match=r"null space.*--method tuned"):
        fitted(X, y, method)
    assert accuracy(fitted(X, y, method, rank=5), X, y) > 0.9


def test_a_small_null_space_gives_a_reduced_rank_model_and_a_notice():
    trained = train(dataset(*planted(26, 24)), Settings("zvd"))
    assert trained.model.vectors.shape == (24, 1)
    assert any("reduced-rank" in str(notice) for notice in trained.notices)


@pytest.mark.parametrize("method", ["szvd", "tuned", "plda"])
def test_running_out_of_iterations_is_reported(method):
    trained = train(dataset(*planted()), Settings(method, max_iter=2, tol=1e-9))
    assert any("--max-iter" in str(notice) for notice in trained.notices)
    assert max(row["iterations"] for row in trained.candidates) == 2


@pytest.mark.parametrize("method", ["szvd", "tuned"])
def test_the_weights_make_points_with_much_scatter_dearer(method):
    X, y = planted(200, 4, 2, width=0)
    X += np.outer(y, [20, 20, 20, 1])  # the last has a fifth of its variance between the classes
    settings = {"gamma": 0.1, "rank": 0}

    def most_points(weights):
        rows = train(dataset(X, y), Settings(method, weights=weights, **settings)).candidates
        return max(row["n_selected"] for row in rows)

    assert (most_points("none"), most_points("variance")) == (4, 3)


def test_beta_changes_the_path_and_not_the_limit():
    usual, slow = (
        train(dataset(*planted(k=2)), Settings("szvd", gamma=0.3, tol=1e-9, beta=beta))
        for beta in (None, 12)
    )
    assert slow.chosen["iterations"] > 2 * usual.chosen["iterations"]
    assert np.allclose(slow.model.vectors, usual.model.vectors, atol=1e-6)


def test_an_all_zero_vector_is_never_saved():
    with pytest.raises(SzvdError, match="all zero"):
        fitted(*planted(), "szvd", gamma=50)
    assert accuracy(fitted(*planted(), gamma=50), *planted()) == 1


@pytest.mark.parametrize("sparsity", [0.01, 0.2, 1.0])
def test_the_papers_rule_of_choice(sparsity):
    rows = train(
        dataset(*planted(18, 80, shift=1.5)), Settings("szvd", sparsity=sparsity)
    ).candidates
    assert [row["gamma"] for row in rows] == pytest.approx(np.linspace(0, 1, 20))
    usable = [row for row in rows if row["nonzero"]]
    within = [(r["errors"], r["nonzero"]) for r in usable if r["nonzero"] <= sparsity * 160]
    (chosen,) = (row for row in rows if row["chosen"])
    if within:
        assert (chosen["errors"], chosen["nonzero"]) == min(within)
    else:
        assert chosen["nonzero"] == min(row["nonzero"] for row in usable)


@pytest.mark.parametrize("method", ["szvd", "tuned"])
def test_groups_are_whole_windows_or_channels(method):
    X, y = planted(20, 63, 2)
    used = fitted(X, y, method, penalty="group:5", max_features=22).vectors.any(axis=1)
    windows = [used[start : start + 5] for start in range(0, 63, 5)]
    assert all(window.all() or not window.any() for window in windows)
    assert 0 < used.sum() <= 22
    used = fitted(X.reshape(20, 3, 21), y, method, penalty="group").vectors.any(axis=1)
    assert used.tolist() == [True] * 21 + [False] * 42


@pytest.mark.parametrize("method", ["szvd", "tuned"])
def test_the_fused_penalty_gives_bands(method):
    X, y = planted(30, 200, 2, width=15, shift=1.5)
    lengths = {}
    for penalty in ("l1", "fused"):
        model = fitted(X, y, method, penalty=penalty, gamma=0.6)
        lengths[penalty] = len(model.selected) / listing.point_rows(model)[-1]["band"]
    assert lengths["fused"] > 1.5 * lengths["l1"]


def test_a_smooth_difference_is_sparse_in_cosines():
    X, y = planted(30, 64, 2, shift=0)
    X += np.outer(y, np.cos(np.pi * 3 * (np.arange(64) + 0.5) / 64))
    model = fitted(X, y, basis="dct", max_features=1)
    assert (model.selected.tolist(), model.unit) == ([3], "dct coefficient")
    assert accuracy(model, X, y) == 1


def test_plda_is_a_fixed_point_of_its_update():
    X, y = planted(20, 40, 2, shift=2)
    model = fitted(X, y, "plda", gamma=0.1)
    means = np.array([X[y == c].mean(axis=0) for c in (0, 1)])
    assert np.allclose(model.standardise.state["scale"], (X - means[y]).std(axis=0))
    m, w = (means[0] - means[1]) / model.standardise.state["scale"], model.vectors[:, 0]
    pull = m * (m @ w)
    assert angle(np.sign(pull) * np.maximum(np.abs(pull) - 0.05 * (m @ m), 0), w) < 1e-9


@pytest.mark.parametrize("ridge", [None, 0.5])
def test_sda_is_an_elastic_net_of_the_class_scores(ridge):
    X, y = planted(20, 40, 2, shift=2)
    Z = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    l1, l2 = 0.3 * np.abs(Z.T @ (y - 0.5)).max() / 20, (ridge or 10) / 20
    net = ElasticNet(alpha=l1 + l2, l1_ratio=l1 / (l1 + l2), tol=1e-12).fit(Z, y)
    assert angle(fitted(X, y, "sda", gamma=0.3, ridge=ridge).vectors.T, net.coef_) < 1e-9
    assert len(fitted(X, y, "sda", max_features=7).selected) == 7


def test_the_planted_points_are_used_and_speak_for_their_class():
    model = fitted(*planted(80, 300, 2, width=4, shift=1.6))
    assert {2, 3, 4, 5, 10, 11, 12, 13} <= set(model.selected.tolist())
    speaks = {point["index"]: point["speaks_for"] for point in listing.point_rows(model)}
    assert (speaks[2], speaks[10]) == ("0", "1")


@pytest.mark.parametrize(("n", "p", "k"), [(20, 60, 2), (40, 9, 4)])
def test_pls_is_scikit_learns(n, p, k):
    from sklearn.cross_decomposition import PLSRegression

    X, y = planted(n, p, k, width=1, shift=1)
    rotations, loadings = _pls(X, np.eye(k)[y], 5)
    theirs = PLSRegression(5, scale=False, tol=1e-20, max_iter=5000).fit(X, np.eye(k)[y])
    assert np.allclose(loadings @ rotations.T, theirs.coef_, atol=1e-6)


@pytest.mark.parametrize(("n_series", "longest"), [(16, 150), (80, 300), (400, 500)])
def test_sda_takes_long_paths_only_for_many_series(n_series, longest):
    method = Sda(Settings("sda"), Geometry.of(1, 5000), np.full(4, n_series // 4))
    assert method.candidates[-1] == {"loads": longest}
