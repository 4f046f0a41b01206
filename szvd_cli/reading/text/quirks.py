"""Text as particular programs write it: Arduino's monitor and plotter, Orange, and szvd itself.

In the tables that szvd writes to read back, an apostrophe guards text that needs it.
A spreadsheet would run text that starts as a formula does, and a control character has no place in
a cell. After the apostrophe, those and backslashes are spelt as in Python.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from .dialect import Dialect
from .lines import Line

_STAMP = re.compile(r"\d\d:\d\d:\d\d[.:]\d{3} -> ?")  # the computer's, so it comes in bursts
_PAIR = re.compile(r"([^\W\d][\w .()/°%-]*?) ?: ?([-+]?[\d.]+(?:[eE][-+]?\d+)?|nan)[,\t ]*")
_LINES_JUDGED = 20
_LONGEST = 2000  # characters

_NUMERIC = {"c", "continuous", "numeric"}
_TYPES = _NUMERIC | {"d", "discrete", "categorical", "s", "string", "text", "t", "time"}
_CLASS = {"class", "c"}
_NOT_POINTS = {"meta", "m", "ignore", "i", "weight", "w"}

_ESCAPE = r"\\(?:[\\tnr]|x[0-9a-f]{2}|u[0-9a-f]{4})"
_GUARDED = re.compile(rf"'+(?:\s*[=+@-]|.*{_ESCAPE})", re.DOTALL)


class DeclaredColumns(NamedTuple):
    """The roles that a file itself declares, which spare guessing."""

    label: int | None = None
    points: tuple[int, ...] = ()
    metadata: tuple[int, ...] = ()


def as_plain_lines(blocks: Iterable[list[Line]]) -> Iterator[list[Line]]:
    """Drop the monitor's stamps, and make a header of the names in the plotter's pairs.

    Names count once two lines in a row agree on them, since a first line may be a message.
    """
    names: list[str] = []
    held: list[Line] = []
    for block in map(_without_stamps, blocks):
        if names:
            yield [(number, _values(text, names)) for number, text in block]
            continue
        block, held = held + block, []
        last = [_names_in(text) for _, text in block[-_LINES_JUDGED:]]
        agreed = [one for one, other in pairwise(last) if one and set(one) == set(other)]
        if agreed:
            names = max(agreed, key=len)
            first = next(i for i, (_, text) in enumerate(block) if {*_names_in(text)} == {*names})
            header = (block[first][0] - 1, ",".join(names))
            block = [header, *((number, _values(text, names)) for number, text in block[first:])]
        elif len(block) < _LINES_JUDGED and any(last[-2:]):
            held, block = block, []
        if block:
            yield block
    if held:
        yield held


def _without_stamps(block: list[Line]) -> list[Line]:
    if not any(_STAMP.match(text) for _, text in block[-_LINES_JUDGED:]):
        return block
    block = [(number, _STAMP.sub("", text, count=1)) for number, text in block]
    return [line for line in block if line[1].strip()]


def _pairs_in(text: str) -> list[tuple[str, str]]:
    """Return a line's names with their values, or nothing unless it is all such pairs."""
    is_of_pairs = ":" in text and len(text) < _LONGEST and not _PAIR.sub("", text).strip()
    return _PAIR.findall(text) if is_of_pairs else []


def _names_in(text: str) -> list[str]:
    return [name for name, _ in _pairs_in(text)]


def _values(text: str, names: list[str]) -> str:
    pairs = _pairs_in(text)
    if sorted(name for name, _ in pairs) != sorted(names):
        return text
    return ",".join(value for _, value in sorted(pairs, key=lambda pair: names.index(pair[0])))


def without_declarations(
    lines: list[Line], dialect: Dialect
) -> tuple[list[Line], DeclaredColumns] | None:
    """Return the table without those rows, and what they declare. Return None if it has none."""
    if len(lines) < 2:
        return None
    types = [cell.strip() for cell in dialect.split(lines[1][1])]
    # The type of a column of classes may be a list of them.
    is_known = [kind in _TYPES or " " in kind or not kind for kind in types]
    if not all(is_known) or 2 * sum(kind in _NUMERIC for kind in types) < max(len(types), 3):
        return None
    roles = [""] * len(types)
    end = 2
    if len(lines) > 2 and not dialect.count_numbers_and_words(lines[2][1])[0]:
        given = [(cell.split() or [""])[0] for cell in dialect.split(lines[2][1])]
        roles = (given + roles)[: len(types)]
        end = 3
    label = next((j for j, role in enumerate(roles) if role in _CLASS), None)
    notes = [j for j, kind in enumerate(types) if kind and kind not in _NUMERIC]
    notes += [j for j, role in enumerate(roles) if role in _NOT_POINTS | _CLASS]
    points = [j for j, kind in enumerate(types) if kind in _NUMERIC and j not in notes]
    return [lines[0], *lines[end:]], DeclaredColumns(label, tuple(points), tuple(notes))


def is_guarded(cell: str) -> bool:
    """Tell whether a cell would be taken for guarded text."""
    return bool(_GUARDED.match(cell))


def unguarded(cell: str) -> str:
    """Return the text that a cell stands for."""
    if not cell.startswith("'") or not is_guarded(cell):
        return cell
    return re.sub(_ESCAPE, lambda found: found[0].encode().decode("unicode_escape"), cell[1:])
