"""Features that only stand in for a channel's level or spread are told as that statistic."""

import numpy as np
import pytest

from szvd_cli.explain.contributions import are_equivalent
from szvd_cli.explain.findings import compute_findings, separate_findings
from szvd_cli.steps.describer import FeatureGroup
from szvd_cli.training import assemble

from ..synthetic import fitted, hidden_shape, opened, recordings


def shown(model):
    groups = [finding.feature_group for finding in compute_findings(model).shown]
    return [(group.what, group.channel, group.place) for group in groups]


def test_the_bands_of_a_loud_channel_are_its_spread_also_after_saving():
    X, y = recordings(spread=3)
    model = fitted(X, y, transform="bandpower", max_features=16)
    model.save("a.npz")
    assert shown(model) == shown(opened("a.npz")) == [("the spread", 1, None)]
    assert opened("a.npz").explain(X) == model.explain(X)


def test_a_level_that_differs_everywhere_is_given_no_place():
    X, y = recordings()
    X[:, 2] += 1.0 * y[:, None]
    assert shown(fitted(X, y, "plda", transform="statistics", gamma=0))[0] == ("the mean", 2, None)


def test_a_roughness_that_differs_everywhere_is_given_no_place():
    X, y = recordings(channels=2)
    X[y == 1, 1] = np.random.default_rng(1).permuted(X[y == 1, 1], axis=1)  # same level and spread
    found = compute_findings(fitted(X, y, "plda", transform="statistics", gamma=0)).passing
    groups = [one.feature_group for one in found]
    assert [group.place for group in groups if group.what == "the roughness"] == [None]


def test_the_bands_of_one_rhythm_are_one_finding():
    model = fitted(*recordings(cycles=0.1), "plda", transform="bandpower", gamma=0)
    first, *_ = compute_findings(model).passing
    parts = [
        one for one in separate_findings(model) if one.strongest in first.feature_group.features
    ]
    assert len(parts) > 1
    assert first.share == pytest.approx(sum(one.share for one in parts), abs=0.02)


def test_a_spread_that_differs_in_one_quarter_keeps_its_place():
    X, y = recordings()
    X[y == 1, 0, 150:] *= 3
    model = fitted(X, y, "plda", transform="statistics", gamma=0)
    groups = [one.feature_group for one in compute_findings(model).passing]
    assert (150, 199) in [group.place for group in groups]
    assert {group.statistic for group in groups} == {None}


def test_a_shape_is_no_proxy_though_it_raises_the_spread():
    assert fitted(*hidden_shape()[:2], transform="patterns").proxies is None


def test_a_rhythm_is_still_named_in_a_loud_channel():
    X, y = recordings(cycles=0.2)
    X[y == 1, 1] *= 1.5
    found = compute_findings(fitted(X, y, transform="bandpower")).shown
    bands = [one.feature_group.band for one in found if one.feature_group.band]
    assert any(low < 0.2 < high for low, high in bands)


def test_proxies_change_no_prediction(monkeypatch):
    X, y = recordings(20, 100, spread=3)
    model = fitted(X, y, transform="auto")
    monkeypatch.setattr(assemble, "find_proxies", lambda *_: None)
    assert model.proxies
    assert np.array_equal(model.predict_proba(X), fitted(X, y, transform="auto").predict_proba(X))


def band(low, high, channel=0):
    return FeatureGroup("power", [0], channel=channel, band=(low, high), is_summary=True)


def shape(what, n_points, place, rhythm=0.0):
    return FeatureGroup(what, [0], channel=0, n_points=n_points, place=place, rhythm=rhythm)


@pytest.mark.parametrize(
    ("one", "other", "is_one_thing"),
    [
        (band(0.1, 0.2), band(0.12, 0.21), True),
        (band(0.1, 0.2), band(0.12, 0.21, channel=1), False),
        (band(0.1, 0.2), band(0.19, 0.3), False),
        (band(0.1, 0.11), band(0.0, 0.5), False),
        (band(0.1, 0.2), shape("a rhythm", 30, None, 0.15), True),
        (band(0.1, 0.2), shape("a rhythm", 30, None, 0.3), False),
        (band(0.1, 0.2), shape("a peak", 30, None), False),
        (shape("a peak", 10, (5, 14)), shape("a peak", 14, (4, 17)), True),
        (shape("a peak", 10, (5, 14)), shape("a peak", 10, (40, 49)), False),
        (shape("a peak", 10, (5, 14)), shape("a dip", 10, (5, 14)), False),
    ],
)
def test_what_a_person_would_call_one_thing(one, other, is_one_thing):
    assert are_equivalent(one, other) == are_equivalent(other, one) == is_one_thing
