"""Reader of the .ts format of aeon and sktime."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ... import labels
from ...data import cells, dates
from ...data.axes import is_uneven, uneven_notice
from ...data.dataset import stack_padded
from ...data.errors import no_series, regression_message
from ...data.series import Batch, Series
from ...errors import SzvdError
from ...messages import Notice
from ...wording import counted, quoted
from ..text.lines import Line
from ..text.source import Source
from .base import Format

_TAG = re.compile(
    r"@(problemname|timestamps|missing|univariate|dimensions?|equallength|serieslength|"
    r"classlabel|targetlabel|data)(\s|$)"
)
_PAIR = re.compile(r"\(([^()]*),([^(),]*)\)")
_COLON_OUTSIDE_PAIRS = re.compile(r":(?![^()]*\))")


class Ts(Format):
    """The .ts of aeon and sktime."""

    name = ".ts"
    options = frozenset({"encoding", "ignore_rows"})
    is_text = True

    def recognises(self, source: Source) -> bool:
        return bool(_TAG.match(source.first_words))

    def read(self, source: Source) -> Iterator[Batch]:
        blocks = map(_without_comments, source.blocks())
        tags, rest = _tags(blocks, source.name)
        reader = _SeriesReader(tags, source.name)
        is_empty = True
        for block in filter(None, chain([rest], blocks)):
            is_empty = False
            yield reader.batch(block)
        if is_empty:
            raise no_series(source.name)


def _without_comments(block: list[Line]) -> list[Line]:
    stripped = [(number, text.strip()) for number, text in block]
    return [(number, text) for number, text in stripped if not text.startswith(("#", "%"))]


def _tags(blocks: Iterator[list[Line]], source: str) -> tuple[dict[str, str], list[Line]]:
    """Return what is declared before @data, and the lines after it in its block."""
    tags: dict[str, str] = {}
    for block in blocks:
        for i, (number, text) in enumerate(block):
            if text.lower() == "@data":
                return tags, block[i + 1 :]
            if not text.startswith("@"):
                raise SzvdError(
                    f"{source}, line {number}: values come before @data. Add that line above them."
                )
            tag, *rest = text.split(None, 1)
            tags[tag[1:].lower()] = "".join(rest)
    raise no_series(source)


class _SeriesReader:
    def __init__(self, tags: dict[str, str], source: str) -> None:
        def says(tag: str, answer: str) -> bool:
            return tags.get(tag, "").lower().startswith(answer)

        def count(tag: str) -> int | None:
            return int(tags[tag]) if re.fullmatch("[0-9]{1,9}", tags.get(tag, "")) else None

        self.source = source
        self.labelled = says("classlabel", "true")
        self.has_target = self.labelled or says("targetlabel", "true")
        self.declared = tags.get("classlabel", "")[len("true") :].strip()
        self.stamped = says("timestamps", "true")
        self.unequal = says("equallength", "false")
        self.channels = 1 if says("univariate", "true") else count("dimensions")
        self.length = count("serieslength")
        self.notices: list[Notice] = []
        self._accepted: set[str] = set()

    def batch(self, block: list[Line]) -> Batch:
        series = []
        for number, text in block:
            location = f"{self.source}, line {number}"
            channels, label = self._series(text, location)
            (values,) = stack_padded([channels], self.source)
            series.append(
                Series(values, location, table=self.source, label=label if self.labelled else None)
            )
        return Batch(
            series,
            ".ts format",
            notices=list(self.notices),
            lengths_vary=self.unequal,
            why_unlabelled=regression_message(self.source) if self.has_target else None,
        )

    def _series(self, text: str, location: str) -> tuple[list[np.ndarray], str]:
        parts = _COLON_OUTSIDE_PAIRS.split(text) if self.stamped else text.split(":")
        label = ""
        if self.has_target:
            start = self._start_of_label(parts, location)
            label = ":".join(parts[start:]).strip()
            parts = parts[:start]
            self._check_label(label, location)
        if self.stamped:
            parts = [self._unstamped(part, location) for part in parts]
        series = [cells.parse_channel(part, location) for part in parts]
        self._check_shape(series, location)
        return series, label

    def _start_of_label(self, parts: list[str], location: str) -> int:
        if len(parts) < 2 or not parts[-1].strip():
            raise SzvdError(f"{location}: there is no label. End the line with a colon and one.")
        if self.channels:
            # A declared label may hold colons of its own.
            tail = ":".join(parts[self.channels :]).strip()
            if tail and tail in self.declared:
                return self.channels
        return len(parts) - 1

    def _check_shape(self, series: list[np.ndarray], location: str) -> None:
        self.channels = self.channels or len(series)
        if len(series) != self.channels:
            raise SzvdError(
                f"{location}: {counted(len(series), 'channel')}, where {self.channels} are "
                "expected. Mend the line, or the @dimensions and @classLabel lines."
            )
        self.length = self.length or len(series[0])
        for channel in series:
            if len(channel) != self.length and not self.unequal:
                raise SzvdError(
                    f"{location}: {len(channel)} values, where {self.length} are expected. Mend "
                    "the line, or declare '@equalLength false' to have the series resampled."
                )

    def _check_label(self, label: str, location: str) -> None:
        if label in self._accepted or not (self.labelled and self.declared):
            return
        if (
            f" {label} " not in f" {self.declared} "
            and labels.match([label], self.declared.split()) < 0
        ):
            raise SzvdError(
                f"{location}: the label {quoted(label)} is not among those after @classLabel. "
                "Correct it, or add it there."
            )
        self._accepted.add(label)

    def _unstamped(self, text: str, location: str) -> str:
        """Return the values of (time,value) pairs, in the order of their times."""
        pairs = _PAIR.findall(text)
        if not pairs or _PAIR.sub("", text).strip(", \t"):
            raise SzvdError(
                f"{location}: this is not a list of (time,value) pairs. "
                "Mend the line, or declare '@timeStamps false'."
            )
        stamps = [time.strip() for time, _ in pairs]
        times = cells.parse_cells(stamps, "point")
        if not np.isfinite(times).all():
            times = dates.to_seconds(stamps, lambda i: f"{location}, value {i + 1}")
        pairs = [pairs[i] for i in np.argsort(times, kind="stable")]
        if is_uneven(np.sort(times)) and not self.notices:
            self.notices.append(uneven_notice(location))
        return ",".join(value or "?" for _, value in pairs)
