"""Reasons why each series got its label rather than the runner-up."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..data.dataset import Dataset
from ..model.differences import CORRECTED, PLAIN
from ..model.model import FittedModel
from ..steps.describer import FeatureGroup, FeatureKind
from .contributions import Contributions, are_equivalent, share_a_place

_USUAL_REASONS = 4
_MOST_REASONS = 8
_SMALL_REST = 0.25  # of the reasons and the rest together
_MOST_MERGED = 64  # contributions
_LEAST_REASON = 0.05  # of the largest
_VALUES_A_BLOCK = 2**20


class Amount(Enum):
    """How much of a feature group a series has."""

    MUCH = auto()
    SOME = auto()
    LITTLE = auto()


class Reason(NamedTuple):
    """One feature group's contribution to the log-odds of one series."""

    feature_group: FeatureGroup | None  # none for the priors, or the series' gain and baseline
    contribution: float  # to the log-odds; above 0 is for the label
    amount: Amount = Amount.SOME
    place: tuple[int, int] | None = None  # the first and the last point, in this series
    is_relative: bool = False  # it is judged with gain and baseline taken out
    # The group's standardised value here, and its mean and deviation in the two classes.
    value: float = 0.0
    usual: tuple[tuple[float, float], ...] = ()
    commoner_class: int | None = None  # if the reason is the priors

    @property
    def is_correction(self) -> bool:
        """Whether it speaks against the class that its own value is nearer to."""
        if not self.usual:
            return False
        (of_label, _), (of_runner_up, _) = self.usual
        is_like_label = abs(self.value - of_label) < abs(self.value - of_runner_up)
        return is_like_label != (self.contribution > 0)


class LocalExplanation(NamedTuple):
    """The explanation of one label. The reasons and the rest add up to the log-odds."""

    label: int
    runner_up: int
    log_odds: float
    reasons: list[Reason]  # largest first

    @property
    def rest(self) -> float:
        return self.log_odds - sum(reason.contribution for reason in self.reasons)


class ExplainedSeries(NamedTuple):
    """A series with its explanation, to be drawn."""

    name: str
    explanation: LocalExplanation
    series: Dataset  # of one, as the model prepares it


class ExamplePicker:
    """A choice of series to draw: the first of each label, and the least sure."""

    _MOST = 4

    def __init__(self) -> None:
        self._earliest: list[ExplainedSeries] = []
        self._first_of_label: dict[int, ExplainedSeries] = {}
        self._least_sure: list[ExplainedSeries] = []

    def offer(self, example: ExplainedSeries) -> None:
        """Consider one more series."""
        if len(self._earliest) <= self._MOST:
            self._earliest.append(example)
        if len(self._first_of_label) < self._MOST - 1:
            self._first_of_label.setdefault(example.explanation.label, example)
        self._least_sure = [min([*self._least_sure, example], key=lambda e: e.explanation.log_odds)]

    def chosen(self) -> list[ExplainedSeries]:
        """Return the series to draw, which are all of them if they are few."""
        if len(self._earliest) <= self._MOST:
            return self._earliest
        firsts = list(self._first_of_label.values())
        if any(first is self._least_sure[0] for first in firsts):
            return firsts
        return firsts + self._least_sure


class Explainer:
    """A source of reasons for the labels of one model."""

    def __init__(self, model: FittedModel) -> None:
        self.model = model
        self.contributions = Contributions(model)
        self._slopes = model.rule.slopes()
        self._usual = self.contributions.heights(model.differences.departures)
        self._spreads = self.contributions.heights(model.differences.spreads)
        if model.proxies:
            self._usual = self.contributions.with_statistics(self._usual, model.proxies.means)
            self._spreads = self.contributions.with_statistics(self._spreads, model.proxies.spreads)

    def explain(self, prepared: Dataset) -> Iterator[LocalExplanation]:
        """Yield the explanation of each prepared series."""
        step = max(1, _VALUES_A_BLOCK // max(len(self.model.vectors), prepared.X[0].size))
        for start in range(0, len(prepared), step):
            yield from self._explain_block(prepared.take(slice(start, start + step)))

    def _explain_block(self, prepared: Dataset) -> Iterator[LocalExplanation]:
        model = self.model
        values = self.contributions.values(prepared)
        scores = model.rule.scores(model.rule.project(values[PLAIN]))
        labels, runners_up = np.argsort(-scores, axis=0, kind="stable")[:2]
        log_odds, per_score = _log_odds(model, scores, labels, runners_up)

        # Measured from midway between the two classes, a group that favours neither adds nothing.
        departures = model.differences.departures
        middles = (departures[:, labels] + departures[:, runners_up]) / 2
        slopes = (self._slopes[labels] - self._slopes[runners_up]) * per_score[:, None]
        by_group, baseline = self.contributions.of(values - middles, slopes)
        log_priors = model.rule.log_priors()
        by_priors = (log_priors[labels] - log_priors[runners_up]) * per_score
        heights = self.contributions.heights(values)
        if model.proxies:
            statistics = model.proxies.statistics.apply(prepared.X)[:, 0]
            heights = self.contributions.with_statistics(heights, statistics)
        starts = model.feature_step.best_places(prepared.X)
        for i, pair in enumerate(zip(labels.tolist(), runners_up.tolist())):
            own_starts = None if starts is None else starts[:, i]
            reasons = [
                self._reason(t, float(by_group[i, t]), float(heights[i, t]), pair, own_starts)
                for t in _largest_contributions(by_group[i])
            ]
            commoner = pair[0] if by_priors[i] > 0 else pair[1]
            reasons = [
                *_merged(reasons),
                Reason(None, float(baseline[i])),
                Reason(None, float(by_priors[i]), commoner_class=commoner),
            ]
            total = float(log_odds[i])
            yield LocalExplanation(*pair, total, _main_reasons(reasons, total))

    def _reason(
        self,
        t: int,
        contribution: float,
        height: float,
        pair: tuple[int, int],
        starts: np.ndarray | None,
    ) -> Reason:
        feature_group = self.contributions.feature_groups[t]
        usual = self._usual[:, t]
        amount = _amount(feature_group, height, usual, pair)
        return Reason(
            feature_group=feature_group,
            contribution=contribution,
            amount=amount,
            place=_place(feature_group, amount, starts) if self.model.points.on_axis else None,
            is_relative=feature_group.view == CORRECTED,
            value=height,
            usual=tuple((float(usual[c]), float(self._spreads[c, t])) for c in pair),
        )


def _log_odds(
    model: FittedModel, scores: np.ndarray, labels: np.ndarray, runners_up: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the log-odds of `predict`'s probabilities, and the log-odds in a unit of score."""
    series = np.arange(len(labels))
    probabilities = model.probabilities(scores)
    log_odds = np.log(probabilities[series, labels] / probabilities[series, runners_up])
    margins = (scores[labels, series] - scores[runners_up, series]) / model.temperature
    # Calibration never allows certainty, so it shrinks large margins, and all their parts alike.
    shrinkage = np.divide(log_odds, margins, out=np.ones(len(labels)), where=margins > 1e-9)
    return log_odds, shrinkage / model.temperature


def _largest_contributions(contributions: np.ndarray) -> list[int]:
    """Return enough of the largest contributions that merging them leaves several."""
    return np.argsort(-np.abs(contributions), kind="stable")[:_MOST_MERGED].tolist()


def _amount(
    feature_group: FeatureGroup, height: float, usual: np.ndarray, pair: tuple[int, int]
) -> Amount:
    """Judge a value beside the two classes.

    A shape is there or missing only if it is so beside all classes.
    """
    is_high = height > usual[list(pair)].mean()
    is_there = height > (usual.min() + usual.max()) / 2
    if feature_group.kind.is_a_shape and is_high != is_there:
        return Amount.SOME
    return Amount.MUCH if is_high else Amount.LITTLE


def _place(
    feature_group: FeatureGroup, amount: Amount, starts: np.ndarray | None
) -> tuple[int, int] | None:
    """Return where a shape matches best, or if it is absent, where it usually lies."""
    is_there = feature_group.kind is FeatureKind.MATCH and amount is not Amount.LITTLE
    if is_there and starts is not None and feature_group.n_points:
        first = int(starts[feature_group.features[0]])
        return first, first + feature_group.n_points - 1
    if feature_group.moves or feature_group.kind is FeatureKind.COUNT:
        return None
    return feature_group.place


def _merged(reasons: list[Reason]) -> list[Reason]:
    """Add up reasons that agree, and that a person would call one thing. The largest names them."""
    alike: dict[tuple[object, ...], list[Reason]] = {}
    for reason in reasons:
        merged = alike.setdefault((reason.amount, reason.contribution > 0), [])
        for i, earlier in enumerate(merged):
            if _are_equivalent(earlier, reason):
                total = earlier.contribution + reason.contribution
                merged[i] = earlier._replace(contribution=total)
                break
        else:
            merged.append(reason)
    return [reason for merged in alike.values() for reason in merged]


def _are_equivalent(one: Reason, other: Reason) -> bool:
    first, second = one.feature_group, other.feature_group
    if not (first and second):
        return False
    are_shapes = first.kind.is_a_shape and second.kind.is_a_shape
    if are_shapes and one.place and other.place and not (first.rhythm and second.rhythm):
        # Whatever they are called, they match the same piece of this series.
        return first.channel == second.channel and share_a_place(one.place, other.place)
    return are_equivalent(first, second)


def _main_reasons(reasons: list[Reason], log_odds: float) -> list[Reason]:
    """Return the largest few, with room for the largest that speaks the other way.

    More are added while the rest is large.
    """
    first, *later = sorted(reasons, key=lambda reason: -abs(reason.contribution))
    least = _LEAST_REASON * abs(first.contribution)
    later = [reason for reason in later if abs(reason.contribution) > least]
    opposed = [reason for reason in later if reason.contribution * first.contribution < 0]
    for count in range(_USUAL_REASONS, _MOST_REASONS + 1):
        chief = [first, *later[: count - 1]]
        if opposed and opposed[0] not in chief:
            chief[-1] = opposed[0]
        named = np.array([reason.contribution for reason in chief])
        rest = abs(log_odds - named.sum())
        if rest <= _SMALL_REST * (rest + np.abs(named).sum()):
            break
    return chief
