"""Errors and notices for Python callers name parameters, where the command names options."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .errors import SzvdError, SzvdWarning
from .messages import Interface, Message, Notice, NoticeKind


@contextmanager
def python_errors() -> Iterator[None]:
    """Reword any SzvdError that is raised inside, so that it names parameters."""
    try:
        yield
    except SzvdError as error:
        if isinstance(error.message, Message):
            error.args = (error.message.render(Interface.PYTHON),)
        raise


def emit_warnings(notices: Iterable[Notice], stacklevel: int) -> None:
    """Raise notices as warnings. `stacklevel` counts from the caller, as for `warnings.warn`."""
    for notice in notices:
        category: type[Warning] = SzvdWarning
        if notice.kind is NoticeKind.NOT_CONVERGED:
            from sklearn.exceptions import ConvergenceWarning

            category = ConvergenceWarning
        if notice.kind is not NoticeKind.REMARK:
            warnings.warn(notice.render(Interface.PYTHON), category, stacklevel=stacklevel + 1)
