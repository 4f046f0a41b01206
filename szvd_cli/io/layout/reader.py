"""Reading of any table: its cells, then the roles of its columns, then its series."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from ... import limits
from ...dataset import Role
from ...errors import SzvdError
from ...wording import counted
from ..batch import Batch
from ..errors import no_series
from ..request import ReadRequest
from ..sources.lines import Line
from ..table.dialect import PRESPLIT, Dialect
from ..table.grid import ColumnStore
from ..table.text_table import LINES_SAMPLED, Preamble, TextTable
from .columns import ColumnProfiles
from .long_reader import is_in_order, read_recordings
from .orientation import TableOutline, is_declared_long, is_long, may_be_long
from .roles import RoleAssignment
from .rules import assign_roles
from .stream import Blocks, ValueLines, stream_long, without_odd_lines
from .wide_reader import WideReader

NumberedRow = tuple[int, list[str]]
_LINES_JUDGED = 1000  # to see which way the series run
# Roles are judged on the first lines, and on some from every later block.
_FIRST_LINES = 20_000
_LINES_OF_A_BLOCK = 100


def as_lines(rows: Iterable[NumberedRow]) -> list[Line]:
    """Join rows that are already split into lines, which the table code splits again."""
    return [(number, PRESPLIT.join(row)) for number, row in rows]


def read_rows(
    blocks: Iterable[Iterable[NumberedRow]], request: ReadRequest, form: str, decimal: str = "point"
) -> Iterator[Batch]:
    """Read a table with a series in each row, which its format has already split into cells."""
    return _read_wide(map(as_lines, blocks), request, Dialect(PRESPLIT, decimal), form)


def read_table(
    blocks: Blocks, request: ReadRequest, dialect: Dialect | None = None, form: str = ""
) -> Iterator[Batch]:
    """Read a wide or a long table.

    Rows of a wide one come as they arrive, and a long one usually whole.
    """
    head: list[Line] = []
    for block in blocks:
        head += block
        if any(_may_hold_values(text, request) for _, text in head[len(head) // 2 :]):
            break
    if head and _may_be_long(TextTable(head, request, dialect)):
        while len(head) < _lines_to_wait_for(request) and (more := next(blocks, None)) is not None:
            head += more
        table = TextTable(head, request, dialect)
        if request.is_live:
            table = TextTable(without_odd_lines(table), request, dialect)
        preamble = table.preamble()
        if preamble and _is_long(table, preamble):
            roles = _roles_for_streaming(table, preamble)
            if roles:
                return stream_long(table, preamble, roles, chain([head], blocks))
            return iter([_read_long(table, preamble, blocks)])
        if is_declared_long(request):
            raise SzvdError(f"{request.source}: has no column of numbers. Give one point a line.")
    return _read_wide(chain([head], blocks), request, dialect, form)


def _lines_to_wait_for(request: ReadRequest) -> int:
    """Return how many lines to judge the layout by.

    On a live pipe, it is no more than could make a window.
    """
    if request.streaming and request.schema and request.schema.window_spec:
        return min(max(request.schema.length // 2, limits.FEWEST_POINTS), _FIRST_LINES)
    return _FIRST_LINES


def _may_hold_values(text: str, request: ReadRequest) -> bool:
    """Tell whether a line could be one of values. On a live pipe, a message may have digits too."""
    start = text[:200]
    fewest = sum(map(str.isalpha, start)) // 2 if request.is_live else 0
    return not text.startswith(("#", "%")) and sum(map(str.isdigit, start)) > fewest


def _may_be_long(table: TextTable) -> bool:
    # The first line of a live pipe may be a part of a row.
    schema = table.request.schema
    if table.request.is_live and schema and table.width < schema.channels:
        return True
    outline = TableOutline(table.width, len(table.head), table.head[0][1], table.dialect)
    return may_be_long(outline, table.request)


def _columns(table: TextTable, lines: list[Line], preamble: Preamble) -> ColumnProfiles:
    grid = table.grid(lines)
    return ColumnProfiles(grid, np.arange(len(lines)), preamble.header)


def _is_long(table: TextTable, preamble: Preamble) -> bool:
    request = table.request
    if is_declared_long(request):
        return True
    with suppress(SzvdError):
        lines = next(
            ValueLines(table, preamble).of([table.head[: preamble.first_line + _LINES_JUDGED]]), []
        )
        if not lines:
            raise no_series(request.source)
        columns = _columns(table, lines[:-1] if not table.fits(lines[-1][1]) else lines, preamble)
        return is_long(columns, request)
    # Whatever is wrong is better told of one point a line only if there are few columns.
    is_narrow = (
        table.width - table.spare <= 2
        and not table.dialect.count_numbers_and_words(table.head[-1][1])[1] > 1
    )
    return len(table.head) > 2 and (is_narrow or len(request.known_roles) == table.width)


def _read_long(table: TextTable, preamble: Preamble, later: Blocks) -> Batch:
    request = table.request
    sifter = ValueLines(table, preamble)
    store = None
    sample: list[Line] = []
    for lines in sifter.of(chain([table.head], later)):
        grid = table.grid(lines)
        store = store or ColumnStore(grid)
        store.add(grid)
        sample += lines[:_LINES_OF_A_BLOCK] if sample else lines
        limits.check(request.source, store.n, limits.MAX_LINES, "lines")
        limits.check(request.source, store.n * table.width, limits.MAX_VALUES, "values")
    if store is None:
        raise no_series(request.source)
    is_one_block = len(sample) == store.n == len(grid.lines)
    if not is_one_block:
        grid = table.grid(sample)
    columns = ColumnProfiles(grid, np.arange(len(sample)), preamble.header)
    found = read_recordings(store, columns, request, table.rows_above(preamble))
    skipped = preamble.n_skipped + len(sifter.below)
    form = found.form
    if skipped:
        form += f", {counted(skipped, 'line')} of text skipped"
    # A logger that is stopped may leave half a line. A spectrum that ends so is damaged.
    last = found.recordings[-1]
    if sifter.cut and not request.is_windowed and (last.is_spectrum or last.id):
        table.grid(sifter.cut)  # parsing the short line raises the error that names it
    notices = table.notices + found.notices + sifter.closing_notices()
    return replace(found, form=form, notices=notices, table=(table, preamble))


def _roles_for_streaming(table: TextTable, preamble: Preamble) -> RoleAssignment | None:
    """Assign roles from the first lines alone. Return None if the table must be read whole.

    Only a model of windows takes a long table block by block, and only if its rows are in order.
    """
    request = table.request
    if not (request.streaming and request.is_windowed):
        return None
    head = next(
        ValueLines(table, preamble).of([table.head[: preamble.first_line + _LINES_JUDGED]]), None
    )
    if not head:
        return None
    columns = _columns(table, head, preamble)
    columns.refuse_ambiguous_numbers()
    roles = assign_roles(columns, request, is_long=True)
    along = roles.one(Role.AXIS)
    times = None if along is None else columns.times(along)
    if roles.all(Role.CHANNEL) or (times is not None and not is_in_order(times)):
        return None
    return roles


def _read_wide(
    blocks: Blocks, request: ReadRequest, dialect: Dialect | None, form: str
) -> Iterator[Batch]:
    """Read a wide table. When streaming, the layout is settled as soon as one series has come."""
    for head, is_whole in _accumulating_heads(blocks, request):
        table = TextTable(head, request, dialect)
        may_be_enough = is_whole or table.has_numbers or len(head) >= LINES_SAMPLED
        grid = table.wide_grid() if may_be_enough else None
        if grid:
            reader = WideReader(grid, table.request, [form or table.form, *table.remarks])
            if len(reader.first_rows):
                break
    else:
        hint = " If its one line is a series, add {--no-header}." if table.has_numbers else ""
        raise no_series(request.source, hint)
    yield Batch.of(reader.dataset(grid, reader.first_rows, table.notices))
    for lines in filter(None, map(table.table_lines, blocks)):
        grid = table.grid(lines)
        rows = reader.series_rows(grid)
        if len(rows):
            yield Batch.of(reader.dataset(grid, rows, table.notices))


def _accumulating_heads(blocks: Blocks, request: ReadRequest) -> Iterator[tuple[list[Line], bool]]:
    """Yield the lines so far, each time that they are worth a look, and whether they are all."""
    streaming = request.streaming and not request.options.transpose
    head: list[Line] = []
    for block in blocks:
        head += block
        if len(head) > limits.MAX_SERIES:
            raise SzvdError(
                "{source}: more than the limit of {MAX_SERIES:,} lines, where each is a series. "
                "If each is one point, name the column of times or positions with "
                "{--axis-column}; otherwise use a part of it.",
                source=request.source,
                MAX_SERIES=limits.MAX_SERIES,
            )
        if streaming and block:
            yield head, False
    yield head, True
