"""Arrays in memory, and NumPy's .npy and .npz files. Nothing is ever unpickled."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from ..errors import SzvdError
from ..wording import listed, quoted
from . import cells, limits
from .dataset import Dataset, Request, padded
from .table import no_series


@contextmanager
def _plain_errors(source: str) -> Iterator[None]:
    try:
        yield
    except SzvdError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy's header parser each have their own
        if "pickle" in str(error):
            raise SzvdError(
                f"{source}: holds Python objects, which are never unpickled. "
                "Save plain arrays: numbers as float, labels with .astype(str)."
            ) from error
        raise SzvdError(f"{source}: is cut short or damaged. Copy or save it again.") from error


def zip_members(file: BinaryIO, source: str) -> list[str]:
    with _plain_errors(source), zipfile.ZipFile(file) as archive:
        limits.check_zip(source, archive)
        return archive.namelist()


def read_npy(file: Any, source: str) -> np.ndarray:
    with _plain_errors(source):
        # The header is checked first, as it alone decides how much memory is asked for.
        version = np.lib.format.read_magic(file)
        if version == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(file)
        count = int(np.prod(shape, dtype=object))
        limits.check(source, max((count, *shape)), limits.MAX_VALUES, "values")
        limits.check(source, count * dtype.itemsize, limits.MAX_BYTES, "bytes")
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)


def read_npz(file: BinaryIO, source: str, only: tuple[str, ...] = ()) -> dict[str, np.ndarray]:
    arrays = {}
    members = [member for member in zip_members(file, source) if member.endswith(".npy")]
    with _plain_errors(source), zipfile.ZipFile(file) as archive:
        for member in members:
            if (name := member.removesuffix(".npy")) in only or not only:
                with archive.open(member) as stream:
                    arrays[name] = read_npy(stream, source)
    return arrays


def as_text(labels: np.ndarray, source: str) -> list[str]:
    """A vector of labels, ids or names."""
    if labels.size != max(labels.shape, default=1):
        raise SzvdError(f"{source}: has shape {labels.shape}. Give a vector, one entry a series.")
    if labels.dtype.kind == "f" and np.isnan(labels).any():
        entry = np.isnan(labels).argmax() + 1
        raise SzvdError(f"{source}: entry {entry} is NaN. Fill it in or remove the series.")
    return [
        label.decode(errors="replace") if isinstance(label, bytes) else str(label)
        for label in labels.ravel()
    ]


def column_names(X: Any) -> list[str] | None:
    """The names of a data frame's columns; an array has none."""
    columns = getattr(X, "columns", None)
    return None if columns is None else list(map(str, columns))


def as_dataset(X: Any, source: str = "the data") -> Dataset:
    """Series from a table, an array of series × channels × points, or a list of unequal ones."""
    if isinstance(X, Dataset):
        return X
    names = column_names(X)
    unequal = isinstance(X, list) and len({np.shape(series) for series in X}) > 1
    X = padded([np.atleast_2d(series) for series in X], source) if unequal else np.asarray(X)
    if X.dtype.kind not in "biuf" or not 1 <= X.ndim <= 3:
        raise SzvdError(
            f"{source}: is an array of {X.dtype} with shape {X.shape}. "
            "Give real numbers as series × points, or series × channels × points."
        )
    if not X.size:
        raise no_series(source)
    X = X.reshape(1, 1, -1) if X.ndim == 1 else X.reshape(len(X), -1, X.shape[-1])
    limits.check_shape(source, len(X), X[0].size)
    X = X.astype(float, copy=False)
    if bad := cells.first_bad(X):
        raise cells.bad_cell(f"{source}, series {bad[0] + 1}, point {bad[2] + 1}", str(X[bad]))
    for i, channel in np.argwhere(np.isnan(X[..., 0])):
        if np.isnan(X[i, channel]).all():
            raise cells.no_values(f"{source}, series {i + 1}")
    return Dataset(X, source, names=names, unequal=unequal)


def npy_dataset(X: np.ndarray, request: Request) -> Dataset:
    dataset = as_dataset(X.T if request.options.transpose else X, request.source)
    dataset.form = "a NumPy array"
    return dataset


def npz_dataset(file: BinaryIO, request: Request) -> Dataset:
    source = request.source
    arrays = read_npz(file, source, only=("X", "y", "ids", "groups", "names"))
    if "X" not in arrays:
        members = [member.removesuffix(".npy") for member in zip_members(file, source)]
        if "format_version" in members:
            raise SzvdError(f"{source}: is a model, not data. Check the order of the arguments.")
        raise SzvdError(
            f"{source}: holds {listed(map(quoted, members)) or 'nothing'}, but no array X. "
            "Save it with numpy.savez(file, X=series, y=labels), or unzip it first."
        )
    dataset = npy_dataset(arrays.pop("X"), request)
    for name, array in arrays.items():
        entries = as_text(array, f"{source}, array {name}")
        wanted, of = (dataset.X.shape[2], "points") if name == "names" else (len(dataset), "series")
        if len(entries) != wanted:
            raise SzvdError(
                f"{source}: {name} has {len(entries)} entries, but X has {wanted} {of}. "
                "Make them agree, or add --transpose if each series is a column."
            )
        setattr(dataset, "labels" if name == "y" else name, entries)
    return dataset
