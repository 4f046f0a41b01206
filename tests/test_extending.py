"""A step, a penalty and a format are each one class in one list, as docs/architecture.md shows."""

import json
from pathlib import Path

import numpy as np
import pytest

from szvd_cli.methods.penalties import PENALTIES
from szvd_cli.reading.formats.registry import FORMATS
from szvd_cli.steps.base import Transform
from szvd_cli.steps.registry import STEPS

from .synthetic import labelled, opened, planted, recordings, shifting, write
from .test_docs import blocks


@pytest.fixture(autouse=True)
def extended():
    registries = STEPS, PENALTIES, FORMATS
    lengths = list(map(len, registries))
    for code in blocks("docs/architecture.md", "python"):
        exec(code, {})
    yield
    for registry, length in zip(registries, lengths):
        del registry[length:]


def test_the_manuals_additions_fit_save_load_and_predict(szvd):
    X, y = planted(30)
    Path("d.json").write_text(
        json.dumps({"rows": labelled(X, np.array(["a", "b", "c"])[y].tolist())})
    )
    szvd("fit d.json --preprocess snv,less-median --penalty even")
    result = szvd("predict model.npz d.json")
    assert result.stdout.split() == ["a", "b", "c"] * 10
    assert "0 errors in 30" in result.stderr
    normal = (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, ddof=1, keepdims=True)
    alone = opened("model.npz").prepare(X[0]).X
    assert np.allclose(alone, normal[0] - np.median(normal, axis=0))


def test_help_and_checks_follow(szvd):
    words = "".join(szvd("fit --help").stdout.split())
    assert [word for word in ("orless-median,", "oreven.", "orJSON.") if word not in words] == []
    Path("d.json").write_text('{"rows": []}')
    assert "less-median" in szvd.error("fit d.json --preprocess less-median:3", status=2)
    assert "or even" in szvd.error("fit d.json --penalty odd", status=2)
    assert "which is JSON data" in szvd.error("fit d.json --sheet 1", status=2)


def test_a_new_penalty_keeps_forward_selection(szvd):
    write("d.tsv", labelled(*planted(30, 60, shift=2)))
    szvd("fit d.tsv --penalty even -o even.npz")
    szvd("fit d.tsv --weights none")
    assert np.array_equal(opened("even.npz").vectors, opened("model.npz").vectors)


class Roughness(Transform):
    name = "roughness"
    unit = "lag"
    stored = {"lags": ("i", "f")}  # noqa: RUF012
    n_offered = 8

    def __init__(self, input_geometry, n_series, seed=0):
        super().__init__(input_geometry, n_series, seed)

    def learn(self, X):
        return {"lags": np.arange(1, 9)}

    def apply(self, X):
        changes = [
            np.abs(X[..., lag:] - X[..., :-lag]).mean(axis=(1, 2)) for lag in self.state["lags"]
        ]
        return np.transpose(changes)[:, None]

    def describe(self, j):
        return {"lag": int(self.state["lags"][j])}


def test_a_new_family_is_pooled_with_the_others(szvd):
    STEPS.append(type("Family", (Roughness,), {"is_traceable": True, "selection_weight": 1.5}))
    X, _ = recordings(p=60, channels=2, spread=4)
    X[:, 0] += (np.arange(40) % 4 > 1)[:, None]
    np.savez("d.npz", X=X, y=np.arange(40) % 4)
    szvd("fit d.npz --transform roughness,statistics,patterns --max-features 64")
    rows = szvd.json("inspect model.npz --plot a.png")["features"]
    assert any(row["lag"] for row in rows)
    assert any(row["kind"] == "statistic" for row in rows)
    assert [one["label"] for one in opened("model.npz").explain(X[:4])] == list("0123")


def test_a_new_transform_is_cut_down_stored_and_explained(szvd):
    STEPS.append(Roughness)
    X, y = shifting()
    szvd("fit --transform roughness --max-features 2", write("d.tsv", labelled(X[:, 0], y)))
    assert "0 errors in 30" in szvd("predict model.npz d.tsv").stderr
    report = szvd.json("inspect model.npz --plot a.png")
    with np.load("model.npz") as arrays:
        assert [row["lag"] for row in report["features"]] == arrays["step1_lags"].tolist()
    assert f"{report['n_selected']} of 8 lags" in szvd("inspect model.npz").stdout


def test_a_new_transform_needs_no_title_for_its_report(szvd):
    STEPS.append(Roughness)
    write("d.tsv", labelled(*planted()))
    szvd(f"report d.tsv --transform {Roughness.name} --permutations 2 --folds 2 --jobs 1")
    page = Path("report.html").read_text(encoding="utf-8")
    assert f"on the features of the transform “{Roughness.name}”" in page
