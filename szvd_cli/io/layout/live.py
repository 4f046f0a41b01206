"""A live stream is read here line by line, so that a bad line is a pause and not the end."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from ...errors import SzvdError
from ...messages import Notice, NoticeKind
from ...wording import counted, quoted
from ..batch import Batch, Recording
from ..sources.lines import Line
from ..table import cells
from ..table.column_store import ColumnStore
from ..table.text_table import Preamble, TextTable
from .long_reader import LongReader
from .roles import RoleAssignment

_QUIET = 10.0  # seconds from one notice of bad lines to the next


def without_strays(table: TextTable) -> list[Line]:
    """Return the first lines without those that are unlike the rest, to judge the layout by.

    A line above the values stays if it could be their header.
    """

    def pattern(text: str) -> tuple[bool, ...]:
        return tuple(np.isinf(cells.parse_cells(table.dialect.split(text), "point")).tolist())

    patterns = [pattern(text) for _, text in table.head]
    of_values = Counter(one for one in patterns if not all(one))
    if not of_values:
        return table.head
    ((usual, _),) = of_values.most_common(1)
    first = patterns.index(usual)
    return [
        line
        for i, (line, own) in enumerate(zip(table.head, patterns))
        if own == usual or (i < first and len(own) == len(usual) and 2 * sum(own) > len(own))
    ]


class LiveTable:
    """This reads a stream whose layout is known, and counts the lines that it skips."""

    def __init__(self, table: TextTable, preamble: Preamble, roles: RoleAssignment) -> None:
        self._table = table
        self._roles = roles
        self._header = set(preamble.header_lines)
        self._last_line: int | None = None  # that was read
        self._follows_a_bad_line = False
        self._first_unsaid: Line | None = None
        self._n_unsaid = 0
        self._n_skipped = 0
        self._last_said = -_QUIET

    def batches(self, blocks: Iterable[list[Line]]) -> Iterator[Batch]:
        """Yield a batch for each block as it arrives, and a last one with only notices."""
        form = ", ".join(self._roles.in_words())
        notices = self._table.notices + self._roles.notices
        for block in blocks:
            lines = self._table.table_lines(block)
            if lines and self._last_line is None:
                lines = [line for line in lines if line not in self._header]
            recordings = list(self._recordings(lines))
            yield Batch(recordings, form, notices=notices + self._notices(), is_unfinished=True)
            notices = []
        yield Batch([], form, notices=self._closing_notices())

    def _recordings(self, lines: list[Line]) -> Iterator[Recording]:
        """Read some lines, and if that fails, each half of them, down to the lines at fault."""
        if not lines:
            return
        try:
            grid = self._table.grid(lines)
            store = ColumnStore(grid, self._last_line)
            store.add(grid)
            recordings = LongReader(store, self._roles, is_live=True).recordings()
        except SzvdError:
            if len(lines) == 1:
                self._skip(lines[0])
            else:
                yield from self._recordings(lines[: len(lines) // 2])
                yield from self._recordings(lines[len(lines) // 2 :])
            return
        for recording in recordings if self._follows_a_bad_line else []:
            recording.pauses = [0, *recording.pauses]
        self._follows_a_bad_line = False
        self._last_line = lines[-1][0]
        yield from recordings

    def _skip(self, line: Line) -> None:
        self._follows_a_bad_line = True
        self._first_unsaid = self._first_unsaid or line
        self._n_unsaid += 1
        self._n_skipped += 1

    def _notices(self) -> list[Notice]:
        if not self._first_unsaid or time.monotonic() < self._last_said + _QUIET:
            return []
        number, text = self._first_unsaid
        notice = Notice(
            NoticeKind.SKIPPED,
            "{source}, line {number}: {text} is no row of values, and is taken as a pause{more}.",
            source=self._table.request.source,
            number=number,
            text=quoted(text.strip()),
            more=f", like {self._n_unsaid - 1:,} more since" if self._n_unsaid > 1 else "",
        )
        self._first_unsaid, self._n_unsaid, self._last_said = None, 0, time.monotonic()
        return [notice]

    def _closing_notices(self) -> list[Notice]:
        if not self._n_unsaid:
            return []
        template = "{source}: skipped {lines} in all, each as a pause."
        source, lines = self._table.request.source, counted(self._n_skipped, "bad line")
        return [Notice(NoticeKind.SKIPPED, template, source=source, lines=lines)]
