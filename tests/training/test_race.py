"""`auto` gives up the search on raw points early where it cannot win, and only there."""

import numpy as np
import pytest

from szvd_cli.methods.settings import Settings
from szvd_cli.training.auto import best_search
from szvd_cli.training.search import FoldFitter
from szvd_cli.training.study import prepare_study
from tests.synthetic import dataset, hidden_shape, planted


@pytest.fixture
def folds_on_points(monkeypatch):
    run = []
    run_fold = FoldFitter.run_fold

    def counting(work, fold):
        if work.origins is None:
            run.append(fold)
        return run_fold(work, fold)

    monkeypatch.setattr(FoldFitter, "run_fold", counting)
    return run


def searched(X, y, **settings):
    return best_search(prepare_study(dataset(X, y), Settings(**settings)))[0]


def test_points_are_given_up_where_a_shape_moves(folds_on_points):
    found = searched(*hidden_shape(60)[:2], transform="auto", drift=0)
    assert found.features is not None
    assert 1 <= len(folds_on_points) <= 3


@pytest.mark.parametrize("folds", [2, 5])
def test_points_that_win_are_validated_as_without_a_rival_and_no_fold_twice(folds_on_points, folds):
    X, y = planted(30, 60, 2, shift=8)
    raced = searched(X, y, transform="auto", folds=folds, drift=0)
    assert len(folds_on_points) == len(raced.folds) == 3 * folds
    assert np.array_equal(raced.scores, searched(X, y, folds=folds, drift=0).scores)
