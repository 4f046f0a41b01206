"""Formats that hold a plain table, whose series may run across the page or down it."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from ... import limits
from ...dataset import Dataset, joined
from ..layout.downward import Downward, may_run_down, read_downward
from ..layout.reader import read_lines
from ..recording import stack
from ..request import Request
from ..source import Source
from ..table.dialect import Dialect
from ..table.lines import Line
from .base import Format, Recordings


class Lines(NamedTuple):
    blocks: Iterator[list[Line]]
    dialect: Dialect | None = None  # if the format knows it
    form: str = ""


class Tabular(Format):
    def lines(self, source: Source, request: Request) -> Lines:
        raise NotImplementedError

    def read(self, source: Source, request: Request) -> Iterator[Dataset]:
        lines, downward = _look_down(self.lines(source, request), request)
        if downward is None:
            return read_lines(lines.blocks, request, lines.dialect, lines.form)
        dataset = stack(downward.recordings, source.name, request.schema, downward.form)
        dataset.label_name = downward.label_name
        return iter([dataset])

    def read_one_of_many(self, source: Source, request: Request) -> Dataset | Recordings:
        lines, downward = _look_down(self.lines(source, request), request)
        if downward is None:
            return joined(list(read_lines(lines.blocks, request, lines.dialect, lines.form)))
        return Recordings(downward.recordings, downward.form, downward)


def _look_down(lines: Lines, request: Request) -> tuple[Lines, Downward | None]:
    """The series if they run down the page, and the lines again in case they do not."""
    head: list[Line] = []
    for block in lines.blocks:
        head += block
        if any(_has_digits(text) for _, text in head[len(head) // 2 :]):
            break
    if not head or not may_run_down(head, request, lines.dialect):
        return lines._replace(blocks=chain([head], lines.blocks)), None
    for block in lines.blocks:
        head += block
        limits.check(request.source, len(head), limits.MAX_LINES, "lines")
    return lines._replace(blocks=iter([head])), read_downward(head, request, lines.dialect)


def _has_digits(text: str) -> bool:
    return not text.startswith(("#", "%")) and any(map(str.isdigit, text[:200]))
