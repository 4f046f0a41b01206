"""Decoding of bytes to numbered lines, whatever their encoding and line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from ... import limits
from ...errors import SzvdError
from ...messages import Notice, NoticeKind
from ...wording import quoted
from .chunks import peek

Line = tuple[int, str]  # its number from 1, and its text
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Byte-order marks turn up inside files that were joined, and DOS ends a file with ^Z.
_INVISIBLE = "\ufeff\u200b\x1a"


def detect_wide_encoding(head: bytes) -> str | None:
    """Return the kind of UTF-16 or UTF-32 that the first bytes show, if any."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even_zeros = head[0::2].count(0)
    odd_zeros = head[1::2].count(0)
    if odd_zeros > len(head) / 4 and even_zeros < len(head) / 16:
        return "utf-16-le"
    if even_zeros > len(head) / 4 and odd_zeros < len(head) / 16:
        return "utf-16-be"
    return None


def _mostly_utf8(piece: bytes) -> bool:
    """Tell whether bytes that fail as UTF-8 are damaged UTF-8, rather than another code page."""
    text = piece.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return beyond_ascii >= 2 * text.count("\ufffd")


def _code_page_notice(source: str, text: str, first_fault: int) -> Notice:
    around = text[max(first_fault - 20, 0) : first_fault + 20]
    word = next(word for word in re.split(r'[ \t\r\n,;:"]', around) if not word.isascii())
    return Notice(
        NoticeKind.READING,
        "{source} is not UTF-8, so it was read as Windows-1252. If {word} looks wrong, name "
        "its code page with {--encoding}.",
        source=source,
        word=quoted(word),
    )


def _decode(
    pieces: Iterator[bytes], source: str, encoding: str | None, notices: list[Notice]
) -> Iterator[str]:
    """Decode as told or as marked; otherwise as UTF-8, or Windows-1252 with a notice."""
    head, pieces = peek(pieces)
    encoding = encoding or detect_wide_encoding(head)
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    may_be_legacy = encoding is None
    offset = 0
    for piece in chain(filter(None, pieces), [b""]):
        try:
            try:
                text = decoder.decode(piece, final=not piece)
            except UnicodeDecodeError as error:
                if not may_be_legacy or _mostly_utf8(error.object):
                    raise
                decoder = codecs.getincrementaldecoder("cp1252")()
                text = decoder.decode(error.object)
                notices.append(_code_page_notice(source, text, error.start))
        except UnicodeError as error:
            raise SzvdError(
                "{source}, byte {byte}: this is not {encoding} text. Save it as UTF-8, or "
                "name its encoding with {--encoding} (cp1250, cp1251, shift_jis, ...).",
                source=source,
                byte=offset + getattr(error, "start", 0) + 1,
                encoding=encoding or "UTF-8",
            ) from error
        may_be_legacy = may_be_legacy and text.isascii()
        offset += len(piece)
        yield text


def _decode_leniently(pieces: Iterator[bytes], encoding: str | None) -> Iterator[str]:
    """Decode a live stream, in which a device may send any bytes while it starts."""
    head, pieces = peek(pieces)
    is_plain = head.count(0) < len(head) / 3 or len(head) < 40
    encoding = encoding or (None if is_plain else detect_wide_encoding(head))
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")(errors="replace")
    for piece in pieces:
        yield decoder.decode(piece).replace("\0", "\ufffd")


def _with_plain_line_ends(texts: Iterator[str]) -> Iterator[str]:
    after_return = False
    for text in chain(filter(None, texts), ["\n"]):
        if after_return:
            text = text.removeprefix("\n")  # the other half of a line end that was cut in two
        after_return = text.endswith("\r")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        for mark in _INVISIBLE:
            text = text.replace(mark, "")
        yield text


def _check_cell_count(text: str, location: str) -> None:
    """Refuse a line of too many cells by counting separators, which is quicker than parsing.

    Only the first line of a block can be long enough to need this.
    """
    if len(text) > limits.MAX_POINTS:
        separators = max(map(text.count, "\t;,|")) or text.count(" ") - text.count("  ")
        limits.check(
            location, separators, limits.MAX_POINTS, "points in a series"
        )  # but for a label


def line_blocks(
    pieces: Iterator[bytes],
    source: str,
    encoding: str | None,
    notices: list[Notice],
    is_lenient: bool = False,
) -> Iterator[list[Line]]:
    """Yield the lines that are not blank, with their numbers, in blocks as they arrive."""
    unfinished = ""
    number = 1
    blank_run = 0
    texts = (
        _decode_leniently(pieces, encoding)
        if is_lenient
        else _decode(pieces, source, encoding, notices)
    )
    for text in _with_plain_line_ends(texts):
        if "\0" in text:
            line = number + text.count("\n", 0, text.index("\0"))
            raise SzvdError(
                f"{source}, line {line}: binary data (a NUL byte) stand among the text. Remove "
                "them, or copy or export the file again."
            )
        lines = text.split("\n")
        lines[0] = unfinished + lines[0]
        unfinished = lines.pop()
        location = f"{source}, line {number}"
        limits.check(location, len(unfinished), limits.MAX_LINE, "characters in a line")
        if lines:
            _check_cell_count(lines[0], location)
        block = list(enumerate(lines, number))
        if not all(map(str.strip, lines)):
            block = [line for line in block if line[1].strip()]
        number += len(lines)
        if block:
            blank_run = 0
        blank_run += 0 if is_lenient else len(lines) - len(block)
        limits.check(source, blank_run, limits.MAX_SERIES, "blank lines in a row")
        if block:
            yield block
