"""Errors and notices for Python callers name parameters, where the command names options."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .errors import SzvdError, SzvdWarning
from .messages import Interface, Notice, NoticeKind, render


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
