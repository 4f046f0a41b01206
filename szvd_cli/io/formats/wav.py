"""This module reads sound in WAV files, through SciPy."""

import io
import struct
import warnings
from collections.abc import Iterator

import numpy as np

from ... import limits
from ..batch import Batch
from ..request import ReadRequest
from ..sources.source import Source
from .base import Format, reporting_damage
from .sampled import sampled_recording

_OPEN_ENDED = 0x7FFF0000  # bytes; a program that writes to a pipe states a size beyond this


class Wav(Format):
    """This format is WAV. Its values are shares of full scale, whatever their number of bits."""

    name = "WAV"

    def recognises(self, source: Source) -> bool:
        return source.head[:4] in (b"RIFF", b"RIFX", b"RF64") and source.head[8:12] == b"WAVE"

    def read(self, source: Source, request: ReadRequest) -> Iterator[Batch]:
        from scipy.io import wavfile

        content = source.file().read()
        with reporting_damage(source, self.name), warnings.catch_warnings(action="ignore"):
            size_at = content.index(b"data") + 4
            (size,) = struct.unpack_from(">I" if content[3:4] == b"X" else "<I", content, size_at)
            if len(content) - size_at - 4 < size < _OPEN_ENDED:
                raise ValueError("shorter than its header says")
            rate, samples = wavfile.read(io.BytesIO(content))
            limits.check_values(source.name, samples.size)
            values = _of_full_scale(samples.reshape(len(samples), -1).T)
            recording = sampled_recording(source, request, values, rate, None)
        yield Batch([recording], f"WAV sound at {rate:,} Hz")


def _of_full_scale(samples: np.ndarray) -> np.ndarray:
    if samples.dtype.kind == "f":
        return samples.astype(float)
    half = 2.0 ** (8 * samples.itemsize - 1)
    return samples / half - (samples.dtype.kind == "u")
