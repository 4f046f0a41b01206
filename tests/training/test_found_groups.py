"""Series that belong together are one sample, whether or not anybody says so."""

import warnings
from pathlib import Path

import numpy as np
import pytest

from szvd_cli import SZVD, SzvdError, fit, load_model
from szvd_cli.messages import NoticeKind
from szvd_cli.training.circumstances.groups import with_found_groups
from szvd_cli.training.folds import factorise

from ..designs import BAND, POINTS, STYLES, smooth_noise, write_donors
from ..synthetic import dataset, labelled, planted, write

AXIS = [str(400 + t) for t in POINTS]


def donors(n=12, each=4, likeness=1.5, difference=0.0, seed=0):
    """The series, the class and the donor of each."""
    rng = np.random.default_rng([seed, 7])
    donor = np.arange(n).repeat(each)
    own = likeness * np.array([smooth_noise(rng) for _ in range(n)])
    X = own[donor] + rng.standard_normal((len(donor), len(POINTS)))
    return (X + difference * np.outer(donor % 2, BAND)).round(4), donor % 2, donor


def table(name, X, y, **columns):
    rows = ([*cells, "ab"[c], *x] for *cells, c, x in zip(*columns.values(), y, X.tolist()))
    return write(name, [[*columns, "class", *AXIS], *rows], ",")


def found(X, y, **more):
    groups = with_found_groups(dataset(X, y, **more)).groups
    return groups and factorise(groups).tolist()


@pytest.mark.parametrize("style", STYLES)
def test_donors_in_names_or_folders_give_the_model_that_declaring_them_gives(szvd, style):
    write_donors(Path("d"), STYLES[style], difference=0, seed=1)
    result = szvd("fit d")
    assert result.fields(NoticeKind.REPLICATES)[0]["groups"] == "8 groups"
    said = szvd.json("inspect model.npz")
    assert said["grouped_by"]
    assert (said["verdict_kind"], said["regions"]) in (("chance", []), ("too_few", []))
    assert said["expected_error_rate"] > 0.25
    write_donors(Path("e"), "{label}/donor{number}_{rep}", difference=0, seed=1)
    szvd("fit e -o declared.npz --group-from", r"donor\d+")
    assert np.array_equal(load_model("model.npz").vectors, load_model("declared.npz").vectors)


@pytest.mark.slow
def test_every_command_uses_the_groups_and_gives_one_figure(szvd):
    X, y, donor = donors()
    table("d.csv", X, y, id=[f"s{i}" for i in range(len(y))], tree=[f"t{d}" for d in donor])
    commands = "fit d.csv", "inspect model.npz", "validate d.csv"
    said = [szvd.json(one) for one in (*commands, "report d.csv --permutations 19 --jobs 1")]
    names = "expected_error_rate", "expected_error_interval", "grouped_by"
    assert all([one[name] for name in names] == [said[0][name] for name in names] for one in said)
    assert "'tree'" in said[0]["grouped_by"]
    assert (said[3]["verdict_kind"] != "differ", len(said[3]["by_group"])) == (True, 12)
    assert f"{said[0]['expected_error_rate']:.0%} (95%" in Path("report.html").read_text()
    (compared,) = szvd.json("compare d.csv --methods plsda")["methods"]
    assert (compared["n_samples"], compared["error_rate"] > 0.2) == (12, True)


def test_python_finds_replicates_that_have_no_names_and_says_so():
    X, y, donor = donors(likeness=4)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        models = SZVD().fit(X, y), SZVD().fit(X, y, groups=donor)
    assert sum("12 groups" in str(one.message) for one in caught) == 1
    assert np.array_equal(*(model.coef_ for model in models))


def test_people_who_give_every_class_are_one_group_each():
    rng = np.random.default_rng(0)
    person, y = np.arange(60) // 10, np.arange(60) // 5 % 2
    X = 2 * np.array([smooth_noise(rng) for _ in range(6)])[person] + rng.normal(size=(60, 80))
    ids = [f"p{who}_{'ab'[c]}{i % 5}" for i, (who, c) in enumerate(zip(person, y))]
    assert found(X, y, ids=ids) == person.tolist()


def test_replicates_within_donors_are_grouped_by_donor():
    X, y, donor = donors(8, 3)
    rng = np.random.default_rng(1)
    X = X.repeat(2, axis=0) + 0.3 * rng.standard_normal((48, 80))
    ids = [f"{'wxyzklmn'[i // 6]}7-{i // 2 % 3}-{i % 2}" for i in range(48)]
    assert found(X, y.repeat(2), ids=ids) == donor.repeat(2).tolist()


@pytest.mark.parametrize("seed", range(10))
def test_names_that_mean_nothing_make_no_groups(seed):
    X, y, donor = donors(likeness=0, difference=1, seed=seed)
    assert found(X, y, ids=[f"s{d}_r{i % 4}" for i, d in enumerate(donor)]) is None


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("n_copied", [12, 40])
def test_copies_are_one_sample_in_any_order(noise, n_copied):
    X, y = planted(40, 60, 2, shift=0)
    rng = np.random.default_rng(0)
    rows = rng.permutation(np.r_[:40, :n_copied])
    assert (
        found(X[rows] + rng.normal(0, noise, (len(rows), 60)), y[rows]) == factorise(rows).tolist()
    )


def overlapping(n_recordings, step, is_scaled):
    walks = np.random.default_rng(0).standard_normal((n_recordings, 400)).cumsum(axis=1)
    X = np.lib.stride_tricks.sliding_window_view(walks, 64, axis=1)[:, ::step]
    recording = np.arange(n_recordings).repeat(X.shape[1])
    X = X.reshape(-1, 64)
    if is_scaled:
        X = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)
    rows = np.random.default_rng(1).permutation(len(X))
    return X[rows].round(4), recording[rows]


@pytest.mark.parametrize(("step", "is_scaled"), [(8, False), (32, False), (16, True)])
def test_rows_that_overlap_are_one_sample(step, is_scaled):
    X, recording = overlapping(8, step, is_scaled)
    assert found(X, recording % 2) == factorise(recording).tolist()


def test_overlapping_rows_of_one_recording_a_class_are_refused_with_a_remedy():
    with pytest.raises(SzvdError, match=r"overlap.*window"):
        fit(*overlapping(2, 16, False))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("n_made", [12, 40])
def test_interpolated_rows_never_make_classes_differ(szvd, seed, n_made):
    X, _, _ = donors(50, 1, seed=seed)
    rng = np.random.default_rng(seed)
    one, other = X[[rng.permutation(10)[:2] for _ in range(n_made)]].transpose(1, 0, 2)
    made = one + rng.random((n_made, 1)) * (other - one)
    table("d.csv", np.r_[X, made].round(3), np.r_[[1] * 10, [0] * 40, [1] * n_made])
    result = szvd("fit d.csv --format json", status=None)
    assert "interpolated" in result.stderr
    assert '"differ"' not in result.stdout


@pytest.mark.parametrize("column", ["injection", "date"])
def test_blocks_that_drift_are_one_sample_each(szvd, column):
    rng = np.random.default_rng(0)
    X = np.cumsum([0.4 * smooth_noise(rng) for _ in range(60)], axis=0) + rng.normal(size=(60, 80))
    order = np.arange(60) + (np.datetime64("2024-03-01") if column == "date" else 1)
    rows = rng.permutation(60)
    table(
        "d.csv", X[rows], rows // 10 % 2, id=[f"x{i}" for i in range(60)], **{column: order[rows]}
    )
    said = szvd.json("fit d.csv --label-column class")
    assert "block" in said["grouped_by"]
    assert said["verdict_kind"] != "differ"


@pytest.mark.parametrize("declared", ["^(d\\d+)", "(.+)"])
def test_declared_groups_are_neither_split_nor_joined(szvd, declared):
    X, y, donor = donors(16, difference=8)
    X += 3 * np.array([smooth_noise(np.random.default_rng(i % 4)) for i in range(len(y))])
    table("d.csv", X, y, id=[f"d{d}_scan{i % 4}" for i, d in enumerate(donor)])
    said = szvd.json("validate d.csv --group-from", declared)
    assert said["n_samples"] == (64 if declared == "(.+)" else 16)
    assert (said["grouped_by"], said["verdict_kind"]) == (None, "differ")


@pytest.mark.parametrize("how", ["--group-from ^(d\\d+)", "--group-column who", ""])
def test_a_model_remembers_how_its_groups_were_named(szvd, how):
    for name, seed in (("old.csv", 0), ("new.csv", 1)):
        X, y, donor = donors(12 - 2 * seed, difference=5, likeness=1.5 - 1.5 * seed, seed=seed)
        who = {"who": [f"{'abcdefghijkl'[d]}{seed}" for d in donor]} if "who" in how else {}
        table(name, X, y, id=[f"d{20 * seed + d}_{i % 4}" for i, d in enumerate(donor)], **who)
    szvd("fit old.csv", *how.split())
    assert szvd.json("validate model.npz new.csv")["n_samples"] == 10
    assert szvd.json("report model.npz new.csv")["n_samples"] == 10
    assert [row["n"] for row in szvd.json("predict model.npz new.csv --by-group")] == [4] * 10


def test_a_model_remembers_the_groups_of_a_template(szvd):
    for name, seed in (("old", 0), ("new", 1)):
        write_donors(Path(name), "{label}/{person} {rep}", 5, seed, likeness=0)
    szvd("fit 'old/{class}/{group} *.csv'")
    assert szvd.json("validate model.npz new")["n_samples"] == 8


def test_subjects_of_several_classes_count_once_in_a_test_but_get_no_one_label(szvd):
    for name, seed in (("old.csv", 0), ("new.csv", 1)):
        X, y, _ = donors(40, 1, difference=5, seed=seed)
        table(name, X, y, id=[f"p{i // 4}_{i}" for i in range(40)])
    szvd("fit old.csv --group-from", r"^(p\d+)")
    assert szvd.json("validate model.npz new.csv")["n_samples"] == 20
    assert len(szvd.json("predict model.npz new.csv --by-group")) == 40


def test_series_that_were_trained_on_are_left_out_of_every_count(szvd):
    X, y = planted(40, 60, 2, shift=0)
    write("old.tsv", labelled(X[:30], y[:30]))
    write("mixed.csv", labelled(X[:19:-1], y[:19:-1]), ";")
    write("copy.csv", labelled(X[29::-1], y[29::-1]), ",")
    assert szvd.json("fit old.tsv --validation mixed.csv")["n_held_out"] == 10
    for command in ("validate old.tsv", "validate model.npz", "report model.npz"):
        said = szvd.json(command, "mixed.csv")
        assert sorted(row["series"] for row in said["predictions"]) == list(range(1, 11))
        assert "copy.csv" in szvd.error(command, "copy.csv")


def test_a_short_training_series_is_known_again_without_the_longest_beside_it(szvd):
    X, y = planted(20, 60, 2)
    rows = [row[: 61 - i] for i, row in enumerate(labelled(X, y))]
    szvd("fit", write("old.tsv", [row + ["NaN"] * (61 - len(row)) for row in rows]))
    write("short.tsv", [row + ["NaN"] * (51 - len(row)) for row in rows[10:]])
    assert "trained on all" in szvd.error("validate model.npz short.tsv")


@pytest.mark.parametrize("n_ways", [1, 2, 3])
def test_series_that_vary_in_few_ways_are_not_grouped(n_ways):
    rng = np.random.default_rng(n_ways)
    X = rng.standard_normal((80, n_ways)) @ rng.standard_normal((n_ways, 50))
    assert found(X, np.arange(80) % 2) is None
