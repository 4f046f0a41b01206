"""Windows are never counted as if they were independent."""

import numpy as np
import pytest

from szvd_cli.data.dataset import GroupingLevel
from szvd_cli.evaluation.compare import draw_splits
from szvd_cli.evaluation.metrics import Predictions, compute_metrics, runs_of
from szvd_cli.evaluation.permutation import permuted_labels
from szvd_cli.evaluation.verdict import Caveat, VerdictKind, verdict_of
from szvd_cli.messages import NoticeKind
from szvd_cli.methods.settings import Settings
from szvd_cli.training.folds import factorise
from szvd_cli.training.study import prepare_study
from szvd_cli.training.train import train

from ..synthetic import drifting_recordings, windows_of

QUICK = Settings(transform="statistics")


def both_kinds_of_fold(data):
    study = prepare_study(data, QUICK)
    inner = [[study.given_rows[part] for part in fold] for fold in study.folds(2)]
    outer = draw_splits(data, None, 1, None, 0) + draw_splits(data, (len(data) // 2, 0), 1, None, 0)
    return inner + [[split.train, split.test] for split in outer]


def test_windows_of_one_recording_are_never_on_both_sides():
    data = windows_of(drifting_recordings(8, 6, False, 0), "1s:250ms")
    for training, held_out in both_kinds_of_fold(data):
        assert len(training) + len(held_out) == len(data)
        assert not {data.ids[i] for i in training} & {data.ids[i] for i in held_out}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "take_turns", "grouping"),
    [(1, True, GroupingLevel.RUNS), (2, False, GroupingLevel.STRETCHES)],
)
def test_with_too_few_recordings_stretches_are_held_out_beyond_a_gap(count, take_turns, grouping):
    data = windows_of(drifting_recordings(count, 60, take_turns, 0), "1s:250ms")
    assert (data.grouping, len(set(data.groups))) == (grouping, 10)
    for training, held_out in both_kinds_of_fold(data):
        pairs = [(data.window_bounds[i], data.window_bounds[j]) for i in training for j in held_out]
        apart = [abs(a.start - b.start) for a, b in pairs if a.recording == b.recording]
        assert 2 <= min(apart) < 2.3


def test_the_units_of_few_recordings_are_their_runs():
    data = windows_of(drifting_recordings(2, 24, True, 0), "1s:250ms")
    study = prepare_study(data, QUICK)
    runs = factorise(study.data.runs)
    for labels in permuted_labels(study, 10):
        assert len(set(zip(runs, labels))) == 8
    model = train(data, QUICK).model
    assert (model.summary.held_out.n_units, model.differences.counts.tolist()) == (8, [4, 4])


def test_intervals_count_runs_even_if_no_window_is_wrong():
    data = windows_of(drifting_recordings(8, 12, True, 0), "1s:250ms")
    y, rows = np.array(data.labels, dtype=int), np.arange(len(data))
    samples = factorise(data.groups)
    measures = compute_metrics(
        Predictions(["0", "1"], rows, samples, y, np.eye(2)[y], runs=runs_of(data, rows))
    )
    assert measures["effective_n"]["all"] <= 16
    assert (measures["n_recordings"], measures["recording_errors"]) == (16, 0)


def test_one_recording_a_class_never_shows_that_the_classes_differ():
    found = drifting_recordings(2, 40, False, 0)
    found[1].values += 20
    trained = train(windows_of(found, "1s"), QUICK)
    assert verdict_of(trained.model).kind is VerdictKind.CONFOUNDED
    assert NoticeKind.NOT_VALIDATED in [notice.kind for notice in trained.notices]


def test_classes_that_take_turns_in_one_recording_differ_there():
    (one,) = drifting_recordings(1, 120, True, 0)
    one.values[0] += 5 * (np.arange(6000) // 300 % 2) * np.sin(np.arange(6000))
    verdict = verdict_of(train(windows_of([one], "1s"), Settings(transform="bandpower")).model)
    assert (verdict.kind, Caveat.ONE_RECORDING in verdict.caveats) == (VerdictKind.DIFFER, True)


@pytest.mark.slow
def test_recordings_that_differ_among_themselves_are_not_classes_that_differ():
    studies = (
        windows_of(drifting_recordings(12, 5, False, seed), "1s:250ms") for seed in range(12)
    )
    kinds = [verdict_of(train(data, QUICK).model).kind for data in studies]
    assert kinds.count(VerdictKind.DIFFER) <= 1
