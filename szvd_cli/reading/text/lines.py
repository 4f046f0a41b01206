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
_WIDE = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]")
# Byte-order marks turn up inside files that were joined, and DOS ends a file with ^Z.
_INVISIBLE = "\ufeff\u200b\x1a"


def _encoding_of(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    # Asked to weigh how odd numbers look as prose, it took 2% of short UTF-8 tables for cp1252,
    # and refused a fifth of those that were. So it weighs only the order of wide characters.
    is_wide = sample.count(0) > len(sample) / 8
    narrow = ["utf_8"] if _UTF8_LETTER.search(sample) else ["utf_8", "cp1252"]
    candidates, n_weighed = (_WIDE, 512) if is_wide else (narrow, 1)
    found = from_bytes(
        sample, steps=1, chunk_size=n_weighed, threshold=99, cp_isolation=candidates
    ).best()
    return found.encoding if found else "utf_8"


def _may_end_within_a_character(piece: bytes) -> bool:
    return piece[-1] > 127 or (b"\0" in piece and len(piece) % 2 == 1)


def _code_page_notice(source: str, sample: bytes) -> Notice:
    words = re.split(r'[ \t\r\n,;:"]', sample.decode("cp1252"))
    return Notice(
        NoticeKind.READING,
        "{source} is not UTF-8, so it was read as Windows-1252. If {word} looks wrong, name "
        "its code page with {--encoding}.",
        source=source,
        word=quoted(next(word for word in words if not word.isascii())),
    )


def _decode(
    pieces: Iterator[bytes], source: str, encoding: str | None, notices: list[Notice], errors: str
) -> Iterator[str]:
    """Decode as told, or else as the first piece that is not plain ASCII shows."""
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")(errors)
    offset = 0
    pieces = filter(None, pieces)
    for piece in chain(pieces, [b""]):
        if not encoding and (not piece.isascii() or b"\0" in piece):
            while _may_end_within_a_character(piece) and (more := next(pieces, b"")):
                piece += more
            encoding = _encoding_of(piece)
            decoder = codecs.getincrementaldecoder(encoding)(errors)
            notices += [_code_page_notice(source, piece)] if encoding == "cp1252" else []
        try:
            yield decoder.decode(piece, final=not piece)
        except UnicodeError as error:
            raise SzvdError(
                "{source}, byte {byte}: this is not {encoding} text. Save it as UTF-8, or "
                "name its encoding with {--encoding} (cp1250, cp1251, shift_jis, ...).",
                source=source,
                byte=offset + getattr(error, "start", 0) + 1,
                encoding=str(encoding).replace("_", "-").upper(),
            ) from error
        offset += len(piece)


def _with_plain_line_ends(texts: Iterator[str]) -> Iterator[str]:
    after_return = False
    for text in chain(filter(None, texts), ["\n"]):
        if after_return:
            text = text.removeprefix("\n")  # the other half of a line end that was cut in two
        after_return = text.endswith("\r")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        for mark in _INVISIBLE:
            text = text.replace(mark, "") if mark in text else text  # a search is far quicker
        yield text


def _check_cell_count(text: str, location: str) -> None:
    """Refuse a line of too many cells by counting separators, which is quicker than parsing.

    Only the first line of a block can be long enough to need this.
    """
    if len(text) > limits.MAX_POINTS:
        separators = max(map(text.count, "\t;,|")) or text.count(" ") - text.count("  ")
        limits.check(location, separators, limits.MAX_POINTS, "points in a series")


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
    if is_lenient and not encoding:  # a device may send any bytes while it starts
        head, pieces = peek(pieces)
        encoding = None if head.count(0) > max(len(head), 40) / 3 else "utf-8"
    texts = _decode(pieces, source, encoding, notices, "replace" if is_lenient else "strict")
    for text in _with_plain_line_ends(texts):
        if is_lenient:
            text = text.replace("\0", "\ufffd")
        elif "\0" in text:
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
