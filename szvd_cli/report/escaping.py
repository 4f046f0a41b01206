"""Users' text stays text, on a terminal and in a spreadsheet."""

import json
import re
from typing import Any

# Control characters, and the marks that reverse the direction of what follows them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def escape_controls(text: str) -> str:
    """Spell out the characters that a terminal would obey."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def tsv_cell(value: Any) -> str:
    """Write a value as a cell of tsv."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):
        return " ".join(map(tsv_cell, value))
    if isinstance(value, float):
        return f"{value:.10g}" if abs(value) < 1e4 else f"{value:.15g}"  # a time stamp needs all
    return escape_controls(str(value))


def csv_cell(value: Any) -> str:
    """Write a value as a cell of csv, quoted if need be, which no spreadsheet will run as a
    formula.
    """
    text = tsv_cell(value)
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text):
        text = "'" + text  # or a spreadsheet would run it as a formula
    if re.search('[",;]', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def as_json(value: Any, indent: int | None = None) -> str:
    """Write a value as JSON, with letters as they are and control characters escaped."""
    text = json.dumps(value, indent=indent, ensure_ascii=False)
    lines = (_UNSAFE.sub(lambda found: json.dumps(found[0])[1:-1], one) for one in text.split("\n"))
    return "\n".join(lines)


DELIMITED = {"tsv": ("\t", tsv_cell), "csv": (",", csv_cell)}
