"""Reader of Renishaw's WiRE files (.wdf): one spectrum, a series or a map."""

import struct

from ... import limits
from ...data.series import Batch
from ...errors import SzvdError
from ...messages import Notice, NoticeKind
from ..text.source import Source
from . import instrument
from .instrument import InstrumentFormat, numbers_at, spectrum

_BLOCK = struct.Struct("<4s4xQ")  # its name, and its size with this header
_COUNTS_AT = 60
_UNIT_AT = 152
_AXES = {1: instrument.RAMAN_SHIFT, 3: instrument.NANOMETRES, 5: instrument.MICROMETRES}
_QUANTITIES = {6: instrument.COUNTS}


class Wire(InstrumentFormat):
    """Renishaw's WiRE."""

    name = "Renishaw WiRE"

    def recognises(self, source: Source) -> bool:
        return source.head.startswith(b"WDF1") and b"\0" in source.head

    def spectra(self, source: Source) -> Batch:
        content = source.file().read()
        blocks = _blocks(content)
        length, n_planned, n_measured, n_rows, n_axis = struct.unpack_from(
            "<IQQ4xII", content, _COUNTS_AT
        )
        if n_rows > 1 or not n_measured:
            what = "an image of the detector" if n_measured else "a measurement that never began"
            raise SzvdError(f"{source.name}: is {what}, and holds no spectrum. Leave it out.")
        if n_axis != length:
            raise ValueError("its axis and its spectra differ in length")
        limits.check_shape(source.name, n_measured, length)
        rows = numbers_at(blocks[b"DATA"], 0, "<f4", n_measured * length).reshape(-1, length)
        axis = numbers_at(blocks[b"XLST"], 8, "<f4", length)
        axis_name = _AXES.get(struct.unpack_from("<4xI", blocks[b"XLST"])[0], "")
        quantity = _QUANTITIES.get(struct.unpack_from("<I", content, _UNIT_AT)[0])
        notices = []
        if n_measured < n_planned:
            template = (
                "{source}: the measurement stopped after {measured:,} of {planned:,} spectra."
            )
            fields = {"source": source.name, "measured": n_measured, "planned": n_planned}
            notices.append(Notice(NoticeKind.READING, template, **fields))
        found = [spectrum(source, row, axis, axis_name, quantity) for row in rows]
        return Batch(found, "WiRE format", is_a_map=len(found) > 1, notices=notices)


def _blocks(content: bytes) -> dict[bytes, bytes]:
    """Return the first block of each name, as far as the values and their axis."""
    blocks: dict[bytes, bytes] = {}
    offset = 0
    while b"DATA" not in blocks or b"XLST" not in blocks:
        name, size = _BLOCK.unpack_from(content, offset)
        if size < _BLOCK.size:
            raise ValueError("a block is smaller than its header")
        blocks.setdefault(name, content[offset + _BLOCK.size : offset + size])
        offset += size
    return blocks
