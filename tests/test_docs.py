"""The manual's commands and code run, and its command reference is the real help."""

import os
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path

import click
import numpy as np
import pytest

from szvd_cli import load_model
from szvd_cli.cli import COMMANDS
from szvd_cli.reading.infer.rules import MEASUREMENT, RULES
from szvd_cli.steps.registry import transforms

from . import processes
from .synthetic import ROOT, fitted, flowing, planted, shifting

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def run_in_bash(commands):
    script = "\n".join([f'szvd() {{ "{sys.executable}" -m szvd_cli "$@"; }}', *commands])
    result = processes.run(["bash", "-eo", "pipefail", "-c", script])
    assert result.returncode == 0, result.stderr
    return result.stdout.decode()


@pytest.fixture
def sample_data():
    shutil.copytree(ROOT / "sample_data", "sample_data")


SHARED_SECTIONS = ("Reading data", "Fitting", "For experts")


def reference(szvd):
    """Each command's help, and then once the sections that they share, as `fit` has them."""
    shared = [part for part in szvd("fit --help").stdout.split("\n\n") if is_shared(part)]
    pages = {}
    described = set()
    for name in ("", *COMMANDS):
        parts = szvd(f"{name} --help").stdout.split("\n\n")
        for part in filter(is_shared, parts):
            assert set(re.findall(r"^  (--\S+)", part, re.M)) <= set("".join(shared).split())
        pages[f"szvd {name}".strip()] = [
            without_repeats(part, described) for part in parts if not is_shared(part)
        ]
    pages["Shared options"] = shared
    texts = {title: "\n\n".join(parts).rstrip() for title, parts in pages.items()}
    return "\n".join(f"## {title}\n\n```text\n{text}\n```\n" for title, text in texts.items())


def without_repeats(paragraph, described):
    """Only name the options that an earlier command described in the same words."""
    title, *options = re.split(r"\n(?=  -)", paragraph.rstrip())
    repeats = [option for option in options if flowing(option) in described]
    new = [option for option in options if option not in repeats]
    described.update(map(flowing, options))
    if repeats:
        new.append("  As above: " + ", ".join(re.findall(r"-[\w-]+", one)[0] for one in repeats))
    return "\n".join([title, *new])


def is_shared(paragraph):
    return paragraph.startswith((*SHARED_SECTIONS, "  DATA files may be"))


def test_the_command_reference_is_the_help(szvd):
    """To renew the page, run this test with SZVD_WRITE_DOCS=1."""
    page = ROOT / "docs" / "commands.md"
    text = page.read_text(encoding="utf-8")
    wanted = text[: text.index("## szvd\n")] + reference(szvd)
    if os.environ.get("SZVD_WRITE_DOCS"):
        page.write_text(wanted, encoding="utf-8")
    assert text == wanted


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "console") and page.name != "export.md"],
    ids=lambda page: page.name,
)
def test_each_page_shows_what_its_commands_print(sample_data, monkeypatch, page):
    """The files that a page shows are made first. The page on export has a test of its own."""
    monkeypatch.setenv("COLUMNS", "120")
    for name, text in re.findall(
        r"^`(\S+)`:\n\n```text\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    ):
        Path(name).write_text(text, "utf-8")
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        command, *shown = example.splitlines()
        printed = flowing(run_in_bash([f"{command} 2>&1"]))
        for line in shown:
            assert flowing(line.removesuffix("...")) in printed


def test_the_manual_is_short():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    assert sum(len(page.read_text("utf-8").split()) for page in pages) <= 19_000


@pytest.mark.slow
def test_the_benchmarks_take_the_commands_that_the_manual_gives():
    """They need data and minutes, so they are only parsed."""
    text = "".join(page.read_text("utf-8") for page in PAGES)
    commands = re.findall(r"python -m (benchmarks\.\w+)([^`\n]*)", text)
    assert len(commands) > 20
    for module, line in commands:
        command, words = import_module(module).main, line.split()
        if isinstance(command, click.Group):
            command = command.commands[words.pop(0)]
        command.make_context(module, [re.sub(r"^[A-Z]+(/\w+)?$", ".", word) for word in words])


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_examples_in_the_help_run_in_a_clone(sample_data, szvd):
    helps = "".join(szvd(f"{name} -h").stdout for name in ("", *COMMANDS))
    examples = "".join(re.findall(r"^Examples:\n((?:  .*\n)+)", helps, re.MULTILINE)).splitlines()
    assert len(examples) > len(COMMANDS)
    run_in_bash(examples)


def test_short_help_leaves_out_what_few_people_need(szvd):
    short, full = (szvd(f"fit {flag}").stdout for flag in ("-h", "--help"))
    assert (
        short.index("Learn to tell") < short.index("Examples:") < short.index("--preprocess STEPS")
    )
    assert ("--gamma" in short, "--gamma" in full) == (False, True)
    assert len(short.splitlines()) <= 46
    assert "Try 'szvd fit --help'" in szvd("fit --nonsense", status=2).stderr


def test_the_python_examples_run(sample_data):
    names = {}
    for code in blocks("docs/python.md", "python"):
        exec(code, names)
    assert names["estimator"].score(names["X_test"], names["y_test"]) > 0.9
    assert len(load_model("model.npz").selected) == names["estimator"].get_support().sum()


@pytest.mark.parametrize("settings", [{}, {"method": "plda"}, {"method": "szvd", "basis": "dct"}])
def test_numpy_alone_predicts_as_the_format_page_says(settings):
    model = fitted(*planted(shift=2), transform="none", **settings)
    model.save("model.npz")
    names = {"X": planted(40, shift=1, seed=1)[0]}
    exec(blocks("docs/model-format.md", "python")[0], names)
    assert np.array_equal(names["labels"], model.predict(names["X"]))
    assert np.allclose(names["proba"], model.predict_proba(names["X"]))


@pytest.mark.parametrize("settings", [{"preprocess": "snv"}, {"transform": "statistics"}], ids=str)
def test_numpy_alone_refuses_a_model_that_it_cannot_serve(settings):
    fitted(*planted(shift=2), **settings).save("model.npz")
    with pytest.raises(ValueError, match="only szvd can apply"):
        exec(blocks("docs/model-format.md", "python")[0], {"X": planted()[0]})


@pytest.mark.parametrize(
    "settings",
    [{"basis": "dct", "preprocess": "msc"}, *({"transform": name} for name in transforms())],
    ids=str,
)
def test_the_format_page_names_every_array_that_is_written(settings):
    page = (ROOT / "docs" / "model-format.md").read_text(encoding="utf-8")
    page += (ROOT / "docs" / "internals" / "stored-arrays.md").read_text(encoding="utf-8")
    fitted(*shifting(12, 512), max_features=4, **settings).save("model.npz")
    with np.load("model.npz") as arrays:
        assert f"This is format version {arrays['format_version']}." in page
        names = [
            re.sub(r"^(step\d+_|proxy_(?!statistic_of|means|spreads))", "stepN_", name)
            for name in arrays
        ]
    assert [name for name in names if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]


def test_the_rules_of_layout_are_listed_as_they_are_tried():
    page = (ROOT / "docs" / "internals" / "layout-rules.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `([^`]+)` \| (across|down|either way) \|", page, re.M)
    ways = {(True, True): "either way", (True, False): "across"}
    rules = [*RULES, MEASUREMENT]
    assert listed == [
        (rule.name, ways.get((bool(rule.across), bool(rule.down)), "down")) for rule in rules
    ]


def test_the_way_of_a_fit_names_functions_that_it_calls(sample_data, szvd):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    named = re.findall(r"^\| \d+ \| `([\w.]+)` \|", page, re.M)
    called = set()

    def note(frame, event, _):
        if event == "call":
            called.add(f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}")

    sys.setprofile(note)
    try:
        szvd("fit sample_data/pump --window 2s --folds 2 --max-features 2")
    finally:
        sys.setprofile(None)
    assert len(named) == 10
    assert [name for name in named if f"szvd_cli.{name}" not in called] == []
