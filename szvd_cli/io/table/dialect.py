"""How a delimited file separates its cells and writes its numbers."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from . import cells
from .lines import Line

# Readers that have split their cells already join them with this, and nothing is quoted.
PRESPLIT = "\x1f"
DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", None: "space"}
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,])"(?:[^"]|"")*$')
_MOST_LINES_IN_A_CELL = 20


class Dialect(NamedTuple):
    delimiter: str | None  # None is any run of white space
    decimal: str = cells.UNKNOWN

    def is_quoted(self, text: str) -> bool:
        return '"' in text and self.delimiter != PRESPLIT

    def split(self, text: str) -> list[str]:
        if not self.is_quoted(text):
            return text.split(self.delimiter)
        if self.delimiter is None:
            return [bare or inner.replace('""', '"') for inner, bare in _SPACED_CELL.findall(text)]
        try:
            return next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            return text.split(self.delimiter)

    def is_blank(self, text: str) -> bool:
        return not text.strip(f'{self.delimiter or ""} \t"')

    def census(self, text: str) -> tuple[int, int]:
        """How many numbers and how many words a line begins with."""
        row = cells.values(self.split(text[:2000])[:60], "point")
        return int(np.isfinite(row).sum()), int(np.isinf(row).sum())


def sniff(texts: list[str], decimal: str | None) -> Dialect:
    """The dialect under which the longest lines, which are the series, hold numbers."""
    longest = sorted(texts, key=len)[-4:]
    numbers = {
        delimiter: sum(
            Dialect(delimiter).census(text)[0]
            for text in longest
            if delimiter is None or delimiter in text
        )
        for delimiter in DELIMITERS
    }
    # Spaces inside labels can add a number or two, so the earlier kinds need only come close.
    best = max(numbers.values())
    fitting = [delimiter for delimiter, count in numbers.items() if 2 * count > best]
    fitting += [d for d in DELIMITERS if d is None or any(d in text for text in longest)]
    return with_decimal(Dialect(fitting[0]), texts, decimal)


def with_decimal(dialect: Dialect, texts: list[str], decimal: str | None) -> Dialect:
    """With the decimal mark that is given, or else that which the last lines show."""
    if decimal is None:
        # A header may write its numbers otherwise than the rows below it do.
        rows = texts[-30:][1:] or texts
        sample = (cell for text in rows for cell in dialect.split(text[:4000])[:200])
        if dialect.delimiter == ";" or any("," in text for text in rows):
            decimal = cells.decimal_mark(sample, dialect.delimiter == ";")
    return dialect._replace(decimal=decimal or cells.UNKNOWN)


def whole_records(blocks: Iterable[list[Line]]) -> Iterator[list[Line]]:
    """Join the lines of a quoted cell that has line breaks in it, with spaces."""
    held: list[Line] = []
    for block in blocks:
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
