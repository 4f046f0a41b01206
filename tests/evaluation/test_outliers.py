"""A model says when it cannot judge, says why, and keeps quiet about ordinary series."""

import re
import warnings

import numpy as np
import pytest

from szvd_cli import SZVD, SZVDClassifier, SzvdWarning
from szvd_cli.data.dataset import Dataset
from szvd_cli.evaluation.predictor import Predictor, score_at_once
from szvd_cli.messages import NoticeKind
from szvd_cli.training.outliers import conformal_limits

from ..methods.test_drift import spectra
from ..synthetic import fitted, write


def vibration(n, seed, unsteady=0.0):
    """Two channels of noise, of which the first hums in class 1."""
    rng = np.random.default_rng(seed)
    y = np.arange(n) % 2
    X = rng.standard_normal((n, 2, 128))
    X[:, 0] += 2 * y[:, None] * np.sin(0.8 * np.arange(128) + rng.uniform(0, 7, (n, 1)))
    X[y == 1] *= np.exp(unsteady * rng.standard_normal((y.sum(), 1, 1)))
    return X, y


@pytest.fixture(scope="module")
def model():
    return fitted(*vibration(60, 0), transform="bandpower", max_features=2)


def said(model, X):
    return " ".join(map(str, score_at_once(model, Dataset(X))[1]))


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda x: 0 * x + 9.81, "It is flat in channel 2. Check the sensor"),
        (lambda x: np.clip(x, -0.4, 0.4), "It is saturated in channel 2"),
        (lambda x: 10 * x, "It is about 10 times as large as usual in channel 2. Check the units"),
        (lambda x: x / 50, "It is about 50 times smaller than usual in channel 2"),
        (lambda x: x + 20, "It is at another level in channel 2"),
    ],
)
def test_a_fault_is_named_even_in_a_channel_that_the_model_ignores(model, fault, words):
    X, _ = vibration(20, 1)
    assert not said(model, X)
    X[6, 1] = fault(X[6, 1])
    notice = said(model, X)
    assert "1 of 20 series is unlike the training data" in notice
    assert f"? in place of a label: series 7. {words}" in notice


def test_a_new_rhythm_of_the_usual_loudness_is_caught_in_the_features():
    model = fitted(*vibration(60, 0), transform="bandpower")
    X, _ = vibration(40, 1)
    X[:, 0] = 0.3 * X[:, 1] + 1.35 * np.sin(2.5 * np.arange(128))
    assert "40 of 40 series are unlike" in said(model, X)


def test_a_class_that_varies_more_does_not_take_all_the_false_alarms():
    model = fitted(*vibration(300, 0, unsteady=0.5), transform="statistics,bandpower")
    X, y = vibration(2000, 1, unsteady=0.5)
    flagged = model.outliers(X)
    assert 0.01 < flagged[y == 0].mean() < 0.09
    assert 0.01 < flagged[y == 1].mean() < 0.09


def test_each_class_has_limits_of_its_own():
    def draw(seed):
        logs = np.random.default_rng(seed).normal(0, np.where(y, 0.4, 0.1)[:, None], (len(y), 3))
        return np.exp(logs + np.where(y, 3, 2)[:, None])

    y = np.arange(4000) % 2
    limits = conformal_limits(draw(0), y, 2).by_class
    flagged = (draw(1) > limits[y]).any(axis=1)
    assert [flagged[y == c].mean() for c in (0, 1)] == pytest.approx([0.05, 0.05], abs=0.03)


def test_many_outliers_get_a_notice_though_none_is_far_out(model):
    X, _ = vibration(40, 1)
    X[:, 1] *= 1.4
    batch, notices = score_at_once(model, Dataset(X))
    assert batch.distances.max() < model.outlier_detector.far_out
    assert len(notices) >= 1
    assert not said(model, X[:2])


def test_drift_that_is_allowed_for_makes_no_outliers():
    later, _ = spectra(100, 1, shift=0.2, gain=0.03, offset=0.01)
    assert fitted(*spectra(40, 0)).outliers(later).mean() < 0.2
    assert fitted(*spectra(40, 0), drift=0).outliers(later).mean() > 0.8


def test_a_stream_gets_its_notice_at_once_and_once_for_each_spell(model):
    X, _ = vibration(400, 1)
    X[50:150, 1] = X[300:, 1] = 0
    notices = []
    predictor = Predictor(model, lambda *some: notices.extend(some), "the data", is_endless=True)
    batches = predictor.score(Dataset(X[i : i + 1]) for i in range(len(X)))
    counts = [len(notices) for _ in batches]
    assert np.flatnonzero(np.diff(counts, prepend=0)).tolist() == [50, 300]
    assert not predictor.closing_notices()


@pytest.fixture
def files():
    X, y = spectra(40, 0)
    fitted(X, y).save("m.npz")
    X, y = spectra(6, 3)
    write("ordinary.tsv", np.column_stack([y, X]))
    X[3:] = np.random.default_rng(0).permuted(X[3:], axis=1)
    write("odd.tsv", np.column_stack([y, X]))
    write("groups.tsv", [[group, *x] for group, x in zip("aaaabb", X)])


@pytest.mark.parametrize("command", ["predict", "validate", "inspect"])
def test_each_command_gives_the_notice_unasked(szvd, files, command):
    assert "unlike" not in szvd(f"{command} m.npz ordinary.tsv").stderr
    result = szvd(f"{command} m.npz odd.tsv")
    (notice,) = result.fields(NoticeKind.OUTLIERS)
    assert (notice["source"], notice["count"], notice["among"]) == ("odd.tsv", 3, "6 series")
    assert notice["names"] == "line 4, line 5 and line 6"
    assert "unlike" not in result.stdout


def test_unknown_takes_the_place_of_an_outliers_class(szvd, files):
    result = szvd("predict m.npz odd.tsv --unknown other --force")
    assert result.stdout.split() == ["0", "1", "0", "other", "other", "other"]
    assert re.search(r"\b3\b.*'other'", result.stderr)
    rows = szvd.json("predict m.npz groups.tsv --group-column 1 --by-group --unknown other")
    assert [row["label"] == "other" for row in rows] == [False, True]
    assert "needs a label" in szvd.error("predict m.npz odd.tsv --unknown", "", status=2)


@pytest.mark.parametrize("face", [SZVD, SZVDClassifier])
def test_python_gets_a_warning(face):
    estimator = face().fit(*spectra(40, 0))
    X, _ = spectra(4, 3)
    for predict in (estimator.predict, estimator.predict_proba, estimator.model_.predict):
        with pytest.warns(
            SzvdWarning, match="about 100 times as large.*(Model.outliers|force=True)"
        ):
            predict(100 * X)
    with warnings.catch_warnings(action="error"):
        estimator.predict(X)
        assert estimator.model_.outliers(100 * X).all()


def test_a_distance_below_its_least_limit_uses_up_no_false_alarm():
    rng = np.random.default_rng(0)
    in_features, in_channels = np.exp(rng.normal([[0.3], [-3]], [[0.2], [0.01]], (2, 199)))
    in_channels[:15] *= 5  # far from the others, and still harmless
    distances = np.c_[np.zeros(199), in_features, in_channels]
    limits = conformal_limits(distances, np.zeros(199, dtype=int), 1)
    assert 7 <= (distances > limits.by_class).any(axis=1).sum() <= 10
