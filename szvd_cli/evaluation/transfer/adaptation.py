"""Adaptation of a model of points to another instrument, by a few spectra measured on it.

Once any shift of the axis is undone, most of the difference between two instruments is one
spectrum: the offset. Each standard's departure from what the first would have shown estimates it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import __version__
from ...core.outliers import IN_POINTS
from ...data.conform import conform
from ...data.dataset import Dataset
from ...errors import OptionError, SzvdError
from ...messages import Message, Notice, NoticeKind
from ...model.model import FittedModel
from ...model.provenance import (
    AdaptationRecord,
    Standards,
    checksum_of,
    fingerprints,
    series_digests,
)
from ...steps.offset import Offset
from ...wording import significant
from ..batch import ScoredBatch
from .shift import find_shift
from .standards import (
    NO_CLASS,
    Samples,
    disagreeing,
    evenly,
    labelled,
    lengths,
    mixed,
    paired,
    scored,
)

_BEYOND_CHANCE = 4.0  # the offset's squared length, over what the standards' scatter would give
_BEYOND_CHANCE_AT_A_POINT = 5.0  # standard errors
_SCATTER_OF_OFFSET = 0.3  # a new spectrum may have this share more or less of the offset
_SCATTER_OF_LACKING = 10.0  # deviations, at a point that the other instrument does not reach
_MOST_DIRECTIONS = 12  # of the standards' scatter, that are kept
_MOST_HELD_OUT = 20  # standards, to set the limits for outliers
_OTHER_SCALE = 3.0  # times as large or as small, which is a matter of units
_AMISS = 0.35  # of the standards, besides the model's own errors
_SLACK = 0.15  # on the error of an older model, which has no interval
_BY_LUCK = 0.01
_FEWEST_LEFT = 3  # for one that disagrees to be left out


class Outcomes(NamedTuple):
    """What a model makes of each standard."""

    predicted: np.ndarray
    is_outlier: np.ndarray

    @classmethod
    def of(cls, batch: ScoredBatch) -> "Outcomes":
        """Keep only this much of a batch."""
        return cls(batch.predicted, batch.is_outlier)


class Adaptation(NamedTuple):
    """An adapted model, and how its standards fare."""

    model: FittedModel
    was_adapted: bool  # already, to some instrument
    ids: list[str] | None
    departures: np.ndarray  # of each standard from the first instrument, once it is realigned
    classes: np.ndarray  # of the standards, or NO_CLASS
    before: Outcomes
    after: Outcomes | None  # of each, by a model adapted to the others; None of only one
    disagreeing: list[int]
    left_out: list[int]
    notices: list[Notice]

    @property
    def record(self) -> AdaptationRecord:
        return self.model.provenance.adaptations[-1]

    @property
    def subtracts(self) -> bool:
        """Whether the mean departure is beyond chance."""
        return bool(self.model.offset and self.model.offset.state["spectrum"].any())

    @property
    def spectrum(self) -> np.ndarray:
        """The mean departure, whether or not it is beyond chance."""
        return np.delete(self.departures, self.left_out, axis=0).mean(axis=0)


def require_adaptable(model: FittedModel, has_pairs: bool, same_mix: bool) -> None:
    """Refuse a model or options with which nothing can be adapted."""
    if has_pairs and same_mix:
        raise OptionError(Message("Give {--same-as} or {--same-mix}, not both."))
    if not model.is_adaptable:
        raise SzvdError(
            "Only a model of raw points can be adapted, and this one is of {what}. Fit it again, "
            "with some labelled examples from the new instrument added to its training data{or_}.",
            or_="" if model.schema.window_spec else Message(", or with {--transform none}"),
            what="windows" if model.schema.window_spec else "features",
        )


def adapt(
    model: FittedModel,
    data: Dataset,
    same_as: Dataset | None = None,
    same_mix: bool = False,
    force: bool = False,
) -> Adaptation:
    """Adapt a model by labelled spectra, by pairs, or by a mix like that of training.

    Any earlier adaptation is replaced, so that the change is always from the first instrument.
    """
    require_adaptable(model, same_as is not None, same_mix)
    first = model.adapted()
    notices = first.prepare(data).notices[len(data.notices) :]
    notices += first.repairs(data).notices(data.source, model.schema)
    measured = first.repaired(data)
    if same_as is not None:
        kind, samples = Standards.PAIRED, paired(model, measured, same_as, force)
    elif same_mix and not model.is_one_class:
        kind, samples = Standards.SAME_MIX, mixed(first, measured)
    else:
        kind, samples = Standards.LABELLED, labelled(first, measured)

    doubted = disagreeing(first, samples)
    aligned, samples = _realigned(first, samples, list(doubted))
    if aligned.realignment:
        doubted = disagreeing(aligned, samples)
    n = len(samples.classes)
    left_out = [i for i, is_sure in doubted.items() if is_sure][: max(n - _FEWEST_LEFT, 0)]
    kept = np.delete(np.arange(n), left_out)
    fitter = _OffsetFitter(aligned, samples, kept, _differs(aligned, samples, kept, kind))
    new, after = fitter.model(data), fitter.held_out_outcomes()
    before = Outcomes.of(scored(model, model.prepare(samples.measured)))
    if not force:
        _refuse_another_scale(samples, kept)
        _refuse_if_no_better(first, samples, before, after)

    options = data.read_with | ({"same_mix": True} if same_mix else {})
    if same_as is not None:
        options["same_as"] = next(iter(same_as.path_names), "DATA")
    record = AdaptationRecord(
        __version__,
        kind.value,
        options,
        list(data.path_names),
        checksum_of(data),
        len(kept),
        bool(new.offset),
    )
    return Adaptation(
        model=replace(new, provenance=model.provenance.after(record)),
        was_adapted=model.offset is not None,
        ids=samples.series.ids,
        departures=samples.departures,
        classes=samples.classes,
        before=before,
        after=after,
        disagreeing=list(doubted),
        left_out=left_out,
        notices=notices
        + [_disagreement_notice(samples.series, i, kind, i in left_out) for i in doubted],
    )


def _realigned(
    model: FittedModel, samples: Samples, doubted: list[int]
) -> tuple[FittedModel, Samples]:
    """Undo any shift of the axis, as the standards that agree with each other show it."""
    rows = np.delete(np.arange(len(samples.classes)), doubted)
    means = (X[rows].mean(axis=0) for X in (samples.measured.X, samples.expected))
    step = find_shift(model, *means)
    if step is None:
        return model, samples
    aligned = model.adapted(step)
    return aligned, samples._replace(series=aligned.prepare(samples.measured))


def _disagreement_notice(series: Dataset, i: int, kind: Standards, is_left_out: bool) -> Notice:
    what = {
        Standards.LABELLED: "its label",
        Standards.PAIRED: "that its pair is the same sample",
        Standards.SAME_MIX: "it for spikes",
    }
    return Notice(
        NoticeKind.DOUBTFUL_SERIES,
        "{source}: {name} disagrees with the other standards{outcome}. Check {what}.",
        source=series.source,
        name=series.short_name(i),
        outcome=", and was left out" if is_left_out else ", but was kept",
        what=what[kind],
    )


def _refuse_another_scale(samples: Samples, kept: np.ndarray) -> None:
    gain = _gain(samples.series.X[kept], samples.expected[kept])
    if not 1 / _OTHER_SCALE < gain < _OTHER_SCALE:
        raise SzvdError(
            "{source}: these spectra are {gain} times the size of the first instrument's, which "
            "subtracting cannot mend. Convert them to its units, or fit with {--preprocess snv}.",
            source=samples.series.source,
            gain=significant(gain, 2),
        )


def _gain(measured: np.ndarray, expected: np.ndarray) -> float:
    """Return how many times one set of spectra is another, or 1 if their shapes differ."""
    one, other = ((X - X.mean(axis=2, keepdims=True)).ravel() for X in (measured, expected))
    sizes = np.linalg.norm(one), np.linalg.norm(other)
    return float(sizes[0] / sizes[1]) if one @ other > 0.9 * sizes[0] * sizes[1] else 1.0


def _refuse_if_no_better(
    model: FittedModel, samples: Samples, before: Outcomes, after: Outcomes | None
) -> None:
    """Stop if the held-out standards are too often wrong for luck, and hardly less than before."""
    # Those that were left out count too, or leaving them out could hide that the pairs are wrong.
    n, classes = len(samples.classes), samples.classes
    if after is None or n < _FEWEST_LEFT:
        return

    def amiss(outcomes: Outcomes) -> float:
        predicted = outcomes.predicted
        if NO_CLASS not in classes:
            return float(np.mean(predicted != classes))
        shares = np.bincount(predicted, minlength=len(model.classes)) / n
        return float(np.abs(shares - model.class_counts / model.class_counts.sum()).sum() / 2)

    own = (model.summary.errors or 0) / max(model.n_held_out, 1)
    share = amiss(after)
    is_no_better = share >= amiss(before) or share > own + _AMISS
    # A drawn mix is as often off by so much as a coin is, and labels as often as they err.
    expected = model.summary.expected
    rate = min(expected.high if expected else own + _SLACK, 0.5)
    if NO_CLASS in classes:
        rate, share = 0.5, 0.5 + share - own
    if is_no_better and _chance_of_as_many(round(share * n), n, rate) < _BY_LUCK:
        cause = "their labels or pairs are right"
        raise SzvdError(
            "{source}: even when adapted, the model gives many of the standards other classes "
            "than they should have, so nothing was saved. Check that {cause}. If so, fit again on "
            "this instrument. To keep the model all the same, give {--force}.",
            source=samples.series.source,
            cause="their classes are mixed as in training" if NO_CLASS in classes else cause,
        )


def _chance_of_as_many(count: int, n: int, rate: float) -> float:
    from scipy.special import bdtrc

    return float(bdtrc(min(count, n) - 1, n, rate)) if count > 0 else 1.0


def _differs(model: FittedModel, samples: Samples, rows: np.ndarray, kind: Standards) -> bool:
    """Tell whether the offset is longer than the standards would make it by chance."""
    departures = samples.departures[rows]
    n = len(rows)
    offset = departures.mean(axis=0)
    if kind is Standards.LABELLED and model.n_held_out:
        variance = np.mean(model.first_detector.limits[samples.classes[rows], IN_POINTS] ** 2)
    else:
        variance = _BEYOND_CHANCE * np.sum(lengths(model, departures - offset) ** 2) / max(n - 1, 1)
    share = 1 / n
    if kind is Standards.LABELLED:  # the class means have errors of their own
        weights = np.bincount(samples.classes[rows], minlength=len(model.class_counts)) / n
        share += np.sum(weights**2 / model.class_counts)
    elif kind is Standards.SAME_MIX:
        share += 1 / model.class_counts.sum()
    is_long = lengths(model, offset)[0] ** 2 > max(variance * share, 1e-12)
    return bool(is_long) or (n > 1 and _differs_somewhere(model, departures, share, kind))


def _differs_somewhere(
    model: FittedModel, departures: np.ndarray, share: float, kind: Standards
) -> bool:
    """Tell whether there is an offset in some narrow band, which the whole length would hide.

    `share` is the variance of the offset over that of one departure.
    """
    Z = departures.reshape(len(departures), -1) / model.first_detector.points.scale
    variances = Z.var(axis=0, ddof=1)
    least = variances.mean() if kind is Standards.PAIRED else 1.0  # as the training series vary
    errors = np.sqrt(np.maximum(variances, least) * share)
    return bool((np.abs(Z.mean(axis=0)) > _BEYOND_CHANCE_AT_A_POINT * errors + 1e-6).any())


class _OffsetFitter:
    """A fitter of the offset to the standards that are kept, and to all of those but one."""

    def __init__(
        self, aligned: FittedModel, samples: Samples, kept: np.ndarray, subtracts: bool
    ) -> None:
        self._aligned, self._samples, self._kept = aligned, samples, kept
        # Where only the axis is shifted, the step still widens the limits and knows the standards.
        self._is_needed = subtracts or aligned.realignment is not None
        self._departures = samples.departures
        self._total = self._departures[kept].sum(axis=0) * subtracts
        self._subtracts = subtracts
        self._factors = np.ones(3)
        if self._is_needed and len(kept) > 1:
            # The limits rise by as much as the held-out standards' distances have grown.
            rows = evenly(kept, _MOST_HELD_OUT)
            distances = [self._held_out(i).each_distance[0] for i in rows]
            self._factors = np.maximum(np.median(distances / samples.usual[rows], axis=0), 1)

    def model(self, data: Dataset) -> FittedModel:
        """Return the adapted model, which knows the series of `data` again."""
        if not self._is_needed:
            return self._aligned
        known = np.unique(fingerprints(series_digests(conform(data, self._aligned.schema).X)))
        offset = self._offset(self._total / len(self._kept), self._kept)
        return self._with(offset.with_state(fingerprints=known))

    def held_out_outcomes(self) -> Outcomes | None:
        """Judge each standard by a model that is adapted to the others."""
        n = len(self._departures)
        if n < 2:
            return None
        each = [Outcomes.of(self._held_out(i)) for i in range(n)]
        return Outcomes(*map(np.concatenate, zip(*each)))

    def _with(self, offset: Offset) -> FittedModel:
        return self._aligned.adapted(self._aligned.realignment, offset)

    def _held_out(self, i: int) -> ScoredBatch:
        series = self._samples.series.take(slice(i, i + 1))
        if not self._is_needed:
            return scored(self._aligned, series)
        others = self._kept[self._kept != i]
        is_in_total = self._subtracts and len(others) < len(self._kept)
        offset = self._offset(
            (self._total - is_in_total * self._departures[i]) / len(others), others
        )
        return scored(self._with(offset), replace(series, X=offset.apply(series.X)))

    def _offset(self, spectrum: np.ndarray, rows: np.ndarray) -> Offset:
        """Build the step, with the scatter that some of the standards have about it."""
        model, rows = self._aligned, evenly(rows, 2 * _MOST_HELD_OUT)
        residuals = self._departures[rows] - spectrum
        if NO_CLASS in self._samples.classes:
            series = self._samples.series.take(rows)
            shifted = replace(series, X=series.X - spectrum)
            residuals = shifted.X - model.class_means[scored(model, shifted).predicted]
        scale = model.first_detector.points.scale
        flat = residuals.reshape(len(rows), -1) / np.sqrt(max(len(rows) - 1, 1))
        mixes = np.linalg.eigh((flat / scale) @ (flat / scale).T)[1][:, -_MOST_DIRECTIONS:]
        scatter = [mixes.T @ flat, _SCATTER_OF_OFFSET * spectrum.reshape(1, -1), _lacking(model)]
        return Offset(model.points).with_state(
            spectrum=spectrum,
            scatter=np.concatenate(scatter).reshape(-1, *spectrum.shape),
            limit_factors=self._factors,
        )


def _lacking(model: FittedModel) -> np.ndarray:
    """Return a row of scatter for each point that realigning leaves without a value of its own."""
    places = np.empty(0, dtype=int)
    if model.realignment:
        is_lacking = model.realignment.is_lacking()[model.points.origin]
        places = np.flatnonzero(np.tile(is_lacking, model.points.channels))
    rows = np.zeros((len(places), model.points.p))
    rows[np.arange(len(places)), places] = _SCATTER_OF_LACKING
    return rows * model.first_detector.points.scale
