"""The lines of the Arduino serial monitor and plotter become those of a plain table here."""

import re
from collections.abc import Iterable, Iterator

from ..sources.lines import Line

_STAMP = re.compile(r"\d\d:\d\d:\d\d[.:]\d{3} -> ?")  # the computer's, so it comes in bursts
_PAIR = re.compile(r"([^\W\d][\w .()/°%-]*?) ?: ?([-+]?[\d.]+(?:[eE][-+]?\d+)?|nan)[,\t ]*")
_LINES_JUDGED = 20
_LONGEST = 2000  # characters


def as_plain_lines(blocks: Iterable[list[Line]]) -> Iterator[list[Line]]:
    """Drop the monitor's stamps, and make a header of the names in the plotter's pairs."""
    names: list[str] = []
    for block in blocks:
        last = [text[:_LONGEST] for _, text in block[-_LINES_JUDGED:]]
        if any(map(_STAMP.match, last)):
            block = [(number, _STAMP.sub("", text, count=1)) for number, text in block]
            block = [line for line in block if line[1].strip()]
            last = [text[:_LONGEST] for _, text in block[-_LINES_JUDGED:]]
        header = []
        if not names and last and 2 * sum(map(_is_of_pairs, last)) > len(last):
            text = max(filter(_is_of_pairs, last), key=lambda text: text.count(":"))
            names = [name for name, _ in _PAIR.findall(text)]
            header = [(block[0][0] - 1, ",".join(names))]
        if names:
            block = header + [(number, _values(text, names)) for number, text in block]
        if block:
            yield block


def _is_of_pairs(text: str) -> bool:
    return ":" in text and not _PAIR.sub("", text).strip()


def _values(text: str, names: list[str]) -> str:
    pairs = _PAIR.findall(text[:_LONGEST])
    is_alike = [name for name, _ in pairs] == names and _is_of_pairs(text)
    return ",".join(value for _, value in pairs) if is_alike else text
