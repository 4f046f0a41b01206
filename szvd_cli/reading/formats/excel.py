"""Reader of one sheet of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import compress
from typing import Any

from ... import limits
from ...data.cells import UNKNOWN
from ...errors import LayoutError, SzvdError
from ...messages import Option
from ...wording import listed, quoted
from ..labels.label_file import label_cells
from ..text.containers import ZIP_MARKS, zip_members
from ..text.damage import reporting_damage
from ..text.dialect import PRESPLIT, Dialect, NumberedRow, as_lines
from ..text.grid import filled_length
from ..text.source import Source
from ..text.text_table import RawTable
from .base import TABLE_OPTIONS, Format

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


class Workbook(Format):
    """Excel's .xlsx."""

    name = ".xlsx"
    options = TABLE_OPTIONS | {"sheet"}

    def recognises(self, source: Source) -> bool:
        if not source.head.startswith(ZIP_MARKS):
            return False
        return "xl/workbook.xml" in zip_members(source.file(), source.name)

    def read(self, source: Source) -> RawTable:
        decimal = source.options.decimal or UNKNOWN
        rows, title = _read_sheet(source, source.options.sheet, commas=decimal == "comma")
        rows = source.without_ignored(rows)
        form = f"sheet {quoted(title)}"
        if _has_one_column(rows):
            # A csv file opened with the wrong separator has all of each line in its first cell.
            return RawTable(iter([[(number, row[0]) for number, row in rows]]), how_read=form)
        return RawTable(iter([as_lines(rows)]), Dialect(PRESPLIT, decimal), form)

    def label_rows(self, source: Source) -> list[list[str]]:
        rows, _ = _read_sheet(source, _sheet_of_labels(source), commas=False)
        if _has_one_column(rows):
            return label_cells([(number, row[0]) for number, row in rows])
        return [[cell.strip() for cell in row] for _, row in rows]

    def sheet_titles(self, source: Source) -> list[str]:
        import openpyxl

        with reporting_damage(source, self.name), warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(source.file(), read_only=True).worksheets
            return [sheet.title for sheet in _sheets_with_data(sheets, source.name) or sheets]


def _sheet_of_labels(source: Source) -> str | None:
    """Return the one sheet with data, other than that of the series, if there are several."""
    import openpyxl

    with reporting_damage(source, ".xlsx"), warnings.catch_warnings(action="ignore"):
        sheets = openpyxl.load_workbook(source.file(), read_only=True).worksheets
        tops = {
            one.title: next(_rows(one, source.name))[1]
            for one in _sheets_with_data(sheets, source.name)
        }
        of_series = [str(i) == source.options.sheet for i in range(1, len(sheets) + 1)]
    taken = {(source.options.sheet or "").casefold()}
    taken |= {sheet.title.casefold() for sheet in compress(sheets, of_series)}
    others = [title for title in tops if title.casefold() not in taken]
    others = [title for title in others if source.options.label_column in tops[title]] or others
    if len(others) > 1:
        raise LayoutError(
            "{source}: the labels could be in {sheets}. Name their column with {--label-column}, "
            "or save that sheet as a file of its own.",
            source=source.name,
            sheets=listed(map(quoted, others), last="or"),
        )
    return others[0] if others else None


def _sheets_with_data(sheets: list[Any], source: str) -> list[Any]:
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    return [sheet for sheet in visible if next(_rows(sheet, source), None)]


def _has_one_column(rows: list[NumberedRow]) -> bool:
    return all(len(row) == 1 for _, row in rows)


def _read_sheet(source: Source, wanted: str | None, commas: bool) -> tuple[list[NumberedRow], str]:
    """Return a sheet's rows as text, and its title.

    With `commas`, numbers get decimal commas, as text has.
    """
    import openpyxl

    # openpyxl warns of styles and extensions.
    with reporting_damage(source, ".xlsx"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(source.file(), read_only=True, data_only=True)
        sheet = _choose_sheet(book.worksheets, source.name, wanted)
        rows = list(_rows(sheet, source.name, commas))
        _refuse_uncalculated(source, sheet)
    width = max((len(row) for _, row in rows), default=0)
    limits.check_values(source.name, len(rows) * width)
    return [(number, row + [""] * (width - len(row))) for number, row in rows], sheet.title


def _refuse_uncalculated(source: Source, sheet: Any) -> None:
    """Refuse a formula that has no saved value, as it would pass for a gap."""
    import openpyxl

    with zipfile.ZipFile(source.file()) as archive:
        sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        if not any(_FORMULA.search(archive.read(name)) for name in sheets):
            return
    formulas = openpyxl.load_workbook(io.BytesIO(source.file().read()), read_only=True)[sheet.title]
    formulas.reset_dimensions()
    for written, saved in zip(formulas.iter_rows(), sheet.iter_rows()):
        for formula, result in zip(written, saved):
            # A formula whose result is empty text has the type of text.
            is_unsaved = result.value is None and result.data_type == "n"
            if (
                formula.data_type == "f"
                and is_unsaved
                and source.without_ignored([(formula.row, "")])
            ):
                raise SzvdError(
                    f"{source.name}, cell {formula.coordinate}: this formula has never been "
                    "calculated, so it has no value. Open the workbook in a spreadsheet program, "
                    "save it, and try again."
                )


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
        used = filled_length(row)
        if used:
            yield number, row[:used]


def _choose_sheet(sheets: list[Any], source: str, wanted: str | None) -> Any:
    if wanted is None:
        found = _sheets_with_data(sheets, source) or sheets[:1]
    else:
        found = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        found = found or [sheet for i, sheet in enumerate(sheets, 1) if str(i) == wanted]
    if len(found) == 1:
        return found[0]
    problem = "several sheets hold data" if found else f"there is no sheet {quoted(str(wanted))}"
    titles = listed(quoted(sheet.title) for sheet in found or sheets)
    raise LayoutError(
        "{source}: {problem}. Choose among {titles} with {--sheet}."
        + (
            " If each is a series, give {each}, or if each is a class, {by_class}." if found else ""
        ),
        each=Option("sheet", "{id}"),
        by_class=Option("sheet", "{class}"),
        source=source,
        problem=problem,
        titles=titles,
    )
