"""Reader of Weka's ARFF format: flat, sparse, and relational with one channel a row."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ... import labels
from ...data import cells, names
from ...data.errors import no_series
from ...data.series import Batch, Series
from ...errors import SzvdError
from ...messages import Notice, NoticeKind
from ...wording import counted, quoted
from ..text.dialect import PRESPLIT, Dialect, NumberedRow, as_lines
from ..text.lines import Line
from ..text.quirks import DeclaredColumns
from ..text.source import Source
from ..text.text_table import RawTable
from .base import COLUMN_OPTIONS, Content, Format

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_CELL = re.compile(rf"[ ]*({_QUOTED}|[^,\t%]*?)[ ]*(?:(,|\t)|%.*|$)")
_SPACED_CELL = re.compile(rf"{_QUOTED}|\S+")
_WEIGHT = re.compile(r"\{\s*[\d.eE+-]+\s*\}")
_NUMERIC = ("numeric", "real", "integer")
_SPARSE_ENTRY = re.compile(rf"([0-9]{{1,9}})\s+({_QUOTED}|[^,]*)")


class Attribute(NamedTuple):
    """One declared column, with its classes if it is nominal."""

    name: str
    kind: str
    classes: list[str]


class Declarations(NamedTuple):
    """The attributes that stand above @data."""

    attributes: list[Attribute]
    nested_length: int  # how many attributes a relational one holds

    def of_kind(self, kind: str) -> list[int]:
        """Return the positions of the attributes of one type."""
        return [j for j, attribute in enumerate(self.attributes) if attribute.kind == kind]

    @property
    def label(self) -> int | None:
        """The position of the labels: a nominal attribute named like a class, or else the last."""
        nominal = self.of_kind("nominal")
        named = [j for j in nominal if names.is_label_name(self.attributes[j].name)]
        return max(named or nominal, default=None)


class Arff(Format):
    """Weka's ARFF."""

    name = ".arff"
    options = COLUMN_OPTIONS | {"encoding"}
    is_text = True

    def recognises(self, source: Source) -> bool:
        return source.first_words.startswith(("@relation", "@attribute"))

    def read(self, source: Source) -> Content:
        blocks = source.blocks()
        declared, rest = _declarations(blocks, source.name)
        parsed = (_rows(block, declared, source) for block in chain([rest], blocks))
        if declared.of_kind("relational"):
            return _relational(parsed, declared, source.name)
        header = [attribute.name for attribute in declared.attributes]
        # A numeric attribute is a point whatever its name, unless that is the name of an id.
        numeric = [j for kind in _NUMERIC for j in declared.of_kind(kind)]
        points = tuple(j for j in numeric if not names.is_metadata_name(header[j]))
        lines = map(as_lines, chain([[(0, header)]], parsed))
        return RawTable(
            lines, Dialect(PRESPLIT, "point"), "ARFF", DeclaredColumns(declared.label, points)
        )


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    if len(cell) < 2 or cell[0] not in "'\"" or cell[-1] != cell[0]:
        return cell
    return re.sub(
        r"\\(.)", lambda found: {"n": "\n", "t": "\t"}.get(found[1], found[1]), cell[1:-1]
    )


def _split(text: str) -> list[str]:
    if not any(mark in text for mark in "'\"%\t"):
        return text.split(",")
    found = []
    for cell in _CELL.finditer(re.sub(r",\t+", ",", text)):
        found.append(_unquoted(cell[1]))
        if not cell[2]:
            break
    return found


def _declarations(blocks: Iterator[list[Line]], source: str) -> tuple[Declarations, list[Line]]:
    """Return what is declared before @data, and the lines after it in its block."""
    attributes: list[Attribute] = []
    is_nested = False
    nested_length = 0
    for block in blocks:
        for i, (number, text) in enumerate(block):
            text = text.strip()
            keyword = text.split()[0].lower()
            if keyword == "@data" and attributes:
                return Declarations(attributes, nested_length), block[i + 1 :]
            declaration = _ATTRIBUTE.fullmatch(text)
            if declaration and is_nested:
                nested_length += 1
            elif declaration:
                attributes.append(_attribute(*declaration.groups()))
                is_nested = attributes[-1].kind == "relational"
            elif keyword == "@end":
                is_nested = False
            elif keyword != "@relation" and not text.startswith(("%", "#")):
                raise SzvdError(
                    f"{source}, line {number}: expected '@attribute NAME TYPE' or, after those, "
                    "@data. Mend the line."
                )
    raise no_series(source)


def _attribute(name: str, kind: str) -> Attribute:
    if kind.startswith("{"):
        return Attribute(_unquoted(name), "nominal", _split(kind[1 : kind.rfind("}")]))
    return Attribute(_unquoted(name), kind.split()[0].lower(), [])


def _without_comment(text: str) -> str:
    if "%" in text:
        for found in re.finditer(rf"{_QUOTED}|%", text):
            if found[0] == "%":
                return text[: found.start()].strip()
    return text.strip()


def _without_weight(text: str) -> tuple[str, bool]:
    """Remove a weight such as {5} from the end of a row, and tell whether there was one."""
    start = text.rfind("{")
    if start > 0 and _WEIGHT.fullmatch(text, start):
        return text[:start].rstrip(", \t"), True
    return text, False


def _weights_notice(source: str) -> Notice:
    return Notice(
        NoticeKind.READING,
        "{source}: the weights of the series are not used; every series counts alike.",
        source=source,
    )


def _row(text: str, attributes: list[Attribute], location: str) -> list[str]:
    text = text.strip()
    if text.startswith("{") and text.endswith("}"):
        row = [(attribute.classes or ["0"])[0] for attribute in attributes]
        for index, cell in _SPARSE_ENTRY.findall(text[1:-1]):
            if int(index) >= len(row):
                raise SzvdError(f"{location}: there is no attribute {index}. Mend the line.")
            row[int(index)] = _unquoted(cell)
        return row
    row = _split(text)
    if len(row) == 1:
        row = [_unquoted(cell) for cell in _SPACED_CELL.findall(text)]
    if len(row) < len(attributes) or "".join(row[len(attributes) :]).strip():
        raise SzvdError(
            f"{location}: {counted(len(row), 'value')}, where {len(attributes)} attributes are "
            "declared. Mend the line; a missing value is written ?."
        )
    return row[: len(attributes)]


def _rows(block: list[Line], declared: Declarations, source: Source) -> list[NumberedRow]:
    rows = []
    label = declared.label
    accepted = {""}
    for number, text in block:
        if text.lstrip().startswith("%"):
            continue
        location = f"{source.name}, line {number}"
        text, is_weighted = _without_weight(_without_comment(text))
        if is_weighted and _weights_notice(source.name) not in source.notices:
            source.notices.append(_weights_notice(source.name))
        row = _row(text, declared.attributes, location)
        rows.append((number, row))
        if label is None or row[label].strip() in accepted:
            continue
        cell = row[label].strip()
        if labels.match([cell], declared.attributes[label].classes) >= 0:
            accepted.add(cell)
        elif cell == "?":
            row[label] = ""
        else:
            raise SzvdError(
                f"{location}: the label {quoted(cell)} is not among those declared. "
                "Correct it, or remove the series."
            )
    return rows


def _relational(
    parsed: Iterator[list[NumberedRow]], declared: Declarations, source: str
) -> Iterator[Batch]:
    bag = declared.of_kind("relational")[0]
    length = declared.nested_length
    channels = 0
    for block in filter(None, parsed):
        found = []
        for number, row in block:
            location = f"{source}, line {number}"
            series = [cells.parse_channel(text, location) for text in row[bag].strip().split("\n")]
            channels = channels or len(series)
            if [len(channel) for channel in series] != [length] * channels:
                raise SzvdError(
                    f"{location}: expected {counted(channels, 'channel')} of {length} values. "
                    "Mend the line; a missing value is written ?."
                )
            label = None if declared.label is None else row[declared.label].strip()
            found.append(Series(np.array(series), location, table=source, label=label))
        yield Batch(found, "relational ARFF")
    if not channels:
        raise no_series(source)
