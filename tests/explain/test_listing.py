import numpy as np
import pytest

from szvd_cli.data.axes import holes
from szvd_cli.explain import listing

from ..synthetic import fitted, labelled, planted, write


def test_a_band_does_not_run_from_one_channel_into_the_next():
    X, y = planted(40, 60, 2, shift=0)
    X[:, 28:32] += 3 * y[:, None]
    model = fitted(X.reshape(40, 2, 30), y, max_features=4)
    points = listing.point_rows(model)
    assert [(one["channel"], one["band"]) for one in points] == [(1, 1), (1, 1), (2, 2), (2, 2)]


def test_a_band_stops_at_a_hole_in_the_axis(szvd):
    X, y = planted(40, 14, 2, shift=0)
    X[:, 5:9] += 3 * y[:, None]
    axis = [*range(1000, 1070, 10), *range(2770, 2840, 10)]
    szvd("fit --max-features 4", write("d.tsv", [["class", *axis], *labelled(X, y)]))
    points = szvd.json("inspect model.npz")["points"]
    bands = {one["name"]: one["band"] for one in points}
    assert bands == {"1050": 1, "1060": 1, "2770": 2, "2780": 2}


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
