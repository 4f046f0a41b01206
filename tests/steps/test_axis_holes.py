"""Nothing reaches across a hole in the axis."""

import numpy as np
import pytest

from szvd_cli.core.scatter import Scatter
from szvd_cli.data.axis import Axis
from szvd_cli.data.schema import schema_of
from szvd_cli.methods.base import TrainingSet
from szvd_cli.methods.tuned.order import in_screen_order
from szvd_cli.steps.patterns.transform import Patterns
from szvd_cli.steps.registry import preprocessing_pipeline
from szvd_cli.steps.summaries.statistics import Statistics

from ..synthetic import dataset

AXIS = np.r_[1000:1400:10, 2700:3000:10, 3500:3530:10]
PIECES = [slice(0, 40), slice(40, 70), slice(70, 73)]
X = np.random.default_rng(0).standard_normal((12, len(AXIS))).cumsum(axis=1)
Y = np.arange(12) % 2


def prepared(values, steps, axis=AXIS):
    data = dataset(values, Y, axis=Axis.headed([f"{x:g}" for x in axis], "time (ms)"))
    pipeline, result = preprocessing_pipeline(schema_of(data, []), steps).fit(data)
    return pipeline.geometry, result


@pytest.mark.parametrize(
    "steps",
    [None, "savgol:5:2:1", "savgol:35:3", "detrend", "baseline", "bandpass:5:20", "despike"],
)
def test_what_a_filter_gives_on_one_side_does_not_depend_on_the_other(steps):
    values = X.copy()
    values[0, 40] = np.nan
    other = values.copy()
    other[:, PIECES[0]] = 80 * np.arange(40)
    geometry, one = prepared(values, steps)
    assert geometry.pieces == PIECES
    assert np.allclose(one.X[..., 40:], prepared(other, steps)[1].X[..., 40:])


def test_drop_makes_a_hole_however_narrow():
    axis = np.arange(100, 173)
    geometry, slopes = prepared(
        np.tile(axis + 50.0 * (axis > 130), (12, 1)), "drop:130:130,savgol:5:2:1", axis
    )
    assert geometry.axis.tolist() == [x for x in axis if x != 130]
    assert np.allclose(slopes.X, 1)


@pytest.mark.parametrize("family", [Patterns, Statistics])
def test_no_feature_spans_a_hole_or_sees_beyond_it(family):
    geometry, data = prepared(X, None)
    step, features = family(geometry, 12).fit(data)
    other = data.X.copy()
    other[..., 45:65] = other[..., 64:44:-1].copy()
    changes = np.abs(step.apply(other) - features).max(axis=(0, 1))
    on_the_first_side = []
    for j in range(0, len(changes), 7):
        if family is Patterns:
            first, end = step.state["ranges"][j] * step.view(j).step - [0, step.view(j).step]
            end += step.width(j)
        else:
            first, end = step.state["spans"][j]
        assert any(piece.start <= first and end <= piece.stop for piece in PIECES)
        on_the_first_side += [changes[j]] * bool(end <= 40)
    assert np.mean(on_the_first_side) < 0.01 * changes.mean() + 1e-3


def test_jitter_does_not_take_the_step_at_a_hole_for_a_slope():
    geometry, _ = prepared(X, None)
    Z = X - X.mean(axis=0)
    means = np.where(AXIS > 2000, 1000.0, 0.0)
    training = TrainingSet(Z, Scatter(Z, Y), means, np.ones(len(AXIS)))
    (with_slopes,) = in_screen_order(training, np.array([38, 39, 40, 41]), [0.02], geometry).factors
    assert np.abs(with_slopes).max() < 5
