"""Quick reading of a file that is laid out just like the one before it.

Working out a layout takes ten times as long as parsing a short file.
"""

import io
import os
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ..dataset import Role
from ..limits import MAX_MAGNITUDE
from .batch import Batch, Recording
from .table import cells

_LARGEST_FILE = 2**26


class CachedLayout(NamedTuple):
    """The layout of an earlier file of plain numbers that held one series."""

    first: Recording
    delimiter: str | None
    roles: list[Role]
    n_lines_above: int
    header: list[bytes]  # or whatever else stands just above the values

    @classmethod
    def from_file(cls, path: str, batch: Batch) -> Self | None:
        """Remember the layout of a file that was read in full.

        Return None if it is not plain enough.
        """
        if not (batch.layout and batch.table) or batch.recordings[1:] or batch.recordings[0].notes:
            return None
        (table, preamble), (first,) = batch.table, batch.recordings
        roles = [column.role for column in batch.layout.columns]
        is_plain = set(roles) <= {Role.VALUE, Role.AXIS, Role.UNUSED}
        if not is_plain or table.dialect.decimal in cells.COMMAS:
            return None
        n_above = preamble.first_line - 1
        n_compared = (
            preamble.first_line - preamble.header_lines[0][0] if preamble.header_lines else 1
        )
        header = _content(path).split(b"\n", n_above)[:-1][-n_compared:]
        cached = cls(first, table.dialect.delimiter, roles, n_above, header)
        # It is trusted only if it gives the very same series for the file that set it.
        again = cached.read(path)
        return cached if again and np.array_equal(again.values, first.values) else None

    def read(self, path: str) -> Recording | None:
        """Read a file by this layout.

        Return None if it differs in any way that calls for a proper look.
        """
        *above, body = _content(path).split(b"\n", self.n_lines_above)
        body = body.strip()
        if above[len(above) - len(self.header) :] != self.header or not body:
            return None
        try:
            text = io.StringIO(body.decode("ascii"))
            table = np.loadtxt(text, delimiter=self.delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        has_its_shape = table.shape == (body.count(b"\n") + 1, len(self.roles))
        if not has_its_shape or not np.abs(table).max() <= MAX_MAGNITUDE:
            return None
        axis = self.first.axis
        if axis is not None:
            own = table[:, self.roles.index(Role.AXIS)]
            if not np.array_equal(own, axis):
                if len(own) < 3 or not (np.diff(own) * (axis[-1] - axis[0]) > 0).all():
                    return None
                axis = own
        values = table.T[[role is Role.VALUE for role in self.roles]]
        return replace(self.first, values=values, axis=axis, location=path)


def _content(path: str) -> bytes:
    """Return a file's bytes, or none if it cannot be read or is very large."""
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size < _LARGEST_FILE:
                return file.read()
    except OSError:
        pass
    return b""
