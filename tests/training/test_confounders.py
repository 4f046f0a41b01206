"""Columns that are not used, but go with the class."""

import numpy as np
import pytest
from scipy.io import savemat

from szvd_cli.messages import NoticeKind

from ..synthetic import flowing, planted, write

N = 48
Y = np.arange(N) % 2
BATCH = np.where(np.arange(N) < 4, 1 - Y, Y)  # agrees in 44 rows
X = planted(N, 40, 2, shift=0)[0] + 3 * np.outer(BATCH, np.arange(40) < 4)
CLASSES = np.array(["elm", "oak"])[Y]
IN_CLASS_ORDER = np.argsort(np.argsort(Y, kind="stable"))


def table(name, column):
    rows = [[f"s{i}", CLASSES[i], column[i], *X[i]] for i in range(N)]
    return write("d.csv", [["id", "class", name, *range(1000, 1040)], *rows], ",")


@pytest.mark.slow
def test_a_batch_is_named_everywhere_and_the_advice_tests_it(szvd):
    result = szvd("fit", table("batch", BATCH + 1))
    assert result.fields(NoticeKind.CONFOUNDER)[0]["name"] == "'batch'"
    assert "44 of 48" in result.stderr
    for output in (result.output, szvd("inspect model.npz").stdout):
        assert "but 'batch' may be the reason" in flowing(output)
        assert flowing(output).count("use --group-column batch.") == 1
    report = szvd.json("report d.csv --permutations 19 --folds 2")
    assert (report["verdict_kind"], report["better_than_chance"]) == ("confounded", False)
    assert "goes with the class" in szvd("compare d.csv --methods plsda").stderr
    assert szvd.json("fit d.csv --ignore-columns batch")["verdict_kind"] == "confounded"
    assert szvd.json("fit d.csv --group-column batch")["verdict_kind"] == "chance"


@pytest.mark.parametrize(
    ("name", "column", "remedy"),
    [
        ("who", np.array(["Ann", "Bo"])[BATCH], "--group-column who"),
        ("site", np.array(["north", "south"])[Y], "No option can separate"),
        ("run order", IN_CLASS_ORDER + 1, "cuts it into a few blocks"),
        ("when", np.datetime64("2024-01-01") + IN_CLASS_ORDER, "cuts it into a few blocks"),
    ],
)
def test_kinds_of_confounder(szvd, name, column, remedy):
    notices = szvd("fit --label-column class", table(name, column)).stderr
    assert f"'{name}' is not used" in notices
    assert remedy in notices


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("latin", np.array(["Ulmus", "Quercus"])[Y]),
        ("code", Y + 1),
        ("diagnosis", [f"type {i % 8}" for i in range(N)]),
        ("leaf", np.array(["smooth", "lobed", "hairy", "lobed"])[np.arange(N) % 4]),
        ("alcohol", 11 + 2 * Y + np.arange(N) // 2 % 2 / 2),
        ("batch", np.arange(N) // 12),
        ("batch", np.where(np.arange(N) < 16, 1 - Y, Y)),
        ("batch", np.where(np.arange(N) < 13, 1 - Y, Y)),
        ("operator", ["Ann"] * N),
        ("run order", np.arange(N) + 1),
        ("number", IN_CLASS_ORDER + 1),
        ("moisture", 10 * Y + np.linspace(0, 1, N)),
        ("comment", [f"fine {i}" for i in range(N)]),
    ],
)
def test_a_column_that_renames_the_class_or_hardly_goes_with_it_is_none(szvd, name, column):
    result = szvd("fit --label-column class", table(name, column))
    assert result.fields(NoticeKind.CONFOUNDER) == []
    assert ("goes with" in result.stderr) == (name == "latin")  # which could be a supplier's name


def test_a_column_within_the_classes_is_held_out_and_cleared(szvd):
    result = szvd("fit --label-column class", table("field", [f"f{i % 8}" for i in range(N)]))
    assert result.fields(NoticeKind.REMARK)[0]["words"].fields["option"] == (
        "group_column",
        "field",
    )
    assert "may be the reason" not in result.stdout


def test_no_grouping_is_advised_that_leaves_a_class_without_validation(szvd):
    notices = szvd("fit", table("batch", np.where(Y, 1 + np.arange(N) // 24, 3))).stderr
    assert "No option can separate" in notices
    assert "--group-column" not in notices


def test_a_fact_about_each_group_is_judged_on_the_groups(szvd):
    # Three of four trees of each kind share an operator: much in 48 series, little in 8 trees.
    trees = np.arange(N) % 8
    operators = np.array(["Ann", "Bo"])[np.where(trees < 1, 1, Y)]
    rows = [[f"t{trees[i]}", CLASSES[i], operators[i], *X[i]] for i in range(N)]
    write("d.csv", [["tree", "class", "operator", *range(1000, 1040)], *rows], ",")
    assert "'operator' is not used" in szvd("fit d.csv").stderr
    assert "goes with" not in szvd("fit d.csv --group-column tree").stderr


def test_long_tables_label_files_and_matlab_files_have_confounders_too(szvd):
    rows = [[f"s{i}", CLASSES[i], BATCH[i], t, X[i, t]] for i in range(N) for t in range(40)]
    write("long.csv", [["id", "class", "batch", "time", "value"], *rows], ",")
    write("bare.csv", [["id", *range(1000, 1040)], *([f"s{i}", *X[i]] for i in range(N))], ",")
    key = [[f"s{i}", BATCH[i], CLASSES[i]] for i in reversed(range(N))]
    write("key.csv", [["id", "batch", "label"], *key], ",")
    savemat("d.mat", {"X": X, "labels": Y, "batch": BATCH})
    for data in ("long.csv --axis-column time", "bare.csv --labels key.csv", "d.mat"):
        assert szvd(f"fit {data}").fields(NoticeKind.CONFOUNDER)[0]["name"] == "'batch'"
