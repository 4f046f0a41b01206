"""Checks of the options of `read` and `fit`, which take Python's values where a shell has text."""

import os
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..errors import OptionError
from ..messages import ESTIMATOR_NAMES
from ..methods.settings import Settings
from ..reading.options import DECIMAL_MARKS, ReadOptions, is_an_encoding
from ..training.parallel import Runner
from ..training.settings_checks import AllowedValues, check_each_setting, one_of
from ..wording import listed

_SEVERAL = (list, tuple, range, np.ndarray)
SWITCH = AllowedValues(bool | np.bool_ | Integral, "True or False", lambda x: x in (0, 1))
_PATTERN = AllowedValues(str, "a regular expression, as text")
_NAME = AllowedValues(str | Real, "a name or a number", lambda x: not isinstance(x, bool))
_ALLOWED = {
    "labels": AllowedValues(str | os.PathLike, "the path of a file"),
    "axis": AllowedValues(str | os.PathLike, "the path of a file"),
    "label_from": _PATTERN,
    "group_from": _PATTERN,
    "transpose": SWITCH,
    "skip_unreadable": SWITCH,
    # 0 is refused, as to pandas it means that there is a header.
    "header": SWITCH._replace(holds=lambda x: x == 1 or isinstance(x, bool | np.bool_)),
    "encoding": AllowedValues(str, "an encoding, such as utf-8 or cp1250", is_an_encoding),
    "decimal": one_of(DECIMAL_MARKS),
    "window": AllowedValues(str | Integral, "a number of points or a time, such as 256 or '2s'"),
}
_JOBS = AllowedValues(Integral, "1 or more, or -1 for every core", lambda x: x >= 1 or x == -1)


def known_options(options: dict[str, Any], known: Sequence[str]) -> dict[str, Any]:
    """Return the options that are not None, by the command's names. The estimators' do too."""
    aliases = {alias: name for name, alias in ESTIMATOR_NAMES.items() if name in known}
    unknown = [name for name in options if aliases.get(name, name) not in known]
    if unknown:
        choices = listed(dict.fromkeys(known), most=None)
        raise OptionError(f"There is no option {listed(unknown)}. Choose from {choices}.")
    given = {name: value for name, value in options.items() if value is not None}
    for alias, name in aliases.items():
        if alias in given and name in given:
            raise OptionError(f"{name} and {alias} are the same option. Give only one.")
    return {aliases.get(name, name): value for name, value in given.items()}


def read_options_of(given: dict[str, Any]) -> ReadOptions:
    """Check the options for reading, and convert them to what the command would have."""
    check_each_setting(Settings(rate=given.get("rate")))
    converted = {
        name: _converted(name, given[name]) for name in ReadOptions._fields if name in given
    }
    return ReadOptions(**converted).checked()


def _converted(name: str, value: Any) -> Any:
    if name == "rate":
        return value
    values = list(value) if isinstance(value, _SEVERAL) and name not in _ALLOWED else [value]
    allowed = _ALLOWED.get(name, _NAME)
    for one in values:
        allowed.check(name, one)
    if allowed.kind is SWITCH.kind:
        return bool(value)
    return ",".join(map(str, values))


def runner_of(given: dict[str, Any]) -> Runner:
    """Check the option `jobs`, and return the runner that it asks for."""
    jobs = given.get("jobs", 1)
    _JOBS.check("jobs", jobs)
    return Runner(int(jobs))
