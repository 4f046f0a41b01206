"""Opening of zip archives and NumPy's files, within the limits. Nothing is unpickled."""

import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from ... import limits
from ...data.errors import refuse_lack_of_room
from ...errors import SzvdError

ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")


@contextmanager
def _plain_errors(source: str) -> Iterator[None]:
    try:
        yield
    except SzvdError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy's header parser each have their own
        refuse_lack_of_room(error, source)
        if "pickle" in str(error):
            raise SzvdError(
                f"{source}: holds Python objects, which are never unpickled. "
                "Save plain arrays: numbers as float, labels with .astype(str)."
            ) from error
        raise SzvdError(f"{source}: is cut short or damaged. Copy or save it again.") from error


def zip_members(file: BinaryIO, source: str) -> list[str]:
    """Return the names in a zip archive, once its size has been checked."""
    with _plain_errors(source), zipfile.ZipFile(file) as archive:
        limits.check_zip(source, archive)
        return archive.namelist()


def read_npy(file: Any, source: str) -> np.ndarray:
    """Read one array, after checking the size that its header states."""
    with _plain_errors(source):
        # The header is checked first, as it alone decides how much memory is asked for.
        version = np.lib.format.read_magic(file)
        if version == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(file)
        count = int(np.prod(shape, dtype=object))
        limits.check_values(source, max((count, *shape)))
        limits.check(source, count * dtype.itemsize, limits.MAX_BYTES, "bytes")
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)


def read_npz(file: BinaryIO, source: str, only: tuple[str, ...] = ()) -> dict[str, np.ndarray]:
    """Read the arrays of an .npz file, or only those that are named."""
    arrays = {}
    members = [member for member in zip_members(file, source) if member.endswith(".npy")]
    with _plain_errors(source), zipfile.ZipFile(file) as archive:
        for member in members:
            name = member.removesuffix(".npy")
            if name in only or not only:
                with archive.open(member) as stream:
                    arrays[name] = read_npy(stream, source)
    return arrays


def is_model(path: str) -> bool:
    """Tell whether a file is, or before it was cut short was, a model."""
    if not os.path.isfile(path):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "format_version.npy" in archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        with open(path, "rb") as file:
            return b"format_version.npy" in file.read(100)


def holds_series(path: str) -> bool:
    """Tell whether a NumPy archive has the array X, and so is data and no model."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "X.npy" in archive.namelist()
    except (OSError, zipfile.BadZipFile, ValueError, NotImplementedError):
        return False
