"""The page of `szvd report`."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from ..synthetic import hidden_shape, labelled, planted, replicated_noise, write

QUICK = "--permutations 19 --folds 2"
SECTIONS = [
    "verdict",
    "data",
    "findings",
    "errors",
    "permutations",
    "classes",
    "doubtful",
    "methods",
]


def page():
    return Path("report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_real_difference_with_one_wrong_label(szvd):
    X, y = planted(40, 40, 2)
    y[7] = 0
    report = szvd.json(f"report {write('d.tsv', labelled(X, y))} {QUICK} --preprocess crop:1:30")
    assert (report["verdict"], report["p_value"]) == ("The classes can be told apart.", 0.05)
    assert [row["method"] for row in report["methods"]] == ["tuned", "plsda"]
    assert report["methods"][1]["n_selected"] == 30
    assert [row["series"] for row in report["doubtful"]] == [8]
    assert {(region["from"], region["higher_in"]) for region in report["regions"]} == {
        ("3", "0"),
        ("9", "1"),
    }
    assert "The signal at 3 to 5 is higher in class 0." in page()
    assert "shuffled labels</th>" not in page()
    assert re.findall(r'<(?:header|section) id="(\w+)"', page()) == SECTIONS
    assert (
        f"szvd report d.tsv {QUICK}".split()[:5]
        == re.search("<pre>(.*)</pre>", page())[1].split()[:5]
    )
    assert "--preprocess crop:1:30" in page()
    assert "1401.5492" in page()
    assert re.findall(r'(?:src|href)="(?!data:)|url\(|@import|<script', page()) == []


@pytest.mark.slow
def test_noise_and_ungrouped_replicates_get_no_clean_verdict(szvd):
    write("d.tsv", labelled(*planted(30, 60, 2, shift=0)))
    assert not szvd.json(f"report d.tsv {QUICK}")["better_than_chance"]
    assert "<h1>This result cannot be told from chance.</h1>" in page()
    command = f"report {write('r.tsv', replicated_noise()[:90])} --label-column 2 --method zvd"
    assert "chance" in szvd.json(f"{command} --permutations 19")["verdict"]
    assert "chance" in szvd.json(f"{command} --permutations 19 --group-column 1")["verdict"]


@pytest.mark.slow
def test_users_text_is_escaped_and_jobs_change_nothing(szvd):
    X, y = planted(20, k=2)
    write("<b>.tsv", labelled(X, np.array(["<script>alert(1)</script>", "a&b"])[y]))
    szvd("report '<b>.tsv' --permutations 3 --method zvd")
    alone = page()
    assert "<script" not in alone
    assert "<b>" not in alone
    assert "&lt;script&gt;alert(1)" in alone
    szvd("report '<b>.tsv' --permutations 3 --method zvd --jobs 2")
    assert page() == alone


PROBE = """<iframe src="report.html" width="{width}" onload="
  const page = this.contentDocument;
  const drawn = [...page.images].filter(image => image.naturalWidth > 0).length;
  const findings = [page.documentElement, ...page.querySelectorAll('#findings figure')];
  const spill = Math.max(...findings.map(part => part.scrollWidth - part.clientWidth));
  document.title = `drawn ${{drawn}}, spill ${{spill}}`"></iframe>"""


@pytest.mark.slow
@pytest.mark.parametrize("width", [360, 1200])
def test_in_a_browser_the_figures_show_and_nothing_spills(szvd, width):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if not browser:
        pytest.skip("no browser is installed")
    X, y, _ = hidden_shape(16, 60, channels=2)
    np.savez("d.npz", X=X, y=y)
    szvd("report d.npz --permutations 2 --folds 2 --transform patterns --max-features 8")
    assert "on random shapelets (Ye and Keogh, 2009)." in page()
    Path("probe.html").write_text(PROBE.format(width=width))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    address = Path("probe.html").resolve().as_uri()
    command = [browser, *flags.split(), f"--user-data-dir={Path('profile').resolve()}", address]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert page().count("<img") >= 4
    assert f"<title>drawn {page().count('<img')}, spill 0</title>" in result.stdout


@pytest.mark.slow
def test_the_page_of_a_saved_model_has_that_models_errors(szvd):
    X, y = planted(30, 24, 2)
    szvd(f"fit {write('d.tsv', labelled(X, y))} --preprocess snv,savgol:5:2:1")
    write("new.tsv", labelled(X + 0.01, 1 - y))  # a model fitted to these would get them right
    assert szvd.json("report model.npz new.tsv")["errors"] == 30
    assert "<h1>The model model.npz got 30 of 30 series wrong.</h1>" in page()
    assert "szvd report on new.tsv" in page()
    assert "standard normal variate, then a first Savitzky–Golay derivative" in page()
    assert "does not apply" in szvd.error("report model.npz new.tsv --permutations 9", status=2)
    assert "model.npz: this is a model" in szvd.error("report new.tsv model.npz")
