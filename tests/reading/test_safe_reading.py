"""Data that could be read into a wrong result are read rightly, or refused with a remedy."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import szvd_cli
from szvd_cli import SzvdError

from ..synthetic import labelled, planted, text, write

QUICK = "--transform statistics"


def log(path, seconds=6, rate=100, size=1, seed=0, names=("x",), labels=None):
    n = round(seconds * rate)
    values = size * np.random.default_rng(seed).standard_normal((len(names), n))
    columns = [np.arange(n) / rate, *values, *([labels] if labels else [])]
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    header = ["time (s)", *names, *(["label"] if labels else [])]
    return write(path, [header, *zip(*columns)], ",")


def machines(**how):
    for i in range(8):
        log(f"d/{['calm', 'loud'][i % 2]}/{i}.csv", size=1 + 3 * (i % 2), seed=i, **how)


def options_in(error):
    return [shlex.split(one) for one in re.findall(r"--[\w-]+ [\w,.]*\w", error)]


@pytest.mark.parametrize("limit", [32767, -32768])
def test_the_limit_of_a_converter_is_a_reading(limit):
    X, y = planted(20, 40, 2)
    X[::2, 7] = limit
    assert (szvd_cli.read(write("d.tsv", labelled(X, y))).X[::2, 0, 7] == limit).all()


@pytest.mark.parametrize("form", ["folder", "column"])
def test_a_class_that_is_shorter_than_the_window_is_never_lost(szvd, form):
    if form == "folder":
        machines()
        for i in range(4):
            log(f"d/fall/{i}.csv", seconds=0.7, size=9, seed=20 + i)
    else:
        for i in range(4):
            log(f"d/{i}.csv", 6.5, seed=i, labels=["sit"] * 320 + ["fall"] * 9 + ["walk"] * 321)
    error = szvd.error(f"fit d --window 1s {QUICK}")
    assert "'fall'" in error
    shorter, without = options_in(error)
    assert "fall" in szvd.json(f"fit d {QUICK}", *shorter)["classes"]
    assert len(szvd.json(f"fit d --window 1s {QUICK}", *without)["classes"]) == 2
    assert "has no class 'fell'" in szvd.error("fit d --window 1s --ignore-classes fell")


@pytest.mark.parametrize("rate", [50, 80])
def test_a_recording_that_is_too_slow_for_the_model_is_refused(szvd, rate):
    machines()
    szvd(f"fit d --window 1s {QUICK}")
    log("slow.csv", rate=rate)
    assert f"slow.csv: is sampled at only {rate}%" in szvd.error("predict model.npz slow.csv")
    assert szvd("predict model.npz slow.csv --force").stdout
    assert szvd("predict model.npz", log("fast.csv", rate=103)).stdout


def test_windows_get_no_label_once_the_rate_has_fallen(szvd):
    machines()
    szvd(f"fit d --window 1s {QUICK}")
    times = np.r_[np.arange(500) / 100, 5 + np.arange(300) / 60]
    values = np.random.default_rng(0).standard_normal(800)
    result = szvd("predict model.npz", write("log.csv", [["time (s)", "x"], *zip(times, values)]))
    assert len(result.stdout.splitlines()) == 5
    assert "no label" in result.stderr


@pytest.mark.filterwarnings("ignore::szvd_cli.SzvdWarning")
@pytest.mark.parametrize(("force", "n_rows"), [(False, 5), (True, 9)])
def test_a_models_methods_give_the_same_rows_once_the_rate_has_fallen(force, n_rows):
    machines()
    model = szvd_cli.fit("d", window="1s", transform="statistics")
    times = np.r_[np.arange(500) / 100, 5 + np.arange(280) / 60]
    frame = pd.DataFrame({"time (s)": times, "x": np.random.default_rng(0).standard_normal(780)})
    for method in (model.predict, model.transform, model.outliers, model.windows):
        assert len(method(frame, force=force)) == n_rows


def test_a_file_without_times_needs_its_rate_but_a_bare_pipe_keeps_the_models(szvd):
    machines()
    szvd(f"fit d --window 1s {QUICK}")
    rows = np.random.default_rng(0).standard_normal((300, 1)).tolist()
    for path in (write("named.csv", [["x"], *rows]), write("bare.csv", rows)):
        assert "--rate" in szvd.error("predict model.npz", path)
        assert szvd("predict model.npz --rate 100", path).stdout.count("calm") == 3
    assert szvd("predict model.npz", stdin=text(rows)).stdout.count("calm") == 3


@pytest.mark.parametrize("rate", [10, 62.5])
def test_one_slow_file_does_not_thin_all_the_others(szvd, rate):
    machines()
    log("d/calm/odd.csv", rate=rate)
    error = szvd.error(f"fit d --window 2s {QUICK}")
    assert "odd.csv" in error
    assert szvd.json(f"fit d --window 2s {QUICK}", *options_in(error)[0])["rate"] == rate


@pytest.mark.parametrize("choice", ["--channels b", "--channels 2", "--ignore-columns a"])
@pytest.mark.parametrize("window", ["", "--window 1s"])
def test_one_channel_is_not_taken_for_another(szvd, choice, window):
    machines(names=("a", "b"))
    szvd(f"fit d {window} {choice} {QUICK}")
    assert "'a'" in szvd.error("predict model.npz", log("a.csv", names=("a",)))
    assert "calm" in szvd("predict model.npz", log("b.csv", names=("B",))).stdout


@pytest.mark.parametrize(
    "spellings",
    [("Oak", "Oak", "oak"), ("red oak", "RED OAK", "red oak"), ("oak", "oak.", "ｏａｋ")],
)
def test_words_that_differ_only_in_case_are_one_class(szvd, spellings):
    X, y = planted(18, 24, 2)
    given = ["elm" if c else spellings[i % 3] for i, c in enumerate(y)]
    classes = szvd.json("fit", write("d.tsv", labelled(X, given)))["classes"]
    assert set(classes) == {"elm", spellings[0]}
    assert set(szvd_cli.fit(X, given).classes) == set(classes)


@pytest.mark.parametrize("codes", [("A", "a"), ("Co", "CO"), ("AaBb", "AABB")])
def test_codes_that_differ_only_in_case_are_refused(szvd, codes):
    X, y = planted(18, 24, 2)
    assert "only in case" in szvd.error("fit", write("d.tsv", labelled(X, np.array(codes)[y])))


@pytest.mark.parametrize(
    ("mark", "is_a_class"), [("N/A", 0), ("NA", 0), ("?", 0), ("#n/a", 0), ("none", 1), ("Na", 1)]
)
def test_a_mark_of_a_missing_label_is_no_class(szvd, mark, is_a_class):
    def table(name, seed):
        X, y = planted(18, seed=seed)
        rows = labelled(X, np.array(["oak", "elm", mark])[y])
        return write(name, [["class", *range(400, 424)], *rows])

    assert (mark in szvd.json("fit", table("d.tsv", 0))["classes"]) == is_a_class
    assert szvd.json("validate model.npz", table("new.tsv", 1))["n"] == 12 + 6 * is_a_class
    assert "0 errors" in szvd("predict model.npz new.tsv").stderr


@pytest.mark.parametrize("decimals", [2, 0])
def test_measurements_are_no_classes_however_they_are_given(szvd, decimals):
    X, _ = planted(40, 24, 2)
    values = np.random.default_rng(0).uniform(10, 300, 40).round(decimals)
    write("values.csv", [[f"{value:g}"] for value in values])
    assert "measurements" in szvd.error("fit --labels values.csv", write("d.tsv", X.tolist()))
    with pytest.raises(SzvdError, match="measurements"):
        szvd_cli.fit(X, values)


def test_a_formula_is_guarded_in_every_table_with_a_header(szvd):
    X, y = planted(12, 24, 2)
    write("d.tsv", labelled(X, np.array(["=1+1", "@birch"])[y]))
    szvd("fit d.tsv")
    szvd("validate d.tsv --predictions p.tsv")
    commands = ("predict model.npz d.tsv --proba", "inspect model.npz d.tsv --format tsv")
    for table in (Path("p.tsv").read_text(), *(szvd(one).stdout for one in commands)):
        assert "'=1+1" in table
        assert not re.search(r"(^|\t)[=@]", table, re.MULTILINE)
    assert szvd("predict model.npz d.tsv").stdout.startswith("=1+1\n")
