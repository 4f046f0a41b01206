"""`predict` on every shape of input, and in real pipelines."""

import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from szvd_cli.messages import NoticeKind
from szvd_cli.reading.text import chunks

from .. import processes
from ..synthetic import labelled, planted, text, write

X, Y = planted()
AXIS = [str(1800 - 12.5 * j) for j in range(24)]
IDS = [f"S{i}" for i in range(18)]
ANSWER = list(map(str, Y))
COMMAND = [*processes.SZVD, "predict", "model.npz"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and terminals")


@pytest.fixture(autouse=True)
def model(fit_once):
    fit_once(write("d.tsv", [["fruit", *AXIS], *labelled(X, Y)]))


INPUTS = {
    "unlabelled": (X, False),
    "label first": (labelled(X, Y), True),
    "label last": ([[*row, c] for row, c in zip(X, Y)], True),
    "float labels": (np.c_[Y, X], True),
    "ids": (labelled(X, IDS), False),
    "ids and labels": ([[i, *row] for i, row in zip(IDS, labelled(X, Y))], True),
    "row numbers and labels": ([[i, *row] for i, row in enumerate(labelled(X, Y))], True),
    "reversed, by name": ([AXIS[::-1], *X[:, ::-1]], False),
    "R's names": ([[f"X{float(a):g}" for a in AXIS[::-1]], *X[:, ::-1]], False),
    "names with thousands marks": ([[f"{float(a):,}" for a in AXIS[::-1]], *X[:, ::-1]], False),
    "numbered columns": ([range(24), *X], False),
    "a wider range": ([["1812.5", *AXIS, "fruit"], *np.c_[X[:, 0], X, Y]], True),
    "empty labels": ([["fruit", *AXIS], *labelled(X, [""] * 18)], False),
}


@pytest.mark.parametrize("kind", INPUTS)
@pytest.mark.parametrize("chunk", [2**20, 16])
def test_the_same_answers_whole_or_line_by_line(szvd, monkeypatch, kind, chunk):
    rows, scored = INPUTS[kind]
    monkeypatch.setattr(chunks, "CHUNK", chunk)
    result = szvd("predict model.npz", stdin=text(rows))
    assert result.stdout.split() == ANSWER
    assert ("0 errors in 18 series" in result.stderr) == scored
    assert ("errors in" in result.stderr) == scored


@pytest.mark.parametrize(
    "row", [X[1], ["1", *X[1]], ["S1", *X[1]], [*X[1, :-1], ""], ["NaN", *X[1, 1:]]]
)
def test_a_single_row(szvd, row):
    assert szvd("predict model.npz", stdin=text([row]).rstrip("\n")).stdout == "1\n"


@pytest.mark.parametrize(
    ("rows", "found"), [(X[:, :20], 20), (np.c_[X, X[:, 0]], 25), (labelled(X[:, :-1], Y), 23)]
)
def test_a_wrong_length_gives_both(szvd, rows, found):
    error = szvd.error("predict model.npz", stdin=text(rows))
    assert f"have {found} points, but the training series have 24" in error


def test_whole_number_series_that_are_a_point_short(szvd):
    counts = (10 * X).astype(int)
    szvd("fit", write("counts.tsv", labelled(counts, Y)))
    assert szvd("predict model.npz", stdin=text(counts)).stdout.split() == ANSWER
    assert "23 points" in szvd.error("predict model.npz", stdin=text(labelled(counts[:, 1:], Y)))


def test_a_header_that_only_counts_columns_is_not_matched_by_name(szvd):
    szvd("fit", write("counted.tsv", [range(25), *labelled(X, Y)]))
    assert szvd("predict model.npz", stdin=text([range(24), *X])).stdout.split() == ANSWER


def test_a_model_that_resamples_still_matches_names(szvd):
    short = [0, *X[0, :20], *["NaN"] * 4]
    szvd("fit", write("padded.tsv", [["fruit", *AXIS], *labelled(X, Y), short]))
    assert szvd("predict model.npz", stdin=text([AXIS[::-1], *X[:, ::-1]])).stdout.split() == ANSWER


def test_a_ramp_is_a_series(szvd):
    result = szvd("predict model.npz", stdin=text([np.linspace(0, 1, 24), *X]))
    assert result.stdout.split()[1:] == ANSWER


def test_missing_names_and_bad_cells_are_named(szvd):
    assert "no values at 1800." in szvd.error(
        "predict model.npz", stdin=text([["5", *AXIS[1:]], *X])
    )
    bad = text([[*X[0, :5], "oops", *X[0, 6:]]])
    assert "line 1, column 6: 'oops'" in szvd.error("predict model.npz", stdin=bad)


def test_unseen_labels_are_named(szvd):
    result = szvd("predict model.npz", stdin=text(labelled(X, ["kiwi", *Y[1:]])))
    assert "'kiwi'" in result.stderr
    assert "1 error in 18" in result.stderr


def test_extra_columns_and_ids_in_every_format(szvd, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK", 600)
    write("new.tsv", labelled(np.vstack([X[:17], X[17] + 50]), IDS))
    command = "predict model.npz new.tsv --proba --outliers --force"
    records = szvd.json(command)
    assert list(records[0]) == ["id", "label", "p_0", "p_1", "p_2", "outlier", "distance"]
    assert [record["distance"] > 1 for record in records] == [r["outlier"] for r in records]
    assert [record["id"] for record in records if record["outlier"]] == ["S17"]
    assert "5.3%" in szvd(command).stderr
    for style, separator in (("", "\t"), ("--format csv", ",")):
        rows = list(
            csv.DictReader(io.StringIO(szvd(f"{command} {style}").stdout), delimiter=separator)
        )
        assert [row["id"] for row in rows] == IDS
        assert [float(row["p_1"]) for row in rows] == pytest.approx([r["p_1"] for r in records])
    assert "S17" in szvd(f"{command} --format table").stdout


def test_nothing_held_out_is_said(szvd):
    assert szvd("fit", write("few.tsv", labelled(X[:3], Y[:3]))).fields(NoticeKind.NOT_VALIDATED)
    assert "not calibrated" in szvd("predict model.npz few.tsv --proba").stderr
    assert "no limit for outliers" in szvd.error("predict model.npz few.tsv --outliers")


@pytest.mark.slow
def test_users_text_stays_text(szvd):
    names = ["[bold]=x[/b]\x1b[31m", "=SUM(A1)", "-1"]
    header = ["class", *(f"$\\bad{j}^$" for j in range(24))]
    szvd("fit", write("train.tsv", [header, *labelled(X, np.array(names)[Y])]))
    write("odd.tsv", [header, *labelled(X + 0.01, np.array(names)[Y])])
    for command in (
        "inspect model.npz --plot a.svg",
        "validate model.npz odd.tsv --plot b.svg",
        "predict model.npz odd.tsv",
    ):
        for style in ("table", "tsv", "csv", "json"):
            output = szvd(f"{command} --format {style}").output
            assert "\x1b" not in output
            assert "[bold]=x[/b]" in output
    assert "[bold]=x[/b]" in Path("a.svg").read_text(encoding="utf-8")
    assert szvd("predict model.npz odd.tsv --format csv").stdout.split()[2:4] == ["'=SUM(A1)", "-1"]
    assert [row["label"] for row in szvd.json("predict model.npz odd.tsv")[:3]] == names


@posix
def test_each_line_of_a_slow_pipe_is_answered_as_it_comes():
    import select

    with processes.started(COMMAND, text=True, **PIPES) as process:
        process.stdin.write(text([AXIS]))
        for row, answer in zip(X[:3], ANSWER):
            process.stdin.write(text([row]))
            process.stdin.flush()
            assert select.select([process.stdout], [], [], 60)[0], "no answer came"
            assert process.stdout.readline() == f"{answer}\n"
    assert process.returncode == 0


@posix
def test_a_closed_pipe_ends_quietly():
    with processes.started([*COMMAND, "d.tsv"], **PIPES) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


@posix
def test_a_terminal_as_input_is_told_what_is_wanted():
    ours, theirs = os.openpty()
    result = processes.run(COMMAND, stdin=theirs, text=True)
    os.close(ours)
    os.close(theirs)
    assert result.returncode == 2
    assert "pipe them in" in result.stderr


@pytest.mark.parametrize(
    ("command", "spared"), [("predict model.npz d.tsv", ["rich"]), ("fit d.tsv", [])]
)
def test_the_main_job_imports_nothing_heavy(command, spared):
    run = [sys.executable, "-X", "importtime", "-m", "szvd_cli", *command.split()]
    lines = processes.run(run, text=True, check=True).stderr.splitlines()
    imported = {line.split("|")[-1].strip() for line in lines}
    assert "numpy" in imported
    assert not imported & {"scipy", "sklearn", "aeon", "matplotlib", "joblib", "numba", *spared}
