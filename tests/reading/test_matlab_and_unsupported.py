"""MATLAB files that the tests write, and files that are refused by what they are."""

import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

from szvd_cli import SzvdError, limits

from .spectrum_writers import AXIS, IDS, WORDS, X, assert_is_the_set, read, wide

CELLS = np.array(WORDS, dtype=object)
MATS = {
    "plain": {"spectra": X, "species": CELLS, "wn": AXIS},
    "in columns": {"spectra": X.T, "species": CELLS[:, None], "wn": AXIS[:, None]},
    "a struct": {"study": {"data": X, "labels": np.array(WORDS), "axis": AXIS, "n": 12}},
    "sparse": {"X": csc_matrix(X), "y": CELLS, "wn": AXIS},
    "with ids": {"X": X, "y": CELLS, "wn": AXIS, "id": np.array(IDS), "mass": X[:, 0]},
    "a struct a series": {
        "s": np.array(list(zip(X, WORDS)), dtype=[("values", "O"), ("label", "O")]),
        "wn": AXIS,
    },
}


@pytest.mark.parametrize("kind", MATS)
@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.lowest
def test_matlab_files(szvd, kind, compressed):
    savemat("d.mat", MATS[kind], do_compression=compressed)
    assert_is_the_set(read("d.mat"))
    szvd("fit", wide())
    assert "0 errors in 12" in szvd("predict model.npz d.mat").stderr


def test_labels_in_a_column_of_a_matlab_matrix():
    savemat("d.mat", {"train": np.c_[np.arange(12) % 2 + 1, X]})
    dataset = read("d.mat")
    assert np.array_equal(dataset.X[:, 0], X)
    assert list(map(float, dataset.labels)) == [1, 2] * 6


def test_ambiguous_variables_are_listed_and_the_advice_works(szvd):
    batch = np.arange(12) // 4
    savemat(
        "d.mat",
        {"raw": X, "smooth": X + 1, "wood": CELLS, "lot": batch, "a": AXIS, "b": 1e7 / AXIS},
    )
    command = "fit d.mat"
    for listed, advice in (
        ("raw (12 × 31) and smooth (12 × 31)", "--sheet raw"),
        ("wood (12) and lot (12)", "--label-column wood"),
        ("a (31) and b (31)", "--axis-column a"),
    ):
        error = szvd.error(command)
        assert listed in error
        assert advice in error
        command += f" {advice}"
    assert szvd.json(f"{command} --group-column lot")["validation"].endswith("by group")


def test_a_matlab_file_that_expands_too_far(monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION", 10**6)
    savemat("d.mat", {"X": np.zeros((2000, 2000))}, do_compression=True)
    with pytest.raises(SzvdError, match="expands"):
        read("d.mat")


@pytest.mark.parametrize("kept", [0.3, 0.6, 0.9])
def test_a_matlab_file_that_is_cut_short(szvd, kept):
    savemat("d.mat", MATS["plain"])
    whole = Path("d.mat").read_bytes()
    assert "cut short" in szvd.error("fit -", stdin=whole[: int(kept * len(whole))])


@pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)
def test_a_cube_is_turned_as_its_labels_and_times_show(szvd, order):
    cube = np.stack([X, -X, 2 * X, X**2], axis=1)
    savemat("d.mat", {"data": cube.transpose(order), "y": CELLS, "times": 4.0 * np.arange(31)})
    assert np.array_equal(read("d.mat").X, cube)
    szvd("fit d.mat")
    savemat("new.mat", {"data": cube[:7].transpose(order)})
    assert szvd("predict model.npz new.mat").stdout.split() == WORDS[:7]


def test_trials_come_last_in_a_cube_with_no_times():
    cube = np.stack([X, -X], axis=1)
    for order in ((1, 2, 0), (2, 1, 0)):
        savemat("d.mat", {"data": cube.transpose(order), "y": CELLS})
        assert np.array_equal(read("d.mat").X, cube)


def cell(*rows):
    entries = np.empty((len(rows), len(rows[0])), dtype=object)
    for i, j in np.ndindex(entries.shape):
        entries[i, j] = rows[i][j]
    return entries


def test_a_pls_toolbox_data_set_gives_what_it_includes():
    nothing = np.empty((0, 0))
    fields = {
        "data": np.vstack([X, X[:2] * 9]),
        "axisscale": cell([nothing, ""], [AXIS, "cm-1"]),
        "class": cell([np.arange(14) % 2 + 1.0, ""], [nothing, ""]),
        "classlookup": cell([cell([0, "none"], [1, "oak"], [2, "elm"])], [nothing]),
        "label": cell([np.array([*IDS, "bad1", "bad2"]), ""], [nothing, ""]),
        "include": cell([np.arange(1.0, 13)], [np.arange(1.0, 32)]),
    }
    savemat("d.mat", {"D": fields})
    dataset = read("d.mat")
    assert_is_the_set(dataset)
    assert (dataset.ids, "left out 2 samples" in str(dataset.notices)) == (IDS, True)


def test_matrices_of_labels_and_complex_numbers(szvd):
    codes = np.arange(12) % 2
    savemat("d.mat", {"X": X, "dummy": np.eye(2)[codes]})
    assert read("d.mat").labels == list("12" * 6)
    savemat("d.mat", {"Xtrain": X, "Ytrain": np.c_[X[:, 0], codes, np.arange(12) // 4]})
    assert "--label-column 'Ytrain(:,2)'" in szvd.error("fit d.mat")
    assert read("d.mat", label_column="Ytrain(:,2)").labels == list("01" * 6)
    savemat("d.mat", {"X": X * 1j, "y": codes})
    assert "complex numbers" in szvd.error("fit d.mat")


def matlab_object(name, kind):
    """As MATLAB stores a categorical, a string or a table."""

    def element(code, content):
        return struct.pack("<II", code, len(content)) + content + bytes(-len(content) % 8)

    numbers = [
        (6, struct.pack("<II", 13, 0)),
        (5, struct.pack("<ii", 2, 1)),
        (1, b""),
        (6, bytes(8)),
    ]
    parts = [(6, struct.pack("<II", 17, 0)), (1, name), (1, b"MCOS"), (1, kind)]
    parts.append((14, b"".join(element(*one) for one in numbers)))
    return element(14, b"".join(element(*one) for one in parts))


@pytest.mark.lowest
def test_labels_that_cannot_be_read_are_not_replaced_by_a_guess(szvd):
    savemat("d.mat", {"X": X, "batch": np.arange(12) % 3})
    objects = matlab_object(b"wood", b"categorical") + matlab_object(b"when", b"datetime")
    Path("d.mat").write_bytes(Path("d.mat").read_bytes() + objects)
    assert "wood (categorical)" in szvd.error("fit d.mat")
    assert "left out" in szvd("fit d.mat --label-column batch").stderr


def archives():
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("oak/a.txt", "1,2")
    with tarfile.open(fileobj=tarred, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("oak/a.txt"))
    return [zipped.getvalue(), tarred.getvalue()]


@pytest.mark.parametrize(
    "content",
    [
        *archives(),
        gzip.compress(b"RDX3\nX\n\0\0\0\x03\0\x04\x03\x01"),
        bz2.compress(X.tobytes()),
        lzma.compress(b"1,2"),
        b"\xd0\xcf\x11\xe0" + bytes(5000),
        np.random.default_rng(0).bytes(3000),
        X.astype("f4").tobytes(),
    ],
    ids=range(8),
)
def test_other_binary_files_are_refused_with_the_formats_that_serve(szvd, content):
    assert ".xlsx" in szvd.stop("fit -", stdin=content).fields["formats"]


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "'-v7'"),
        (b"\0M\x0f\0\0\0\xc8D" + bytes(300), "SPC"),
    ],
    ids=["MATLAB", "SPC"],
)
def test_another_version_of_a_format_has_its_own_remedy(szvd, content, remedy):
    assert remedy in szvd.error("fit -", stdin=content)
