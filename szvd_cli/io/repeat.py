"""Reading a file quickly when it is laid out just like the one before it.

Working out a layout takes ten times as long as parsing a short file.
"""

import io
import os
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ..limits import MAX_MAGNITUDE
from .layout.downward import Downward
from .recording import Recording
from .table import cells

_LARGEST_FILE = 2**26


class Precedent(NamedTuple):
    """A file of plain numbers that held one series."""

    found: Downward
    line_above: bytes  # the header, if there is one

    @classmethod
    def set_by(cls, path: str, found: Downward) -> Self | None:
        roles = found.roles
        is_plain = not (roles.ids or roles.groups or roles.notes) and roles.label is None
        if not is_plain or found.outline.dialect.decimal in cells.COMMAS:
            return None
        precedent = cls(found, _split(_content(path), found.n_lines_above)[0])
        # It is trusted only if it gives the very same series for the file that set it.
        again = precedent.read(path)
        (first,) = found.recordings
        return precedent if again and np.array_equal(again.values, first.values) else None

    def read(self, path: str) -> Recording | None:
        """None if the file differs in any way that calls for a proper look."""
        roles = self.found.roles
        (first,) = self.found.recordings
        line_above, body = _split(_content(path), self.found.n_lines_above)
        if line_above != self.line_above or not body.strip():
            return None
        try:
            text = io.StringIO(body.decode("ascii"))
            delimiter = self.found.outline.dialect.delimiter
            table = np.loadtxt(text, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        if table.shape[1] != self.found.outline.width or not np.abs(table).max() <= MAX_MAGNITUDE:
            return None
        axis = None
        if roles.axis is not None and first.axis is not None:
            axis = table[:, roles.axis]
            if np.array_equal(axis, first.axis):
                axis = first.axis
            elif len(axis) < 3 or not (np.diff(axis) * (first.axis[-1] - first.axis[0]) > 0).all():
                return None
        return replace(first, values=table.T[roles.channels], axis=axis, place=path)


def _content(path: str) -> bytes:
    """Nothing, if the file cannot be read or is very large."""
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size < _LARGEST_FILE:
                return file.read()
    except OSError:
        pass
    return b""


def _split(content: bytes, n_lines: int) -> tuple[bytes, bytes]:
    """The last of the first lines, and all that follows them."""
    *above, body = content.split(b"\n", n_lines)
    return (above[-1] if above else b""), body
