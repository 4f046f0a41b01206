"""The model file is an .npz of plain arrays."""

import io
import os

import numpy as np

from ..errors import SzvdError
from ..files import atomic_write
from ..io.sources.containers import read_npz
from ..limits import MAX_BYTES
from .migrate import migrate
from .model import FORMAT_VERSION, FittedModel
from .serialise import Arrays, from_arrays, to_arrays

_MAKE_ONE = "Make a model with: szvd fit DATA -o model.npz"


def save_model(model: FittedModel, path: str | os.PathLike[str]) -> None:
    """Write the model, replacing any file at `path` only once the new one is whole."""
    arrays = {"format_version": np.array(FORMAT_VERSION)} | to_arrays(model)
    with atomic_write(path) as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]


def read_model(path: str | os.PathLike[str]) -> FittedModel:
    """Open a model file of this release or of any earlier one, and check all that is in it."""
    source = os.fspath(path)
    arrays = _read_arrays(source)
    version = arrays.get("format_version")
    if version is None or version.shape or version.dtype.kind not in "iu" or version < 1:
        raise SzvdError(f"{source}: is not a szvd model. {_MAKE_ONE}")
    if version > FORMAT_VERSION:
        raise SzvdError(
            f"{source}: is a newer model, of format version {version}; this szvd reads up to "
            f"{FORMAT_VERSION}. Upgrade szvd."
        )
    try:
        return from_arrays(migrate(arrays, int(version)))
    except (ValueError, RecursionError) as error:
        raise SzvdError(f"{source}: the model is damaged ({error}). Fit it again.") from error


def _read_arrays(path: str) -> Arrays:
    try:
        with open(path, "rb") as file:
            whole = file if file.seekable() else io.BytesIO(file.read(MAX_BYTES))
            return read_npz(whole, path) if whole.read(2) == b"PK" else {}
    except OSError as error:
        raise SzvdError(f"{path}: {error.strerror}. {_MAKE_ONE}") from error
