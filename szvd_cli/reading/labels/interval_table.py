"""The one reader of tables of intervals: ours, and those of Audacity, Raven, MNE and BIDS."""

import math
import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...data import cells, dates, names, units
from ...errors import SzvdError
from ...messages import Notice, NoticeKind
from ...wording import counted, listed, quoted
from ..options import ReadOptions
from ..text.dialect import DELIMITERS, PRESPLIT, Dialect, whole_records, with_decimal
from ..text.lines import Line

_NAMES = {
    "onset": r"onset",
    "start": r"(t ?)?(start|begin)|from|tmin",
    "end": r"(t ?)?(end|stop)|to|offset|finish|tmax",
    "duration": r"duration|dur|length",
    "file offset": r"file offset",  # Raven's, as its times run on from one file to the next
}
_ENDING = r"(?: ?time(?:stamp)?)?(?: (?:in )?(?P<unit>\w+))?"
_SAMPLES = re.compile(r"samples?|frames?|rows?|points?|index|idx", re.I)
_OF_LABELS = ("trial type", "description", "stage", "activity", "annotation", "event", "species")
OF_RAVEN = ("selection", "view", "channel")
_NO_LABELS = re.compile(r".*\b(freq|frequency|delta|power|begin path)\b.*|#|no|nr|index|row")
_ORIGIN = re.compile(r"#\s*orig_time\s*:\s*(\d{4}-.*)")  # MNE's
_NOT_A_ROW = ("#", "%", "//", "\\")  # Audacity gives a label's frequencies after a backslash
_AUDACITY = re.compile(r"\d[\d.,]*\t\d[\d.,]*\t")
_LINES_ABOVE = 30


class TimeKind(Enum):
    """The ways in which a column can give times."""

    PLAIN = auto()  # in no stated unit
    SECONDS = auto()
    SAMPLES = auto()
    DATES = auto()  # seconds since 1970, or since midnight
    TWO_PARTS = auto()  # 00:12, read as hours and minutes, though it may be minutes and seconds


class Times(NamedTuple):
    """A column of times."""

    values: np.ndarray
    kind: TimeKind


class IntervalTable(NamedTuple):
    """The intervals of the file that was given to --labels."""

    source: str
    starts: Times
    ends: Times  # or the durations
    has_durations: bool
    counts_from_start: bool  # of the recording, and not on its own clock
    origin: float | None  # the date that its times count from, if it says
    header: list[str]  # of the other columns
    rows: list[list[str]]
    lines: list[int]
    notices: list[Notice]
    times_run_on: bool = False  # they may do so from one file to the next, as in Raven
    is_annotation: bool = False  # of an EDF+ file, whose times are beyond doubt

    def options_for_series(self, options: ReadOptions) -> ReadOptions:
        """Return the options without a --label-column that names a column of this table."""
        is_own = names.normalise(options.label_column or "") in map(names.normalise, self.header)
        return options._replace(label_column=None) if is_own else options

    def label_column(self, wanted: str | None, key: int | None) -> int | None:
        """Return the column of labels, if any. `key` is the one that names the recordings."""
        bare = [names.normalise(name) for name in self.header]
        others = [j for j, name in enumerate(bare) if j != key and name not in OF_RAVEN]
        others = [j for j in others if not _NO_LABELS.fullmatch(bare[j])]
        choices = (
            [j for j in others if names.is_label_name(bare[j])],
            *([j for j in others if bare[j] == name] for name in _OF_LABELS),
            others,
            [j for j in others if any(cells.parse_name(row[j]) == cells.WORD for row in self.rows)],
        )
        if wanted and names.normalise(wanted) in bare:
            return bare.index(names.normalise(wanted))
        if not others:
            return None
        for found in choices:
            if len(found) == 1:
                return found[0]
        raise SzvdError(
            "{source}: it is not clear which column holds the labels. Name it with "
            "{--label-column}, or head it 'label'.",
            source=self.source,
        )


def read_intervals(
    lines: list[Line], source: str, options: ReadOptions, may_lack_labels: bool
) -> IntervalTable | None:
    """Read some lines as a table of intervals. Return None if they are none."""
    if _AUDACITY.match(lines[0][1]):  # which quotes nothing
        lines = [(number, text.replace("\t", PRESPLIT)) for number, text in lines]
    else:
        lines = whole_records(lines)
    found = next(_headers(lines, may_lack_labels), None)
    if not found:
        return None
    dialect, header, body = found
    roles = _roles(header)
    rows = _rows(body, dialect, header, source)
    dialect = with_decimal(dialect, [text for _, text in body], options.decimal)
    first = "onset" if "onset" in roles else "start"
    # BIDS defines an onset and a duration, beside which a table may have any other column.
    second = "duration" if "end" not in roles or {"onset", "duration"} <= set(roles) else "end"
    dated = [(n, row) for n, row in rows if row[roles[first]].lower() not in cells.GAPS]
    # BIDS allows an unknown onset. With a background, its event would be learnt as that class.
    if first == "start" or may_lack_labels:
        _require_starts(rows, roles[first], roles[second], source)
    if not dated:
        raise SzvdError(f"{source}: has no intervals. Give one a line, under its header.")

    unit_of = {role: _name_and_unit(header[j])[1] for role, j in roles.items()}
    # A column with no unit has the other's, but that of a duration says nothing of the starts.
    unit_of[first] = unit_of[first] or unit_of[second] * (second == "end")
    unit_of[second] = unit_of[second] or unit_of[first]

    def times(role: str) -> Times:
        j = roles[role]
        column = [(f"{source}, line {n}, column {j + 1}", row[j]) for n, row in dated]
        return _times(column, unit_of[role], dialect.decimal, role == "duration")

    starts, ends = times(first), times(second)
    if "file offset" in roles and second == "end":
        ends, second = ends._replace(values=ends.values - starts.values), "duration"
        starts = times("file offset")
    template = "{source}: left out {rows} with no start."
    fields = {"source": source, "rows": counted(len(rows) - len(dated), "row")}
    origins = [one[1] for _, text in lines[:_LINES_ABOVE] if (one := _ORIGIN.match(text))]
    others = [j for j in range(len(header)) if j not in roles.values()]
    return IntervalTable(
        source=source,
        starts=starts,
        ends=ends,
        has_durations=second == "duration",
        counts_from_start=first == "onset",
        origin=float(dates.to_seconds(origins, lambda _: source)[0]) if origins else None,
        times_run_on="file offset" not in roles and "begin file" in map(names.normalise, header),
        header=[header[j] for j in others],
        rows=[[row[j] for j in others] for _, row in dated],
        lines=[number for number, _ in dated],
        notices=[Notice(NoticeKind.REPAIR, template, **fields)] if len(dated) < len(rows) else [],
    )


def _cells(text: str, dialect: Dialect) -> list[str]:
    return [cell.strip() for cell in dialect.split(text)]


def _headers(
    lines: list[Line], may_lack_labels: bool
) -> Iterator[tuple[Dialect, list[str], list[Line]]]:
    """Yield each dialect and header that would make intervals of the lines below it."""
    dialects = [Dialect(mark) for mark in (PRESPLIT, *DELIMITERS)]
    for i, (_, text) in enumerate(lines[:_LINES_ABOVE]):
        for dialect in dialects:
            header = _cells(text.lstrip("#% "), dialect)
            roles = _roles(header)
            if roles.keys() & {"onset", "start"} and roles.keys() & {"end", "duration"}:
                body = [line for line in lines[i + 1 :] if line[1].strip() != text.strip()]
                yield dialect, *_with_units(header, body, dialect)
    # Audacity writes no header, but only a start, an end and a label, in seconds.
    body = [line for line in lines if not line[1].startswith(_NOT_A_ROW)]
    for dialect in dialects:
        rows = [_cells(text, dialect) for _, text in body if not dialect.is_blank(text)]
        spans = [[cells.parse_name(cell) for cell in row[:2]] for row in rows]
        width = max((len(list(filter(None, row))) for row in rows), default=0)
        # Two columns of numbers are as likely to be ids and classes, unless there is a background.
        if width in (3, 2 if may_lack_labels else 3) and all(
            len(own) == 2 and 0 <= own[0] <= own[1] < math.inf for own in spans
        ):
            yield dialect, ["onset (s)", "end (s)", "label"], body


def _with_units(
    header: list[str], body: list[Line], dialect: Dialect
) -> tuple[list[str], list[Line]]:
    """Move a row of units below the header into it."""
    row = _cells(body[0][1], dialect) if body else []
    below = [cell.strip("[]()") for cell in row] + [""] * len(header)
    if not any(units.seconds_in(below[j]) for j in _roles(header).values()):
        return header, body
    return [f"{name} ({unit})" if unit else name for name, unit in zip(header, below)], body[1:]


def _name_and_unit(name: str) -> tuple[str, str]:
    """Split a name such as 'Begin Time (s)' or start_ms into its role and its unit."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)
    bare = names.normalise(names.without_unit(words))
    for role, spelling in _NAMES.items():
        found = re.fullmatch(f"(?:time )?(?:{spelling}){_ENDING}", bare)
        ending = found and found["unit"]
        if found and (not ending or units.seconds_in(ending) or _SAMPLES.fullmatch(ending)):
            return role, names.unit(name) or ending or ""
    return "", ""


def _roles(header: list[str]) -> dict[str, int]:
    """Return the first column of each role."""
    found = [_name_and_unit(name)[0] for name in header]
    return {role: found.index(role) for role in _NAMES if role in found}


def _rows(
    body: list[Line], dialect: Dialect, header: list[str], source: str
) -> list[tuple[int, list[str]]]:
    rows = []
    for number, text in body:
        if dialect.is_blank(text) or text.lstrip().startswith(_NOT_A_ROW):
            continue
        row = _cells(text, dialect)
        if any(row[len(header) :]) or len(row) <= max(_roles(header).values()):
            raise SzvdError(
                f"{source}, line {number}: {counted(len(row), 'cell')}, where there should be "
                f"{len(header)} ({listed(header)}). Mend or remove the line."
            )
        rows.append((number, (row + [""] * len(header))[: len(header)]))
    return rows


def _require_starts(rows: list[tuple[int, list[str]]], start: int, end: int, source: str) -> None:
    """Stop at an interval that has an end or a duration, but no start."""
    for number, row in rows:
        if row[start].lower() in cells.GAPS and row[end].lower() not in cells.GAPS:
            raise SzvdError(
                f"{source}, line {number}, column {start + 1}: the interval has no start. "
                "Give its start, or remove the line."
            )


def _times(column: list[tuple[str, str]], unit: str, decimal: str, may_lack: bool) -> Times:
    """Parse a column, of which each cell comes with its location."""
    locations, texts = zip(*column)
    two_parts = [re.fullmatch(r"(\d+):(\d\d(?:[.,]\d+)?)", text) for text in texts]
    if all(two_parts):
        minutes = [60 * int(one[1]) + float(one[2].replace(",", ".")) for one in two_parts if one]
        return Times(60 * np.array(minutes), TimeKind.TWO_PARTS)
    if dates.look_like_dates(texts):
        if any(two_parts):  # 59:30 beside 1:00:10
            texts = tuple(f"0:{text}" if one else text for text, one in zip(texts, two_parts))
        return Times(
            dates.to_seconds(texts, locations.__getitem__, is_a_clock=False), TimeKind.DATES
        )
    with_units = dates.durations(texts)
    if not np.isnan(with_units).any():
        return Times(with_units, TimeKind.SECONDS)
    values = np.array([cells.parse_cell(text, decimal) for text in texts])
    if may_lack:
        values[np.isnan(values)] = 0  # an event that does not last
    for i in np.flatnonzero(~np.isfinite(values)).tolist():
        if cells.is_ambiguous(texts[i]):
            raise cells.invalid_cell_error(locations[i], texts[i])
        raise SzvdError(f"{locations[i]}: {quoted(texts[i])} is no time. Mend it.")
    if not unit or _SAMPLES.fullmatch(unit):
        return Times(values, TimeKind.SAMPLES if unit else TimeKind.PLAIN)
    factor = units.seconds_in(unit)
    if not factor:
        raise SzvdError(
            f"{locations[0]}: {quoted(unit)} is no unit of time that szvd knows. Give s, ms, min, "
            "h or samples."
        )
    return Times(values * factor, TimeKind.SECONDS)
