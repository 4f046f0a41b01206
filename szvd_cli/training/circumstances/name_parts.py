"""The parts of series' names are found here, each by a pattern that --group-from would take."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from ...io.labelling.from_names import search_names

_SEPARATORS = "_ .:-"
_MOST_FIELDS = 6
_MOST_WORDS = 4
_SAMPLED = 30  # names that a pattern must suit before it is tried on all
DATE = r"(\d{4}-?[01]\d-?[0-3]\d)"
_ANY_STYLE = (
    r"^([A-Za-z]+)",
    r"^(\D*\d+)",  # up to the first number
    r"^(\D*\d+\D+\d+)",
    r"^(.*\D)\d+$",  # all but a last number
    r"^(.*\d)[A-Za-z]$",  # all but a last letter
    r"^\D*\d+\D+(\d+)",
    r"([A-Za-z]+)\d*$",
)


def name_parts(names: Sequence[tuple[str, ...]]) -> Iterator[tuple[str, list[str]]]:
    """Yield patterns that find something in every series' names, each with what it finds.

    The plainest come first. A series has its own name and, in a folder, its path.
    """
    distinct = list(dict.fromkeys(names))
    sample = distinct[:: 1 + len(distinct) // _SAMPLED]
    for pattern in _patterns(sample):
        if all(search_names(own, pattern) for own in sample):
            found = {own: search_names(own, pattern) for own in distinct}
            if all(found.values()):
                yield pattern, [found[own] for own in names]


def _patterns(sample: list[tuple[str, ...]]) -> list[str]:
    own = [names[0] for names in sample]
    numbered = [rf"({word}\d+)" for word in _numbered_words(own)]
    patterns = [DATE, *numbered, *_fields(own), *_ANY_STYLE]
    if not all("/" in names[-1] for names in sample):
        return patterns
    depth = min(names[-1].count("/") for names in sample)
    folders = [r"^(.*)/", *(rf"([^/]+)(?:/[^/]+){{{up}}}$" for up in range(1, depth + 1))]
    # Donor 1 of one folder need not be donor 1 of the next.
    in_folders = [f"^(.*/{one[2:]}" for one in patterns if one.startswith("^(") and one[2] != "?"]
    return [*patterns, *folders, *in_folders]


def _numbered_words(names: list[str]) -> list[str]:
    """Return the words that a number follows in every name, as "donor" does in rep2_donor7."""
    words = Counter(
        word for name in names for word in dict.fromkeys(re.findall(r"([A-Za-z]+[_-]?)\d", name))
    )
    return [word for word, count in words.items() if count == len(names)][:_MOST_WORDS]


def _fields(names: list[str]) -> Iterator[str]:
    """Yield patterns for each field between separators, and for the fields before and after it."""
    for separator in _SEPARATORS:
        count = min(min(name.count(separator) for name in names), _MOST_FIELDS)
        field, gap = f"[^{separator}]+", separator.replace(".", r"\.")
        for i in range(count):
            skipped = f"(?:{field}{gap}){{{i + 1}}}"
            yield f"^({gap.join([field] * (i + 1))})"
            yield f"({gap.join([field] * (i + 1))})$"
            yield f"^{skipped}({field})"
        if count:
            yield f"^(.+){gap}"
