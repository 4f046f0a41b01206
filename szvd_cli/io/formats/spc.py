"""Galactic's SPC files, through spc-io."""

import struct

import numpy as np

from ... import limits
from ...errors import SzvdError
from ..containers import ZIP_MARKS
from ..recording import Recording, Recordings
from ..source import Source
from .base import Instrument

_CURRENT = b"K"
_OTHER_VERSIONS = {b"L": "a big-endian", b"M": "an old"}
_HEADER = 512
_SUBHEADER = 32
_OWN_AXES = 0x40  # a flag: each spectrum has its own axis, and the count of points means nothing
_AXES = {
    1: "Wavenumber (cm⁻¹)",
    2: "Wavelength (µm)",
    3: "Wavelength (nm)",
    4: "Time (s)",
    5: "Time (min)",
    6: "Frequency (Hz)",
    9: "m/z",
    10: "Chemical shift (ppm)",
    13: "Raman shift (cm⁻¹)",
}


class Spc(Instrument):
    name = "Galactic SPC"

    def recognises(self, source: Source) -> bool:
        """It has no mark but a version in its second byte, which text may have too."""
        head = source.head
        has_version = head[1:2] in (_CURRENT, *_OTHER_VERSIONS)
        return has_version and not head.startswith(ZIP_MARKS) and b"\0\0\0" in head[:64]

    def spectra(self, source: Source) -> Recordings:
        import spc_io

        version = _OTHER_VERSIONS.get(source.head[1:2])
        if version:
            raise SzvdError(
                f"{source.name}: is {version} SPC file, which cannot be read. "
                "Save it again in the current SPC format, or export it as text."
            )
        _check_claims(source)
        import logging

        logging.getLogger("spc_io").setLevel(logging.ERROR)  # it complains of missing dates
        spectra = list(spc_io.SPC.from_bytes_io(source.file()))
        axis_name = _AXES.get(source.head[28], "")
        recordings = []
        for number, spectrum in enumerate(spectra, 1):
            place = f"{source.name}, spectrum {number}" if len(spectra) > 1 else source.name
            axis = np.array(spectrum.xarray, dtype=float)
            recordings.append(Recording(np.array([spectrum.yarray]), place, axis, axis_name))
        return Recordings(recordings, "SPC format")


def _check_claims(source: Source) -> None:
    """The header alone decides how much memory the library asks for."""
    flags, n_points, n_spectra = struct.unpack_from("<B3xI16xI", source.head)
    if flags & _OWN_AXES:
        n_points = 0
    limits.check_shape(source.name, n_spectra, n_points)
    size = source.file().seek(0, 2)
    if not n_spectra or size < _HEADER + n_spectra * (_SUBHEADER + 2 * n_points):
        raise ValueError("shorter than its header says")
