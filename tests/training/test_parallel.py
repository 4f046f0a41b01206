"""Where the work runs changes no result."""

import socket
from pathlib import Path

import pytest

from ..made import labelled, planted, write


def _results(szvd, where):
    compared = szvd.json(f"compare d.tsv --methods szvd,tuned --split 12,6 --repeats 3 {where}")
    for row in compared["methods"]:
        del row["seconds"], row["seconds_sd"]
    return compared, szvd.json(f"validate d.tsv --permutations 3 {where}")


def test_jobs_change_nothing(szvd):
    write("d.tsv", labelled(*planted(30, shift=1.5)))
    szvd("fit d.tsv -o one.npz")
    szvd("fit d.tsv -o two.npz --jobs 2")
    assert Path("one.npz").read_bytes() == Path("two.npz").read_bytes()
    assert _results(szvd, "--jobs 2") == _results(szvd, "")


# Dask warns when it cannot find a route out of this machine, which the tests do not need.
@pytest.mark.filterwarnings("ignore::RuntimeWarning:distributed")
def test_a_dask_cluster_changes_nothing(szvd):
    distributed = pytest.importorskip("distributed")
    write("d.tsv", labelled(*planted(30, shift=1.5)))
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert _results(szvd, f"--scheduler {cluster.scheduler_address}") == _results(szvd, "")
        assert cluster.scheduler.n_tasks >= 9


def test_an_unreachable_scheduler_is_a_clear_error(szvd, coffee):
    pytest.importorskip("distributed")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert f"answered at {address}" in szvd.error(f"compare train.tsv --scheduler {address}")
