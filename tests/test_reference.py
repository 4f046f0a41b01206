"""Against the R packages' vectors, archive sets and sample inputs, where those are at hand."""

import shutil

import numpy as np
import pytest

from szvd_cli import load_model
from szvd_cli.load import load
from szvd_cli.reading.options import ReadOptions

from .synthetic import angle

SETTINGS = {
    "zvd": ("", 1e-6),
    "szvd": ("--weights std --gamma 0.5 --threshold 0 --tol 1e-9", 1e-6),
    "plda": ("--gamma 0.05", 1e-4),
    "plda-fused": ("--gamma 0.03", 1e-4),
    "sda": ("--max-features 30", 1e-4),
}


def split(shared, name, part):
    return shared / "ucr" / name / f"{name}_{part}.tsv"


@pytest.mark.parametrize("method", SETTINGS)
def test_vectors_meet_the_r_packages(szvd, shared, method):
    options, within = SETTINGS[method]
    files = list((shared / "reference").glob(f"*_{method}.tsv"))
    assert files
    for file in files:
        szvd(f"fit --method {method} {options}", split(shared, file.name.split("_")[0], "TRAIN"))
        assert angle(load_model("model.npz").vectors.T, np.loadtxt(file, ndmin=2).T) < within, file


@pytest.mark.parametrize(
    ("name", "least"),
    [("Adiac", 0.6), ("Fungi", 0.7), ("DodgerLoopGame", 0.65), ("PickupGestureWiimoteZ", 0.55)],
)
def test_awkward_sets(szvd, shared, name, least):
    szvd("fit", split(shared, name, "TRAIN"))
    assert szvd.json("validate model.npz", split(shared, name, "TEST"))["accuracy"] >= least


@pytest.mark.parametrize("name", ["Strawberry", "ECG200"])
def test_sets_without_a_null_space(szvd, shared, name):
    assert "--method tuned" in szvd.error("fit --method szvd", split(shared, name, "TRAIN"))


@pytest.fixture
def inputs(shared, tmp_path):
    for file in (shared / "inputs").iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())


@pytest.mark.parametrize(
    "arguments",
    [
        "commas_no_extension", "spaces_float_labels.txt", "header_label_last.csv",
        "excel_semicolons_cp1252.csv", "excel_utf16.txt", "samples_in_columns.csv --transpose",
        "values_only.csv --labels values_only_labels.csv", "blank_lines.ts", "timestamps.ts",
        "quoted.arff",
    ],
)  # fmt: skip
def test_every_form_gives_the_same_model(szvd, inputs, arguments):
    szvd("fit clean.tsv -o clean.npz")
    szvd(f"fit {arguments}")
    assert np.array_equal(load_model("model.npz").vectors, load_model("clean.npz").vectors)
    assert szvd(f"predict model.npz {arguments}").stderr.splitlines()[-1].startswith("0 errors")


def test_inputs_to_predict(szvd, inputs):
    szvd("fit clean.tsv")
    for name in ("predict_unlabelled.tsv", "predict_unlabelled.ts"):
        assert szvd("predict model.npz", name).stdout.split() == ["1", "2", "3"] * 6
    assert szvd("predict model.npz predict_one_row.tsv").stdout == "2\n"
    szvd("fit header_label_last.csv")
    assert szvd("predict model.npz predict_reordered.csv").stdout == "Banana\nCafé doux\nwhy?\n" * 6


@pytest.mark.parametrize("name", ["constant_columns", "no_scatter", "class_of_one", "gaps"])
def test_inputs_that_must_fit(szvd, inputs, name):
    szvd(f"fit fit_{name}.tsv")
    assert szvd(f"predict model.npz fit_{name}.tsv").stderr.splitlines()[-1].startswith("0 errors")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("short_row.tsv", "line 7: 15 cells, where the other lines have 25"),
        ("text_cell.tsv", "line 5, column 8: '0.3x1'"),
        ("infinity.tsv", "line 3, column 4"),
        ("one_class.tsv", "only one class"),
        ("no_rows.csv", "no series"),
    ],
)
def test_inputs_that_must_be_refused(szvd, inputs, name, words):
    assert words in szvd.error(f"fit bad_{name}")


def test_a_laboratory_file(szvd, inputs):
    layout = '--transpose --label-column Wavenumbers --group-column "Sample Number:"'
    assert "not using 'Group Code:'" in szvd(f"fit FTIR_Spectra_olive_oils.csv {layout}").stderr
    report = szvd.json("inspect model.npz")
    assert (report["n_features"], report["class_counts"]) == (570, [20, 34, 16, 50])


@pytest.fixture
def lab(shared):
    for folder in ("lab", "instruments"):
        shutil.copytree(shared / folder, ".", dirs_exist_ok=True, copy_function=shutil.copyfile)


@pytest.mark.parametrize(
    ("arguments", "series", "points", "classes"),
    [
        ("long.csv --axis-column wavenumber", 20, 31, 2),
        ("axis_in_row_2.csv", 20, 31, 2),
        ("two_axis_rows.csv --label-from '^(\\w+)'", 24, 31, 2),
        ("compounds_gap.csv", 20, 6, 2),
        ("trees_last_columns_empty.csv", 18, 16, 3),
        ("mixed_names.arff", 18, 16, 2),
        ("some_unlabelled.csv --ignore-classes N/A", 14, 31, 2),
        ("folder", 20, 31, 2),
        ("wood.mat", 20, 31, 2),
        ("class_in_name.tsv --transpose --label-from '^([a-z]+)'", 20, 31, 2),
        ("uneven_axis.csv", 20, 31, 2),
        ("orange.csv", 20, 31, 2),
        ("trees_orange.tab", 18, 16, 3),
        ("trees_comment_rows.csv", 18, 16, 3),
        ("trees_comment_rows.xlsx", 18, 16, 3),
        ("specimens_within_class.csv --group-column class,specimen", 24, 31, 2),
    ],
)
def test_laboratory_files_fit_without_errors(szvd, lab, arguments, series, points, classes):
    report = szvd.json(f"fit {arguments}")
    found = report["n_series"], report["n_features"], len(report["classes"])
    assert (*found, report["validation_errors"]) == (series, points, classes, 0)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("long.csv", "--axis-column wavenumber"),
        ("long_without_ids.csv", "no table of series"),
        ("one_recording.csv", "no table of series"),
        ("two_axis_rows.csv", "--label-from"),
        ("formulas_never_calculated.xlsx", "cell E2"),
        ("DOERNER.spc", "an old SPC file"),
    ],
)
def test_laboratory_files_that_are_refused(szvd, lab, name, words):
    assert words in szvd.error("fit", name)


def test_laboratory_files_to_predict(szvd, lab):
    szvd("fit wood.csv")
    for name in ("one_oak.txt", "one_oak_ascending.txt"):
        for option in ("", "--transpose"):
            assert szvd(f"predict model.npz {name} {option}").stdout == "oak\n"
    assert szvd("predict model.npz oak_elm_rounded_axis.csv").stdout == "oak\nelm\n"
    szvd("fit trees_one_short_tail.csv")
    for name in ("trees_other_axis.csv", "trees_cropped.csv"):
        assert "1800 to 1740" in szvd.error("predict model.npz", name)


@pytest.mark.parametrize("name", ["Ft-ir.spc", "RAMAN.SPC", "s_xy.spc", "nir.spc", "peach_juice.0"])
def test_instruments_files_have_the_values_of_their_exports(lab, name):
    export = "peach_juice.dpt" if name == "peach_juice.0" else f"{name}.txt"
    axis, *values = np.loadtxt(export, comments=("#", ";")).T
    for path in (name, export):
        dataset = load(path, ReadOptions(transpose=path == "nir.spc.txt"), needs_labels=False)
        assert np.allclose(dataset.X.reshape(len(values), -1), values, rtol=1e-9, atol=1e-5)
        assert np.allclose(np.array(dataset.axis.headings, dtype=float), axis)


def test_a_matlab_struct(lab):
    dataset = load("ECGData.mat")
    assert dataset.X.shape == (6, 1, 65536)
    assert sorted(dataset.labels) == sorted(["ARR", "CHF", "NSR"] * 2)
