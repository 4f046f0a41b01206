from itertools import groupby

import numpy as np
import pytest

from szvd_cli.evaluation import compare
from szvd_cli.methods.settings import Settings

from ..synthetic import METHODS, dataset, labelled, planted, replicated_noise, write


def test_compare_is_at_chance_on_noise(szvd):
    write("d.tsv", labelled(*planted(60, 200, 2, shift=0)))
    (row,) = szvd.json("compare d.tsv --methods tuned --repeats 2")["methods"]
    assert row["splits"] == 10
    assert 0.35 < row["error_rate"] < 0.65


def test_compare_never_fits_on_the_test_part(monkeypatch):
    data, seen = dataset(*planted(30), ids=list(map(str, range(30)))), []
    real = compare.train

    def spy(training, settings, validation, **how):
        seen.append((training.ids, validation and validation.ids))
        return real(training, settings, validation, **how)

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
    write("d.tsv", labelled(X, np.array(["1.5", "1.50", "elm"])[y]))
    notices = szvd("compare d.tsv --methods zvd").stderr
    assert "interpolated 1 missing value" in notices
    assert "same number" in notices


def test_compare_refuses_one_file_under_two_names(szvd, coffee):
    assert "given twice" in szvd.error("compare train.tsv ./train.tsv --methods zvd", status=2)


def test_compare_goes_on_when_one_method_has_no_answer(szvd):
    write("d.tsv", labelled(*planted(90, 20)))
    zvd, tuned = szvd.json("compare d.tsv --methods zvd,tuned")["methods"]
    assert (zvd["errors"], zvd["splits"], tuned["errors"]) == (None, 0, 0)


@pytest.mark.parametrize("protocol", ["", "--split 90,30 --repeats 4"])
def test_compare_keeps_replicates_out_of_the_test_part(szvd, protocol):
    command = f"compare {write('d.tsv', replicated_noise())} --methods zvd {protocol}"
    (found,) = szvd.json(f"{command} --label-column 2")["methods"]
    (grouped,) = szvd.json(f"{command} --label-column 2 --group-column 1")["methods"]
    assert min(found["error_rate"], grouped["error_rate"]) > 0.3


def test_the_seed_draws_the_splits():
    def tested(seed):
        splits = compare.draw_splits(dataset(*planted(30)), (12, 6), 2, None, seed)
        return [split.test.tolist() for split in splits]

    assert tested(0) == tested(0) != tested(1)
    assert tested(0)[0] != tested(0)[1]


def test_the_figures_are_means_and_sample_deviations_over_the_splits_with_an_answer():
    trials = [
        compare.Trial(errors, 0.0, 1, 1, 0.0, True, "point", None, None) for errors in (1, 3, 5)
    ]
    row = compare.summarise("zvd", [*trials, "no answer"])
    assert (row["splits"], row["errors"], row["errors_sd"]) == (3, 3, 2)
