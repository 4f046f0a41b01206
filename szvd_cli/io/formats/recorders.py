"""Formats of channels at a stated rate: WAV and Edge Impulse JSON, and what EDF shares."""

import io
import json
import math
import os
import re
import struct
import warnings
from collections.abc import Iterator

import numpy as np

from ... import labels, limits
from ..batch import Batch, Recording
from ..errors import no_series
from ..request import ReadRequest
from ..sources.source import Source
from ..table import cells
from .base import Format, reporting_damage
from .instrument import SECONDS

_OPEN_ENDED = 0x7FFF0000  # bytes; a program that writes to a pipe states a size beyond this

_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"(protected|signature|payload)"')


def sampled_recording(
    source: Source, request: ReadRequest, values: np.ndarray, rate: float, names: list[str] | None
) -> Recording:
    """Make a recording of channels × points. Raise ValueError if the rate cannot be one."""
    if not values.size:
        raise no_series(source.name)
    if not 0 < rate < math.inf:
        raise ValueError("it has no rate")
    if not request.is_windowed:
        limits.check_shape(source.name, 1, values.size)
    bad = cells.first_invalid(values)
    if bad:
        raise cells.invalid_cell_error(f"{source.name}, point {bad[1] + 1}", str(values[bad]))
    return Recording(values, source.name, np.arange(values.shape[1]) / rate, SECONDS, names)


class Wav(Format):
    """WAV. Its values are shares of full scale, whatever their number of bits."""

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
            values = _normalise_samples(samples.reshape(len(samples), -1).T)
            recording = sampled_recording(source, request, values, rate, None)
        yield Batch([recording], f"WAV sound at {rate:,} Hz")


def _normalise_samples(samples: np.ndarray) -> np.ndarray:
    if samples.dtype.kind == "f":
        return samples.astype(float)
    half = 2.0 ** (8 * samples.itemsize - 1)
    return samples / half - (samples.dtype.kind == "u")


class EdgeImpulse(Format):
    """Edge Impulse's JSON. A file's name, up to its first dot, is its class."""

    name = "Edge Impulse JSON"

    def recognises(self, source: Source) -> bool:
        return bool(_START.match(source.head))

    def read(self, source: Source, request: ReadRequest) -> Iterator[Batch]:
        with reporting_damage(source, self.name):
            payload = json.load(source.file())["payload"]
            names = [
                f"{one['name']} ({one['units']})"
                if one.get("units") not in (None, "", "N/A")
                else one["name"]
                for one in payload["sensors"]
            ]
            rows = np.array(payload["values"], dtype=float)
            values = rows.reshape(len(rows), len(names)).T
            rate = 1000 / payload["interval_ms"]
            recording = sampled_recording(source, request, values, rate, list(map(str, names)))
        label = os.path.basename(source.name).partition(".")[0]
        is_a_class = not request.schema or labels.match([label], request.schema.classes)[0] >= 0
        if request.is_multifile and request.may_label_itself and is_a_class:
            recording.label = label
        yield Batch([recording], self.name)
