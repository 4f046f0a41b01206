"""Adaptation of a model of points to another instrument, by a few spectra measured on it.

Most of the difference between two instruments is one spectrum: the offset. Each standard gives an
estimate of it, its departure from what the first instrument would have shown.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import __version__, labels
from ..core.outliers import IN_POINTS
from ..core.scatter import group_means
from ..dataset import Dataset
from ..errors import OptionError, SzvdError
from ..io.align.conform import conform
from ..messages import Message, Notice, NoticeKind, PerInterface
from ..model.model import FittedModel
from ..model.provenance import AdaptationRecord, Standards, checksum, fingerprints, series_digests
from ..steps.offset import Offset
from ..training.folds import factorise
from ..wording import counted, listed, quoted, significant
from .predictor import ScoredBatch

NO_CLASS = -1
_BEYOND_CHANCE = 4.0  # the offset's squared length, over what the standards' scatter would give
_SCATTER_OF_OFFSET = 0.3  # a new spectrum may have this share more or less of the offset
_MOST_DIRECTIONS = 12  # of the standards' scatter, that are kept
_MOST_HELD_OUT = 20  # standards, to set the limits for outliers
_LIMIT_OVER_USUAL = 1.4  # the limit for outliers, over the distance of a usual series
_IMPROBABLE = 0.15  # a standard disagrees if these are the odds on its own class,
_FAR = 3.0  # or if it lies this many times as far from the others as they do
_SELDOM = 0.05  # a rate of errors
_OTHER_SCALE = 3.0  # times as large or as small, which is a matter of units
_AMISS = 0.35  # of the standards, besides the model's own errors
_FEWEST_LEFT = 3  # for one that disagrees to be left out


class _Samples(NamedTuple):
    """The standards, with the replicates of each sample averaged."""

    series: Dataset  # prepared
    departures: np.ndarray
    classes: np.ndarray  # by their labels, or as the model sees their pairs; else NO_CLASS
    usual: np.ndarray  # samples × distances: what each would have on the first instrument


class Adaptation(NamedTuple):
    """An adapted model, and how its standards fare."""

    model: FittedModel
    departures: np.ndarray  # of each standard from the first instrument
    classes: np.ndarray  # of the standards, or NO_CLASS
    before: ScoredBatch
    after: list[ScoredBatch]  # for each standard, by a model adapted to the others; none of one
    disagreeing: list[int]
    left_out: list[int]
    notices: list[Notice]

    @property
    def record(self) -> AdaptationRecord:
        return self.model.provenance.adaptations[-1]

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
            "with some labelled examples from the new instrument added to its training data.",
            what="windows" if model.schema.window_spec else "features",
        )


def adapt(
    model: FittedModel, data: Dataset, same_as: Dataset | None = None, same_mix: bool = False
) -> Adaptation:
    """Adapt a model by labelled spectra, by pairs, or by a mix like that of training.

    Any earlier adaptation is replaced, so that the offset is always from the first instrument.
    """
    require_adaptable(model, same_as is not None, same_mix)
    first = model.with_offset(None)
    prepared = first.prepare(data)
    notices = prepared.notices[len(data.notices) :]
    notices += first.repairs(data).notices(data.source, model.schema)
    if same_as is not None:
        kind, samples = Standards.PAIRED, _paired(model, prepared, same_as)
    elif same_mix:
        kind, samples = Standards.SAME_MIX, _mixed(first, prepared)
    else:
        kind, samples = Standards.LABELLED, _labelled(first, prepared)
    disagreeing = {} if same_mix else _disagreeing(first, samples)
    n = len(samples.departures)
    left_out = [i for i, is_sure in disagreeing.items() if is_sure][: max(n - _FEWEST_LEFT, 0)]
    kept = np.delete(np.arange(n), left_out)
    offset = None
    if _differs(first, samples, kept, kind):
        offset = _offset(first, samples, kept, _limit_factors(first, samples, kept))
        known = np.unique(fingerprints(series_digests(conform(data, model.schema).X)))
        offset = offset.with_state(fingerprints=known)
    after = [_held_out(first, samples, kept, i, offset) for i in range(n) if n > 1]
    options = data.read_with | ({"same_mix": True} if same_mix else {})
    if same_as is not None:
        options["same_as"] = next(iter(same_as.path_names), "DATA")
    sha256 = checksum(series_digests(data.X), data.labels or [""] * len(data))
    record = AdaptationRecord(
        __version__, kind.value, options, list(data.path_names), sha256, len(kept), bool(offset)
    )
    provenance = model.provenance._replace(adaptations=[*model.provenance.adaptations, record])
    notices += [_disagreement_notice(samples.series, i, kind, i in left_out) for i in disagreeing]
    notices += _misfit_notices(first, samples, kept, after) if offset else []
    shifted = model.offset.apply(samples.series.X) if model.offset else samples.series.X
    return Adaptation(
        model=replace(first.with_offset(offset), provenance=provenance),
        departures=samples.departures,
        classes=samples.classes,
        before=_scored(model, replace(samples.series, X=shifted)),
        after=after,
        disagreeing=list(disagreeing),
        left_out=left_out,
        notices=notices,
    )


def _scored(model: FittedModel, prepared: Dataset) -> ScoredBatch:
    return ScoredBatch(model, prepared, prepared)


def _averaged(series: Dataset, keys: list[str] | None) -> Dataset:
    """Average the series that share a key, so that a sample counts once."""
    numbers = factorise(keys) if keys else np.arange(len(series))
    means = group_means(series.X.reshape(len(series), -1), numbers)
    firsts = series.take(np.unique(numbers, return_index=True)[1])
    return replace(firsts, X=means.reshape(firsts.X.shape))


def _usual_distances(model: FittedModel, classes: np.ndarray) -> np.ndarray:
    return model.first_detector.limits[classes] / _LIMIT_OVER_USUAL


def _labelled(model: FittedModel, series: Dataset) -> _Samples:
    if not series.labels or not all(series.labels):
        raise SzvdError(
            "{place}: has no class label. Give the classes {how}; or the same samples from the "
            "first instrument, with {--same-as DATA}; or add {--same-mix}, if the classes are "
            "mixed as they were in training.",
            place=series.location(series.labels.index("")) if series.labels else series.source,
            how=PerInterface(Message("as for fit, or with {--labels FILE}"), "as y"),
        )
    series = _averaged(series, series.groups and list(map(repr, zip(series.groups, series.labels))))
    classes = labels.match(series.required_labels(), model.classes)
    for i in np.flatnonzero(classes < 0)[:1]:
        raise SzvdError(
            "{place}: {label} is not a class of the model, which has {classes}. Correct the label, "
            "or leave out {how}.",
            place=series.location(i),
            label=quoted(series.required_labels()[i]),
            classes=listed(map(quoted, model.classes)),
            how=PerInterface(Message("that class with {--ignore-classes}"), "that series"),
        )
    departures = series.X - model.class_means[classes]
    return _Samples(series, departures, classes, _usual_distances(model, classes))


def _mixed(model: FittedModel, series: Dataset) -> _Samples:
    if len(series) < len(model.classes):
        raise SzvdError(
            "{source}: {count} cannot hold the model's {k} classes in the proportions of "
            "training. Give more, or leave out {--same-mix} and give their classes.",
            source=series.source,
            count=counted(len(series), "series"),
            k=len(model.classes),
        )
    mean = np.average(model.class_means, axis=0, weights=model.class_counts)
    unknown = np.full(len(series), NO_CLASS)
    return _Samples(series, series.X - mean, unknown, _usual_distances(model, unknown))


def _paired(model: FittedModel, series: Dataset, same_as: Dataset) -> _Samples:
    first = model.with_offset(None)
    series, partners = _in_pairs(series, first.prepare(same_as))
    seen = _scored(first, partners)
    if model.offset:  # the partners may be from the instrument that it was last adapted to
        shifted = _scored(first, replace(partners, X=model.offset.apply(partners.X)))
        seen = min(seen, shifted, key=lambda one: np.median(one.each_distance[:, IN_POINTS]))
    usual = np.maximum(seen.each_distance, _usual_distances(model, seen.predicted))
    return _Samples(series, series.X - seen.prepared.X, seen.predicted, usual)


def _in_pairs(series: Dataset, partners: Dataset) -> tuple[Dataset, Dataset]:
    """Pair two data sets by id, if they share any, and otherwise in order."""
    if set(series.ids or ()) & set(partners.ids or ()) - {""}:
        series, partners = _averaged(series, series.ids), _averaged(partners, partners.ids)
        row_of = {name: row for row, name in enumerate(partners.ids or ())}
        lacking = [name for name in series.ids or () if name not in row_of]
        if lacking:
            raise SzvdError(
                f"{partners.source}: has no series named {listed(map(quoted, lacking), last='or')}"
                f", as {series.source} has. Give each sample one name in both, or leave it out."
            )
        partners = partners.take(np.array([row_of[name] for name in series.ids or ()]))
    if len(series) != len(partners):
        raise SzvdError(
            f"{series.source}: has {counted(len(series), 'series')}, but {partners.source} has "
            f"{len(partners):,}, and they share no id. Give the same samples in the same order, "
            "or name them alike."
        )
    for i, (own, other) in enumerate(zip(series.labels or (), partners.labels or ())):
        if own and other and labels.match([own], [other])[0] < 0:
            raise SzvdError(
                f"{series.location(i)}: is of class {quoted(own)}, but its pair, at "
                f"{partners.location(i)}, is of {quoted(other)}. Give the same samples in the same "
                "order, or name them alike."
            )
    return series, partners


def _lengths(model: FittedModel, rows: np.ndarray) -> np.ndarray:
    """Measure some differences between spectra, in the first instrument's distance."""
    flat = rows.reshape(-1, model.points.p)
    return model.first_detector.points.distances(flat, np.zeros((1, model.points.p)))


def _disagreeing(model: FittedModel, samples: _Samples) -> dict[int, bool]:
    """Find up to a third of the standards that disagree with the rest, and tell if it is sure."""
    found: dict[int, bool] = {}
    n = len(samples.departures)
    # Where classes overlap, an ordinary standard may well look like another class.
    seldom_errs = (model.summary.errors or 0) < _SELDOM * model.n_held_out
    for _ in range(n // 3):
        rows = np.delete(np.arange(n), list(found))
        departures = samples.departures[rows]
        lengths = _lengths(model, departures - _means_of_others(departures))
        farthest = lengths.argmax()
        rest = np.delete(departures, farthest, axis=0)
        among_rest = _lengths(model, rest - _means_of_others(rest)).max()
        series = samples.series.take(rows)
        scored = _scored(model, replace(series, X=series.X - _means_of_others(departures)))
        own = scored.probabilities[np.arange(len(rows)), samples.classes[rows]]
        odds = own / scored.probabilities.max(axis=1)
        if lengths[farthest] > _FAR * max(among_rest, samples.usual[rows[farthest], IN_POINTS]):
            found[int(rows[farthest])] = True
        elif odds.min() < _IMPROBABLE:
            found[int(rows[odds.argmin()])] = seldom_errs
        else:
            break
    return found


def _means_of_others(rows: np.ndarray) -> np.ndarray:
    return (rows.sum(axis=0) - rows) / (len(rows) - 1)


def _disagreement_notice(series: Dataset, i: int, kind: Standards, is_left_out: bool) -> Notice:
    return Notice(
        NoticeKind.DOUBTFUL_SERIES,
        "{source}: {name} disagrees with the other standards{outcome}. Check {what}.",
        source=series.source,
        name=series.short_name(i),
        outcome=", and was left out" if is_left_out else ", but was kept",
        what="its label" if kind is Standards.LABELLED else "that its pair is the same sample",
    )


def _misfit_notices(
    model: FittedModel, samples: _Samples, kept: np.ndarray, after: list[ScoredBatch]
) -> list[Notice]:
    """Warn if the standards are on another scale, or get the wrong classes though adapted."""
    source, classes = samples.series.source, samples.classes[kept]
    gain = _gain(samples.series.X[kept], samples.series.X[kept] - samples.departures[kept])
    if not 1 / _OTHER_SCALE < gain < _OTHER_SCALE:
        template = (
            "{source}: these spectra are {gain} times the size of the first instrument's, which "
            "subtracting cannot mend. Convert them to its units, or fit with {--preprocess snv}."
        )
        return [Notice(NoticeKind.INCOMPLETE, template, source=source, gain=significant(gain, 2))]
    if len(kept) < max(_FEWEST_LEFT, len(model.classes)):
        return []
    predicted = np.array([after[i].predicted[0] for i in kept])
    amiss, cause = np.mean(predicted != classes), "their labels or pairs are right"
    if (classes == NO_CLASS).any():
        shares = np.bincount(predicted, minlength=len(model.classes)) / len(kept)
        amiss = np.abs(shares - model.class_counts / model.class_counts.sum()).sum() / 2
        cause = "their classes are mixed as in training"
    if amiss <= _AMISS + (model.summary.errors or 0) / max(model.n_held_out, 1):
        return []
    template = (
        "{source}: even when adapted, the model gives many of the standards other classes than "
        "they should have. Check that {cause}. If so, fit again on this instrument."
    )
    return [Notice(NoticeKind.INCOMPLETE, template, source=source, cause=cause)]


def _gain(measured: np.ndarray, expected: np.ndarray) -> float:
    """Return how many times one set of spectra is another, or 1 if their shapes differ."""
    one, other = ((X - X.mean(axis=2, keepdims=True)).ravel() for X in (measured, expected))
    sizes = np.linalg.norm(one), np.linalg.norm(other)
    return float(sizes[0] / sizes[1]) if one @ other > 0.9 * sizes[0] * sizes[1] else 1.0


def _differs(model: FittedModel, samples: _Samples, rows: np.ndarray, kind: Standards) -> bool:
    """Tell whether the offset is longer than the standards would make it by chance."""
    departures = samples.departures[rows]
    n = len(rows)
    offset = departures.mean(axis=0)
    if kind is Standards.LABELLED and model.n_held_out:
        variance = np.mean(model.first_detector.limits[samples.classes[rows], IN_POINTS] ** 2)
    else:
        variance = (
            _BEYOND_CHANCE * np.sum(_lengths(model, departures - offset) ** 2) / max(n - 1, 1)
        )
    share = 1 / n
    if kind is Standards.LABELLED:  # the class means have errors of their own
        weights = np.bincount(samples.classes[rows], minlength=len(model.classes)) / n
        share += np.sum(weights**2 / model.class_counts)
    elif kind is Standards.SAME_MIX:
        share += 1 / model.class_counts.sum()
    return bool(_lengths(model, offset)[0] ** 2 > max(variance * share, 1e-12))


def _offset(model: FittedModel, samples: _Samples, rows: np.ndarray, factors: np.ndarray) -> Offset:
    """Build the step from some of the standards."""
    spectrum = samples.departures[rows].mean(axis=0)
    residuals = samples.departures[rows] - spectrum
    if (samples.classes == NO_CLASS).any():
        series = samples.series.take(rows)
        shifted = replace(series, X=series.X - spectrum)
        residuals = shifted.X - model.class_means[_scored(model, shifted).predicted]
    scale = model.first_detector.points.scale
    flat = residuals.reshape(len(rows), -1) / np.sqrt(max(len(rows) - 1, 1))
    mixes = np.linalg.eigh((flat / scale) @ (flat / scale).T)[1][:, -_MOST_DIRECTIONS:]
    scatter = (mixes.T @ flat).reshape(-1, *spectrum.shape)
    return Offset(model.points).with_state(
        spectrum=spectrum,
        scatter=np.concatenate([scatter, _SCATTER_OF_OFFSET * spectrum[None]]),
        limit_factors=factors,
    )


def _held_out(
    model: FittedModel, samples: _Samples, kept: np.ndarray, i: int, offset: Offset | None
) -> ScoredBatch:
    """Score standard i by a model that is adapted like `offset`, but to the other standards."""
    series = samples.series.take(slice(i, i + 1))
    if not offset:
        return _scored(model, series)
    others = _evenly(kept[kept != i], 2 * _MOST_HELD_OUT)
    offset = _offset(model, samples, others, offset.state["limit_factors"])
    offset = offset.with_state(spectrum=samples.departures[kept[kept != i]].mean(axis=0))
    return _scored(model.with_offset(offset), replace(series, X=offset.apply(series.X)))


def _evenly(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[:: -(-len(rows) // most)]


def _limit_factors(model: FittedModel, samples: _Samples, kept: np.ndarray) -> np.ndarray:
    """Raise the limits for outliers by as much as the held-out standards' distances have grown."""
    if len(kept) < 2:
        return np.ones(3)
    rows = _evenly(kept, _MOST_HELD_OUT)
    plain = Offset(model.points).with_state(limit_factors=np.ones(3))
    distances = [_held_out(model, samples, kept, i, plain).each_distance[0] for i in rows]
    return np.maximum(np.median(distances / samples.usual[rows], axis=0), 1)
