"""Weka's ARFF format: flat, sparse, and relational with one channel a row."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from ..errors import SzvdError
from ..wording import counted, quoted
from . import cells, labels, names
from .dataset import Dataset, Request, padded
from .delimited import read_table
from .dialect import PRESPLIT, Dialect
from .stream import Line
from .table import no_series

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_CELL = re.compile(rf"[ ]*({_QUOTED}|[^,\t%]*?)[ ]*(?:(,|\t)|%.*|$)")
_SPARSE_ENTRY = re.compile(rf"([0-9]{{1,9}})\s+({_QUOTED}|[^,]*)")


class Attribute(NamedTuple):
    name: str
    kind: str
    classes: list[str]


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


def _declarations(
    blocks: Iterator[list[Line]], source: str
) -> tuple[list[Attribute], int, list[Line]]:
    """The attributes, the length of a relational one, and the lines after @data in its block."""
    attributes: list[Attribute] = []
    nested, length = False, 0
    for block in blocks:
        for i, (number, text) in enumerate(block):
            text = text.strip()
            keyword = text.split()[0].lower()
            if keyword == "@data" and attributes:
                return attributes, length, block[i + 1 :]
            if found := _ATTRIBUTE.fullmatch(text):
                kind = found[2].split()[0].lower()
                if nested:
                    length += 1
                elif kind.startswith("{"):
                    classes = _split(found[2][1 : found[2].rfind("}")])
                    attributes.append(Attribute(_unquoted(found[1]), "nominal", classes))
                else:
                    attributes.append(Attribute(_unquoted(found[1]), kind, []))
                nested = nested or kind == "relational"
            elif keyword == "@end":
                nested = False
            elif keyword != "@relation" and not text.startswith(("%", "#")):
                raise SzvdError(
                    f"{source}, line {number}: expected '@attribute NAME TYPE' or, after those, "
                    "@data. Mend the line."
                )
    raise no_series(source)


def _row(text: str, attributes: list[Attribute], place: str) -> list[str]:
    text = text.strip()
    if text.startswith("{") and text.endswith("}"):
        row = [(attribute.classes or ["0"])[0] for attribute in attributes]
        for index, cell in _SPARSE_ENTRY.findall(text[1:-1]):
            if int(index) >= len(row):
                raise SzvdError(f"{place}: there is no attribute {index}. Mend the line.")
            row[int(index)] = _unquoted(cell)
        return row
    row = _split(text)
    if len(row) < len(attributes) or "".join(row[len(attributes) :]).strip():
        raise SzvdError(
            f"{place}: {counted(len(row), 'value')}, where {len(attributes)} attributes are "
            "declared. Mend the line; a missing value is written ?."
        )
    return row[: len(attributes)]


def read(blocks: Iterator[list[Line]], request: Request) -> Iterator[Dataset]:
    attributes, length, rest = _declarations(blocks, request.source)
    nominal = [j for j, attribute in enumerate(attributes) if attribute.kind == "nominal"]
    named = [j for j in nominal if names.names_labels(attributes[j].name)]
    label = (named or nominal or [-1])[-1]
    accepted = {""}

    def rows(block: list[Line]) -> Iterator[tuple[int, list[str]]]:
        for number, text in block:
            if text.lstrip().startswith("%"):
                continue
            place = f"{request.source}, line {number}"
            row = _row(text, attributes, place)
            if nominal and (cell := row[label].strip()) not in accepted:
                if labels.match([cell], attributes[label].classes) >= 0:
                    accepted.add(cell)
                elif cell == "?" and not request.needs_labels:
                    row[label] = ""
                else:
                    raise SzvdError(
                        f"{place}: the label {quoted(cell)} is not among those declared. "
                        "Correct it, or remove the series."
                    )
            yield number, row

    parsed = (list(rows(block)) for block in chain([rest], blocks))
    kinds = [attribute.kind for attribute in attributes]
    if "relational" in kinds:
        return _relational(parsed, kinds.index("relational"), label, length, request)
    options = request.options._replace(header=True)
    if nominal and options.label_column is None:
        options = options._replace(label_column=attributes[label].name)
    header = [(0, [attribute.name for attribute in attributes])]
    lines = ([(n, PRESPLIT.join(row)) for n, row in block] for block in chain([header], parsed))
    dialect = Dialect(PRESPLIT, "point")
    return read_table(lines, request._replace(options=options), dialect, "ARFF")


def _relational(
    parsed: Iterator[list[tuple[int, list[str]]]],
    bag: int,
    label: int,
    length: int,
    request: Request,
) -> Iterator[Dataset]:
    channels = 0
    for block in filter(None, parsed):
        found = []
        for number, row in block:
            place = f"{request.source}, line {number}"
            series = [cells.channel(text, place) for text in row[bag].strip().split("\n")]
            channels = channels or len(series)
            if [len(channel) for channel in series] != [length] * channels:
                raise SzvdError(
                    f"{place}: expected {counted(channels, 'channel')} of {length} values. "
                    "Mend the line; a missing value is written ?."
                )
            found.append(series)
        yield Dataset(
            padded(found, request.source),
            request.source,
            labels=[row[label].strip() for _, row in block] if label >= 0 else None,
            form="relational ARFF",
        )
    if not channels:
        raise no_series(request.source)
