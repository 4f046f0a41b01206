"""Checks of the settings, as far as they can be made without data."""

import os
import re
from collections.abc import Callable
from numbers import Integral, Real
from types import UnionType
from typing import Any, NamedTuple

import numpy as np

from ..errors import OptionError
from ..messages import Option
from ..methods.registry import METHODS, method_named, option_applies
from ..methods.settings import EQUAL, FULL, Settings
from ..steps.points import NO_TRANSFORM
from ..steps.registry import AUTO, parse_filters, parse_transforms, transforms
from ..wording import listed

WEIGHTS = ("variance", "std", "none")


class AllowedValues(NamedTuple):
    """The type that a setting must have, and the test that it must pass."""

    kind: type | UnionType
    in_words: str
    holds: Callable[[Any], bool] = lambda _: True

    def check(self, name: str, value: object) -> None:
        """Refuse any other value for the option `name`. True and False are not numbers."""
        is_a_switch = isinstance(value, bool) and self.kind in (Real, Integral)
        if is_a_switch or not (isinstance(value, self.kind) and self.holds(value)):
            template = "{name} must be {allowed}, not {value}."
            raise OptionError(template, name=Option(name), allowed=self.in_words, value=repr(value))


_RANGES = {
    "gamma": AllowedValues(Real, "a number from 0 to 1e9", lambda x: 0 <= x <= 1e9),
    "threshold": AllowedValues(Real, "at least 0 and below 1", lambda x: 0 <= x < 1),
    "sparsity": AllowedValues(Real, "a share above 0 and at most 1", lambda x: 0 < x <= 1),
    "ridge": AllowedValues(Real, "a number from 1e-9 to 1e9", lambda x: 1e-9 <= x <= 1e9),
    "drift": AllowedValues(Real, "a number from 0 to 100", lambda x: 0 <= x <= 100),
    "rate": AllowedValues(Real, "a number of Hz from 1e-9 to 1e12", lambda x: 1e-9 <= x <= 1e12),
    "beta": AllowedValues(Real, "at least 2, or ADMM diverges", lambda x: 2 <= x <= 1e9),
    "tol": AllowedValues(Real, "above 0 and below 1", lambda x: 0 < x < 1),
    "max_iter": AllowedValues(Integral, "a whole number from 1 up", lambda x: 1 <= x < 2**31),
    "folds": AllowedValues(Integral, "a whole number from 2 up", lambda x: x >= 2),
    "seed": AllowedValues(Integral, "a whole number from 0 to 2³¹ − 1", lambda x: 0 <= x < 2**31),
}


def transform_usage() -> str:
    """Say in words which values --transform takes."""
    families = [name for name, step in transforms().items() if step.is_traceable]
    return (
        f"one of {', '.join([NO_TRANSFORM, *transforms(), AUTO])}; or several of "
        f"{listed(families, most=None)}, joined by commas"
    )


def _is_a_transform(name: str) -> bool:
    return name in (NO_TRANSFORM, AUTO) or bool(parse_transforms(name))


def _is_rank(value: Any) -> bool:
    return bool(re.fullmatch(f"{FULL}|[0-9]{{1,9}}", str(value)))


def _is_a_basis(value: Any) -> bool:
    if isinstance(value, str | os.PathLike):
        return True
    try:
        return np.asarray(value, dtype=float).ndim > 0
    except (TypeError, ValueError):
        return False


def _is_count_or_share(value: Any) -> bool:
    text = str(value)
    if re.fullmatch(r"[0-9]*\.?[0-9]+%", text):
        return 0 < float(text[:-1]) <= 100
    return bool(re.fullmatch("[0-9]{1,9}", text)) and int(text) > 0


def one_of(choices: tuple[str, ...]) -> AllowedValues:
    """Allow only some words."""
    return AllowedValues(str, f"one of {', '.join(choices)}", choices.__contains__)


def check_each_setting(settings: Settings) -> None:
    """Check each setting on its own."""
    ranges = _RANGES | {
        "method": AllowedValues(str, f"one of {', '.join(METHODS)}"),
        "preprocess": AllowedValues(str, "text such as 'snv,savgol:11:2:1'"),
        "basis": AllowedValues(object, "a name, a path or a matrix of numbers", _is_a_basis),
        "weights": one_of(WEIGHTS),
        "priors": one_of(("observed", EQUAL)),
        "transform": AllowedValues(str, transform_usage(), _is_a_transform),
        "rank": AllowedValues(object, "a whole number from 0 up, or full", _is_rank),
        "max_features": AllowedValues(
            object, "a count from 1 up, or a share such as 10%", _is_count_or_share
        ),
    }
    for name, value in settings.given().items():
        if name in ranges:
            ranges[name].check(name, value)
    settings.penalty_kind()
    if settings.preprocess != AUTO:
        parse_filters(settings.preprocess)


def check_settings(settings: Settings) -> None:
    """Check each setting, and that they go together and with the method."""
    check_each_setting(settings)
    for setting in settings.given():
        if not option_applies(setting, settings.method):
            raise OptionError(
                "{setting} does not apply to {method}, only to {takers}.",
                setting=Option(setting),
                method=Option("method", settings.method),
                takers=listed(name for name in METHODS if option_applies(setting, name)),
            )
    if settings.drift and not allows_drift(settings):
        raise OptionError(
            "{--drift} works on raw points, so it does not go with {transform}. Leave one of them "
            "out.",
            transform=Option("transform", settings.transform),
        )
    needs_order = what_needs_order(settings)
    if needs_order and settings.transform not in (None, NO_TRANSFORM):
        raise OptionError(
            "{transform} gives features that have no order in time, so it does not go with "
            "{other}. Leave one of them out.",
            transform=Option("transform", settings.transform),
            other=needs_order,
        )


def allows_drift(settings: Settings) -> bool:
    """Tell whether a fit allows for drift, which only the default method does, on raw points."""
    may_use_points = settings.transform in (None, NO_TRANSFORM, AUTO)
    return may_use_points and option_applies("drift", settings.method) and settings.drift != 0


def what_needs_order(settings: Settings) -> Option | None:
    """Return the option, if any, that takes neighbouring columns to be neighbouring points."""
    if settings.has_basis():
        return Option("basis")
    if not method_named(settings.method).penalty_kind(settings).ties_neighbours:
        return None
    if settings.penalty:
        return Option("penalty", settings.penalty)
    return Option("method", settings.method)
