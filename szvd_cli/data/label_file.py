"""Labels kept in a file of their own."""

from collections import Counter

from ..errors import SzvdError
from ..wording import counted, quoted
from . import labels, names
from .dataset import Dataset
from .dialect import PRESPLIT, Dialect
from .stream import Line


def rows_of(lines: list[Line]) -> list[list[str]]:
    """Split into columns only if every line splits alike, since a label may hold a comma."""
    texts = [text for _, text in lines if not text.startswith("# ")]
    for delimiter in PRESPLIT + "\t;,":
        rows = [[cell.strip() for cell in Dialect(delimiter).split(text)] for text in texts]
        rows = [row for row in rows if any(row)]
        if len({len(row) for row in rows}) == 1 and len(rows[0]) > 1:
            return [list(row) for row in zip(*(column for column in zip(*rows) if any(column)))]
    # R's write.table separates quoted cells with spaces.
    if texts and all(text.startswith('"') for text in texts):
        return [Dialect(None).split(text)[-1:] for text in texts]
    return [[text.strip()] for text in texts]


def labels_for(dataset: Dataset, rows: list[list[str]], source: str) -> list[str]:
    """One label a series: matched by id where both files have ids, and otherwise in order."""
    if len(rows) == 1 and len(dataset) > 1:
        rows = [[cell] for cell in (rows[0] if len(rows[0]) > 1 else rows[0][0].split())]
    width = len(rows[0]) if rows else 1
    named = [j for j in range(width) if rows and names.names_labels(rows[0][j])]
    id_column = next(
        (j for j in range(width) if width > 1 and {r[j] for r in rows} >= set(dataset.ids or ())),
        None,
    )
    if width > 2 and len(named) != 1:
        raise SzvdError(f"{source}: has {width} columns. Head the one with the labels 'label'.")
    column = [row[named[0] if named else 0 if id_column == 1 else -1] for row in rows]

    if dataset.ids and id_column is not None:
        by_id: dict[str, str] = {}
        for row, label in zip(rows, column):
            if by_id.setdefault(row[id_column], label) != label:
                raise SzvdError(f"{source}: {quoted(row[id_column])} has two labels. Keep one.")
        column = [by_id[name] for name in dataset.ids]
    else:
        keys = [row[0] for row in rows[-len(dataset) :]]
        if dataset.ids and width > 1 and not names.are_positions(keys):
            lacking = next(name for name in dataset.ids if name not in {row[0] for row in rows})
            raise SzvdError(f"{source}: has no label for the series {quoted(lacking)}. Add one.")
        if column and _is_heading(column, rows[0], extra=len(column) > len(dataset)):
            column = column[1:]
    if len(column) != len(dataset):
        raise SzvdError(
            f"{source}: has {counted(len(column), 'label')}, but {dataset.source} has "
            f"{len(dataset)} series. Give one label a series, and check --header and --transpose."
        )
    if "" in column:
        raise SzvdError(f"{source}: label {column.index('') + 1} is empty. Fill it in.")
    return column


def _is_heading(column: list[str], first_row: list[str], extra: bool) -> bool:
    if len(first_row) > 1 and not first_row[0]:
        return True  # the corner above an index
    unique = Counter(column)[column[0]] == 1
    if not extra:
        return unique and len(column[0]) > 1 and names.names_labels(column[0])
    # pandas heads an unnamed column 0.
    return unique and (column[0] == "0" or not labels.numeric_classes(column[:1]))
