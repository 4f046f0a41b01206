"""A person, a file, a clock or our own processing is never taken for a class."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from szvd_cli.messages import NoticeKind, Option
from szvd_cli.model.summary import Recheck
from szvd_cli.training.circumstances.judge import _error_rose, worst_recheck
from szvd_cli.training.summary import HeldOutScores

from ..designs import STYLES, smooth_noise, write_donors, write_drift
from ..synthetic import write


def test_a_clear_difference_stands_among_donors(szvd):
    write_donors(Path("d"), STYLES["folders"], difference=5, seed=1, likeness=3)
    assert szvd.json("fit d")["verdict_kind"] == "differ"


@pytest.mark.slow
def test_the_report_gives_the_errors_by_found_group(szvd):
    write_donors(Path("d"), STYLES["donor3_rep2"], difference=0, seed=1)
    command = "report d --permutations 19 --folds 2 --jobs 1"
    said = szvd.json(command)
    assert said["verdict_kind"] == "chance"
    assert [(row["group"], row["n"]) for row in said["by_group"]] == [
        (f"donor{i}", 5) for i in range(1, 9)
    ]
    wrong = [row["group"] for row in said["predictions"] if row["label"] != row["class"]]
    assert [row["errors"] for row in said["by_group"]] == [
        wrong.count(f"donor{i}") for i in range(1, 9)
    ]


@pytest.mark.parametrize(("n_files", "n_groups"), [(4, 8), (2, 0)])
def test_files_of_many_series_are_groups_if_each_class_has_several(szvd, n_files, n_groups):
    rng = np.random.default_rng(0)
    for label in ("a", "b"):
        Path("d", label).mkdir(parents=True)
        for i in range(n_files):
            series = 2 * smooth_noise(rng) + rng.standard_normal((10, 80))
            write(f"d/{label}/rep{i}.csv", [range(400, 480), *series], ",")
    assert szvd.json("inspect d")["n_groups"] == n_groups
    assert szvd.json("fit d")["verdict_kind"] != "differ"


def test_a_pattern_that_finds_other_groups_in_the_ids_gets_a_word(szvd):
    write_donors(Path("d"), "{label}{own}/scan{rep}", difference=0, seed=1)
    options = ["--label-from", "^(oak|ash)", "--group-from", r"^([a-z]+\d+)"]
    result = szvd("fit d --format json", *options)
    (notice,) = result.fields(NoticeKind.READING)
    assert (notice["groups"], notice["others"]) == ("5 groups", "8 groups")
    assert json.loads(result.stdout)["verdict_kind"] == "replicates"


@pytest.mark.parametrize(("difference", "kind"), [(0, "confounded"), (4, "differ")])
def test_classes_measured_in_turn_are_confounded_only_if_the_series_drift(szvd, difference, kind):
    write_drift(Path("d"), difference, seed=1)
    assert szvd.json("fit d")["verdict_kind"] == kind


def recordings(columns, header, count=8, seconds=8, rates=(100, 100)):
    """Write recordings whose columns are a function of the class, the number and the times."""
    for c, label in enumerate(["a", "b"]):
        Path("d", label).mkdir(parents=True)
        for i in range(count):
            t = np.arange(seconds * rates[c]) / rates[c]
            rows = np.column_stack(columns(c, i, t)).round(5).tolist()
            cells = [["" if np.isnan(cell) else cell for cell in row] for row in rows]
            write(f"d/{label}/{label}{i}.csv", [header, *cells], ",")


@pytest.fixture
def noise():
    rng = np.random.default_rng(0)
    return lambda t: rng.standard_normal(len(t))


FIT = "fit d --window 2s --transform statistics,bandpower"


def test_a_battery_that_runs_down_is_named_and_both_options_work(szvd, noise):
    def columns(c, i, t):
        return t, noise(t), np.floor(99 - 2 * (8 * c + i) - t / 5)

    recordings(columns, ["time (s)", "eeg", "Battery (%)"])
    said = szvd.json(FIT)
    assert said["verdict_kind"] == "confounded"
    assert said["rechecks"][0]["option"] == "--ignore-columns 'Battery (%)'"
    assert szvd.json(FIT, "--ignore-columns", "Battery (%)")["verdict_kind"] == "chance"
    assert szvd.json(FIT, "--keep-columns", "Battery (%)")["verdict_kind"] == "differ"


def test_a_clock_in_several_columns_is_no_channel(szvd, noise):
    def columns(c, i, t):
        seconds = 600 * c + 57 * i + t
        return seconds // 60, seconds // 1 % 60, (1000 * t).round() % 1000, noise(t)

    recordings(columns, ["minute", "second", "ms", "x"])
    assert "--rate" in szvd.error(FIT)
    said = szvd.json(f"{FIT} --rate 100")
    assert (said["n_channels"], said["rate"], said["verdict_kind"]) == (1, 100, "chance")


def test_thinning_leaves_no_mark_and_the_rate_is_named(szvd):
    rng = np.random.default_rng(0)

    def columns(c, i, t):
        waves = np.fft.rfft(rng.standard_normal(800))
        return t, np.fft.irfft(waves, len(t)) * len(t) / 800

    recordings(columns, ["time (s)", "v"], rates=(100, 200))
    result = szvd(FIT, "--format", "json")
    assert result.fields(NoticeKind.CONFOUNDER)[0]["name"] == "'sampling rate'"
    assert json.loads(result.stdout)["verdict_kind"] == "chance"


@pytest.mark.parametrize("filler", ["gaps", "repeats"])
def test_no_feature_looks_above_what_a_slow_channel_carries(szvd, noise, filler):
    def columns(c, i, t):
        slow = (np.sin(2 * np.pi * (2 + c) * t + i) + 0.01 * noise(t))[::4].repeat(4)
        if filler == "gaps":
            slow[np.arange(len(t)) % 4 > 0] = np.nan
        return t, noise(t), slow

    recordings(columns, ["time (s)", "ecg", "resp"])
    szvd("fit d --window 2s --transform bandpower")
    bands = [row for row in szvd.json("inspect model.npz")["findings"] if row["channel"] == 2]
    assert bands
    assert max(row["high_frequency"] for row in bands) < 12.5


def test_hum_is_named_and_the_advice_removes_it(szvd, noise):
    def columns(c, i, t):
        return t, noise(t) + c * np.sin(2 * np.pi * 50 * t + i)

    recordings(columns, ["time (s)", "v"], rates=(250, 250))
    (notice,) = szvd(FIT).fields(NoticeKind.CONFOUNDER)
    assert "(the mains frequency)" in str(szvd.json("inspect model.npz")["findings"])
    assert (notice["hertz"], notice["remedy"]) == (50, ("preprocess", "bandpass:0:30"))
    assert szvd.json(f"{FIT} --preprocess bandpass:0:30")["verdict_kind"] == "chance"


def test_the_worst_recheck_is_the_one_reported():
    def recheck(errors, passes, matters):
        return Recheck("", Option("group_from", "."), errors, 40, 0, 0, 0, passes, matters)

    kind, rose, rose_more = recheck(1, True, False), recheck(6, True, True), recheck(9, True, True)
    failed = recheck(5, False, True)
    assert worst_recheck([kind, rose_more, rose]) == [rose_more]
    assert worst_recheck([rose_more, failed, kind]) == [failed]


@pytest.mark.parametrize(
    ("n_worse", "segments", "rose"),
    [(3, None, False), (8, None, True), (8, [str(i // 8) for i in range(40)], False)],
)
def test_a_rise_in_errors_must_be_beyond_chance(n_worse, segments, rose):
    rows = np.arange(40)
    study = SimpleNamespace(y=rows % 2, data=SimpleNamespace(runs=segments))
    first, second = (HeldOutScores(rows, None, 1.0 * (rows < n)) for n in (0, n_worse))
    assert _error_rose(study, first, second) is rose
