"""The JCAMP-DX format: labelled records, and a table of values that may be compressed.

Compressed, a number's sign and first digit become one character, which also says whether it is a
value, a difference from the value before, or how many times the last entry stands.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ... import limits
from ...data import axes
from ...data.axis import Axis
from ...data.cells import parse_cell
from ...data.series import Batch, Series
from ...errors import SzvdError
from ...messages import Notice, NoticeKind
from ...wording import listed, quoted
from ..text.lines import Line
from ..text.source import Source
from . import instrument
from .instrument import InstrumentFormat, peak_list_error, spectrum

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
    r"ABS": instrument.ABSORBANCE,
    r"(% ?)?TRANSM|% ?T": instrument.TRANSMITTANCE,
    r"(% ?)?REFL|% ?R": instrument.REFLECTANCE,
    r"KUBELKA": instrument.KUBELKA_MUNK,
    r"COUNTS": instrument.COUNTS,
}

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?|\?")
_COMPRESSED = re.compile(r"[@A-Za-s%][\d.]*|[+-]?[\d.]+|\?")
_SEPARATORS = " \t,;"
_VALUES = dict(zip("@ABCDEFGHIabcdefghi", [*range(10), *range(-1, -10, -1)]))
_DIFFERENCES = dict(zip("%JKLMNOPQRjklmnopqr", [*range(10), *range(-1, -10, -1)]))
_REPEATS = dict(zip("STUVWXYZs", range(1, 10)))


class _Record(NamedTuple):
    number: int  # of its first line
    text: str  # after the label
    lines: list[Line]  # that follow


Block = dict[str, _Record]


class Jcamp(InstrumentFormat):
    """JCAMP-DX."""

    name = "JCAMP-DX"

    def recognises(self, source: Source) -> bool:
        return bool(_START.match(source.head))

    def spectra(self, source: Source) -> Batch:
        content = source.file().read().removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a\0")
        blocks = list(_blocks(content))
        curves = [block for block in blocks if {"XYDATA", "XYPOINTS"} & set(block)]
        if not curves:
            raise _without_a_curve(source, {label for block in blocks for label in block})
        curves = _blocks_of_main_quantity(source, curves)
        found = []
        for block in curves:
            found.append(_spectrum(source, block))
            if found[-1].axis.name == instrument.HERTZ:
                _convert_to_ppm(found[-1], block)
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


def _blocks_of_main_quantity(source: Source, curves: list[Block]) -> list[Block]:
    """Leave out blocks of another quantity than the spectra's, such as their variance."""
    units = [_text(block, "YUNITS") for block in curves]
    usual = next((unit for unit, block in zip(units, curves) if _quantity(block)), units[0])
    others = [unit.lower() or "no unit" for unit in dict.fromkeys(units) if unit != usual]
    if others:
        template = "{source}: left out its blocks of {others}, which are not spectra like the rest."
        source.notices.append(
            Notice(NoticeKind.READING, template, source=source.name, others=listed(others))
        )
    return [block for unit, block in zip(units, curves) if unit == usual]


def _quantity(block: Block) -> str | None:
    if _text(block, "YUNITS") != "A":
        return _named(block, "YUNITS", _QUANTITIES)
    is_electrical = re.match(r"M?V\b|VOLT", _text(block, "XUNITS"))
    return (
        "Current (A)"
        if is_electrical or "AMM" in _text(block, "DATATYPE")
        else instrument.ABSORBANCE
    )


def _convert_to_ppm(one: Series, block: Block) -> None:
    """Put an NMR spectrum on its chemical shifts, in place. Programs count Hz from any zero."""
    megahertz = _number(block, "$SF") or _number(block, ".OBSERVEFREQUENCY")
    if not megahertz or one.axis.values is None:
        return
    shifts = one.axis.values / megahertz
    reference = _numbers_in(_text(block, ".SHIFTREFERENCE"))
    first = _number(block, "$OFFSET")
    if first is not None:
        shifts += first - shifts[0]
    elif (
        len(reference) == 2 and any(reference) and 0 <= reference[0] <= len(shifts)
    ):  # 0, 0 is none
        point, shift = reference
        shifts += shift - shifts[max(int(point) - 1, 0)]
    one.axis = Axis(shifts, instrument.PPM, as_written=one.axis)


def _numbers_in(text: str) -> list[float]:
    """Return those of a record's fields, between commas, that are numbers."""
    fields = (parse_cell(field.strip(" ()"), "point") for field in text.split(","))
    return list(filter(math.isfinite, fields))


def _number(block: Block, label: str) -> float | None:
    return next(iter(_numbers_in(_text(block, label))), None)


def _text(block: Block, label: str) -> str:
    return block[label].text.upper() if label in block else ""


def _without_a_curve(source: Source, labels: set[str]) -> SzvdError:
    if {"PEAKTABLE", "PEAKASSIGNMENTS"} & labels and "NTUPLES" not in labels:
        return peak_list_error(source)
    what = "with no table of values"
    if "NTUPLES" in labels:
        what = "of the NTUPLES kind, as for complex NMR data, which cannot be read"
    return SzvdError(
        f"{source.name}: is a JCAMP-DX file {what}. Export the spectrum as XYDATA, or as text."
    )


def _spectrum(source: Source, block: Block) -> Series:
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
    is_of_masses = axis_name == instrument.MASS or _text(block, "DATATYPE").startswith("MASS")
    if is_of_masses and not axes.is_a_grid(axis):
        raise peak_list_error(source)
    if axis_name == instrument.WAVENUMBER and _named(block, "DATATYPE", {"RAMAN": "Raman"}):
        axis_name = instrument.RAMAN_SHIFT
    return spectrum(source, values * factor, axis, axis_name, _quantity(block))


def _check_first_value(source: Source, stored: np.ndarray, factor: float, stated: float) -> None:
    """Check the first value against ##FIRSTY, which may be rounded or lack its factor."""
    slack = 0.01 * (np.nanmax(stored) - np.nanmin(stored) + abs(stored[0]))
    if not (stored % 1 > 0).any():
        slack += 1  # whole numbers were rounded

    def differs(value: float, slack: float) -> bool:
        return all(abs(value * scale - stated) > slack * abs(scale) for scale in (factor, 1))

    if not differs(stored[0], slack):
        return
    problem = f"its first value is {stored[0] * factor:.6g}, but it states {stated:.6g} as ##FIRSTY"
    # Some programs write 0 there, or the last or the largest value, coarsely rounded.
    slips = (stored[-1], np.nanmax(stored))
    if stated and all(differs(value, 5 * slack) for value in slips):
        raise SzvdError(f"{source.name}: {problem}, so it is damaged. {_REMEDY}")
    template = "{source}: {problem}. That is taken for a slip of the program that wrote it."
    source.notices.append(Notice(NoticeKind.READING, template, source=source.name, problem=problem))


def _named(block: Block, label: str, names: dict[str, str]) -> str | None:
    text = _text(block, label)
    return next((name for spelling, name in names.items() if re.match(spelling, text)), None)


class BadLine(Exception):
    """A line of the table that cannot be decoded."""

    def __init__(self, number: int, problem: str) -> None:
        super().__init__(number, problem)
        self.number = number
        self.problem = problem


def _entries(line: Line, spelling: re.Pattern[str]) -> list[str]:
    number, text = line
    strays = spelling.sub("", text).strip(_SEPARATORS)
    if strays:
        raise BadLine(number, f"{quoted(strays[0])} has no place among the values")
    return spelling.findall(text)


def plain_numbers(line: Line) -> list[float]:
    """Return the numbers of a line that is not compressed."""
    return [math.nan if entry == "?" else float(entry) for entry in _entries(line, _PLAIN)]


def ordinates(lines: list[Line], count: int) -> list[float]:
    """Return the values of a table, without the position on the axis that each line begins with."""
    # An E may be an exponent or a compressed 5, and only the count of values can tell.
    with suppress(BadLine):
        values = [value for line in lines for value in plain_numbers(line)[1:]]
        if len(values) == count or not any("E" in text.upper() for _, text in lines):
            return values
    values = []
    is_checked = False
    for line in lines:
        own, ends_in_a_difference = _decompress_line(line, count + 1 - len(values))
        if is_checked and own:
            is_closing = line is lines[-1] and len(own) == 1  # some programs write 0 there
            if not math.isclose(own[0], values[-1], abs_tol=1e-6) and not is_closing:
                raise BadLine(line[0], "its check value is not the last of the line before")
            own = own[1:]
        values += own
        is_checked = ends_in_a_difference
    return values


def _decompress_line(line: Line, most: int) -> tuple[list[float], bool]:
    """Return a line's values, and whether the next line must repeat the last of them as a check."""
    values: list[float] = []
    difference = None
    for entry in _entries(line, _COMPRESSED)[1:]:
        mark, rest = entry[0], entry[1:]
        if not values and (mark in _REPEATS or mark in _DIFFERENCES):
            raise BadLine(line[0], "it does not begin with a value")
        if mark in _REPEATS:
            n_more = int(f"{_REPEATS[mark]}{rest}") - 1
            if len(values) + n_more > most:
                raise BadLine(line[0], "it has more values than the file states")
            last = values[-1]
            values += [last + i * (difference or 0) for i in range(1, n_more + 1)]
        elif mark in _DIFFERENCES:
            difference = float(f"{_DIFFERENCES[mark]}{rest}")
            values.append(values[-1] + difference)
        else:
            difference = None
            values.append(math.nan if mark == "?" else float(f"{_VALUES.get(mark, mark)}{rest}"))
    return values, difference is not None
