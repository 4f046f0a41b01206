"""No command destroys a file, and nothing that is handed on gives a patient or a series away."""

import base64
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import szvd_cli
from szvd_cli import SzvdError
from szvd_cli.model.file import read_model

from .synthetic import labelled, peaks, planted, write

QUICK = "--method zvd"
WRITERS = {
    f"fit d.tsv {QUICK} -o": "npz",
    "adapt m.npz new.tsv -o": "npz",
    "export m.npz -o": "h",
    "report m.npz new.tsv -o": "html",
    "inspect m.npz --plot": "svg",
    "inspect d.tsv --plot": "pdf",
    "validate m.npz new.tsv --plot": "png",
    "validate m.npz new.tsv --predictions": "tsv",
    "compare d.tsv --methods zvd --predictions": "csv",
    "pca d.tsv --scores": "csv",
    "pca d.tsv --loadings": "tsv",
}


@pytest.fixture
def study(szvd):
    write("d.tsv", labelled(*planted(12, 24, 2)))
    write("new.tsv", labelled(*planted(6, 24, 2, seed=1)))
    szvd(f"fit d.tsv {QUICK} -o m.npz")


def snapshot():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.slow
@pytest.mark.parametrize("command", WRITERS)
def test_an_output_replaces_its_own_kind_and_no_other(szvd, study, command):
    path = f"out.{WRITERS[command]}"
    shutil.copy("d.tsv", path)
    before = snapshot()
    assert "--force" in szvd.error(command, path)
    assert snapshot() == before
    szvd(command, path, "--force")
    szvd(command, path)
    after = snapshot()
    assert {name for name in after if after[name] != before.get(name)} == {path}


@settings(max_examples=40)
@given(
    command=st.sampled_from([*WRITERS, f"fit d.tsv {QUICK}", "report m.npz new.tsv"]),
    contents=st.binary(min_size=1, max_size=40) | st.just(b"id,class,1,2\na,oak,1,2\n"),
    name=st.sampled_from(["model", "report", "thesis", "link"]),
)
def test_no_command_changes_a_file_that_it_did_not_write(szvd, study, command, contents, name):
    suffix = WRITERS.get(command, "npz")
    for stem in ("model", "report", "thesis"):
        for ending in {suffix, "html"}:
            Path(f"{stem}.{ending}").write_bytes(contents)
    if not os.path.lexists(f"link.{suffix}"):
        os.symlink(f"thesis.{suffix}", f"link.{suffix}")
    before = snapshot()
    target = [f"{name}.{suffix}"] if command in WRITERS else []
    szvd(command, *target, status=1, keeps_files=True)
    assert snapshot() == before


@pytest.mark.parametrize("command", ["fit", "report m.npz"])
def test_a_default_path_is_replaced_only_from_the_same_data(szvd, study, command):
    write("other.tsv", labelled(*planted(6, 24, 2, seed=2)))
    write("backwards.tsv", labelled(*planted(6, 24, 2, seed=1))[::-1])
    szvd(f"{command} new.tsv")
    szvd(f"{command} backwards.tsv", keeps_files=True)
    before = snapshot()
    assert "other data" in szvd.error(f"{command} other.tsv", keeps_files=True)
    assert snapshot() == before
    szvd(f"{command} other.tsv --force", keeps_files=True)
    assert snapshot() != before


def test_python_saves_over_a_model_but_not_over_data(study):
    model = szvd_cli.load_model("m.npz")
    np.savez("data.npz", X=np.ones((2, 2)))
    with pytest.raises(SzvdError, match="force=True"):
        model.save("data.npz")
    assert np.load("data.npz").files == ["X"]
    model.save("m.npz")


def write_patients(folder, names, seed=0):
    X, y = peaks(len(names), seed=seed)
    paths = [Path(folder, ["well", "ill"][c], f"{name}.csv") for name, c in zip(names, y)]
    for path, x in zip(paths, X):
        path.parent.mkdir(parents=True, exist_ok=True)
        write(str(path), [["nm", "signal"], *zip(range(400, 480), x)], ",")
    return [str(path.absolute()) for path in paths]


def text_of(path):
    with np.load(path) as arrays:
        return " ".join(
            str(arrays[name].tolist()) for name in arrays if arrays[name].dtype.kind == "U"
        )


@settings(max_examples=12)
@given(
    names=st.lists(st.text("qxzjé", min_size=6, max_size=8), min_size=10, max_size=10, unique=True),
    way=st.sampled_from(["files", "folder", "folders", "template"]),
)
def test_a_model_holds_no_name_of_a_file_or_of_a_parent_folder(szvd, names, way):
    shutil.rmtree("ward9", ignore_errors=True)
    files = write_patients("ward9/study", names[:6])
    others = write_patients("ward9/later", names[6:], seed=1)
    top = str(Path("ward9/study").absolute())
    data = {"files": files, "folder": [top], "folders": [f"{top}/ill", f"{top}/well"]}
    szvd("fit -o m.npz", *data.get(way, [top + "/{class}/{group}.csv"]))
    szvd("adapt m.npz -o a.npz --force", *others)
    szvd("adapt a.npz -o b.npz --force", others[0], "--same-as", files[0])
    szvd("export b.npz -o b.h")
    for handed_on in (text_of("b.npz"), Path("b.h").read_text()):
        assert "study" in handed_on
        assert [word for word in [*names, "ward9"] if word in handed_on] == []


@pytest.mark.slow
@pytest.mark.parametrize("as_files", [False, True])
def test_a_page_shows_no_parent_folder(szvd, as_files):
    files = write_patients("ward9/study", [f"zoe{i}" for i in range(12)])
    Path("ward9/study/ill/notes.docx").write_text("")
    data = files if as_files else [Path("ward9/study").absolute()]
    szvd(f"report {QUICK} --permutations 1 --jobs 1", *data)
    szvd("fit -o ward9/m.npz", *data)
    write_patients("ward9/later", "abcd", seed=1)
    szvd("report ward9/m.npz ward9/later -o saved.html")
    for page in (Path(name).read_text("utf-8") for name in ("report.html", "saved.html")):
        figures = map(base64.b64decode, re.findall(r'base64,([^"]+)', page))
        page = re.sub(r'base64,[^"]+', "", page) + "".join(map(bytes.decode, figures))
        assert "szvd report" in page
        assert ("ward9" in page, "zoe" in page) == (False, False)


@pytest.mark.parametrize(("n", "n_odd"), [(40, 1), (40, 2), (10, 1)])
def test_a_doubtful_series_cannot_be_rebuilt_from_means(szvd, n, n_odd):
    X, y = planted(n, 60, 2)
    X[: 2 * n_odd : 2, 30] += 60
    assert szvd("fit", write("d.tsv", labelled(X, y)), "--transform", "none").stderr.count("far")
    model = read_model("model.npz")
    total = n * model.standardise.state["mean"]
    for left_out in range(1, 3):
        rest = (model.class_counts - [left_out, 0]) @ model.class_means[:, 0]
        guess = (total - rest) / left_out
        assert np.abs(guess - X[: 2 * left_out : 2].mean(axis=0)).mean() > 0.3


def test_a_class_of_two_does_not_give_away_its_rows():
    X, y = planted(30, 60, 2)
    y[:2] = 2
    szvd_cli.fit(X, y, transform="none").save("m.npz")
    model = read_model("m.npz")
    half = np.abs(X[0] - X[1]) / 2
    scale = model.standardise.state["scale"]
    for spreads in (model.class_spreads[:, 0], model.differences.spreads[0] * scale):
        assert np.allclose(spreads, spreads[0])
        assert np.corrcoef(spreads[2], half)[0, 1] < 0.6
