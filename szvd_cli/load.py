"""The way from a path to a data set: read it, cut or stack it, label it and check it."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

from . import labels
from .checks import (
    check_reading,
    doubt_the_paths,
    no_labels_error,
    paths_as_a_remedy,
    without_narrow_scans,
)
from .data.channels import with_the_same_channels
from .data.dataset import Dataset
from .data.errors import empty_cell
from .data.name_parts import with_recalled_groups
from .data.schema import Schema
from .data.selection import group_by_file, without_classes, without_summary_rows, without_unlabelled
from .data.series import Batch, merged
from .data.stack import stack
from .errors import OptionError, SzvdError
from .files import without_folders
from .messages import Message, Notice, NoticeMerger, Option, Progress, merge_notices
from .reading.files.template import Template, is_template
from .reading.formats.registry import detect_format
from .reading.infer.channels import with_measured_channels
from .reading.infer.request import ReadRequest
from .reading.labels.from_names import other_groups_notices
from .reading.labels.interval_table import IntervalTable, read_intervals
from .reading.labels.label_file import LabelTable, label_cells
from .reading.options import ReadOptions
from .reading.paths import (
    Announce,
    Paths,
    as_path_list,
    is_a_stream,
    is_archive_set,
    is_multifile,
    read,
    source_name,
)
from .reading.text.source import open_source
from .windows.groups import group_windows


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
    may_lack_labels: bool = False,
    force: bool = False,
    announce: Announce = _no_announcement,
    progress: Progress = _no_progress,
) -> Dataset:
    """Read files, folders, standard input or an archive set whole.

    `split` is what the bare name of an archive set means. With `may_lack_labels`, they are read
    with all the doubts of a fit, but accepted without any.
    """
    request = make_request(paths, options, schema)._replace(needs_labels=needs_labels)
    table = _read_label_file(request)
    own_options = table.options_for_series(request.options) if table else request.options
    with paths_as_a_remedy(paths, request):
        batch = merged(
            read(paths, request._replace(options=own_options), split, announce, progress)
        )
        dataset = to_dataset(batch, request, table, wanted_range, force=force)
        if needs_labels and dataset.labels is None:
            if not may_lack_labels:
                raise no_labels_error(dataset, batch, is_multifile(paths, options.sheet))
            request = request._replace(needs_labels=False)
        takes_label_column = batch.takes_label_column
        del batch  # it holds a second copy of every value
        dataset.path_names = (_public_name(as_path_list(paths), dataset),)
        dataset = checked_and_grouped(dataset, request, takes_label_column)
        doubt_the_paths(dataset, paths, request)
    return dataset


def _public_name(paths: list[str], dataset: Dataset) -> str:
    """Name the data for a model or a page. A series' own file may bear a patient's name."""
    first = paths[0]
    if len(paths) > 1:
        return without_folders(os.path.commonpath(list(map(os.path.abspath, paths))))
    if is_template(first):
        return Template(first).without_folders
    is_one_series = os.path.isfile(first) and (len(dataset) == 1 or dataset.window_spec)
    return without_folders(os.path.dirname(first) if is_one_series else first)


def to_dataset(
    batch: Batch,
    request: ReadRequest,
    table: "LabelTable | IntervalTable | None" = None,
    wanted_range: tuple[float, float] | None = None,
    *,
    force: bool = False,
    is_in_memory: bool = False,
) -> Dataset:
    """Give series the labels of any table, and stack them or cut them into windows."""
    options, schema = request.options, request.schema
    if not schema:
        batch = with_measured_channels(with_the_same_channels(batch), request)
    if isinstance(table, LabelTable):
        batch = table.add_to(batch, request.source, options)
    if not request.is_windowed:
        batch = batch if schema else without_narrow_scans(batch, options.skip_unreadable)
        return stack(batch, request.source, schema, wanted_range)
    from .reading.recordings import cut  # these modules take 4 ms to import, and few runs need them

    intervals = None if isinstance(table, LabelTable) else table
    return cut(batch, request, intervals, force, is_in_memory)


def checked_and_grouped(
    dataset: Dataset, request: ReadRequest, takes_label_column: bool
) -> Dataset:
    """Leave out unwanted classes, judge a reading that is to be fitted, and settle the groups."""
    options, schema, needs_labels = request.options, request.schema, request.needs_labels
    if dataset.labels and needs_labels and not schema:
        dataset.labels = labels.in_one_case(dataset.labels, dataset.source)
    # For windows, the cutting has looked for the classes, as some may have given none.
    must_be_there = not schema and not request.is_windowed
    dataset = without_classes(dataset, options.ignore_classes, must_be_there)
    if needs_labels and dataset.layout and not dataset.layout.is_long:
        dataset = without_summary_rows(dataset)
    if needs_labels and "" in dataset.required_labels():
        raise empty_cell(dataset.location(dataset.required_labels().index("")), "label")
    if needs_labels:
        dataset = without_unlabelled(dataset, schema.classes if schema else ())
    if not len(dataset):
        raise SzvdError(
            "{source}: {--ignore-classes} leaves no series. Name fewer classes.",
            source=dataset.source,
        )
    if needs_labels and not schema:
        if not request.is_windowed:
            check_reading(dataset, request, takes_label_column)
        dataset.notices += other_groups_notices(dataset, options.group_from)
        dataset = group_by_file(dataset)
    if schema and schema.recalls_groups(needs_labels):
        dataset = with_recalled_groups(dataset, schema)
    dataset.notices = merge_notices(dataset.notices)
    options = options._replace(
        labels=options.labels and without_folders(options.labels),
        axis=options.axis and without_folders(options.axis),
    )
    dataset.chosen_channels = request.options.channel_list
    dataset.read_with = {name: getattr(options, name) for name in options.given()}
    return group_windows(dataset, for_training=not schema)


def make_request(paths: Paths, options: ReadOptions, schema: Schema | None) -> ReadRequest:
    """Make the request for some paths, after checking the options that concern windows."""
    if options.window:
        from .windows.spec import parse_window

        parse_window(options.window)
    if schema and schema.window_spec:
        # Recordings may have any length.
        schema = schema._replace(resample=True, axis=schema.axis.without_points())
    elif schema and (options.window or options.rate):
        raise OptionError(
            "{option} does not apply, as the model was fitted on whole series. Leave it out, or "
            "fit the model with {--window}.",
            option=Option("window" if options.window else "rate"),
        )
    request = ReadRequest(source_name(paths), options, schema)
    if options.background is not None and not (request.is_windowed and options.background.strip()):
        raise OptionError(
            Message(
                "{--background} names the class of unmarked time in recordings. Give it a label, "
                "and cut them into windows, as in {--background quiet} {--window 2s}."
            )
        )
    if schema and request.options.channel_list == tuple(schema.chosen_channels):
        return request._replace(options=options._replace(channels=None))  # it remembers them
    return request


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
    request = request._replace(is_live=request.is_windowed and is_a_stream(paths))
    batches = read(paths, request, None, announce, progress)
    if schema.window_spec:
        from .reading.recordings import cut_as_they_come

        parts = cut_as_they_come(batches, request, force)
    else:
        parts = (stack(batch, request.source, schema) for batch in batches)
    merger = NoticeMerger()
    for part in parts:
        part = without_classes(part, options.ignore_classes, must_be_there=False)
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
    if not lines:
        raise SzvdError(f"{source.name}: is empty. Write the labels in it, one a line.")
    intervals = (
        read_intervals(lines, source.name, options, bool(request.background))
        if request.is_windowed
        else None
    )
    if not intervals:
        return LabelTable(label_cells(lines), source.name, source.notices)
    if reader.is_annotated:
        intervals = intervals._replace(is_annotation=True, origin=reader.started_at(source))
    return intervals._replace(notices=source.notices + intervals.notices)
