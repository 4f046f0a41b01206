"""Finding the table among a file's titles and comments."""

import math
from collections import Counter

from ...messages import Notice, Topic
from ...wording import counted
from ..request import Request
from . import cells
from .dialect import DELIMITERS, Dialect, sniff
from .grid import Grid, filled
from .lines import Line
from .orange import without_declarations

COMMENT_MARKS = ("#", "%", "//")
LINES_SAMPLED = 200
_LAST_LINES_SAMPLED = 30
_CHARACTERS_SAMPLED = 2**21


def _is_marked(text: str) -> bool:
    return text.lstrip().startswith(COMMENT_MARKS)


def _sample(head: list[Line]) -> list[str]:
    """Lines from both ends that are likely to belong to the table."""
    lines = head[:LINES_SAMPLED] + head[LINES_SAMPLED:][-_LAST_LINES_SAMPLED:]
    texts = [text for _, text in lines]
    unmarked = [text for text in texts if not _is_marked(text)]
    if len(unmarked) > 1:
        return unmarked
    # Ids such as #1 mark every line; prose after a mark has a space first.
    return [text for text in texts if text.strip()[1:2] != " "]


class Page:
    """The shape of a file's table, as its first lines show it."""

    def __init__(self, head: list[Line], request: Request, dialect: Dialect | None) -> None:
        self.head = head
        self.request = request
        self.remarks: list[str] = []
        self.notices: list[Notice] = []
        texts = _sample(head)
        self.dialect = dialect or sniff(texts, request.options.decimal)
        texts = [text for text in texts if not self.dialect.is_blank(text)]
        # Long lines say as much in a few as short ones do in many.
        longest = max(map(len, texts), default=1)
        texts = texts[: max(8, _CHARACTERS_SAMPLED // longest)]
        rows = [self.dialect.split(text) for text in texts]

        # The table's width is the one that accounts for most cells.
        lines_of_width = Counter(map(len, rows))
        self.width = max(lines_of_width, key=lambda width: lines_of_width[width] * width, default=0)
        used = max((filled(row) for row in rows if len(row) == self.width), default=0)
        self.spare = self.width - used
        self._first_cells = {row[0].strip() for row in rows if not _is_marked(row[0])}
        self.has_numbers = any(map(self._could_be_a_series, reversed(texts)))

    def _could_be_a_series(self, text: str) -> bool:
        schema = self.request.schema
        enough = min(3, schema.length) if schema else 3
        numbers, words = self.dialect.census(text)
        return numbers >= max(enough, words - 1)

    @property
    def form(self) -> str:
        form = f"{DELIMITERS[self.dialect.delimiter]}-separated"
        if self.dialect.decimal in cells.COMMAS:
            form += ", decimal commas"
        return form

    def table_lines(self, lines: list[Line]) -> list[Line]:
        """Without blank lines and comments."""
        return [
            (number, text)
            for number, text in lines
            if not self.dialect.is_blank(text) and not self._is_comment(number, text)
        ]

    def _is_comment(self, number: int, text: str) -> bool:
        """A marked line is a series only if it has a series' shape and a name of its own."""
        if not _is_marked(text):
            return False
        row = self.dialect.split(text)
        numbers, words = self.dialect.census(text)
        if len(row) < self.width - self.spare or numbers < words:
            return True
        if self._is_an_id(row[0].strip().lstrip("#%/")):
            return False
        if not self.notices:
            self.notices.append(
                Notice(
                    Topic.READING,
                    "{source}: line {number} looks like a series, but is skipped as a "
                    "comment, with any like it. To use it, remove the mark or quote its first "
                    "cell.",
                    source=self.request.source,
                    number=number,
                )
            )
        return True

    def _is_an_id(self, after_mark: str) -> bool:
        """Whether what follows a mark is unlike the first cells of unmarked lines."""
        if not after_mark[:1].strip() or after_mark in self._first_cells:
            return False
        numeric = sum(math.isfinite(cells.value(cell)) for cell in self._first_cells)
        others_are_numbers = 2 * numeric > len(self._first_cells)
        return not (others_are_numbers and math.isfinite(cells.value(after_mark)))

    def _is_title(self, text: str) -> bool:
        row = self.dialect.split(text)
        numbers, words = self.dialect.census(text)
        full = self.width - self.spare
        is_sparse = 2 * sum(bool(cell.strip()) for cell in row) <= full
        is_prose = self.dialect.delimiter is None and not full - 1 <= len(row) <= full
        return (is_sparse or is_prose) and words >= max(numbers, 1) and full > 1

    def first_grid(self) -> Grid | None:
        lines = self.table_lines(self.head)
        titles = next((i for i, (_, text) in enumerate(lines) if not self._is_title(text)), None)
        if titles is None or not self.width:
            return None
        if titles:
            self.remarks.append(f"{counted(titles, 'title row')} skipped")
        lines = lines[titles:]
        declarations = without_declarations(lines, self.dialect)
        if declarations:
            lines, declared = declarations
            options = self.request.options._replace(header=True)
            self.request = self.request._replace(options=options, declared=declared)
            self.remarks.append("Orange's rows of types and roles")
        grid = self.grid(self._with_whole_header(lines))
        if self.request.options.transpose:
            grid.transpose()
        return grid

    def _with_whole_header(self, lines: list[Line]) -> list[Line]:
        number, text = lines[0]
        is_one_short = len(self.dialect.split(text)) == self.width - 1 and not self.spare
        if is_one_short and len(lines) > 1:
            if not self._names_columns(text):
                return lines
            # R leaves out the corner above its row names.
            corner = self.dialect.delimiter or '"" '
            return [(number, corner + text), *lines[1:]]
        numbers, words = self.dialect.census(text)
        header = self._commented_header(number) if words <= numbers else None
        return [header, *lines] if header else lines

    def _names_columns(self, text: str) -> bool:
        """Whether a line that is one cell short is a header, rather than a short series."""
        numbers, words = self.dialect.census(text)
        values = cells.values(self.dialect.split(text)).clip(-1e300, 1e300)
        is_axis = len(values) > cells.LONG_RUN and cells.ordered(values) and not words
        is_all_quoted = text.count('"') >= 2 * (self.width - 1)
        return bool(words > numbers or is_axis or is_all_quoted)

    def _commented_header(self, first_number: int) -> Line | None:
        """NumPy and many instruments write the header as the last comment."""
        before = [line for line in self.head if line[0] < first_number]
        if not before or self.request.options.header is False:
            return None
        number, text = before[-1]
        if not text.startswith("#"):
            return None
        text = text.lstrip("# ")
        numbers, words = self.dialect.census(text)
        row = self.dialect.split(text)
        # A spreadsheet fills out a comment with empty cells.
        fits = len(row) == self.width and filled(row) >= self.width - self.spare - 1
        is_prose = self.dialect.delimiter is None and not any(map(str.isdigit, text))
        has_names = words > numbers or (words and self.request.options.header)
        if fits and has_names and not is_prose:
            return number, text
        return None

    def grid(self, lines: list[Line]) -> Grid:
        return Grid(self.request.source, lines, self.dialect, self.width, self.spare)
