"""Reader of EDF, EDF+ and BDF recordings, through edfio."""

import re
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ... import limits
from ...data.layout import ColumnRole, Layout, Role
from ...data.names import find_channel, without_unit
from ...data.series import Batch, Interval
from ...errors import SzvdError
from ...messages import Notice, NoticeKind, Option
from ...wording import counted, listed, quoted
from ..text.damage import reporting_damage
from ..text.source import Source
from .base import Format
from .instrument import SECONDS
from .recorders import sampled_recording

_BDF = b"\xffBIOSEMI"
_EDF = re.compile(rb"0 {7}.{160}\d\d\W\d\d\W..\d\d\W\d\d\W\d\d", re.DOTALL)
_HEADER_FIELDS = ((184, 192), (236, 244), (252, 256))  # its size, the records and the signals
_FIRST_YEAR = 85  # that two digits can mean
_TRIGGER = re.compile(r"status|trig(ger)?s? ?\d*|sti ?\d*|(events? ?)?(mark(er)?s?)?", re.I)


class Edf(Format):
    """The European Data Format, and BioSemi's kind of it with 24 bits."""

    name = "EDF or BDF"
    options = frozenset({"ignore_columns", "keep_columns"})
    is_annotated = True

    def recognises(self, source: Source) -> bool:
        return source.head.startswith(_BDF) or bool(_EDF.match(source.head))

    def read(self, source: Source) -> Iterator[Batch]:
        with reporting_damage(source, self.name), _warnings_as_errors():
            edf = _parse(source)
            if not edf.signals:
                raise SzvdError(
                    "{source}: holds annotations, but no signal. Give it with {--labels}, beside "
                    "its recording.",
                    source=source.name,
                )
            columns = _roles(edf.signals, source)
            signals = [one for one, own in zip(edf.signals, columns) if own.role is Role.VALUE]
            if not signals:
                raise SzvdError(
                    "{source}: no channel is left. Name one in {--keep-columns}.",
                    source=source.name,
                )
            values, rate = _at_the_fastest_rate(signals, source.name)
            recording = sampled_recording(source, values, rate, list(map(_name, signals)))
            recording.started_at = self.started_at(source)
            intervals = _intervals(edf)
        form = "BDF format" if source.head.startswith(_BDF) else "EDF format"
        unused = [quoted(column.name) for column in columns if column.role is Role.UNUSED]
        if unused:
            form += f", not using {listed(unused)}"
        clock = ColumnRole(SECONDS, Role.AXIS, "the file states its rate")
        yield Batch(
            [recording],
            form,
            Layout(True, [clock, *columns], is_inferred=False),
            annotations=intervals,
        )

    def started_at(self, source: Source) -> float | None:
        """Return the header's date and time in seconds since 1970, if it is a possible one."""
        with suppress(ValueError):
            day, month, year, *time = (
                int(source.head[at : at + 2]) for at in (168, 171, 174, 176, 179, 182)
            )
            hour, minute, second = time
            year += 1900 if year >= _FIRST_YEAR else 2000
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
        return None

    def label_rows(self, source: Source) -> list[list[str]]:
        with reporting_damage(source, self.name), _warnings_as_errors():
            intervals = _intervals(_parse(source))
        if not intervals:
            raise SzvdError(f"{source.name}: has no annotation that lasts. Give other labels.")
        rows = [[repr(one.start), repr(one.end - one.start), one.label] for one in intervals]
        return [["onset", "duration", "label"], *rows]


def _warnings_as_errors() -> AbstractContextManager[None]:
    """Stop where edfio would only warn, as it then goes on with values that are not the file's."""
    return warnings.catch_warnings(action="error", category=UserWarning)


def _tidied(source: Source) -> bytes:
    """Return the declared records, with decimal points in the header and annotations in UTF-8."""
    content = bytearray(source.file().read())
    header_size, n_records, n_signals = (int(content[a:b]) for a, b in _HEADER_FIELDS)
    for numbers in (slice(244, 252), slice(256 + 104 * n_signals, 256 + 136 * n_signals)):
        content[numbers] = content[numbers].replace(b",", b".")
    counts_at, width = 256 + 216 * n_signals, 3 if content.startswith(_BDF) else 2
    sizes = [
        width * int(content[counts_at + 8 * i : counts_at + 8 * i + 8]) for i in range(n_signals)
    ]
    n_there = (len(content) - header_size) // sum(sizes)
    if n_there < n_records:
        raise ValueError("shorter than its header says")
    if n_records > 0 and n_there > n_records:
        template = "{source}: left out what follows the {records} that its header declares."
        records = counted(n_records, "record")
        source.notices.append(
            Notice(NoticeKind.REPAIR, template, source=source.name, records=records)
        )
    n_records = n_records if n_records > 0 else n_there  # the recorder never filled it in
    content[236:244] = b"%-8d" % n_records
    del content[header_size + n_records * sum(sizes) :]
    for i, size in enumerate(sizes):
        if content.startswith(b"DF Annotations", 257 + 16 * i):
            for at in range(header_size + sum(sizes[:i]), len(content), sum(sizes)):
                content[at : at + size] = _as_utf8(bytes(content[at : at + size]))
    return bytes(content)


def _as_utf8(annotations: bytes) -> bytes:
    """Recode annotations that are in Latin-1, as many older programs write them."""
    with suppress(UnicodeError):
        return annotations.decode().encode()
    text = annotations.decode("latin-1").rstrip("\0")
    fits = len(text.encode()) < len(annotations)
    return text.encode("utf-8" if fits else "ascii", "replace").ljust(len(annotations), b"\0")


def _parse(source: Source) -> Any:
    import edfio

    content = _tidied(source)
    is_bdf = content.startswith(_BDF)
    edf = (edfio.read_bdf if is_bdf else edfio.read_edf)(content, header_encoding="latin-1")
    if edf.signals and edf.reserved.endswith("+D") and not edf.is_continuous:
        raise SzvdError(
            f"{source.name}: is an interrupted recording (EDF+D). Export each unbroken part of it "
            "as a file of its own."
        )
    return edf


def _name(signal: Any) -> str:
    unit = signal.physical_dimension.strip()
    name = f"{signal.label} ({unit})" if unit else str(signal.label)
    with suppress(UnicodeError):
        return name.encode("latin-1").decode()  # it was UTF-8
    return name


def _roles(signals: list[Any], source: Source) -> list[ColumnRole]:
    """Give each signal a role. Triggers are no measurements, unless an option says so."""
    names = [without_unit(_name(signal)) for signal in signals]
    ignored = _named(source.options.ignore_columns, Option("ignore_columns"), names, source.name)
    kept = _named(source.options.keep_columns, Option("keep_columns"), names, source.name)
    chosen = [find_channel(name, list(map(_name, signals))) for name in source.options.channel_list]
    if chosen and None not in chosen:  # by name; the others then neither set the rate nor stop it
        kept |= {name for c, name in enumerate(names) if c in chosen}
        ignored |= set(names) - kept
    columns = []
    for signal, name in zip(signals, names):
        role, why = Role.VALUE, "it is a signal"
        if name in ignored:
            role, why = Role.UNUSED, "an option says so"
        elif name and _TRIGGER.fullmatch(name) and name not in kept:
            role, why = Role.UNUSED, "it is a trigger, and no measurement"
        columns.append(ColumnRole(_name(signal), role, why, is_kept=name in kept))
    return columns


def _named(wanted: str | None, option: Option, names: list[str], source: str) -> set[str]:
    found = {without_unit(part.strip()) for part in wanted.split(",")} if wanted else set()
    unknown = found - set(names)
    if unknown:
        raise SzvdError(
            "{source}: {option} {unknown} is not one of its channels. Give names such as {names}.",
            source=source,
            option=option,
            unknown=quoted(min(unknown)),
            names=listed(map(quoted, names)),
        )
    return found


def _at_the_fastest_rate(signals: list[Any], source: str) -> tuple[np.ndarray, float]:
    """Return channels × points, in which a slower channel holds each value until its next."""
    length = max(len(signal.digital) for signal in signals)
    limits.check_values(source, length * len(signals))
    values = np.empty((len(signals), length))
    for row, signal in zip(values, signals):
        _refuse_no_calibration(signal, source)
        own = signal.data
        row[:] = own if len(own) == length else own[np.arange(length) * len(own) // length]
    return values, max(signal.sampling_frequency for signal in signals)


def _refuse_no_calibration(signal: Any, source: str) -> None:
    """Refuse a signal whose counts cannot be turned into its unit, which edfio would pass on."""
    with suppress(ValueError):
        spans = signal.physical_max - signal.physical_min, signal.digital_max - signal.digital_min
        if all(spans) and np.isfinite(spans).all():
            return
    raise SzvdError(
        "{source}: the header gives {name} no usable minimum and maximum, so its counts cannot be "
        "calibrated. Export the file again, or leave it out with {remedy}.",
        source=source,
        name=quoted(signal.label),
        remedy=Option("ignore_columns", signal.label),
    )


def _intervals(edf: Any) -> list[Interval]:
    return [
        Interval(one.onset, one.onset + one.duration, one.text.strip())
        for one in edf.annotations
        if one.duration and one.text.strip()
    ]
