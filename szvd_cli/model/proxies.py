"""A proxy is a feature that differs only because a statistic of its whole channel does.

In a channel that is merely louder, dozens of patterns and bands differ. A person should be told of
the channel's spread, once.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from ..steps.summaries.statistics import Statistics

NO_STATISTIC = -1


class Proxies(NamedTuple):
    """These are the statistics that a model's features stand in for. They change no prediction."""

    statistics: "Statistics"  # computes them, and describes them
    statistic_of: np.ndarray  # for each of the model's features: its column there, or NO_STATISTIC
    means: np.ndarray  # classes × statistics, over independent samples
    spreads: np.ndarray  # their standard deviations
