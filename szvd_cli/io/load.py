"""The way in: open a source, tell its format by its content, and hand it to its reader."""

from collections.abc import Callable, Iterator

import numpy as np

from ..dataset import Dataset, Schema, joined
from ..errors import OptionError
from ..wording import flag
from .formats import archive
from .formats.registry import format_of
from .label_file import labels_for
from .request import NO_COLUMN, ReadOptions, Request
from .source import display_name, opened

Announce = Callable[[str], None]


def load(
    path: str,
    options: ReadOptions = ReadOptions(),
    *,
    schema: Schema | None = None,
    needs_labels: bool = True,
    split: str | None = "train",
    announce: Announce = lambda notice: None,
) -> Dataset:
    """Read a file, standard input or an archive set whole. `split` is what a bare name means."""
    request = Request(display_name(path), options, schema, needs_labels)
    if archive.could_name_a_set(path):
        dataset = archive.load(path, split, announce)
        _check_options(request, "archive", frozenset())
    else:
        dataset = joined(list(_parts(path, request)))
    if options.labels:
        _add_labels(dataset, options.labels, options.encoding)
    if needs_labels:
        dataset.required_labels()
    return dataset


def batches(
    path: str, options: ReadOptions, schema: Schema, announce: Announce
) -> Iterator[Dataset]:
    """Series to classify, as they arrive, in bounded memory if the source is text."""
    if options.labels or archive.could_name_a_set(path):
        yield load(
            path, options, schema=schema, needs_labels=False, split="test", announce=announce
        )
    else:
        request = Request(display_name(path), options, schema, needs_labels=False, streaming=True)
        yield from _parts(path, request)


def load_matrix(path: str) -> np.ndarray:
    """A bare table of numbers, such as a basis."""
    bare = ReadOptions(label_column=NO_COLUMN, id_column=NO_COLUMN, header=False)
    with opened(path) as source:
        parts = format_of(source).read(source, Request(source.name, bare, needs_labels=False))
        return joined(list(parts)).X[:, 0]


def _parts(path: str, request: Request) -> Iterator[Dataset]:
    with opened(path, request.options.encoding, request.streaming) as source:
        reader = format_of(source)
        _check_options(request, reader.name, reader.options)
        for part in reader.read(source, request):
            part.notices += source.notices
            yield part


def _check_options(request: Request, format_name: str, heeded: frozenset[str]) -> None:
    usable = heeded | {"labels"}
    if request.options.labels:
        usable |= {"encoding"}  # the labels may be text even if the series are not
    for option in request.options.given():
        if option not in usable:
            raise OptionError(
                f"{flag(option)} does not apply to {request.source}, "
                f"which is {format_name} data. Leave it out."
            )


def _add_labels(dataset: Dataset, path: str, encoding: str | None) -> None:
    with opened(path, encoding) as source:
        rows = format_of(source).label_rows(source)
    dataset.labels = labels_for(dataset, rows, source.name)
    dataset.notices += source.notices
    dataset.form += f", labels from {source.name}"
