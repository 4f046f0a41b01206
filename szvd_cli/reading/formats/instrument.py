"""What the formats of spectrometers share: spectra with their axes and quantities.

All but OPUS are read directly, and checked against their own counts, which their libraries do not
do: spc-io reorders spectra, and jcamp fails on many public files.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import limits
from ...data.arrays import checked_values
from ...data.axis import Axis
from ...data.series import Batch, Series
from ...errors import SzvdError
from ..text.damage import reporting_damage
from ..text.source import Source
from .base import Format

WAVENUMBER = "Wavenumber (cm⁻¹)"
RAMAN_SHIFT = "Raman shift (cm⁻¹)"
NANOMETRES = "Wavelength (nm)"
MICROMETRES = "Wavelength (µm)"
SECONDS = "Time (s)"
MINUTES = "Time (min)"
HERTZ = "Frequency (Hz)"
PPM = "Chemical shift (ppm)"
MASS = "m/z"

# A quantity is the name of the spectrum's channel, so it is compared as a text file's header is.
ABSORBANCE = "Absorbance"
LOG_REFLECTANCE = "Absorbance (log 1/R)"
TRANSMITTANCE = "Transmittance"
REFLECTANCE = "Reflectance"
KUBELKA_MUNK = "Kubelka-Munk"
COUNTS = "Counts"
RAMAN_INTENSITY = "Raman intensity"
SINGLE_BEAM = "Single beam"
INTERFEROGRAM = "Interferogram"


class InstrumentFormat(Format):
    """A format of spectra, each with its axis, and with its quantity as its channel's name."""

    def spectra(self, source: Source) -> Batch:
        """Parse the file. Whatever this raises on damage is turned into a clear error."""
        raise NotImplementedError

    def read(self, source: Source) -> Iterator[Batch]:
        with reporting_damage(source, self.name), np.errstate(all="ignore"):
            found = self.spectra(source)
        for number, one in enumerate(found.series, 1):
            if len(found.series) > 1:
                one.location = f"{source.name}, spectrum {number}"
            one.values = checked_values(one.values, one.location)[0]
            if one.axis.values is not None and not np.isfinite(one.axis.values).all():
                raise SzvdError(f"{one.location}: the axis is damaged. Export the file again.")
        _say_whether_in_percent(found.series)
        (quantity,) = found.series[0].channel_names or [""]
        yield replace(
            found,
            how_read=", ".join(filter(None, [found.how_read, quantity[:1].lower() + quantity[1:]])),
        )


def spectrum(
    source: Source, values: np.ndarray, axis: np.ndarray, axis_name: str, quantity: str | None
) -> Series:
    """Make a series of one spectrum."""
    return Series(
        values[None], source.name, Axis(axis, axis_name), [quantity] if quantity else None
    )


def numbers_at(content: bytes, offset: int, kind: str, count: int) -> np.ndarray:
    """Read numbers from bytes.

    A file that is too short for them raises before any memory is asked for.
    """
    return np.frombuffer(content, kind, count, offset).astype(float)


def peak_list_error(source: Source) -> SzvdError:
    """Make the error for a file that holds peaks rather than a curve."""
    return SzvdError(
        f"{source.name}: holds a list of peaks, not a curve, so there is nothing between its "
        "points. Export the profile spectrum, or a table with a column for each peak."
    )


def _say_whether_in_percent(spectra: list[Series]) -> None:
    """Add % or fraction to the names of transmittances and reflectances.

    A file's spectra are judged together, as one of them may be dark.
    """
    shares = [one for one in spectra if one.channel_names in ([TRANSMITTANCE], [REFLECTANCE])]
    highs = (np.nanquantile(one.values, 0.95) for one in shares[:100])
    unit = "%" if any(high > limits.LARGEST_FRACTION for high in highs) else "fraction"
    for one in shares:
        one.channel_names = [f"{name} ({unit})" for name in one.channel_names or []]
