"""What the figures show, read from matplotlib's own objects."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from ..made import labelled, planted, write


@pytest.fixture
def drawn(monkeypatch):
    figures, real = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda f, *a, **k: figures.append(f) or real(f, *a, **k))
    return figures


def test_the_axis_runs_its_own_way_and_a_band_at_its_end_is_labelled_and_clear(szvd, drawn):
    X, y = planted(30, 50, 2, shift=0)
    X[:, :2] += 5 * y[:, None]
    write("d.csv", zip(["Wavenumber (cm-1)", *range(1800, 1600, -4)], *labelled(X, y)), ",")
    szvd("fit d.csv --transpose --max-features 2")
    szvd("inspect model.npz --plot a.png")
    means, _, stability = drawn[0].axes
    left, right = means.get_xlim()
    assert left > 1803 > 1604 > right
    assert [text.get_text() for text in means.texts] == ["1800–1796"]
    assert (stability.get_xlabel(), stability.get_ylabel()) == ("Wavenumber (cm-1)", "Stability")
    heights = [np.ptp(one.get_paths()[0].vertices[:, 1]) for one in means.collections[:2]]
    assert min(heights) > 2  # a standard deviation to either side


def test_the_heaviest_channel_comes_first(szvd, drawn):
    X, y = planted(60, 30, 2, shift=0)
    X[:, [4, 24]] += np.outer(y, [2, 6])
    np.savez("d.npz", X=X.reshape(60, 3, 10), y=y)
    szvd("fit d.npz --max-features 2")
    szvd("inspect model.npz --plot a.png")
    assert [axes.get_title("left") for axes in drawn[0].axes[:2]] == ["channel 3", "channel 1"]


def test_columns_without_an_axis_are_drawn_by_name(szvd, drawn):
    X, y = planted(20, 4, 2, width=0)
    X[:, 2] += 9 * y
    write("d.csv", [["class", "urea", "citrate", "glucose", "lactate"], *labelled(X, y)], ",")
    szvd("fit d.csv")
    szvd("inspect model.npz --plot a.png")
    assert drawn[0].axes[0].get_yticklabels()[0].get_text() == "glucose"


@pytest.mark.parametrize(("command", "along"), [("validate", 1), ("compare --methods zvd", 0)])
def test_chance_is_drawn(szvd, drawn, command, along):
    szvd(f"{command} --plot a.png", write("d.tsv", labelled(*planted())))
    dotted = [line for line in drawn[0].axes[0].lines if line.get_linestyle() == ":"]
    assert dotted[0].get_data()[along][0] == pytest.approx(2 / 3)


def test_people_see_places_to_a_tenth_of_a_step_and_programs_see_them_whole(szvd):
    X, y = planted(20, 30, 2, width=1, shift=20)
    names = [f"{937.93849 + 2 * t:.5f}" for t in range(30)]
    szvd("fit --max-features 1", write("d.tsv", [["class", *names], *labelled(X, y)]))
    (name,) = (point["name"] for point in szvd.json("inspect model.npz")["points"])
    assert name in names
    assert f" {name[:5]} " in szvd("inspect model.npz").stdout.split("Nearby")[1]
