"""Other platforms, by simulation, and things around us that fail."""

import errno
import io
import json
import os
import shutil
import signal
import subprocess
import time
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest

from szvd_cli.report import console, predictions

from .. import processes
from ..reading.spectrum_writers import folder
from ..synthetic import ROOT, labelled, planted, write

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and devices")


@pytest.fixture(autouse=True)
def model(fit_once):
    X, y = planted()
    fit_once(write("d.tsv", labelled(X, np.array(["β", "é", "茶"])[y])))


def run(line, **how):
    return processes.run([*processes.SZVD, *line.split()], **how)


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_redirected_output_is_utf8(encoding):
    env = os.environ | {"PYTHONIOENCODING": encoding}
    assert run("predict model.npz d.tsv", env=env).stdout.decode().split()[:3] == ["β", "é", "茶"]
    report = json.loads(run("inspect model.npz --format json", env=env).stdout.decode())
    assert set(report["classes"]) == {"β", "é", "茶"}
    assert "'β'" in run("fit d.tsv --ignore-classes x", env=env).stderr.decode()


def test_a_closed_pipe_as_windows_reports_it(szvd, monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    def write_to_it(text):
        with redirect_stdout(Closed()):
            console.write(text)

    monkeypatch.setattr(predictions, "write", write_to_it)
    assert szvd("predict model.npz d.tsv").stderr == ""


def test_a_file_that_another_program_holds_open(szvd, monkeypatch):
    def held(*paths):
        raise PermissionError(errno.EACCES, "Access is denied")

    before = Path("model.npz").read_bytes()
    monkeypatch.setattr(os, "replace", held)
    error = szvd.error("fit d.tsv --method zvd -o model.npz")
    assert "cannot be replaced" in error
    assert "space" not in error
    assert Path("model.npz").read_bytes() == before


def test_patterns_that_the_shell_left_alone(szvd):
    folder()
    assert szvd.json("fit data/*/*.txt")["n_series"] == 12
    assert szvd("predict model.npz data/oak/s1?.txt").stdout == "s10\toak\n"
    assert "No such file" in szvd.error("fit data/*.csv")
    assert "is an input" in szvd.error("fit data/*/*.txt -o data/oak/s0.txt", status=2)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("line", ["--help", "--version", "fit --help", "inspect model.npz"])
def test_a_full_disk(line):
    with open("/dev/full", "w") as full:
        result = processes.run(
            [*processes.SZVD, *line.split()], stdout=full, stderr=subprocess.PIPE
        )
    assert (result.returncode, result.stderr.count(b"\n")) == (1, 1)
    assert b"Free some space" in result.stderr


@posix
@pytest.mark.parametrize("descriptor", [1, 2])
@pytest.mark.parametrize("line", ["--help", "fit d.tsv", "predict model.npz d.tsv"])
def test_a_closed_stream(line, descriptor):
    result = run(line, preexec_fn=lambda: os.close(descriptor))
    assert result.returncode == 0
    assert b"Traceback" not in result.stderr + result.stdout
    assert b"Read 18" not in result.stdout


@posix
@pytest.mark.slow
@pytest.mark.parametrize("descriptors", [[2], [0, 1, 2]])
def test_workers_need_no_standard_error(descriptors):
    result = run("fit d.tsv -o new.npz --jobs 2", preexec_fn=lambda: [*map(os.close, descriptors)])
    assert result.returncode == 0
    assert Path("new.npz").read_bytes() == Path("model.npz").read_bytes()


@pytest.mark.parametrize("module", ["click", "numpy"])
def test_ctrl_c_during_start_up(module):
    Path(f"{module}.py").write_text("raise KeyboardInterrupt")
    result = run("fit d.tsv")
    assert (result.returncode, result.stderr) == (130, b"")


@pytest.mark.slow
@posix
@pytest.mark.skipif(not os.path.exists("/proc/self/task"), reason="needs /proc")
def test_ctrl_c_stops_the_workers():
    command = [
        *processes.SZVD,
        "validate",
        "d.tsv",
        "--permutations",
        "9999",
        "--jobs",
        "2",
        "--quiet",
    ]
    with processes.started(command, stderr=subprocess.PIPE) as process:
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        deadline = time.monotonic() + 60
        while len(children.read_text().split()) < 4 and time.monotonic() < deadline:
            time.sleep(0.005)  # two trackers, and two workers
        time.sleep(1)
        os.killpg(process.pid, signal.SIGINT)
        _, complaints = process.communicate(timeout=60)
    assert process.returncode == 130, complaints


@pytest.mark.slow
def test_the_fused_penalty_where_nothing_can_be_cached():
    # Root may write anywhere, so files stand where the folders for the cache would be.
    shutil.copytree(ROOT / "szvd_cli", "szvd_cli", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("szvd_cli/core/__pycache__", "home"):
        Path(name).touch()
    env = os.environ | dict.fromkeys(
        ("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), os.path.abspath("home")
    )
    env.pop("NUMBA_CACHE_DIR", None)
    result = run("fit d.tsv --penalty fused", env=env)
    assert result.returncode == 0, result.stderr
