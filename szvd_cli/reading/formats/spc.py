"""Reader of Galactic's SPC files, in the current, little-endian version."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import limits
from ...data import axes
from ...data.series import Batch
from ...errors import SzvdError
from ..text.containers import ZIP_MARKS
from ..text.source import Source
from . import instrument
from .instrument import InstrumentFormat, numbers_at, peak_list_error, spectrum

_CURRENT = b"K"
_OTHER_VERSIONS = {b"L": "a big-endian", b"M": "an old"}
_HEADER = 512
_SUBHEADER = 32
_FLOATS = -128  # in place of an exponent
# Flags
_SHORT_INTEGERS = 0x01
_SEVERAL = 0x04
_OWN_AXES = 0x40  # each spectrum has one, and `n_points` is where their directory lies, if any
_LISTED_AXIS = 0x80
_AXES = {
    1: instrument.WAVENUMBER,
    2: instrument.MICROMETRES,
    3: instrument.NANOMETRES,
    4: instrument.SECONDS,
    5: instrument.MINUTES,
    6: instrument.HERTZ,
    9: instrument.MASS,
    10: instrument.PPM,
    13: instrument.RAMAN_SHIFT,
}
_QUANTITIES = {
    1: instrument.INTERFEROGRAM,
    2: instrument.ABSORBANCE,
    3: instrument.KUBELKA_MUNK,
    4: instrument.COUNTS,
    10: instrument.LOG_REFLECTANCE,
    128: instrument.TRANSMITTANCE,
    129: instrument.REFLECTANCE,
    130: instrument.SINGLE_BEAM,
}


class _Header(NamedTuple):
    flags: int
    exponent: int
    n_points: int
    first: float
    last: float
    n_spectra: int
    axis_code: int
    quantity_code: int


class Spc(InstrumentFormat):
    """Galactic's SPC."""

    name = "Galactic SPC"

    def recognises(self, source: Source) -> bool:
        """Tell it by the version in its second byte, and by zeros, which text lacks."""
        head = source.head
        has_version = head[1:2] in (_CURRENT, *_OTHER_VERSIONS)
        return has_version and not head.startswith(ZIP_MARKS) and b"\0\0\0" in head[:64]

    def spectra(self, source: Source) -> Batch:
        version = _OTHER_VERSIONS.get(source.head[1:2])
        if version:
            raise SzvdError(
                f"{source.name}: is {version} SPC file, which cannot be read. "
                "Save it again in the current SPC format, or export it as text."
            )
        content = source.file().read()
        header = _Header(*struct.unpack_from("<B2xbIddIBB", content))
        header = header._replace(n_spectra=max(header.n_spectra, 1))
        limits.check(source.name, header.n_spectra, limits.MAX_SERIES, "series")
        has_own_axes = header.flags & _OWN_AXES
        curves = list((_on_own_axes if has_own_axes else _on_one_axis)(content, header))
        axis_name = _AXES.get(header.axis_code, "")
        is_of_masses = axis_name == instrument.MASS
        if has_own_axes and (is_of_masses or not all(axes.is_a_grid(x) for x, _ in curves)):
            raise peak_list_error(source)
        if is_of_masses and not axes.is_a_grid(curves[0][0]):
            raise peak_list_error(source)
        quantity = _QUANTITIES.get(header.quantity_code)
        found = [spectrum(source, values, axis, axis_name, quantity) for axis, values in curves]
        return Batch(found, "SPC format")


def _on_one_axis(content: bytes, header: _Header) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    count, offset = header.n_points, _HEADER
    if not 0 < 2 * count * header.n_spectra < len(content):
        raise ValueError("shorter than its header says")
    axis = np.linspace(header.first, header.last, count)
    if header.flags & _LISTED_AXIS:
        axis = numbers_at(content, offset, "<f4", count)
        offset += 4 * count
    for _ in range(header.n_spectra):
        values, offset = _values(content, header, offset, offset + _SUBHEADER, count)
        yield axis, values


def _on_own_axes(content: bytes, header: _Header) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    offset, n_values = _HEADER, 0
    for i in range(header.n_spectra):
        if header.n_points:
            (offset,) = struct.unpack_from("<I", content, header.n_points + 12 * i)
        (count,) = struct.unpack_from("<I", content, offset + 16)
        n_values += count
        if not count or n_values > len(content):
            raise ValueError("shorter than its directory says")
        axis = numbers_at(content, offset + _SUBHEADER, "<f4", count)
        values, offset = _values(content, header, offset, offset + _SUBHEADER + 4 * count, count)
        yield axis, values


def _values(
    content: bytes, header: _Header, subheader: int, offset: int, count: int
) -> tuple[np.ndarray, int]:
    """Return a spectrum's values, and where they end.

    Only in a file of several has each its own exponent.
    """
    exponent = header.exponent
    if header.flags & _SEVERAL and exponent != _FLOATS:
        (exponent,) = struct.unpack_from("<b", content, subheader + 1)
    if exponent == _FLOATS:
        return numbers_at(content, offset, "<f4", count), offset + 4 * count
    size = 2 if header.flags & _SHORT_INTEGERS else 4
    integers = numbers_at(content, offset, f"<i{size}", count)
    return integers * 2.0 ** (exponent - 8 * size), offset + size * count
