"""Each kind of sentence is recomputed from the data."""

import re

import numpy as np
import pytest
from scipy.signal import savgol_filter

from ..synthetic import fitted, flowing, labelled, peaks, planted, write


@pytest.mark.parametrize(
    ("preprocess", "noun", "order"),
    [(None, "signal", 0), ("savgol:7:2:1", "slope", 1), ("savgol:7:2:2", "curvature", 2)],
)
def test_a_reason_is_true_of_the_quantity_that_it_names(preprocess, noun, order):
    X, y = peaks()
    named = savgol_filter(X, 7, 2, deriv=order) if order else X
    checked = 0
    for i, one in enumerate(fitted(X, y, preprocess=preprocess).explain(X)):
        reason = one["reasons"][0]
        words = re.fullmatch(r"The (\w+) at .* is (high|low)", reason["description"])
        if words:
            heights = named[:, int(reason["from"]) - 1 : int(reason["to"])].mean(axis=1)
            assert words.groups() == (noun, "high" if heights[i] > heights.mean() else "low")
            checked += 1
    assert checked >= 20


def test_a_point_that_only_corrects_for_another_is_marked():
    rng = np.random.default_rng(0)
    y = np.arange(60) % 2
    X = 0.05 * rng.standard_normal((60, 2))
    shared = rng.standard_normal(60)
    X[:, 0] += shared + 1.0 * y
    X[:, 1] += shared + 0.5 * y  # higher in class 1, but a high value speaks for class 0
    X = np.c_[X[:, :1], np.zeros((60, 20)), X[:, 1:]]
    marked = {1: set(), 22: set()}
    for one in fitted(X, y, drift=0).explain(X):
        for reason in one["reasons"]:
            if "from" in reason:
                marked[int(reason["from"])].add("only corrects" in reason["description"])
    assert marked == {1: {False}, 22: {True}}


@pytest.mark.slow
def test_several_cycles_are_a_rhythm_with_its_frequency(szvd):
    rng = np.random.default_rng(0)
    y = np.arange(40) % 2
    X = 0.3 * rng.standard_normal((40, 300))
    X += y[:, None] * np.sin(2 * np.pi * (np.arange(300) / 4 + rng.random((40, 1))))
    szvd(f"fit {write('d.tsv', labelled(X, y))} --rate 40 --transform patterns")
    said = flowing(szvd("inspect model.npz").stdout)
    frequencies = [float(hertz) for hertz in re.findall(r"A rhythm at ([\d.]+) Hz", said)]
    assert frequencies
    assert frequencies == pytest.approx([10] * len(frequencies), abs=1)


@pytest.mark.slow
def test_a_pattern_names_only_the_channel_that_differs():
    rng = np.random.default_rng(0)
    y = np.arange(60) % 2
    X = rng.standard_normal((60, 4, 100))
    X[y == 1, 2] *= 2.5
    model = fitted(X, y, transform="patterns")
    firsts = [one["reasons"][0]["description"] for one in model.explain(X)]
    assert set(re.findall(r"channel \d", " ".join(firsts))) == {"channel 3"}


def test_many_series_get_a_summary_and_then_the_mistakes(szvd):
    X, y = planted(30, 24, 2)
    szvd(f"fit {write('d.tsv', labelled(X, y))}")
    y[7] = 1 - y[7]
    said = flowing(szvd(f"inspect model.npz {write('new.tsv', labelled(X, y))}").stdout)
    assert "It gets 1 of 30 wrong." in said
    assert re.findall(r"Series (\d+) gets", said)[0] == "8"
    assert f"Its true class is {y[7]}." in said
    assert said.count("rather than") == 5
    assert len(szvd.json("inspect model.npz new.tsv")["series"]) == 30


def test_the_times_of_reasons_are_the_recordings(szvd):
    rng = np.random.default_rng(0)
    for name, n in (("a", 400), ("b", 400)):
        values = 0.1 * rng.standard_normal(n) + (name == "b") * (np.arange(n) % 20 == 5)
        write(
            f"{name}.csv",
            [["time (s)", "x", "class"]]
            + [[100 + i / 10, value, name] for i, value in enumerate(values)],
            ",",
        )
    szvd("fit a.csv b.csv --window 2s --transform none --max-features 1 --drift 0")
    fourth = szvd.json("inspect model.npz b.csv")["series"][3]
    assert fourth["reasons"][0]["description"] == "The signal at 106.5 s is high"
