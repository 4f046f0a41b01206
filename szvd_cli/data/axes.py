"""The axis as a quantity: its kind, its unit, its steps and its holes."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..errors import SzvdError
from ..messages import Notice, NoticeKind, Option
from . import dates, names, units
from .cells import is_strictly_monotonic

_TIME = re.compile(
    r"(\w+ )?(t|times?|time ?stamps?|date ?(time)?|day|seconds?|secs?|ms|minutes?|hours?|frame|"
    r"elapsed|rt|millis(econds?)?|micros(econds?)?|epoch|unix ?time|uptime)( in)?( utc| steps?)?"
)
_SPECTRAL = re.compile(
    r"(.* )?(wave( ?(numbers?|lengths?))?|wl|wn|lambda|(raman|chemical) ?shift|freq(uency)?|m ?z|"
    r"(2|two) ?(theta|θ)|nm|cm 1|cm ¹|1 cm|ppm)( .*)?"
)
_STAMP = re.compile(r"(time ?stamp|date ?time|epoch|unix ?time|millis|micros)( .*)?")
# Numbered like points, but with no order among them.
_THINGS = re.compile(
    r"gene|compound|metabolite|protein|peptide|lipid|analyte|marker|probe|snp|otu|asv|taxon|"
    r"species|ens[a-z]*[gt]$|mir|^cg$|^rs$"
)
OVERHANG = 0.75  # of a step: how far short of a point an axis may end
HOLE_STEPS = 3  # steps: a wider gap in an axis is not bridged


def is_time_name(name: str) -> bool:
    """Tell whether a column of this name holds times."""
    words = names.normalise(name)
    bare, _, last = words.rpartition(" ")
    return bool(_TIME.fullmatch(words) or (_TIME.fullmatch(bare) and units.seconds_in(last)))


def is_a_title_of_time(title: str) -> bool:
    """Tell whether the title of an axis, such as 'Delay (ms)', is one of time."""
    words = names.normalise(title).split()
    has_a_time_word = any(len(word) > 2 and is_time_name(word) for word in words)
    return has_a_time_word or is_time_name(title) or bool(units.seconds_in(names.unit(title)))


def is_timestamp_name(name: str) -> bool:
    """Tell whether a column of this name holds the readings of a clock."""
    return bool(_STAMP.fullmatch(names.normalise(name)))


def is_axis_name(name: str) -> bool:
    """Tell whether a column of this name holds times, wavelengths or the like."""
    return is_time_name(name) or bool(_SPECTRAL.fullmatch(names.normalise(name)))


def is_time(axis: np.ndarray, name: str) -> bool:
    """Tell whether an axis counts time, which may start anywhere and end when it likes."""
    if is_axis_name(name):
        return is_time_name(name)
    if len(axis) < 2 or axis[0] > axis[-1]:
        return False
    starts_at_zero = 0 <= axis[0] <= 1.5 * (axis[1] - axis[0])
    return bool(starts_at_zero or axis[0] > 1e8)  # or at the seconds since 1970


def lie_on_an_axis(point_names: Sequence[str] | None) -> bool:
    """Tell whether points of these names have neighbours, as compounds and genes do not."""
    if not point_names or dates.look_like_dates(point_names):
        return True
    runs = defaultdict(list)
    for name in point_names:
        numbered = names.parse_numbered(name)
        if numbered:
            runs[numbered.around].append(numbered.number)
    in_runs = sum(len(run) for around, run in runs.items() if _is_a_run(around, np.array(run)))
    return 2 * in_runs > len(point_names)


def _is_a_run(around: tuple[str, str], numbers: np.ndarray) -> bool:
    letters = names.normalise(" ".join(around))
    if letters in ("", "x") or is_axis_name(letters):
        return True
    if len(numbers) < 3 or _THINGS.search(letters) or not is_strictly_monotonic(numbers):
        return False
    steps = np.abs(np.diff(numbers))
    # Catalogue numbers are whole, and far from evenly spaced.
    return bool((numbers % 1).any() or np.mean(steps <= 2 * steps.min()) > 0.8)


def format_extent(axis: np.ndarray) -> str:
    """Return words such as "4000 to 400", in the direction in which the axis runs."""
    low, high = axis.min(), axis.max()
    return f"{low:.7g} to {high:.7g}" if axis[0] <= axis[-1] else f"{high:.7g} to {low:.7g}"


def median_step(axis: np.ndarray) -> float:
    """Return the median distance between distinct neighbours, or 0 if there are none."""
    return float(np.median(np.diff(np.unique(axis)))) if np.ptp(axis) else 0.0


def holes(axis: np.ndarray) -> np.ndarray:
    """Tell for each step along an axis whether it is far longer than those around it."""
    steps = np.abs(np.diff(axis))
    if len(steps) < 2 or steps.max() <= HOLE_STEPS * steps.min():
        return np.zeros(len(steps), dtype=bool)
    # Points that rounding has made equal say nothing of the usual step.
    lengths = np.where(steps > 0, steps, median_step(axis))
    around = np.lib.stride_tricks.sliding_window_view(np.pad(lengths, 3, mode="reflect"), 7)
    return steps > HOLE_STEPS * np.sort(around, axis=1)[:, 3]


def has_regular_steps(values: np.ndarray) -> bool:
    """Tell whether most steps are about the same, and not 0."""
    steps = np.diff(values)
    usual = np.median(steps)
    return bool(usual and np.mean(np.abs(steps - usual) <= 0.5 * abs(usual)) > 0.8)


def is_a_grid(axis: np.ndarray) -> bool:
    """Tell whether it runs one way in steps that change slowly, as a list of peaks does not."""
    if len(axis) < 3 or not is_monotonic(axis):
        return False
    steps = np.abs(np.diff(axis))
    return bool(np.mean(np.abs(np.diff(steps)) <= 0.2 * steps[1:]) > 0.9)


def is_monotonic(values: np.ndarray) -> bool:
    """Tell whether the values never turn back, and do not all stay the same."""
    steps = np.diff(values)
    return bool(values[0] != values[-1] and ((steps >= 0).all() or (steps <= 0).all()))


def is_uneven(axis: np.ndarray | None) -> bool:
    """Tell whether the steps of an axis differ by more than a twentieth."""
    if axis is None or len(axis) < 2:
        return False
    steps = np.abs(np.diff(axis))
    return bool(np.ptp(steps) > 0.05 * steps.mean())


def uneven_notice(location: str) -> Notice:
    """Say that uneven time stamps are used only for their order."""
    template = "{location}: the time stamps are uneven. Only the order of the values is used."
    return Notice(NoticeKind.READING, template, location=location)


def overlap_notices(location: str, axis: np.ndarray) -> list[Notice]:
    """Warn of a spectrum's axis that steps back once or twice, as where two detectors overlap."""
    steps = np.diff(axis)
    back = np.flatnonzero(steps * np.sign(np.median(steps)) < 0)
    if not 0 < len(back) <= 2 or len(axis) < 20:
        return []
    before, after = axis[: back[0] + 1], axis[back[0] + 1 :]
    shared = max(before.min(), after.min()), min(before.max(), after.max())
    if shared[0] >= shared[1]:
        return []
    template = (
        "{location}: the axis steps back from {turn:g} to {start:g}, as where two detectors "
        "overlap, and their points now alternate there. To leave those out, give {drop}."
    )
    drop = Option("preprocess", f"drop:{shared[0]:g}:{shared[1]:g}")
    fields = {"turn": before[-1], "start": after[0], "drop": drop}
    return [Notice(NoticeKind.READING, template, location=location, **fields)]


def has_same_ends(one: np.ndarray, other: np.ndarray) -> bool:
    """Tell whether two axes start and end within less than a step of each other."""
    apart = np.abs(one[[0, -1]] - other[[0, -1]]).max()
    return bool(not apart or apart <= OVERHANG * median_step(other))


def has_same_duration(one: np.ndarray, other: np.ndarray) -> bool:
    """Tell whether two recordings have as many points at about the same rate."""
    return len(one) == len(other) and abs(np.ptp(one) - np.ptp(other)) <= 0.1 * np.ptp(other)


def seconds_per_unit(name: str) -> float | None:
    """Return the seconds in one unit of an axis of time, if its name ends in a unit."""
    return (
        units.seconds_in(names.normalise(name).rpartition(" ")[2]) if is_time_name(name) else None
    )


def stated_rate(axis: np.ndarray | None, name: str) -> float | None:
    """Return the points a second of an axis of time that is even, and has a unit."""
    seconds = seconds_per_unit(name)
    if axis is None or not seconds or not np.ptp(axis) or is_uneven(axis):
        return None
    return float((len(axis) - 1) / (np.ptp(axis) * seconds))


def convert_units(
    location: str,
    axis: np.ndarray,
    own_name: str,
    wanted_name: str,
    whose: str,
    notices: list[Notice],
) -> np.ndarray:
    """Convert an axis to the wanted unit, or refuse one of another kind."""
    own_seconds, wanted_seconds = seconds_per_unit(own_name), seconds_per_unit(wanted_name)
    if own_seconds and wanted_seconds:
        return axis * (own_seconds / wanted_seconds)
    own, wanted = (
        units.spectral_unit(name) or names.unit(name) for name in (own_name, wanted_name)
    )
    if not (units.parse_unit(own) and units.parse_unit(wanted)):
        return axis
    factor = units.conversion(own, wanted)
    if factor is None:
        raise SzvdError(
            f"{location}: the axis is in {own}, but that of {whose} is in {wanted}. "
            f"Export the series in {wanted}."
        )
    if factor != 1:
        notices.append(conversion_notice(location, "the axis", own, wanted))
    return axis * factor


def conversion_notice(location: str, what: str, own: str, wanted: str) -> Notice:
    """Say that values were converted to another unit."""
    template = "{location}: converted {what} from {own} to {wanted}."
    return Notice(NoticeKind.REPAIR, template, location=location, what=what, own=own, wanted=wanted)
