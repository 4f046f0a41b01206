"""Probabilities and the outlier limit mean what they say on new series."""

import numpy as np
import pytest

from ..synthetic import accuracy, fitted, peaks, planted, scattered

SHRUNK = {"tuned": {"ridge": 10}}


@pytest.mark.parametrize("method", ["tuned", "zvd", "plda"])
def test_probabilities_are_calibrated_where_classes_overlap(method):
    # Uncalibrated, tuned's large ridges are too timid here, and the others are too bold.
    model = fitted(*planted(200, 300, 2, width=40, shift=0.25), method, **SHRUNK.get(method, {}))
    X, y = planted(4000, 300, 2, width=40, shift=0.25, seed=1)
    confidence = model.predict_proba(X).max(axis=1).mean()
    assert confidence == pytest.approx(accuracy(model, X, y), abs=0.05)


def test_pure_noise_gives_no_confidence():
    X, y = planted(60, 100, 2, shift=0)
    assert fitted(X, y).predict_proba(planted(200, 100, 2, shift=0, seed=1)[0]).max(1).mean() < 0.75


def test_outliers_are_flagged_at_the_stated_rate():
    model = fitted(*planted(99, 50))
    fresh = planted(3000, 50, seed=1)[0]
    assert model.false_alarm_rate == 0.05
    assert 0.005 < model.outliers(fresh).mean() < 0.09
    # Damage to points that the model does not use must show too.
    fresh[:, np.setdiff1d(range(50), model.selected)[:5]] += 8
    assert model.outliers(fresh).all()


def test_the_outlier_limit_is_measured_after_steps_that_learn():
    X, y = scattered(*peaks(99))
    model = fitted(X, y, preprocess="msc")
    fresh = scattered(*peaks(2000, seed=1), seed=1)[0]
    assert 0.005 < model.outliers(fresh).mean() < 0.1
    fresh[:, 50] += 0.3 * np.ptp(fresh, axis=1)
    assert model.outliers(fresh).all()


@pytest.mark.slow
def test_a_weak_effect_claims_little_and_a_clear_one_much():
    def claims(shift, seed):
        X, y = planted(400, 100, 2, shift=shift, seed=99)
        probabilities = fitted(*planted(30, 100, 2, shift=shift, seed=seed)).predict_proba(X)
        return probabilities.max(axis=1), probabilities.argmax(axis=1) == y

    sureness, is_right = np.hstack([claims(0.9, seed) for seed in range(20)])
    assert np.mean(sureness > 0.9) < 0.02
    assert abs(sureness.mean() - is_right.mean()) < 0.06
    assert np.median(claims(4, 0)[0]) > 0.97
