"""One sheet of an .xlsx workbook."""

import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO

from ..errors import SzvdError
from ..wording import listed, quoted
from . import limits
from .cells import UNKNOWN
from .dataset import Dataset, Request
from .delimited import read_table
from .dialect import PRESPLIT, Dialect, sniff
from .grid import filled
from .stream import Line


def read(file: BinaryIO, request: Request) -> Iterator[Dataset]:
    decimal = request.options.decimal or UNKNOWN
    lines, title = sheet_lines(file, request.source, request.options.sheet, decimal == "comma")
    dialect = Dialect(PRESPLIT, decimal)
    # A csv file opened with the wrong separator has all of each line in its first cell.
    if lines and not any(PRESPLIT in text for _, text in lines):
        dialect = sniff([text for _, text in lines[:200]], request.options.decimal)
    return read_table(iter([lines]), request, dialect, f"sheet {quoted(title)}")


def sheet_lines(
    file: BinaryIO, source: str, wanted: str | None, commas: bool = False
) -> tuple[list[Line], str]:
    """Each row as text. With `commas`, true numbers are written as those stored as text are."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheet = _choose(book.worksheets, source, wanted)
            rows = list(_rows(sheet, source, commas))
    except SzvdError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise SzvdError(f"{source}: the workbook is damaged. Save it again as .xlsx.") from error
    width = max((len(row) for _, row in rows), default=0)
    limits.check(source, len(rows) * width, limits.MAX_VALUES, "values")
    return [(n, PRESPLIT.join(row + [""] * (width - len(row)))) for n, row in rows], sheet.title


def _text(value: Any, commas: bool) -> str:
    text = "" if value is None else " ".join(str(value).splitlines())
    return text.replace(".", ",") if commas and isinstance(value, float) else text


def _rows(sheet: Any, source: str, commas: bool = False) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # the stated size is often wrong
    total = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        total += len(values)
        limits.check(source, number, limits.MAX_SERIES, "rows")
        limits.check(source, total, limits.MAX_SHEET_CELLS, "cells in a sheet")
        row = [_text(value, commas) for value in values]
        if row := row[: filled(row)]:
            yield number, row


def _choose(sheets: list[Any], source: str, wanted: str | None) -> Any:
    if wanted is None:
        found = [s for s in sheets if s.sheet_state == "visible" and next(_rows(s, source), None)]
        found = found or sheets[:1]
    else:
        found = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        found = found or [sheet for i, sheet in enumerate(sheets, 1) if str(i) == wanted]
    if len(found) != 1:
        problem = (
            "several sheets hold data" if found else f"there is no sheet {quoted(str(wanted))}"
        )
        titles = listed(quoted(sheet.title) for sheet in found or sheets)
        raise SzvdError(f"{source}: {problem}. Choose among {titles} with --sheet.")
    return found[0]
