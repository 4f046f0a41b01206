"""Tables that could be misread in silence, and advice that must work when it is followed."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from szvd_cli import SzvdError
from szvd_cli.data import cells

from ..synthetic import labelled, text, write
from .spectrum_writers import AXIS, IDS, WORDS, X, assert_is_the_set, read

ROWS = labelled(X, WORDS)
TABLES = {
    "the axis in row 2": [["class", *(f"Var{j}" for j in range(2, 33))], ["NaN", *AXIS], *ROWS],
    "two axes": [["cm-1", *AXIS], ["nm", *(1e7 / AXIS).round(2)], *ROWS],
    "comments from a spreadsheet": [["# Bench 2", *[""] * 31], ["class", *AXIS], *ROWS],
    "Orange": [["kind", *AXIS], ["d", *"c" * 31], ["class"], *ROWS],
    "Orange, with a numeric note": [
        [*AXIS, "kind", "7"],
        [*["continuous"] * 31, "elm oak", "continuous"],
        [*[""] * 31, "class", "meta"],
        *([*x, c, x[0]] for c, *x in ROWS),
    ],
}


@pytest.mark.parametrize("kind", TABLES)
def test_rows_under_or_above_the_header_are_understood(szvd, kind):
    assert_is_the_set(read(write("d.csv", TABLES[kind], ",")))
    szvd("fit d.csv")
    assert szvd("predict model.npz d.csv").stdout.split() == WORDS


def test_an_uneven_axis_among_the_values_is_a_header():
    axis = np.geomspace(1, 2, 31).round(4)
    assert read(write("d.csv", [["wood", *axis], *ROWS], ",")).axis.headings == tuple(
        map(str, axis)
    )


def follow(szvd, command, option):
    """Run a command that is refused, and then again as its error advises."""
    advice = re.search(rf"{option} ('[^']*'|[\w,]*\w)", szvd.error(command))[0]
    return szvd.json(f"{command} {advice}")


def test_an_axis_among_the_series(szvd):
    write("d.csv", [*ROWS[:5], ["oak", *AXIS], *ROWS[5:]], ",")
    assert "line 6" in szvd.error("fit d.csv")
    assert szvd.json("fit d.csv --ignore-rows 6")["n_series"] == 12
    assert follow(szvd, "fit d.csv", "--axis-column")["n_series"] == 13


def test_nearly_one_class_a_row(szvd):
    names = [f"{label} {min(i, 9)}" for i, label in enumerate(["oak"] * 12)]
    names[:6] = [f"elm {i}" for i in range(6)]
    write("d.csv", [["class", *AXIS], *labelled(X, names)], ",")
    assert follow(szvd, "fit d.csv", "--label-from")["classes"] == ["elm", "oak"]
    assert len(follow(szvd, "fit d.csv", "--label-column")["classes"]) == 10


def test_labels_that_are_measurements(szvd):
    write("d.csv", [["y", *AXIS], *labelled(X, X[:, 0])], ",")
    np.savez("d.npz", X=X, y=X[:, 0])
    assert "measurements, not classes" in szvd.error("fit d.csv")
    assert "--label-column" not in szvd.error("fit d.npz")
    assert "measurements" in szvd.error("fit d.csv --label-column y")
    np.savez("d.npz", X=X, y=[0.5, 2.5] * 6)
    assert szvd.json("fit d.npz")["classes"] == ["0.5", "2.5"]


def test_advice_names_only_options_that_apply(szvd):
    Path("d.ts").write_text("@classLabel false\n@data\n" + text(X, ","))
    Path("one.ts").write_text("@classLabel true a\n@data\n" + text(X, ",").replace("\n", ":a\n"))
    np.savez("d.npz", X=X, y=WORDS)
    write("d.csv", zip(["wn", *AXIS], *labelled(X, IDS)), ",")
    assert "--label-column" not in szvd.error("fit d.ts") + szvd.error("fit one.ts")
    assert "--transpose" not in szvd.error("fit d.csv --transpose")
    assert "leave out --transpose" in szvd.error("fit d.npz --transpose")
    szvd("fit", write("wide.csv", [["class", *AXIS], *ROWS], ","))
    assert "add --transpose" in szvd.error("predict model.npz d.csv")
    assert szvd("predict model.npz d.csv --transpose").stdout.split() == WORDS


def test_rows_and_classes_can_be_left_out(szvd):
    rows = [["class", *AXIS], ["junk"], *ROWS, ["N/A", *X[0]], ["mean", *X.mean(axis=0)]]
    write("d.csv", rows, ",")
    assert "left out 1 series with 'N/A'" in szvd("fit d.csv --ignore-rows 2").stderr
    assert_is_the_set(read("d.csv", ignore_rows="2,15-16"))
    assert_is_the_set(read("d.csv", ignore_rows="2", ignore_classes="N/A,mean"))
    assert "no class 'ash'" in szvd.error("fit d.csv --ignore-rows 2 --ignore-classes ash")
    assert "line numbers" in szvd.error("fit d.csv --ignore-rows last", status=2)
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("d.xlsx")
    assert_is_the_set(read("d.xlsx", ignore_rows="2,15,16"))


def test_groups_from_several_columns_or_from_ids():
    rows = [[c, i // 4, f"{c}{i // 4}_{i}", *x] for i, (c, *x) in enumerate(ROWS)]
    write("d.csv", [["wood", "specimen", "name", *AXIS], *rows], ",")
    for options in (
        {"group_column": "wood,specimen"},
        {"group_from": "^(.*)_", "label_column": "1"},
    ):
        dataset = read("d.csv", **options)
        assert (len(set(dataset.groups)), dataset.labels) == (6, WORDS)


def test_a_note_can_be_kept_as_a_point(szvd):
    write(
        "d.csv",
        [["class", *AXIS, "Age"], *([*row, 30 + 2.5 * i] for i, row in enumerate(ROWS))],
        ",",
    )
    assert "not using 'Age'" in szvd("fit d.csv").stderr
    assert szvd.json("fit d.csv --keep-columns Age")["n_features"] == 32
    assert szvd("predict model.npz d.csv").stdout.split() == WORDS


@pytest.mark.parametrize("ids", [IDS[::-1], IDS[:6] * 2], ids=["distinct", "repeated"])
def test_labels_whose_ids_cannot_be_matched_are_refused(szvd, ids):
    write("d.csv", [AXIS, *X], ",")
    write("y.csv", [["id", "class"], *zip(ids, WORDS)], ",")
    assert "cannot be matched" in szvd.error("fit d.csv --labels y.csv")


def test_a_formula_that_was_never_calculated_is_no_gap():
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active["E3"] = "=D3*2"
    book.save("d.xlsx")
    with pytest.raises(SzvdError, match=r"cell E3.*Open the workbook"):
        read("d.xlsx")
    assert len(read("d.xlsx", ignore_rows="3")) == 11


@pytest.mark.parametrize(
    ("line", "notices"),
    [
        ("1.5 2 3 4 5 'a b'", 0),
        ("1.5,2,3,4,5,'a b', {7}", 1),
        ("{0 1.5, 1 2, 2 3, 3 4, 4 5, 5 'a b'} % x", 0),
    ],
)
def test_every_numeric_attribute_of_an_arff_file_is_a_point(line, notices):
    names = ["band_1", "band_2", "band_3", "Ratio", "Area"]
    head = "@relation r\n" + "".join(f"@attribute {name} numeric\n" for name in names)
    Path("d").write_text(f"{head}@attribute class {{c,'a b'}}\n@data\n{line}\n{line}\n")
    dataset = read("d")
    assert (dataset.X[0, 0].tolist(), dataset.labels) == ([1.5, 2, 3, 4, 5], ["a b"] * 2)
    assert sum("weights" in str(notice) for notice in dataset.notices) == notices


@pytest.mark.parametrize("separator", ["\t", ",", " "])
def test_too_many_points_are_refused_before_any_is_parsed(monkeypatch, separator):
    monkeypatch.setattr(cells, "parse_cells", None)
    Path("d").write_text(("1" + f"{separator}0.5" * 2_100_000 + "\n") * 2)
    with pytest.raises(SzvdError, match=r"line 1: .* 2,000,000 points"):
        read("d")
