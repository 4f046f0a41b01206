"""The .ts format of aeon and sktime."""

import re
from collections.abc import Iterator

import numpy as np

from ..errors import SzvdError
from ..wording import counted, quoted
from . import cells, labels
from .dataset import Dataset, Request, padded
from .stream import Line
from .table import no_series

_PAIR = re.compile(r"\(([^()]*),([^(),]*)\)")
_COLON_OUTSIDE_PAIRS = re.compile(r":(?![^()]*\))")


def read(blocks: Iterator[list[Line]], request: Request) -> Iterator[Dataset]:
    tags: dict[str, str] = {}
    reader = None
    empty = True
    for block in blocks:
        found = []
        for number, text in block:
            text, place = text.strip(), f"{request.source}, line {number}"
            if text.startswith(("#", "%")):
                continue
            if reader:
                found.append(reader.series(text, place))
            elif text.lower() == "@data":
                reader = _Reader(tags, request)
            elif text.startswith("@"):
                tag, *rest = text.split(None, 1)
                tags[tag[1:].lower()] = "".join(rest)
            else:
                raise SzvdError(f"{place}: values come before @data. Add that line above them.")
        if reader and found:
            empty = False
            yield Dataset(
                padded([series for series, _ in found], request.source),
                request.source,
                labels=[label for _, label in found] if reader.labelled else None,
                unequal=reader.unequal,
                form=".ts format",
                notices=list(reader.notices),
            )
    if empty:
        raise no_series(request.source)


class _Reader:
    def __init__(self, tags: dict[str, str], request: Request) -> None:
        def says(tag: str, answer: str) -> bool:
            return tags.get(tag, "").lower().startswith(answer)

        def count(tag: str) -> int | None:
            return int(tags[tag]) if re.fullmatch("[0-9]{1,9}", tags.get(tag, "")) else None

        self.source = request.source
        self.labelled = says("classlabel", "true")
        self.has_target = self.labelled or says("targetlabel", "true")
        self.declared = tags.get("classlabel", "")[len("true") :].strip()
        self.stamped = says("timestamps", "true")
        self.unequal = says("equallength", "false")
        self.channels = 1 if says("univariate", "true") else count("dimensions")
        self.length = count("serieslength")
        self.notices: list[str] = []
        self._accepted: set[str] = set()

    def series(self, text: str, place: str) -> tuple[list[np.ndarray], str]:
        parts = _COLON_OUTSIDE_PAIRS.split(text) if self.stamped else text.split(":")
        label = ""
        if self.has_target:
            if len(parts) < 2 or not parts[-1].strip():
                raise SzvdError(f"{place}: there is no label. End the line with a colon and one.")
            # A declared label may hold colons of its own.
            tail = ":".join(parts[self.channels or -1 :]).strip()
            cut = self.channels if self.channels and tail and tail in self.declared else -1
            label, parts = ":".join(parts[cut:]).strip(), parts[:cut]
            self._check_label(label, place)
        series = [
            cells.channel(self._unstamped(part, place) if self.stamped else part, place)
            for part in parts
        ]
        self.channels = self.channels or len(series)
        if len(series) != self.channels:
            raise SzvdError(
                f"{place}: {counted(len(series), 'channel')}, where {self.channels} are expected. "
                "Mend the line, or the @dimensions and @classLabel lines."
            )
        self.length = self.length or len(series[0])
        for channel in series:
            if len(channel) != self.length and not self.unequal:
                raise SzvdError(
                    f"{place}: {len(channel)} values, where {self.length} are expected. Mend the "
                    "line, or declare '@equalLength false' to have the series resampled."
                )
        return series, label

    def _check_label(self, label: str, place: str) -> None:
        if label in self._accepted or not (self.labelled and self.declared):
            return
        if (
            f" {label} " not in f" {self.declared} "
            and labels.match([label], self.declared.split()) < 0
        ):
            raise SzvdError(
                f"{place}: the label {quoted(label)} is not among those after @classLabel. "
                "Correct it, or add it there."
            )
        self._accepted.add(label)

    def _unstamped(self, text: str, place: str) -> str:
        """The values of (time,value) pairs."""
        pairs = _PAIR.findall(text)
        if not pairs or _PAIR.sub("", text).strip(", \t"):
            raise SzvdError(
                f"{place}: this is not a list of (time,value) pairs. "
                "Mend the line, or declare '@timeStamps false'."
            )
        times = cells.values([time for time, _ in pairs], "point")
        if np.isfinite(times).all() and len(times) > 1:
            pairs = [pairs[i] for i in np.argsort(times, kind="stable")]
            steps = np.diff(np.sort(times))
            if np.ptp(steps) > 0.05 * steps.mean() and not self.notices:
                self.notices.append(
                    f"{place}: the time stamps are uneven. Only the order of the values is used."
                )
        return ",".join(value or "?" for _, value in pairs)
