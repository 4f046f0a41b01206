"""Dispatch of a path to the reader for its kind of source."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from ..dataset import concatenate
from ..messages import Notice, Progress
from ..wording import listed
from .align.channels import with_channels
from .align.stack import stack
from .batch import Batch, to_recordings
from .fill_values import without_fill_values
from .formats import archive
from .formats.registry import check_options, detect_format
from .labelling import from_names
from .multifile import read_files
from .request import NO_COLUMN, ReadOptions, ReadRequest
from .sources.folder import expand_globs, without_extension
from .sources.source import STDIN, display_name, open_source
from .sources.template import is_sheet_template, is_template

Announce = Callable[[Notice], None]


Paths = str | Sequence[str]


def is_multifile(paths: Paths, sheet: str | None = None) -> bool:
    """Tell whether it is a folder, a template, or several files or sheets."""
    given = [paths] if isinstance(paths, str) else paths
    is_one_path = as_path_list(given) == [given[0]] and not is_template(given[0])
    return not is_one_path or os.path.isdir(given[0]) or is_sheet_template(sheet)


def is_a_stream(paths: Paths) -> bool:
    """Tell whether it is standard input, a pipe or a device, which may never end."""
    path, *others = as_path_list(paths)
    is_stored = os.path.isfile(path) or os.path.isdir(path)
    return not others and (path == STDIN or (os.path.exists(path) and not is_stored))


def source_name(paths: Paths) -> str:
    """Return the name by which messages know a source."""
    return listed(map(display_name, as_path_list(paths)), most=2)


def as_path_list(paths: Paths) -> list[str]:
    """Return the paths as a list, with any pattern such as *.txt spelt out."""
    return expand_globs([paths] if isinstance(paths, str) else paths)


def is_archive_set(paths: Paths) -> bool:
    """Tell whether the first path is no file, but could be the name of a set of the archive."""
    return archive.could_name_a_set(as_path_list(paths)[0])


def read(
    paths: Paths, request: ReadRequest, split: str | None, announce: Announce, progress: Progress
) -> Iterator[Batch]:
    """Read a file, standard input, several files, a folder or an archive set.

    If windows are to be cut, the batches hold recordings that each have an id. Otherwise they hold
    aligned series. `split` is what the bare name of an archive set means.
    """
    batches = _batches(paths, request, split, announce, progress)
    return (without_fill_values(batch, request.source) for batch in batches)


def _batches(
    paths: Paths, request: ReadRequest, split: str | None, announce: Announce, progress: Progress
) -> Iterator[Batch]:
    if is_multifile(paths, request.options.sheet):
        return read_files(as_path_list(paths), request, progress)
    (path,) = as_path_list(paths)
    if is_archive_set(path):
        batches = _read_archive_set(path, request, split, announce)
    else:
        batches = _read_file(path, request)
    if request.is_windowed:
        batches = (to_recordings(batch, request) for batch in batches)
    batches = (with_channels(batch, request.given_channels) for batch in batches)
    if request.is_windowed:
        return _as_named_recordings(batches, path, request)
    return _as_aligned_series(batches, path, request)


def read_matrix(path: str) -> np.ndarray:
    """Read a bare table of numbers, such as a basis."""
    bare = ReadOptions(
        label_column=NO_COLUMN, id_column=NO_COLUMN, axis_column=NO_COLUMN, header=False
    )
    with open_source(path) as source:
        request = ReadRequest(source.name, bare, needs_labels=False)
        parts = [stack(batch, request) for batch in detect_format(source).read(source, request)]
    return concatenate(parts).X[:, 0]


def _read_archive_set(
    name: str, request: ReadRequest, split: str | None, announce: Announce
) -> Iterator[Batch]:
    dataset = archive.load(name, split, announce)
    check_options(request, "archive", frozenset())
    yield Batch.of(dataset)


def _read_file(path: str, request: ReadRequest) -> Iterator[Batch]:
    with open_source(path, request.options, request.streaming, request.is_live) as source:
        reader = detect_format(source, request)
        for batch in reader.read(source, request):
            yield replace(batch, source_notices=source.notices, usable_options=reader.options)


def _as_aligned_series(
    batches: Iterable[Batch], path: str, request: ReadRequest
) -> Iterator[Batch]:
    """Stack each batch, and take labels and groups from the ids if an option asks for that."""
    needs_ids = request.options.label_from or request.options.group_from
    for batch in batches:
        dataset = stack(batch, request)
        dataset.notices += batch.source_notices
        if needs_ids and len(dataset) == 1 and not dataset.ids and os.path.isfile(path):
            dataset.ids = [os.path.splitext(os.path.basename(path))[0]]
        from_names.label_dataset(dataset, request.options, dataset.ids)
        yield replace(batch, recordings=[], aligned=dataset)


def _as_named_recordings(
    batches: Iterable[Batch], path: str, request: ReadRequest
) -> Iterator[Batch]:
    """Name a file's only recording after the file, and other recordings by their numbers."""
    numbers = count(1)
    for batch in batches:
        for recording in batch.recordings:
            if not recording.id and recording.location == path:
                recording.id = without_extension(os.path.basename(path))
            if not recording.id:
                recording.id = "1" if recording.location == request.source else str(next(numbers))
            from_names.label_recording(recording, [recording.id], request.options)
        yield replace(batch, notices=batch.notices + batch.source_notices)
        batch.source_notices.clear()  # so that later batches do not repeat them
