"""Reader of NumPy's .npy and .npz files."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from ...data.arrays import as_batch, as_text
from ...data.axis import Axis
from ...data.series import Batch, Series
from ...errors import SzvdError
from ...wording import listed, quoted
from ..text.containers import ZIP_MARKS, read_npy, read_npz, zip_members
from ..text.source import Source
from .base import Format

# The optional arrays of an .npz, and the fields of a series that they fill.
_FIELDS = {"y": "label", "ids": "id", "groups": "group", "names": "axis"}


class Npy(Format):
    """One NumPy array."""

    name = ".npy"
    options = frozenset({"transpose"})

    def recognises(self, source: Source) -> bool:
        return source.head.startswith(b"\x93NUMPY")

    def read(self, source: Source) -> Iterator[Batch]:
        yield _batch(read_npy(source.file(), source.name), source)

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

    def read(self, source: Source) -> Iterator[Batch]:
        arrays = read_npz(source.file(), source.name, only=("X", *_FIELDS))
        if "X" not in arrays:
            raise _without_series(source)
        batch = _batch(arrays.pop("X"), source)
        for name, array in arrays.items():
            texts = as_text(array, f"{source.name}, array {name}")
            _check_count(batch.series, name, len(texts), source)
            for one, entry in zip(
                batch.series, repeat(Axis.headed(texts)) if name == "names" else texts
            ):
                setattr(one, _FIELDS[name], entry)
        yield batch


def _batch(X: np.ndarray, source: Source) -> Batch:
    return as_batch(X.T if source.options.transpose else X, source.name, "a NumPy array")


def _without_series(source: Source) -> SzvdError:
    members = [member.removesuffix(".npy") for member in zip_members(source.file(), source.name)]
    if "format_version" in members:
        return SzvdError(f"{source.name}: is a model, not data. Check the order of the arguments.")
    return SzvdError(
        f"{source.name}: holds {listed(map(quoted, members)) or 'nothing'}, but no array X. "
        "Save it with numpy.savez(file, X=series, y=labels)."
    )


def _check_count(series: list[Series], name: str, count: int, source: Source) -> None:
    wanted = len(series)
    of_what = "series"
    if name == "names":
        wanted = series[0].length
        of_what = "points"
    if count != wanted:
        other_way = "add {--transpose} if each series is a column"
        if source.options.transpose:
            other_way = "leave out {--transpose}"
        problem = f"{source.name}: {name} has {count} entries, but X has {wanted} {of_what}."
        raise SzvdError("{problem} Make them agree, or " + other_way + ".", problem=problem)
