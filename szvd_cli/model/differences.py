"""How each point or feature differs between the classes, and which are proxies.

A proxy differs only because a statistic of its whole channel does.
In a channel that is merely louder, dozens of patterns and bands differ. A person should be told of
the channel's spread, once.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.decision_rule import DecisionRule
from ..core.emsc import EmscCorrection
from ..steps.describer import FeatureRanking

if TYPE_CHECKING:
    from ..steps.summaries.statistics import Statistics

LEVEL = 0.05  # the chance of any finding at all where the classes do not differ
# The views in which points are tested. Features, and points that no correction helps, have one.
PLAIN = 0
CORRECTED = 1
NO_STATISTIC = -1
_LEFT_BY_CORRECTION = 0.5  # of a difference


class ClassDifferences(NamedTuple):
    """Results of the max-T test, in standardised units, over independent samples."""

    p_values: np.ndarray  # views × features, adjusted for all that were looked at
    departures: np.ndarray  # views × classes × features: class means less the overall mean
    spreads: np.ndarray  # views × classes × features: standard deviations
    counts: np.ndarray  # of units in each class
    n_permutations: int
    n_splits: int  # that permuting could give, or 0 if there was no test
    correction: EmscCorrection

    @classmethod
    def untested(cls, counts: np.ndarray, n_features: int) -> "ClassDifferences":
        """Return the record of a model whose features were not tested."""
        zeros = np.zeros((1, len(counts), n_features))
        return cls(np.ones((1, n_features)), zeros, zeros, counts, 0, 0, EmscCorrection.none())

    @property
    def is_tested(self) -> bool:
        return self.n_splits > 0

    @property
    def could_pass(self) -> bool:
        """Whether there are enough samples for any p-value to reach the level."""
        return self.n_splits * LEVEL >= 1

    @property
    def passes(self) -> np.ndarray:
        """A mask of the significant tests, as views × features."""
        return self.p_values <= LEVEL

    def one_of(self, n_tests: int) -> "ClassDifferences":
        """Allow for other tests by Bonferroni's rule, unless then nothing could ever pass."""
        if self.n_splits * LEVEL < n_tests:
            return self
        return self._replace(p_values=np.minimum(n_tests * self.p_values, 1))

    def deviations(self) -> np.ndarray:
        """Return the pooled standard deviation within the classes, as views × features."""
        freedom = self.counts - 1
        variances = np.einsum("k,vkf->vf", freedom, self.spreads**2) / max(freedom.sum(), 1)
        # Classes without any scatter lie a thousand deviations apart, not infinitely many.
        return np.maximum(np.sqrt(variances), 1e-3 * np.ptp(self.departures, axis=1) + 1e-30)

    def effects(self) -> np.ndarray:
        """Return the departures, in those deviations."""
        return self.departures / self.deviations()[:, None]

    def is_gain(self) -> np.ndarray:
        """Mark the points whose difference the correction removes, if most of a channel's are."""
        plain, corrected = np.ptp(self.departures[[PLAIN, -1]], axis=1)
        is_removed = self.passes[PLAIN] & (corrected < _LEFT_BY_CORRECTION * plain)
        by_channel = is_removed.reshape(len(self.correction.curves) or 1, -1)
        return (by_channel & (by_channel.mean(axis=1, keepdims=True) > 0.5)).ravel()

    def keep(self, features: np.ndarray) -> "ClassDifferences":
        """Return the results of only some features."""
        return self._replace(
            p_values=self.p_values[..., features],
            departures=self.departures[..., features],
            spreads=self.spreads[..., features],
        )


def rank_features(
    differences: ClassDifferences, rule: DecisionRule, scale: np.ndarray, order: np.ndarray
) -> FeatureRanking:
    """Rank a transform's features.

    Without a test, a feature is taken as highest in the class that it favours.
    """
    heights = differences.departures[PLAIN] if differences.is_tested else rule.slopes()
    passing_first = np.argsort(~differences.passes[PLAIN, order], kind="stable")
    return FeatureRanking(
        rule.slopes() / scale,
        heights.argmax(axis=0),
        heights.argmin(axis=0),
        order[passing_first],
        differences.passes,
        differences.effects(),
        differences.counts,
        differences.is_gain(),
    )


class SpectrumTest(NamedTuple):
    """The test of the spectra as they were measured, before a recipe changed them."""

    # They were standardised by these.
    mean: np.ndarray
    scale: np.ndarray
    differences: ClassDifferences


class Proxies(NamedTuple):
    """The statistics that a model's features stand in for. They change no prediction."""

    statistics: "Statistics"  # computes them, and describes them
    statistic_of: np.ndarray  # for each of the model's features: its column there, or NO_STATISTIC
    means: np.ndarray  # classes × statistics, over independent samples
    spreads: np.ndarray  # their standard deviations
