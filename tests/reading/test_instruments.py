"""The files that spectrometers write."""

import gzip
import sys
from pathlib import Path

import numpy as np
import pytest

from szvd_cli import SzvdError
from szvd_cli.load import load

from .. import processes
from ..synthetic import ROOT
from .instrument_writers import jcamp, omnic, opus, spc, wire
from .spectrum_writers import AXIS, IDS, X, assert_is_the_set, folder, read, two_columns, wide

WRITERS = [spc, opus, omnic, wire, jcamp]
STORED = np.array([100, 100, 100, 103, 106, 109, 55, -12, -12, 0])


def opened(content):
    Path("file").write_bytes(content)
    return load("file", needs_labels=False)


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.lowest
def test_a_folder_of_each_format_is_the_set(szvd, writer):
    dataset = read(folder(writer))
    assert_is_the_set(dataset)
    assert dataset.axis.name.endswith("(cm⁻¹)")
    szvd("fit", wide())
    assert szvd("predict model.npz", stdin=gzip.compress(writer(X[1]))).stdout == "elm\n"


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("kept", [0.3, 0.6, 0.9, 0.97])
def test_a_file_that_is_cut_short(writer, kept):
    whole = writer(X[0])
    with pytest.raises(SzvdError, match=r"cut short|no table of values"):
        opened(whole[: int(kept * len(whole))])


@pytest.mark.parametrize(
    "content",
    [
        spc(X, flags=4) + b"a log that is \xff no text",
        omnic(X),
        wire(X, n_unmeasured=3),
        b"##TITLE=all\n##DATA TYPE=LINK\n" + b"".join(map(jcamp, X)) + b"##END=\n",
    ],
    ids=["spc", "omnic", "wire", "jcamp"],
)
def test_a_file_of_many_spectra_keeps_their_order(content):
    assert np.allclose(opened(content).X[:, 0], X, atol=1e-6)


def test_the_spectra_of_a_group_are_known_by_their_titles():
    assert opened(omnic(X)).ids == IDS


@pytest.mark.parametrize(("flags", "n", "factor"), [(0, 1, 2**-12), (4, 2, 2**-22), (1, 1, 16)])
def test_spc_scales_one_spectrum_by_the_files_exponent_and_several_by_their_own(flags, n, factor):
    stored = np.tile(np.arange(-15, 16), (n, 1))
    assert np.array_equal(opened(spc(stored, 2, flags, (20, 10))).X[:, 0], stored * factor)


def test_spectra_on_their_own_axes_are_read_and_lists_of_peaks_are_not():
    assert np.allclose(opened(spc(X[:2], flags=0xC4, axes=[AXIS, AXIS])).X[:, 0], X[:2], atol=1e-6)
    masses = np.random.default_rng(0).integers(1, 9, (2, 31)).cumsum(axis=1)
    for content in (
        spc(X[:2], flags=0xC4, axes=list(masses), axis_code=0),
        jcamp(X[0], ["43,1 57,3"], "PEAK TABLE=(XY..XY)"),
    ):
        with pytest.raises(SzvdError, match="a list of peaks"):
            opened(content)


@pytest.mark.parametrize(
    ("code", "others", "quantity"),
    [
        (0x100F, [(0x2100F, np.gradient(X[0]))], "Absorbance"),
        (0x2100F, [], "Absorbance, first derivative"),
        (0x20100F, [], "Absorbance"),  # compact
        (0x900F, [], "Absorbance"),  # of a second detector
        (0x4C0F, [], "Absorbance"),  # by arithmetic
        (0x480F, [], "Transmittance (fraction)"),
    ],
)
def test_opus_gives_its_plainest_result(code, others, quantity):
    dataset = opened(opus(X[0] / 3, code, others))
    assert np.allclose(dataset.X[0, 0], X[0] / 3, atol=1e-6)
    assert dataset.channel_names == [quantity]


@pytest.mark.parametrize(
    "table",
    [
        ["1 100 100, 1.0E2 1.03e+02 106", "6 109 55 -12 -12 0"],
        ["1A00A00A00A03A06", "6A09E5a2a2@"],
        ["1A00%%LLL", "6A09n4o7%J2", "10@"],
        ["1 A00U LU $$ the third stands for three steps", "6A09E5a2T@"],
    ],
    ids=["plain", "squeezed", "differences", "repeats"],
)
def test_every_compression_of_jcamp_gives_the_same_values(table):
    assert np.allclose(opened(jcamp(STORED / 1e4, table)).X[0, 0], STORED / 1e4)


def test_jcamp_pairs():
    pairs = [f"{x}, {y * 1e4:.0f};" for x, y in zip(AXIS, X[0])]
    dataset = opened(jcamp(X[0], pairs, "XYPOINTS=(XY..XY)"))
    assert np.allclose(
        np.c_[np.array(dataset.axis.headings, float), dataset.X[0, 0]], np.c_[AXIS, X[0]]
    )


@pytest.mark.parametrize(
    ("table", "form", "words"),
    [
        (["1A00%%LLL", "6A08n4o7%J2", "10@"], None, "line 12: its check value"),
        (["1 100 100 100"], None, "3 of the 10 values"),
        (["1A00s999999999"], None, "line 11: it has more values"),
        (["1 100 * 100"], None, r"line 11: '\*'"),
        (["1 100"], "NTUPLES=NMR SPECTRUM", "NTUPLES"),
        (["1 100"], "XYDATA=(XYZ)", "of the form"),
    ],
)
def test_jcamp_is_held_to_its_own_checks(table, form, words):
    with pytest.raises(SzvdError, match=words):
        opened(jcamp(STORED / 1e4, table, form or "XYDATA=(X++(Y..Y))"))


TRANSMITTED = {
    "spc": spc(10 ** -X[1], 128),
    "opus": opus(10 ** -X[1], 0x140F),
    "omnic": omnic(100 * 10 ** -X[1], 16),
    "jcamp": jcamp(10 ** -X[1], quantity="TRANSMITTANCE"),
    "text": b"cm-1,%T\n" + two_columns(100 * 10 ** -X[1]).encode(),
    "a derivative": opus(X[1], 0x2100F),
    "counts": wire(X[1]),
}


@pytest.mark.parametrize("kind", TRANSMITTED)
def test_another_quantity_is_refused_in_a_folder_and_by_a_model(szvd, kind):
    szvd("fit", folder(spc))
    assert "'Absorbance'" in szvd.error("predict model.npz", stdin=TRANSMITTED[kind])
    Path("data/elm/s1.txt").write_bytes(spc(X[1], quantity=0))  # the first, which does not say
    Path("data/oak/s4.txt").write_bytes(TRANSMITTED[kind])
    error = szvd.error("fit data").replace("\\", "/")
    assert "oak/s4.txt: holds" in error
    assert "'Absorbance' is what data/elm/s3.txt holds" in error


def test_percent_is_not_taken_for_a_fraction(szvd):
    szvd("fit", folder(lambda values: spc(10**-values, 128)))
    for kind in ("opus", "jcamp"):
        assert szvd("predict model.npz", stdin=TRANSMITTED[kind]).stdout == "elm\n"
    for kind in ("omnic", "text"):
        assert "fraction" in szvd.error("predict model.npz", stdin=TRANSMITTED[kind])


def test_no_parser_of_a_format_is_imported_until_it_is_needed():
    code = f"from szvd_cli.load import load; import sys; load({wide()!r}); print(*sys.modules)"
    run = processes.run(
        [sys.executable, "-c", f"import sys; sys.path[:0] = [{str(ROOT)!r}]; {code}"],
        text=True,
    )
    assert "szvd_cli.reading.formats.opus" in run.stdout
    assert not {"brukeropus", "scipy", "openpyxl"} & set(run.stdout.split())


@pytest.mark.parametrize(
    ("name", "shape", "ends", "first"),
    [
        ("BRUKER1.JCM", (1, 3735), (4000.66, 400.16), 91.064),
        ("br_1.DX", (1, 1216), (3030, 600), 0),
        ("nitrocellulose.jdx", (1, 7154), (7498.99, 599.92), 0.68973),
        ("silica.SPA", (1, 11098), (6000.04, 649.90), 2.15948),
        ("wodger.spg", (2, 5549), (5999.56, 649.90), 1.98315),
        ("sp.wdf", (1, 1015), (2787.51, 1226.28), 47.0927),
        ("KKSAM.SPC", (1, 751), (3600, 600), 3.91),
        ("wplanes.spc", (30, 256), (867.88, 1700.92), 36.64),
    ],
)
def test_real_files(shared, name, shape, ends, first):
    dataset = load(str(shared / "instruments" / name), needs_labels=False)
    assert dataset.X[:, 0].shape == shape
    assert [float(dataset.axis.headings[t]) for t in (0, -1)] == pytest.approx(ends, abs=0.01)
    assert dataset.X[0, 0, 0] == pytest.approx(first, rel=1e-5)
