import numpy as np

from ..made import labelled, planted, replicated_noise, write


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
