"""The standards: a few spectra from another instrument, and what the first would have shown."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import labels
from ...core.outliers import IN_POINTS
from ...core.scatter import group_means
from ...data.dataset import Dataset
from ...errors import SzvdError
from ...messages import Message, PerInterface
from ...model.model import FittedModel
from ...training.folds import factorise
from ...wording import counted, listed, quoted
from ..batch import ScoredBatch

NO_CLASS = -1
_LIMIT_OVER_USUAL = 1.4  # the limit for outliers, over the distance of a usual series
_FARTHER = 1.2  # times, for partners to be less like the first instrument than the standards
_IMPROBABLE = 0.15  # a standard disagrees if these are the odds on its own class,
_FAR = 3.0  # or if it lies this many times as far from the others as they do
_SELDOM = 0.05  # a rate of errors
_MOST_NEIGHBOURS = 40


class Samples(NamedTuple):
    """The standards, with the replicates of each sample averaged."""

    measured: Dataset  # repaired, but not filtered
    series: Dataset  # prepared
    expected: np.ndarray  # what the first instrument would have shown of each, prepared
    classes: np.ndarray  # by their labels, or as the model sees their pairs; else NO_CLASS
    usual: np.ndarray  # samples × distances: what each would have on the first instrument

    @classmethod
    def of(
        cls, model: FittedModel, measured: Dataset, expected: np.ndarray, classes: np.ndarray
    ) -> "Samples":
        """Prepare repaired standards, which would have the usual distances of their classes."""
        usual = (
            model.first_detector.limits[classes.clip(max=len(model.class_means) - 1)]
            / _LIMIT_OVER_USUAL
        )
        series = model.filters.apply(measured)
        return cls(measured, series, np.broadcast_to(expected, series.X.shape), classes, usual)

    @property
    def departures(self) -> np.ndarray:
        return self.series.X - self.expected


def scored(model: FittedModel, prepared: Dataset) -> ScoredBatch:
    """Score series that are prepared already."""
    return ScoredBatch(model, prepared, prepared)


def _averaged(series: Dataset, keys: list[str] | None) -> Dataset:
    """Average the series that share a key, so that a sample counts once."""
    numbers = factorise(keys) if keys else np.arange(len(series))
    means = group_means(series.X.reshape(len(series), -1), numbers)
    firsts = series.take(np.unique(numbers, return_index=True)[1])
    return replace(firsts, X=means.reshape(firsts.X.shape))


def labelled(model: FittedModel, series: Dataset) -> Samples:
    """Expect each standard to be as the mean of its class was."""
    if model.is_one_class and not series.labels:
        series = replace(series, labels=model.schema.classes * len(series))
    if not series.labels or not all(series.labels):
        raise SzvdError(
            "{place}: has no class label. Give the classes {how}; or the same samples from the "
            "first instrument, with {--same-as DATA}; or add {--same-mix}, if the classes are "
            "mixed as they were in training.",
            place=series.location(series.labels.index("")) if series.labels else series.source,
            how=PerInterface(Message("as for fit, or with {--labels FILE}"), "as y"),
        )
    series = _averaged(series, series.groups and list(map(repr, zip(series.groups, series.labels))))
    classes = labels.match(series.required_labels(), model.schema.classes)
    for i in np.flatnonzero(classes < 0)[:1]:
        raise SzvdError(
            "{place}: {label} is not a class of the model, which has {classes}. Correct the label, "
            "or leave out {how}.",
            place=series.location(i),
            label=quoted(series.required_labels()[i]),
            classes=listed(map(quoted, model.schema.classes)),
            how=PerInterface(Message("that class with {--ignore-classes}"), "that series"),
        )
    return Samples.of(model, series, model.class_means[classes], classes)


def mixed(model: FittedModel, series: Dataset) -> Samples:
    """Expect the standards to be, on average, as the training series were."""
    if len(series) < len(model.classes):
        raise SzvdError(
            "{source}: {count} cannot hold the model's {k} classes in the proportions of "
            "training. Give more, or leave out {--same-mix} and give their classes.",
            source=series.source,
            count=counted(len(series), "series"),
            k=len(model.classes),
        )
    mean = np.average(model.class_means, axis=0, weights=model.class_counts)
    return Samples.of(model, series, mean, np.full(len(series), NO_CLASS))


def paired(model: FittedModel, series: Dataset, same_as: Dataset, force: bool) -> Samples:
    """Expect each standard to be as its partner is, if that is of the first instrument."""
    first = model.adapted()
    series, partners = _in_pairs(series, first.repaired(same_as))
    # The partners may be from the instrument that it was last adapted to.
    models = [first, model] if model.offset else [first]
    ways = (scored(first, one.prepare(partners)) for one in models)
    seen = min(ways, key=lambda one: np.median(one.each_distance[:, IN_POINTS]))
    samples = Samples.of(first, series, seen.prepared.X, seen.predicted)
    if not force:
        _refuse_foreign_partners(seen, scored(first, samples.series))
    return samples._replace(usual=np.maximum(seen.each_distance, samples.usual))


def _refuse_foreign_partners(partners: ScoredBatch, standards: ScoredBatch) -> None:
    model = partners.model
    theirs, ours = (np.median(one.each_distance[:, IN_POINTS]) for one in (partners, standards))
    are_swapped = theirs > _FARTHER * ours and partners.is_outlier.mean() > 0.5
    given = partners.dataset.labels or standards.dataset.labels
    if given and theirs > ours:
        truth = labels.match(given, model.classes)
        wrong = [np.sum((one.predicted != truth)[truth >= 0]) for one in (partners, standards)]
        are_swapped |= wrong[0] - wrong[1] >= max(2, len(given) / 3)
    if not are_swapped and partners.is_far_out.mean() <= 0.5:
        return
    remedy = "Give samples of its classes, as that instrument measured them."
    if are_swapped:
        remedy = "Those of {standards} are more like it, so the two are probably swapped."
    raise SzvdError(
        "{source}: these spectra are unlike the model's own instrument, from which {--same-as} "
        "must come. " + remedy + " To go on all the same, give {--force}.",
        source=partners.dataset.source,
        standards=standards.dataset.source,
    )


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


def lengths(model: FittedModel, rows: np.ndarray) -> np.ndarray:
    """Measure some differences between spectra, in the first instrument's distance."""
    flat = rows.reshape(-1, model.points.p)
    return model.first_detector.points.distances(flat, np.zeros((1, model.points.p)))


def evenly(rows: np.ndarray, most: int) -> np.ndarray:
    """Thin some rows to at most so many."""
    return rows[:: -(-len(rows) // most)]


def disagreeing(model: FittedModel, samples: Samples) -> dict[int, bool]:
    """Find up to a third of the standards that disagree with the rest, and tell if it is sure."""
    n, departures = len(samples.classes), samples.departures
    if n < 3:
        return {}
    found = dict.fromkeys(_far_from_the_rest(model, samples)[: n // 3], True)
    # Where classes overlap, an ordinary standard may well look like another class.
    seldom_errs = (model.summary.errors or 0) < _SELDOM * model.n_held_out
    while len(found) < n // 3 and NO_CLASS not in samples.classes:
        rows = np.delete(np.arange(n), list(found))
        others = (departures[rows].sum(axis=0) - departures[rows]) / (len(rows) - 1)
        series = samples.series.take(rows)
        chances = scored(model, replace(series, X=series.X - others)).probabilities
        odds = chances[np.arange(len(rows)), samples.classes[rows]] / chances.max(axis=1)
        if odds.min() >= _IMPROBABLE:
            break
        found[int(rows[odds.argmin()])] = seldom_errs
    return found


def _far_from_the_rest(model: FittedModel, samples: Samples) -> list[int]:
    """Return the standards whose departures lie far from most others, the farthest first."""
    departures = samples.departures
    others = evenly(np.arange(len(departures)), _MOST_NEIGHBOURS)
    apart = np.array([lengths(model, departures - departures[j]) for j in others])
    # A third of the others, so that two standards with the same spike do not vouch for each other.
    apart = np.sort(apart, axis=0)[max(len(others) // 3, 1)]
    ordinary = np.maximum(np.median(apart), samples.usual[:, IN_POINTS])
    if NO_CLASS in samples.classes:  # their departures include those between the classes
        gaps = lengths(model, model.class_means - model.class_means.mean(axis=0))
        ordinary = np.maximum(ordinary, gaps.max())
    return [int(i) for i in np.argsort(-apart) if apart[i] > _FAR * ordinary[i]]
