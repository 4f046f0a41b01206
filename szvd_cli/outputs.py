"""The kinds of file that szvd writes, and the rule for when one may replace another."""

import os
import re
from enum import Enum

from .errors import SzvdError

_END = 4096  # bytes, at either end of a file, in which its kind shows


class Output(Enum):
    """A kind of output, with its name and the mark by which a file is known to be one."""

    MODEL = "a model", rb"\APK.{28}format_version\.npy"
    PAGE = "a report", rb"<title>[^<]*: szvd report</title>"
    FIGURE = "a figure", rb"Matplotlib v"
    HEADER = "an exported header", rb"\A/\* A classifier, exported by szvd"
    PREDICTIONS = "a table of predictions", rb"\A(method.)?series.(id.)?(group.)?class.label.p_"
    COMPONENTS = "a table of components", rb"\A(channel.)?(point|coefficient|id(.label)?).PC1\b"

    def is_kind_of(self, path: str | os.PathLike[str]) -> bool:
        """Tell whether a file bears this kind's mark."""
        with open(path, "rb") as file:
            head = file.read(_END)
            file.seek(max(os.path.getsize(path) - 4 * _END, 0))
            return bool(re.search(self.value[1], head + file.read(), re.DOTALL))


def holds_something(path: str | os.PathLike[str]) -> bool:
    """Tell whether writing to a path would destroy anything."""
    return os.path.isfile(path) and os.path.getsize(path) > 0


def require_replaceable(path: str | os.PathLike[str], kind: Output) -> None:
    """Stop if a path holds a file of another kind."""
    if holds_something(path) and not (os.access(path, os.R_OK) and kind.is_kind_of(path)):
        raise SzvdError(
            "{path}: is there already, and is not {kind}, so it was left as it is. Choose another "
            "name, or give {--force} to replace it.",
            path=os.fspath(path),
            kind=kind.value[0],
        )
