"""Recordings at a stated rate, and the reader of Edge Impulse's files."""

import json
import math
import os
import re
from collections.abc import Iterator

import numpy as np

from ...data import cells
from ...data.axis import Axis
from ...data.errors import no_series
from ...data.series import Batch, Series
from ..text.damage import reporting_damage
from ..text.source import Source
from .base import Format
from .instrument import SECONDS

_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"(protected|signature|payload)"')
_CBOR_START = re.compile(rb"[\xa1-\xa4\xbf](iprotected|isignature|gpayload)")


def sampled_recording(
    source: Source,
    values: np.ndarray,
    rate: float,
    names: list[str] | None,
    first_row: int = 0,
) -> Series:
    """Make a recording of channels × points. Raise ValueError if the rate cannot be one."""
    if not values.size:
        raise no_series(source.name)
    if not 0 < rate < math.inf:
        raise ValueError("it has no rate")
    bad = cells.first_invalid(values)
    if bad:
        raise cells.invalid_cell_error(
            f"{source.name}, point {first_row + bad[1] + 1}", str(values[bad])
        )
    times = (first_row + np.arange(values.shape[1])) / rate
    return Series(values, source.name, Axis(times, SECONDS), names)


class EdgeImpulse(Format):
    """Edge Impulse's JSON and CBOR. A file's name, up to its first dot, is its class."""

    name = "Edge Impulse"

    def recognises(self, source: Source) -> bool:
        return bool(_START.match(source.head) or _CBOR_START.match(source.head))

    def read(self, source: Source) -> Iterator[Batch]:
        with reporting_damage(source, self.name):
            if _CBOR_START.match(source.head):
                import cbor2

                payload = cbor2.load(source.file())["payload"]
            else:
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
            recording = sampled_recording(source, values, rate, list(map(str, names)))
        label = os.path.basename(source.name).partition(".")[0]
        yield Batch([recording], f"{self.name} format", class_in_name=label)
