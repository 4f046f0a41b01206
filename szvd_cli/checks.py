"""Checks of a reading by its values: that it has separate samples, and true classes."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from . import labels
from .data import axes, names
from .data.dataset import Dataset
from .data.errors import (
    FIRST_WORD,
    IF_IN_COLUMNS,
    IF_ROWS_ARE_SERIES,
    one_more_column,
    rows_of_shortest_class,
    window_for,
)
from .data.layout import Layout, Role
from .data.series import Batch, SeriesOrigin
from .data.shared_axis import narrow_scans
from .errors import FolderError, LayoutError, NoLabelsError, SzvdError
from .messages import Message, Notice, NoticeKind, Option
from .reading.files.listing import list_files
from .reading.files.path_parts import PathParts, are_people, mentions_a_sensor
from .reading.files.template import is_template
from .reading.infer.header import stand_out_as_axes
from .reading.infer.request import ReadRequest
from .reading.infer.wide_rules import MOST_CLASSES_OF_ONE
from .reading.options import ReadOptions
from .reading.paths import Paths, as_path_list, is_multifile
from .wording import conjugate, counted, listed, quoted

_REPEAT = re.compile(r"meas(urement)?|scan|rep(eat|licate|etition)?|spectrum|trial|run|shot")
_MANY_ROWS = 100
_MOST_CHANNELS = 64
_FEW_POINTS = 16
_ROWS_JUDGED = 5000
# Rows this far apart differ at least so many times as much as neighbours, if they are moments.
_LAG = 4
_CREEP = 1.6
_MOST_LEVELS = 12  # of a quantity, such as a dose, that serve as classes however unevenly filled
_FEWEST_JUDGED = 8  # series; among fewer, small classes say nothing


def check_reading(dataset: Dataset, request: ReadRequest, takes_label_column: bool) -> None:
    """Refuse a reading that mistakes what one sample is, or what its class is."""
    options = request.options
    if dataset.layout is not None and dataset.layout.is_long:
        if options.id_column is None:
            _refuse_one_series_per_class(dataset)
        _refuse_alternating_labels(dataset, options)
        _refuse_repeats_as_channels(dataset, dataset.layout)
    elif not request.orientation_is_explicit:
        _refuse_time_points_as_samples(dataset)
    if not request.orientation_is_explicit and options.header is None:
        _refuse_an_axis_among_the_series(dataset)
    _refuse_channels_last(dataset, options)
    is_told = options.names_the_labels
    if not is_told:
        _refuse_a_note_as_the_class(dataset)
    if dataset.labels and len(dataset) >= _FEWEST_JUDGED:
        is_guessed = not is_told and takes_label_column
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
    is_long = dataset.X.shape[2] >= _MANY_ROWS and not dataset.axis.is_spectral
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
        if column.alternates:
            name = layout.option_value(j)
            ids = list(map(layout.option_value, layout.positions(Role.ID)))
            raise LayoutError(
                "{source}: the words of {column} alternate within a series, so that one series "
                "probably holds several samples. If they are its classes, add {labels}, and "
                "{cut}. If they do not matter, add {ignore}.",
                source=dataset.source,
                column=quoted(layout.name_of(j)),
                labels=Option("label_column", name),
                cut=Option("id_column", (*ids, name)) if ids else Message("{--window LENGTH}"),
                ignore=one_more_column("ignore_columns", options.ignore_columns, name),
            )


def _refuse_time_points_as_samples(dataset: Dataset) -> None:
    """Refuse a few columns whose rows creep from one to the next, as samples do not."""
    n, channels, length = dataset.X.shape
    is_on_an_axis = dataset.axis.values is not None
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


def _refuse_channels_last(dataset: Dataset, options: ReadOptions) -> None:
    """Refuse an array of many channels and few points, whose channels probably come last."""
    _, channels, length = dataset.X.shape
    is_settled = (
        dataset.layout or dataset.channel_names or dataset.axis.headings or options.axis_column
    )
    if not is_settled and length <= _FEW_POINTS and channels > 2 * length:
        raise LayoutError(
            "{source}: holds {channels:,} channels of only {length} points, so the channels "
            "probably come last. Save numpy.swapaxes(X, 1, 2) instead, or if the array is right as "
            "it is, add {--axis-column none}.",
            source=dataset.source,
            channels=channels,
            length=length,
        )


def _refuse_repeats_as_channels(dataset: Dataset, layout: Layout) -> None:
    """Refuse channels that are named as repeats, or are one spectrum over again."""
    positions = layout.positions(Role.VALUE)
    if not 1 < len(positions) == dataset.X.shape[1] or any(
        layout.columns[j].is_kept for j in positions
    ):
        return
    stems = {re.sub(r"[\d\W_]+", "", names.without_unit(layout.heading(j))) for j in positions}
    means = np.nan_to_num(dataset.X).mean(axis=0)
    are_alike = dataset.axis.is_spectral and means.std(axis=0).mean() < 0.2 * means.std()
    if len(stems) == 1 and (are_alike or _REPEAT.fullmatch(min(stems))):
        raise LayoutError(
            "{source}: {columns} look like repeats of one measurement, and not like channels. To "
            "read each as a series, add {--transpose}. If they are channels, add {channels}.",
            source=dataset.source,
            columns=layout.titles(positions),
            channels=Option("channels", tuple(range(1, len(positions) + 1))),
        )


def _refuse_a_note_as_the_class(dataset: Dataset) -> None:
    """Refuse a guessed column of labels, if another has the words that the files are named by."""
    paths = [one.file.casefold() for one in dataset.origins or []]
    if names.is_label_name(dataset.label_name) or not dataset.label_column or not all(paths):
        return
    for column in dataset.metadata:
        words = set(column.values)
        are_in_paths = all(
            value and value.casefold() in path for value, path in zip(column.values, paths)
        )
        are_classes = len(words) > 1 and not labels.numeric_classes(words) and not are_people(words)
        is_the_label = len(set(zip(column.values, dataset.required_labels()))) == len(words)
        if (
            are_in_paths
            and are_classes
            and not is_the_label
            and not names.is_metadata_name(column.name)
        ):
            raise LayoutError(
                "{source}: the classes could be in {column}, which the files are named by, or in "
                "{guessed}. Choose with {--label-column}, as in {example}.",
                source=dataset.source,
                column=quoted(column.name),
                guessed=quoted(dataset.label_name or dataset.label_column),
                example=Option("label_column", column.option_value),
            )


def _refuse_an_axis_among_the_series(dataset: Dataset) -> None:
    files = [one.file for one in dataset.origins or []]
    n_folders = len({file.rpartition("/")[0] for file in files})  # each may have an axis file
    rows = np.flatnonzero(stand_out_as_axes(dataset.X[:, 0], max(n_folders, 1)))
    if not len(rows):
        return
    raise FolderError(
        "{location}: this looks like an axis, not a series: it runs steadily one way, far from all "
        "the others. In a table, make it the header, or leave it out with {--ignore-rows}. If it "
        "is a file of its own, name it with {--axis FILE}." + IF_ROWS_ARE_SERIES,
        location=dataset.location(rows[0]),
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


def no_labels_error(dataset: Dataset, batch: Batch, of_many_files: bool) -> NoLabelsError:
    """Make the error for unlabelled data, with the remedies that suit this kind of source."""
    layout = dataset.layout
    if batch.why_unlabelled:
        return NoLabelsError(batch.why_unlabelled)
    unused = layout.positions(Role.UNUSED) if layout else []
    words = (
        layout.titles((j for j in unused if layout.columns[j].holds_words), "or") if layout else ""
    )
    fields: dict[str, Any] = {"source": dataset.source}
    if of_many_files:
        template = (
            "the files have no class labels. Put them in a sub-folder for each class, "
            "or give {--labels FILE}."
        )
        if layout and layout.is_long and not dataset.window_spec and not dataset.axis.is_spectral:
            template += " {remedy}"
            fields["remedy"] = many_samples_remedy(dataset)
    elif dataset.window_spec:
        template = (
            "has no class labels. Name the column that holds them{columns} with {--label-column}, "
            "or give a folder with a sub-folder of recordings for each class."
        )
        fields["columns"] = words and f", such as {words},"
    elif len(dataset) == 1:
        template = (
            "holds one series of {length:,} points and no class label, so it is no table of "
            "series. To fit, give a folder with a sub-folder for each class and a file for each "
            "series. If it is a recording whose labels change, cut it into windows, as with "
            "{window}." + IF_IN_COLUMNS
        )
        fields |= {"length": dataset.X.shape[2], "window": window_for(dataset.X.shape[2] // 4)}
    elif layout and not layout.is_long:
        template = (
            "no column looks like class labels, which repeat from series to series. Name the "
            "column with {--label-column}, or give the labels with {--labels FILE}."
            + " If the class is the word that each id begins with, add {from_ids}."
            * bool(layout.ids or words)
            + IF_IN_COLUMNS * (not layout.is_transposed)
            + " A plain table has a header such as class,400,402,404 and then a line for each "
            "series, such as oak,0.31,0.35,0.33."
        )
        fields["from_ids"] = FIRST_WORD
    else:
        template = "has no class labels. Give them with {--labels FILE}"
        template += (
            ", or name their column with {--label-column}." if batch.takes_label_column else "."
        )
    return NoLabelsError("{source}: " + template, **fields)


def without_narrow_scans(batch: Batch, may_skip: bool) -> Batch:
    """Refuse or skip the spectra that cover under half of the usual range."""
    usual, narrow = narrow_scans(batch.series)
    if not narrow:
        return batch
    problem = Message(
        "{source}: {verb} under half of the range of {usual}, which runs from {extent}.",
        source=listed((one.location for one in narrow), most=20),
        verb=conjugate(len(narrow), "cover"),
        usual=usual.location,
        extent=axes.format_extent(np.asarray(usual.axis.values)),
    )
    if not may_skip:
        raise SzvdError(
            "{problem} To go on without such scans, add {--skip-unreadable}.", problem=problem
        )
    skipped = set(map(id, narrow))
    notice = Notice(NoticeKind.SKIPPED, "Skipped {problem}", problem=problem)
    series = [one for one in batch.series if id(one) not in skipped]
    return replace(batch, series=series, notices=[*batch.notices, notice])


@contextmanager
def paths_as_a_remedy(paths: Paths, request: ReadRequest) -> Iterator[None]:
    """Add the form of a folder's paths to any error that a template may mend."""
    try:
        yield
    except FolderError as error:
        if request.schema or not _could_be_a_template(paths):
            raise
        parts = _path_parts(paths, request).in_words()
        fuller = type(error)("{error} {parts}", error=error.message, parts=parts)
        fuller.layout = error.layout
        raise fuller from error


def _could_be_a_template(paths: Paths) -> bool:
    return is_multifile(paths) and not any(map(is_template, as_path_list(paths)))


def _path_parts(paths: Paths, request: ReadRequest) -> PathParts:
    return PathParts.of(
        list_files(as_path_list(paths), request.options.labels, request.axis_file).files
    )


def doubt_the_paths(dataset: Dataset, paths: Paths, request: ReadRequest) -> None:
    """Stop at files that are named as sensors, and warn of classes that seem to be people."""
    is_guessed = request.needs_labels and not (request.schema or request.options.names_the_labels)
    if not (is_guessed and dataset.origins and _could_be_a_template(paths)):
        return
    classes, first = set(dataset.required_labels()), dataset.origins[0].file
    sensors = _path_parts(paths, request).sensors() if mentions_a_sensor(first) else None
    if sensors and set(sensors.values) != classes:
        raise FolderError(
            f"{dataset.source}: the files are named as the channels of one sample are "
            f"({listed(sensors.distinct)}), but each was read by itself. Mark that part with "
            "{channel}, or if they are separate samples, with *."
        )
    unused = [one for one in dataset.notices if one.kind is NoticeKind.UNUSED_LABELS]
    if unused or (are_people(classes) and "/" in first):
        template = "{source}: the sub-folders were taken as classes, but may be people. {parts}"
        fields = {"source": dataset.source, "parts": _path_parts(paths, request).in_words()}
        others = [one for one in dataset.notices if one not in unused]
        dataset.notices = [*others, *unused[:1], Notice(NoticeKind.LABELS, template, **fields)]
