"""This module reads JCAMP-DX files: labelled records, and a table of values that may be
compressed.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import SzvdError
from ...wording import quoted
from ..batch import Batch, Recording
from ..metadata import axes
from ..sources.lines import Line
from ..sources.source import Source
from . import instrument
from .instrument import InstrumentFormat, peak_list_error, spectrum
from .jcamp_numbers import BadLine, ordinates, plain_numbers

_START = re.compile(rb"(\xef\xbb\xbf)?\s*(\$\$[^\r\n]*\s+)*## ?(TITLE|JCAMP-?DX) ?=", re.I)
_REMEDY = "Export the file again."
_AXES = {
    r"1 ?/ ?CM|CM\^?-1|WAVENUMBER": instrument.WAVENUMBER,
    r"NANOMET|NM": instrument.NANOMETRES,
    r"MICRO[MN]": instrument.MICROMETRES,
    r"SEC": instrument.SECONDS,
    r"MIN": instrument.MINUTES,
    r"HZ": instrument.HERTZ,
    r"PPM": instrument.PPM,
    r"M/Z": instrument.MASS,
}
_QUANTITIES = {
    r"LOG ?\(? ?1/R": instrument.LOG_REFLECTANCE,
    r"ABS|A$": instrument.ABSORBANCE,
    r"(% ?)?TRANSM|% ?T": instrument.TRANSMITTANCE,
    r"(% ?)?REFL|% ?R": instrument.REFLECTANCE,
    r"KUBELKA": instrument.KUBELKA_MUNK,
    r"COUNTS": instrument.COUNTS,
}


class _Record(NamedTuple):
    number: int  # of its first line
    text: str  # after the label
    lines: list[Line]  # that follow


Block = dict[str, _Record]


class Jcamp(InstrumentFormat):
    """This format is JCAMP-DX."""

    name = "JCAMP-DX"

    def recognises(self, source: Source) -> bool:
        return bool(_START.match(source.head))

    def spectra(self, source: Source) -> Batch:
        content = source.file().read().removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a\0")
        blocks = list(_blocks(content))
        curves = [block for block in blocks if {"XYDATA", "XYPOINTS"} & set(block)]
        if not curves:
            raise _without_a_curve(source, {label for block in blocks for label in block})
        found = []
        for block in curves:
            found.append(_spectrum(source, block))
            limits.check_shape(source.name, len(found), found[-1].length)
            if len(curves) > 1 and "TITLE" in block:
                found[-1].id = block["TITLE"].text or None
        return Batch(found, "JCAMP-DX format")


def _blocks(content: bytes) -> Iterator[Block]:
    """Yield each block, from its title to the next, as several may be linked into one file."""
    block: Block = {}
    record = _Record(0, "", [])
    for number, line in enumerate(content.splitlines(), 1):
        text = line.decode("latin-1").partition("$$")[0].strip()
        if not text.startswith("##"):
            if text:
                record.lines.append((number, text))
            continue
        label, _, text = text[2:].partition("=")
        label = re.sub(r"[\s_/-]", "", label).upper()
        if label == "TITLE" and "TITLE" in block:
            yield block
            block = {}
        record = _Record(number, text.strip(), [])
        block[label] = record
    yield block


def _without_a_curve(source: Source, labels: set[str]) -> SzvdError:
    if {"PEAKTABLE", "PEAKASSIGNMENTS"} & labels and "NTUPLES" not in labels:
        return peak_list_error(source)
    what = "with no table of values"
    if "NTUPLES" in labels:
        what = "of the NTUPLES kind, as for complex NMR data, which cannot be read"
    return SzvdError(
        f"{source.name}: is a JCAMP-DX file {what}. Export the spectrum as XYDATA, or as text."
    )


def _spectrum(source: Source, block: Block) -> Recording:
    def number(label: str, default: float | None = None) -> float:
        if label not in block and default is not None:
            return default
        try:
            return float(block[label].text.replace(",", ".").replace(" ", ""))
        except (KeyError, ValueError) as error:
            raise SzvdError(f"{source.name}: has no number for ##{label}. {_REMEDY}") from error

    table = block.get("XYDATA") or block["XYPOINTS"]
    form = table.text.replace(" ", "").upper()
    try:
        if re.match(r"\(X\+\+\([YR]\.\.[YR]\)\)", form):
            count = round(number("NPOINTS"))
            limits.check(source.name, count, limits.MAX_POINTS, "points in a series")
            values = np.array(ordinates(table.lines, count))
            axis = np.linspace(number("FIRSTX"), number("LASTX"), count)
        elif form.startswith("(XY..XY)"):
            pairs = np.array([one for line in table.lines for one in plain_numbers(line)])
            axis, values = pairs[::2] * number("XFACTOR", 1), pairs[1::2]
            count = round(number("NPOINTS", len(axis)))
        else:
            raise SzvdError(
                f"{source.name}, line {table.number}: a JCAMP-DX table of the form "
                f"{quoted(table.text)} cannot be read. Export it as (X++(Y..Y)), or as text."
            )
    except BadLine as fault:
        raise SzvdError(
            f"{source.name}, line {fault.number}: {fault.problem}. {_REMEDY}"
        ) from fault
    if not len(values) == len(axis) == count or "END" not in block:
        lacks_end = ", but no ##END" if len(values) == count else ""
        raise SzvdError(
            f"{source.name}: is cut short or damaged: it has {len(values):,} of the {count:,} "
            f"values that it states{lacks_end}. {_REMEDY}"
        )
    factor = number("YFACTOR", 1)
    _check_first_value(source, values, factor, number("FIRSTY", math.nan))
    axis_name = _named(block, "XUNITS", _AXES) or ""
    if axis_name == instrument.MASS and not axes.is_a_grid(axis):
        raise peak_list_error(source)
    if axis_name == instrument.WAVENUMBER and _named(block, "DATATYPE", {"RAMAN": "Raman"}):
        axis_name = instrument.RAMAN_SHIFT
    return spectrum(source, values * factor, axis, axis_name, _named(block, "YUNITS", _QUANTITIES))


def _check_first_value(source: Source, stored: np.ndarray, factor: float, stated: float) -> None:
    """Check the first value against ##FIRSTY, which programs round and some write without its
    factor.
    """
    slack = 0.01 * (np.nanmax(stored) - np.nanmin(stored) + abs(stored[0]))
    if not (stored % 1 > 0).any():
        slack += 1  # whole numbers were rounded
    if all(abs(stored[0] * scale - stated) > slack * abs(scale) for scale in (factor, 1)):
        raise SzvdError(
            f"{source.name}: its first value is {stored[0] * factor:.6g}, but it states "
            f"{stated:.6g} as ##FIRSTY, so it is damaged. {_REMEDY}"
        )


def _named(block: Block, label: str, names: dict[str, str]) -> str | None:
    text = block[label].text.upper() if label in block else ""
    return next((name for spelling, name in names.items() if re.match(spelling, text)), None)
