"""MATLAB, OPUS and SPC files that the tests write, and files that are refused by what they are."""

import gzip
import io
import struct
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from szvd_cli import SzvdError, limits

from .spectra import AXIS, IDS, WORDS, X, assert_is_the_set, folder, read, wide

CELLS = np.array(WORDS, dtype=object)
MATS = {
    "plain": {"spectra": X, "species": CELLS, "wn": AXIS},
    "in columns": {"spectra": X.T, "species": CELLS[:, None], "wn": AXIS[:, None]},
    "a struct": {"study": {"data": X, "labels": np.array(WORDS), "axis": AXIS, "n": 12}},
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


def spc(values):
    header = struct.pack("<BcBbIddIB", 0, b"K", 0, -128, len(values), AXIS[0], AXIS[-1], 1, 1)
    return header.ljust(512, b"\0") + b"\0\x80".ljust(32, b"\0") + values.astype("<f4").tobytes()


def opus(values):
    """A single beam and then the result, each with a block that describes it."""

    def described(y):
        entries = [
            (b"DPF", 0, struct.pack("<i", 1)),
            (b"NPT", 0, struct.pack("<i", len(y))),
            *(
                (name, 1, struct.pack("<d", value))
                for name, value in (
                    (b"FXV", AXIS[0]),
                    (b"LXV", AXIS[-1]),
                    (b"CSF", 1),
                    (b"MXY", y.max()),
                    (b"MNY", y.min()),
                )
            ),
            (b"DXU", 3, b"WN\0\0"),
            (b"END", 0, b""),
        ]
        return b"".join(struct.pack("<4shh", n, kind, len(v) // 2) + v for n, kind, v in entries)

    blocks = []
    for code, y in ((0x407, 9 * values.astype("<f4")), (0x100F, values.astype("<f4"))):
        blocks += [(code, y.tobytes()), (code | 0x10, described(y))]
    start = 24 + 12 * 6
    directory = struct.pack("<3i", 0x3400, 18, 24)
    for code, content in blocks:
        directory += struct.pack("<3i", code, len(content) // 4, start)
        start += len(content)
    head = b"\n\n\xfe\xfe" + struct.pack("<d3i", 920622, 24, 6, 5) + directory.ljust(72, b"\0")
    return head + b"".join(content for _, content in blocks)


@pytest.mark.parametrize("writer", [spc, opus])
@pytest.mark.lowest
def test_instruments_files(szvd, writer):
    dataset = read(folder(writer))
    assert_is_the_set(dataset)
    assert dataset.axis_name == "Wavenumber (cm⁻¹)"
    szvd("fit", wide())
    assert szvd("predict model.npz", stdin=gzip.compress(writer(X[1]))).stdout == "elm\n"


@pytest.mark.parametrize("writer", [spc, opus, "mat"])
@pytest.mark.parametrize("kept", [0.3, 0.6, 0.9])
def test_a_binary_file_that_is_cut_short(szvd, writer, kept):
    szvd("fit", wide())
    savemat("d.mat", MATS["plain"])
    whole = Path("d.mat").read_bytes() if writer == "mat" else writer(X[0])
    assert "cut short" in szvd.error("predict model.npz", stdin=whole[: int(kept * len(whole))])


def archives():
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("oak/a.txt", "1,2")
    with tarfile.open(fileobj=tarred, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("oak/a.txt"))
    return [(zipped.getvalue(), "a zip archive"), (tarred.getvalue(), "a tar archive")]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        *archives(),
        (gzip.compress(b"RDX3\nX\n\0\0\0\x03\xfe"), "RData"),
        (b"Spectral Data File\r\n\0\0\x9d", "SPA"),
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "'-v7'"),
        (b"##TITLE=oak\n##JCAMP-DX=4.24\n##XYDATA=(X++(Y..Y))\n400 1 2 3\n", "JCAMP-DX"),
        (b"\0M\x0f\0\0\0\xc8D" + bytes(300), "an old SPC file"),
        (np.random.default_rng(0).bytes(3000), "binary data"),
        (X.astype("f4").tobytes(), "binary data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused_by_what_they_are(szvd, content, words):
    error = szvd.error("fit -", stdin=content)
    assert words in error
    assert "encoding" not in error
