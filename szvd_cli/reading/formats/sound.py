"""Reader of WAV and FLAC, through soundfile. Values are shares of full scale."""

import io
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ... import limits
from ...data.errors import no_series
from ...data.series import Batch, SeriesOrigin
from ...errors import SzvdError
from ...messages import Notice, NoticeKind
from ..text.damage import reporting_damage
from ..text.source import Pace, Source
from .base import Format
from .recorders import sampled_recording

# Samples of these kinds stand alone, so that any run of whole frames can be decoded.
_BYTES = {"PCM_U8": 1, "ULAW": 1, "ALAW": 1, "PCM_16": 2, "PCM_24": 3}
_BYTES |= {"PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_OPEN_ENDED = 0x7FFF0000  # bytes; a program that writes to a pipe states a size beyond this
_APPENDED = re.compile(rb"\0?(LIST|[Ii][Dd]3|TAG|cue |bext|iXML|smpl|JUNK)")
_HEADER = re.compile(rb'RIFF.{4}WAVE.{4}|fLaC[\0\x80]\0\0".{8}', re.DOTALL)
_UNKNOWN_LENGTH = 2**62  # frames, at least, in a FLAC that was written to a pipe
_FRAMES_A_BLOCK = 2**18
_LONGEST_HEADER = 2**26


class Sound(Format):
    """WAV in any coding that libsndfile knows, and FLAC."""

    name = "WAV or FLAC"

    def recognises(self, source: Source) -> bool:
        is_riff = source.head[:4] in (b"RIFF", b"RIFX", b"RF64")
        is_tagged = re.match(rb"ID3[\2-\4]\0", source.head) is not None
        return (
            is_tagged
            or source.head[:4] == b"fLaC"
            or (is_riff and b"WAVE".startswith(source.head[8:12]))
        )

    def read(self, source: Source) -> Iterator[Batch]:
        pieces = _of_one_sound(source)
        sound, head, start = _opened(pieces, source)
        rate = sound.samplerate
        form = f"{sound.format.removesuffix('EX')} sound at {rate:,} Hz"
        if sound.subtype in _BYTES and head[start - 8 : start - 4] == b"data":
            blocks = _decoded(_data(head, start, pieces, source), sound)
        else:
            blocks = _decompressed(head, pieces, source)
        held, n_frames = [], 0
        for block in filter(len, blocks):
            if source.pace >= Pace.BY_ROWS:
                piece = sampled_recording(source, block.T, rate, None, n_frames)
                yield Batch([piece], form, is_unfinished=True)
            else:
                held.append(block)
                limits.check_values(source.name, (n_frames + len(block)) * sound.channels)
            n_frames += len(block)
        deque(pieces, maxlen=0)  # a second sound may follow
        if not n_frames:
            raise no_series(source.name)
        whole = [sampled_recording(source, np.vstack(held).T, rate, None)] if held else []
        yield Batch([replace(one, origin=SeriesOrigin(is_sound=True)) for one in whole], form)


def _of_one_sound(source: Source) -> Iterator[bytes]:
    """Yield the bytes as they come, until a second sound begins."""
    n_sounds, tail = 0, b""
    for piece in source.pieces():
        n_sounds += len(_HEADER.findall(tail + piece))
        if n_sounds > 1:
            raise SzvdError(
                f"{source.name}: a second sound follows the first. Give each as a file of its own."
            )
        tail = (tail + piece)[-15:]  # a byte too short to hold a header
        yield piece


def _opened(pieces: Iterator[bytes], source: Source) -> tuple[Any, bytes, int]:
    """Read until the header is whole. Return what it says, the bytes so far, and where it ends."""
    import soundfile

    head, problem = b"", ""
    for piece in pieces:
        head += piece
        limits.check(source.name, len(head), _LONGEST_HEADER, "bytes before the sound")
        file = io.BytesIO(head)
        try:
            sound = soundfile.SoundFile(file)
        except soundfile.LibsndfileError as error:
            problem = error.error_string
            continue
        if sound.frames or file.tell() < len(head):  # or else its size may be half there
            return sound, head, file.tell()
        problem = "It holds no sound."
    raise SzvdError(
        f"{source.name}: cannot be read as sound. {problem} If it plays, convert it to plain WAV "
        "(PCM); if not, copy it again."
    )


def _data(head: bytes, start: int, pieces: Iterator[bytes], source: Source) -> Iterator[bytes]:
    """Yield the bytes of the sound as they come, and all that follow a header that is stale."""

    def number(first: int, end: int) -> int:
        return int.from_bytes(head[first:end], "big" if head[:4] == b"RIFX" else "little")

    is_large = head[:4] == b"RF64"
    whole, size = (
        (number(20, 28), number(28, 36)) if is_large else (number(4, 8), number(start - 4, start))
    )
    left, rest = size, b""
    pieces = chain([head[start:]], pieces)
    for piece in pieces:
        yield piece[:left]
        rest += piece[left:]
        left = max(left - len(piece), 0)
        if len(rest) >= 8:
            break
    is_open_ended = not size or (size >= _OPEN_ENDED and not is_large)
    if left and not is_open_ended:
        raise SzvdError(
            f"{source.name}: is cut short, as {left:,} of the {size:,} bytes of its sound are "
            "missing. Copy or export it again."
        )
    has_later_chunks = start + size + 1 < 8 + whole < _OPEN_ENDED or _APPENDED.match(rest)
    if len(rest) >= 8 and not has_later_chunks:
        if not is_open_ended:
            template = "{source}: holds more sound than its header says. All of it is read."
            source.notices.append(Notice(NoticeKind.REPAIR, template, source=source.name))
        yield from chain([rest], pieces)


def _decoded(data: Iterator[bytes], sound: Any) -> Iterator[np.ndarray]:
    """Decode whole frames, as frames × channels. Half a frame at the very end is dropped."""
    import soundfile

    coding = {"format": "RAW", "subtype": sound.subtype, "always_2d": True}
    coding |= {"samplerate": sound.samplerate, "channels": sound.channels}
    coding["endian"] = "BIG" if sound.endian == "BIG" else "LITTLE"
    held = b""
    for piece in data:
        held += piece
        end = len(held) - len(held) % (_BYTES[sound.subtype] * sound.channels)
        if end:
            yield soundfile.read(io.BytesIO(held[:end]), **coding)[0]
        held = held[end:]


def _decompressed(head: bytes, pieces: Iterator[bytes], source: Source) -> Iterator[np.ndarray]:
    """Decode compressed sound, which can only be done once all of it has come."""
    import soundfile

    file = io.BytesIO()
    for piece in chain([head], pieces):
        limits.check(source.name, file.tell() + file.write(piece), limits.MAX_BYTES, "bytes")
    stated = 8 + int.from_bytes(head[4:8], "little") if head.startswith(b"RIFF") else 0
    is_cut = file.tell() + 1 < stated < _OPEN_ENDED  # soundfile would read what is there in silence
    file.seek(0)
    with reporting_damage(source, "sound"), soundfile.SoundFile(file) as sound:
        sound.seekable = lambda: False  # seeking fails where the length is not known
        n_frames = 0
        while len(block := sound.read(_FRAMES_A_BLOCK, always_2d=True)) and not is_cut:
            n_frames += len(block)
            yield block
        if is_cut or n_frames < sound.frames < _UNKNOWN_LENGTH:
            raise ValueError("shorter than its header says")
