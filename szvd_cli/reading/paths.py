"""Dispatch of a path to the reader for its kind of source."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from ..data.channels import with_channels
from ..data.series import Batch, merged
from ..data.stack import stack
from ..errors import SzvdError
from ..messages import Notice, Option, Progress
from ..wording import listed
from .axis_file import AxisFiles, expecting, on_axis
from .content import for_windows, options_for_formats, read_source
from .files.listing import expand_globs, without_extension
from .files.template import is_sheet_template, is_template
from .formats.registry import check_options
from .infer.request import ReadRequest
from .labels.from_names import from_ids_in_words, label_by_names
from .options import NO_COLUMN, ReadOptions
from .text.source import STDIN, Pace, display_name, open_source

Announce = Callable[[Notice], None]


Paths = str | Sequence[str]
_SET_NAME = re.compile(r"[A-Za-z][\w-]*(:\w+)?")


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
    first = as_path_list(paths)[0]
    return bool(_SET_NAME.fullmatch(first)) and not os.path.lexists(first)


def read(
    paths: Paths, request: ReadRequest, split: str | None, announce: Announce, progress: Progress
) -> Iterator[Batch]:
    """Read a file, standard input, several files, a folder or an archive set.

    If windows are to be cut, every series has an id. `split` is what the bare name of an archive
    set means.
    """
    if is_multifile(paths, request.options.sheet):
        from .folder import read_files  # a single file is spared these imports

        yield from read_files(as_path_list(paths), request, progress)
        return
    (path,) = as_path_list(paths)
    numbers = count(1)
    axis = AxisFiles(request).of(path)
    for batch in _batches(path, expecting(request, axis), split, announce):
        batch = with_channels(
            for_windows(on_axis(batch, axis), request), request.options.channel_list
        )
        yield _named(batch, path, request, numbers)


def _batches(
    path: str, request: ReadRequest, split: str | None, announce: Announce
) -> Iterator[Batch]:
    if is_archive_set(path):
        from .formats import archive

        batch = archive.load(path, split, announce)
        check_options(request.options, request.source, "archive", frozenset())
        yield batch
        return
    pace = Pace.WHOLE
    if request.streaming:
        pace = Pace.BY_ROWS if request.is_windowed else Pace.BY_SERIES
    with open_source(
        path, options_for_formats(request), Pace.LIVE if request.is_live else pace
    ) as source:
        yield from read_source(source, request)


def _named(batch: Batch, path: str, request: ReadRequest, numbers: Iterator[int]) -> Batch:
    """Name series that need an id: a file's only one after the file, and recordings by number."""
    options = request.options
    if not (request.is_windowed or options.label_from or options.group_from):
        return batch
    for one in batch.series:
        is_alone = one.location == path if request.is_windowed else len(batch.series) == 1
        if not one.id and is_alone and (request.is_windowed or os.path.isfile(path)):
            one.id = without_extension(os.path.basename(path))
        if not one.id and request.is_windowed:
            one.id = "1" if one.location == request.source else str(next(numbers))
        if one.id is None:
            raise SzvdError(
                "{source}: the series have no ids for {option} to look into. Give them ids, or "
                "give each series a file of its own.",
                source=request.source,
                option=Option("label_from" if options.label_from else "group_from"),
            )
        label_by_names(one, [one.id], options)
    return replace(batch, how_read=batch.how_read + from_ids_in_words(options))


def read_matrix(path: str) -> np.ndarray:
    """Read a bare table of numbers, such as a basis."""
    bare = ReadOptions(
        label_column=NO_COLUMN, id_column=NO_COLUMN, axis_column=NO_COLUMN, header=False
    )
    with open_source(path, bare) as source:
        request = ReadRequest(source.name, bare, needs_labels=False)
        batch = merged(read_source(source, request, checks_options=False))
    return stack(batch, source.name).X[:, 0]
