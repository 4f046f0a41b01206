"""Saved models open whole, damaged ones are refused, and no failure loses an old one."""

import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest

from szvd_cli import SzvdError, load_model
from szvd_cli.messages import Option
from szvd_cli.model import file as model_file
from szvd_cli.model.file import read_model
from szvd_cli.model.model import FORMAT_VERSION
from szvd_cli.model.summary import Remedy

from ..synthetic import ROOT, fitted, labelled, opened, planted, recordings, shifting, write

SAVED = ROOT / "tests" / "models"
MODELS = sorted(set(SAVED.glob("*.npz")) - set(SAVED.glob("*_answers.npz")))
KINDS = {
    "points": (planted(), {"preprocess": "snv,crop:2:22,msc"}),
    "basis": (planted(), {"method": "szvd", "basis": "haar"}),
    "patterns": (shifting(12, 30, 2), {"transform": "patterns", "max_features": 12}),
    "proxies": (recordings(20, 100, spread=3), {"transform": "auto"}),
    "kernels": (shifting(12, 30, 2), {"transform": "minirocket", "max_features": 12}),
}


def test_there_are_saved_models_of_every_format_version():
    assert {opened(path).format_version for path in MODELS} == {*range(1, FORMAT_VERSION + 1)}


def test_the_sentences_of_format_4_open_as_facts(szvd):
    with np.load(SAVED / "v4_points.npz") as file:
        arrays = dict(file)
    remedy = "To test that, use --group-column 'lot no'."
    old = {"name": "lot no", "n_agreeing": 9, "n_series": 10, "remedy": remedy}
    summary = json.loads(str(arrays["summary"])) | {"confounders": [old]}
    np.savez("old.npz", **arrays | {"summary": json.dumps(summary)})
    (found,) = read_model("old.npz").summary.held_out.confounders
    assert (found.remedy, found.option) == (Remedy.HOLD_OUT, Option("group_column", "lot no"))


@pytest.mark.slow
@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
@pytest.mark.lowest
def test_a_saved_model_opens_whole_and_can_be_saved_again(szvd, path):
    opened(path).save("again.npz")
    with np.load(SAVED / f"{path.stem}_answers.npz") as answers:
        for model in (opened(path), opened("again.npz")):
            assert np.allclose(model.predict_proba(answers["X"], force=True), answers["proba"])
            assert np.array_equal(model.outliers(answers["X"]), answers["outliers"])
    report = szvd.json("inspect --plot a.png", path)
    assert report["n_selected"] == len(model.selected)
    assert report["on_axis"] == (path.stem != "v2_compounds")
    assert szvd.json("inspect again.npz") == report | {"format_version": FORMAT_VERSION}


@pytest.mark.parametrize("kind", KINDS)
def test_a_round_trip_changes_nothing_and_keeps_no_training_row(kind):
    (X, y), settings = KINDS[kind]
    model = fitted(X, y, **settings)
    model.save("a.npz")
    opened("a.npz").save("b.npz")
    assert Path("a.npz").read_bytes() == Path("b.npz").read_bytes()
    assert np.array_equal(opened("a.npz").predict_proba(X), model.predict_proba(X))
    with np.load("a.npz", allow_pickle=False) as arrays:
        stored = np.concatenate([a.ravel() for a in arrays.values() if a.dtype.kind == "f"])
    assert np.isin(model.prepare(X).X, stored).mean() < 0.01


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_every_missing_or_misshapen_array_is_noticed(path, monkeypatch):
    with np.load(path) as file:
        arrays = dict(file)
    for name, array in arrays.items():
        wrong = [np.repeat(array, 2) if array.size else np.full(7, "a"), np.full(array.shape, 1j)]
        wrong += [array * np.nan] if array.dtype.kind == "f" and array.size else []
        wrong = wrong[name in ("group_columns", "chosen_channels") :]  # which may be any names
        rest = {other: value for other, value in arrays.items() if other != name}
        changes = [rest | {name: value} for value in wrong]
        if name not in ("measured_mean", "fingerprints"):  # which an older model lacks
            changes.append(rest)
        for changed in changes if name != "chosen_in_folds" else []:  # which nothing reads now
            # Zipping each of these would take ten times as long as checking it.
            monkeypatch.setattr(model_file, "_read_arrays", lambda _, changed=changed: changed)
            with pytest.raises(SzvdError, match=r"bad.npz: .*(damaged|not a szvd model)"):
                load_model("bad.npz")


@pytest.mark.parametrize(
    "change",
    [
        {"steps": ["interpolate", "snv", "crop:2:22", "msc", "sharpen", "standardise"]},
        {"steps": ["interpolate", "snv", "crop:2:21", "msc", "standardise"]},
        {"steps": ["interpolate", "snv", "crop:2:22", "msc", "standardise", "snv"]},
        {"step3_reference": np.ones((1, 21))},
        {"scale": np.zeros(21)},
    ],
)
def test_steps_that_make_no_sense_are_noticed(change):
    with np.load(SAVED / "v2_points.npz") as file:
        np.savez("bad.npz", **dict(file) | change)
    with pytest.raises(SzvdError, match="damaged"):
        load_model("bad.npz")


def test_cut_foreign_and_newer_files(szvd):
    whole = (SAVED / "v1_points.npz").read_bytes()
    Path("cut.npz").write_bytes(whole[: len(whole) // 2])
    np.savez("foreign.npz", weights=np.ones(3))
    np.savez("newer.npz", format_version=FORMAT_VERSION + 1)
    write("d.tsv", labelled(*planted()))
    assert "cut short" in szvd.error("inspect cut.npz")
    assert "cut short" in szvd.error("validate cut.npz d.tsv")
    assert "not a szvd model" in szvd.error("inspect foreign.npz")
    assert "not a szvd model" in szvd.error("predict d.tsv d.tsv")
    assert "Upgrade" in szvd.error("inspect newer.npz")
    assert "No such file" in szvd.error("inspect absent.npz")


@pytest.mark.parametrize(
    ("fault", "status"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "No space left"), 1)]
)
def test_a_failed_write_leaves_the_old_model(szvd, coffee, monkeypatch, fault, status):
    def fail(file, **arrays):
        file.write(b"half")
        raise fault

    Path("model.npz").write_bytes(b"old")
    monkeypatch.setattr(np, "savez", fail)
    szvd("fit train.tsv -o model.npz --force", status=status)
    szvd("fit train.tsv --method szvd --gamma 9 -o model.npz --force", status=1)
    assert Path("model.npz").read_bytes() == b"old"
    assert sorted(os.listdir()) == ["model.npz", "test.tsv", "train.tsv"]


def test_outputs_are_checked_before_any_work(szvd, coffee):
    before = Path("train.tsv").read_bytes()
    os.link("train.tsv", "alias.tsv")
    for command in (
        "fit train.tsv -o ./train.tsv",
        "fit train.tsv -o alias.tsv",
        "fit test.tsv --validation train.tsv -o train.tsv",
        "pca train.tsv --scores train.tsv",
    ):
        assert "is an input" in szvd.error(command, status=2)
    assert Path("train.tsv").read_bytes() == before
    assert szvd.error("fit train.tsv -o absent/m.npz").startswith("Error: absent/m.npz: the folder")


@pytest.mark.parametrize("name", ["points", "features"])
def test_a_saved_model_of_one_class_gives_the_same_distances(name):
    model = load_model(SAVED / "one_class" / f"v6_{name}.npz")
    with np.load(SAVED / "one_class" / f"v6_{name}_answers.npz") as answers:
        found = [one["distance"] for one in model.explain(answers["X"])]
        assert np.allclose(found, answers["distances"], rtol=1e-4)
