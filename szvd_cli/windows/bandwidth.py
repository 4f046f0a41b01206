"""A window's points may be denser than its rows, or thinned, and then carry fewer frequencies.

Above those, what is left is the mark of our own resampling, which must not pass for a difference.
"""

import numpy as np

from ..dataset import MetadataColumn, WindowSpec
from ..io.batch import Recording
from ..wording import significant
from .spec import SAME_RATE, row_step

NYQUIST = 0.5  # cycles a point
_FLAT = 0.7  # the share of a recording's frequencies that resampling leaves as they are
_FEWEST_CHANGES = 12
_ROWS_EXAMINED = 20_000


def bandwidths_of(recordings: list[Recording], window_spec: WindowSpec) -> tuple[float, ...]:
    """Return the highest frequency of each channel that all the recordings carry alike.

    It is in cycles a point of the windows. Return nothing if there is no such limit.
    """
    recordings = [one for one in recordings if one.length > 1]
    if not recordings:
        return ()
    steps = np.array([row_step(one, window_spec) for one in recordings]) / window_spec.interval
    rows_a_value = np.array([list(map(_rows_a_value, one.values)) for one in recordings])
    slowest = (rows_a_value * steps[:, None]).max(axis=0)
    is_limited = (slowest > SAME_RATE) | (steps.max() > SAME_RATE * steps.min())
    if not is_limited.any():
        return ()
    limits = np.where(is_limited, _FLAT * NYQUIST / np.maximum(slowest, 1), NYQUIST)
    return tuple(float(f"{limit:.3g}") for limit in limits)


def note_rates(recordings: list[Recording], window_spec: WindowSpec) -> None:
    """Give each recording its sampling rate as a note, in place, if the rates differ."""
    steps = [row_step(one, window_spec) if one.length > 1 else np.nan for one in recordings]
    if np.fmax.reduce(steps) > SAME_RATE * np.fmin.reduce(steps):
        for one, step in zip(recordings, steps):
            note = MetadataColumn("sampling rate", "", [significant(1 / step, 2)])
            one.notes = [*one.notes, note]


def _rows_a_value(channel: np.ndarray) -> float:
    """Count the rows from one measurement to the next, which gaps or repeats may fill."""
    channel = channel[:_ROWS_EXAMINED]
    known = np.flatnonzero(~np.isnan(channel))
    changes = known[1:][np.diff(channel[known]) != 0]
    if len(changes) < _FEWEST_CHANGES:
        return 1.0
    return float(max(np.median(np.diff(known)), np.gcd.reduce(np.diff(changes))))
