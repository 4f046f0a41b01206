"""Reading of a file or a pipe in chunks of bytes, decompressed and within the limits."""

import select
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import BinaryIO

from ... import limits
from ...errors import SzvdError

CHUNK = 2**20
_GZIP_WINDOW = 31  # how zlib is told to expect gzip's header


def iter_chunks(file: BinaryIO) -> Iterator[bytes]:
    """Yield large chunks from a file or a quick pipe, and from a slow pipe, whatever has come."""
    read = getattr(file, "read1", file.read)
    for piece in iter(lambda: read(CHUNK), b""):
        while len(piece) < CHUNK and _more_is_ready(file):
            more = read(CHUNK)
            if not more:
                break
            piece += more
        yield piece


def _more_is_ready(file: BinaryIO) -> bool:
    with suppress(OSError, ValueError):
        # A terminal reports its end only once, so it must not be read ahead.
        return not file.isatty() and bool(select.select([file], [], [], 0.002)[0])
    return False


def peek(pieces: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Return enough of the start to tell the format by, and all the pieces again."""
    head = b""
    for piece in pieces:
        head += piece
        if len(head) >= 8 or b"\n" in head:
            break
    return head[:4096], chain([head], pieces)


def gunzip(pieces: Iterator[bytes], source: str) -> Iterator[bytes]:
    """Decompress gzip data as they arrive, and refuse any that are damaged or grow too much.

    The gzip module cannot tell how much of a pipe it has used, which the limit on growth needs.
    """
    inflater = zlib.decompressobj(_GZIP_WINDOW)
    packed = unpacked = 0
    remedy = "Copy or compress it again."
    try:
        for piece in pieces:
            while piece:
                if inflater.eof:
                    # Another member may follow, or padding.
                    piece = piece.lstrip(b"\0")
                    if not piece:
                        break
                    inflater = zlib.decompressobj(_GZIP_WINDOW)
                content = inflater.decompress(piece, CHUNK)
                rest = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
                packed += len(piece) - len(rest)
                unpacked += len(content)
                limits.check_expansion(source, packed, unpacked)
                piece = rest
                yield content
        yield inflater.flush()
    except zlib.error as error:
        raise SzvdError(f"{source}: the gzip data are damaged. {remedy}") from error
    if not inflater.eof:
        raise SzvdError(f"{source}: the gzip data are cut short. {remedy}")


def within_size_limit(pieces: Iterator[bytes], source: str) -> Iterator[bytes]:
    """Pass the chunks on, until there are more bytes than may be held in memory."""
    total = 0
    for piece in pieces:
        total += len(piece)
        limits.check(source, total, limits.MAX_BYTES, "bytes")
        yield piece
