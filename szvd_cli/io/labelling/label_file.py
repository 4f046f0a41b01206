"""Reader of labels that are kept in a file of their own."""

import posixpath
from typing import NamedTuple

import numpy as np

from ... import labels
from ...dataset import Dataset, MetadataColumn
from ...errors import SzvdError
from ...messages import Notice
from ...wording import counted, quoted
from ..metadata import names
from ..request import ReadOptions
from ..sources.lines import Line
from ..table.dialect import PRESPLIT, Dialect

Rows = list[list[str]]
_FIRST, _LAST = 0, -1


def label_cells(lines: list[Line]) -> Rows:
    """Split lines into columns only if all split alike, since a label may hold a comma."""
    if lines and PRESPLIT in lines[0][1]:
        return [[cell.strip() for cell in text.split(PRESPLIT)[:-1]] for _, text in lines]
    texts = [text for _, text in lines if not text.startswith("# ")]
    for delimiter in "\t;,":
        rows = [[cell.strip() for cell in Dialect(delimiter).split(text)] for text in texts]
        rows = [row for row in rows if any(row)]
        if len({len(row) for row in rows}) == 1 and len(rows[0]) > 1:
            return rows
    # R's write.table separates quoted cells with spaces.
    if texts and all(text.startswith('"') for text in texts):
        return [Dialect(None).split(text)[-1:] for text in texts]
    return [[text.strip()] for text in texts]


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

    def add_to(self, dataset: Dataset, options: ReadOptions) -> None:
        """Give a data set its labels, and any groups and metadata, in place."""
        if not dataset.window_bounds:
            self._add_to_series(dataset, options)
            return
        # The table has a row for each recording, and not for each window.
        locations = [bounds.recording for bounds in dataset.window_bounds]
        firsts = np.sort(np.unique(locations, return_index=True)[1])
        recordings = dataset.take(firsts)
        self._add_to_series(recordings, options)
        number_of = {locations[first]: number for number, first in enumerate(firsts)}
        table = recordings.rows([number_of[at] for at in locations])
        dataset.labels, dataset.groups, dataset.notes = table.labels, table.groups, table.notes
        dataset.notices, dataset.form = recordings.notices, recordings.form

    def _add_to_series(self, dataset: Dataset, options: ReadOptions) -> None:
        if self.column_named(options.group_column) is not None:
            dataset.groups = _labels_for(dataset, self, options.group_column)
        dataset.labels = _labels_for(dataset, self, options.label_column)
        used = {(name or "").casefold() for name in (options.label_column, options.group_column)}
        notes = {note.name: note for note in dataset.notes if note.name.casefold() not in used}
        dataset.notes = [note for note in notes.values() if note.values != dataset.labels]
        dataset.notices += self.notices
        dataset.form += f", labels from {self.source}"


def _labels_for(dataset: Dataset, table: LabelTable, wanted: str | None) -> list[str]:
    """Return one label a series, matched by id where both files have ids, or else in order."""
    source = table.source
    found = []
    if table.rows:
        table = table._replace(rows=_as_label_column(table.rows, len(dataset)))
        found = _read_labels(dataset, table.rows, source, table.column_named(wanted))
    if len(found) != len(dataset):
        raise SzvdError(
            "{source}: has {labels}, but {data} has {count} series. Give one label a series, and "
            "check how the series were read. Labels of stretches of time need {--window}.",
            source=source,
            labels=counted(len(found), "label"),
            data=dataset.source,
            count=len(dataset),
        )
    if "" in found:
        raise SzvdError(f"{source}: label {found.index('') + 1} is empty. Fill it in.")
    return found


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


def _read_labels(dataset: Dataset, rows: Rows, source: str, chosen: int | None) -> list[str]:
    if dataset.ids:
        rows = with_files_as_ids(rows, dataset.ids)
    id_column = _id_column(rows, dataset.ids or [])
    label_column = _label_column(rows[0], id_column, source) if chosen is None else chosen
    column = [row[label_column] for row in rows]
    if dataset.ids and id_column is not None:
        found = _by_id(dataset.ids, [row[id_column] for row in rows], column, source)
        dataset.notes += _metadata_columns(dataset.ids, rows, id_column, label_column)
        return found
    if dataset.ids and len(rows[0]) > 1:
        _refuse_missing_ids(dataset.ids, [row[0] for row in rows], source)
    if not dataset.ids and len(rows[0]) > 1:
        _refuse_unmatched_ids(dataset, rows, label_column, source)
    if _is_heading(column, rows[0], is_one_too_many=len(column) > len(dataset)):
        return column[1:]
    return column


def with_files_as_ids(rows: Rows, ids: list[str]) -> Rows:
    """Replace file names by ids, as a file may be listed with its extension and its folder."""
    known = set(ids)

    def as_id(cell: str) -> str:
        path = cell.replace("\\", "/")
        bare = posixpath.splitext(path.removesuffix(".gz"))[0]
        tails = ("/".join(name.split("/")[-depth:]) for depth in (2, 1) for name in (path, bare))
        return next((name for name in (cell, *tails) if name in known), cell)

    return [[as_id(cell) for cell in row] for row in rows] if len(rows[0]) > 1 else rows


def _refuse_unmatched_ids(dataset: Dataset, rows: Rows, label_column: int, source: str) -> None:
    keys = [row[1 if label_column == 0 else 0] for row in rows[-len(dataset) :]]
    if not names.are_positions(keys):
        raise SzvdError(
            f"{source}: its ids, such as {quoted(keys[0])}, cannot be matched, as {dataset.source} "
            "has none. Give the series their ids, or if both files are in the same order, keep "
            "only the column of labels."
        )


def _id_column(rows: Rows, ids: list[str]) -> int | None:
    """Return the column that holds every id of the series."""
    if len(rows[0]) == 1:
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
    return _FIRST if id_column == 1 else _LAST


def _by_id(ids: list[str], keys: list[str], column: list[str], source: str) -> list[str]:
    label_of: dict[str, str] = {}
    for key, label in zip(keys, column):
        if label_of.setdefault(key, label) != label:
            raise SzvdError(f"{source}: {quoted(key)} has two labels. Keep one.")
    return [label_of[name] for name in ids]


def _metadata_columns(
    ids: list[str], rows: Rows, id_column: int, label_column: int
) -> list[MetadataColumn]:
    """Return the other columns. A table that has any also has a header, which named its labels."""
    row_of = {row[id_column]: row for row in rows}
    others = [j for j in range(len(rows[0])) if j not in (id_column, label_column % len(rows[0]))]
    return [
        MetadataColumn(rows[0][j], rows[0][j], [row_of[name][j] for name in ids])
        for j in others
        if rows[0][j]
    ]


def _refuse_missing_ids(ids: list[str], keys: list[str], source: str) -> None:
    """Refuse keys that are not row numbers, as they are then ids of which one is missing."""
    if names.are_positions(keys[-len(ids) :]):
        return
    present = set(keys)
    lacking = next(name for name in ids if name not in present)
    raise SzvdError(f"{source}: has no label for the series {quoted(lacking)}. Add one.")


def _is_heading(column: list[str], first_row: list[str], is_one_too_many: bool) -> bool:
    if len(first_row) > 1 and not first_row[0]:
        return True  # the corner above an index
    top = column[0]
    if column.count(top) > 1:
        return False
    if is_one_too_many:
        return top == "0" or not labels.numeric_classes([top])  # pandas heads a bare column 0
    return len(top) > 1 and names.is_label_name(top)
