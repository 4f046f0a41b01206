"""The rate of impacts that a band of the classes' envelope spectra stands for."""

from typing import NamedTuple

import numpy as np

_LINE_HEIGHT = 2.5  # times the power around it
_FAINTEST = 1e-6  # of a line, in squared depth of modulation
_LINE_WIDTH = 0.03  # of its rate, to either side, as the speed of a machine varies
_MOST_HARMONICS = 6


class Impacts(NamedTuple):
    """A line in an envelope spectrum."""

    cycles: float  # in a segment
    power: float
    present_in: tuple[int, ...] = ()  # the classes that have it
    is_in_doubt: bool = False  # it was traced from a harmonic that other classes' rates have too

    @property
    def reach(self) -> float:
        """How far to either side a line is still the same one."""
        return max(_LINE_WIDTH * self.cycles, 0.5)


def find_impacts(spectra: np.ndarray, c: int, first: int, end: int) -> Impacts | None:
    """Return class c's line in some bins, or the line whose harmonic that is.

    Return None if there is none.
    """
    line = _shared_line(spectra, c, first + int(spectra[c, first:end].argmax()))
    if line is None:
        return None
    for harmonic in range(_MOST_HARMONICS, 1, -1):
        lower = _shared_line(spectra, c, max(round(line.cycles / harmonic) - 1, 0))
        if lower is None or abs(harmonic * lower.cycles - line.cycles) > line.reach / 2:
            continue
        # A line that more classes have, such as the shaft's, is not the cause of this one.
        if lower.power > line.power / 2 and set(lower.present_in) <= set(line.present_in):
            return lower._replace(is_in_doubt=lower.present_in != line.present_in)
    return line


def _shared_line(spectra: np.ndarray, c: int, near: int) -> Impacts | None:
    """Return class c's line near a bin, with the classes that have it too."""
    lines = [_line(spectrum, near) for spectrum in spectra]
    own = lines[c]
    if own is None:
        return None
    have_it = (
        d for d, one in enumerate(lines) if one and abs(one.cycles - own.cycles) <= own.reach
    )
    return own._replace(present_in=tuple(have_it))


def _line(spectrum: np.ndarray, near: int) -> Impacts | None:
    width = max(2, round(_LINE_WIDTH * near))
    start = max(near - width, 0)
    peak = start + int(spectrum[start : near + width + 1].argmax())
    offsets = np.arange(len(spectrum)) - peak
    sides = [(way * offsets > width) & (abs(offsets) <= 6 * width) for way in (-1, 1)]
    if not all(side.any() for side in sides):
        return None
    # The higher side counts, so that the brow of a slope is no line.
    around = max(np.quantile(spectrum[side], 0.3) for side in sides)
    if spectrum[peak] <= _LINE_HEIGHT * around + _FAINTEST:
        return None
    excess = np.maximum(spectrum - around, 0) * (abs(offsets) <= width)
    return Impacts(peak + 1 + float(offsets @ excess / excess.sum()), float(excess.sum()))
