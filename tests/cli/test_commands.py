"""The command line's contract."""

import csv
import io
import time
from pathlib import Path

import numpy as np
import pytest
from click.shell_completion import ShellComplete
from scipy.signal import detrend, savgol_filter

from szvd_cli import load_model
from szvd_cli.cli import main
from szvd_cli.report import console

from ..synthetic import ROOT, angle, fitted, labelled, planted, write


@pytest.mark.parametrize(("method", "errors", "points"), [("tuned", 0, 46), ("szvd", 1, 100)])
@pytest.mark.lowest
def test_coffee(szvd, coffee, method, errors, points):
    assert szvd(f"fit train.tsv --method {method}").stderr.startswith(
        "Read 28 series of 286 points"
    )
    assert szvd.json("validate model.npz test.tsv")["errors"] <= errors
    report = szvd.json("inspect model.npz")
    assert (report["method"], report["classes"], report["n_features"]) == (method, ["0", "1"], 286)
    with np.load("model.npz") as arrays:
        assert [report["n_selected"]] == report["nonzero"] == [np.count_nonzero(arrays["vectors"])]
    assert report["n_selected"] == len(report["points"]) <= points
    assert len(report["points"]) == report["n_selected"]


REPORTS = [
    "fit d.tsv -o other.npz",
    "validate d.tsv",
    "validate d.tsv new.tsv --method szvd",
    "validate model.npz new.tsv",
    "inspect model.npz",
    "compare d.tsv --methods zvd,plda --split 6,3 --repeats 2",
    "pca d.tsv",
    "report d.tsv --method zvd --permutations 2",
]


@pytest.mark.slow
@pytest.mark.parametrize("command", REPORTS)
@pytest.mark.lowest
def test_every_report_in_every_format(szvd, command):
    X, y = planted()
    names = [f"a rather long name, number {c}" for c in y]
    szvd("fit", write("d.tsv", labelled(X, names)))
    write("new.tsv", labelled(planted(seed=1)[0], names))
    table = szvd(f"{command} --quiet")
    assert table.stderr == ""
    assert max(map(len, table.stdout.splitlines())) <= 80
    assert len(table.stdout.splitlines()) < 60
    assert isinstance(szvd.json(command), dict)
    for style, separator in (("tsv", "\t"), ("csv", ",")):
        output = szvd(f"{command} --format {style}").stdout
        header, *rows = csv.reader(io.StringIO(output), delimiter=separator)
        assert {len(row) for row in rows} == {len(header)}


def test_validate_shows_a_short_table_and_keeps_the_full_grid(szvd, coffee):
    table = szvd("validate train.tsv").stdout
    assert "expect an error of 0%" in table
    candidates = szvd.json("validate train.tsv")["candidates"]
    assert len(candidates) > 2 * len(table.splitlines())
    (chosen,) = (row for row in candidates if row["chosen"])
    assert chosen["n_selected"] == szvd.json("fit train.tsv")["n_selected"]


def test_held_out_errors_are_those_of_the_saved_model(szvd):
    write("a.tsv", labelled(*planted(shift=1)))
    write("b.tsv", labelled(*planted(60, shift=1, seed=1)))
    errors = szvd.json("fit a.tsv --validation b.tsv --method szvd")["validation_errors"]
    report = szvd.json("validate model.npz b.tsv")
    assert errors == report["errors"] == 60 - np.trace(report["confusion"]) > 0


@pytest.mark.parametrize(
    "options",
    [
        "--method zvd --gamma 0.5", "--method zvd --threshold 0", "--method plda --rank 2",
        "--sparsity 0.2", "--method sda --basis dct", "--method lasso", "--gamma -1",
        "--gamma nan", "--tol 0", "--beta 1", "--max-features 0",
        "--max-features 101%", "--rank most", "--folds 1",
        "--seed -1", "--jobs 0", "--penalty ridge", "--basis fourier", "--preprocess savgol:4:2",
        "--preprocess smooth", "--encoding klingon", "--sheet 1", "--validation test.tsv --folds 3",
        "--transform minirocket --penalty fused", "--penalty group:9 --max-features 4",
    ],
)  # fmt: skip
@pytest.mark.lowest
def test_bad_usage_names_the_option(szvd, coffee, options):
    named = [word for word in options.split() if word.startswith("--")][-1]
    error = szvd.error(f"fit train.tsv {options}", status=2)
    assert named in error or "no method" in error
    assert not Path("model.npz").exists()


def test_one_class_and_a_class_of_one(szvd):
    X, y = planted()
    assert "only one class" in szvd.error("fit", write("a.tsv", labelled(X, [1] * 18)))
    assert (
        "'4': too small to validate" in szvd("fit", write("b.tsv", labelled(X, [4, *y[1:]]))).stderr
    )


def test_a_basis_file_is_checked(szvd):
    write("d.tsv", labelled(*planted()))
    D = np.linalg.qr(np.random.default_rng(0).standard_normal((24, 24)))[0]
    for name, matrix in (("good", D), ("skew", D * 1.1), ("small", np.eye(5))):
        np.savetxt(name, matrix, fmt="%.6f")
    assert "custom coefficients" in szvd("fit d.tsv --basis good").stdout
    assert "not orthogonal" in szvd.error("fit d.tsv --basis skew")
    assert "24 × 24" in szvd.error("fit d.tsv --basis small")


@pytest.mark.lowest
def test_preprocessing_runs_in_order_and_is_repeated(szvd):
    X, y = planted(p=40)
    write("d.tsv", [["class", *range(900, 500, -10)], *labelled(X, y)])
    szvd("fit d.tsv --preprocess detrend,snv,savgol:5:2:1,crop:700:880")
    by_hand = detrend(X)
    by_hand = savgol_filter(by_hand / by_hand.std(axis=1, ddof=1)[:, None], 5, 2, 1)[:, 2:21]
    model, plain = load_model("model.npz"), fitted(by_hand, y)
    assert np.allclose(model.predict_proba(X), plain.predict_proba(by_hand))
    names = [point["name"] for point in szvd.json("inspect model.npz")["points"]]
    assert names == [str(880 - 10 * j) for j in plain.selected]
    assert "510 to 900" in szvd.error("fit d.tsv --preprocess crop:1:5")


def test_pca_without_a_penalty_is_ordinary_pca(szvd):
    X = planted(30, 200)[0]
    report = szvd.json("pca --gamma 0 --components 3 --scores s.csv -o l.tsv", write("d.tsv", X))
    _, singular, directions = np.linalg.svd(X - X.mean(axis=0))
    loadings = np.loadtxt("l.tsv", skiprows=1)[:, 1:]
    assert angle(loadings.T, directions[:3]) < 1e-9
    assert report["explained_variance_ratio"] == pytest.approx(
        singular[:3] ** 2 / (singular**2).sum()
    )
    scores = np.loadtxt("s.csv", skiprows=1, delimiter=",")[:, 1:]
    assert np.allclose(scores, (X - X.mean(axis=0)) @ loadings, atol=1e-6)


def test_pca_recovers_planted_components_and_counts_shared_variance_once(szvd):
    rng = np.random.default_rng(0)
    X, (first, second) = 0.3 * rng.standard_normal((80, 60)), rng.standard_normal((2, 80, 1))
    X[:, 10:15] += 3 * first
    X[:, 40:44] += 1.5 * second + 0.4 * first
    report = szvd.json("pca", write("d.tsv", labelled(X, np.arange(80) % 2)))
    loadings = np.array(report["loadings"])
    assert [np.flatnonzero(row).tolist() for row in loadings] == [
        [*range(10, 15)],
        [*range(40, 44)],
    ]
    scores = (X - X.mean(axis=0)) @ loadings.T
    own = scores[:, 1].var() * (1 - np.corrcoef(scores.T)[0, 1] ** 2)
    assert report["explained_variance_ratio"][1] == pytest.approx(own / X.var(axis=0).sum())


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("inspect model.npz", ["Mean signal", "Departure (SD)", "Shaded"]),
        ("inspect basis.npz", ["Departure (SD)", "Shaded"]),
        ("validate d.tsv", ["Validation error", "Chosen"]),
        ("validate model.npz new.tsv", ["Discriminant 2", "True class"]),
        ("compare d.tsv --methods zvd,plda", ["Test error", "plda"]),
        ("pca d.tsv", ["Loadings", "PC2"]),
    ],
)
@pytest.mark.lowest
def test_figures(szvd, command, words):
    szvd("fit", write("d.tsv", labelled(*planted())))
    write("new.tsv", labelled(*planted(seed=1)))
    szvd("fit d.tsv --basis haar -o basis.npz")
    caption = szvd(f"{command} --plot a.svg").stdout.partition("\n\n")[0]
    drawing = Path("a.svg").read_text(encoding="utf-8") + caption
    assert [word for word in words if word not in drawing] == []


@pytest.mark.parametrize(("ending", "mark"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
@pytest.mark.lowest
def test_figure_formats(szvd, coffee, ending, mark):
    szvd("fit train.tsv")
    szvd(f"validate model.npz test.tsv --plot a.{ending}")
    assert Path(f"a.{ending}").read_bytes().startswith(mark)
    assert ".svg" in szvd.error("inspect model.npz --plot a.bmp", status=2)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_only(monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", screen)

    def first_result_waits_for_the_bar():
        for _ in range(1000 if terminal else 10):
            if "Working" not in screen.getvalue():
                time.sleep(0.01)
        yield "Working" in screen.getvalue()

    reporter = console.Reporter(quiet=False)
    with reporter.working("Fitting"):
        assert list(reporter.progress(first_result_waits_for_the_bar(), 1, "Working")) == [terminal]
        reporter("A [notice].")
    assert "A [notice]." in screen.getvalue()
    assert ("Working" in screen.getvalue()) == terminal


@pytest.mark.parametrize(
    ("words", "typed", "offered"),
    [
        ("fit", "da", [("file", "da")]),
        ("predict model.npz", "", [("file", "")]),
        ("inspect m.npz --plot", "a", [("file", "a")]),
        ("fit --method", "pl", [("plain", "plda"), ("plain", "plda-fused"), ("plain", "plsda")]),
        ("report --preprocess", "snv,des", [("plain", "snv,despike")]),
        ("fit --transform", "a", [("plain", "auto")]),
        ("pca --penalty", "f", [("plain", "fused")]),
        ("fit --basis", "h", [("plain", "haar")]),
        ("fit --basis", "./", [("file", "./")]),
    ],
)
@pytest.mark.lowest
def test_the_shell_completes_files_and_choices(words, typed, offered):
    items = ShellComplete(main, {}, "szvd", "_SZVD_COMPLETE").get_completions(words.split(), typed)
    assert [(item.type, item.value) for item in items] == offered


def test_an_expression_that_overflows_is_a_usage_error(szvd):
    folder = ROOT / "sample_data" / "coffee"
    error = szvd.error("fit --label-from 'a{99999999999999999999}'", folder, status=2)
    assert "is not a regular expression" in error
