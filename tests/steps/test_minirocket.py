import re
import sys

import numba
import numpy as np
import pytest

from szvd_cli import load_model
from szvd_cli.steps import minirocket
from szvd_cli.steps.base import Geometry

from .. import processes
from ..synthetic import accuracy, dataset, fitted, labelled, planted, shifting, write


def learnt(X, seed=0):
    return minirocket.MiniRocket(Geometry.of(*X.shape[1:]), len(X), seed).fit(
        dataset(X, [0] * len(X))
    )[0]


@pytest.mark.parametrize(("channels", "length"), [(1, 9), (1, 100), (4, 50)])
def test_our_transform_agrees_with_aeons(channels, length):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((16, channels, length)).cumsum(axis=2)
    rocket = learnt(X[:8])
    kept = rng.choice(rocket.n_offered, 800, replace=False)
    difference = np.abs(rocket.keep(kept).apply(X) - rocket.apply(X)[..., kept])
    assert difference[8:].max() < 1e-6
    # A bias is a quantile of a training series, so there rounding may tip a tie.
    assert np.mean(difference > 1e-6) < 1e-3


@pytest.mark.parametrize("channels", [1, 3])
def test_shifting_patterns_are_learnt_from_few_features(channels):
    model = fitted(*shifting(channels=channels), transform="minirocket", max_features=20)
    assert len(model.feature_step.state["biases"]) == len(model.vectors) <= 20
    assert accuracy(model, *shifting(100, channels=channels, seed=1)) > 0.95


def test_each_fold_learns_its_own_biases(monkeypatch):
    sizes, real = [], minirocket._fit_aeons
    monkeypatch.setattr(
        minirocket, "_fit_aeons", lambda X, seed: sizes.append(len(X)) or real(X, seed)
    )
    fitted(*shifting(), transform="minirocket", max_features=5)
    assert sizes == [30] + [24] * 5


def test_kernels_are_seeded_and_leave_the_global_generator_alone():
    X, state = shifting()[0], np.random.get_state()[1]  # noqa: NPY002
    first, again, other = (learnt(X, seed).state["biases"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert np.array_equal(np.random.get_state()[1], state)  # noqa: NPY002


def test_responses_lie_where_the_pattern_is():
    X, y = planted(30, 90, 2, shift=0)
    X[y == 1, 60:75] += 6 * (-1) ** np.arange(15)
    responses = fitted(X, y, transform="minirocket").feature_step.state["responses"][1]
    assert responses[60:75].mean() > 3 * np.abs(responses[:40]).mean()


@pytest.mark.slow
def test_a_model_is_explained_and_applied_without_aeon(szvd):
    X, y = shifting()
    szvd("fit --transform minirocket", write("shifts.tsv", labelled(X[:, 0], y)))
    report = szvd.json("inspect model.npz --plot where.png")
    assert report["n_features"] == 80
    assert sum(scale["n_features"] for scale in report["time_scales"]) == report["n_selected"]
    assert "The shape of kernel" in szvd("inspect model.npz").stdout
    script = (
        "import sys, numpy, szvd_cli\n"
        "print(*szvd_cli.load_model('model.npz').predict(numpy.loadtxt('shifts.tsv')[:, 1:]))\n"
        "assert not {'aeon', 'numba', 'scipy'} & set(sys.modules)"
    )
    printed = processes.run([sys.executable, "-c", script], text=True, check=True).stdout
    assert printed.split() == load_model("model.npz").predict(X).tolist() == list(map(str, y))


def test_short_series(szvd):
    write("d.tsv", labelled(*planted(12, 8, 2, width=1)))
    assert re.search(r"9 points.* 8 ", szvd.error("fit d.tsv --transform minirocket"))


@pytest.mark.slow
def test_compiling_is_announced_when_it_happens(szvd, monkeypatch):
    X, y = shifting(10, 30)
    command = f"fit {write('d.tsv', labelled(X[:, 0], y))} --transform minirocket"
    szvd(command)
    assert "Compiling" not in szvd(command).stderr
    real = minirocket._fit_aeons

    def compiling(X, seed):
        numba.njit(lambda: 1)()
        return real(X, seed)

    monkeypatch.setattr(minirocket, "_fit_aeons", compiling)
    assert szvd(command).stderr.count("Compiling MiniROCKET") == 1
