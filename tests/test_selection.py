"""Folds, splits, shuffles and comparisons: nothing held out may touch a fit."""

import socket
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.simulations import simulate
from szvd_cli.data.labels import encode
from szvd_cli.methods.settings import Settings
from szvd_cli.selection import compare
from szvd_cli.selection.folds import Units
from szvd_cli.selection.study import set_up

from .made import METHODS, dataset, fitted, labelled, planted, write

rows = st.lists(st.tuples(st.sampled_from("abcd"), st.sampled_from("0123456789")), min_size=2)


@given(rows, st.booleans())
def test_folds_keep_groups_whole_and_every_class_in_training(rows, grouped):
    y, groups = encode([label for label, _ in rows])[1], np.array([group for _, group in rows])
    folds = Units(y, groups if grouped else None).folds(None, np.random.default_rng(0))
    held = [row for fold in folds for row in fold.held_out]
    assert len(held) == len(set(held))
    if not grouped:
        assert set(held) == set(np.flatnonzero(np.bincount(y)[y] > 1))
    for train, held_out in folds:
        assert sorted([*train, *held_out]) == list(range(len(y)))
        assert set(y[train]) == set(y)
        assert not (grouped and set(groups[train]) & set(groups[held_out]))


def test_folds_are_stratified_and_fewer_for_small_classes():
    y, rng = np.repeat([0, 1], [10, 20]), np.random.default_rng(0)
    assert [np.bincount(y[held]).tolist() for _, held in Units(y).folds(None, rng)] == [[2, 4]] * 5
    assert len(Units(np.repeat([0, 1], 3)).folds(None, rng)) == 3


def test_splits_and_shuffles_move_replicates_together():
    groups = np.repeat(np.arange(30), 2)
    y, rng = groups % 3, np.random.default_rng(0)
    parts = Units(y, groups).split(24, 12, rng)
    assert [np.bincount(y[part]).tolist() for part in parts] == [[8] * 3, [4] * 3, [8] * 3]
    assert sum(len(set(groups[part])) for part in parts) == 30
    shuffled = y[Units(y, groups).shuffle(rng)]
    assert np.array_equal(shuffled[::2], shuffled[1::2])
    assert sorted(shuffled) == sorted(y)
    assert not np.array_equal(shuffled, y)


def test_a_fold_learns_everything_from_its_own_rows():
    X, y = planted(20, 50, 2, shift=1)
    X[0] *= 50  # scaling learnt from all rows would show
    found, _ = set_up(dataset(X, y), Settings("szvd", gamma=0.3)).run()
    alone = [fitted(X[train], y[train], "szvd", gamma=0.3) for train, _ in found.folds]
    scores = [m.scores(X[fold.held_out, None]) for m, fold in zip(alone, found.folds)]
    assert np.allclose(found.evidence.scores[0], np.hstack(scores))


def test_replicates_of_noise_validate_well_only_without_groups(szvd):
    X, y = planted(60, 400, 2, shift=0)
    X = np.repeat(X, 3, axis=0) + 0.01 * planted(180, 400, 2, shift=0, seed=1)[0]
    table = [[f"oil{i // 3}", *row] for i, row in enumerate(labelled(X, np.repeat(y, 3)))]
    write("d.tsv", table)
    command = "fit d.tsv --method zvd --label-column 2"
    assert szvd.json(command)["validation_error_rate"] < 0.1
    assert szvd.json(f"{command} --group-column 1")["validation_error_rate"] > 0.25


def test_permutations_find_signal_and_not_noise(szvd):
    write("signal.tsv", labelled(*planted(20, 30, 2)))
    assert szvd.json("validate signal.tsv --permutations 19")["p_value"] == 0.05
    p_values = []
    for seed in range(5):
        write("noise.tsv", labelled(*planted(20, 30, 2, shift=0, seed=seed)))
        p_values.append(szvd.json("validate noise.tsv --permutations 9 --folds 2")["p_value"])
    assert np.mean(p_values) > 0.3


def test_compare_is_at_chance_on_noise(szvd):
    write("d.tsv", labelled(*planted(60, 200, 2, shift=0)))
    (row,) = szvd.json("compare d.tsv --methods tuned --repeats 2")["methods"]
    assert row["splits"] == 10
    assert 0.35 < row["error_rate"] < 0.65


def test_compare_never_fits_on_the_test_part(monkeypatch):
    data, seen = dataset(*planted(30), ids=list(map(str, range(30)))), []
    real = compare.train

    def spy(training, settings, validation):
        seen.append((training.ids, validation and validation.ids))
        return real(training, settings, validation)

    monkeypatch.setattr(compare, "train", spy)
    (split,) = compare.draw_splits(data, (12, 6), 1, None, 0)
    compare.compare(data, [Settings("szvd"), Settings("tuned")], [split])
    train, validate, _ = (list(map(str, part)) for part in split)
    assert [fit for fit, _ in groupby(seen)] == [
        (train, validate),
        (sorted(train + validate, key=int), None),
    ]


def test_compare_prints_the_papers_table(szvd, coffee):
    result = szvd("compare train.tsv test.tsv --split 25,10 --repeats 2 --sparsity 0.3")
    assert all(method in result.stdout for method in METHODS)
    assert "25 to train, 10 to validate and 21 to test" in " ".join(result.stdout.split())
    assert "training and validation data together" in result.stdout
    assert "none of" in szvd.error("compare train.tsv --methods zvd --gamma 1", status=2)
    assert "leave some to test" in szvd.error("compare train.tsv --split 25,10")


def test_compare_announces_repairs_and_doubtful_labels(szvd):
    X, y = planted()
    X[0, 5] = np.nan
    write("d.tsv", labelled(X, np.array(["oak", "Oak", "elm"])[y]))
    notices = szvd("compare d.tsv --methods zvd").stderr
    assert "interpolated 1 gap" in notices
    assert "only in case" in notices


def test_compare_refuses_one_file_under_two_names(szvd, coffee):
    assert "given twice" in szvd.error("compare train.tsv ./train.tsv --methods zvd", status=2)


def test_compare_goes_on_when_one_method_has_no_answer(szvd):
    write("d.tsv", labelled(*planted(90, 20)))
    zvd, tuned = szvd.json("compare d.tsv --methods zvd,tuned")["methods"]
    assert (zvd["errors"], zvd["splits"], tuned["errors"]) == (None, 0, 0)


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


@pytest.mark.parametrize(("number", "near", "far"), [(1, 0.5, 0.5), (2, 0.5, 0)])
def test_the_simulations_have_the_papers_moments(number, near, far):
    X, y = simulate(number, 2, 0.5, 3000, np.random.default_rng(0))
    means = [X[y == 1][:, block].mean() for block in (slice(100), slice(100, 200), slice(200, 500))]
    assert means == pytest.approx([0, 0.7, 0], abs=0.05)
    covariance = np.cov(X[y == 0][:, [98, 99, 100]].T)
    assert covariance[1].tolist() == pytest.approx([near, 1, far], abs=0.07)


def test_the_third_simulation_is_cauchy():
    X, _ = simulate(3, 2, 0, 3000, np.random.default_rng(0))
    assert np.quantile(X[:, 400], [0.25, 0.75, 0.95]) == pytest.approx([-1, 1, 6.31], rel=0.15)
