"""Opened files and pipes, which a format looks into and reads as bytes or lines."""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import IntEnum, auto
from functools import cached_property
from itertools import chain
from typing import BinaryIO, TypeVar

from ... import limits
from ...errors import OptionError, SzvdError
from ...messages import Notice
from ..options import ReadOptions
from . import chunks
from .lines import Line, line_blocks

Row = TypeVar("Row")
STDIN = "-"
_GZIP_MARK = b"\x1f\x8b"
_SMALL = 2**22  # bytes
_MOST_BLOCKS_OF_COMMENTS = 100


def display_name(path: str) -> str:
    """Return the name by which messages know a path."""
    return "standard input" if path == STDIN else path


def _parse_line_ranges(text: str | None) -> list[range]:
    """Parse the value of --ignore-rows, such as 2,5-7."""
    if not text:
        return []
    spans = []
    for part in text.split(","):
        ends = re.fullmatch(r"\s*([1-9]\d{0,11})(?:-([1-9]\d{0,11}))?\s*", part)
        if not ends:
            raise OptionError(
                "{--ignore-rows} takes line numbers from 1, as in 2,5-7, not {text}.",
                text=repr(text),
            )
        first, last = sorted(int(end or ends[1]) for end in ends.groups())
        spans.append(range(first, last + 1))
    return spans


class Pace(IntEnum):
    """How soon what has been read is handed over."""

    WHOLE = auto()
    BY_SERIES = auto()
    BY_ROWS = auto()  # even a part of a recording
    LIVE = auto()  # likewise, and bytes that are no text only spoil their line


class Source:
    """A file's content, decompressed if need be. Use one of `file`, `pieces` and `blocks`."""

    def __init__(self, raw: BinaryIO, path: str, options: ReadOptions, pace: Pace) -> None:
        self.name = display_name(path)
        self.options = options
        self.pace = pace
        self.notices: list[Notice] = []
        self._raw = raw
        self._ignored = _parse_line_ranges(options.ignore_rows)
        self._blocks_seen: list[list[Line]] = []
        self._can_rewind = path != STDIN and raw.seekable()
        self.head, self._pieces = chunks.peek(chunks.iter_chunks(raw))
        if self.head.startswith(_GZIP_MARK):
            self._can_rewind = False
            self.head, self._pieces = chunks.peek(chunks.gunzip(self._pieces, self.name))

    def file(self) -> BinaryIO:
        """Return all the bytes, from the start, in a file that can seek."""
        if not self._can_rewind:
            self._raw = io.BytesIO(b"".join(chunks.within_size_limit(self._pieces, self.name)))
            self._can_rewind = True
        self._raw.seek(0)
        return self._raw

    def pieces(self) -> Iterator[bytes]:
        """Yield the bytes as they arrive."""
        return self._pieces

    def blocks(self) -> Iterator[list[Line]]:
        """Yield the lines that are not blank, in blocks as they arrive."""
        return chain(self._blocks_seen, self._blocks_unseen)

    @cached_property
    def first_words(self) -> str:
        """How the first line that is not a comment begins, in lower case."""
        for block in self._blocks_unseen:
            self._blocks_seen.append(block)
            for _, text in block:
                start = text.lstrip()[:40].lower()
                if not start.startswith(("#", "%")):
                    return start
            if len(self._blocks_seen) > _MOST_BLOCKS_OF_COMMENTS:
                break
        return ""

    @cached_property
    def _blocks_unseen(self) -> Iterator[list[Line]]:
        pieces = self._pieces
        if self.pace is Pace.WHOLE:
            pieces = chunks.within_size_limit(pieces, self.name)
        return map(
            self.without_ignored,
            line_blocks(
                pieces, self.name, self.options.encoding, self.notices, self.pace is Pace.LIVE
            ),
        )

    def without_ignored(self, rows: list[tuple[int, Row]]) -> list[tuple[int, Row]]:
        """Return numbered lines or rows, less those of --ignore-rows."""
        if not self._ignored:
            return rows
        return [row for row in rows if not any(row[0] in span for span in self._ignored)]


@contextmanager
def open_source(
    path: str,
    options: ReadOptions = ReadOptions(),
    pace: Pace = Pace.WHOLE,
    content: bytes | None = None,
) -> Iterator[Source]:
    """Open a file, or standard input if the path is "-", within the limit on size.

    `content` is that of a file that has been read already.
    """
    with ExitStack() as stack:
        try:
            raw: BinaryIO = io.BytesIO(content or b"")
            if content is None:
                raw = sys.stdin.buffer if path == STDIN else stack.enter_context(open(path, "rb"))
        except OSError as error:
            raise SzvdError(f"{path}: {error.strerror}. Check the path of the file.") from error
        if pace is Pace.WHOLE and os.path.isfile(path):
            limits.check(path, os.path.getsize(path), limits.MAX_BYTES, "bytes")
        yield Source(raw, path, options, pace)


def small_content(path: str) -> bytes | None:
    """Return a file's bytes, unless it is very large or cannot be read."""
    with suppress(OSError), open(path, "rb") as file:
        if 0 < os.fstat(file.fileno()).st_size < _SMALL:
            return file.read()
    return None
