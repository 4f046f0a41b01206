"""The three faces take the same input, and speak Python."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectFromModel

from szvd_cli import SZVD, Model, SZVDClassifier, SzvdError, SzvdWarning, load_model
from szvd_cli.errors import python_errors
from szvd_cli.messages import Message

from ..synthetic import planted

X, Y = planted(30)
WORDS = np.array(["a", "b", "c"])[Y]
FRAME = pd.DataFrame(X, columns=np.arange(24) * 2.5 + 400)


def loaded(X, y):
    SZVD().fit(X, y).save("m.npz")
    return load_model("m.npz")


FACES = {"SZVD": SZVD().fit, "SZVDClassifier": SZVDClassifier().fit, "a loaded model": loaded}
faces = pytest.mark.parametrize("fit", FACES.values(), ids=FACES)


@faces
@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame.iloc[:, ::-1],
        lambda frame: frame.astype("Float64"),
        lambda frame: pd.concat([pd.Series(WORDS, name="id"), frame], axis=1),
        lambda frame: frame.to_numpy(),
    ],
    ids=["reversed", "nullable", "with ids", "an array"],
)
def test_a_frame_in_any_form_gets_the_same_answers(fit, form):
    model = fit(FRAME, WORDS)
    with warnings.catch_warnings(action="error"):
        assert np.array_equal(model.predict_proba(form(FRAME)), model.predict_proba(FRAME))


def test_a_loaded_model_leaves_out_numeric_ids_and_labels():
    frame = FRAME.assign(sample=range(30), label=Y)
    assert loaded(FRAME, WORDS).predict(frame).tolist() == WORDS.tolist()
    assert isinstance(loaded(FRAME, WORDS), Model)


@faces
def test_masks_and_missing_values_are_gaps_with_a_warning(fit):
    gappy = X.copy()
    gappy[:, 3] = np.nan
    masked = np.ma.masked_greater(np.nan_to_num(gappy, nan=1e6), 1e5)
    with pytest.warns(SzvdWarning, match="interpolated 30 missing values"):
        model = fit(masked, WORDS)
    wanted = fit(gappy, WORDS).predict_proba(gappy)
    for form in (masked, pd.DataFrame(gappy).astype("Float64")):
        with pytest.warns(SzvdWarning, match="interpolated 30 missing values"):
            assert np.array_equal(model.predict_proba(form), wanted)


def test_a_shorter_series_is_never_stretched_in_silence():
    with pytest.warns(SzvdWarning, match="resampled 30 series to 24"):
        SZVDClassifier().fit(X, Y).predict(X[:, :20])
    with pytest.raises(SzvdError, match="have 20 points"):
        SZVDClassifier().fit(FRAME, Y).predict(X[:, :20])


@pytest.mark.parametrize("estimator", [SZVD, SZVDClassifier])
@pytest.mark.parametrize(("dtype", "kind"), [("boolean", "b"), ("Int64", "i"), ("string", "O")])
def test_nullable_labels_come_back_as_they_were(estimator, dtype, kind):
    values, y = planted(20, k=2)
    labels = pd.Series(y).astype(dtype)
    predicted = estimator().fit(values, labels).predict(values)
    assert (predicted.dtype.kind, predicted.tolist()) == (kind, labels.tolist())
    labels[4] = pd.NA
    with pytest.raises(SzvdError, match="entry 5 is missing"):
        estimator().fit(values, labels)


@pytest.mark.parametrize("estimator", [SZVD, SZVDClassifier])
@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"features": "shapes"}, "features must be one of"),
        ({"random_state": -1}, "random_state must be"),
        ({"max_features": 1.5}, "max_features must be"),
        ({"method": "zvd", "gamma": 1}, "gamma does not apply to method='zvd'"),
        ({"features": "patterns", "basis": "dct"}, "features='patterns' gives"),
        ({"preprocess": "smooth"}, "preprocess: 'smooth' is not a step"),
    ],
)
def test_errors_name_the_parameter(estimator, parameters, words):
    with pytest.raises(SzvdError, match=words) as caught:
        estimator(**parameters).fit(X, Y)
    assert "--" not in str(caught.value)


def test_advice_for_the_command_line_alone_is_left_out():
    with pytest.warns(SzvdWarning) as caught:
        SZVD().fit(*planted(3))
    assert any(str(one.message).endswith("Add series to the classes.") for one in caught)
    X, y = planted(20, 100, 2)
    with pytest.warns(SzvdWarning, match="give groups"):
        SZVD().fit(np.repeat(X, 2, axis=0), np.repeat(y, 2))


@pytest.mark.parametrize("label", ["wild--type", "{--gamma}", "--method szvd"])
def test_users_text_is_never_taken_for_an_option(label):
    X, y = planted(9, k=2)
    labels = np.array(["a", "b", label])[np.r_[y[:-1], 2]]
    with pytest.warns(SzvdWarning) as caught:
        SZVD().fit(X, labels)
    assert any(f"Class '{label}': too small" in str(one.message) for one in caught)
    with pytest.raises(SzvdError) as error:
        SZVD(preprocess=label).fit(X, y)
    assert str(error.value).startswith(f"preprocess: '{label}' is not a step")


def test_an_error_from_another_process_names_the_parameter_too():
    error = pickle.loads(pickle.dumps(SzvdError(Message("Raise {--max-iter}."))))
    assert str(error) == "Raise --max-iter."
    with pytest.raises(SzvdError, match="Raise max_iter"), python_errors():
        raise error


@pytest.mark.parametrize("estimator", [SZVD, SZVDClassifier])
def test_warnings_are_of_a_fitting_class_and_remarks_are_none(estimator):
    with pytest.warns(ConvergenceWarning, match="Raise max_iter, or loosen tol"):
        estimator("szvd", max_iter=2).fit(*planted(12))
    with pytest.warns(SzvdWarning, match="chance"):
        estimator().fit(*planted(30, shift=0))
    with warnings.catch_warnings(action="error", category=SzvdWarning):
        assert "raw points" in estimator(features="auto").fit(X[:, :11], Y).notices_[0]


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize(
    "parameters",
    [{}, {"method": "plda"}, {"basis": "haar"}, {"preprocess": "detrend,savgol:5:2:1,crop:2:20"}],
)
def test_a_linear_rule_has_coefficients(k, parameters):
    values, y = planted(31, k=k, shift=2)
    estimator = SZVD(**parameters).fit(values + 5, np.array(["9", "10", "b"])[y])
    new = planted(50, k=k, shift=1, seed=1)[0] + 5
    scores = estimator.decision_function(new)
    assert np.allclose(scores.reshape(50, -1), new @ estimator.coef_.T + estimator.intercept_)
    best = (scores > 0).astype(int) if k == 2 else scores.argmax(axis=1)
    assert np.array_equal(estimator.classes_[best], estimator.predict(new))


@pytest.mark.parametrize("preprocess", [None, "snv,crop:2:22"])
def test_select_from_model(preprocess):
    estimator = SZVD(max_features=0.25, preprocess=preprocess).fit(X, Y)
    assert hasattr(estimator, "coef_") == (preprocess is None)
    assert np.array_equal(estimator.feature_importances_ > 0, estimator.get_support())
    assert estimator.feature_importances_.sum() == pytest.approx(1)
    kept = SelectFromModel(estimator, threshold=1e-9).fit(X, Y).get_support()
    assert np.array_equal(kept, estimator.get_support())
    assert kept.sum() == (5 if preprocess else 6)
