"""Models of one class, on spectra and recordings whose truth is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import szvd_cli
from szvd_cli.core.outliers import LowRankMahalanobis
from szvd_cli.data.dataset import Dataset

from ..compiled import CC, answers_in_c
from ..stops import stops
from ..synthetic import ROOT

AXIS = np.linspace(1000, 1800, 200)
SAMPLES = ROOT / "sample_data"


def peak(at, width=12):
    return np.exp(-0.5 * ((AXIS - at) / width) ** 2)


def oils(n, seed, foreign=0.0, at=1560):
    rng = np.random.default_rng(seed)
    amounts = rng.normal(1, 0.05, (n, 3))
    X = amounts @ [peak(1160, 30), peak(1460), peak(1740)] + foreign * peak(at)
    X = rng.uniform(0.7, 1.3, (n, 1)) * (X + 0.003 * rng.standard_normal(X.shape))
    return pd.DataFrame(X, columns=[f"{one:.2f}" for one in AXIS])


def hum(n, seed, tone=0.0, hertz=31):
    rng, t = np.random.default_rng(seed), np.arange(1000) / 100
    X = np.sin(2 * np.pi * 9 * t + rng.uniform(0, 6, (n, 1, 1))) + 0.3 * rng.standard_normal(
        (n, 2, 1000)
    )
    X[:, 1] += tone * np.sin(2 * np.pi * hertz * t)
    return list(X)


@pytest.fixture(scope="module")
def oil():
    return szvd_cli.fit(oils(40, 0), one_class="olive")


@pytest.fixture(scope="module")
def machine():
    return szvd_cli.fit(hum(8, 0), one_class="healthy", window="2s", rate=100)


@pytest.mark.parametrize("n", [12, 60])
def test_about_one_new_member_in_twenty_is_refused(n):
    models = [szvd_cli.fit(oils(n, seed), one_class="olive") for seed in range(12)]
    refused = [np.mean(model.predict(oils(200, 99)) == "other") for model in models]
    assert 0.01 < np.mean(refused) < 0.09


def test_replicates_are_held_out_together():
    """Otherwise each would be judged beside its copies, and the limit would be too tight."""
    rng = np.random.default_rng(0)

    def samples(n, seed):
        own = oils(n, seed) + np.cumsum(0.004 * rng.standard_normal((n, 200)), axis=1)
        return own.loc[own.index.repeat(4)] + 1e-4 * rng.standard_normal((4 * n, 200))

    model = szvd_cli.fit(samples(20, 0), groups=np.arange(80) // 4, one_class="olive")
    assert np.mean(model.predict(samples(100, 1)) == "other") < 0.15


@pytest.mark.parametrize("at", [1060, 1560, 1700])
def test_a_foreign_peak_is_refused_and_is_the_first_reason(oil, at):
    for one in oil.explain(oils(5, 1, 0.08, at)):
        first = one["reasons"][0]
        assert one["label"] == "other"
        assert first["from"] < at < first["to"]
        assert first["deviations"] > 3


@pytest.mark.parametrize("hertz", [17, 31, 44])
def test_a_new_tone_is_refused_and_is_the_first_reason(machine, hertz):
    for one in machine.explain(hum(1, 1, 0.7, hertz)):
        first = one["reasons"][0]
        assert (one["label"], first["channel"]) == ("other", 2)
        assert first["low_frequency"] < hertz < first["high_frequency"]


def test_a_flat_series_is_other_and_a_saved_model_answers_alike(oil, machine):
    for model, X in (
        (oil, oils(9, 1, 0.01) * np.r_[0, [1] * 8][:, None]),
        (machine, [0 * hum(1, 1)[0], *hum(2, 1)]),
    ):
        model.save("m.npz")
        labels = szvd_cli.load_model("m.npz").predict(X)
        assert labels.tolist() == model.predict(X).tolist()
        assert labels[0] == "other"


def test_other_classes_take_no_part_and_are_counted(szvd):
    both = szvd.json(f"fit {SAMPLES}/coffee --one-class arabica -o both.npz")
    szvd(f"fit {SAMPLES}/coffee/arabica --one-class arabica -o alone.npz")
    assert both["refused_by_class"][1] == {"class": "robusta", "n": 14, "refused": 14}
    assert both["expected_error_interval"][0] <= both["expected_error_rate"] < 0.15
    one, other = (
        szvd(f"predict {name}.npz {SAMPLES}/coffee_new --outliers").stdout
        for name in ("both", "alone")
    )
    assert one == other


def test_validate_report_and_inspect(szvd):
    szvd(f"fit {SAMPLES}/coffee --one-class arabica")
    found = szvd.json(f"validate model.npz {SAMPLES}/coffee_new --plot distances.png")
    labels = [row["label"] for row in szvd.json(f"predict model.npz {SAMPLES}/coffee_new")]
    assert found["sensitivity"] == pytest.approx(labels[:3].count("arabica") / 3)
    assert found["specificity"] == pytest.approx(labels[3:].count("other") / 3)
    for number, first in enumerate(
        [f"model.npz {SAMPLES}/coffee_new", f"{SAMPLES}/coffee --one-class arabica"]
    ):
        assert szvd.json(f"report {first} -o {number}.html")["specificity"] == 1
        assert "score distance" in Path(f"{number}.html").read_text()
    rows = szvd.json(f"inspect model.npz {SAMPLES}/coffee_new --plot why.png")["series"]
    assert [row["label"] for row in rows] == labels
    assert [bool(row["reasons"]) for row in rows] == [label == "other" for label in labels]
    assert szvd.json("inspect model.npz")["classes"] == ["arabica", "other"]


def test_a_single_recording_will_do_and_a_fault_is_an_event():
    model = szvd_cli.fit([np.hstack(hum(10, 0))], one_class="healthy", window="2s", rate=100)
    log = np.hstack([*hum(2, 1), *hum(1, 2, 0.7), *hum(2, 3)])
    events = [(one["label"], one["from"]) for one in model.events([log])]
    assert events == [("healthy", 0), ("other", 20), ("healthy", 30)]


def test_another_instrument_is_adapted_to_without_labels(oil):
    def elsewhere(spectra):
        return spectra + 0.05 * peak(1300, 60) * spectra.max(axis=1).to_numpy()[:, None]

    assert np.mean(oil.predict(elsewhere(oils(50, 1))) == "other") > 0.9
    adapted = oil.adapt(elsewhere(oils(5, 2)))
    assert np.mean(adapted.predict(elsewhere(oils(50, 1))) == "other") < 0.15
    assert (adapted.predict(elsewhere(oils(9, 3, 0.1))) == "other").all()


@pytest.mark.parametrize(
    "line",
    [
        *(
            f"fit DATA --one-class arabica {more}"
            for more in ("--max-features 4", "--method sda", "--transform patterns")
        ),
        "report DATA --one-class arabica --permutations 9",
        "compare DATA --one-class arabica",
        "predict model.npz DATA --proba",
        "predict model.npz DATA --threshold other=0.3",
    ],
)
def test_what_needs_two_classes_says_so(szvd, oil, line):
    oil.save("model.npz")
    assert "two classes" in szvd.error(line.replace("DATA", f"{SAMPLES}/coffee"), status=2)


def test_the_errors_name_the_option():
    for y, options in ((["a"] * 9, {}), (["a"] * 9, {"one_class": "b"})):
        with stops() as stop:
            szvd_cli.fit(oils(9, 0), y, **options)
        assert "one_class" in stop.options


def test_widening_adds_to_the_covariance_even_where_it_is_below_the_noise():
    rng = np.random.default_rng(0)
    directions = np.linalg.qr(rng.standard_normal((9, 2))).Q.T
    distance = LowRankMahalanobis(np.ones(9), directions, np.array([30, 0.2, 1.0]))
    rows, X = 5 * rng.standard_normal((2, 9)), rng.standard_normal((4, 9))
    covariance = np.eye(9) + directions.T * [29, -0.8] @ directions + rows.T @ rows
    right = np.sqrt(np.vecdot(X @ np.linalg.inv(covariance), X))
    assert np.allclose(np.hypot(*distance.widened(rows).parts(X).T), right)


@pytest.mark.skipif(not CC, reason="needs a C compiler")
def test_c_answers_as_python_does(oil, machine):
    spectra = np.concatenate([oils(6, 1, size).to_numpy()[:, None] for size in (0, 0.01, 0.03)])
    windows = np.concatenate([np.array(hum(6, 1, size))[..., :200] for size in (0, 0.2, 0.6)])
    for model, X in ((oil._fitted, spectra), (machine._fitted, windows)):
        labels, found = answers_in_c(model, X)
        expected = model.probabilities(model.scores(model.prepare(Dataset(X))))
        assert np.allclose(found, expected, atol=0.005)
        assert labels.tolist() == expected.argmax(axis=1).tolist()
        assert set(labels) == {0, 1}


@pytest.mark.parametrize(("usual", "changed"), [(1.5, 1.9), (0, 20)])
def test_a_change_in_what_never_varied_counts(usual, changed):
    table = pd.DataFrame(
        np.random.default_rng(0).lognormal(size=(30, 3)), columns=["urea", "citrate", "lactate"]
    )
    model = szvd_cli.fit(table.assign(valine=usual), one_class="ok")
    assert set(model.predict(table.assign(valine=changed))) == {"other"}
    with stops():
        szvd_cli.fit(np.ones((9, 1)) * AXIS, one_class="ok")
