"""In the tables that szvd writes to read back, an apostrophe guards text that needs it.

A spreadsheet would run text that starts as a formula does, and a control character has no place in
a cell. After the apostrophe, those and backslashes are spelt as in Python.
"""

import re

_ESCAPE = r"\\(?:[\\tnr]|x[0-9a-f]{2}|u[0-9a-f]{4})"
_GUARDED = re.compile(rf"'+(?:\s*[=+@-]|.*{_ESCAPE})", re.DOTALL)


def is_guarded(cell: str) -> bool:
    """Tell whether a cell would be taken for guarded text."""
    return bool(_GUARDED.match(cell))


def unguarded(cell: str) -> str:
    """Return the text that a cell stands for."""
    if not cell.startswith("'") or not is_guarded(cell):
        return cell
    return re.sub(_ESCAPE, lambda found: found[0].encode().decode("unicode_escape"), cell[1:])
