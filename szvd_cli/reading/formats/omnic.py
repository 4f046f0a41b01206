"""Reader of Thermo's OMNIC files: one spectrum (.spa) or a group of them (.spg)."""

import struct

import numpy as np

from ...data.series import Batch, Series
from ...errors import SzvdError
from ..text.source import Source
from . import instrument
from .instrument import InstrumentFormat, numbers_at, spectrum

_N_BLOCKS_AT = 294
_DIRECTORY_AT = 304
_ENTRY = struct.Struct("<BxII6x")  # a block's kind, place and size
_DESCRIPTION, _VALUES, _TITLE = 2, 3, 107
_AXES = {
    1: instrument.WAVENUMBER,
    3: instrument.NANOMETRES,
    4: instrument.MICROMETRES,
    32: instrument.RAMAN_SHIFT,
}
_QUANTITIES = {
    11: f"{instrument.REFLECTANCE} (%)",
    12: instrument.LOG_REFLECTANCE,
    15: instrument.SINGLE_BEAM,
    16: f"{instrument.TRANSMITTANCE} (%)",
    17: instrument.ABSORBANCE,
    20: instrument.KUBELKA_MUNK,
    22: instrument.INTERFEROGRAM,
    31: instrument.RAMAN_INTENSITY,
}


class Omnic(InstrumentFormat):
    """Thermo's OMNIC."""

    name = "Thermo OMNIC"

    def recognises(self, source: Source) -> bool:
        return source.head.startswith(b"Spectral Data File") and b"\0" in source.head

    def spectra(self, source: Source) -> Batch:
        content = source.file().read()
        (n_blocks,) = struct.unpack_from("<H", content, _N_BLOCKS_AT)
        blocks: dict[int, list[tuple[int, int]]] = {_DESCRIPTION: [], _VALUES: [], _TITLE: []}
        for i in range(n_blocks):
            kind, offset, size = _ENTRY.unpack_from(content, _DIRECTORY_AT + _ENTRY.size * i)
            blocks.setdefault(kind, []).append((offset, size))
        if not blocks[_VALUES]:
            raise SzvdError(
                f"{source.name}: this OMNIC file holds no spectrum. Open it in OMNIC, and save the "
                "spectrum as .spa."
            )
        if sum(size for _, size in blocks[_VALUES]) > len(content):
            raise ValueError("shorter than its directory says")
        found = [
            _spectrum(source, content, description, *values)
            for (description, _), values in zip(blocks[_DESCRIPTION], blocks[_VALUES], strict=True)
        ]
        if len(blocks[_TITLE]) == len(found) > 1:
            for one, (offset, _) in zip(found, blocks[_TITLE]):
                one.id = content[offset : offset + 256].partition(b"\0")[0].decode("latin-1")
        return Batch(found, "OMNIC format")


def _spectrum(source: Source, content: bytes, description: int, offset: int, size: int) -> Series:
    count, axis_code, quantity_code, *ends = struct.unpack_from(
        "<4xIB3xB3xff", content, description
    )
    if 4 * count != size:
        raise ValueError("its count of points is not that of its values")
    values = numbers_at(content, offset, "<f4", count)
    axis = np.linspace(ends[0], ends[1], count)
    return spectrum(source, values, axis, _AXES.get(axis_code, ""), _QUANTITIES.get(quantity_code))
