"""Reader of NumPy's .npy and .npz files."""

from collections.abc import Iterator

import numpy as np

from ...dataset import Dataset
from ...errors import SzvdError
from ...wording import listed, quoted
from ..arrays import as_dataset, as_text
from ..batch import Batch
from ..request import ReadRequest
from ..sources.containers import ZIP_MARKS, read_npy, read_npz, zip_members
from ..sources.source import Source
from .base import Format

# The optional arrays of an .npz, and the fields of a data set that they fill.
_FIELDS = {"y": "labels", "ids": "ids", "groups": "groups", "names": "names"}


class Npy(Format):
    """One NumPy array."""

    name = ".npy"
    options = frozenset({"transpose"})

    def recognises(self, source: Source) -> bool:
        return source.head.startswith(b"\x93NUMPY")

    def read(self, source: Source, request: ReadRequest) -> Iterator[Batch]:
        yield Batch.of(_dataset(read_npy(source.file(), source.name), request))

    def label_rows(self, source: Source) -> list[list[str]]:
        return [[label] for label in as_text(read_npy(source.file(), source.name), source.name)]


class Npz(Format):
    """A NumPy archive with the array X, and perhaps y, ids, groups and names."""

    name = ".npz"
    options = frozenset({"transpose"})

    def recognises(self, source: Source) -> bool:
        if not source.head.startswith(ZIP_MARKS):
            return False
        members = zip_members(source.file(), source.name)
        return all(member.endswith(".npy") and "/" not in member for member in members)

    def read(self, source: Source, request: ReadRequest) -> Iterator[Batch]:
        arrays = read_npz(source.file(), source.name, only=("X", *_FIELDS))
        if "X" not in arrays:
            raise _without_series(source)
        dataset = _dataset(arrays.pop("X"), request)
        for name, array in arrays.items():
            entries = as_text(array, f"{source.name}, array {name}")
            _check_count(dataset, name, len(entries), request.options.transpose)
            setattr(dataset, _FIELDS[name], entries)
        yield Batch.of(dataset)


def _dataset(X: np.ndarray, request: ReadRequest) -> Dataset:
    dataset = as_dataset(X.T if request.options.transpose else X, request.source)
    dataset.form = "a NumPy array"
    return dataset


def _without_series(source: Source) -> SzvdError:
    members = [member.removesuffix(".npy") for member in zip_members(source.file(), source.name)]
    if "format_version" in members:
        return SzvdError(f"{source.name}: is a model, not data. Check the order of the arguments.")
    return SzvdError(
        f"{source.name}: holds {listed(map(quoted, members)) or 'nothing'}, but no array X. "
        "Save it with numpy.savez(file, X=series, y=labels)."
    )


def _check_count(dataset: Dataset, name: str, count: int, transposed: bool) -> None:
    wanted = len(dataset)
    of_what = "series"
    if name == "names":
        wanted = dataset.X.shape[2]
        of_what = "points"
    if count != wanted:
        other_way = "add {--transpose} if each series is a column"
        if transposed:
            other_way = "leave out {--transpose}"
        problem = f"{dataset.source}: {name} has {count} entries, but X has {wanted} {of_what}."
        raise SzvdError("{problem} Make them agree, or " + other_way + ".", problem=problem)
