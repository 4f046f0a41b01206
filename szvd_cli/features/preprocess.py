"""The steps of --preprocess. Each acts on one series at a time, so none learns from the data."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import OptionError, SzvdError
from ..wording import quoted

USAGE = "Use snv, detrend, savgol:WINDOW:ORDER[:DERIVATIVE] or crop:FROM:TO, joined by commas."


class Series(NamedTuple):
    X: np.ndarray  # series × channels × points
    axis: np.ndarray  # where each point lies: the number in its name, else its position from 1
    kept: np.ndarray  # which of the original points these are


def _snv(series: Series) -> Series:
    X = series.X - series.X.mean(axis=2, keepdims=True)
    spread = np.sqrt(np.vecdot(X, X) / max(X.shape[2] - 1, 1))[..., None]
    flat = spread <= 1e-12 * np.abs(series.X[..., :1])
    return series._replace(X=X / np.where(flat, np.inf, spread))


def _detrend(series: Series) -> Series:
    from scipy.signal import detrend

    return series._replace(X=detrend(series.X, axis=2))


def _savgol(series: Series, window: float, order: float, derivative: float = 0) -> Series:
    from scipy.signal import savgol_filter

    if window > len(series.axis):
        raise SzvdError(
            f"--preprocess: savgol's window of {window:g} is longer than the series, which have "
            f"{len(series.axis)} points. Use a shorter one."
        )
    return series._replace(X=savgol_filter(series.X, int(window), int(order), int(derivative)))


def _crop(series: Series, start: float, end: float) -> Series:
    inside = (series.axis >= min(start, end)) & (series.axis <= max(start, end))
    if not inside.any():
        raise SzvdError(
            f"--preprocess: crop:{start:g}:{end:g} leaves no points. "
            f"Give a range that meets {series.axis.min():g} to {series.axis.max():g}."
        )
    return Series(series.X[..., inside], series.axis[inside], series.kept[inside])


_STEPS: dict[str, tuple[Callable[..., Series], tuple[int, ...]]] = {
    "snv": (_snv, (0,)),
    "detrend": (_detrend, (0,)),
    "savgol": (_savgol, (2, 3)),
    "crop": (_crop, (2,)),
}


def parse(text: str) -> list[tuple[str, list[float]]]:
    steps = []
    for step in text.split(",") if text else ():
        name, *words = step.strip().lower().split(":")
        try:
            numbers = [float(word) for word in words]
        except ValueError:
            numbers = [math.nan]
        counts = _STEPS[name][1] if name in _STEPS else ()
        if len(numbers) not in counts or not all(map(math.isfinite, numbers)):
            raise OptionError(f"--preprocess: {quoted(step)} is not a step. {USAGE}")
        if name == "savgol":
            window, order, derivative = [*numbers, 0][:3]
            whole = all(number.is_integer() for number in numbers)
            if not (whole and window % 2 == 1 and 0 <= derivative <= order < window):
                raise OptionError(
                    f"--preprocess: {quoted(step)} needs an odd window, an order below it and a "
                    "derivative no higher than the order, as in savgol:11:2:1."
                )
        steps.append((name, numbers))
    return steps


def apply(text: str, X: np.ndarray, axis: np.ndarray) -> Series:
    series = Series(X, axis, np.arange(len(axis)))
    for name, numbers in parse(text):
        series = _STEPS[name][0](series, *numbers)
    return series


def kept_points(text: str, axis: np.ndarray) -> np.ndarray:
    """The points that the steps leave, found without running any filter."""
    series = Series(np.empty((0, 0, len(axis))), axis, np.arange(len(axis)))
    for name, numbers in parse(text):
        if name == "crop":
            series = _crop(series, *numbers)
    return series.kept
