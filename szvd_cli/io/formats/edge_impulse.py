"""This module reads the JSON files in which Edge Impulse keeps a recording."""

import json
import os
import re
from collections.abc import Iterator

import numpy as np

from ... import labels
from ..batch import Batch
from ..request import ReadRequest
from ..sources.source import Source
from .base import Format, reporting_damage
from .sampled import sampled_recording

_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"(protected|signature|payload)"')


class EdgeImpulse(Format):
    """This format is Edge Impulse's JSON. A file's name, up to its first dot, is its class."""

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
