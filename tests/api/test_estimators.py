import doctest
import inspect
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from aeon.testing.estimator_checking import check_estimator
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import szvd_cli
from szvd_cli import SZVD, SZVDClassifier, load_model

from .. import processes
from ..synthetic import planted


@parametrize_with_checks([SZVD()])
def test_scikit_learns_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or one check skips itself
    check(estimator)


def test_aeons_checks():
    results = check_estimator(SZVDClassifier, raise_exceptions=True, use_first_parameter_set=True)
    assert set(results.values()) == {"PASSED"}


@pytest.mark.parametrize("name", szvd_cli.__all__)
def test_every_public_name_has_an_example_that_runs_and_explains_its_parameters(name):
    public = getattr(szvd_cli, name)
    example = doctest.DocTestParser().get_doctest(public.__doc__, {}, name, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted
    assert not result.failed
    if name not in ("Model", "SzvdError", "SzvdWarning"):
        parameters = inspect.signature(public).parameters
        described = public.__doc__.replace("**", "")
        assert [one for one in parameters if f"    {one} : " not in described] == []
        assert not any(
            "Any" in str(one.annotation)
            for one in parameters.values()
            if "Array" not in str(one.annotation) and "Buffer" not in str(one.annotation)
        )


@pytest.mark.parametrize("method", ["tuned", "szvd"])
@pytest.mark.lowest
def test_the_command_and_the_estimators_give_the_same_model(szvd, coffee, method):
    table = np.loadtxt("train.tsv")
    X, y = table[:, 1:], table[:, 0].astype(int)
    szvd(
        f"fit train.tsv --method {method} --max-features 20 --seed 3",
        *("--transform=none", "--preprocess=none"),
    )
    SZVD(method, max_features=20, random_state=3).fit(X, y).save("a.npz")
    plain = {"features": "none", "preprocess": "none"}
    SZVDClassifier(method, max_features=20, random_state=3, **plain).fit(X[:, None], y).save(
        "b.npz"
    )
    assert Path("a.npz").read_bytes() == Path("b.npz").read_bytes()
    with np.load("model.npz") as of_a_file, np.load("a.npz") as of_an_array:
        unlike = [
            name for name in of_a_file if not np.array_equal(of_a_file[name], of_an_array[name])
        ]
    assert unlike == ["provenance"]


@pytest.mark.lowest
def test_pipelines_and_grid_searches():
    X, y = planted(30)
    pipeline = make_pipeline(StandardScaler(), SZVD())
    search = GridSearchCV(pipeline, {"szvd__max_features": [1, 6]}, cv=2).fit(X, y)
    assert search.best_params_ == {"szvd__max_features": 6}
    assert search.transform(X).shape == (30, 2)


def test_data_frames_and_the_order_of_classes():
    X, y = planted(30)
    frame = pd.DataFrame(X, columns=np.arange(24) * 2.5 + 400)
    words = np.array(["10", "9", "b"])[y]  # sorted one way as text, another as numbers
    estimator = SZVD(max_features=6, preprocess="crop:405:440").fit(frame, words)
    assert estimator.predict(frame.iloc[:, ::-1]).tolist() == words.tolist()
    assert (
        estimator.classes_[estimator.predict_proba(frame).argmax(axis=1)].tolist() == words.tolist()
    )
    assert set(estimator.get_support(indices=True)) <= {2, 3, 4, 8, 9, 10, 14, 15, 16}
    estimator.save("m.npz")
    assert load_model("m.npz").predict(frame.iloc[:, ::-1]).tolist() == words.tolist()


def test_aeons_tags_are_true():
    X, y = planted(18, 48, width=5)
    X = X.reshape(18, 2, 24).copy()
    X[0, 0, 5] = np.nan
    classifier = SZVDClassifier().fit(X, y)
    doubled = [np.repeat(series, 2, axis=1) for series in X[:9]]
    assert classifier.predict([*doubled, *X[9:]]).tolist() == y.tolist()


def test_importing_the_package_is_light():
    script = "import sys; from szvd_cli import load_model; print('sklearn' in sys.modules)"
    assert processes.run([sys.executable, "-c", script], text=True, check=True).stdout == "False\n"
