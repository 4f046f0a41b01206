"""Detection of the table among a file's titles, comments and settings."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ...data import cells, dates, names
from ...errors import SzvdError
from ...messages import Notice, NoticeKind, Option
from ...wording import counted, quoted
from ..options import ReadOptions
from .dialect import DELIMITERS, Dialect, sniff
from .grid import CellGrid, filled_length
from .lines import Line
from .quirks import DeclaredColumns, without_declarations

LINES_SAMPLED = 200
_CHARACTERS_SAMPLED = 2**21
_SHEET_ERROR = r"#(N/A|[A-Z/0]+[!?])"
_MARK = re.compile(rf"\s*((?!{_SHEET_ERROR})#|%|//|!|; [^;]*$)")
_LIKE_A_NUMBER = re.compile(rf"(.*\d){{3}}|[+-]?inf(inity)?$|{_SHEET_ERROR}", re.I)
_DECIMAL = re.compile(r"\d[.,]\d")


def _sample(head: list[Line]) -> list[str]:
    """Return lines from all over, which are likely to belong to the table."""
    texts = [text for _, text in head[:: math.ceil(len(head) / LINES_SAMPLED) or 1]]
    unmarked = [text for text in texts if not _MARK.match(text)]
    if len(unmarked) > 1:
        return unmarked
    # Ids such as #1 mark every line; prose after a mark has a space first.
    return [text for text in texts if text.strip()[1:2] != " "]


class Preamble(NamedTuple):
    """The lines above the values of a long table."""

    header: list[str] | None
    header_lines: list[Line]
    first_line: int  # of the values
    n_skipped: int  # lines of text


class RawTable(NamedTuple):
    """A table as a format gives it: blocks of lines, of which nothing has been guessed."""

    blocks: Iterator[list[Line]]
    dialect: Dialect | None = None  # if the format knows it
    how_read: str = ""
    declared: DeclaredColumns | None = None  # it then has a header, and a series in each row
    is_typed: bool = False  # it is plain text, as a person or a device writes it


class TextTable:
    """The dialect and the width of a file's table, as its first lines show them."""

    def __init__(
        self, head: list[Line], source: str, options: ReadOptions, dialect: Dialect | None
    ) -> None:
        self.head = head
        self.source = source
        self.options = options
        self.declared: DeclaredColumns | None = None
        self.remarks: list[str] = []
        self.notices: list[Notice] = []
        texts = _sample(head)
        self.dialect = dialect or sniff(texts, source, options.decimal)
        texts = [text for text in texts if not self.dialect.is_blank(text)]
        # Long lines say as much in a few as short ones do in many.
        longest = max(map(len, texts), default=1)
        texts = texts[-max(8, _CHARACTERS_SAMPLED // longest) :]
        rows = [self.dialect.split(text) for text in texts]
        self.width = self._usual_width(texts, rows)
        self._rows = [row for row in rows if len(row) == self.width]
        self.n_trailing = self.width - max(map(filled_length, self._rows), default=0)
        self._first_cells = {row[0].strip() for row in rows if not _MARK.match(row[0])}
        self._texts = texts

    def _usual_width(self, texts: list[str], rows: list[list[str]]) -> int:
        """Return the width that accounts for most cells, with a number worth ten words."""
        of_width = defaultdict(list)
        for text, row in zip(texts, rows):
            of_width[len(row)].append(text)

        def weight(width: int) -> float:
            numbers, words = self.dialect.count_numbers_and_words(
                of_width[width][len(of_width[width]) // 2]
            )
            return len(of_width[width]) * width * (0.1 + numbers / max(numbers + words, 1))

        return max(of_width, key=weight, default=0)

    def has_a_series(self, fewest: int) -> bool:
        """Tell whether some line is mostly numbers, and has at least so many."""
        counts = map(self.dialect.count_numbers_and_words, reversed(self._texts))
        return any(numbers >= max(fewest, words - 1) for numbers, words in counts)

    @property
    def how_read(self) -> str:
        """The way that the cells are separated, in words."""
        form = f"{DELIMITERS[self.dialect.delimiter]}-separated"
        if self.dialect.decimal in cells.COMMAS:
            form += ", decimal commas"
        return form

    def grid(self, lines: list[Line]) -> CellGrid:
        """Parse some lines of the table."""
        return CellGrid(self.source, lines, self.dialect, self.width, self.n_trailing)

    def table_lines(self, lines: list[Line]) -> list[Line]:
        """Return the lines that are neither blank nor comments."""
        # One look at how the lines begin takes a tenth of the time of a look at each.
        starts = set(map(itemgetter(0), map(itemgetter(1), lines)))
        if all(start.isalnum() or start in "+-." for start in starts):
            return lines
        return [
            (number, text)
            for number, text in lines
            if not self.dialect.is_blank(text) and not self._is_comment(number, text)
        ]

    def _is_comment(self, number: int, text: str) -> bool:
        """Tell whether a marked line lacks either a series' shape or a name of its own."""
        if not _MARK.match(text):
            return False
        row = self.dialect.split(text)
        numbers, words = self.dialect.count_numbers_and_words(text)
        if len(row) < self.width - self.n_trailing or numbers < words:
            return True
        if self._is_an_id(row[0].strip().lstrip("#%/!")):
            return False
        if not self.notices and numbers > 1:
            words_of_it = (
                "{source}: line {number} looks like a series, but is skipped as a comment, with "
                "any like it. To use it, remove the mark or quote its first cell."
            )
            self.notices.append(
                Notice(NoticeKind.READING, words_of_it, source=self.source, number=number)
            )
        return True

    def _is_an_id(self, after_mark: str) -> bool:
        """Tell whether what follows a mark is unlike the first cells of unmarked lines."""
        if not after_mark[:1].strip() or after_mark in self._first_cells:
            return False
        numeric = sum(math.isfinite(cells.parse_cell(cell)) for cell in self._first_cells)
        others_are_numbers = 2 * numeric > len(self._first_cells)
        return not (others_are_numbers and math.isfinite(cells.parse_cell(after_mark)))

    # With a series in each row, only titles may stand above the table, and nothing below it.

    def wide_grid(self) -> CellGrid | None:
        """Parse the head as a wide table, whose first row may be a header.

        Return None if it is all titles.
        """
        lines = self.table_lines(self.head)
        titles = next((i for i, (_, text) in enumerate(lines) if not self._is_title(text)), None)
        if titles is None or not self.width:
            return None
        if titles:
            self.remarks.append(f"{counted(titles, 'title row')} skipped")
        lines = lines[titles:]
        declarations = without_declarations(lines, self.dialect)
        if declarations:
            lines, self.declared = declarations
            self.remarks.append("Orange's rows of types and roles")
        elif not self.options.transpose:
            self._refuse_a_later_title(lines)
        grid = self.grid(self._with_whole_header(lines))
        if self.options.transpose:
            grid.transpose()
        return grid

    def _is_title(self, text: str) -> bool:
        row = self.dialect.split(text)
        numbers, words = self.dialect.count_numbers_and_words(text)
        full = self.width - self.n_trailing
        is_sparse = 2 * sum(bool(cell.strip()) for cell in row) <= full
        is_prose = self.dialect.delimiter is None and not full - 1 <= len(row) <= full
        return (is_sparse or is_prose) and words >= max(numbers, 1) and full > 1

    def _refuse_a_later_title(self, lines: list[Line]) -> None:
        """Refuse a title and a header below the first lines, which are then no table."""
        for (number, text), (_, below) in pairwise(lines[1:6]):
            if self._is_title(text) and not self.dialect.count_numbers_and_words(below)[0]:
                raise SzvdError(
                    "{source}, line {number}: {text} is a title, but there are values above it. "
                    "If the table starts below, add {remedy}.",
                    remedy=Option("ignore_rows", f"1-{number}"),
                    source=self.source,
                    number=number,
                    text=quoted(text.strip()),
                )

    def _with_whole_header(self, lines: list[Line]) -> list[Line]:
        number, text = lines[0]
        is_one_short = len(self.dialect.split(text)) == self.width - 1 and not self.n_trailing
        if is_one_short and len(lines) > 1:
            if not self._names_columns(text):
                return lines
            # R leaves out the corner above its row names.
            corner = self.dialect.delimiter or '"" '
            return [(number, corner + text), *lines[1:]]
        numbers, words = self.dialect.count_numbers_and_words(text)
        header = self._commented_header(number) if words <= numbers else None
        return [header, *lines] if header else lines

    def _names_columns(self, text: str) -> bool:
        """Tell whether a line that is one cell short is a header, rather than a short series."""
        numbers, words = self.dialect.count_numbers_and_words(text)
        values = cells.parse_cells(self.dialect.split(text)).clip(-1e300, 1e300)
        is_axis = len(values) > cells.LONG_RUN and cells.is_strictly_monotonic(values) and not words
        is_all_quoted = text.count('"') >= 2 * (self.width - 1)
        return bool(words > numbers or is_axis or is_all_quoted)

    def _commented_header(self, first_number: int) -> Line | None:
        """Return the last comment above the table if it is a header, as NumPy writes one."""
        before = [line for line in self.head if line[0] < first_number]
        if not before or self.options.header is False:
            return None
        number, text = before[-1]
        if not text.startswith("#"):
            return None
        text = text.lstrip("# ")
        numbers, words = self.dialect.count_numbers_and_words(text)
        row = self.dialect.split(text)
        # A spreadsheet fills out a comment with empty cells.
        fits = len(row) == self.width and filled_length(row) >= self.width - self.n_trailing - 1
        is_prose = self.dialect.delimiter is None and not any(map(str.isdigit, text))
        has_names = words > numbers or (words and self.options.header)
        if fits and has_names and not is_prose:
            return number, text
        return None

    # With a point in each row, an instrument may write anything above and below the values.

    @cached_property
    def _first_numeric(self) -> int | None:
        rows = self._rows[len(self._rows) // 2 :]
        for j in range(self.width):
            if 2 * sum(math.isfinite(cells.parse_name(row[j])) for row in rows) >= len(rows):
                return j
        return None

    def fits(self, text: str) -> bool:
        """Tell whether a line has as many cells as the table."""
        return self.width - self.n_trailing <= len(self.dialect.split(text)) <= self.width

    def is_cut_short(self, text: str) -> bool:
        """Tell whether a line has fewer cells than the table."""
        return len(self.dialect.split(text)) < self.width - self.n_trailing

    def rows_above(self, preamble: Preamble) -> list[list[str]]:
        """Return the last few rows above the values that could name the columns."""
        above = [
            text
            for number, text in self.head[: preamble.first_line]
            if number < preamble.first_line
        ]
        return list(filter(None, map(self._names, above[-3:])))

    def _first_numeric_cell(self, text: str) -> str | None:
        """Return the line's cell in the first column of numbers."""
        row = self.dialect.split(text)
        j = self._first_numeric or 0
        return row[j].strip() if j < len(row) else None

    def _starts_the_values(self, text: str) -> bool:
        key = self._first_numeric_cell(text)
        if key is None or not self.fits(text):
            return False
        numbers, words = self.dialect.count_numbers_and_words(text)
        if dates.look_like_dates([text, self._rows[-1][0]]) and self._first_numeric:
            return True
        if not numbers:  # a gap, beside words that say which series it is of
            usual_words = sum(cells.parse_name(cell) == cells.WORD for cell in self._rows[-1])
            is_a_gap = math.isnan(cells.parse_name(key)) and words in (
                self._first_numeric,
                usual_words,
            )
            later = self.dialect.split(text)[self._first_numeric :]
            return is_a_gap and bool(words or key) and not any(map(cells.UNIT.fullmatch, later))
        # A first line whose axis is damaged must be reported, not taken for a setting.
        is_damaged = _LIKE_A_NUMBER.match(key[:40]) or (numbers > 1 and _DECIMAL.search(key))
        return cells.parse_name(key) != cells.WORD or bool(is_damaged)

    def could_hold_values(self, text: str) -> bool:
        """Tell whether a line is one of values.

        A damaged one counts, so that it is reported and not skipped.
        """
        if names.is_summary_name(self.dialect.split(text)[0]):
            return False
        key = self._first_numeric_cell(text)
        numbers, words = self.dialect.count_numbers_and_words(text)
        if key is not None and cells.parse_name(key) != cells.WORD and (key or self.fits(text)):
            return bool(numbers) or words <= (self._first_numeric or 0)
        has_values = self.fits(text) and numbers >= max(words, 1)
        return has_values or bool(self._first_numeric and numbers)

    def preamble(self) -> Preamble | None:
        """Find what stands above the values of a long table.

        Return None if no column holds numbers.
        """
        if self._first_numeric is None:
            return None
        headed = self.options.header
        lines = self.table_lines(self.head[: max(1000, len(self.head) // 2)])
        self._allow_for_missing_last_cells([text for _, text in lines])
        # The first of two in a row, since a lone one may be a setting and its value.
        starts = (
            i
            for i in range(1 if headed else 0, len(lines))
            if self._starts_the_values(lines[i][1])
            and all(self.could_hold_values(text) for _, text in lines[i + 1 : i + 2])
        )
        start = next(starts, None)
        if start is None:
            return None
        if headed is None and self._only_counts_columns(lines[start : start + 4]):
            return Preamble(
                self._names(lines[start][1]), [lines[start]], lines[start + 1][0], start
            )
        above = [
            line
            for line in self.head[: lines[start][0]]
            if line[0] < lines[start][0] and any(self.dialect.count_numbers_and_words(line[1]))
        ]
        header, n_lines = self._header(above[-2:] if headed is not False else [])
        return Preamble(
            header, above[len(above) - n_lines :], lines[start][0], max(start - n_lines, 0)
        )

    def _allow_for_missing_last_cells(self, texts: list[str]) -> None:
        """Widen the table, or let its lines be short, where the header shows that some lack cells.

        A logger may write an event only when there is one, or add a column some lines in.
        """
        if len(texts) < 4 or self.n_trailing or self.dialect.delimiter is None:
            return
        numbers, words = self.dialect.count_numbers_and_words(texts[0])
        widths = [len(self.dialect.split(text)) for text in texts[:4]]
        if numbers or words != widths[0] or words < 2:
            return
        hold_values = all(self.dialect.count_numbers_and_words(text)[0] > 1 for text in texts[1:4])
        if hold_values and widths == [self.width - 1] * 4:
            self.n_trailing = 1
        elif words > self.width and any(
            len(self.dialect.split(text)) == words for text in texts[1:]
        ):
            self.n_trailing = words - self.width
            self.width = words
            self._rows = [row + [""] * self.n_trailing for row in self._rows]

    def _names(self, text: str) -> list[str] | None:
        """Return the cells of a line, if they could name the columns."""
        row = [cell.strip().lstrip("#") for cell in self.dialect.split(text.lstrip("#%/! "))]
        full = self.width - self.n_trailing
        if len(row) > self.width:
            row = list(filter(None, row))  # some instruments double a header's tabs
        elif len(row) == full - 1 and text.count('"') >= 2 * len(row) > 2:
            row.insert(0, "")  # R leaves out the corner above its row names
        is_setting = self.width == 2 and self.dialect.count_numbers_and_words(
            text.lstrip("#%/! ")
        ) == (1, 1)
        if not full <= len(row) <= self.width or (is_setting and not self.options.header):
            return None
        return (row + [""] * self.n_trailing)[: self.width]

    def _header(self, above: list[Line]) -> tuple[list[str] | None, int]:
        """Return the header and its number of lines, which is two for names above units."""
        rows = [self._names(text) for _, text in above]
        if not rows or not rows[-1]:
            return None, 0
        if len(rows) < 2 or not rows[0] or not self._are_units(rows[-1], rows[0]):
            return rows[-1], 1
        units = [unit.strip("[]()") for unit in rows[-1]]
        return [f"{name} ({unit})" if unit else name for name, unit in zip(rows[0], units)], 2

    def _are_units(self, row: list[str], titles: list[str]) -> bool:
        """Tell whether a row holds units.

        Counters and ids have none, so in a row with gaps one unit is enough.
        """
        if any(unit and not name for name, unit in zip(titles, row)):
            return False
        return any(
            map(cells.UNIT.fullmatch, row if not all(row) else [row[self._first_numeric or 0]])
        )

    def _only_counts_columns(self, lines: list[Line]) -> bool:
        """Tell whether the first line is the 0, 1, … that pandas writes above unnamed columns."""
        if len(lines) < 4 or self.width < 2:
            return False
        first, second, third = (
            cells.parse_cells(self.dialect.split(text)) for _, text in lines[:3]
        )
        if np.isnan(first[0]):
            return np.array_equal(first[1:], np.arange(self.width - 1))
        if not np.array_equal(first, np.arange(self.width)):
            return False
        one, two = float(second[0]), float(third[0])
        return not abs(two - 2 * one) < abs(two - one) / 2  # or else an axis starts at 0
