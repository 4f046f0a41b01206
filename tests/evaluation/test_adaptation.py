import shlex
from pathlib import Path

import numpy as np
import pytest

import szvd_cli
from szvd_cli import SzvdError, load_model
from szvd_cli.messages import NoticeKind

from ..synthetic import ROOT, write

AXIS = np.arange(1000, 1120, 2)
BAND = np.exp(-(((AXIS - 1050) / 6) ** 2))
# The second instrument shows more of the very band that tells the classes apart.
ELSEWHERE = 1.2 * BAND + 0.5 * np.sin(AXIS / 3)


def spectra(n, seed, offset=0.0):
    y = np.array(["less", "more"] * (n // 2))
    noise = 0.1 * np.random.default_rng(seed).standard_normal((n, len(AXIS)))
    return 5 + np.cos(AXIS / 20) + (y == "more")[:, None] * BAND + noise + offset, y


def table(path, X, y=None, ids=None, axis=AXIS):
    columns = {name: c for name, c in (("id", ids), ("class", y)) if c is not None}
    rows = [[*notes, *x] for x, *notes in zip(X, *columns.values())]
    write(path, [[*columns, *axis], *rows])


@pytest.fixture(scope="module")
def model():
    return szvd_cli.fit(*spectra(40, 0))


@pytest.fixture
def saved(fit_once):
    table("train.csv", *spectra(40, 0))
    fit_once("train.csv")


def accuracy(model, offset):
    X, y = spectra(200, 9, offset)
    return np.mean(model.predict(X) == y)


@pytest.mark.parametrize(
    "options",
    [{}, {"preprocess": "msc,savgol:5:2:1,crop:5:50"}, {"method": "plsda"}, {"method": "plda"}],
)
def test_each_kind_of_standard_restores_the_accuracy(options):
    model = szvd_cli.fit(*spectra(40, 0), **options)
    X, y = spectra(4, 1, ELSEWHERE)
    assert accuracy(model, ELSEWHERE) < 0.85
    for adapted in (
        model.adapt(X, y),
        model.adapt(X[::2], y[::2]),
        model.adapt(X, same_as=spectra(4, 1)[0]),
        model.adapt(spectra(60, 2, ELSEWHERE)[0], same_mix=True),
    ):
        assert accuracy(adapted, ELSEWHERE) > 0.95


def test_ordinary_spectra_stop_being_outliers_and_foreign_ones_do_not(model):
    def noisy(n, seed):  # this instrument also has more noise
        X, y = spectra(n, seed, ELSEWHERE)
        return X + 0.15 * np.random.default_rng(seed + 50).standard_normal(X.shape), y

    adapted, X = model.adapt(*noisy(6, 1)), noisy(200, 2)[0]
    assert model.outliers(X).all()
    assert adapted.outliers(X).mean() < 0.1
    assert adapted.outliers(X + 2 * np.roll(BAND, 20)).all()


def test_the_same_instrument_changes_nothing(model):
    X, y = spectra(6, 1)
    again = X + 0.05 * np.random.default_rng(3).standard_normal(X.shape)
    for adapted in (
        model.adapt(X, y),
        model.adapt(again, same_as=X),
        model.adapt(X, same_mix=True),
    ):
        assert np.array_equal(adapted.predict_proba(X), model.predict_proba(X))


def test_adapting_twice_on_to_a_third_and_back(model):
    (home, y), X = spectra(4, 1), spectra(4, 1, ELSEWHERE)[0]
    once = model.adapt(X, same_as=home)
    assert np.allclose(once.adapt(X, same_as=home).transform(X), once.transform(X))
    third = home - 2 * BAND
    for partners in (home, X):
        assert np.allclose(
            once.adapt(third, same_as=partners).transform(third), model.transform(home)
        )
    for back in (once.adapt(home, y), once.adapt(home, same_as=X)):
        assert np.array_equal(back.predict_proba(home), model.predict_proba(home))
        assert np.array_equal(back.outliers(X), model.outliers(X))


def test_the_command_reports_and_leaves_the_first_model_alone(szvd, saved):
    before = Path("model.npz").read_bytes()
    X, y = spectra(6, 1, ELSEWHERE)
    table("new.csv", X[:, ::-1], y, axis=AXIS[::-1])
    report = szvd.json("adapt model.npz new.csv -o new.npz --plot a.svg")
    assert report["rms"] == pytest.approx(np.sqrt(np.mean(ELSEWHERE**2)), rel=0.1)
    assert abs(int(report["largest_at"]) - AXIS[ELSEWHERE.argmax()]) <= 2
    assert report["class_gaps"] > 0.8
    assert [row["label_before"] for row in report["by_standard"]] == ["more"] * 6
    assert [row["label_after"] for row in report["by_standard"]] == y.tolist()
    assert accuracy(load_model("new.npz"), ELSEWHERE) > 0.95
    assert "</svg>" in Path("a.svg").read_text()
    assert "3 of 6" in szvd("adapt model.npz new.csv -o new.npz").stdout
    szvd.error("adapt model.npz new.csv -o model.npz", status=2)
    assert Path("model.npz").read_bytes() == before


@pytest.mark.parametrize("fault", ["label", "blank"])
def test_a_standard_that_disagrees_is_named_and_left_out(szvd, saved, fault):
    X, y = spectra(6, 1, ELSEWHERE)
    if fault == "label":
        y[2] = "more"
    else:
        X[2] = 0.1 * X[3]
    table("new.csv", X, y)
    (notice,) = szvd("adapt model.npz new.csv -o new.npz").fields(NoticeKind.DOUBTFUL_SERIES)
    assert notice["name"] == "line 4"
    without = load_model("model.npz").adapt(np.delete(X, 2, 0), np.delete(y, 2))
    assert np.allclose(load_model("new.npz").transform(X), without.transform(X))


def test_pairs_are_matched_by_id_or_refused(szvd, saved):
    home, y = spectra(6, 1)
    ids = np.array([f"s{i}" for i in range(6)])
    table("home.csv", home, y, ids)
    table("new.csv", home[[4, 1, 2]] + ELSEWHERE, ids=ids[[4, 1, 2]])
    command = "adapt model.npz new.csv --same-as home.csv -o new.npz"
    szvd(command)
    assert np.allclose(np.load("new.npz")["step1_spectrum"], ELSEWHERE)
    table("new.csv", home[:3], ids=["s0", "s1", "s9"])
    assert "'s9'" in szvd.error(command)
    table("new.csv", home[:3])
    assert "home.csv has 6" in szvd.error(command)
    table("new.csv", home, y[::-1])
    assert "new.csv, line 2" in szvd.error(command)


def test_what_cannot_be_adapted_is_refused(szvd, saved, model):
    X, y = spectra(4, 1, ELSEWHERE)
    table("bare.csv", X)
    assert "--same-mix" in szvd.error("adapt model.npz bare.csv -o new.npz")
    table("other.csv", X, ["less", "more", "most", "more"])
    assert "other.csv, line 4" in szvd.error("adapt model.npz other.csv -o new.npz")
    szvd("adapt model.npz other.csv -o new.npz --ignore-classes most")
    szvd.error("adapt model.npz bare.csv -o new.npz --same-mix --same-as bare.csv", status=2)
    for name in ("v2_patterns", "v3_windows"):
        path = ROOT / "tests" / "models" / f"{name}.npz"
        assert "raw points" in szvd.error("adapt", path, "bare.csv", "-o", "new.npz")
    with pytest.raises(SzvdError, match="same_as"):
        model.adapt(X)
    with pytest.raises(SzvdError, match="3 entries"):
        model.adapt(X, y[:3])


@pytest.mark.parametrize("name", ["v1_points", "v1_basis", "v2_filters", "v3_points", "v4_points"])
def test_older_models_adapt(name):
    model = load_model(ROOT / "tests" / "models" / f"{name}.npz")
    X = np.load(ROOT / "tests" / "models" / f"{name}_answers.npz")["X"]
    moved = X + 0.2 * np.nanstd(X) * np.sin(np.arange(X.shape[-1]) / 2)
    model.adapt(moved, same_as=X, force=True).save("new.npz")
    errors = [
        np.abs(m.transform(moved) - model.transform(X)).mean()
        for m in (model, load_model("new.npz"))
    ]
    assert errors[1] < 0.7 * errors[0]


def test_provenance_is_a_command_that_fits_the_same_model(szvd, monkeypatch):
    Path("secret").mkdir()
    X, y = spectra(20, 0)
    table("secret/my oils.csv", X, y)
    szvd("fit 'secret/my oils.csv' --preprocess snv --seed 3 --header --max-features 10% -o a.npz")
    assert "secret".encode("utf-32-le") not in Path("a.npz").read_bytes()
    monkeypatch.setenv("COLUMNS", "200")
    record = szvd.json("inspect a.npz")["provenance"]
    assert (record["version"], record["data"]) == (szvd_cli.__version__, ["my oils.csv"])
    (line,) = (one for one in szvd("inspect a.npz").stdout.splitlines() if "szvd fit" in one)
    monkeypatch.chdir("secret")
    szvd(shlex.join(shlex.split(line.partition("szvd ")[2])))
    assert Path("model.npz").read_bytes() == Path("../a.npz").read_bytes()


def test_the_checksum_is_of_values_and_labels_in_any_order():
    def sha256(X, y):
        return szvd_cli.fit(X, y, method="zvd")._fitted.provenance.sha256

    X, y = spectra(8, 0)
    assert sha256(X, y) == sha256(X[::-1], y[::-1])
    assert len({sha256(X, y), sha256(X, y[::-1]), sha256(X + 1e-9, y)}) == 3


def test_validate_and_report_say_what_was_trained_on(szvd, saved):
    (X, y), (new, _) = spectra(40, 0), spectra(4, 1, ELSEWHERE)
    table("some.csv", np.r_[X[:6], new, spectra(2, 2, ELSEWHERE)[0]], y[:12])
    table("new.csv", new, y[:4])
    szvd("adapt model.npz new.csv -o new.npz")
    for command, count in (("validate model.npz", 6), ("report new.npz", 10)):
        (notice,) = szvd(f"{command} some.csv").fields(NoticeKind.NOT_VALIDATED)
        assert notice["n_seen"] == count
    assert "szvd adapt MODEL new.csv" in Path("report.html").read_text()
    assert not szvd("validate model.npz new.csv").fields(NoticeKind.NOT_VALIDATED)
    assert "szvd adapt" in szvd("predict model.npz new.csv").stderr


def misfits(szvd, options):
    result = szvd(f"adapt model.npz new.csv -o new.npz {options}", status=None)
    assert Path("new.npz").exists() == (result.exit_code == 0)
    return result.stderr.split("Error:")[1:]


@pytest.mark.parametrize(("gain", "said"), [(100, ["100"]), (0.1, ["0.1"]), (1.3, [])])
def test_spectra_in_other_units_are_not_passed_off_as_adapted(szvd, saved, gain, said):
    X, _ = spectra(6, 1)
    table("old.csv", X)
    table("new.csv", gain * X)
    assert [one.split("are ")[1].split()[0] for one in misfits(szvd, "--same-as old.csv")] == said


@pytest.mark.parametrize(("order", "n_said"), [(slice(None), 0), (slice(None, None, -1), 1)])
def test_pairs_in_the_wrong_order_are_refused(szvd, saved, order, n_said):
    X, _ = spectra(6, 1)
    table("old.csv", X)
    table("new.csv", X[order] + ELSEWHERE)
    assert len(misfits(szvd, "--same-as old.csv")) == n_said


@pytest.mark.parametrize(("heights", "n_said"), [([0, 1, 2] * 4, 0), ([0] * 12, 1)])
def test_one_class_is_no_mix_of_three(szvd, heights, n_said):
    def at(heights, seed):
        return spectra(2 * len(heights), seed)[0][::2] + np.outer(heights, BAND)

    table("train.csv", at([0, 1, 2] * 12, 0), list("abc") * 12)
    szvd("fit train.csv")
    table("new.csv", at(heights, 1) + ELSEWHERE)
    assert len(misfits(szvd, "--same-mix")) == n_said


def test_a_path_given_to_a_model_is_refused_with_advice_that_works(model):
    table("new.csv", *spectra(6, 1))
    with pytest.raises(SzvdError, match=r"szvd_cli\.read"):
        model.predict("new.csv")
    data = szvd_cli.read("new.csv")
    assert model.predict(data.X).tolist() == data.y.tolist()
