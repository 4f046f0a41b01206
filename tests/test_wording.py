"""Numbers as people read them."""

import ast

import numpy as np
import pytest

from szvd_cli.wording import apportion, interval_ends, out_of, percentage

from .synthetic import ROOT, labelled, planted, write


@pytest.mark.parametrize(
    ("share", "digits", "words"),
    [
        (0.112, 1, "11.2%"),
        (32 / 100_000, 1, "0.03%"),
        (1 / 300, 0, "0.3%"),
        (19_999 / 20_000, 1, "99.995%"),
        (0, 1, "0.0%"),
        (1, 0, "100%"),
        (1 - 1e-15, 0, "100%"),
    ],
)
def test_a_few_is_not_none_and_most_is_not_all(share, digits, words):
    assert percentage(share, digits) == words


def test_an_interval_has_only_the_digits_that_it_needs():
    assert interval_ends([0.00003, 0.29]) == ["0", "29"]
    assert interval_ends([0.00001, 0.0019]) == ["0.0", "0.2"]
    assert interval_ends([0.9981, 0.99999]) == ["99.8", "100.0"]


def test_counts_are_whole_and_a_few_errors_are_never_none():
    assert out_of(1_234_567, 2_000_000) == "1,234,567 of 2,000,000"
    assert [out_of(errors, 28) for errors in (0, 0.33, 2.33)] == ["0 of 28", "1 of 28", "2 of 28"]
    assert apportion([0.67, 0.67, 2.67], 4) == [1, 1, 2]


def test_one_error_among_thousands_shows(szvd):
    X, y = planted(3000, 12, 2, shift=30)
    y[0] = 1 - y[0]
    data = write("d.tsv", labelled(np.round(X, 3), y))
    assert "expect an error of 0.03%" in szvd(f"fit {data}").stdout
    assert "1 error in 3,000 series (0.03%)" in szvd(f"predict model.npz {data}").stderr


def test_no_template_is_raised_as_plain_text():
    """Without fields or `Message`, its braces would reach the user."""
    calls = [
        (path.name, node.lineno)
        for path in (ROOT / "szvd_cli").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("Error")
        if node.args and not node.keywords and isinstance(node.args[0], ast.Constant)
        if "{--" in str(node.args[0].value)
    ]
    assert calls == []
