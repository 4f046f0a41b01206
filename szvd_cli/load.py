"""The way from a path to a data set: read it, cut or stack it, label it and check it."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from . import labels
from .dataset import Dataset, Schema, SeriesOrigin, concatenate
from .errors import FolderError, NoLabelsError, OptionError, SzvdError
from .files import without_folders
from .io.align.stack import stack
from .io.batch import Batch
from .io.checks import channels_last_notices, check_reading, many_samples_remedy
from .io.errors import window_for
from .io.formats.registry import detect_format
from .io.labelling import from_names
from .io.labelling.from_names import group_by_file
from .io.labelling.interval_table import IntervalTable, read_intervals
from .io.labelling.label_file import LabelTable, label_cells
from .io.labelling.name_parts import with_recalled_groups
from .io.read import (
    Announce,
    Paths,
    as_path_list,
    is_a_stream,
    is_archive_set,
    is_multifile,
    read,
    source_name,
)
from .io.request import ReadOptions, ReadRequest
from .io.sources.folder import list_files
from .io.sources.path_parts import PathParts, are_people, mentions_a_sensor
from .io.sources.source import STDIN, open_source, replayable_stdin
from .io.sources.template import Template, is_template
from .messages import Notice, NoticeKind, NoticeMerger, Option, Progress, merge_notices
from .windows.datasets import group_windows
from .wording import listed


def _no_announcement(notice: Notice) -> None:
    pass


def _no_progress(results: Iterable[Any], total: int, what: str) -> Iterable[Any]:
    return results


def load(
    paths: Paths,
    options: ReadOptions = ReadOptions(),
    *,
    schema: Schema | None = None,
    needs_labels: bool = True,
    split: str | None = "train",
    wanted_range: tuple[float, float] | None = None,
    wants_a_stream: bool = False,
    force: bool = False,
    announce: Announce = _no_announcement,
    progress: Progress = _no_progress,
) -> Dataset:
    """Read files, folders, standard input or an archive set whole.

    `split` is what the bare name of an archive set means.
    """
    request = make_request(paths, options, schema)
    request = request._replace(
        needs_labels=needs_labels,
        wanted_range=wanted_range,
        wants_a_stream=wants_a_stream,
        force=force,
    )
    given = as_path_list(paths)
    if schema or not needs_labels or not is_multifile(paths) or any(map(is_template, given)):
        return _load(paths, request, split, announce, progress)

    def path_parts() -> PathParts:
        return PathParts.of(list_files(given, options.labels).files)

    try:
        dataset = _load(paths, request, split, announce, progress)
        if dataset.origins and not options.names_the_labels:
            _doubt_the_paths(dataset, path_parts)
    except FolderError as error:
        fuller = type(error)("{error} {parts}", error=error.message, parts=path_parts().in_words())
        fuller.layout = error.layout
        raise fuller from error
    return dataset


def _doubt_the_paths(dataset: Dataset, path_parts: Callable[[], PathParts]) -> None:
    """Stop at files that are named as sensors, and warn of classes that seem to be people."""
    classes = set(dataset.required_labels())
    is_suspect = dataset.origins and mentions_a_sensor(dataset.origins[0].file)
    sensors = path_parts().sensors() if is_suspect else None
    if sensors and set(sensors.values) != classes:
        raise FolderError(
            f"{dataset.source}: the files are named as the channels of one sample are "
            f"({listed(sensors.distinct)}), but each was read by itself."
        )
    unused = [one for one in dataset.notices if one.kind is NoticeKind.UNUSED_LABELS]
    if unused or (are_people(classes) and "/" in (dataset.origins or [SeriesOrigin()])[0].file):
        template = "{source}: the sub-folders were taken as classes, but may be people. {parts}"
        fields = {"source": dataset.source, "parts": path_parts().in_words()}
        others = [one for one in dataset.notices if one not in unused]
        dataset.notices = [*others, *unused[:1], Notice(NoticeKind.LABELS, template, **fields)]


def _load(
    paths: Paths, request: ReadRequest, split: str | None, announce: Announce, progress: Progress
) -> Dataset:
    table = _read_label_file(request)
    own_options = table.options_for_series(request.options) if table else request.options
    batches = list(read(paths, request._replace(options=own_options), split, announce, progress))
    usable_options = batches[0].usable_options
    dataset = as_one_dataset(batches, request, table)
    del batches  # they hold a second copy of every value
    if request.needs_labels and dataset.labels is None:
        raise _no_labels_error(dataset, is_multifile(paths, request.options.sheet), usable_options)
    dataset.path_names = (_public_name(as_path_list(paths), dataset),)
    return checked_and_grouped(dataset, request, usable_options)


def _public_name(paths: list[str], dataset: Dataset) -> str:
    """Name the data for a model or a page. A series' own file may bear a patient's name."""
    first = paths[0]
    if len(paths) > 1:
        return without_folders(os.path.commonpath(list(map(os.path.abspath, paths))))
    if is_template(first):
        return Template(first).without_folders
    is_one_series = os.path.isfile(first) and (len(dataset) == 1 or dataset.window_spec)
    return without_folders(os.path.dirname(first) if is_one_series else first)


def as_one_dataset(
    batches: list[Batch], request: ReadRequest, table: LabelTable | IntervalTable | None = None
) -> Dataset:
    """Cut or stack what was read, and give it the labels of any table."""
    if request.is_windowed:
        from .windows.datasets import cut_windows

        dataset = cut_windows(batches, request, table if isinstance(table, IntervalTable) else None)
    else:
        dataset = concatenate([stack(batch, request) for batch in batches])
    if isinstance(table, LabelTable):
        table.add_to(dataset, request.options)
    return dataset


def checked_and_grouped(
    dataset: Dataset, request: ReadRequest, usable_options: frozenset[str]
) -> Dataset:
    """Leave out unwanted classes, judge a reading that is to be fitted, and settle the groups."""
    options, schema, needs_labels = request.options, request.schema, request.needs_labels
    if dataset.labels and needs_labels and not schema:
        dataset.labels = labels.in_one_case(dataset.labels, dataset.source)
    # For windows, the cutting has looked for the classes, as some may have given none.
    must_be_there = not schema and not request.is_windowed
    dataset = from_names.without_classes(dataset, options.ignore_classes, must_be_there)
    if needs_labels:
        dataset = from_names.without_unlabelled(dataset, schema.classes if schema else ())
    if not len(dataset):
        raise SzvdError(
            "{source}: {--ignore-classes} leaves no series. Name fewer classes.",
            source=dataset.source,
        )
    if needs_labels and not schema:
        if not request.is_windowed:
            check_reading(dataset, request, usable_options)
        dataset.notices += channels_last_notices(dataset)
        dataset.notices += from_names.other_groups_notices(dataset, options.group_from)
        dataset = group_by_file(dataset)
    if schema and schema.recalls_groups(needs_labels):
        dataset = with_recalled_groups(dataset, schema)
    dataset.notices = merge_notices(dataset.notices)
    options = options._replace(labels=options.labels and without_folders(options.labels))
    dataset.chosen_channels = request.given_channels
    dataset.read_with = {name: getattr(options, name) for name in options.given()}
    return group_windows(dataset, for_training=not schema)


def make_request(paths: Paths, options: ReadOptions, schema: Schema | None) -> ReadRequest:
    """Make the request for some paths, after checking the options that concern windows."""
    if options.window:
        from .windows.spec import parse_window  # these are imported late, as few runs need them

        parse_window(options.window)
    if schema and schema.window_spec:
        schema = schema._replace(resample=True, names=None)  # recordings may have any length
    elif schema and (options.window or options.rate):
        raise OptionError(
            "{option} does not apply, as the model was fitted on whole series. Leave it out, or "
            "fit the model with {--window}.",
            option=Option("window" if options.window else "rate"),
        )
    request = ReadRequest(source_name(paths), options, schema)
    if schema and request.given_channels == tuple(schema.chosen_channels):
        return request._replace(options=options._replace(channels=None))  # it remembers them
    return request


def load_as_for_fit(
    paths: Paths,
    options: ReadOptions,
    announce: Announce = _no_announcement,
    progress: Progress = _no_progress,
    wanted_range: tuple[float, float] | None = None,
) -> Dataset:
    """Load data with the doubts and refusals of `fit`, but accept series that have no labels."""
    read = partial(
        load, paths, options, announce=announce, progress=progress, wanted_range=wanted_range
    )
    with replayable_stdin(STDIN in as_path_list(paths)) as rewind:
        try:
            return read()
        except NoLabelsError:
            rewind()
            return read(needs_labels=False)


def iter_datasets(
    paths: Paths,
    options: ReadOptions,
    schema: Schema,
    announce: Announce,
    progress: Progress,
    force: bool = False,
) -> Iterator[Dataset]:
    """Yield series to classify as they arrive, in bounded memory for text or a folder."""
    if options.labels or is_archive_set(paths):
        yield load(
            paths,
            options,
            schema=schema,
            needs_labels=False,
            split="test",
            force=force,
            announce=announce,
            progress=progress,
        )
        return
    request = make_request(paths, options, schema)._replace(needs_labels=False, streaming=True)
    request = request._replace(is_live=request.is_windowed and is_a_stream(paths), force=force)
    batches = read(paths, request, None, announce, progress)
    if request.is_windowed:
        from .windows.datasets import iter_windows

        parts = iter_windows(batches, request)
    else:
        parts = (stack(batch, request) for batch in batches)
    merger = NoticeMerger()
    for part in parts:
        part = from_names.without_classes(part, options.ignore_classes, must_be_there=False)
        if schema.recalls_groups(is_tested=False):
            part = with_recalled_groups(part, schema)
        if not request.is_live:  # there each notice is news, and they limit their own rate
            part.notices = merger.add(merge_notices(part.notices))
        if len(part):
            yield part
        else:
            for notice in part.notices:
                announce(notice)
    for notice in merger.closing_notices():
        announce(notice)


def _read_label_file(request: ReadRequest) -> LabelTable | IntervalTable | None:
    options = request.options
    if not options.labels:
        return None
    own = ReadOptions(
        encoding=options.encoding, sheet=options.sheet, label_column=options.label_column
    )
    with open_source(options.labels, own) as source:
        reader = detect_format(source)
        lines = reader.label_lines(source)
    intervals = read_intervals(lines, source.name, options) if request.is_windowed else None
    if not intervals:
        return LabelTable(label_cells(lines), source.name, source.notices)
    notices = source.notices + intervals.notices
    return intervals._replace(notices=notices, is_annotation=reader.is_annotated)


def _no_labels_error(
    dataset: Dataset, of_many_files: bool, usable_options: frozenset[str]
) -> NoLabelsError:
    """Make the error for unlabelled data, with the remedies that suit this kind of source."""
    if of_many_files:
        is_whole = dataset.layout and dataset.layout.is_long and not dataset.window_spec
        return NoLabelsError(
            "{source}: the files have no class labels. Put them in a sub-folder for each class, "
            "or give {--labels FILE}.{more}",
            source=dataset.source,
            more=["", many_samples_remedy(dataset)] if is_whole else "",
        )
    if dataset.window_spec:
        return NoLabelsError(
            "{source}: has no class labels. Name the column that holds them with "
            "{--label-column}, or give a folder with a sub-folder of recordings for each class.",
            source=dataset.source,
        )
    if len(dataset) == 1:
        return NoLabelsError(
            "{source}: holds one series of {length:,} points and no class label, so it is no table "
            "of series. To fit, give a folder with a sub-folder for each class and a file for each "
            "series. If each column is a series, add {--transpose}. If it is a recording whose "
            "labels change, cut it into windows, as with {window}.",
            source=dataset.source,
            length=dataset.X.shape[2],
            window=window_for(dataset.X.shape[2] // 4),
        )
    remedy = "Give them with {--labels FILE}."
    if "label_column" in usable_options:
        remedy = "Name their column with {--label-column}, or give them with {--labels FILE}."
    return NoLabelsError("{source}: has no class labels. " + remedy, source=dataset.source)
