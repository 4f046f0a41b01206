"""The contents of a MATLAB file: plain arrays, and objects that SciPy cannot give."""

import io
import re
import struct
import warnings
import zlib
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ... import limits
from ...data.arrays import as_text
from ...messages import Notice, NoticeKind
from ...wording import counted, listed
from ..text.source import Source
from .damage import reporting_damage

Variables = dict[str, np.ndarray]
_HEADER = 128
_COMPRESSED = 15
_KINDS_OF_4 = frozenset(10 * precision + kind for precision in range(6) for kind in range(3))


@dataclass
class MatlabContents:
    """A file's arrays by name, with structs flattened."""

    source: str
    keeps_excluded: bool
    variables: Variables = field(default_factory=dict)  # those in a struct are named as in D.labels
    numbers: dict[str, float] = field(default_factory=dict)  # variables of one value
    unreadable: dict[str, str] = field(default_factory=dict)  # with their MATLAB classes
    notices: list[Notice] = field(default_factory=list)

    def add(self, name: str, value: Any) -> None:
        """Add a variable, or each field of a struct, or note that it cannot be read."""
        if isinstance(value, list) and value and all(isinstance(one, dict) for one in value):
            value = {key: _column([one.get(key) for one in value]) for key in value[0]}
        if hasattr(value, "toarray"):
            limits.check_values(self.source, value.shape[0] * value.shape[1])
            value = value.toarray().squeeze()
        if isinstance(value, dict):
            fields = (
                self._unpack_pls_toolbox(value) if {"data", "axisscale"} <= set(value) else value
            )
            for key, inner in fields.items():
                self.add(f"{name}.{key}", inner)
        elif type(value).__name__ == "MatlabOpaque":
            *own_name, _, kind, _ = map(_text, value.ravel()[0])
            self.unreadable["".join(own_name) or name] = kind
        elif isinstance(value, np.ndarray) and value.size > 1 and value.dtype.kind in "biufcUO":
            self.variables[name] = _with_empty_text(value)
        elif isinstance(value, int | float):
            self.numbers[name] = float(value)

    def _unpack_pls_toolbox(self, fields: dict[str, Any]) -> dict[str, Any]:
        """Unpack a PLS_Toolbox data set, whose cells' rows are for the samples, then the points."""
        data = np.atleast_2d(fields["data"])
        rows = {
            "class": _named_classes(_cell(fields, "class", 0), _cell(fields, "classlookup", 0)),
            "id": np.char.strip(_cell(fields, "label", 0).astype(str)),
        }
        rows = {name: value for name, value in rows.items() if value.shape == data.shape[:1]}
        axis = _cell(fields, "axisscale", -1)
        has_axis = axis.shape == data.shape[-1:]
        # A model labels every sample, and finds its own points by the axis.
        kept_rows = self._included(fields, 0, len(data), "sample", self.keeps_excluded)
        is_matched = self.keeps_excluded and has_axis
        kept_points = self._included(fields, -1, data.shape[-1], "point", is_matched)
        return {
            "data": data[kept_rows][..., kept_points],
            "axisscale": axis[kept_points] if has_axis else None,
            **{name: value[kept_rows] for name, value in rows.items()},
        }

    def _included(
        self, fields: dict[str, Any], mode: int, count: int, noun: str, keeps_all: bool
    ) -> np.ndarray:
        included = _cell(fields, "include", mode).astype(int).ravel() - 1
        if keeps_all or len(included) in (0, count):
            return np.arange(count)
        template = "{source}: left out {count} that the PLS_Toolbox data set does not include."
        left_out = counted(count - len(included), noun)
        self.notices.append(Notice(NoticeKind.REPAIR, template, source=self.source, count=left_out))
        return included


class MatlabFile(NamedTuple):
    """What SciPy has loaded of a file."""

    source: Source
    loaded: list[dict[str, Any]]

    @classmethod
    def of(cls, source: Source) -> "MatlabFile":
        """Read all the variables, within the limits on size."""
        from scipy.io import loadmat

        with reporting_damage(source, "MATLAB"), warnings.catch_warnings(action="ignore"):
            ends = (
                [] if is_version_4(source.head) else _ends_of_variables(source.file(), source.name)
            )
            loaded = [loadmat(source.file(), simplify_cells=True)]
            if "None" in loaded[0]:  # SciPy's name for every object, so each hides the one before
                content = source.file().read()
                alone = (content[:_HEADER] + content[first:end] for first, end in pairwise(ends))
                loaded = [loadmat(io.BytesIO(one), simplify_cells=True) for one in alone]
        return cls(source, loaded)

    def contents(self, keeps_excluded: bool = False) -> MatlabContents:
        """Flatten the variables. A PLS_Toolbox data set may exclude some samples and points."""
        contents = MatlabContents(self.source.name, keeps_excluded)
        with reporting_damage(self.source, "MATLAB"), warnings.catch_warnings(action="ignore"):
            for variables in self.loaded:
                for name, value in variables.items():
                    if not name.startswith("__"):
                        contents.add(name, value)
        return contents


def _ends_of_variables(file: BinaryIO, source: str) -> list[int]:
    """Return where the header and each variable end.

    A compressed one must state a size within the limits.
    """
    ends = [_HEADER]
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
        ends.append(file.seek(end))
    return ends


def is_version_4(head: bytes) -> bool:
    """Tell a file of version 4, which has no mark, by the header of its first variable."""
    for order in "<>" if len(head) > 22 else "":
        kind, rows, columns, is_complex, size = struct.unpack_from(f"{order}5i", head)
        is_sound = kind % 1000 in _KINDS_OF_4 and 0 <= kind < 2000 and is_complex in (0, 1)
        name = head[20 : 20 + size]
        if is_sound and min(rows, columns) > 0 and re.fullmatch(rb"[A-Za-z]\w*\0", name):
            return True
    return False


def _with_empty_text(value: np.ndarray) -> np.ndarray:
    """Make empty text of the empty cells among single values, which SciPy gives as arrays."""
    if value.dtype != object or value.ndim != 1 or not any(map(np.isscalar, value)):
        return value
    return _column(["" if isinstance(one, np.ndarray) and not one.size else one for one in value])


def _column(entries: list[Any]) -> np.ndarray:
    column = np.empty(len(entries), dtype=object)
    for i, entry in enumerate(entries):
        column[i] = entry
    return column


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _cell(fields: dict[str, Any], name: str, mode: int) -> np.ndarray:
    """Return the first set of a mode, or an empty array."""
    cell = fields.get(name)
    if not isinstance(cell, np.ndarray) or cell.dtype != object or not cell.size:
        return np.empty(0)
    return np.atleast_1d(cell.reshape(len(cell), -1)[mode, 0])


def _named_classes(codes: np.ndarray, lookup: np.ndarray) -> np.ndarray:
    names = {float(code): str(name) for code, name in lookup.reshape(-1, 2)}
    if not len(codes) or not set(codes.tolist()) <= set(names):
        return codes
    return np.array([names[code] for code in codes.tolist()])


def is_vector(value: np.ndarray) -> bool:
    """Tell whether a variable is a list of numbers or of words."""
    return value.ndim == 1 and (value.dtype != object or all(map(np.isscalar, value)))


def with_sizes(variables: Variables) -> str:
    """Name some variables, each with its size."""
    sized = (f"{name} ({' × '.join(map(str, value.shape))})" for name, value in variables.items())
    return listed(sized, most=12) or "no arrays that SciPy can read"


def as_labels(vector: np.ndarray, source: str) -> list[str]:
    """Convert a vector to text, with whole numbers as MATLAB shows them."""
    return [text.strip().removesuffix(".0") for text in as_text(vector, source)]
