"""The errors and warnings that users see. Their text names the place and the remedy."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .messages import Interface, Message, Notice, NoticeKind, render


class SzvdError(ValueError):
    """The error for bad data, bad settings, a bad model file or a failed fit.

    Examples
    --------
    >>> from szvd_cli import SzvdError, load_model
    >>> try:
    ...     load_model("absent.npz")
    ... except SzvdError as error:
    ...     print(str(error)[:10])
    absent.npz
    """

    def __init__(self, message: str | Message = "", *more: object, **fields: Any) -> None:
        # With fields, the text is a template of `Message`.
        self.message = Message(str(message), **fields) if fields else message
        super().__init__(str(self.message), *more)


class SzvdWarning(UserWarning):
    """A warning of something in the data or the result that the command gives a notice of.

    Examples
    --------
    >>> import warnings
    >>> from szvd_cli import SZVD, SzvdWarning
    >>> with warnings.catch_warnings(action="ignore", category=SzvdWarning):
    ...     model = SZVD().fit([[0, 1], [0, float("nan")], [5, 1], [5, 2]], [0, 0, 1, 1])
    """


class OptionError(SzvdError):
    """Malformed or conflicting options. The command exits with status 2."""


class NoDiscriminantError(SzvdError):
    """A method's lack of an answer on some data, on which another may have one."""


class PreprocessingError(SzvdError):
    """A step's failure on one series."""


class LayoutError(SzvdError):
    """A table whose columns cannot be given their roles, or not in only one way."""

    layout: Any = None  # as far as it got, for `inspect` to show


class FolderError(LayoutError):
    """A fault that a template may mend, if the data are several files."""


class NoLabelsError(FolderError):
    """A table with no column of labels, which may yet be found elsewhere."""


@contextmanager
def python_errors(interface: Interface = Interface.FUNCTION) -> Iterator[None]:
    """Reword any SzvdError that is raised inside, so that it names parameters."""
    try:
        yield
    except SzvdError as error:
        error.args = (render(error.message, interface),)
        raise


def emit_warnings(
    notices: Iterable[Notice], stacklevel: int, interface: Interface = Interface.FUNCTION
) -> None:
    """Raise notices as warnings. `stacklevel` counts from the caller, as for `warnings.warn`."""
    for notice in notices:
        category: type[Warning] = SzvdWarning
        if notice.kind is NoticeKind.NOT_CONVERGED:
            from sklearn.exceptions import ConvergenceWarning

            category = ConvergenceWarning
        if notice.kind is not NoticeKind.REMARK:
            warnings.warn(notice.render(interface), category, stacklevel=stacklevel + 1)
