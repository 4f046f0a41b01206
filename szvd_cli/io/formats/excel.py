"""One sheet of an .xlsx workbook."""

import warnings
from collections.abc import Iterator
from typing import Any

from ... import limits
from ...dataset import Dataset
from ...errors import SzvdError
from ...wording import listed, quoted
from ..containers import ZIP_MARKS, zip_members
from ..label_file import label_cells
from ..layout.reader import NumberedRow, read_lines, read_rows
from ..request import Request
from ..source import Source
from ..table.cells import UNKNOWN
from ..table.grid import filled
from .base import TABLE_OPTIONS, Format


class Workbook(Format):
    name = ".xlsx"
    options = TABLE_OPTIONS | {"sheet"}

    def recognises(self, source: Source) -> bool:
        if not source.head.startswith(ZIP_MARKS):
            return False
        return "xl/workbook.xml" in zip_members(source.file(), source.name)

    def read(self, source: Source, request: Request) -> Iterator[Dataset]:
        decimal = request.options.decimal or UNKNOWN
        rows, title = _read_sheet(source, request.options.sheet, commas=decimal == "comma")
        form = f"sheet {quoted(title)}"
        if _has_one_column(rows):
            # A csv file opened with the wrong separator has all of each line in its first cell.
            lines = [(number, row[0]) for number, row in rows]
            return read_lines(iter([lines]), request, form=form)
        return read_rows([rows], request, form, decimal)

    def label_rows(self, source: Source) -> list[list[str]]:
        rows, _ = _read_sheet(source, None, commas=False)
        if _has_one_column(rows):
            return label_cells([(number, row[0]) for number, row in rows])
        return [[cell.strip() for cell in row] for _, row in rows]


def _has_one_column(rows: list[NumberedRow]) -> bool:
    return all(len(row) == 1 for _, row in rows)


def _read_sheet(source: Source, wanted: str | None, commas: bool) -> tuple[list[NumberedRow], str]:
    """Each row as text. With `commas`, true numbers are written as those stored as text are."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(source.file(), read_only=True, data_only=True)
            sheet = _choose(book.worksheets, source.name, wanted)
            rows = list(_rows(sheet, source.name, commas))
    except SzvdError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise SzvdError(
            f"{source.name}: the workbook is damaged. Save it again as .xlsx."
        ) from error
    width = max((len(row) for _, row in rows), default=0)
    limits.check(source.name, len(rows) * width, limits.MAX_VALUES, "values")
    return [(number, row + [""] * (width - len(row))) for number, row in rows], sheet.title


def _text(value: Any, commas: bool) -> str:
    if value is None:
        return ""
    if commas and isinstance(value, float):
        return str(value).replace(".", ",")
    return " ".join(str(value).splitlines())


def _rows(sheet: Any, source: str, commas: bool = False) -> Iterator[NumberedRow]:
    sheet.reset_dimensions()  # the stated size is often wrong
    total = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        total += len(values)
        limits.check(source, number, limits.MAX_SERIES, "rows")
        limits.check(source, total, limits.MAX_SHEET_CELLS, "cells in a sheet")
        row = [_text(value, commas) for value in values]
        used = filled(row)
        if used:
            yield number, row[:used]


def _choose(sheets: list[Any], source: str, wanted: str | None) -> Any:
    if wanted is None:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        found = [sheet for sheet in visible if next(_rows(sheet, source), None)] or sheets[:1]
    else:
        found = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        found = found or [sheet for i, sheet in enumerate(sheets, 1) if str(i) == wanted]
    if len(found) == 1:
        return found[0]
    problem = "several sheets hold data" if found else f"there is no sheet {quoted(str(wanted))}"
    titles = listed(quoted(sheet.title) for sheet in found or sheets)
    raise SzvdError(f"{source}: {problem}. Choose among {titles} with --sheet.")
