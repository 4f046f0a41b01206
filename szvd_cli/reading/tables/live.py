"""The lines of a long table as they arrive, and what becomes of a bad one.

In a file it ends the run. On a live pipe it is a pause.
"""

import math
import time
from bisect import bisect, insort
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from operator import itemgetter

import numpy as np

from ...data import cells, dates, names
from ...data.layout import AxisCells, KnownRoles, Layout, Role
from ...data.series import Batch, Series
from ...errors import SzvdError
from ...limits import FEWEST_POINTS
from ...messages import Notice, NoticeKind
from ...wording import counted, listed, quoted
from ..text.grid import ColumnStore, filled_length
from ..text.lines import Line
from ..text.text_table import Preamble, TextTable
from .long import LongReader

Blocks = Iterator[list[Line]]
# It is given some lines, and the numbers of any that were skipped before or among them.
BlockReader = Callable[[list[Line], list[int]], list[Series]]

_QUIET = 10.0  # seconds from one notice of bad lines to the next


def stream_long(policy: "ValueLines", layout: Layout, blocks: Blocks) -> Iterator[Batch]:
    """Yield a batch for each block of lines as it arrives, and a last one with only notices."""
    table, form = policy.table, layout.in_words()
    notices = table.notices
    last_line = None

    def read(lines: list[Line], skipped: list[int]) -> list[Series]:
        nonlocal last_line
        grid = table.grid(lines)
        store = ColumnStore(grid, last_line)
        store.add(grid)
        pauses = [bisect(lines, number, key=itemgetter(0)) for number in skipped]
        recordings = LongReader(store, layout, table.options, is_continuous=True).series(pauses)
        last_line = lines[-1][0]
        return recordings

    for lines in policy.of(blocks):
        recordings = policy.recordings(lines, read)
        yield Batch(recordings, form, notices=notices + policy.notices(), is_unfinished=True)
        notices = []
    yield Batch([], form, notices=notices + policy.closing_notices())


class ValueLines:
    """A sieve that parts a file's values from the text around them, and from later headers."""

    def __init__(self, table: TextTable, preamble: Preamble) -> None:
        self.table = table
        self._preamble = preamble
        self.below: list[Line] = []
        self.cut: list[Line] = []  # the last line, if it has too few cells

    def of(self, blocks: Iterable[list[Line]]) -> Blocks:
        """Yield the lines of values.

        What may be the end of the file waits, and is reported if values follow it.
        """
        table, preamble = self.table, self._preamble
        headers = {text for _, text in preamble.header_lines}
        for block in blocks:
            if block and block[0][0] < preamble.first_line:
                block = [line for line in block if line[0] >= preamble.first_line]
            if any(header in map(itemgetter(1), block) for header in headers):
                block = [line for line in block if line[1] not in headers]
            lines = self.cut + self.below + table.table_lines(block)
            self.below, self.cut = [], []
            while lines and not table.could_hold_values(lines[-1][1]):
                self.below.insert(0, lines.pop())
            if lines and lines[-1][0] > preamble.first_line and table.is_cut_short(lines[-1][1]):
                self.cut = [lines.pop()]
            if lines:
                yield lines

    def recordings(self, lines: list[Line], read: BlockReader) -> list[Series]:
        """Read some lines of values."""
        return read(lines, [])

    def notices(self) -> list[Notice]:
        """Return what is to be said of the lines so far."""
        return []

    def closing_notices(self) -> list[Notice]:
        """Return what is left to say at the end."""
        template = "{source}: the last line, {number}, is cut short, and is left out."
        source = self.table.source
        return [Notice(NoticeKind.REPAIR, template, source=source, number=n) for n, _ in self.cut]


class LiveLines(ValueLines):
    """The lines of a live pipe, on which nothing waits and a bad line is skipped as a pause."""

    def __init__(
        self, table: TextTable, preamble: Preamble, layout: Layout, known_roles: KnownRoles
    ) -> None:
        super().__init__(table, preamble)
        self._known_roles = known_roles
        self._values = layout.positions(Role.VALUE)
        self._axis = layout.positions(Role.AXIS)
        self._order: list[int] | None = None  # of the cells, if a later header has changed it
        self._pauses: list[int] = []  # the numbers of the lines that are yet to make one
        self._dated = self._axis if layout.axis_cells is AxisCells.DATES else []
        self._timed = self._axis if layout.axis_cells is AxisCells.NUMBERS else []
        self._n_cells = table.width
        self._first_unsaid: Line | None = None
        self._n_unsaid = 0
        self._n_skipped = 0
        self._last_said = -_QUIET

    def of(self, blocks: Iterable[list[Line]]) -> Blocks:
        header = self._preamble.header_lines
        for block in blocks:
            lines = self.table.table_lines(block)
            if header and lines and lines[0][0] <= header[-1][0]:
                lines = [line for line in lines if line not in header]
            yield lines

    def recordings(self, lines: list[Line], read: BlockReader) -> list[Series]:
        """Read some lines, and if that fails, those that are not plainly garbled."""
        with suppress(SzvdError):
            return self._read(list(map(self._in_first_order, lines)), read)
        sound = []
        for line in lines:
            moved = self._in_first_order(line)
            if not self._is_garbled(moved[1]):
                sound.append(moved)
            elif self._follow_header(line):
                insort(self._pauses, line[0])
            else:
                self._skip(line)
        return self._read_by_halves(sound, read)

    def _read(self, lines: list[Line], read: BlockReader) -> list[Series]:
        if not lines:
            return []
        n_passed = bisect(self._pauses, lines[-1][0])
        recordings = read(lines, self._pauses[:n_passed])
        del self._pauses[:n_passed]
        return recordings

    def _read_by_halves(self, lines: list[Line], read: BlockReader) -> list[Series]:
        """Find the lines with subtler faults. Each costs as much as a few hundred sound ones."""
        with suppress(SzvdError):
            return self._read(lines, read)
        if len(lines) == 1:
            self._skip(lines[0])
            return []
        half = len(lines) // 2
        return self._read_by_halves(lines[:half], read) + self._read_by_halves(lines[half:], read)

    def _is_garbled(self, text: str) -> bool:
        """Tell whether a line has too few cells or too many, a word for a value, or no time."""
        table = self.table
        row = table.dialect.split(text)
        if len(row) < table.width - table.n_trailing or filled_length(row) > table.width:
            return True
        decimal = table.dialect.decimal
        if not all(math.isfinite(cells.parse_cell(row[j], decimal)) for j in self._timed):
            return True
        if not all(dates.is_a_date(row[j]) for j in self._dated):
            return True
        return any(cells.parse_cell(row[j], decimal) == cells.WORD for j in self._values)

    def _first_names(self) -> list[str]:
        """Name the columns by the first header, or else as the training files did."""
        known = [one for one in self._known_roles if one[0]]
        if len(known) > self.table.width:
            known = [one for one in known if one[1] is not Role.LABEL]
        own = self._preamble.header or [name for name, _ in known]
        return list(map(names.without_unit, own)) if len(own) == self.table.width else []

    def _follow_header(self, line: Line) -> bool:
        """Match later cells by the names in a line. Return whether that changes their order."""
        number, text = line
        own = [names.without_unit(cell.strip()) for cell in self.table.dialect.split(text)]
        first = self._first_names()
        needed = {first[j] for j in self._values + self._axis} if first else set()
        is_whole = len(own) >= len(first) and all(name[:1].isalpha() for name in own)
        if not needed <= set(own) and is_whole and len(needed & set(own)) * 2 > len(needed):
            raise SzvdError(
                f"{self.table.source}, line {number}: this new header lacks "
                f"{listed(map(quoted, sorted(needed - set(own))))}. Send the columns that the "
                "model was fitted to."
            )
        if not needed or not needed <= set(own):
            return False
        order = None if own == first else [own.index(n) if n in own else len(own) for n in first]
        is_new, self._order = order != self._order, order
        self._n_cells = len(own)
        return is_new

    def _in_first_order(self, line: Line) -> Line:
        if self._order is None:
            return line
        number, text = line
        dialect = self.table.dialect
        row = [*dialect.split(text), ""]
        is_whole = len(row) == self._n_cells + 1
        in_order = [row[j] for j in self._order] if is_whole else ["cut short"]
        return number, (dialect.delimiter or " ").join(in_order)

    def _skip(self, line: Line) -> None:
        insort(self._pauses, line[0])
        # Lines are not found in their order, and the first is the one to show.
        self._first_unsaid = min(self._first_unsaid or line, line)
        self._n_unsaid += 1
        self._n_skipped += 1

    def notices(self) -> list[Notice]:
        if not self._first_unsaid or time.monotonic() < self._last_said + _QUIET:
            return []
        number, text = self._first_unsaid
        notice = Notice(
            NoticeKind.SKIPPED,
            "{source}, line {number}: {text} is no row of values, and is taken as a pause{more}.",
            source=self.table.source,
            number=number,
            text=quoted(text.strip()),
            more=f", like {self._n_unsaid - 1:,} more since" if self._n_unsaid > 1 else "",
        )
        self._first_unsaid, self._n_unsaid, self._last_said = None, 0, time.monotonic()
        return [notice]

    def closing_notices(self) -> list[Notice]:
        if not self._n_unsaid:
            return []
        template = "{source}: skipped {lines} in all, each as a pause."
        source, lines = self.table.source, counted(self._n_skipped, "bad line")
        return [Notice(NoticeKind.SKIPPED, template, source=source, lines=lines)]


def without_odd_lines(table: TextTable) -> list[Line]:
    """Return the first lines without those that are unlike the rest, to judge the layout by.

    A line above the values stays if it could be their header.
    """

    def pattern(text: str) -> tuple[bool, ...]:
        return tuple(np.isinf(cells.parse_cells(table.dialect.split(text), "point")).tolist())

    patterns = [pattern(text) for _, text in table.head]
    n_values = 0
    for i, own in enumerate(patterns):
        if n_values >= FEWEST_POINTS and all(own) and len(own) >= len(patterns[i - 1]) > 1:
            del patterns[i:]  # below what may be a new header, the columns may be others
            break
        n_values += not all(own)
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
