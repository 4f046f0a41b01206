"""The rules for when two labels are the same class."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from .errors import SzvdError
from .messages import Notice, NoticeKind
from .wording import listed, quoted

UNJUDGED = "?"  # in place of the label of a series that is flat or far from all training data

# "none", "-" and "Na" are not here, as they may well be classes.
OTHER = "other"  # what a model of one class says of all else
UNUSABLE = "\0"  # the label of time that is marked as bad, or with two labels
_MISSING = re.compile(r"NA|na|(?i:|\?|#?n/a|n\.a\.|<na>|nan|null)")
_WORD = re.compile(r"[^\W\d_]{3}|(?i:\b(ok|no|on|up)\b)")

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


def is_missing(label: str, others: Iterable[str] = ()) -> bool:
    """Tell whether a label, such as N/A, stands for the lack of one. Beside EU, NA does not."""
    if label == "NA" and any(re.fullmatch("(?!NA|OK)[A-Z]{2}", one) for one in others):
        return False
    return bool(_MISSING.fullmatch(label.strip()))


def in_one_case(labels: Sequence[str], source: str) -> list[str]:
    """Give words that differ only in case, width or a full stop one spelling. Refuse codes."""
    by_case = defaultdict(list)
    for label, _ in sorted(Counter(labels).items(), key=lambda pair: (-pair[1], pair[0])):
        plain = unicodedata.normalize("NFKC", label).casefold().strip().removesuffix(".")
        by_case[_comparison_key(plain)].append(label)
    usual: dict[str, str] = {}
    for spellings in by_case.values():
        are_alike = all(are_the_same(one, spellings[0]) for one in spellings)
        if not are_alike and not all(map(_is_a_word, spellings)):
            raise SzvdError(
                f"{source}: the labels {listed(map(quoted, spellings))} differ only in case or "
                "form, and may be one class or several. Spell them alike, or rename one."
            )
        usual |= {one: one if are_alike else spellings[0] for one in spellings}
    return [usual[label] for label in labels]


def _is_a_word(label: str) -> bool:
    """Tell a word such as OAK from a code whose case has a meaning, such as Co or AaBb."""
    has_a_usual_case = label in (label.lower(), label.upper(), label.title(), label.capitalize())
    return has_a_usual_case and bool(_WORD.search(label))


def spelling_notices(labels: Sequence[str]) -> list[Notice]:
    """Say which fractions are spelt in several ways."""
    by_value = defaultdict(set)
    for label in dict.fromkeys(labels):
        key = _comparison_key(label)
        if isinstance(key, float) and not key.is_integer():
            by_value[key].add(label.strip())
    template = "The labels {names} are the same number, and so one class."
    return [
        Notice(NoticeKind.LABELS, template, names=listed(map(quoted, sorted(names))))
        for names in by_value.values()
        if len(names) > 1
    ]


def ignored_classes(classes: list[str], wanted: str, source: str | None) -> np.ndarray:
    """Find the classes that --ignore-classes names. Those of a `source` must all be there."""
    names = [wanted] if wanted in classes else [name.strip() for name in wanted.split(",")]
    unwanted = match(names, classes)
    if source and (unwanted < 0).any():
        raise SzvdError(
            "{source}: has no class {names} for {--ignore-classes} to leave out. Its classes are "
            "{classes}.",
            source=source,
            names=quoted(names[int(unwanted.argmin())]),
            classes=listed(map(quoted, classes)),
        )
    return unwanted
