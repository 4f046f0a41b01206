from dataclasses import replace

import numpy as np
import pytest

from szvd_cli.explain import listing
from szvd_cli.io.metadata.axes import holes

from ..synthetic import fitted, labelled, planted, write


def test_stability_counts_the_band_and_nearby_its_neighbours_in_the_same_channel():
    X, y = planted(20, 400, 2, shift=0)
    X[:, 199] += 20 * y  # the last point of the first channel
    model = fitted(X.reshape(20, 2, 200), y, max_features=1)
    in_folds = np.zeros((5, 400), dtype=bool)
    in_folds[range(5), [199, 198, 197, 196, 200]] = True
    model = replace(model._fitted, chosen_in_folds=in_folds)
    (band,) = listing.band_rows(model, listing.point_rows(model))
    assert (band["index"], band["stability"], band["stability_nearby"]) == (199, 0.2, 0.6)


def test_a_band_does_not_run_from_one_channel_into_the_next():
    X, y = planted(40, 60, 2, shift=0)
    X[:, 28:32] += 3 * y[:, None]
    model = fitted(X.reshape(40, 2, 30), y, max_features=4)
    bands = listing.band_rows(model, listing.point_rows(model))
    assert [(b["channel"], b["from"], b["to"]) for b in bands] == [(1, "29", "30"), (2, "1", "2")]


def test_a_band_speaks_for_the_class_that_the_whole_of_it_does():
    X, y = planted(20, 30, 2, shift=0)
    X[:, 10:15] += 4 * y[:, None]
    model = fitted(X, y, "szvd", gamma=0.5)
    vectors = np.zeros((30, 1))
    vectors[10:15, 0] = [-0.5, 0.4, 0.4, 0.4, 0.4]  # the heaviest point only corrects the others
    rule = model.rule._replace(vectors=vectors, centroids=np.array([[-1.0], [1.0]]))
    model = replace(model._fitted, rule=rule, coefficients=vectors)
    points = listing.point_rows(model)
    assert points[0]["speaks_for"] == "0"
    assert [band["speaks_for"] for band in listing.band_rows(model, points)] == ["1"]


def test_a_band_stops_at_a_hole_in_the_axis(szvd):
    X, y = planted(40, 14, 2, shift=0)
    X[:, 5:9] += 3 * y[:, None]
    axis = [*range(1000, 1070, 10), *range(2770, 2840, 10)]
    szvd("fit --max-features 4", write("d.tsv", [["class", *axis], *labelled(X, y)]))
    bands = szvd.json("inspect model.npz")["bands"]
    assert [(band["from"], band["to"]) for band in bands] == [("1050", "1060"), ("2770", "2780")]


@pytest.mark.parametrize(
    ("axis", "wanted"),
    [
        ([1, 2, 3, 4, 50, 51, 52], [3]),
        ([90, 50, 49, 48, 47], [0]),
        ([1, 2, 3, 4, 20, 40, 41, 42, 43], [3, 4]),
        (np.geomspace(1, 1000, 40), []),
        ([1, 1, 2, 2, 3, 3, 4], []),
        ([1, 2, 3, 5, 6, 7], []),
        ([1, 2, 3, 4, 5, 10, 15, 20, 25], []),
        ([7], []),
    ],
)
def test_holes_are_steps_far_longer_than_those_around(axis, wanted):
    assert np.flatnonzero(holes(np.array(axis, dtype=float))).tolist() == wanted
