"""`read` and `fit` check their options as the command does, and name them as arguments."""

import ast
import re

import numpy as np
import pytest

import szvd_cli
from szvd_cli import SZVD, SzvdError, SzvdWarning
from szvd_cli.messages import Interface, Message, Option
from szvd_cli.methods.settings import Settings
from szvd_cli.reading.options import ReadOptions

from ..synthetic import ROOT, labelled, planted, replicated_noise, write


@pytest.fixture(autouse=True)
def table(isolated):
    write("d.tsv", labelled(*planted()))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("decimal", "."),
        ("encoding", "foo"),
        ("encoding", "hex"),
        ("transpose", "False"),
        ("header", 0),
        ("label_column", True),
        ("labels", ["a", "b"]),
        ("window", [2, 1]),
        ("rate", True),
        ("jobs", "2"),
        ("jobs", 0),
        ("preprocess", ["snv"]),
        ("transform", "wavelets"),
        ("method", ["szvd"]),
        ("basis", {"a": 1}),
        ("seed", 1.5),
    ],
)
def test_a_bad_value_is_refused_by_its_name(name, value):
    with pytest.raises(SzvdError, match=f"^{name} must be"):
        szvd_cli.fit("d.tsv", **{name: value})


@pytest.mark.parametrize("name", dict.fromkeys([*ReadOptions._fields, *Settings._fields, "jobs"]))
def test_no_value_raises_anything_else_or_is_answered_with_a_flag(name):
    for value in (object(), [[]], {}, b"x", -7.5, "?", np.eye(2)):
        try:
            szvd_cli.fit("d.tsv", **{name: value})
        except SzvdError as error:
            assert "--" not in str(error), value  # noqa: PT017


def test_switches_take_numbers_and_rivals_are_refused():
    assert szvd_cli.read("d.tsv", transpose=0, header=np.False_).X.shape == (18, 1, 24)
    assert szvd_cli.read("d.tsv", ignore_columns=range(2, 6)).X.shape == (18, 1, 20)
    with pytest.raises(SzvdError, match=r"^labels and label_from"):
        szvd_cli.read("d.tsv", labels="d.tsv", label_from="a")
    with pytest.raises(SzvdError, match=r"^seed and random_state"):
        szvd_cli.fit("d.tsv", seed=1, random_state=2)
    with pytest.raises(SzvdError, match=r"^path"):
        szvd_cli.read(3)


def test_advice_in_python_works_as_it_is_written():
    X, y = planted()
    write("turned.tsv", zip(*labelled(X, np.array(["a", "b", "c"])[y])))
    with pytest.raises(SzvdError) as caught:
        szvd_cli.fit("turned.tsv")
    (advice,) = set(re.findall(r"\w+=\w+", str(caught.value)))
    assert eval(f"szvd_cli.fit('turned.tsv', {advice})").classes == ["a", "b", "c"]


def test_warnings_name_arguments_and_estimators_their_own():
    write("r.tsv", replicated_noise())
    with pytest.warns(SzvdWarning) as caught:
        szvd_cli.fit("r.tsv", label_column=2, id_column=1)
    said = " ".join(str(one.message) for one in caught)
    assert "give groups" in said
    assert "--" not in said
    with pytest.raises(SzvdError, match=r"^features must be"):
        SZVD(features="wavelets").fit(*planted())


def test_options_are_spelt_for_each_interface():
    message = Message(
        "{--rate HZ} {--window 2s:1s} {--no-header} {g}", g=Option("id", ("a b", "c"))
    )
    assert str(message) == "--rate HZ --window 2s:1s --no-header --id 'a b',c"
    assert message.render(Interface.FUNCTION) == "rate window='2s:1s' header=False id=('a b', 'c')"


def test_no_text_below_the_reports_spells_out_a_flag():
    found = []
    for path in (ROOT / "szvd_cli").rglob("*.py"):
        if path.relative_to(ROOT).parts[1] in ("cli", "report", "api", "messages.py"):
            continue
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        found += [text for text in texts if re.search(r"(?<![{\w-])--[a-z]", str(text))]
    assert found == []
