"""The meaning of --window, the unit of each clock, and the one rate of all recordings."""

import math
import re
from typing import NamedTuple

import numpy as np

from .. import limits
from ..data import axes
from ..data.conform import SAME_RATE
from ..data.dataset import WindowSpec
from ..data.series import RecordingClock, Series
from ..data.units import seconds_in
from ..errors import OptionError, SzvdError
from ..messages import Message, Notice, NoticeKind, Option
from ..wording import listed, quoted, significant
from .clock import estimate_sampling

_SPAN = re.compile(r"(\d{1,12}\.?\d*|\.\d+) ?([^\W\d_]*)")
_CLOCK_UNITS = (1.0, 1e-3, 1e-6, 1e-9)
_ROWS_JUDGED = 2000
_MUCH_SLOWER = 1.4  # times
_FEW = 0.25  # of the recordings
_OUR_ERA = (3e8, 4e9)  # in seconds since 1970


class WindowSize(NamedTuple):
    """A window's length or step, as a time or as a number of points."""

    amount: float
    is_time: bool  # in seconds, and otherwise in points

    def points(self, interval: float) -> int:
        """Return the size in points that lie `interval` apart."""
        return round(min(self.amount / interval if self.is_time else self.amount, 1e15))


class TimeUnits(NamedTuple):
    """The fields of a window spec that are settled first, as the rate depends on them."""

    in_seconds: bool
    clock_unit: float
    untimed_interval: float


def parse_window(text: str) -> tuple[WindowSize, WindowSize]:
    """Parse --window into a length, and a step from one window to the next."""
    spans = [parse_size(part) for part in text.split(":")]
    length = spans[0]
    step = spans[-1]
    if len(spans) > 2 or length is None or step is None:
        raise OptionError(
            "{--window} {text} is not a length. Give a number of points or a time, and perhaps a "
            "step, as in 256, 2s or 2s:500ms.",
            text=quoted(text),
        )
    return length, step


def parse_size(text: str) -> WindowSize | None:
    """Parse one part of --window, such as "256" or "2s". Return None if it is malformed."""
    found = _SPAN.fullmatch(text.strip().lower())
    if not found or not float(found[1]):
        return None
    amount = float(found[1])
    if not found[2]:
        return WindowSize(amount, is_time=False) if amount.is_integer() else None
    seconds = seconds_in(found[2])
    return WindowSize(amount * seconds, is_time=True) if seconds else None


def stated_unit(recording: Series) -> float | None:
    """Return the seconds in a unit of a recording's clock, if the file itself says that."""
    if recording.axis.values is None:
        return None
    return 1.0 if recording.axis.is_dated else axes.seconds_per_unit(recording.axis.name)


def _unit_by_size(recording: Series) -> float | None:
    """Guess the unit of stamps that seem to count from 1970."""
    is_a_clock = axes.is_time_name(recording.axis.name) or not recording.axis.name
    if recording.axis.values is None or not is_a_clock:
        return None
    first = recording.axis.values[0]
    return next((unit for unit in _CLOCK_UNITS if _OUR_ERA[0] < first * unit < _OUR_ERA[1]), None)


def time_unit(recording: Series, window_spec: WindowSpec) -> float:
    """Return one unit of a recording's clock, or else one row, in the spec's time."""
    told = window_spec.untimed_interval or window_spec.interval
    if recording.axis.values is None:
        return told
    if not window_spec.in_seconds:
        return window_spec.clock_unit
    if stated := stated_unit(recording):
        return stated
    guess = _unit_by_size(recording)
    sampling = estimate_sampling(recording.axis.values[:_ROWS_JUDGED])
    if not sampling or not told:
        return guess or window_spec.clock_unit
    exact = told / sampling.step
    if guess:  # stamps that count from boot can look like those from 1970, so the rate outranks it
        units = (guess, window_spec.clock_unit, *_CLOCK_UNITS)
        return min(units, key=lambda unit: abs(math.log(unit / exact)))
    agreeing = [unit for unit in (window_spec.clock_unit, *_CLOCK_UNITS) if _agrees(unit, exact)]
    if window_spec.untimed_interval and sampling.step == 1:
        agreeing.append(exact)  # it counts rows
    return agreeing[0] if agreeing else window_spec.clock_unit


def _agrees(unit: float, exact: float) -> bool:
    return 0.8 < unit / exact < 1.25


def choose_window_spec(
    recordings: list[Series], window: str, rate: float | None, notices: list[Notice]
) -> WindowSpec:
    """Choose the spec for training, at the slowest rate so that no detail is made up."""
    length, step = parse_window(window)
    steps = [(one, _usual_step(one)) for one in recordings if one.length > 1]
    if not steps:
        steps = [(recordings[0], 1)]
    units = _units(steps, rate, length.is_time or step.is_time, notices)
    told = 1 / rate if rate else 0.0
    in_units = WindowSpec(length=0, step=0, interval=told, **units._asdict())
    intervals = np.array([row_step(one, in_units) for one, _ in steps])
    window_spec = in_units._replace(interval=1 / _common_rate(1 / intervals))
    if rate and not units.untimed_interval:
        _refuse_another_rate(steps[0][0].location, intervals, rate)
    if told and 1 / SAME_RATE < told / window_spec.interval < SAME_RATE:
        window_spec = in_units
    if not rate and units.in_seconds:
        _refuse_a_few_slow_ones([one.location for one, _ in steps], intervals)
    if intervals.max() > SAME_RATE * intervals.min():
        fastest, slowest = (steps[i][0].location for i in (intervals.argmin(), intervals.argmax()))
        template = (
            "{fastest} is sampled {ratio} times as fast as {slowest}. All recordings are filtered "
            "and thinned to the slower rate."
        )
        ratio = significant(intervals.max() / intervals.min(), 3)
        notices.append(
            Notice(NoticeKind.READING, template, fastest=fastest, slowest=slowest, ratio=ratio)
        )
    return _with_window(window_spec, window)


def _refuse_a_few_slow_ones(locations: list[str], intervals: np.ndarray) -> None:
    """Refuse to thin all the recordings for the sake of a few."""
    usual = np.median(intervals)
    slow = np.flatnonzero(intervals > _MUCH_SLOWER * usual)
    if 0 < len(slow) < _FEW * len(intervals):
        slowest = significant(1 / intervals.max(), 3)
        raise SzvdError(
            "{names}: sampled at only {slowest} Hz, where most recordings have {usual} Hz. Leave "
            "{them} out, or give {thin} to thin all the others to that rate.",
            names=listed((locations[i] for i in slow), most=3),
            slowest=slowest,
            usual=significant(1 / usual, 3),
            them="it" if len(slow) == 1 else "them",
            thin=Option("rate", f"{1 / intervals.max():.3g}"),
        )


def with_overrides(window_spec: WindowSpec, window: str | None, rate: float | None) -> WindowSpec:
    """Return a model's spec with the step and the rate that are given for new recordings."""
    if (rate or _is_in_time(window)) and not window_spec.in_seconds:
        raise OptionError(
            Message(
                "The model was fitted with no sampling rate, so {--rate} and a {--window} in time "
                "do not apply. Leave them out, or fit it again with {--rate}."
            )
        )
    told = _with_window(window_spec, window) if window else window_spec
    if told.length != window_spec.length:
        raise OptionError(
            "{given} has {length:,} points, and the model's windows have {wanted:,}. Leave it out, "
            "or change only the step, as in {example}.",
            given=Option("window", window),
            length=told.length,
            wanted=window_spec.length,
            example=Option("window", f"{window_spec.length}:{max(1, window_spec.length // 2)}"),
        )
    return told._replace(untimed_interval=1 / rate) if rate else told


def _is_in_time(window: str | None) -> bool:
    return bool(window) and any(span.is_time for span in parse_window(window or ""))


def _with_window(window_spec: WindowSpec, text: str) -> WindowSpec:
    length, step = (span.points(window_spec.interval) for span in parse_window(text))
    if length < limits.FEWEST_POINTS or step < 1:
        rate = ""
        if window_spec.in_seconds:
            rate = f" at {significant(1 / window_spec.interval, 4)} Hz"
        raise SzvdError(
            "{window} gives windows of {length} points, {step} apart{rate}. They need "
            "{FEWEST_POINTS} points or more, and a step of at least 1. Give a longer one.",
            window=Option("window", text),
            length=length,
            step=step,
            rate=rate,
            FEWEST_POINTS=limits.FEWEST_POINTS,
        )
    limits.check(Option("window", text), max(length, step), limits.MAX_POINTS, "points in a series")
    return window_spec._replace(length=length, step=step)


def _usual_step(recording: Series, expected: float = 0.0) -> float:
    """Return the usual time from row to row, on the recording's own clock."""
    if recording.axis.values is None or recording.length < 2:
        return 1.0
    sampling = estimate_sampling(recording.axis.values, expected)
    if not sampling:
        raise stuck_clock_error(recording.location)
    return sampling.step


def row_step(recording: Series, window_spec: WindowSpec) -> float:
    """Return the usual time from row to row, in the time of a window spec."""
    unit = time_unit(recording, window_spec)
    return unit * _usual_step(recording, window_spec.interval / unit)


def stuck_clock_error(location: str) -> SzvdError:
    """Make the error for times that never advance."""
    return SzvdError(
        "{location}: its times do not advance. Leave their column out with {--ignore-columns} and "
        "{--axis-column none}, and give the sampling rate with {--rate}.",
        location=location,
    )


def _units(
    steps: list[tuple[Series, float]],
    rate: float | None,
    needs_time: bool,
    notices: list[Notice],
) -> TimeUnits:
    """Settle the units of time. Without seconds, time is in the units of the recordings."""
    untimed = [one for one, _ in steps if one.axis.values is None]
    # --rate outranks a guess from the size of the stamps.
    known = [stated_unit(one) or (None if rate else _unit_by_size(one)) for one, _ in steps]
    named = list(filter(None, known))
    unnamed = [pair for pair, unit in zip(steps, known) if pair[0].axis is not None and not unit]
    unit: float | None = 1.0
    if unnamed:
        unit = _unnamed_unit(*unnamed[0], rate, notices)
    elif named:
        unit = named[0]
    if unit and not untimed:
        return TimeUnits(in_seconds=True, clock_unit=unit, untimed_interval=0.0)
    if unit and rate:
        return TimeUnits(in_seconds=True, clock_unit=unit, untimed_interval=1 / rate)
    are_all_untimed = len(untimed) == len(steps)
    if not needs_time and are_all_untimed:
        return TimeUnits(in_seconds=False, clock_unit=1.0, untimed_interval=1.0)
    if not needs_time and len(unnamed) == len(steps):
        return TimeUnits(in_seconds=False, clock_unit=1.0, untimed_interval=0.0)
    if untimed:
        other_way = Message(", or give {--window} in points") if are_all_untimed else ""
        raise SzvdError(
            "{location}: has no times, so its sampling rate is not known. Give it with "
            "{--rate HZ}{other_way}.",
            location=untimed[0].location,
            other_way=other_way,
        )
    raise SzvdError(
        "{location}: the unit of its times is not known. Name it in the header, as in 'time "
        "(ms)', or give the sampling rate with {--rate HZ}.",
        location=unnamed[0][0].location,
    )


def _unnamed_unit(
    recording: Series, step: float, rate: float | None, notices: list[Notice]
) -> float | None:
    """Guess a clock's unit: a usual one that agrees with --rate, or seconds if fractional."""
    if rate:
        exact = 1 / (rate * step)
        agrees = (unit for unit in _CLOCK_UNITS if _agrees(unit, exact))
        return next(agrees, _unit_by_size(recording) or exact)
    if step >= 1:
        return None
    template = (
        "{location}: its times are taken to be in seconds, which gives {rate} Hz. If they are not, "
        "name their unit in the header, as in 'time (ms)'."
    )
    notices.append(
        Notice(
            NoticeKind.READING, template, location=recording.location, rate=significant(1 / step, 4)
        )
    )
    return 1.0


def _refuse_another_rate(location: str, intervals: np.ndarray, rate: float) -> None:
    if np.abs(np.log(intervals * rate)).min() > math.log(1.25):
        raise SzvdError(
            "{location}: its times give a rate of {found} Hz, and {--rate} says {rate:g}. Leave "
            "{--rate} out, or correct the unit in the header.",
            location=location,
            found=significant(1 / intervals[0], 4),
            rate=rate,
        )


def _common_rate(rates: np.ndarray) -> float:
    """Return the rate that is roundest, or has the roundest step, among the slowest recordings."""
    slow = rates[rates <= SAME_RATE * rates.min()]
    middle = (slow.min() + slow.max()) / 2
    rounded = [float(f"{middle:.{digits}g}") for digits in range(1, 8)]
    rounded[3:3] = [1 / float(f"{1 / middle:.{digits}g}") for digits in range(1, 5)]
    return next(rate for rate in rounded if abs(rate - middle) <= np.ptp(slow) / 2 + 2e-5 * middle)


def clock_of(recording: Series, window_spec: WindowSpec) -> RecordingClock:
    """Return a recording's times as `predict` prints them."""
    unit = time_unit(recording, window_spec)
    if recording.axis.values is not None:
        return RecordingClock(recording.axis.values, unit if window_spec.in_seconds else None)
    rows = np.arange(recording.length)
    return (
        RecordingClock(rows * unit, 1.0) if window_spec.in_seconds else RecordingClock(rows, None)
    )
