"""Bruker's OPUS files, through brukeropus."""

import os
import tempfile
import warnings
from typing import Any

import numpy as np

from ...errors import SzvdError
from ..recording import Recording, Recordings
from ..source import Source
from .base import Instrument

# The kinds of result, in the order of preference. Single beams and interferograms are not results.
_RESULTS = ("a", "atr", "t", "r", "logr", "km", "ra", "e", "pas")
_AXES = {"WN": "Wavenumber (cm⁻¹)", "MI": "Wavelength (µm)"}


class Opus(Instrument):
    name = "Bruker OPUS"

    def recognises(self, source: Source) -> bool:
        return source.head.startswith(b"\n\n\xfe\xfe")

    def spectra(self, source: Source) -> Recordings:
        opus = _parse(source)
        kind = next((key for key in _RESULTS if key in opus.all_data_keys), None)
        if kind is None:
            raise SzvdError(
                f"{source.name}: this OPUS file holds no result spectrum, such as absorbance, or "
                "is cut short. Calculate one in OPUS, and save the file again."
            )
        block = getattr(opus, kind)
        rows = np.atleast_2d(block.y)
        if rows.shape[1] != len(block.x):
            raise ValueError("fewer values than points")
        axis_name = _AXES.get(block.dxu, "")
        recordings = [Recording(row[None], source.name, block.x, axis_name) for row in rows]
        return Recordings(recordings, f"OPUS format, {block.label.lower()}")


def _parse(source: Source) -> Any:
    from brukeropus import read_opus

    # The library takes only a path, and the source may be a pipe or compressed.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = os.path.join(folder, "spectrum.0")
        with open(path, "wb") as file:
            file.write(source.file().read())
        return read_opus(path)
