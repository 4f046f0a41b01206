"""This is the last check before fitting that what was read is a set of labelled series."""

from collections import Counter

import numpy as np

from .. import labels, limits
from ..dataset import Dataset
from ..errors import LayoutError
from ..messages import Notice, NoticeKind
from ..wording import counted, listed, quoted
from .layout.header import stand_out_as_axes
from .layout.wide_rules import MOST_CLASSES_OF_ONE
from .metadata.schema import is_padded, schema_of
from .request import ReadOptions

_VERY_DIFFERENT = 1.5  # the longest series over the shortest
_FEWEST_JUDGED = 8  # series; among fewer, small classes say nothing


def check_reading(dataset: Dataset, options: ReadOptions, usable_options: frozenset[str]) -> None:
    """Refuse a reading that took an axis for a series, or ids or measurements for labels.

    `usable_options` holds those that the source takes, as only they make good advice.
    """
    is_long = dataset.layout is not None and dataset.layout.is_long
    if options.header is None and options.axis_column is None and not is_long:
        _refuse_an_axis_among_the_series(dataset, usable_options)
    if dataset.labels and not options.names_the_labels and len(dataset) >= _FEWEST_JUDGED:
        _refuse_measurements_as_labels(dataset, dataset.labels, usable_options)
        if "label_column" in usable_options:  # elsewhere labels are declared, not guessed
            _refuse_a_class_a_row(dataset, dataset.labels)


def stretching_notices(dataset: Dataset) -> list[Notice]:
    """Warn if series differ so much in length that stretching them changes their rhythms."""
    if not dataset.unequal and not is_padded(dataset.X):
        return []
    lengths = dataset.own_lengths()
    if lengths.max() < _VERY_DIFFERENT * lengths.min() or not schema_of(dataset, []).resample:
        return []
    template = (
        "{source}: the series have from {shortest:,} to {longest:,} points. Stretching them to one "
        "length changes their rhythms. If they are continuous recordings, cut them up instead, as "
        "with --window {window}."
    )
    shortest, longest = int(lengths.min()), int(lengths.max())
    window = max(shortest // 2, limits.FEWEST_POINTS)
    fields = {"shortest": shortest, "longest": longest, "window": window}
    return [Notice(NoticeKind.RESAMPLED, template, source=dataset.source, **fields)]


def _refuse_an_axis_among_the_series(dataset: Dataset, usable_options: frozenset[str]) -> None:
    rows = np.flatnonzero(stand_out_as_axes(dataset.X[:, 0]))
    if not len(rows):
        return
    remedy = "Remove it from the file."
    if "ignore_rows" in usable_options and dataset.lines:
        lines = ",".join(str(dataset.lines[i]) for i in rows)
        remedy = f"Leave it out with --ignore-rows {lines}, or move it to the top as the header."
    raise LayoutError(
        f"{dataset.location(rows[0])}: this looks like an axis, not a series: it runs steadily one "
        f"way, far from all the others. {remedy} If it is a series, add --axis-column none."
    )


def _refuse_measurements_as_labels(
    dataset: Dataset, given: list[str], usable_options: frozenset[str]
) -> None:
    distinct = list(dict.fromkeys(given))
    numbers = labels.numeric_classes(distinct)
    if len(numbers) < len(distinct) or 2 * len(numbers) <= len(dataset):
        return
    if all(number.is_integer() for number in numbers):
        return
    remedy = "Sort the series into classes, and give those with --labels FILE."
    if "label_column" in usable_options:
        remedy = "Name the column of classes with --label-column, or give them with --labels FILE."
    raise LayoutError(
        f"{dataset.source}: the labels ({listed(distinct, most=3)}) are measurements, not "
        f"classes, and szvd does not predict quantities. {remedy}"
    )


def _refuse_a_class_a_row(dataset: Dataset, given: list[str]) -> None:
    sizes = Counter(given)
    if 2 * len(sizes) <= len(dataset):
        return
    if len(sizes) == len(dataset) <= MOST_CLASSES_OF_ONE and not _are_like_ids(given):
        return  # a library of one reference for each class
    ways = "Take the class from them with --label-from '^([A-Za-z]+)', or give --labels FILE."
    if dataset.label_spelling:
        ways += f" If they are classes all the same, add --label-column {dataset.label_spelling}."
    raise LayoutError(
        f"{dataset.source}: {counted(len(dataset), 'series')} have {len(sizes):,} different "
        f"labels, such as {listed(map(quoted, list(sizes)[:2]))}, so these are probably ids. {ways}"
    )


def _are_like_ids(given: list[str]) -> bool:
    """Tell whether all the labels are words with numbers in them, such as oak12."""
    return not labels.numeric_classes(given) and all(any(map(str.isdigit, name)) for name in given)
