from dataclasses import replace

import numpy as np

from szvd_cli.model import explain

from ..made import fitted, planted


def test_stability_counts_the_band_and_nearby_its_neighbours_in_the_same_channel():
    X, y = planted(20, 400, 2, shift=0)
    X[:, 199] += 20 * y  # the last point of the first channel
    model = fitted(X.reshape(20, 2, 200), y, max_features=1)
    in_folds = np.zeros((5, 400), dtype=bool)
    in_folds[range(5), [199, 198, 197, 196, 200]] = True
    model = replace(model, chosen_in_folds=in_folds)
    (band,) = explain.bands(model, explain.points(model))
    assert (band["index"], band["stability"], band["stability_nearby"]) == (199, 0.2, 0.6)


def test_a_band_does_not_run_from_one_channel_into_the_next():
    X, y = planted(40, 60, 2, shift=0)
    X[:, 28:32] += 3 * y[:, None]
    model = fitted(X.reshape(40, 2, 30), y, max_features=4)
    bands = explain.bands(model, explain.points(model))
    assert [(b["channel"], b["from"], b["to"]) for b in bands] == [(1, "29", "30"), (2, "1", "2")]
