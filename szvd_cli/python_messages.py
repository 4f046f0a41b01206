"""Errors and notices for Python callers name parameters, where the command names options."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .errors import SzvdError, SzvdWarning
from .messages import Message, Notice, Topic, Voice


@contextmanager
def naming_parameters() -> Iterator[None]:
    """Reword any SzvdError that is raised inside, so that it names parameters."""
    try:
        yield
    except SzvdError as error:
        if isinstance(error.message, Message):
            error.args = (error.message.in_words(Voice.PYTHON),)
        raise


def warn_of(notices: Iterable[Notice], stacklevel: int) -> None:
    """Raise notices as warnings. `stacklevel` counts from the caller, as for `warnings.warn`."""
    for notice in notices:
        category: type[Warning] = SzvdWarning
        if notice.kind is Topic.NOT_CONVERGED:
            from sklearn.exceptions import ConvergenceWarning

            category = ConvergenceWarning
        if notice.kind is not Topic.REMARK:
            warnings.warn(notice.in_words(Voice.PYTHON), category, stacklevel=stacklevel + 1)
