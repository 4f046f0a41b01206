"""Against the R packages' vectors, archive sets and sample inputs, where those are at hand."""

import numpy as np
import pytest

from szvd_cli import load_model

from .made import angle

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
    assert szvd.json(f"validate model.npz {arguments}")["errors"] == 0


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
    assert szvd.json(f"validate model.npz fit_{name}.tsv")["errors"] == 0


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
