"""The axis is matched by value, and columns without one have no neighbours."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from szvd_cli import SZVD
from szvd_cli.data import axes
from szvd_cli.data.interpolation import plan_interpolation
from szvd_cli.steps.repair import FillFromColumn

from ..synthetic import labelled, opened, planted, text, write
from .spectrum_writers import AXIS, WORDS, X, spectrum, wide

FINE = np.arange(850, 1850, 7.0)


@pytest.mark.parametrize(
    "axis", [AXIS + 0.0031, AXIS.round(), AXIS.astype("f4").tolist(), [f"{a} cm-1" for a in AXIS]]
)
@pytest.mark.parametrize("way", [1, -1])
def test_the_same_axis_written_otherwise_changes_nothing(szvd, axis, way):
    szvd("fit", wide())
    write("new.csv", [list(axis)[::way], *X[:, ::way]], ",")
    result = szvd("predict model.npz new.csv --proba")
    assert (result.stdout, result.stderr) == (szvd("predict model.npz wide.csv --proba").stdout, "")


def test_another_sampling_is_resampled_with_a_notice(szvd):
    szvd("fit", wide())
    write("new.csv", [["class", *FINE], *([c, *spectrum(c, FINE)] for c in WORDS)], ",")
    for command in ("predict model.npz", "validate model.npz", "fit wide.csv --validation"):
        assert "resampled" in szvd(command, "new.csv").stderr
    assert szvd("predict model.npz new.csv").stdout.split() == WORDS


@given(st.integers(0, 999))
def test_matching_is_linear_interpolation(seed):
    rng = np.random.default_rng(seed)
    own = rng.uniform(1, 2, 40).cumsum()
    wanted, values = rng.uniform(own[0], own[-1], 9), rng.standard_normal(40)
    shuffled = rng.permutation(40)
    matching = plan_interpolation(own[shuffled], wanted)
    assert matching.is_covered.all()
    assert np.allclose(matching.apply(values[shuffled]), np.interp(wanted, own, values), atol=0.1)


@pytest.mark.parametrize(
    ("header", "columns", "words"),
    [
        (AXIS[:20], slice(20), "1230.38, and that of the training series from 1800.38 to 900.38"),
        (AXIS - 1000, slice(31), "from 800.38 to -99.62"),
        (np.delete(AXIS, range(9, 15)), slice(25), "no values at 1530.38 to 1380.38"),
        (
            [f"{a} nm" for a in AXIS + 1],
            slice(31),
            "is in nm, but that of the training series is in cm⁻¹",
        ),
    ],
)
def test_an_axis_that_does_not_cover_the_models_is_refused(szvd, header, columns, words):
    szvd("fit", write("d.csv", [["class", *(f"{a} cm-1" for a in AXIS)], *labelled(X, WORDS)], ","))
    assert words in szvd.error("predict model.npz", stdin=text([header, *X[:, columns]], ","))


def test_a_spectrum_that_ends_early_has_gaps_and_a_recording_is_stretched(szvd):
    rows = labelled(X, WORDS)
    rows[3][-6:] = [""] * 6
    assert (
        "interpolated 6 missing values"
        in szvd("fit", write("a.csv", [["class", *AXIS], *rows], ",")).stderr
    )
    times = np.arange(31) / 50
    assert (
        "resampled 1 series" in szvd("fit", write("b.csv", [["class", *times], *rows], ",")).stderr
    )


@pytest.mark.parametrize(
    ("names", "on_axis"),
    [
        (["alanine", "citrate", "glucose", "urea"], False),
        (["BRCA1", "TP53", "CDK2", "CDK4", "IL6"], False),
        (["gene_1", "gene_2", "gene_3", "gene_4"], False),
        (["P0231", "P0877", "P0880", "P4410", "P9000"], False),
        (["t1", "t2", "t3", "t4"], True),
        (["450 nm", "452 nm", "460 nm"], True),
        (["ax_1", "ax_2", "ax_3", "ay_1", "ay_2", "ay_3"], True),
        (["2024-01-01", "2024-01-02", "2024-01-03"], True),
        (["1000", "1002", "400", "402"], True),
    ],
)
def test_which_names_lie_on_an_axis(names, on_axis):
    assert axes.lie_on_an_axis(names) == on_axis


COMPOUNDS = ["alanine", "citrate", "glucose", "lactate", "urea", "taurine", "serine"]
COMPOUNDS += ["valine", "leucine", "choline", "betaine", "acetate", "formate"]


def test_compounds_are_filled_from_their_own_column_and_have_no_bands(szvd):
    values, y = planted(20, 13, 2, width=2)
    values[:, 1] += 9000
    values[0, 2] = values[1, 11:] = np.nan
    write("d.csv", [["class", *COMPOUNDS], *labelled(values, y)], ",")
    assert "filled 3 missing values" in szvd("fit d.csv").stderr
    prepared = opened("model.npz").prepare(values[:2]).X[:, 0]
    assert prepared[[0, 1], [2, 12]] == pytest.approx(np.nanmedian(values, axis=0)[[2, 12]])
    report = szvd.json("inspect model.npz")
    assert {"serine", "valine"} <= {point["name"] for point in report["points"]}
    assert "Band" not in szvd("inspect model.npz").stdout
    assert {row["jitter"] for row in szvd.json("validate d.csv")["candidates"]} == {0}


def test_noisy_compounds_get_no_advice_about_shifts(szvd):
    write("d.csv", [["class", *COMPOUNDS], *labelled(*planted(40, 13, 2, shift=0))], ",")
    assert "--transform" not in szvd("fit d.csv").output
    assert "raw points are used" in szvd("fit d.csv --transform auto").stderr


def test_the_filling_is_learnt_inside_the_fold(monkeypatch):
    sizes, real = [], FillFromColumn.learn
    monkeypatch.setattr(FillFromColumn, "learn", lambda s, X: sizes.append(len(X)) or real(s, X))
    values, y = planted(20, 13, 2)
    SZVD("zvd", rank=1).fit(pd.DataFrame(values, columns=COMPOUNDS), y)
    assert sizes[:6] == [20] + [16] * 5
