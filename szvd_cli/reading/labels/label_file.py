"""Reader of labels that are kept in a file of their own."""

import posixpath
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from ... import labels
from ...data import names
from ...data.series import Batch, Fact, Series
from ...errors import SzvdError
from ...messages import Notice
from ...wording import counted, quoted
from ..options import ReadOptions
from ..text.dialect import PRESPLIT, Dialect, whole_records
from ..text.lines import Line

Rows = list[list[str]]


def label_cells(lines: list[Line]) -> Rows:
    """Split lines into columns only if all split alike, since a label may hold a comma."""
    if lines and PRESPLIT in lines[0][1]:
        return [[cell.strip() for cell in text.split(PRESPLIT)[:-1]] for _, text in lines]
    texts = [text for _, text in whole_records(lines) if not text.startswith("# ")]
    for delimiter in "\t;,":
        rows = [[cell.strip() for cell in Dialect(delimiter).split(text)] for text in texts]
        rows = [row for row in rows if any(row)]
        if len({len(row) for row in rows}) == 1 and len(rows[0]) > 1:
            return rows
    # R's write.table separates quoted cells with spaces.
    if texts and all(text.startswith('"') for text in texts):
        return [Dialect(None).split(text)[-1:] for text in texts]
    return [[text.strip()] for text in texts] or [[""]]


class LabelTable(NamedTuple):
    """The cells of the file that was given to --labels."""

    rows: Rows
    source: str
    notices: list[Notice]

    def column_named(self, name: str | None) -> int | None:
        """Return the one column that has this name, if there is one."""
        header = [cell.casefold() for cell in self.rows[0]] if self.rows else []
        is_there = name and len(header) > 1 and header.count(name.casefold()) == 1
        return header.index(name.casefold()) if name and is_there else None

    def options_for_series(self, options: ReadOptions) -> ReadOptions:
        """Return the options without those that name a column of this table."""
        if self.column_named(options.label_column) is not None:
            options = options._replace(label_column=None)
        if self.column_named(options.group_column) is not None:
            options = options._replace(group_column=None)
        return options

    def add_to(self, batch: Batch, data: str, options: ReadOptions) -> Batch:
        """Give series their labels, and any groups and metadata, by their ids or else in order."""
        series = batch.series
        ids = [one.id or "" for one in series] if any(one.id for one in series) else []
        table = self._replace(rows=with_files_as_ids(_as_label_column(self.rows, len(series)), ids))
        header, id_column = table.rows[0], _id_column(table.rows, ids)
        label, group = map(table.column_named, (options.label_column, options.group_column))
        label = _label_column(header, id_column, self.source) if label is None else label
        if id_column is None:
            rows, others = table._in_order(ids, len(series), label, data), []
        else:
            rows = table._by_id(ids, id_column, label)
            others = [
                j for j, name in enumerate(header) if name and j not in (id_column, label, group)
            ]
        for number, (one, row) in enumerate(zip(series, rows), 1):
            if not row[label] or (group is not None and not row[group]):
                raise SzvdError(f"{self.source}: label {number} is empty. Fill it in.")
            one.label, one.label_changes = row[label], ()
            one.group = one.group if group is None else row[group]
            one.metadata += tuple(Fact(header[j], header[j], row[j]) for j in others)
        _drop_copies_of_the_label(series)
        return replace(
            batch,
            how_read=f"{batch.how_read}, labels from {self.source}",
            notices=batch.notices + self.notices,
        )

    def _by_id(self, ids: list[str], id_column: int, label: int) -> Rows:
        row_of: dict[str, list[str]] = {}
        for row in self.rows:
            if row_of.setdefault(row[id_column], row)[label] != row[label]:
                raise SzvdError(
                    f"{self.source}: {quoted(row[id_column])} has two labels. Keep one."
                )
        return [row_of[name] for name in ids]

    def _in_order(self, ids: list[str], n_series: int, label: int, data: str) -> Rows:
        """Return a row for each series, unless the table has ids, which then do not match."""
        rows = self.rows
        keys = [row[0 if label or ids else -1] for row in rows]
        if len(rows[0]) > 1 and not names.are_positions(keys[-n_series:]):
            raise _unmatched_ids(ids, keys, self.source, data)
        if _is_heading([row[label] for row in rows], rows[0], len(rows) > n_series):
            rows = rows[1:]
        if len(rows) != n_series:
            raise SzvdError(
                "{source}: has {labels}, but {data} has {count} series. Give one label a series, "
                "and check how the series were read. Labels of intervals of time need {--window}.",
                source=self.source,
                labels=counted(len(rows), "label"),
                data=data,
                count=n_series,
            )
        return rows


def _drop_copies_of_the_label(series: list[Series]) -> None:
    differing = {fact.name for one in series for fact in one.metadata if fact.value != one.label}
    for one in series:
        one.metadata = tuple(fact for fact in one.metadata if fact.name in differing)


def _unmatched_ids(ids: list[str], keys: list[str], source: str, data: str) -> SzvdError:
    if ids:
        lacking = min(set(ids) - set(keys), key=ids.index)
        return SzvdError(f"{source}: has no label for the series {quoted(lacking)}. Add one.")
    return SzvdError(
        f"{source}: its ids, such as {quoted(keys[-1])}, cannot be matched, as {data} has none. "
        "Give the series their ids, or if both files are in the same order, keep only the column "
        "of labels."
    )


def _as_label_column(rows: Rows, n_series: int) -> Rows:
    """Drop empty columns, and turn a single row of labels into a column."""
    if len(rows[0]) > 1:
        used = [j for j in range(len(rows[0])) if any(row[j] for row in rows)]
        rows = [[row[j] for j in used] for row in rows]
    if len(rows) > 1 or n_series == 1:
        return rows
    (row,) = rows
    if len(row) == 1:
        row = row[0].split()
    return [[cell] for cell in row]


def with_files_as_ids(rows: Rows, ids: list[str]) -> Rows:
    """Replace file names by ids, as a file may be listed with its extension and its folder."""
    endings = Counter(name.rpartition("/")[2] for name in ids)
    known = {end: name for name in ids if endings[end := name.rpartition("/")[2]] == 1}
    known |= {name: name for name in ids}

    def as_id(cell: str) -> str:
        path = cell.replace("\\", "/")
        bare = posixpath.splitext(path.removesuffix(".gz"))[0]
        tails = ("/".join(name.split("/")[-depth:]) for depth in (2, 1) for name in (path, bare))
        return next((known[name] for name in (cell, *tails) if name in known), cell)

    return [[as_id(cell) for cell in row] for row in rows] if len(rows[0]) > 1 else rows


def _id_column(rows: Rows, ids: list[str]) -> int | None:
    """Return the column that holds every id of the series."""
    if len(rows[0]) == 1 or not ids:
        return None
    for j in range(len(rows[0])):
        if {row[j] for row in rows}.issuperset(ids):
            return j
    return None


def _label_column(first_row: list[str], id_column: int | None, source: str) -> int:
    named = [j for j, cell in enumerate(first_row) if names.is_label_name(cell)]
    if len(first_row) > 2 and len(named) != 1:
        raise SzvdError(
            "{source}: has {count} columns. Name the one with the labels in {--label-column}, or "
            "head it 'label'.",
            source=source,
            count=len(first_row),
        )
    if named:
        return named[0]
    return 0 if id_column == 1 else len(first_row) - 1


def _is_heading(column: list[str], first_row: list[str], is_one_too_many: bool) -> bool:
    if len(first_row) > 1 and not first_row[0]:
        return True  # the corner above an index
    top = column[0]
    if column.count(top) > 1:
        return False
    if is_one_too_many:
        return top == "0" or not labels.numeric_classes([top])  # pandas heads a bare column 0
    return len(top) > 1 and names.is_label_name(top)
