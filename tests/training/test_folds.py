"""Folds, splits and shuffles."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from szvd_cli.labels import encode
from szvd_cli.methods.settings import Settings
from szvd_cli.training.folds import GroupSplitter
from szvd_cli.training.study import prepare_study

from ..synthetic import dataset, labelled, planted, write

rows = st.lists(st.tuples(st.sampled_from("abcd"), st.sampled_from("0123456789")), min_size=2)


@given(rows, st.booleans())
def test_folds_keep_groups_whole_and_every_class_in_training(rows, grouped):
    y, groups = encode([label for label, _ in rows])[1], np.array([group for _, group in rows])
    folds = GroupSplitter(y, groups if grouped else None).folds(None, np.random.default_rng(0))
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
    assert [np.bincount(y[held]).tolist() for _, held in GroupSplitter(y).folds(None, rng)] == [
        [2, 4]
    ] * 5
    assert len(GroupSplitter(np.repeat([0, 1], 3)).folds(None, rng)) == 3


def test_splits_move_replicates_together():
    groups = np.repeat(np.arange(30), 2)
    y, rng = groups % 3, np.random.default_rng(0)
    parts = GroupSplitter(y, groups).split(24, 12, rng)
    assert [np.bincount(y[part]).tolist() for part in parts] == [[8] * 3, [4] * 3, [8] * 3]
    assert sum(len(set(groups[part])) for part in parts) == 30


def test_the_seed_draws_the_folds_and_each_round_differs():
    def held_out(seed):
        folds = prepare_study(dataset(*planted(30)), Settings(seed=seed)).folds(rounds=2)
        return [fold.held_out.tolist() for fold in folds]

    assert held_out(1) == held_out(1) != held_out(2)
    assert held_out(1)[:5] != held_out(1)[5:]


def test_the_options_reach_the_folds(szvd):
    write("d.tsv", labelled(*planted(30, shift=1)))
    assert szvd.json("fit d.tsv --folds 3")["validation"] == "3 folds drawn 3 times"
    assert szvd.json("validate d.tsv --seed 1") != szvd.json("validate d.tsv --seed 2")
