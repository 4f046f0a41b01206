"""A command finishes its job or says why not, whatever its streams, its signals and its size."""

import csv
import errno
import io
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

from szvd_cli import SzvdError, labels, limits
from szvd_cli.data import cells
from szvd_cli.data.dataset import Dataset
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings
from szvd_cli.methods.tuned.method import Tuned
from szvd_cli.reading.options import ReadOptions
from szvd_cli.report import reading
from szvd_cli.steps.base import Geometry

from .. import processes
from ..synthetic import labelled, planted, write

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full and /proc")
WRITERS = {
    "fit d.tsv -o out.npz": "out.npz",
    "validate d.tsv --method zvd --predictions out.csv": "out.csv",
    "compare d.tsv --methods zvd --jobs 1 --predictions out.csv": "out.csv",
    "inspect d.tsv --plot out.svg": "out.svg",
    "pca d.tsv --plot out.svg": "out.svg",
    "report d.tsv --method zvd --permutations 2 --folds 2 --jobs 1 -o out.html": "out.html",
}


@on_linux
@pytest.mark.slow
@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(("stream", "status"), [("closed", 0), ("full", 1)])
def test_a_closed_or_full_stream_never_costs_a_file(command, stream, status):
    write("d.tsv", labelled(*planted(8, 20, 2)))
    reader, target = os.pipe()
    os.close(reader)
    if stream == "full":
        os.dup2(os.open("/dev/full", os.O_WRONLY), target)
    done = processes.run([*processes.SZVD, *command.split()], stdout=target, stderr=target)
    assert (done.returncode, Path(WRITERS[command]).exists()) == (status, True)


@on_linux
@pytest.mark.slow
@pytest.mark.parametrize(
    ("victim", "number", "status"), [("main", signal.SIGTERM, 143), ("worker", 9, 1)]
)
def test_a_killed_run_clears_up(victim, number, status):
    write("d.tsv", labelled(*planted()))
    Path("scratch").mkdir()
    command = [*processes.SZVD, "validate", "d.tsv", "--permutations=99999", "--jobs=2", "--quiet"]
    how = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with processes.started(command, env=os.environ | {"TMPDIR": "scratch"}, **how) as process:
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        while len(children.read_text().split()) < 4:
            time.sleep(0.01)  # two trackers, and two workers
        while process.poll() is None:  # a worker that dies between two jobs is only replaced
            time.sleep(0.7)
            others = children.read_text().split()
            if victim == "main" or len(others) == 4:
                os.kill(process.pid if victim == "main" else int(others[-1]), number)
            with suppress(subprocess.TimeoutExpired):
                process.wait(3)
        _, complaints = process.communicate(timeout=30)  # a worker that lives on holds the pipes
    assert (process.returncode, b"Traceback" in complaints) == (status, False), complaints
    assert not list(Path("scratch").iterdir())


TEXT = st.text(
    st.characters(max_codepoint=0x2100, exclude_categories=["Cs"]), min_size=1, max_size=6
)
TRICKY = st.text("'\"\\+-=@#%,;|\t\n tx1", min_size=1, max_size=5)
NAME = (TRICKY | TEXT).filter(lambda text: text == text.strip() and not set(text) & set("\u200b\0"))


@given(
    st.lists(NAME, min_size=2, max_size=2, unique_by=str.casefold), st.sampled_from(["csv", "tsv"])
)
@example(["+ve", "-ve"], "csv")
@example(['"Gala" apple', "=1+1"], "tsv")
@example(["a\tb", "'+\\t"], "tsv")
def test_any_label_id_or_channel_name_is_read_back_and_is_text_to_a_spreadsheet(names, style):
    assume(not labels.numeric_classes(names))
    X = np.random.default_rng(0).standard_normal((4, 2, 5))
    data = Dataset(X, labels=names * 2, ids=[f"{name}{i}x" for i, name in enumerate(names * 2)])
    data.channel_names = names
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        parts = []
        patch.setattr(reading, "write", parts.append)
        reading.write_series(data, style)
        Path(folder, "d").write_text("".join(parts), "utf-8")
        again = load(f"{folder}/d")
    assert (again.labels, again.ids, again.channel_names) == (data.labels, data.ids, names)
    assert np.array_equal(again.X, X)
    header, *rows = csv.reader(
        io.StringIO("".join(parts)), delimiter="," if style == "csv" else "\t"
    )
    assert not any(cell.startswith(tuple("=+-@")) for cell in [*header, *rows[0][:2], *rows[1][:2]])


@pytest.mark.parametrize(
    ("error", "words"),
    [(MemoryError(), "not enough memory"), (OSError(errno.ENOSPC, "full"), "no room on the disk")],
)
def test_lack_of_room_is_not_called_damage(monkeypatch, error, words):
    import scipy.io

    def fail(*_, **__):
        raise error

    scipy.io.savemat("d.mat", {"X": planted()[0]})
    monkeypatch.setattr(scipy.io, "loadmat", fail)
    with pytest.raises(SzvdError, match=f"d.mat: there is {words}"):
        load("d.mat")


@pytest.mark.parametrize("line", [2, 500])
def test_a_nul_byte_gets_its_line(szvd, line):
    Path("d.csv").write_bytes(b"1,0.5,0.25\n" * (line - 1) + b"1,0.\x005,2\n")
    assert f"d.csv, line {line}: binary data" in szvd.error("fit d.csv")


def test_a_long_table_of_more_lines_than_there_may_be_series_is_told_its_option(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SERIES", 100)
    rows = (f"s{i},{'ab'[i % 2]},{t},{np.sin(i * t):.3f}\n" for i in range(8) for t in range(30))
    Path("d.csv").write_text("id,label,time,value\n" + "".join(rows))
    with pytest.raises(SzvdError, match=r"limit of 100 lines.* --axis-column"):
        load("d.csv")
    assert load("d.csv", ReadOptions(axis_column="time")).X.shape == (8, 1, 30)


@pytest.mark.parametrize("window", ["", "--window 10"])
def test_a_notice_in_every_file_of_a_folder_is_given_once(szvd, window):
    rng = np.random.default_rng(0)
    for i in range(20):
        Path("d", "ab"[i % 2]).mkdir(parents=True, exist_ok=True)
        rows = "".join(f"{t / 10},{rng.normal() + i % 2:.3f}\n" for t in range(20))
        Path(f"d/{'ab'[i % 2]}/{i}.csv").write_text(f"time (s),x\n{rows}2.0")
    fitted = szvd(f"fit d {window}").stderr
    assert (fitted.count("cut short"), "19 more" in fitted) == (1, True)
    assert szvd("predict model.npz d").stderr.count("cut short") <= 4


def test_the_held_out_scores_of_many_classes_stay_small():
    def n_scores(k):
        method = Tuned(Settings(), Geometry.of(1, 100), np.full(k, 6))
        return len(method.candidates) * k * 6 * k

    assert max(map(n_scores, (300, limits.MAX_CLASSES))) <= 20_000_000
    assert n_scores(30) == 132 * 30 * 180


def test_one_point_too_many_is_refused_before_any_is_parsed(monkeypatch):
    monkeypatch.setattr(cells, "parse_cells", None)
    Path("d").write_text(("a" + ",1" * (limits.MAX_POINTS + 1) + "\n") * 2)
    with pytest.raises(SzvdError, match="limit of 2,000,000 points"):
        load("d", ReadOptions())


def test_lack_of_memory_in_a_fit_is_one_line(szvd, coffee, monkeypatch):
    monkeypatch.setattr("szvd_cli.cli.fit.fit_study", lambda *_: np.empty(2**55))
    assert szvd.error("fit train.tsv -q").count("\n") == 1


def test_a_workbook_has_a_limit_on_its_cells(monkeypatch):
    import openpyxl

    book = openpyxl.Workbook()
    for label, series in enumerate(planted(10, 20)[0]):
        book.active.append([label % 2, *series])
    book.save("d.xlsx")
    monkeypatch.setattr(limits, "MAX_SHEET_CELLS", 209)
    with pytest.raises(SzvdError, match="limit of 209 cells"):
        load("d.xlsx")
