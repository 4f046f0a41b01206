"""Nothing held out may touch a fit."""

import re

import numpy as np
import pytest

from szvd_cli import SzvdError
from szvd_cli.data.arrays import as_dataset
from szvd_cli.errors import NoDiscriminantError
from szvd_cli.methods.settings import Settings
from szvd_cli.methods.zvd import Zvd
from szvd_cli.steps.filters import Snv
from szvd_cli.training.study import prepare_study
from szvd_cli.training.train import train

from ..synthetic import dataset, fitted, planted, replicated_noise, searched, write


@pytest.mark.parametrize("preprocess", [None, "msc", "snv,crop:2:45,msc,detrend"])
def test_a_fold_learns_everything_from_its_own_rows(preprocess):
    X, y = planted(20, 50, 2, shift=1)
    X[0] *= 50  # a scale or a mean learnt from all rows would show
    settings = {"gamma": 0.3, "preprocess": preprocess}
    study = prepare_study(dataset(X, y), Settings("szvd", **settings))
    found = searched(study, [])
    X, y = X[study.given_rows], y[study.given_rows]
    alone = [fitted(X[rows], y[rows], "szvd", **settings) for rows, _ in found.folds]
    scores = [
        m.scores(m.prepare(as_dataset(X[fold.held_out]))) for m, fold in zip(alone, found.folds)
    ]
    assert np.allclose(found.scores[0], np.hstack(scores))


def test_steps_that_learn_nothing_run_once(monkeypatch):
    sizes, real = [], Snv.apply
    monkeypatch.setattr(Snv, "apply", lambda step, X: sizes.append(len(X)) or real(step, X))
    fitted(*planted(), preprocess="snv,msc")
    assert sizes == [18, 22]  # the series, and then the drifted copies of their mean


def test_a_validation_file_takes_no_part_in_the_fit():
    training, settings = dataset(*planted()), Settings("zvd", preprocess="msc")
    judged = train(training, settings, dataset(*planted(30, shift=1, seed=1))).model
    assert np.array_equal(judged.vectors, train(training, settings).model.vectors)
    assert judged.n_held_out == 30


def test_a_validation_file_may_share_no_group_and_bring_no_new_class(szvd):
    rows = replicated_noise()
    write("a.tsv", rows[:91])
    write("b.tsv", rows[91:])
    write("c.tsv", [[group, "kiwi" if group == "oil40" else c, *x] for group, c, *x in rows[93:]])
    command = "fit a.tsv --method zvd --label-column 2 --group-column 1 --validation"
    assert "b.tsv: shares 1 group with a.tsv ('oil30')" in szvd.error(command, "b.tsv")
    assert re.search(r"c.tsv: 'kiwi' .* a.tsv", szvd.error(command, "c.tsv"))


def test_the_limit_on_classes():
    y = np.arange(2002) % 1001
    with pytest.raises(SzvdError, match="limit of 1,000 classes"):
        prepare_study(dataset(y[:, None], y), Settings())
    assert len(prepare_study(dataset(y[:, None], y % 1000), Settings()).schema.classes) == 1000


def test_replicates_of_noise_validate_no_better_than_guessing(szvd):
    write("d.tsv", replicated_noise())
    command = "fit d.tsv --method zvd --label-column 2"
    assert szvd.json(command)["validation_error_rate"] > 0.25
    assert szvd.json(f"{command} --group-column 1")["validation_error_rate"] > 0.25


def test_errors_are_counted_for_one_round_of_the_folds():
    found = searched(prepare_study(dataset(*planted(30, shift=0.5)), Settings()), [])
    wrong = found.scores[found.chosen].argmax(axis=0) != found.y
    assert (len(wrong), found.n_held_out) == (90, 30)
    assert found.errors[found.chosen] == pytest.approx(wrong.sum() / 3)
    assert wrong.any()


def test_a_fold_in_which_a_candidate_has_no_answer_counts_as_wrong_throughout(monkeypatch):
    def only_on_all(method, training, real=Zvd.fit):
        if len(training.Z) < 18:
            raise NoDiscriminantError("none")
        return real(method, training)

    monkeypatch.setattr(Zvd, "fit", only_on_all)
    assert train(dataset(*planted()), Settings("zvd")).chosen["errors"] == 18
