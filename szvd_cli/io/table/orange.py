"""This module reads the rows of types and roles that Orange writes under a header."""

from ..request import DeclaredColumns
from ..sources.lines import Line
from .dialect import Dialect

_NUMERIC = {"c", "continuous", "numeric"}
_TYPES = _NUMERIC | {"d", "discrete", "categorical", "s", "string", "text", "t", "time"}
_CLASS = {"class", "c"}
_NOT_POINTS = {"meta", "m", "ignore", "i", "weight", "w"}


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
