"""Display of a command's result, which is described once, in any of four formats."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ..files import atomic_write
from ..wording import percentage
from .console import write
from .escaping import DELIMITED, as_json, escape_controls

FORMATS = ("table", "tsv", "csv", "json")


class Table(NamedTuple):
    """A table for people, with headings, rows, and perhaps one marked row."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    left: Sequence[int] = (0,)  # the columns of words; the others are aligned right
    marked: int | None = None


Block = str | Table


class Report(NamedTuple):
    """A command's result for each kind of format."""

    fields: dict[str, Any]  # for json
    rows: list[dict[str, Any]]  # for tsv and csv
    blocks: list[Block]  # for people


def delimited_lines(rows: Iterable[Iterable[Any]], style: str) -> Iterator[str]:
    """Yield rows as lines of tsv or csv."""
    separator, cell = DELIMITED[style]
    return (separator.join(map(cell, row)) + "\n" for row in rows)


def show(report: Report, style: str | None) -> None:
    """Print a report in one format."""
    if style == "json":
        write(as_json(report.fields, indent=2) + "\n")
    elif style in DELIMITED:
        rows = [list(report.rows[0]), *(row.values() for row in report.rows)]
        write("".join(delimited_lines(rows, style)))
    else:
        show_blocks(report.blocks)


def show_blocks(blocks: Sequence[Block]) -> None:
    """Print paragraphs and tables for people."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    def plain(value: Any) -> Text:
        return Text("-" if value is None else escape_controls(str(value)))

    console = Console(file=sys.stdout, highlight=False, markup=False, emoji=False)
    with console.capture() as capture:
        for block in blocks:
            if isinstance(block, str):
                console.print(plain(block), width=min(console.width, 100))
                continue
            table = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
            for j, heading in enumerate(block.headings):
                justify = "left" if j in block.left else "right"
                table.add_column(plain(heading), justify=justify, overflow="fold")  # type: ignore[arg-type]
            for i, row in enumerate(block.rows):
                table.add_row(*map(plain, row), style="bold green" if i == block.marked else None)
            console.print(table)
    text = "\n".join(map(str.rstrip, capture.get().splitlines())).strip("\n")
    write(text.replace("\n\n\n", "\n\n") + "\n")


def percent(share: float | None, digits: int = 1) -> str | None:
    """Format a share in per cent, or pass None on."""
    return None if share is None else percentage(share, digits)


def heading(unit: str) -> str:
    """Make a column's heading from a unit: 'Points', 'Coefficients' or 'Features'."""
    return unit.split()[-1].capitalize() + "s"


def write_rows(path: str, rows: Iterable[Iterable[Any]]) -> None:
    """Write rows to a file, as csv if the path ends so, and otherwise as tsv."""
    style = "csv" if path.lower().endswith(".csv") else "tsv"
    with atomic_write(path) as file:
        file.writelines(line.encode() for line in delimited_lines(rows, style))


def write_records(path: str, records: list[dict[str, Any]]) -> None:
    """Write dictionaries to a file, under a header of their keys."""
    write_rows(path, [*map(list, records[:1]), *(record.values() for record in records)])
