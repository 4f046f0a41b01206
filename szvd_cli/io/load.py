"""The way in: open a source, tell its format by its content, and hand it to its reader."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..dataset import Dataset, Schema, joined
from ..errors import NoLabelsError, SzvdError
from . import relabel
from .folder import expanded
from .formats import archive
from .formats.base import Format
from .formats.registry import check_options, format_of
from .label_file import LabelTable
from .many import Progress, read_many, title
from .recording import Recordings
from .request import NO_COLUMN, ReadOptions, Request
from .sanity import check_reading
from .source import STDIN, Source, display_name, opened, replayable_stdin
from .stack import stack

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
    request = Request(name_of(paths), own_options, schema, needs_labels, wanted_range=wanted_range)
    path = _as_list(paths)[0]
    if is_many(paths):
        (dataset,) = read_many(_as_list(paths), request, progress)
        heeded = frozenset({"label_column"})
    elif archive.could_name_a_set(path):
        dataset = archive.load(path, split, announce)
        heeded = frozenset()
        check_options(request, "archive", heeded)
        relabel.from_ids(dataset, options, dataset.ids)
    else:
        with opened(path, options) as source:
            reader = format_of(source, request)
            dataset = joined(list(_parts(reader, source, request)))
        heeded = reader.options
    if table:
        table.add_to(dataset, options)
    if needs_labels and dataset.labels is None:
        raise _without_labels(dataset, is_many(paths), heeded)
    dataset = relabel.without_classes(dataset, options.ignore_classes, must_be_there=not schema)
    if not len(dataset):
        raise SzvdError(f"{dataset.source}: --ignore-classes leaves no series. Name fewer classes.")
    if needs_labels and not schema:
        check_reading(dataset, options, heeded)
        dataset.notices += relabel.missing_value_notices(dataset)
    return dataset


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
    request = Request(name_of(paths), options, schema, needs_labels=False, streaming=True)
    parts = (
        read_many(_as_list(paths), request, progress) if is_many(paths) else _stream(path, request)
    )
    for part in parts:
        part = relabel.without_classes(part, options.ignore_classes, must_be_there=False)
        if len(part):
            yield part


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
        relabel.from_ids(part, request.options, part.ids)
        yield part


def _label_table(options: ReadOptions) -> LabelTable | None:
    if not options.labels:
        return None
    with opened(options.labels, ReadOptions(encoding=options.encoding)) as source:
        return LabelTable(format_of(source).label_rows(source), source.name, source.notices)


def _without_labels(dataset: Dataset, of_many_files: bool, heeded: frozenset[str]) -> NoLabelsError:
    """With only such advice as works for this kind of source."""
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
        return NoLabelsError(
            f"{dataset.source}: holds one series of {dataset.X.shape[2]:,} points and no class "
            f"label, so it is no table of series. {remedy}"
        )
    remedy = "Give them with --labels FILE."
    if "label_column" in heeded:
        remedy = "Name their column with --label-column, or give them with --labels FILE."
    return NoLabelsError(f"{dataset.source}: has no class labels. {remedy}")
