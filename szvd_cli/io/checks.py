"""Checks of a reading by its values: that it has separate samples, and true classes."""

from collections import Counter

import numpy as np

from .. import labels
from ..dataset import Dataset, Role, SeriesOrigin
from ..errors import FolderError, LayoutError
from ..messages import Message, Notice, NoticeKind, Option
from ..wording import counted, listed, quoted
from .errors import FIRST_WORD, IF_ROWS_ARE_SERIES, rows_of_shortest_class, window_for
from .layout.header import stand_out_as_axes
from .layout.wide_rules import MOST_CLASSES_OF_ONE
from .metadata import axes
from .metadata.schema import is_spectral
from .request import ReadOptions, ReadRequest

_MANY_ROWS = 100
_MOST_CHANNELS = 64
_FEW_POINTS = 16
_ROWS_JUDGED = 5000
# Rows this far apart differ at least so many times as much as neighbours, if they are moments.
_LAG = 4
_CREEP = 1.6
_MOST_LEVELS = 12  # of a quantity, such as a dose, that serve as classes however unevenly filled
_FEWEST_JUDGED = 8  # series; among fewer, small classes say nothing


def check_reading(dataset: Dataset, request: ReadRequest, usable_options: frozenset[str]) -> None:
    """Refuse a reading that mistakes what one sample is, or what its class is.

    `usable_options` holds those that the source takes, as only they make good advice.
    """
    options = request.options
    if dataset.layout is not None and dataset.layout.is_long:
        if options.id_column is None:
            _refuse_one_series_per_class(dataset)
        _refuse_alternating_labels(dataset, options)
    elif not request.orientation_is_explicit:
        _refuse_time_points_as_samples(dataset)
    if not request.orientation_is_explicit and options.header is None:
        _refuse_an_axis_among_the_series(dataset)
    is_told = options.names_the_labels
    if dataset.labels and len(dataset) >= _FEWEST_JUDGED:
        is_guessed = not is_told and "label_column" in usable_options
        _refuse_measurements_as_labels(dataset, dataset.labels, is_guessed)
        if is_guessed:
            _refuse_ids_as_labels(dataset, dataset.labels)


def many_samples_remedy(dataset: Dataset) -> Message:
    """Say how to read files that were each taken for one series, and may hold many samples."""
    layout = dataset.layout
    assert layout
    unused = layout.positions(Role.UNUSED)
    template = "If they are continuous recordings, cut them into windows, as with {window}."
    if unused:
        template += " If {columns} numbers the trials in a file, name it with {--id-column}."
    elif not layout.positions(Role.AXIS):
        template += (
            " If each row is a sample, add {--axis-column none}, or if each column is, "
            "{--transpose}."
        )
    columns = listed((quoted(layout.name_of(j)) for j in unused), last="or")
    return Message(template, window=window_for(dataset.own_lengths().min()), columns=columns)


def _refuse_one_series_per_class(dataset: Dataset) -> None:
    """Refuse whole files of many rows that leave about one series to a class.

    A library of one spectrum for each class is a sound thing, but one recording is not a sample.
    """
    n_classes = len(set(dataset.labels or []))
    is_a_file_each = all(one.file for one in dataset.origins or [SeriesOrigin()])
    is_long = dataset.X.shape[2] >= _MANY_ROWS and not is_spectral(dataset.names, dataset.axis_name)
    if is_a_file_each and is_long and n_classes > 1 and len(dataset) < 2 * n_classes:
        raise FolderError(
            "{source}: each file was read as one series of up to {length:,} points, which gives "
            "only {count} series for {n_classes} classes. The files probably hold many samples "
            "each. {remedy} If each file is one sample after all, add {--id-column none}.",
            source=dataset.source,
            length=dataset.X.shape[2],
            count=len(dataset),
            n_classes=n_classes,
            remedy=many_samples_remedy(dataset),
        )


def _refuse_alternating_labels(dataset: Dataset, options: ReadOptions) -> None:
    layout = dataset.layout
    assert layout
    for j, column in enumerate(layout.columns):
        if column.takes_turns:
            name = layout.option_value(j)
            ids = list(map(layout.option_value, layout.positions(Role.ID)))
            ignored = ",".join(filter(None, [options.ignore_columns, name]))
            raise LayoutError(
                "{source}: the words of {column} take turns within a series, so that one series "
                "probably holds several samples. If they are its classes, add {labels}, and "
                "{cut}. If they do not matter, add {ignore}.",
                source=dataset.source,
                column=quoted(layout.name_of(j)),
                labels=Option("label_column", name),
                cut=Option("id_column", (*ids, name)) if ids else Message("{--window LENGTH}"),
                ignore=Option("ignore_columns", ignored),
            )


def _refuse_time_points_as_samples(dataset: Dataset) -> None:
    """Refuse a few columns whose rows creep from one to the next, as samples do not."""
    n, channels, length = dataset.X.shape
    is_on_an_axis = axes.axis_values(dataset.names) is not None
    if channels > 1 or length > _MOST_CHANNELS or n < _MANY_ROWS or is_on_an_axis or dataset.groups:
        return
    X = np.nan_to_num(dataset.X[:_ROWS_JUDGED, 0])
    given = np.array(dataset.required_labels()[:_ROWS_JUDGED])
    is_one_run = given[_LAG:] == given[:-_LAG]
    if np.mean(given[1:] == given[:-1]) < 0.9 or not is_one_run.any():
        return
    near = np.median(np.abs(np.diff(X, axis=0))[: len(is_one_run)][is_one_run], axis=0)
    far = np.median(np.abs(X[_LAG:] - X[:-_LAG])[is_one_run], axis=0)
    if np.mean(far > _CREEP * near) >= 0.5:
        cut = [window_for(rows_of_shortest_class(given.tolist()))]
        if dataset.label_column:
            cut.insert(0, Option("label_column", dataset.label_column))
        raise LayoutError(
            "{source}: each row is much like the one before it, so the rows are moments of a "
            "recording, and not separate samples. Cut it into windows, as with {cut}."
            + IF_ROWS_ARE_SERIES,
            source=dataset.source,
            cut=cut,
        )


def channels_last_notices(dataset: Dataset) -> list[Notice]:
    """Warn of an array whose channels may come last."""
    _, channels, length = dataset.X.shape
    if dataset.layout or dataset.window_spec or length > _FEW_POINTS or channels <= 2 * length:
        return []
    template = (
        "{source}: was read as {channels:,} channels of only {length} points. If the channels come "
        "last in the array, save numpy.swapaxes(X, 1, 2) instead."
    )
    fields = {"source": dataset.source, "channels": channels, "length": length}
    return [Notice(NoticeKind.READING, template, **fields)]


def _refuse_an_axis_among_the_series(dataset: Dataset) -> None:
    files = [one.file for one in dataset.origins or []]
    n_folders = len({file.rpartition("/")[0] for file in files})  # each may have an axis file
    rows = np.flatnonzero(stand_out_as_axes(dataset.X[:, 0], max(n_folders, 1)))
    if not len(rows):
        return
    problem = (
        "{location}: this looks like an axis, not a series: it runs steadily one way, far from all "
        "the others. "
    )
    remedy = "Make it the header, or leave it out with {rows}." if dataset.lines else "Remove it."
    raise FolderError(
        problem + remedy + IF_ROWS_ARE_SERIES,
        location=dataset.location(rows[0]),
        rows=Option("ignore_rows", tuple(dataset.lines[i] for i in rows) if dataset.lines else ()),
    )


def _refuse_measurements_as_labels(dataset: Dataset, given: list[str], is_guessed: bool) -> None:
    distinct = list(dict.fromkeys(given))
    numbers = labels.numeric_classes(distinct)
    sizes = Counter(given).values()
    is_rounded = len(distinct) > _MOST_LEVELS and min(sizes) <= 2 and max(sizes) > 2 * min(sizes)
    if len(numbers) < len(distinct) or (2 * len(numbers) <= len(dataset) and not is_rounded):
        return
    # Whole numbers may be ids, or the codes of classes, which leave few numbers unused.
    are_scattered = len(numbers) > _MOST_LEVELS and np.ptp(numbers) > 1.5 * len(numbers)
    are_whole = all(number.is_integer() for number in numbers)
    if are_whole and (is_guessed or not are_scattered or 2 * len(numbers) <= len(dataset)):
        return
    remedy = "Sort the series into classes, and label them with words, such as low and high."
    if is_guessed:
        remedy = (
            "Name the column of classes with {--label-column}, or give them with {--labels FILE}."
        )
    raise LayoutError(
        "{source}: the labels ({examples}) are measurements, not classes, and szvd does not "
        "predict quantities. " + remedy,
        source=dataset.source,
        examples=listed(distinct, most=3),
    )


def _refuse_ids_as_labels(dataset: Dataset, given: list[str]) -> None:
    sizes = Counter(given)
    if 2 * len(sizes) <= len(dataset):
        return
    if len(sizes) == len(dataset) <= MOST_CLASSES_OF_ONE and not _are_like_ids(given):
        return  # a library of one reference for each class
    remedy = (
        "If the class is the word that each begins with, add {from_ids}. Otherwise give the "
        "classes with {--labels FILE}."
    )
    if dataset.label_column:
        remedy += " If they are classes after all, add {as_they_are}."
    raise LayoutError(
        "{source}: {count} have {n_labels:,} different labels, such as {examples}, so these are "
        "probably ids. " + remedy,
        from_ids=FIRST_WORD,
        as_they_are=Option("label_column", dataset.label_column),
        source=dataset.source,
        count=counted(len(dataset), "series"),
        n_labels=len(sizes),
        examples=listed(map(quoted, list(sizes)[:2])),
    )


def _are_like_ids(given: list[str]) -> bool:
    """Tell whether all the labels are words with numbers in them, such as oak12."""
    return not labels.numeric_classes(given) and all(any(map(str.isdigit, name)) for name in given)
