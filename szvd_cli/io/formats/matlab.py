"""MATLAB's .mat files, through SciPy. The options that name columns name variables here."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from ... import limits
from ...dataset import Dataset, Note
from ...errors import SzvdError
from ...wording import listed, quoted
from .. import axes, names
from ..arrays import as_dataset, as_text
from ..layout.reader import read_rows
from ..request import NO_COLUMN, Request
from ..source import Source
from ..table.cells import ordered
from .base import Format, damage_reported

Variables = dict[str, np.ndarray]
_HEADER = 128
_COMPRESSED = 15


class Matlab(Format):
    name = "MATLAB"
    options = frozenset(
        {"sheet", "label_column", "id_column", "group_column", "axis_column", "transpose"}
    )

    def recognises(self, source: Source) -> bool:
        return source.head.startswith(b"MATLAB 5.0")

    def read(self, source: Source, request: Request) -> Iterator[Dataset]:
        variables = _variables(source)
        name = _matrix_name(variables, request)
        vectors = {key: value for key, value in variables.items() if _is_vector(value)}
        vectors.pop(name, None)
        X = _oriented(variables[name], vectors, request)
        reader = _Vectors(vectors, request)
        label = reader.labels(len(X))
        if label is None and isinstance(X, np.ndarray) and _may_hold_labels(X, request):
            rows = ((number, list(map(repr, row))) for number, row in enumerate(X.tolist(), 1))
            bare = request._replace(options=request.options._replace(transpose=False))
            yield from read_rows([rows], bare, f"MATLAB's {quoted(name)}")
        else:
            yield reader.dataset(as_dataset(X, source.name), name, label)

    def label_rows(self, source: Source) -> list[list[str]]:
        variables = _variables(source)
        vectors = [value for value in variables.values() if _is_vector(value)]
        if len(vectors) != 1:
            raise SzvdError(f"{source.name}: holds {_in_words(variables)}. Save the labels alone.")
        return [[label] for label in _as_text(vectors[0], source.name)]


def _variables(source: Source) -> Variables:
    from scipy.io import loadmat

    with damage_reported(source, "MATLAB"), warnings.catch_warnings(action="ignore"):
        _check_expansion(source.file(), source.name)
        loaded = loadmat(source.file(), simplify_cells=True)
        return dict(_flattened({k: v for k, v in loaded.items() if not k.startswith("__")}, ""))


def _check_expansion(file: BinaryIO, source: str) -> None:
    """Each compressed variable begins by saying how large it is."""
    order = "<" if file.read(_HEADER)[-2:] == b"IM" else ">"
    packed = unpacked = 0
    for tag in iter(lambda: file.read(8), b""):
        kind, size = struct.unpack(f"{order}II", tag)
        end = file.tell() + size
        packed += size
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
            unpacked += struct.unpack(f"{order}II", start)[1]
        limits.check(source, unpacked, limits.MAX_BYTES, "bytes")
        limits.check_expansion(source, packed, unpacked)
        file.seek(end)


def _flattened(struct_: dict[str, Any], prefix: str) -> Iterator[tuple[str, np.ndarray]]:
    """Every array, with those in a struct named as in Data.labels."""
    for name, value in struct_.items():
        if isinstance(value, list) and value and all(isinstance(one, dict) for one in value):
            value = {key: _column([one.get(key) for one in value]) for key in value[0]}
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.size > 1 and value.dtype.kind in "biufUO":
            yield prefix + name, value


def _column(entries: list[Any]) -> np.ndarray:
    column = np.empty(len(entries), dtype=object)
    for i, entry in enumerate(entries):
        column[i] = entry
    return column


def _is_cell_of_series(value: np.ndarray) -> bool:
    return value.dtype == object and all(
        isinstance(one, np.ndarray) and one.dtype.kind in "biuf" and one.size > 1
        for one in value.ravel()
    )


def _is_vector(value: np.ndarray) -> bool:
    return value.ndim == 1 and (value.dtype != object or all(map(np.isscalar, value)))


def _in_words(variables: Variables) -> str:
    sized = (f"{name} ({' × '.join(map(str, value.shape))})" for name, value in variables.items())
    return listed(sized, most=12) or "no arrays that SciPy can read (tables and strings are not)"


def _named(variables: Variables, wanted: str, option: str, source: str) -> str:
    """A variable by its whole name, or by the part after its struct's."""
    found = [name for name in variables if wanted in (name, name.rpartition(".")[2])]
    if wanted in variables or len(found) == 1:
        return wanted if wanted in variables else found[0]
    raise SzvdError(
        f"{source}: {option} {quoted(wanted)} is not one of the variables that could serve, "
        f"which are {_in_words(variables)}."
    )


def _matrix_name(variables: Variables, request: Request) -> str:
    numeric = {name: value for name, value in variables.items() if value.dtype.kind in "biuf"}
    cells = {name: value for name, value in variables.items() if _is_cell_of_series(value)}
    if request.options.sheet:
        return _named(numeric | cells, request.options.sheet, "--sheet", request.source)
    found = {name: value for name, value in numeric.items() if value.ndim > 1} | cells
    # A file of one spectrum has only vectors, of which one may be its axis.
    found = found or {name: value for name, value in numeric.items() if not ordered(value)}
    if len(found) == 1:
        return next(iter(found))
    if not found:
        raise SzvdError(
            f"{request.source}: holds {_in_words(variables)}, but no matrix of series. "
            "Save one, with a series in each row."
        )
    raise SzvdError(
        f"{request.source}: the series could be {_in_words(found)}. Choose with --sheet, as in "
        f"--sheet {next(iter(found))}, and name their labels with --label-column."
    )


def _oriented(X: np.ndarray, vectors: Variables, request: Request) -> Any:
    """A series in each row: as told, or as the length of the labels or of the axis shows."""
    if X.dtype == object:
        # Each cell has time down its rows, as is MATLAB's custom, unless it is wider than tall.
        return [one.T if len(one) > one.shape[-1] else one for one in X.ravel()]
    if X.ndim == 1:
        return X[None]
    if request.options.transpose:
        return X.T
    label_lengths = {len(value) for value in vectors.values() if _could_be_labels(value)}
    axis_lengths = {len(value) for value in vectors.values() if _could_be_an_axis(value)}
    if request.schema and X.ndim == 2:
        axis_lengths = axis_lengths or {request.schema.length}
    rows, columns = X.shape[0], X.shape[-1]
    if label_lengths & {rows, columns}:
        return X if rows in label_lengths else X.T
    return X.T if rows in axis_lengths and columns not in axis_lengths else X


def _could_be_labels(value: np.ndarray) -> bool:
    if value.dtype.kind == "f" and (value % 1).any():
        return False
    return len(set(value.tolist())) <= max(2, 0.6 * len(value))


def _could_be_an_axis(value: np.ndarray) -> bool:
    return value.dtype.kind in "iuf" and bool(ordered(value.astype(float)))


def _may_hold_labels(X: np.ndarray, request: Request) -> bool:
    """With no vector of labels, they may be in a column of the matrix, as in the UCR archive."""
    if X.ndim != 2 or request.has_other_labels or request.options.label_column == NO_COLUMN:
        return False
    if request.schema:
        return X.shape[1] == request.schema.n_values + 1
    is_fractional = (X % 1).any(axis=0)
    return bool(
        request.options.label_column or (is_fractional.any() and not is_fractional[[0, -1]].all())
    )


def _as_text(vector: np.ndarray, source: str) -> list[str]:
    return [text.strip().removesuffix(".0") for text in as_text(vector, source)]


class _Vectors:
    """Finding the variables that go with a matrix of series."""

    def __init__(self, vectors: Variables, request: Request) -> None:
        self.vectors = vectors
        self.request = request

    def _of_length(self, length: int) -> Variables:
        return {name: value for name, value in self.vectors.items() if len(value) == length}

    def _told(self, option: str, length: int) -> str | None:
        wanted = getattr(self.request.options, f"{option}_column")
        if wanted in (None, NO_COLUMN):
            return None
        return _named(self._of_length(length), wanted, f"--{option}-column", self.request.source)

    def labels(self, n: int) -> str | None:
        options = self.request.options
        if options.label_column and not options.label_column.lstrip("-").isdigit():
            return self._told("label", n)
        if options.label_column or self.request.has_other_labels:
            return None
        fitting = self._of_length(n)
        for other in ("id", "group"):
            fitting.pop(self._told(other, n) or "", None)
        named = [name for name in fitting if names.names_labels(name.rpartition(".")[2])]
        if self.request.schema and self.request.schema.label_name in fitting:
            named = [self.request.schema.label_name]
        found = named or [name for name, value in fitting.items() if _could_be_labels(value)]
        if len(found) > 1 and self.request.needs_labels:
            raise SzvdError(
                f"{self.request.source}: the labels could be "
                f"{_in_words({name: fitting[name] for name in found})}. "
                f"Choose with --label-column, as in --label-column {found[0]}."
            )
        return found[0] if len(found) == 1 else None

    def _axis(self, length: int, taken: set[str | None]) -> str | None:
        if self.request.options.axis_column:
            return self._told("axis", length)
        fitting = {n: v for n, v in self._of_length(length).items() if n not in taken}
        found = [name for name, value in fitting.items() if _could_be_an_axis(value)]
        if len(found) > 1:
            raise SzvdError(
                f"{self.request.source}: the axis could be "
                f"{_in_words({name: fitting[name] for name in found})}. "
                f"Choose with --axis-column, as in --axis-column {found[0]}."
            )
        return next(iter(found), None)

    def dataset(self, dataset: Dataset, name: str, label: str | None) -> Dataset:
        n, _, length = dataset.X.shape
        ids = self._told("id", n)
        if self.request.options.id_column is None:
            named = (key for key in self._of_length(n) if names.names_ids(key.rpartition(".")[2]))
            ids = next((key for key in named if key != label), None)
        roles = {"labels": label, "ids": ids, "groups": self._told("group", n)}
        words = [f"MATLAB's {quoted(name)}"]
        for role, variable in roles.items():
            if variable:
                place = f"{dataset.source}, variable {variable}"
                setattr(dataset, role, _as_text(self.vectors[variable], place))
                words.append(f"{role} in {quoted(variable)}")
        axis = self._axis(length, set(roles.values()))
        if axis:
            if not _could_be_an_axis(self.vectors[axis]):
                raise SzvdError(
                    f"{dataset.source}: {quoted(axis)} is no axis, as it does not only rise or "
                    "only fall. Name another variable with --axis-column, or none."
                )
            dataset.names = axes.as_names(self.vectors[axis])
            dataset.axis_name = axis.rpartition(".")[2]
            words.append(f"the axis in {quoted(axis)}")
        used = {axis, *roles.values()}
        if self.request.needs_notes:
            unused = {key: one for key, one in self._of_length(n).items() if key not in used}
            dataset.notes = [Note(key, key, list(map(str, one))) for key, one in unused.items()]
        dataset.label_name = label or ""
        dataset.form = ", ".join(words)
        return dataset
