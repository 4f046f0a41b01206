"""Reader of Bruker's OPUS files, through brukeropus."""

import os
import tempfile
import warnings
from typing import Any, NamedTuple

import numpy as np

from ...data.series import Batch
from ...errors import SzvdError
from ..text.source import Source
from . import instrument
from .instrument import InstrumentFormat, spectrum

# The kinds of result, in the order of preference. Single beams and interferograms are not results.
_RESULTS = {
    4: instrument.ABSORBANCE,
    16: instrument.ABSORBANCE,  # by ATR
    19: instrument.ABSORBANCE,  # as a result of arithmetic
    5: instrument.TRANSMITTANCE,
    18: instrument.TRANSMITTANCE,  # as a result of arithmetic
    12: instrument.REFLECTANCE,
    15: instrument.LOG_REFLECTANCE,
    6: instrument.KUBELKA_MUNK,
    10: instrument.RAMAN_INTENSITY,
    11: "Emission",
    17: "Photoacoustic signal",
}
_IMAGINARY = 2
_REFERENCE = 2
_DERIVATIVES = ("{}", "{}, first derivative", "{}, second derivative", "{}, higher derivative")
_AXES = {"WN": instrument.WAVENUMBER, "MI": instrument.MICROMETRES}


class _BlockKind(NamedTuple):
    """The kind of a block of results. The one that sorts first is the one to read."""

    derivative: int
    selection_weights: int
    detector: int

    @classmethod
    def of(cls, data: Any) -> "_BlockKind | None":
        """Return the kind of a block, or None if it is no result."""
        part, beam, _, code, derivative, _ = data.block.type
        detector, result = divmod(code, 32)
        if result not in _RESULTS or part == _IMAGINARY or beam == _REFERENCE:
            return None
        return cls(derivative, list(_RESULTS).index(result), detector)

    @property
    def quantity(self) -> str:
        return _DERIVATIVES[self.derivative].format(list(_RESULTS.values())[self.selection_weights])


class Opus(InstrumentFormat):
    """Bruker's OPUS."""

    name = "Bruker OPUS"

    def recognises(self, source: Source) -> bool:
        return source.head.startswith(b"\n\n\xfe\xfe")

    def spectra(self, source: Source) -> Batch:
        opus = _parse(source)
        blocks = [getattr(opus, key) for key in opus.all_data_keys]  # the latest comes first
        results = [(kind, block) for block in blocks if (kind := _BlockKind.of(block))]
        if not results:
            raise SzvdError(
                f"{source.name}: this OPUS file holds no result spectrum, such as absorbance, or "
                "is cut short. Calculate one in OPUS, and save the file again."
            )
        kind, block = min(results, key=lambda result: result[0])
        rows = np.atleast_2d(block.y)
        if rows.shape[1] != len(block.x):
            raise ValueError("fewer values than points")
        axis_name = _AXES.get(block.dxu, "")
        found = [spectrum(source, row, block.x, axis_name, kind.quantity) for row in rows]
        return Batch(found, "OPUS format")


def _parse(source: Source) -> Any:
    from brukeropus import read_opus

    # The library takes only a path, and the source may be a pipe or compressed.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = os.path.join(folder, "spectrum.0")
        with open(path, "wb") as file:
            file.write(source.file().read())
        return read_opus(path)
