"""Escaping, by which users' text stays text on a terminal and in a spreadsheet."""

import json
import re
from typing import Any

from ..reading.text.quirks import is_guarded

# Control characters, and the marks that reverse the direction of what follows them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def escape_controls(text: str) -> str:
    """Spell out the characters that a terminal would obey."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def bare_cell(value: Any) -> str:
    """Write a value for a line that has no header above it."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):
        return " ".join(map(bare_cell, value))
    if isinstance(value, float):
        return f"{value:.10g}" if abs(value) < 1e4 else f"{value:.15g}"  # a time stamp needs all
    return escape_controls(str(value))


def tsv_cell(value: Any) -> str:
    """Write a value as a cell of a table, which no spreadsheet will run as a formula."""
    text = bare_cell(value)
    # Quotes are not doubled in tsv, and a spreadsheet would take off a leading one.
    return "'" + text if _is_like_a_formula(text.lstrip('"')) else text


def csv_cell(value: Any) -> str:
    """Write a value as a cell of csv."""
    text = tsv_cell(value)
    return _in_quotes(text) if re.search('[",;]', text) else text


def data_cell(text: str) -> str:
    """Write text for a table of csv or tsv that szvd is to read back, and a spreadsheet to show."""
    if _is_like_a_formula(text) or _UNSAFE.search(text) or is_guarded(text):
        text = "'" + escape_controls(text.replace("\\", "\\\\"))
    return _in_quotes(text) if re.search('[",;]|^[#%/!]', text) else text


def _is_like_a_formula(text: str) -> bool:
    return text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)


def _in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def as_json(value: Any, indent: int | None = None) -> str:
    """Write a value as JSON, with letters as they are and control characters escaped."""
    text = json.dumps(value, indent=indent, ensure_ascii=False)
    lines = (_UNSAFE.sub(lambda found: json.dumps(found[0])[1:-1], one) for one in text.split("\n"))
    return "\n".join(lines)


DELIMITED = {"tsv": ("\t", tsv_cell), "csv": (",", csv_cell)}
