"""The way in: open a source, tell its format by its content, and hand it to its reader."""

import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import BinaryIO, NamedTuple

import numpy as np

from ..errors import OptionError, SzvdError
from ..wording import flag
from . import archive, arff, arrays, delimited, excel, label_file, limits, stream, ts
from .dataset import Dataset, ReadOptions, Request, Schema, joined
from .stream import Line

STDIN = "-"
_TS_TAG = re.compile(
    r"@(problemname|timestamps|missing|univariate|dimensions?|equallength|serieslength|"
    r"classlabel|targetlabel|data)(\s|$)"
)
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file. Save it as .xlsx or .csv",
    b"BZh91AY": "compressed with bzip2. Decompress it, or use gzip",
    b"\xfd7zXZ": "compressed with xz. Decompress it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Decompress it, or use gzip",
    b"\x89HDF": "an HDF5 file. Export it as .csv or .npz",
    b"MATLAB 5": "a MATLAB file. Export it as .csv or .npz",
    b"PAR1": "a Parquet file. Export it as .csv or .npz",
    b"%PDF": "a PDF. Export the table as .csv",
}
_COLUMN_OPTIONS = ("label_column", "id_column", "group_column", "ignore_columns")
_USABLE_OPTIONS = {
    "delimited": (*_COLUMN_OPTIONS, "transpose", "header", "encoding", "decimal"),
    "xlsx": (*_COLUMN_OPTIONS, "transpose", "header", "sheet", "decimal"),
    "arff": (*_COLUMN_OPTIONS, "encoding"),
    "ts": ("encoding",),
    "npy": ("transpose",),
    "npz": ("transpose",),
    "archive": (),
}


class Opened(NamedTuple):
    kind: str
    file: BinaryIO  # for the binary kinds
    blocks: Iterator[list[Line]]  # for the text kinds
    notices: list[str]


def display_name(source: str) -> str:
    return "standard input" if source == STDIN else source


@contextmanager
def _opened(source: str, encoding: str | None, streaming: bool = False) -> Iterator[Opened]:
    name = display_name(source)
    with ExitStack() as stack:
        try:
            file = sys.stdin.buffer if source == STDIN else stack.enter_context(open(source, "rb"))
        except OSError as error:
            raise SzvdError(f"{name}: {error.strerror}. Check the path of the file.") from error
        if not streaming and os.path.isfile(source):
            limits.check(name, os.path.getsize(source), limits.MAX_BYTES, "bytes")
        head, pieces = stream.peek(stream.chunks(file))
        if compressed := head.startswith(b"\x1f\x8b"):
            head, pieces = stream.peek(stream.gunzip(pieces, name))
        for mark, what in _UNREADABLE.items():
            if head.startswith(mark):
                raise SzvdError(f"{name}: is {what}.")
        notices: list[str] = []
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x93NUMPY")):
            if compressed or source == STDIN or not file.seekable():
                file = io.BytesIO(b"".join(stream.bounded(pieces, name)))
            kind = "npy"
            if head.startswith(b"PK"):
                kind = "xlsx" if "xl/workbook.xml" in arrays.zip_members(file, name) else "npz"
            file.seek(0)
            yield Opened(kind, file, iter(()), notices)
        else:
            pieces = pieces if streaming else stream.bounded(pieces, name)
            kind, blocks = _text_kind(stream.line_blocks(pieces, name, encoding, notices))
            yield Opened(kind, file, blocks, notices)


def _text_kind(blocks: Iterator[list[Line]]) -> tuple[str, Iterator[list[Line]]]:
    seen, first = [], ""
    for block in blocks:
        seen.append(block)
        texts = (text.lstrip()[:40].lower() for _, text in block)
        if first := next((text for text in texts if not text.startswith(("#", "%"))), ""):
            break
        if len(seen) > 100:
            break
    is_arff = first.startswith(("@relation", "@attribute"))
    return "arff" if is_arff else "ts" if _TS_TAG.match(first) else "delimited", chain(seen, blocks)


def _check_options(kind: str, request: Request) -> None:
    usable = ("labels", *_USABLE_OPTIONS[kind])
    if request.options.labels:
        usable += ("encoding",)  # the labels may be text even if the series are not
    for option, value in request.options._asdict().items():
        given = value != ReadOptions._field_defaults[option]
        if given and option not in usable:
            raise OptionError(
                f"{flag(option)} does not apply to {request.source}, "
                f"which is {kind} data. Leave it out."
            )


def _parts(source: str, request: Request) -> Iterator[Dataset]:
    with _opened(source, request.options.encoding, request.streaming) as opened:
        _check_options(opened.kind, request)
        if opened.kind == "npy":
            yield arrays.npy_dataset(arrays.read_npy(opened.file, request.source), request)
        elif opened.kind == "npz":
            yield arrays.npz_dataset(opened.file, request)
        elif opened.kind == "xlsx":
            yield from excel.read(opened.file, request)
        else:
            reader = {"delimited": delimited.read, "ts": ts.read, "arff": arff.read}[opened.kind]
            for part in reader(opened.blocks, request):
                part.notices += opened.notices
                yield part


def load(
    source: str,
    options: ReadOptions = ReadOptions(),
    *,
    schema: Schema | None = None,
    needs_labels: bool = True,
    split: str | None = "train",
    announce: Callable[[str], None] = lambda notice: None,
) -> Dataset:
    """Read a file, standard input or an archive set whole. `split` is what a bare name means."""
    request = Request(display_name(source), options, schema, needs_labels)
    if archive.could_name_a_set(source):
        dataset = archive.load(source, split, announce)
        _check_options("archive", request)
    else:
        dataset = joined(list(_parts(source, request)))
    if options.labels:
        dataset.labels = _labels_from(options.labels, options.encoding, dataset)
        dataset.form += f", labels from {display_name(options.labels)}"
    if needs_labels:
        dataset.required_labels()
    return dataset


def batches(
    source: str, options: ReadOptions, schema: Schema, announce: Callable[[str], None]
) -> Iterator[Dataset]:
    """Series to classify, as they arrive, in bounded memory if the source is text."""
    if options.labels or archive.could_name_a_set(source):
        yield load(
            source, options, schema=schema, needs_labels=False, split="test", announce=announce
        )
    else:
        yield from _parts(source, Request(display_name(source), options, schema, False, True))


def _labels_from(source: str, encoding: str | None, dataset: Dataset) -> list[str]:
    name = display_name(source)
    with _opened(source, encoding) as opened:
        if opened.kind == "npy":
            rows = [[label] for label in arrays.as_text(arrays.read_npy(opened.file, name), name)]
        elif opened.kind == "xlsx":
            rows = label_file.rows_of(excel.sheet_lines(opened.file, name, None)[0])
        else:
            rows = label_file.rows_of([line for block in opened.blocks for line in block])
        dataset.notices += opened.notices
    return label_file.labels_for(dataset, rows, name)


def load_matrix(source: str) -> np.ndarray:
    """A bare table of numbers, such as a basis."""
    options = ReadOptions()
    with _opened(source, None) as opened:
        if opened.kind == "delimited":
            options = ReadOptions(label_column="none", id_column="none", header=False)
    return joined(list(_parts(source, Request(source, options, needs_labels=False)))).X[:, 0]
