"""What is unusual about an outlier is read here from its channels' level, spread and clipping."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..core.channel_profile import CLIPPING, FLAT, LEVEL, LOG_SPREAD, channel_statistics
from ..model.outliers import IN_CHANNELS, OutlierDetector

_LEAST_RATIO = 1.5  # of sizes, for a series to be called larger or smaller


class Fault(Enum):
    """An outlier has the first of these that it shows."""

    FLAT = auto()
    SATURATED = auto()
    SIZE = auto()
    LEVEL = auto()
    SHAPE = auto()  # none of the above
    UNKNOWN = auto()  # the model's format is too old to tell


class Diagnosis(NamedTuple):
    """Some outliers have one fault."""

    fault: Fault
    rows: np.ndarray
    channels: np.ndarray  # rows × channels: where it shows
    log_ratios: np.ndarray  # for each row, of the spread there to that of the training series
    in_channels: np.ndarray  # for each row, the distance in the channels over its limit


def diagnose(detector: OutlierDetector, X: np.ndarray, predicted: np.ndarray) -> list[Diagnosis]:
    """Sort prepared outliers by their faults."""
    profile = detector.channels
    everywhere = np.ones(X.shape[:2], dtype=bool)
    if not profile.sizes.size:
        unknown = np.zeros(len(X))
        return [Diagnosis(Fault.UNKNOWN, np.arange(len(X)), everywhere, unknown, unknown)]
    with np.errstate(over="ignore", invalid="ignore"):
        statistics = channel_statistics(X, profile.sizes)
    z = (
        profile.z_scores(statistics, predicted)
        / detector.limits[predicted, IN_CHANNELS, None, None]
    )
    usual = profile.usual.means.mean(axis=0).reshape(statistics.shape[1:])
    log_ratios = statistics[:, LOG_SPREAD] - usual[LOG_SPREAD]
    # A size counts only if it is unusual for the class, and to the same side of all the classes.
    is_resized = np.abs(z[:, LOG_SPREAD]) > 1
    is_resized &= log_ratios * np.sign(z[:, LOG_SPREAD]) > np.log(_LEAST_RATIO)
    is_flat = statistics[:, LOG_SPREAD] <= np.log(FLAT)
    signs = {
        Fault.FLAT: is_flat & (z[:, LOG_SPREAD] < -1),
        Fault.SATURATED: ~is_flat & (z[:, CLIPPING] > 1),
        Fault.SIZE: is_resized,
        Fault.LEVEL: np.abs(z[:, LEVEL]) > 1,
        Fault.SHAPE: everywhere,
    }
    diagnoses = []
    is_open = np.ones(len(X), dtype=bool)
    for fault, shows in signs.items():
        rows = np.flatnonzero(is_open & shows.any(axis=1))
        is_open[rows] = False
        if len(rows):
            ratios = log_ratios[rows].mean(axis=1, where=shows[rows])
            in_channels = np.abs(z[rows]).max(axis=(1, 2))
            diagnoses.append(Diagnosis(fault, rows, shows[rows], ratios, in_channels))
    return diagnoses
