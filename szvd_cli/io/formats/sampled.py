"""The formats of recorders share this: channels that are sampled at a stated rate."""

import math

import numpy as np

from ... import limits
from ..batch import Recording
from ..errors import no_series
from ..request import ReadRequest
from ..sources.source import Source
from ..table import cells
from .instrument import SECONDS


def sampled_recording(
    source: Source, request: ReadRequest, values: np.ndarray, rate: float, names: list[str] | None
) -> Recording:
    """Make a recording of channels × points. Raise ValueError if the rate cannot be one."""
    if not values.size:
        raise no_series(source.name)
    if not 0 < rate < math.inf:
        raise ValueError("it has no rate")
    if not request.is_windowed:
        limits.check_shape(source.name, 1, values.size)
    bad = cells.first_invalid(values)
    if bad:
        raise cells.invalid_cell_error(f"{source.name}, point {bad[1] + 1}", str(values[bad]))
    return Recording(values, source.name, np.arange(values.shape[1]) / rate, SECONDS, names)
