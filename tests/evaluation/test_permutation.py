import numpy as np
import pytest

from szvd_cli.evaluation.permutation import permutation_test, permuted_labels
from szvd_cli.methods.settings import Settings
from szvd_cli.steps.patterns.transform import Patterns
from szvd_cli.training.auto import best_search
from szvd_cli.training.parallel import Runner
from szvd_cli.training.study import prepare_study

from ..synthetic import dataset, labelled, planted, replicated_noise, shifting, write


@pytest.mark.slow
def test_permutations_find_signal_and_not_noise(szvd):
    write("signal.tsv", labelled(*planted(20, 30, 2)))
    assert szvd.json("validate signal.tsv --permutations 19")["p_value"] == 0.05
    p_values = []
    for seed in range(5):
        write("noise.tsv", labelled(*planted(20, 30, 2, shift=0, seed=seed)))
        p_values.append(szvd.json("validate noise.tsv --permutations 9 --folds 2")["p_value"])
    assert np.mean(p_values) > 0.3


def test_groups_trade_labels_whole(szvd):
    # Three wrong answers a sample make the error a multiple of 3 in 180, which it would seldom
    # be if replicates were given different labels.
    write("d.tsv", replicated_noise())
    command = "validate d.tsv --method zvd --label-column 2 --group-column 1 --permutations 10"
    errors = 180 * np.array(szvd.json(command)["permutation_error_rates"])
    assert np.mean(errors.round() % 3 == 0) >= 0.8
    assert len(set(errors)) > 1


def test_features_are_computed_once_for_all_permutations_and_change_nothing(monkeypatch):
    study = prepare_study(dataset(*shifting(12, 30)), Settings(transform="auto", max_features=4))
    found = best_search(study).result
    labellings = permuted_labels(study, 3).astype(int)
    anew = [best_search(study._replace(y=y)).result.brier_score for y in labellings]
    fits = []
    fit = Patterns.fit
    monkeypatch.setattr(Patterns, "fit", lambda *given: fits.append(1) or fit(*given))
    assert [run.brier_score for run in permutation_test(study, found, 3, Runner()).runs] == anew
    assert len(fits) == 1
