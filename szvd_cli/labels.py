"""The rules for when two labels are the same class."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from .messages import Notice, NoticeKind
from .wording import listed, quoted

# Codes such as 007 and 2E3 are not taken for numbers.
_NUMBER = re.compile(r"[+-]?((0|[1-9]\d{0,14})(\.\d*([eE][+-]?\d\d?)?|[eE][+-]\d\d?|,0+)?)")


def _numeric_value(label: str) -> float | None:
    label = label.replace("−", "-")
    return float(label.replace(",", ".")) if _NUMBER.fullmatch(label) else None


def _comparison_key(label: str) -> float | str:
    label = label.strip()
    value = _numeric_value(label)
    return unicodedata.normalize("NFC", label) if value is None else value


def _class_name(label: str) -> str:
    """Return the label as written, except that a whole number such as 1.0 loses its decimals."""
    label = label.strip()
    value = _numeric_value(label)
    if value is not None and value.is_integer() and not label.lstrip("+").isdigit():
        return str(int(value))
    return label


def encode(labels: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """Return the classes, with numbers first and in order, and each label's index among them."""
    keys = {label: _comparison_key(label) for label in dict.fromkeys(labels)}
    spellings: dict[float | str, str] = {}
    for label, key in keys.items():
        spellings.setdefault(key, _class_name(label))
    ordered = sorted(spellings, key=lambda key: (isinstance(key, str), key))
    index = {key: i for i, key in enumerate(ordered)}
    y = np.array([index[keys[label]] for label in labels], dtype=int)
    return [spellings[key] for key in ordered], y


def match(labels: Sequence[str], classes: Sequence[str]) -> np.ndarray:
    """Return each label's index among the classes, or −1.

    Case is overlooked where that leaves one class.
    """
    exact = {_comparison_key(name): i for i, name in enumerate(classes)}
    loose: dict[float | str, int] = {}
    for i, name in enumerate(classes):
        key = _comparison_key(name.casefold())
        loose[key] = -1 if key in loose else i
    found = {
        label: exact.get(_comparison_key(label), loose.get(_comparison_key(label.casefold()), -1))
        for label in set(labels)
    }
    return np.array([found[label] for label in labels], dtype=int)


def are_the_same(one: str, other: str) -> bool:
    """Tell whether two labels, such as "1" and "1.0", are one class."""
    return _comparison_key(one) == _comparison_key(other)


def numeric_classes(classes: Iterable[str]) -> list[float]:
    """Return the values of those labels that are numbers."""
    return [value for value in map(_numeric_value, classes) if value is not None]


def spelling_notices(labels: Sequence[str]) -> list[Notice]:
    """Warn of labels that look alike yet differ, and of fractions that differ yet are merged."""
    by_case = defaultdict(set)
    for name in encode(labels)[0]:
        by_case[name.casefold()].add(name)
    by_value = defaultdict(set)
    for label in dict.fromkeys(labels):
        key = _comparison_key(label)
        if isinstance(key, float) and not key.is_integer():
            by_value[key].add(label.strip())
    notices = _lookalike_notices(
        by_case.values(), "differ only in case, and are kept as separate classes"
    )
    return notices + _lookalike_notices(by_value.values(), "are the same number, and so one class")


def _lookalike_notices(alike: Iterable[set[str]], verdict: str) -> list[Notice]:
    several = [sorted(names) for names in alike if len(names) > 1]
    return [
        Notice(
            NoticeKind.LABELS,
            "The labels {names} {verdict}.",
            names=listed(map(quoted, names)),
            verdict=verdict,
        )
        for names in several
    ]
