"""Where the work runs changes no result."""

import os
import socket
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from szvd_cli.training.parallel import Runner

from ..synthetic import ROOT, labelled, planted, shifting, write


def _results(szvd, where):
    compared = szvd.json(f"compare d.tsv --methods szvd,tuned --split 12,6 --repeats 3 {where}")
    for row in compared["methods"]:
        del row["seconds"], row["seconds_sd"]
    return compared, szvd.json(f"validate d.tsv --permutations 3 {where}")


@pytest.mark.slow
@pytest.mark.lowest
def test_jobs_change_nothing(szvd):
    write("d.tsv", labelled(*planted(30, shift=1.5)))
    szvd("fit d.tsv -o one.npz")
    szvd("fit d.tsv -o two.npz --jobs 2")
    assert Path("one.npz").read_bytes() == Path("two.npz").read_bytes()
    assert _results(szvd, "--jobs 2") == _results(szvd, "")


# Dask warns when it cannot find a route out of this machine, which the tests do not need.
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning:distributed")
def test_a_dask_cluster_changes_nothing(szvd):
    distributed = pytest.importorskip("distributed")
    write("d.tsv", labelled(*planted(30, shift=1.5)))
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert _results(szvd, f"--scheduler {cluster.scheduler_address}") == _results(szvd, "")
        assert cluster.scheduler.n_tasks >= 9


@pytest.mark.slow
def test_an_unreachable_scheduler_is_a_clear_error(szvd, coffee):
    pytest.importorskip("distributed")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert f"answered at {address}" in szvd.error(f"compare train.tsv --scheduler {address}")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning:distributed")
def test_minirocket_on_threaded_workers_gives_the_serial_result(szvd):
    distributed = pytest.importorskip("distributed")
    X, y = shifting(16, 30, channels=5)
    np.savez("d.npz", X=X, y=y)
    command = "compare d.npz --methods tuned --transform minirocket --max-features 4"
    command += " --folds 2 --repeats 4"
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=4,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        env={"NUMBA_THREADING_LAYER": "workqueue"},
    ) as cluster:
        there = szvd.json(f"{command} --scheduler {cluster.scheduler_address}")
    assert there["predictions"] == szvd.json(command)["predictions"]


@pytest.mark.lowest
def test_workers_run_what_no_module_defines():
    assert Runner(2).map(partial(lambda a, x: a * x, 3), range(4), "") == [0, 3, 6, 9]


def _square_or_die_once(flag, x):
    if x == 3 and not os.path.exists(flag):
        Path(flag).touch()
        os._exit(1)
    return x * x


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning:distributed")
def test_losing_the_worker_that_holds_the_data_loses_nothing(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    task = partial(_square_or_die_once, os.path.abspath("died"))
    # The only worker holds the data. Its nanny starts another, which has nothing.
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        squares = Runner(scheduler=cluster.scheduler_address).map(task, range(6), "")
    assert squares == [0, 1, 4, 9, 16, 25]
    assert Path("died").exists()
