"""Delimited text: find the table among titles and comments, and read it block by block."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import chain

from ..wording import counted
from . import cells, limits
from .dataset import Dataset, Request
from .dialect import DELIMITERS, Dialect, sniff, whole_records
from .grid import Grid, filled
from .header import LONG_RUN, ordered
from .stream import Line
from .table import Table, no_series

COMMENT_MARKS = ("#", "%", "//")
_LINES_SAMPLED = 200


def read(blocks: Iterator[list[Line]], request: Request) -> Iterator[Dataset]:
    return read_table(whole_records(blocks), request)


def read_table(
    blocks: Iterator[list[Line]], request: Request, dialect: Dialect | None = None, form: str = ""
) -> Iterator[Dataset]:
    """Read a table. When streaming, its layout is settled as soon as one series has come."""
    head: list[Line] = []
    streaming = request.streaming and not request.options.transpose
    for block in chain(blocks, [None]):
        head += block or []
        limits.check(request.source, len(head), limits.MAX_SERIES, "lines")
        if block is not None and not (streaming and block):
            continue
        page = Page(head, request, dialect)
        if block is not None and not page.has_numbers and len(head) < _LINES_SAMPLED:
            continue
        if grid := page.first_grid():
            table = Table(grid, request, [form or page.form, *page.remarks])
            if len(table.rows):
                break
    else:
        taken = " If its one line is a series, add --no-header." if page.has_numbers else ""
        raise no_series(request.source, taken)
    first = table.dataset(grid, table.rows)
    first.notices += page.notices
    yield first
    for block in blocks:
        if lines := page.table_lines(block):
            grid = page.grid(lines)
            if len(rows := table.series_rows(grid)):
                part = table.dataset(grid, rows)
                part.notices += page.notices
                yield part


class Page:
    """The shape of a file's table, as its first lines show it."""

    def __init__(self, head: list[Line], request: Request, dialect: Dialect | None) -> None:
        self.head, self.request = head, request
        self.remarks: list[str] = []
        self.notices: list[str] = []
        texts = [text for _, text in head[:_LINES_SAMPLED] + head[_LINES_SAMPLED:][-30:]]
        unmarked = [text for text in texts if not text.lstrip().startswith(COMMENT_MARKS)]
        # Ids such as #1 mark every line; prose after a mark has a space first.
        texts = unmarked if len(unmarked) > 1 else [t for t in texts if t.strip()[1:2] != " "]
        self.dialect = dialect = dialect or sniff(texts, request.options.decimal)
        texts = [text for text in texts if not dialect.is_blank(text)]
        # Long lines say as much in a few as short ones do in many.
        texts = texts[: max(8, 2**21 // max(map(len, texts), default=1))]
        rows = [dialect.split(text) for text in texts]
        widths = Counter(map(len, rows))
        self.width = max(widths, key=lambda width: widths[width] * width, default=0)
        self.spare = self.width - max(
            map(filled, (r for r in rows if len(r) == self.width)), default=0
        )
        self._first_cells = {
            row[0].strip() for row in rows if not row[0].lstrip().startswith(COMMENT_MARKS)
        }
        enough = min(3, request.schema.length) if request.schema else 3
        self.has_numbers = any(
            numbers >= max(enough, words - 1) for numbers, words in map(dialect.census, texts[::-1])
        )

    @property
    def form(self) -> str:
        commas = self.dialect.decimal in ("comma", cells.LIKELY_COMMA)
        return f"{DELIMITERS[self.dialect.delimiter]}-separated" + ", decimal commas" * commas

    def table_lines(self, lines: list[Line]) -> list[Line]:
        return [
            line
            for line in lines
            if not self.dialect.is_blank(line[1])
            and not (line[1].lstrip().startswith(COMMENT_MARKS) and self._is_comment(line))
        ]

    def _is_comment(self, line: Line) -> bool:
        """A marked line is a series only if it has a series' shape and a name of its own."""
        number, text = line
        row = self.dialect.split(text)
        numbers, words = self.dialect.census(text)
        if len(row) < self.width - self.spare or numbers < words:
            return True
        bare = row[0].strip().lstrip("#%/")
        numeric = sum(math.isfinite(cells.value(cell)) for cell in self._first_cells)
        among_numbers = 2 * numeric > len(self._first_cells) and math.isfinite(cells.value(bare))
        if bare[:1].strip() and bare not in self._first_cells and not among_numbers:
            return False
        if not self.notices:
            self.notices.append(
                f"{self.request.source}: line {number} looks like a series, but is skipped as a "
                "comment, with any like it. To use it, remove the mark or quote its first cell."
            )
        return True

    def _is_title(self, text: str) -> bool:
        row = self.dialect.split(text)
        used = sum(bool(cell.strip()) for cell in row)
        numbers, words = self.dialect.census(text)
        full = self.width - self.spare
        prose = self.dialect.delimiter is None and not full - 1 <= len(row) <= full
        return (2 * used <= full or prose) and words >= max(numbers, 1) and full > 1

    def first_grid(self) -> Grid | None:
        lines = self.table_lines(self.head)
        titles = next((i for i, (_, text) in enumerate(lines) if not self._is_title(text)), None)
        if titles is None or not self.width:
            return None
        lines = lines[titles:]
        if titles:
            self.remarks.append(f"{counted(titles, 'title row')} skipped")
        number, text = lines[0]
        numbers, words = self.dialect.census(text)
        if len(self.dialect.split(text)) == self.width - 1 and not self.spare and len(lines) > 1:
            # R leaves out the corner above its row names. A short series must not pass for that.
            top = cells.values(self.dialect.split(text)).clip(-1e300, 1e300)
            is_axis = len(top) > LONG_RUN and ordered(top) and not words
            if words > numbers or is_axis or text.count('"') >= 2 * (self.width - 1):
                corner = '"" ' if self.dialect.delimiter is None else self.dialect.delimiter
                lines[0] = number, corner + text
        elif words <= numbers and (header := self._commented_header(number)):
            lines.insert(0, header)
        grid = self.grid(lines)
        if self.request.options.transpose:
            grid.transpose()
        return grid

    def _commented_header(self, first_number: int) -> Line | None:
        """NumPy and many instruments write the header as the last comment."""
        number, text = next((line for line in self.head[::-1] if line[0] < first_number), (0, ""))
        if not text.startswith("#") or self.request.options.header is False:
            return None
        text = text.lstrip("# ")
        numbers, words = self.dialect.census(text)
        fits = len(self.dialect.split(text)) == self.width
        is_prose = self.dialect.delimiter is None and not any(map(str.isdigit, text))
        titled = words > numbers or (words and self.request.options.header)
        return (number, text) if fits and titled and not is_prose else None

    def grid(self, lines: list[Line]) -> Grid:
        return Grid(self.request.source, lines, self.dialect, self.width, self.spare)
