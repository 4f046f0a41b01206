"""Reading of any table: its cells, then its layout, which is inferred once, then its series."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from ... import limits
from ...data import cells
from ...data.errors import no_series
from ...data.layout import Layout, Role, TextAbove
from ...data.series import Batch
from ...errors import SzvdError
from ...wording import counted
from ..infer.columns import ColumnProfiles
from ..infer.orientation import TableOutline, holds_pairs, is_declared_long, is_long, may_be_long
from ..infer.request import ReadRequest
from ..infer.rules import infer_long
from ..infer.wide import infer_wide
from ..options import NO_COLUMN
from ..text.dialect import join_multiline_cells
from ..text.grid import CellGrid, ColumnStore
from ..text.lines import Line
from ..text.quirks import as_plain_lines
from ..text.text_table import LINES_SAMPLED, Preamble, RawTable, TextTable
from .live import Blocks, LiveLines, ValueLines, stream_long, without_odd_lines
from .long import is_in_order, read_long
from .pairs import read_pairs
from .wide import read_rows

_LINES_JUDGED = 1000  # to see which way the series run
# Roles are judged on the first lines, and on some from every later block.
_FIRST_LINES = 20_000
_LINES_OF_A_BLOCK = 100


def read_table(given: RawTable, request: ReadRequest) -> Iterator[Batch]:
    """Read a wide or a long table.

    Rows of a wide one come as they arrive, and a long one usually whole.
    """
    if given.declared:
        return _read_wide(
            given, request._replace(options=request.options._replace(axis_column=NO_COLUMN))
        )
    blocks = given.blocks
    if given.is_typed:
        blocks = as_plain_lines(blocks) if request.is_windowed else blocks
        # A stray quote on a live stream must not hold up the lines after it.
        blocks = blocks if request.is_live else join_multiline_cells(blocks)
    head: list[Line] = []
    for block in blocks:
        head += block
        if any(_may_hold_values(text, request) for _, text in head[len(head) // 2 :]):
            break
    text_table = partial(
        TextTable, source=request.source, options=request.options, dialect=given.dialect
    )
    if head and _may_be_long(text_table(head), request):
        while len(head) < _lines_to_wait_for(request) and (more := next(blocks, None)) is not None:
            head += more
        table = text_table(head)
        if request.is_live:
            table = text_table(without_odd_lines(table))
        preamble = table.preamble()
        if preamble and _is_long(table, preamble, request):
            layout = _layout_for_streaming(table, preamble, request)
            if not layout:
                return iter([_read_long(table, preamble, blocks, request)])
            policy = ValueLines(table, preamble)
            if request.is_live:
                policy = LiveLines(table, preamble, layout, request.known_roles)
            return stream_long(policy, layout, chain([head], blocks))
        if is_declared_long(request):
            raise SzvdError(f"{request.source}: has no column of numbers. Give one point a line.")
    return _read_wide(given._replace(blocks=chain([head], blocks)), request)


def read_wide_grid(grid: CellGrid, request: ReadRequest, form: str) -> Batch:
    """Read a whole grid that has a series in each row."""
    found = infer_wide(grid, request, [form])
    if not found:
        raise no_series(request.source)
    wide, _, rows = found
    return read_rows(grid, rows, wide)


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


def _may_be_long(table: TextTable, request: ReadRequest) -> bool:
    # The first line of a live pipe may be a part of a row.
    if request.is_live and request.schema and table.width < request.schema.channels:
        return True
    outline = TableOutline(table.width, len(table.head), table.head[0][1], table.dialect)
    return may_be_long(outline, request)


def _columns(table: TextTable, lines: list[Line], preamble: Preamble) -> ColumnProfiles:
    return ColumnProfiles(table.grid(lines), np.arange(len(lines)), preamble.header)


def _first_values(table: TextTable, preamble: Preamble) -> list[Line]:
    first_lines = table.head[: preamble.first_line + _LINES_JUDGED]
    return next(ValueLines(table, preamble).of([first_lines]), [])


def _is_long(table: TextTable, preamble: Preamble, request: ReadRequest) -> bool:
    if is_declared_long(request):
        return True
    with suppress(SzvdError):
        if lines := _first_values(table, preamble):
            whole = lines if table.fits(lines[-1][1]) else lines[:-1]
            return is_long(_columns(table, whole, preamble), request)
    # Whatever is wrong is better told of one point a line only if there are few columns.
    _, n_words = table.dialect.count_numbers_and_words(table.head[-1][1])
    is_narrow = table.width - table.n_trailing <= 2 and n_words <= 1
    return len(table.head) > 2 and (is_narrow or len(request.known_roles) == table.width)


def _read_long(table: TextTable, preamble: Preamble, later: Blocks, request: ReadRequest) -> Batch:
    sifter = ValueLines(table, preamble)
    store = None
    sample: list[Line] = []
    for lines in sifter.of(chain([table.head], later)):
        grid = table.grid(lines)
        store = store or ColumnStore(grid)
        store.add(grid)
        sample += lines[:_LINES_OF_A_BLOCK] if sample else lines
        limits.check(request.source, store.n, limits.MAX_LINES, "lines")
        limits.check_values(request.source, store.n * table.width)
    if store is None:
        raise no_series(request.source)
    if not len(sample) == store.n == len(grid.lines):
        grid = table.grid(sample)
    columns = ColumnProfiles(grid, np.arange(len(sample)), preamble.header)
    found = read_columns(store, columns, request, table.rows_above(preamble))
    form, layout = found.how_read, found.layout
    if skipped := preamble.n_skipped + len(sifter.below):
        form += f", {counted(skipped, 'line')} of text skipped"
    # A logger that is stopped may leave half a line. A spectrum that ends so is damaged.
    last = found.series[-1]
    if sifter.cut and not request.is_windowed and (last.axis.is_spectral or last.id):
        table.grid(sifter.cut)  # parsing the short line raises the error that names it
    if layout and table.dialect.decimal not in cells.COMMAS:
        top = preamble.header_lines[0][0] if preamble.header_lines else preamble.first_line - 1
        above = TextAbove(
            table.dialect.delimiter, preamble.first_line - 1, preamble.first_line - top
        )
        layout = layout._replace(text_above=above)
    notices = table.notices + found.notices + sifter.closing_notices()
    return replace(found, how_read=form, layout=layout, notices=notices)


def read_columns(
    store: ColumnStore, sample: ColumnProfiles, request: ReadRequest, titles: list[list[str]]
) -> Batch:
    """Read a whole long table. `titles` are the rows above it that could name its columns."""
    if request.options.transpose and holds_pairs(sample):
        return Batch(read_pairs(store, sample, titles), "pairs of x and y columns")
    return read_long(store, infer_long(sample, request), request.options, request.is_windowed)


def _layout_for_streaming(
    table: TextTable, preamble: Preamble, request: ReadRequest
) -> Layout | None:
    """Infer the layout from the first lines alone. Return None if the table must be read whole.

    Only a model of windows takes a long table block by block, and only if its rows are in order.
    """
    head = _first_values(table, preamble) if request.streaming and request.is_windowed else []
    if not head:
        return None
    columns = _columns(table, head, preamble)
    layout = infer_long(columns, request)
    along = layout.position(Role.AXIS)
    times = None if along is None else columns.times(along)
    if layout.positions(Role.CHANNEL) or (times is not None and not is_in_order(times)):
        return None
    return layout


def _read_wide(given: RawTable, request: ReadRequest) -> Iterator[Batch]:
    """Read a wide table. When streaming, the layout is settled as soon as one series has come."""
    fewest = min(3, request.schema.length) if request.schema else 3
    for head, is_whole in _accumulating_heads(given.blocks, request):
        table = TextTable(head, request.source, request.options, given.dialect)
        may_be_enough = is_whole or table.has_a_series(fewest) or len(head) >= LINES_SAMPLED
        grid = table.wide_grid() if may_be_enough else None
        if declared := given.declared or table.declared:
            request = request._replace(
                options=request.options._replace(header=True), declared=declared
            )
        found = (
            infer_wide(grid, request, [given.how_read or table.how_read, *table.remarks])
            if grid
            else None
        )
        if grid and found:
            break
    else:
        hint = " If its one line is a series, add {--no-header}."
        raise no_series(request.source, hint if table.has_a_series(fewest) else "")
    wide, header, rows = found
    yield replace(read_rows(grid, rows, wide), notices=wide.notices + table.notices)
    for lines in filter(None, map(table.table_lines, given.blocks)):
        grid = table.grid(lines)
        rows = header.other_rows(grid)
        if len(rows):
            yield replace(read_rows(grid, rows, wide), notices=table.notices)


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
