"""One file a series."""

import gzip
import os
from glob import glob
from pathlib import Path

import numpy as np
import pytest

from szvd_cli import SzvdError, limits, load_model
from szvd_cli.load import load

from ..synthetic import labelled, text, write
from .spectrum_writers import (
    AXIS,
    IDS,
    WORDS,
    X,
    assert_is_the_set,
    folder,
    read,
    spectrum,
    two_columns,
    wide,
)

FORMS = {
    "plain": two_columns,
    "a header": lambda x: "wavenumber,absorbance\n" + two_columns(x),
    "names and units": lambda x: "Shift,Counts\n[1/cm],[a.u.]\n" + two_columns(x),
    "comments": lambda x: f"# bench {x[0]}\n# x y\n" + text(zip(AXIS, x), " ") + "; done\n",
    "settings above and below": lambda x: (
        f"Spectrum of {x[0]}\nScans,32\nPoints,31\n>>>Begin<<<\n" + two_columns(x) + ">>>End<<<\n"
    ),
    "decimal commas": lambda x: text(zip(AXIS, x), ";").replace(".", ","),
    "spaces and decimal commas": lambda x: text(zip(AXIS, x), "  ").replace(".", ","),
    "trailing separators": lambda x: two_columns(x).replace("\n", ",\r\n"),
    "pandas": lambda x: ",wn,y\n" + text(zip(range(31), AXIS, x), ","),
    "pandas without names": lambda x: "0,1\n" + two_columns(x),
    "utf-16": lambda x: ("cm⁻¹\tA\n" + text(zip(AXIS, x))).encode("utf-16"),
    "gzip": lambda x: gzip.compress(two_columns(x).encode()),
    "some reversed": lambda x: two_columns(x[::-1], AXIS[::-1]) if x[0] > 1 else two_columns(x),
    "some in single precision": lambda x: two_columns(
        x, AXIS.astype("f4").tolist() if x[0] > 1 else AXIS
    ),
    "across": lambda x: text([AXIS, x], ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_file_gives_the_same_series(szvd, form):
    assert_is_the_set(read(folder(FORMS[form])))
    szvd("fit", wide())
    answers = dict(line.split("\t") for line in szvd("predict model.npz data").stdout.splitlines())
    assert answers == dict(zip(IDS, WORDS))
    assert szvd("predict model.npz data/elm/s1.txt").stdout == "elm\n"
    assert szvd("predict model.npz", stdin=Path("data/oak/s0.txt").read_bytes()).stdout == "oak\n"


@pytest.mark.parametrize("header", ["", "intensity\n", "# one\n# two\n"])
def test_a_column_of_values(szvd, header):
    assert_is_the_set(read(folder(lambda x: header + text(x[:, None]))), has_axis=False)
    szvd("fit data")
    assert szvd("predict model.npz data/elm/s1.txt").stdout == "elm\n"


def test_a_column_with_decimal_commas_is_never_taken_for_two():
    folder(lambda x: text(x[:, None]).replace(".", ","))
    with pytest.raises(SzvdError, match="--decimal comma"):
        read("data")
    assert_is_the_set(read("data", decimal="comma"), has_axis=False)


def test_channels_are_matched_by_name(szvd):
    def recording(x):
        columns = {"time": np.arange(31) / 50, "x": x, "y": -x}
        order = ["time", "x", "y"] if x[0] > 1 else ["y", "time", "x"]
        return text([order, *zip(*(columns[name] for name in order))], ",")

    dataset = read(folder(recording))
    x, y = (dataset.X[:, dataset.channel_names.index(name)] for name in "xy")
    assert (x > 0).all()
    assert np.array_equal(x, -y)
    szvd("fit data")
    assert "0 errors in 12" in szvd("predict model.npz data").stderr
    other = Path("data/oak/s0.txt").read_text().replace("x", "z")
    assert "not 'x'" in szvd.error("predict model.npz", stdin=other)


def test_recordings_of_unequal_length_are_stretched_whenever_they_began(szvd):
    def recording(x):
        length, start = int(1000 * x[0]) % 20 + 30, int(1000 * x[1])
        values = np.interp(np.linspace(0, 30, length), range(31), x)
        return "time (s),value\n" + two_columns(values, start + np.arange(length) / 2)

    assert "resampled" in szvd("fit", folder(recording)).stderr
    assert "0 errors in 12" in szvd("predict model.npz data").stderr
    assert szvd("predict model.npz data/elm/s1.txt").stdout == "elm\n"


def test_spectra_sampled_differently_are_resampled_and_never_stretched(szvd):
    fine = np.arange(850, 1850, 7.0)
    Path(folder(), "oak/s0.txt").write_text(two_columns(spectrum("oak", fine), fine))
    dataset = read("data")
    assert np.allclose(dataset.X[dataset.ids.index("s0"), 0], spectrum("oak"), atol=0.003)
    assert "s0.txt: measured at other points" in str(dataset.notices[0])
    Path("data/oak/s0.txt").write_text(two_columns(X[0, :20]))
    error = szvd.error("fit data")
    assert all(part in error for part in ("s0.txt", "1800.38 to 1230.38", "1800.38 to 900.38"))
    Path("data/oak/s0.txt").write_text(two_columns(X[0, :30]))
    assert "only 30 of 31 points" in szvd("fit data").stderr
    Path("data/oak/s0.txt").write_text(text(X[0, :, None]))
    assert "s0.txt: has no axis" in szvd.error("fit data")


def test_litter_is_skipped(szvd):
    folder()
    Path("data/__MACOSX").mkdir()
    for name in (".DS_Store", "oak/._s0.txt", "oak/Thumbs.db", "__MACOSX/a", "oak/photo.png"):
        Path("data", name).write_bytes(b"\0\1\2")
    Path("data/notes.txt").write_text("Measured on Monday.")
    os.symlink("..", "data/oak/up")
    szvd("fit data -o data/model.npz")
    assert_is_the_set(read("data"))
    notices = szvd("fit data -o data/model.npz").stderr
    assert all(name in notices for name in ("photo.png", "notes.txt", "model.npz"))
    assert "is an input" in szvd.error("fit data -o data/oak/s0.txt", status=2)


@pytest.mark.parametrize("name", ["elm/s1.txt", "oak/s4.txt"])
@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda lines: [*lines[:5], "1650.38,oops", *lines[6:]], "line 6, column 2: 'oops'"),
        (lambda lines: [*lines[:5], "16x0.38,1.1", *lines[6:]], "line 6, column 1"),
        (lambda lines: ["18x0.38,1.1", *lines[1:]], "line 1, column 1"),
        (lambda lines: ["#DIV/0!,1.1", *lines[1:]], "line 1, column 1"),
        (lambda lines: [*lines[:-1], "900.38"], "line 31: 1 cell"),
        (lambda lines: [*lines[:-1], "900.38,1.4x"], "line 31, column 2"),
        (lambda lines: [*lines, *lines], "already has a value"),
        (lambda lines: [], "no series"),
        (lambda lines: [f"{line},5.{i}" for i, line in enumerate(lines)], "2 channels"),
    ],
)
def test_a_bad_file_is_named(szvd, name, damage, words):
    path = Path(folder(), name)
    path.write_text("\n".join(damage(path.read_text().splitlines())))
    error = szvd.error("fit data")
    assert str(path) in error
    assert words in error


def test_classes_and_samples_from_names_or_a_file(szvd):
    Path("flat").mkdir()
    names = [f"{label}_tree{i // 4}_{i}" for i, label in enumerate(WORDS)]
    for name, values in zip(names, X):
        Path("flat", f"{name}.txt").write_text(two_columns(values))
    assert "'flat/<1>_<2>_<3>.txt'" in szvd.stop("fit flat").fields["parts"]
    dataset = read("flat", label_from="^([A-Za-z]+)", group_from=r"^(\w+_tree\d)|^(never)")
    assert sorted(dataset.ids) == sorted(names)
    assert dataset.labels == [name[:3] for name in dataset.ids]
    assert dataset.groups == [name[:9] for name in dataset.ids]
    write(
        "flat/key.csv", [["file", "class"], *((f"{n}.txt", c) for n, c in zip(names, WORDS))], ","
    )
    assert read("flat", labels="flat/key.csv").labels == dataset.labels
    os.remove("flat/key.csv")
    assert "id 'elm_tree0_1'" in szvd.error("fit flat --label-from '(oak)'")
    assert "not a regular expression" in szvd.error("fit flat --label-from '('", status=2)


def test_several_files_and_several_folders(szvd):
    folder()
    assert_is_the_set(read(sorted(glob("data/*/*.txt"))))
    assert_is_the_set(read(["data/oak", "data/elm"]))
    szvd("fit data/oak data/elm")
    assert szvd("predict model.npz data/oak/s0.txt data/oak/s2.txt").stdout == "s0\toak\ns2\toak\n"
    assert len(szvd.json("predict model.npz data/oak")) == 6
    assert szvd.json("compare data --methods zvd")["methods"][0]["errors"] == 0
    assert "given twice" in szvd.error("fit data data/oak/s0.txt", status=2)


def test_folders_that_are_not_classes_are_not_counted_as_errors(szvd):
    szvd("fit", folder())
    os.renames("data/oak", "new/monday")
    os.renames("data/elm", "new/tuesday")
    os.rename("new/tuesday/s1.txt", "new/tuesday/s0.txt")
    result = szvd("predict model.npz new")
    assert result.stderr == ""
    assert {"monday/s0\toak", "tuesday/s0\telm", "monday/s2\toak"} < set(result.stdout.splitlines())


@pytest.mark.parametrize("transposed", [False, True])
def test_one_file_a_class(transposed):
    for start, label in enumerate(("oak", "elm")):
        rows = [["id", *AXIS], *labelled(X[start::2], IDS[start::2])]
        write(f"{label}.csv", zip(*rows) if transposed else rows, ",")
    assert_is_the_set(read(["oak.csv", "elm.csv"], transpose=transposed))


def test_the_labels_of_tables_beat_their_folders():
    for name, rows in (("train", slice(6)), ("test", slice(6, 12))):
        Path(name).mkdir()
        write(f"{name}/d.tsv", labelled(X[rows], WORDS[rows]))
    assert load(["train/d.tsv", "test/d.tsv"]).labels == WORDS


def test_a_folder_gives_the_model_of_its_table_and_keeps_the_axis_name(szvd):
    szvd("fit --method zvd -o table.npz", wide())
    szvd("fit --method zvd", folder(FORMS["names and units"]))
    assert np.allclose(load_model("model.npz").vectors, load_model("table.npz").vectors)
    szvd("inspect model.npz --plot a.svg")
    assert "Shift (1/cm)" in Path("a.svg").read_text(encoding="utf-8")


def test_limits_and_progress(monkeypatch):
    counted = []
    load(folder(), progress=lambda results, total, what: counted.append(total) or results)
    assert counted == [12]
    monkeypatch.setattr(limits, "MAX_VALUES", 300)
    with pytest.raises(SzvdError, match="limit of 300 values"):
        load("data")
    monkeypatch.setattr(limits, "MAX_FILES", 11)
    with pytest.raises(SzvdError, match="limit of 11 files"):
        load("data")
