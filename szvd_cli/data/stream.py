"""From a file or a pipe to numbered lines: decompression, encodings and line ends."""

import codecs
import re
import select
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import BinaryIO

from ..errors import SzvdError
from ..wording import quoted
from . import limits

CHUNK = 2**20
Line = tuple[int, str]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def chunks(file: BinaryIO) -> Iterator[bytes]:
    """Large pieces from a file or a quick pipe; from a slow pipe, whatever has come."""
    read = getattr(file, "read1", file.read)
    while piece := read(CHUNK):
        while len(piece) < CHUNK and _more_is_ready(file) and (more := read(CHUNK)):
            piece += more
        yield piece


def _more_is_ready(file: BinaryIO) -> bool:
    with suppress(OSError, ValueError):
        # A terminal reports its end only once, so it must not be read ahead.
        return not file.isatty() and bool(select.select([file], [], [], 0.002)[0])
    return False


def peek(pieces: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough of the start to tell the format by, and all the pieces again."""
    head = b""
    for piece in pieces:
        head += piece
        if len(head) >= 8 or b"\n" in head:
            break
    return head[:4096], chain([head], pieces)


def gunzip(pieces: Iterator[bytes], source: str) -> Iterator[bytes]:
    inflater = zlib.decompressobj(wbits=31)
    packed = unpacked = 0
    remedy = "Copy or compress it again."
    try:
        for piece in pieces:
            while piece := piece.lstrip(b"\0") if inflater.eof else piece:
                if inflater.eof:
                    inflater = zlib.decompressobj(wbits=31)
                text = inflater.decompress(piece, CHUNK)
                rest = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
                packed, unpacked = packed + len(piece) - len(rest), unpacked + len(text)
                limits.check_expansion(source, packed, unpacked)
                piece = rest
                yield text
        yield inflater.flush()
    except zlib.error as error:
        raise SzvdError(f"{source}: the gzip data are damaged. {remedy}") from error
    if not inflater.eof:
        raise SzvdError(f"{source}: the gzip data are cut short. {remedy}")


def bounded(pieces: Iterator[bytes], source: str) -> Iterator[bytes]:
    total = 0
    for piece in pieces:
        total += len(piece)
        limits.check(source, total, limits.MAX_BYTES, "bytes")
        yield piece


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _mostly_utf8(piece: bytes) -> bool:
    """Whether bytes that fail as UTF-8 are damaged UTF-8, rather than another code page."""
    text = piece.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return beyond_ascii >= 2 * text.count("\ufffd")


def _decode(
    pieces: Iterator[bytes], source: str, encoding: str | None, notices: list[str]
) -> Iterator[str]:
    """Decode as told or as marked; otherwise as UTF-8, or Windows-1252 with a notice."""
    head, pieces = peek(pieces)
    encoding = encoding or _marked_encoding(head)
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    may_be_legacy, offset = encoding is None, 0
    for piece in chain(filter(None, pieces), [b""]):
        try:
            try:
                text = decoder.decode(piece, final=not piece)
            except UnicodeDecodeError as error:
                if not may_be_legacy or _mostly_utf8(error.object):
                    raise
                decoder = codecs.getincrementaldecoder("cp1252")()
                text = decoder.decode(error.object)
                around = text[max(error.start - 20, 0) : error.start + 20]
                word = next(w for w in re.split(r'[ \t\r\n,;:"]', around) if not w.isascii())
                notices.append(
                    f"{source} is not UTF-8, so it was read as Windows-1252. "
                    f"If {quoted(word)} looks wrong, name its code page with --encoding."
                )
        except UnicodeError as error:
            raise SzvdError(
                f"{source}, byte {offset + getattr(error, 'start', 0) + 1}: this is not "
                f"{encoding or 'UTF-8'} text. Save it as UTF-8, or name its encoding with "
                "--encoding (cp1250, cp1251, shift_jis, ...)."
            ) from error
        if "\0" in text:
            raise SzvdError(
                f"{source}: holds binary data, not text. "
                "Give delimited text, .ts, .arff, .xlsx, .npz or .npy."
            )
        may_be_legacy = may_be_legacy and text.isascii()
        offset += len(piece)
        yield text


def line_blocks(
    pieces: Iterator[bytes], source: str, encoding: str | None, notices: list[str]
) -> Iterator[list[Line]]:
    """The lines that are not blank, with their numbers, in blocks as they arrive."""
    rest, number, blank, after_return = "", 1, 0, False
    for text in chain(filter(None, _decode(pieces, source, encoding, notices)), ["\n"]):
        if after_return:
            text = text.removeprefix("\n")
        after_return = text.endswith("\r")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        # Byte-order marks turn up inside files that were joined, and DOS ends a file with ^Z.
        for mark in "\ufeff\u200b\x1a":
            text = text.replace(mark, "")
        lines = text.split("\n")
        lines[0] = rest + lines[0]
        rest = lines.pop()
        limits.check(f"{source}, line {number}", len(rest), limits.MAX_LINE, "characters in a line")
        block = [line for line in enumerate(lines, number) if line[1] and not line[1].isspace()]
        number += len(lines)
        blank = len(lines) - len(block) + (0 if block else blank)
        limits.check(source, blank, limits.MAX_SERIES, "blank lines in a row")
        if block:
            yield block
