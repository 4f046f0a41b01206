import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import szvd_cli
from szvd_cli.data.axis import Axis
from szvd_cli.data.dataset import Dataset
from szvd_cli.evaluation.predictor import score_at_once
from szvd_cli.export.header import make_header
from szvd_cli.methods.settings import Settings
from szvd_cli.model.file import read_model, save_model
from szvd_cli.steps import registry
from szvd_cli.steps.filters import Snv
from szvd_cli.training.train import train

from .compiled import CC, SANITISED, STRICT, answers_in_c, run
from .evaluation.test_realignment import spectra as peaked
from .synthetic import ROOT, dataset
from .test_docs import blocks, run_in_bash

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CC, reason="needs a C compiler")]
UNJUDGED = -2
SAVED = ROOT / "tests" / "models"


def series(seed, channels, length, n=24):
    """Three classes that overlap, in a peak, a rhythm and a spread."""
    rng = np.random.default_rng(seed)
    y, t = np.arange(n) % 3, np.arange(length)
    X = 3 + np.cos(t / 9) + 0.4 * rng.standard_normal((n, channels, length))
    X[y == 1, 0] += 0.5 * np.exp(-(((t - length / 3) / 3) ** 2)) + 0.2 * np.sin(t * 1.1)
    X[y == 2, -1] *= 1 + 0.1 * np.sin(t / 4)
    return X, y


def fit(X, y, more=None, **options):
    data = dataset(X, y, **more or {})
    return train(data, Settings(folds=2, **options), judges_circumstances=False).model


def check(model, X):
    X = X.astype(np.float32).astype(float)
    flat, huge, broken = np.full_like(X[:2], X[0, 0, 0]), X[:4].copy(), X[:3].copy()
    flat[0] = 0
    huge[:2] *= np.array([1e12, -1e30])[:, None, None]
    huge[2:, :, ::5] = np.array([1e6, -1e25])[:, None, None]
    broken[:, -1, -1] = np.nan, np.inf, -np.inf
    # Ever farther from the usual, in gain and in one spike, so that some pass each limit.
    odd = np.repeat(X[:2], 8, axis=0)
    odd[:8] *= np.geomspace(1.1, 8, 8)[:, None, None]
    odd[8:, 0, 7] += np.geomspace(2, 200, 8) * X.std()
    odd = odd.astype(np.float32).astype(float)
    labels, found = answers_in_c(model, np.r_[X, odd, huge, flat, broken])
    assert (labels[-3:] == -1).all()
    for i, x in enumerate(np.r_[X, odd, huge, flat]):
        try:
            batch, _ = score_at_once(model, Dataset(x[None]))
        except szvd_cli.SzvdError:
            assert labels[i] < 0
            continue
        expected = batch.probabilities[0]
        if model.format_version < 4 and not np.ptp(x):
            continue  # such a model does not know what flat is
        assert (labels[i] == UNJUDGED) == batch.is_unjudged[0], i
        if not batch.is_unjudged[0]:
            assert np.allclose(found[i], expected, atol=0.005), i
            assert expected[labels[i]] > expected.max() - 0.005


DENSE = {"method": "plsda"}  # it uses every feature, so that all the code is tried
KINDS = [
    *({"method": name} for name in ("tuned", "szvd", "zvd", "plda", "plda-fused", "sda", "plsda")),
    {"method": "szvd", "basis": "dct"},
    {"method": "szvd", "basis": "haar"},
    {"transform": "statistics", **DENSE},
    {"transform": "bandpower", **DENSE},
    {"transform": "patterns", "max_features": 40},
    {"transform": "statistics,bandpower,patterns", "method": "plda", "max_features": 30},
    {"transform": "statistics,bandpower,patterns", "max_features": 12},
]
FILTERS = [
    *("snv", "msc", "detrend", "savgol:7:2", "savgol:9:3:2", "bandpass:4:30", "bandpass:0:20"),
    *("gauss:1.5", "snv,gauss:3:1", "drop:0.1:0.14,gauss:20"),
    *("crop:0.04:0.33", "drop:0.1:0.14,savgol:5:2:1,snv", "drop:0.08:0.11,detrend,bandpass:1:45"),
]


@pytest.mark.parametrize("options", KINDS, ids=lambda options: "-".join(map(str, options.values())))
def test_each_kind_of_model_answers_as_in_python(options):
    check(fit(*series(0, 3, 54), **options), series(1, 3, 54)[0])


@pytest.mark.parametrize("steps", FILTERS)
def test_each_filter_answers_as_in_python(steps):
    check(fit(*series(0, 2, 40), preprocess=steps, rate=100, **DENSE), series(1, 2, 40)[0])


@settings(max_examples=settings().max_examples // 4, phases=[Phase.generate])
@given(
    st.sampled_from([KINDS[0], *KINDS[-5:]]),
    st.sampled_from([None, *FILTERS]),
    st.integers(1, 3),
    st.integers(37, 90),
    st.sampled_from([1e-6, 1, 1e5]),
    st.integers(0, 99),
)
def test_random_models_answer_as_in_python(options, steps, channels, length, unit, seed):
    X, y = series(seed, channels, length, 48)
    check(fit(unit * X[:24], y[:24], preprocess=steps, rate=100, **options), unit * X[24:])


@pytest.mark.parametrize("shifts", [(2.3, 2.3), (-3, 1.5)])
def test_a_realigned_model_answers_as_in_python(shifts):
    model = szvd_cli.fit(*peaked(40, 0), preprocess="snv").adapt(*peaked(4, 1, shifts))
    assert model._fitted.realignment
    check(model._fitted, peaked(20, 2, shifts)[0][:, None])


def test_band_limits_a_falling_axis_and_an_adaptation():
    X, y = series(0, 3, 45, 48)
    check(fit(X[:24], y[:24], {"bandwidths": (0.2, 0.5, 0.3)}, **DENSE), X[24:])
    falling = {"axis": Axis.headed([str(900 - 2 * t) for t in range(45)])}
    check(fit(X[:24], y[:24], falling, transform="statistics", **DENSE), X[24:])
    moved = X + np.sin(np.arange(45))
    model = szvd_cli.fit(X[:24], y[:24], transform="none", preprocess="crop:3:40").adapt(
        moved[:3], same_as=X[:3]
    )
    assert model._fitted.offset
    check(model._fitted, moved[24:])


@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("v[1-4]*_answers.npz")), ids=lambda p: p.stem[:-8]
)
def test_older_models_are_exported_or_refused_by_name(szvd, path):
    path = str(path).replace("_answers", "")
    model = read_model(path)
    steps = " ".join(step.spelling for step in model.pipeline.steps)
    lacking = re.findall("minirocket|baseline|despike|log|area|absorbance", steps)
    if lacking:
        assert any(f"step {name}" in szvd.error("export -o m.h", path) for name in lacking)
        assert not Path("m.h").exists()
    else:
        shape = 12, model.schema.channels, model.schema.length
        check(model, 2 + np.random.default_rng(0).standard_normal(shape))


def test_a_users_own_step_and_values_past_single_precision_are_refused(szvd, monkeypatch):
    class Mine(Snv):
        name = usage = "mine"

    monkeypatch.setattr(registry, "STEPS", [*registry.STEPS, Mine])
    X, y = series(0, 1, 30)
    save_model(fit(X, y, preprocess="mine"), "a.npz")
    assert "a.npz: Its step mine" in szvd.error("export a.npz -o m.h")
    for values in (X + 1e8, X * 1e60, X * 1e-60):
        save_model(fit(values, y, drift=0), "a.npz")
        assert "Single precision" in szvd.error("export a.npz -o m.h")


def test_hostile_text_is_only_text_and_two_models_share_a_program(szvd):
    classes = ['*/ "a" \\', "b??/\nµ /* %s\t€1", "szvd_labels {{ 1 }}"]
    X, y = series(0, 2, 30)
    more = {"channel_names": classes[:2], "path_names": ("*/??/",)}
    save_model(fit(X, np.array(classes)[y], more, transform="statistics"), "a.npz")
    save_model(fit(X, y, preprocess="snv", transform="statistics"), "b.npz")
    report = szvd.json("export a.npz -o '2 Pumps-é.h' --force")
    assert report["function"] == "model_2_pumps_predict"
    szvd("export b.npz -o b.h --force")
    Path("2 Pumps-é.h").rename("a.h")
    Path("main.c").write_text(
        '#include <stdio.h>\n#include "a.h"\n#include "b.h"\n#include "a.h"\nint main(void) {\n'
        'for (int c = 0; c < 3; c++) printf("%s|", model_2_pumps_labels[c]);\nreturn 0; }\n'
    )
    cxx = [["-x", "c++", "-std=c++11", *STRICT]] if shutil.which("g++") else []
    for flags in (["-std=c99", "-O2", *STRICT], *cxx):
        run(CC, *flags, "main.c", "-o", "main", "-lm")
        assert run("./main").decode().split("|")[:-1] == sorted(classes)


def test_the_self_test_notices_a_build_that_computes_otherwise():
    X, y = series(0, 1, 40)
    model = fit(X, y, transform="bandpower")
    for fault in ("-Dtanhf=sinf", "-ffast-math"):
        Path("fault.h").write_text("#include <math.h>\n#define tanhf sinf\n")
        flags = ["-O2", *(["-include", "fault.h"] if "tanhf" in fault else [fault])]
        with pytest.raises(AssertionError, match=r"^\([1-4], "):
            answers_in_c(model, X, flags)


@pytest.mark.skipif("gcc" not in (CC or ""), reason="needs GCC's account of the stack")
def test_the_stated_stack_and_tables_are_enough():
    options = {"transform": "statistics,bandpower,patterns", "max_features": 60, "method": "sda"}
    header = make_header(
        fit(*series(0, 3, 80), preprocess="bandpass:4:30", rate=100, **options), "m"
    )
    Path("m.h").write_text(header.text)
    Path("f.c").write_text('#include "m.h"\nint f(float *x) { return m_predict(x, 0); }\n')
    run(CC, "-Os", "-fstack-usage", "-c", "f.c")
    frames = [int(size) for size in re.findall(r"\t(\d+)\t", Path("f.su").read_text())]
    assert 0.6 * header.stack_bytes < max(frames) + sum(sorted(frames)[-3:-1]) <= header.stack_bytes


def test_each_file_of_c_stands_alone():
    parts = sorted((ROOT / "szvd_cli" / "export" / "c").glob("*.h"))
    for part in parts:
        Path("one.c").write_text(f'#include "{part}"\n')
        run(CC, *SANITISED, "-Wno-unused-function", "-Wconversion", "-fsyntax-only", "one.c")
    assert len(parts) > 10


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_manuals_program_labels_the_pumps_log():
    shutil.copytree(ROOT / "sample_data", "sample_data")
    Path("label.c").write_text(blocks("docs/export.md", "c")[0])
    (console,) = blocks("docs/export.md", "console")
    printed = run_in_bash(re.findall(r"^\$ (.*)", console, re.M))
    assert re.findall(r"\d+ s: (\w+)", printed) == ["sound", "worn", "sound"]
    assert console.splitlines()[-1] in printed
