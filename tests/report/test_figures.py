"""What the figures show, read from matplotlib's own objects."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import t

from ..synthetic import hidden_shape, labelled, planted, write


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
    mean, departures = drawn[0].axes
    left, right = mean.get_xlim()
    assert left > 1803 > 1604 > right
    assert [text.get_text() for text in mean.texts] == ["1: 1800 to 1796"]
    assert departures.get_xlabel() == "Wavenumber (cm-1)"
    assert len(departures.patches) == 1  # the region, and none of the other points


def test_classes_are_drawn_as_departures_so_that_a_tall_peak_flattens_nothing(szvd, drawn):
    X, y = planted(40, 25, 2, shift=0)
    X[:, 3] += 4 * y
    X[:, 20] *= 1e4
    szvd("fit", write("d.tsv", labelled(X + 1e3, y)), "--transform", "none")
    szvd("inspect model.npz --plot a.png")
    departures = drawn[0].axes[1]
    _, first, second = (line.get_ydata() for line in departures.lines[:3])
    within = np.sqrt((X[y == 0].var(axis=0, ddof=1) + X[y == 1].var(axis=0, ddof=1)) / 2)
    assert np.allclose(second, (X[y == 1].mean(axis=0) - X.mean(axis=0)) / within, atol=1e-3)
    assert np.allclose(first, -second, atol=1e-3)
    vertices = departures.collections[1].get_paths()[0].vertices
    margin = t.ppf(0.975, 19) * X[y == 1, 3].std(ddof=1) / 20**0.5 / within[3]
    assert np.ptp(vertices[vertices[:, 0] == 4, 1]) == pytest.approx(2 * margin, rel=1e-3)


def test_no_line_crosses_a_hole_and_a_narrow_region_gets_a_close_up(szvd, drawn):
    X, y = planted(30, 200, 2, shift=0)
    X[:, 50] += 5 * y
    axis = [*range(1000, 1100), *range(2000, 2100)]
    szvd("fit", write("d.tsv", [["class", *axis], *labelled(X, y)]))
    szvd("inspect model.npz --plot a.png")
    close_up, mean, _ = drawn[0].axes
    assert [np.ptp(line.get_xdata()) for line in mean.lines] == [99, 99]
    assert 1030 < close_up.get_xlim()[0] < 1050 < close_up.get_xlim()[1] < 1070


@pytest.mark.slow
def test_a_good_match_looks_different_from_a_poor_one_and_labels_are_text(szvd, drawn):
    X, y, _ = hidden_shape(20, 80)
    write("d.tsv", labelled(X[:, 0], np.array(["$5_$10", "oak"])[y]))
    szvd("fit d.tsv --transform patterns --max-features 2")
    szvd("inspect model.npz --plot a.png")
    most, least = drawn[0].axes[:2]
    assert most.get_title("left").startswith("Class oak")
    assert least.get_title("left").startswith("Class $5_$10")
    assert (len(most.patches), len(least.patches)) == (1, 0)
    assert (most.lines[-1].get_linestyle(), least.lines[-1].get_linestyle()) == ("-", "--")
    szvd("inspect model.npz d.tsv --plot b.png")


@pytest.mark.slow
def test_reasons_are_drawn_for_each_label_and_for_the_least_sure(szvd, drawn):
    X, y = planted(30, 40, 2)
    szvd("fit", write("d.tsv", labelled(X, y)))
    X[17] = (X[0] + X[1]) / 2
    szvd("inspect model.npz --plot a.png", write("new.tsv", X))
    titles = [part.get_suptitle().split()[1] for part in drawn[0].subfigs]
    assert titles == ["1", "2", "18"]
    assert sorted(text.get_text() for text in drawn[0].axes[0].texts)[:2] == ["1", "2"]


def test_the_heaviest_channel_comes_first(szvd, drawn):
    X, y = planted(60, 30, 2, shift=0)
    X[:, [4, 24]] += np.outer(y, [2, 6])
    np.savez("d.npz", X=X.reshape(60, 3, 10), y=y)
    szvd("fit d.npz --max-features 2")
    szvd("inspect model.npz --plot a.png")
    assert [axes.get_ylabel()[-9:] for axes in drawn[0].axes[::2]] == ["channel 3", "channel 1"]
    assert min(axes.get_position().width for axes in drawn[0].axes) > 0.8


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
    names = [f"{937.93849 + 2 * i:.5f}" for i in range(30)]
    szvd("fit --max-features 1", write("d.tsv", [["class", *names], *labelled(X, y)]))
    (name,) = (point["name"] for point in szvd.json("inspect model.npz")["points"])
    assert name in names
    assert f" {name[:5]} " in szvd("inspect model.npz").stdout.split("Share")[1]
