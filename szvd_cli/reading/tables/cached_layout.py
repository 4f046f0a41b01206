"""Quick reading of a file that is laid out just like the one before it.

Inferring a layout takes ten times as long as parsing a short file.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from ...data.layout import Role, TextAbove
from ...data.series import Batch, Series
from ...limits import MAX_MAGNITUDE


class CachedLayout(NamedTuple):
    """The layout of an earlier file of plain numbers that held one series."""

    batch: Batch
    above: TextAbove
    header: list[bytes]  # or whatever else stands just above the values
    width: int
    along: int | None
    channels: list[int]

    @classmethod
    def of(cls, content: bytes, batch: Batch) -> Self | None:
        """Remember the layout of a file that was read in full, if it is plain enough."""
        layout, (first, *others) = batch.layout, batch.series
        if not layout or not layout.text_above or others or first.metadata or first.pauses:
            return None
        if any(one.role not in (Role.VALUE, Role.AXIS, Role.UNUSED) for one in layout.columns):
            return None
        above = layout.text_above
        header = content.split(b"\n", above.n_lines)[:-1][-above.n_header_lines :]
        roles = len(layout.columns), layout.position(Role.AXIS), layout.positions(Role.VALUE)
        cached = cls(replace(batch, series=[replace(first)], notices=[]), above, header, *roles)
        # It is trusted only if it gives the very same series for the file that set it.
        again = cached.read(content, "")
        return cached if again and np.array_equal(again.series[0].values, first.values) else None

    def read(self, content: bytes, location: str) -> Batch | None:
        """Read a file by this layout, unless it differs in any way that calls for a proper look."""
        *above, body = content.split(b"\n", self.above.n_lines)
        body = body.strip()
        if above[len(above) - len(self.header) :] != self.header or not body:
            return None
        try:
            lines = body.decode("ascii").split("\n")
            table = np.loadtxt(lines, delimiter=self.above.delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        if table.shape != (len(lines), self.width) or not np.abs(table).max() <= MAX_MAGNITUDE:
            return None
        (first,) = self.batch.series
        axis, known = first.axis, first.axis.values
        if known is not None and not np.array_equal(own := table[:, self.along], known):
            if len(own) < 3 or not (np.diff(own) * (known[-1] - known[0]) > 0).all():
                return None
            axis = replace(axis, values=own)
        return replace(
            self.batch, series=[Series(table.T[self.channels], location, axis, first.channel_names)]
        )
