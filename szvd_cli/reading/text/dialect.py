"""Detection of how a delimited file separates its cells and writes its numbers."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import repeat
from operator import contains, itemgetter
from typing import NamedTuple

import numpy as np

from ...data import cells, dates
from ...errors import SzvdError
from ...wording import quoted
from .lines import Line

# Readers that have split their cells already join them with this, and nothing is quoted.
PRESPLIT = "\x1f"
DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", None: "space"}
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,])"(?:[^"]|"")*$')
_SPLIT_DECIMAL = re.compile(r"\s*[+-]?\d+,\d+([eE][+-]?\d+)?\s*")
_TWO_NAMES = re.compile(r"[^\d,][^,]*,[^\d,\s][^,]*")
_MOST_LINES_IN_A_CELL = 20


NumberedRow = tuple[int, list[str]]


class Dialect(NamedTuple):
    """A delimiter and a decimal mark."""

    delimiter: str | None  # None is any run of white space
    decimal: str = cells.UNKNOWN

    def is_quoted(self, text: str) -> bool:
        """Tell whether a line has quotes that splitting must heed."""
        return '"' in text and self.delimiter != PRESPLIT

    def split(self, text: str) -> list[str]:
        """Split a line into cells."""
        if not self.is_quoted(text):
            return text.split(self.delimiter)
        if self.delimiter is None:
            return [bare or inner.replace('""', '"') for inner, bare in _SPACED_CELL.findall(text)]
        try:
            return next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            return text.split(self.delimiter)

    def is_blank(self, text: str) -> bool:
        """Tell whether a line holds nothing but separators."""
        return not text.strip(f'{self.delimiter or ""} \t"')

    def count_numbers_and_words(self, text: str) -> tuple[int, int]:
        """Count the numbers and the words among the first cells of a line."""
        row = cells.parse_cells(self.split(text[:2000])[:60], "point")
        return int(np.isfinite(row).sum()), int(np.isinf(row).sum())


def _has_spaced_date(dialect: Dialect, text: str) -> bool:
    """Tell whether a line begins with a date that spaces would cut into several cells."""
    starts = (cell.strip() for cell in dialect.split(text[:200])[:3])
    return any(
        " " in one and dates.look_like_dates([one]) and dates.is_a_date(one) for one in starts
    )


def sniff(texts: list[str], source: str, decimal: str | None) -> Dialect:
    """Return the dialect under which the longest lines, and some from the middle, hold numbers."""
    middle = texts[len(texts) // 2 :]
    judged = list(dict.fromkeys(sorted(texts, key=len)[-4:] + middle[:5]))
    present = [d for d in DELIMITERS if d is None or any(d in text for text in judged)]
    if any(_has_spaced_date(Dialect(d), text) for d in present if d for text in judged[-2:]):
        present.remove(None)
    counts = {
        d: np.sum([(0, 0), *map(Dialect(d).count_numbers_and_words, judged)], axis=0)
        for d in present
    }
    # Spaces inside labels can add a number or two, so the earlier kinds need only come close.
    best = max(numbers for numbers, _ in counts.values())
    delimiter = next((d for d in present if 2 * counts[d][0] > best), present[0])
    are_pairs = _are_pairs(texts, decimal)
    if delimiter == "," and not are_pairs:
        # Decimal commas cut numbers into more numbers, but leave words between them.
        for other in present:
            numbers, words = counts[other]
            if 2 * numbers >= best > 0 and words < counts[","][1]:
                delimiter = other
                break
    if delimiter != ",":
        # A setting above one column of numbers may hold any separator.
        is_one_column = middle[:5] and all(
            Dialect(None).count_numbers_and_words(t) == (1, 0) for t in middle[:5]
        )
        if is_one_column and len(texts) > 2:
            delimiter = None
    elif _may_be_one_column(middle) and not are_pairs:
        if decimal is None and len(middle) > 2:
            raise SzvdError(
                "{source}: {strip} may be one number or two. Say which mark is the decimal one "
                "with {--decimal comma} or {--decimal point}.",
                source=source,
                strip=quoted(middle[0].strip()),
            )
        if decimal == "comma":
            delimiter = "\t"
    return with_decimal(Dialect(delimiter), texts, decimal)


def _are_pairs(texts: list[str], decimal: str | None) -> bool:
    """Tell whether lines such as 400,1515 are two cells, as an option or their header shows."""
    if decimal == "comma" or not all(map(_SPLIT_DECIMAL.fullmatch, texts[len(texts) // 2 :])):
        return False
    return decimal == "point" or any(map(_TWO_NAMES.fullmatch, texts[:3]))


def _may_be_one_column(texts: list[str]) -> bool:
    """Tell whether all lines are like 1,083, with no plain axis before the comma."""
    if not all(map(_SPLIT_DECIMAL.fullmatch, texts)):
        return False
    return not cells.is_strictly_monotonic(
        np.array([float(text.partition(",")[0]) for text in texts])
    )


def with_decimal(dialect: Dialect, texts: list[str], decimal: str | None) -> Dialect:
    """Return the dialect with the decimal mark that is given, or else that the last lines show."""
    if decimal is None:
        # A header may write its numbers otherwise than the rows below it do.
        rows = texts[-30:][1:] or texts
        sample = (cell for text in rows for cell in dialect.split(text[:4000])[:200])
        if dialect.delimiter == ";" or any("," in text for text in rows):
            decimal = cells.decimal_mark(sample, dialect.delimiter == ";")
    return dialect._replace(decimal=decimal or cells.UNKNOWN)


def join_multiline_cells(blocks: Iterable[list[Line]]) -> Iterator[list[Line]]:
    """Join the lines of a quoted cell that has line breaks in it, with spaces.

    The csv module would need the separator first, and lets one stray quote swallow the file.
    """
    held: list[Line] = []
    for block in blocks:
        if not held and not _has_quotes(block):
            yield block
            continue
        records: list[Line] = []
        for line in block:
            text = line[1]
            odd = '"' in text and text.count('"') % 2 == 1
            if held and odd:
                records.append((held[0][0], " ".join(part for _, part in [*held, line])))
                held = []
            elif held or (odd and _OPEN_QUOTE.search(text)):
                held.append(line)
                if len(held) > _MOST_LINES_IN_A_CELL:
                    records += held
                    held = []
            else:
                records.append(line)
        yield records
    yield held


def as_lines(rows: Iterable[NumberedRow]) -> list[Line]:
    """Join rows that are already split into lines, which a table splits again."""
    return [(number, PRESPLIT.join(row)) for number, row in rows]


def whole_records(lines: list[Line]) -> list[Line]:
    """Do what `join_multiline_cells` does, for lines that are all at hand."""
    return [line for block in join_multiline_cells([lines]) for line in block]


def _has_quotes(block: list[Line]) -> bool:
    return any(map(contains, map(itemgetter(1), block), repeat('"')))
