"""Atomic writing, so that a failure leaves the old file as it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from .errors import SzvdError


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a scratch file that takes the place of `path` once it is whole and on disk.

    A file of `tempfile` would be unreadable to others, whatever the user's umask says.
    """
    target = os.path.realpath(path)
    scratch = os.path.join(os.path.dirname(target), f".szvd-{os.urandom(6).hex()}.part")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe is written to, never replaced.
            with open(path, "wb") as file:
                yield file
            return
        with open(scratch, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(scratch, os.stat(target).st_mode & 0o777)
        _replace(scratch, target, path)
    except OSError as error:
        raise SzvdError(
            f"{path}: cannot be written ({error.strerror or error}), and was left as it was. "
            "Free some space, or choose another place."
        ) from error
    finally:
        with suppress(OSError):
            os.remove(scratch)


def _replace(scratch: str, target: str, path: str | os.PathLike[str]) -> None:
    try:
        os.replace(scratch, target)
    except PermissionError as error:
        # The folder took the scratch file, so it is this file alone that is refused, as on Windows.
        raise SzvdError(
            f"{path}: cannot be replaced, probably because another program has it open, and was "
            "left as it was. Close it there, or choose another name."
        ) from error


def without_folders(path: str | os.PathLike[str]) -> str:
    """Return the last part of a path, even of one such as "." or "coffee/"."""
    return os.path.basename(os.path.abspath(path))
