"""Messages are written for the command line. For Python callers they name parameters instead."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .errors import NotConverged, Remark, SzvdError, SzvdWarning

_PARAMETERS = {"transform": "features", "seed": "random_state", "jobs": "n_jobs"}
_TAKE_A_WORD = ("method", "transform", "penalty", "priors", "preprocess")
_NOT_VALUES = ("must", "does", "applies", "or", "and", "is", "to")
_OPTION = re.compile(r"--([a-z][a-z-]*[a-z])(?: ([a-z][\w:-]*\w))?")
# Advice that has no one-word counterpart.
_PHRASES = {
    r"--method (\w+) --rank N": r"--method \1 and a smaller --rank",
    r",? or (give --validation FILE|with --validation)": "",
    r"--group-column or --group-from|--group-(column \S+\w|from '.*?')": "groups",
    r",? and give those with --labels FILE": "",
}


def in_python_words(message: str) -> str:
    for phrase, replacement in _PHRASES.items():
        message = re.sub(phrase, replacement, message)
    return _OPTION.sub(_as_parameter, message)


def _as_parameter(found: re.Match[str]) -> str:
    option, word = found.groups()
    name = _PARAMETERS.get(option, option.replace("-", "_"))
    if option in _TAKE_A_WORD and word and word not in _NOT_VALUES:
        return f"{name}={word!r}"
    return f"{name} {word}" if word else name


@contextmanager
def naming_parameters() -> Iterator[None]:
    try:
        yield
    except SzvdError as error:
        error.args = (in_python_words(str(error)),)
        raise


def warn_of(notices: Iterable[str], stacklevel: int) -> None:
    """`stacklevel` counts from the caller, as for `warnings.warn`."""
    for notice in notices:
        category: type[Warning] = SzvdWarning
        if isinstance(notice, NotConverged):
            from sklearn.exceptions import ConvergenceWarning

            category = ConvergenceWarning
        if not isinstance(notice, Remark):
            warnings.warn(in_python_words(notice), category, stacklevel=stacklevel + 1)
