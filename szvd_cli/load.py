"""The way in: open a source, tell its format by its content, and hand it to its reader."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from .dataset import Dataset, Schema, joined
from .errors import NoLabelsError, OptionError, SzvdError
from .io.align.stack import stack
from .io.batch import Recording, Recordings, as_recordings, recordings_in
from .io.checks import check_reading, stretching_notices
from .io.formats import archive
from .io.formats.base import Format
from .io.formats.registry import check_options, format_of
from .io.labelling import from_names
from .io.labelling.label_file import LabelTable
from .io.multifile.reader import Progress, read_many, recordings_of_many, title
from .io.request import NO_COLUMN, ReadOptions, Request
from .io.sources.folder import expanded, without_extension
from .io.sources.source import STDIN, Source, display_name, opened, replayable_stdin
from .windows.grouping import grouped

Announce = Callable[[str], None]
Paths = str | Sequence[str]


def _silently(notice: str) -> None:
    pass


def _unwatched(results: Iterable[Any], total: int, what: str) -> Iterable[Any]:
    return results


def is_many(paths: Paths) -> bool:
    """Whether it is a folder or several files, whose series are known by their files' names."""
    given = [paths] if isinstance(paths, str) else paths
    return len(given) > 1 or os.path.isdir(given[0]) or _as_list(given) != list(given)


def name_of(paths: Paths) -> str:
    return title([display_name(path) for path in _as_list(paths)])


def _as_list(paths: Paths) -> list[str]:
    return expanded([paths] if isinstance(paths, str) else paths)


def load(
    paths: Paths,
    options: ReadOptions = ReadOptions(),
    *,
    schema: Schema | None = None,
    needs_labels: bool = True,
    split: str | None = "train",
    wanted_range: tuple[float, float] | None = None,
    announce: Announce = _silently,
    progress: Progress = _unwatched,
) -> Dataset:
    """Read files, folders, standard input or an archive set whole.

    `split` is what the bare name of an archive set means.
    """
    table = _label_table(options)
    own_options = table.leaves(options) if table else options
    request = _request(paths, own_options, schema)
    request = request._replace(needs_labels=needs_labels, wanted_range=wanted_range)
    path = _as_list(paths)[0]
    if request.is_windowed:
        from .windows.datasets import cut_whole

        dataset = cut_whole(_recordings(paths, request, split, announce, progress), request)
        heeded = frozenset({"label_column"})
    elif is_many(paths):
        (dataset,) = read_many(_as_list(paths), request, progress)
        heeded = frozenset({"label_column"})
    elif archive.could_name_a_set(path):
        dataset = archive.load(path, split, announce)
        heeded = frozenset()
        check_options(request, "archive", heeded)
        from_names.from_ids(dataset, options, dataset.ids)
    else:
        with opened(path, options) as source:
            reader = format_of(source, request)
            dataset = joined(list(_parts(reader, source, request)))
        heeded = reader.options
    if table:
        table.add_to(dataset, options)
    if needs_labels and dataset.labels is None:
        raise _without_labels(dataset, is_many(paths), heeded)
    dataset = from_names.without_classes(dataset, options.ignore_classes, must_be_there=not schema)
    if not len(dataset):
        raise SzvdError(f"{dataset.source}: --ignore-classes leaves no series. Name fewer classes.")
    if needs_labels and not schema:
        if not request.is_windowed:
            check_reading(dataset, options, heeded)
        dataset.notices += from_names.missing_value_notices(dataset) + stretching_notices(dataset)
    return grouped(dataset, for_training=not schema)


def _request(paths: Paths, options: ReadOptions, schema: Schema | None) -> Request:
    if options.window:
        from .windows.spec import parse_window  # these are imported late, as few runs need them

        parse_window(options.window)
    if schema and schema.framing:
        schema = schema._replace(resample=True, names=None)  # recordings may have any length
    elif schema and (options.window or options.rate):
        raise OptionError(
            f"{'--window' if options.window else '--rate'} does not apply, as the model was "
            "fitted on whole series. Leave it out, or fit the model with --window."
        )
    return Request(name_of(paths), options, schema)


def _recordings(
    paths: Paths, request: Request, split: str | None, announce: Announce, progress: Progress
) -> Iterator[Recordings]:
    """Whatever the source holds, as recordings that each have an id."""
    path = _as_list(paths)[0]
    if is_many(paths):
        yield from recordings_of_many(_as_list(paths), request, progress)
    elif archive.could_name_a_set(path):
        check_options(request, "archive", frozenset())
        yield from _named([as_recordings(archive.load(path, split, announce))], path, request)
    else:
        with opened(path, request.options, request.streaming) as source:
            found = format_of(source, request).read(source, request)
            parts: Iterable[Recordings]
            if isinstance(found, Recordings):
                parts = [found]
            else:
                parts = (recordings_in(table, request) for table in found)
            for part in _named(parts, path, request):
                part.notices.extend(source.notices)
                yield part


def _named(parts: Iterable[Recordings], path: str, request: Request) -> Iterator[Recordings]:
    """A file's one recording is known by the file's name, and others by their numbers."""
    numbers = count(1)

    def named(one: Recording) -> Recording:
        if one.place == path:
            one.id = one.id or without_extension(os.path.basename(path))
        one.id = one.id or str(1 if one.place == request.source else next(numbers))
        from_names.recording_from_name(one, [one.id], request.options)
        return one

    for part in parts:
        later = part.later and map(named, part.later)
        notices = part.notices if later else list(part.notices)  # a live source adds to its own
        yield part._replace(
            recordings=list(map(named, part.recordings)), later=later, notices=notices
        )


def load_as_for_fit(
    paths: Paths, options: ReadOptions, announce: Announce, progress: Progress
) -> Dataset:
    """With the same doubts and refusals as `fit` has, but for that of series without labels."""
    with replayable_stdin(STDIN in _as_list(paths)) as rewind:
        try:
            return load(paths, options, announce=announce, progress=progress)
        except NoLabelsError:
            rewind()
            return load(paths, options, needs_labels=False, announce=announce, progress=progress)


def batches(
    paths: Paths, options: ReadOptions, schema: Schema, announce: Announce, progress: Progress
) -> Iterator[Dataset]:
    """Series to classify, as they arrive, in bounded memory if the source is text or a folder."""
    path = _as_list(paths)[0]
    if options.labels or archive.could_name_a_set(path):
        yield load(
            paths,
            options,
            schema=schema,
            needs_labels=False,
            split="test",
            announce=announce,
            progress=progress,
        )
        return
    request = _request(paths, options, schema)._replace(needs_labels=False, streaming=True)
    if request.is_windowed:
        from .windows.datasets import cut_as_they_come

        parts = cut_as_they_come(_recordings(paths, request, None, announce, progress), request)
    elif is_many(paths):
        parts = read_many(_as_list(paths), request, progress)
    else:
        parts = _stream(path, request)
    for part in parts:
        part = from_names.without_classes(part, options.ignore_classes, must_be_there=False)
        if len(part):
            yield part
        else:
            for notice in part.notices:
                announce(str(notice))


def load_matrix(path: str) -> np.ndarray:
    """A bare table of numbers, such as a basis."""
    bare = ReadOptions(NO_COLUMN, NO_COLUMN, axis_column=NO_COLUMN, header=False)
    with opened(path) as source:
        request = Request(source.name, bare, needs_labels=False)
        return joined(list(_parts(format_of(source), source, request))).X[:, 0]


def _stream(path: str, request: Request) -> Iterator[Dataset]:
    with opened(path, request.options, streaming=True) as source:
        yield from _parts(format_of(source, request), source, request)


def _parts(reader: Format, source: Source, request: Request) -> Iterator[Dataset]:
    takes_ids = request.options.label_from or request.options.group_from
    found = reader.read(source, request)
    for part in [stack(found, request)] if isinstance(found, Recordings) else found:
        part.notices += source.notices
        if takes_ids and len(part) == 1 and not part.ids and source.is_a_file:
            part.ids = [os.path.splitext(os.path.basename(source.name))[0]]
        from_names.from_ids(part, request.options, part.ids)
        yield part


def _label_table(options: ReadOptions) -> LabelTable | None:
    if not options.labels:
        return None
    with opened(options.labels, ReadOptions(encoding=options.encoding)) as source:
        return LabelTable(format_of(source).label_rows(source), source.name, source.notices)


def _without_labels(dataset: Dataset, of_many_files: bool, heeded: frozenset[str]) -> NoLabelsError:
    """With only such advice as works for this kind of source."""
    if dataset.framing and not of_many_files:
        return NoLabelsError(
            f"{dataset.source}: has no class labels. Name the column that holds them with "
            "--label-column, or give a folder with a sub-folder of recordings for each class."
        )
    if of_many_files:
        return NoLabelsError(
            f"{dataset.source}: the files have no class labels. Put them in a sub-folder for each "
            "class, take the class from their names with --label-from, as in --label-from "
            "'^([A-Za-z]+)', or give --labels FILE."
        )
    if len(dataset) == 1:
        remedy = (
            "To fit, give a folder with a sub-folder for each class and a file for each series."
        )
        if dataset.X.shape[1] > 1 and "transpose" in heeded:
            remedy += " If each column is a series, add --transpose."
        if dataset.layout and dataset.layout.runs_down:
            remedy += " If it is a recording with a column of labels, add --window."
        return NoLabelsError(
            f"{dataset.source}: holds one series of {dataset.X.shape[2]:,} points and no class "
            f"label, so it is no table of series. {remedy}"
        )
    remedy = "Give them with --labels FILE."
    if "label_column" in heeded:
        remedy = "Name their column with --label-column, or give them with --labels FILE."
    return NoLabelsError(f"{dataset.source}: has no class labels. {remedy}")
