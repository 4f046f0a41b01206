"""Series that are flat or far from all training data get ? in every command, and no others do."""

import numpy as np
import pytest

import szvd_cli
from szvd_cli import SZVD, SzvdWarning
from szvd_cli.messages import NoticeKind

from ..synthetic import flowing, labelled, peaks, write

X, Y = peaks(40)
NEW, NEW_Y = peaks(6, seed=1)
NOISE = np.random.default_rng(0).standard_normal(80)
JUNK = {"flat": np.full(80, 1.2), "gain": 1000 * NEW[1], "noise": 1.2 + 0.3 * NOISE}


def with_junk(kind="flat"):
    return np.insert(NEW, 2, JUNK[kind], axis=0), np.insert(NEW_Y, 2, 0)


@pytest.fixture
def files(szvd):
    szvd("fit", write("d.tsv", labelled(X, Y)))
    write("new.tsv", labelled(*with_junk()))


@pytest.mark.parametrize("kind", JUNK)
@pytest.mark.parametrize("options", ["", "--preprocess msc", "--transform statistics,patterns"])
def test_junk_gets_no_label_and_rows_still_match(szvd, kind, options):
    if (kind, options) == ("gain", "--preprocess msc"):
        pytest.skip("msc is there to take the gain out")
    szvd(f"fit {write('d.tsv', labelled(X, Y))} {options}")
    result = szvd("predict model.npz", write("new.tsv", with_junk(kind)[0].tolist()))
    assert [one == "?" for one in result.stdout.split()] == [i == 2 for i in range(7)]
    (notice,) = result.fields(NoticeKind.OUTLIERS)
    assert (notice["count"], notice["names"]) == (1, "line 3")
    assert "?" not in szvd("predict model.npz new.tsv --force").stdout


def test_noise_of_the_usual_size_is_no_moving_shape():
    y, places = np.arange(40) % 2, np.random.default_rng(0).uniform(20, 60, (40, 1))
    smooth = np.exp(-(((np.arange(80) - places) / (4 + 3 * y[:, None])) ** 2))
    model = szvd_cli.fit(smooth, y, transform="patterns")
    noise = smooth.mean() + smooth.std() * np.random.default_rng(1).standard_normal((20, 80))
    with pytest.warns(SzvdWarning, match="much noisier"):
        assert set(model.predict(noise)) == {"?"}


def test_it_has_no_probabilities_and_unknown_still_marks_it(szvd, files):
    rows = szvd.json("predict model.npz new.tsv --proba --outliers")
    assert (rows[2]["label"], rows[2]["p_0"], rows[2]["outlier"]) == ("?", None, True)
    assert rows[3]["p_0"] > 0.5
    assert szvd("predict model.npz new.tsv --unknown odd").stdout.split()[2] == "odd"


def test_it_is_counted_apart_and_never_as_right(szvd, files):
    said = "0 errors in 6 series (0.0%), beside 1 that could not be judged"
    assert said in szvd("predict model.npz new.tsv").stderr
    assert said in flowing(szvd("validate model.npz new.tsv").stdout)
    report = szvd.json("validate model.npz new.tsv")
    assert (report["n"], report["n_unjudged"], sum(map(sum, report["confusion"]))) == (6, 1, 6)
    assert [row["label"] for row in report["predictions"]] == list("01?0101")
    assert szvd.json("validate model.npz new.tsv --force")["n"] == 7
    write("junk.tsv", labelled(1000 * NEW, NEW_Y))
    assert "1000 times as large" in szvd.error("validate model.npz junk.tsv")


def test_inspect_gives_it_no_reasons(szvd, files):
    series = szvd.json("inspect model.npz new.tsv --plot why.png")["series"]
    assert (series[2]["label"], series[2]["reasons"], series[2]["log_odds"]) == ("?", [], None)
    assert "\n3\t?\t" in szvd("inspect model.npz new.tsv --format tsv").stdout
    assert "0 of 6 wrong" in flowing(szvd("inspect model.npz new.tsv").stdout).replace("none", "0")


def test_a_group_goes_by_its_other_series_unless_most_are_junk(szvd, files):
    series = [NEW[1], NEW[3], -1000 * NEW[1], NEW[0], JUNK["flat"], JUNK["noise"]]
    write("g.tsv", [["id", *range(1, 81)], *([n, *x] for n, x in zip("aaabbb", series))])
    first, second = szvd.json("predict model.npz g.tsv --by-group --proba")
    assert (first["label"], first["p_1"] > 0.9, second["label"]) == ("1", True, "?")


def test_a_dead_stretch_of_a_recording_is_an_event_of_its_own(szvd):
    rng = np.random.default_rng(0)
    logs = [size * rng.standard_normal(1000) for size in (1, 4) * 4]
    model = szvd_cli.fit(logs, ["calm", "loud"] * 4, window=50, transform="statistics")
    model.save("model.npz")
    log = np.r_[rng.standard_normal(300), np.zeros(100), 4 * rng.standard_normal(300)]
    write("log.tsv", log[:, None].tolist())
    events = szvd.json("predict model.npz log.tsv --events")
    assert [(one["label"], one["n"]) for one in events] == [("calm", 6), ("?", 2), ("loud", 6)]
    assert szvd("predict model.npz log.tsv").stdout.count("?") == 2
    assert "?" not in szvd("predict model.npz log.tsv --events --force").stdout
    szvd("inspect model.npz log.tsv --plot log.svg")


def test_a_model_declines_but_an_estimator_must_give_a_class():
    estimator = SZVD().fit(X, Y)
    junk = with_junk()[0]
    with pytest.warns(SzvdWarning, match="force=True"):
        labels, chances = estimator.model_.predict(junk), estimator.model_.predict_proba(junk)
    assert (labels == "?").tolist() == np.isnan(chances[:, 0]).tolist() == [0, 0, 1, 0, 0, 0, 0]
    with pytest.warns(SzvdWarning, match="may well be wrong"):
        assert set(estimator.predict(junk)) == {0, 1}


def test_a_class_that_is_flat_in_training_keeps_its_label():
    off = np.where(Y[:, None] == 0, 0.0, X)
    assert szvd_cli.fit(off, Y).predict(np.zeros((1, 80))).tolist() == ["0"]
