"""The fitted model, which prepares and scores new series."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .. import labels
from ..core.decision_rule import DecisionRule, probabilities
from ..core.outliers import IN_POINTS, OutlierDetector
from ..data.conform import conform
from ..data.dataset import Dataset
from ..data.schema import Schema
from ..errors import OptionError, SzvdError
from ..messages import Message, PerInterface
from ..steps.base import Geometry, Step, Transform
from ..steps.columns import IDENTITY, Standardise, coefficient_unit
from ..steps.describer import FeatureRanking
from ..steps.offset import Offset
from ..steps.pipeline import Pipeline
from ..steps.points import Points
from ..steps.realign import Realign
from ..steps.repair import RepairCounts
from ..wording import listed, quoted
from .differences import ClassDifferences, Proxies, SpectrumTest, rank_features
from .provenance import Provenance, are_among
from .summary import FitSummary, HeldOut

FORMAT_VERSION = 6
ONE_CLASS = "one-class"  # its method
SHARPNESS = 15.0  # the log-odds against a member, for each unit of the logarithm of its distance
_SMALL_CLASS = 0.7  # of the largest class
_OFTEN_WRONG = 0.4


@dataclass(eq=False, repr=False)
class FittedModel:
    """All that a model file holds, with the means to score series.

    `api.model.Model` wraps it in the public methods, which take arrays and data frames.
    """

    method: str
    schema: Schema
    preprocess: str  # as the user wrote it, or as the fit chose it
    pipeline: Pipeline  # a repair, the filters, any offset or transform, and last, standardising
    rule: DecisionRule
    basis: str
    coefficients: np.ndarray  # the vectors in that basis
    temperature: float
    smoothing: float
    n_held_out: int  # series that the temperature and the limits for outliers were measured on
    first_detector: OutlierDetector  # of outliers, on the instrument of the training series
    false_alarm_rate: float
    class_counts: np.ndarray
    class_means: np.ndarray  # classes × channels × points, after preprocessing
    class_spreads: np.ndarray  # their standard deviations; zeros if they were not kept
    order: np.ndarray  # the selected features, in forward order if there is one, else by weight
    differences: ClassDifferences
    summary: FitSummary
    proxies: Proxies | None = None
    measured_mean: np.ndarray | None = None  # channels × points, if preprocessing has changed it
    spectrum: SpectrumTest | None = None  # if it follows a recipe
    provenance: Provenance = field(default_factory=Provenance)
    fingerprints: np.ndarray | None = None  # of the training series, sorted; None before format 5
    format_version: int = FORMAT_VERSION  # of the file that it came from
    thresholds: dict[int, float] = field(default_factory=dict)  # by class; they are never saved

    def __post_init__(self) -> None:
        preparation, _ = self.pipeline.split(lambda step: isinstance(step, Transform | Standardise))
        self._preparation = preparation  # the repair, the filters and any offset
        # These lead from prepared series to features. Without a transform there are none.
        feature_steps = self.pipeline.steps[len(preparation.steps) : -1]
        self._extraction = Pipeline(preparation.geometry, feature_steps)
        self.outlier_detector = self.first_detector
        if self.offset:
            self.outlier_detector = self.offset.widen(self.first_detector)

    def __repr__(self) -> str:
        return (
            f"<Model {self.method}: {len(self.classes)} classes, {len(self.selected)} {self.unit}s>"
        )

    @property
    def is_one_class(self) -> bool:
        return len(self.schema.classes) == 1

    @property
    def classes(self) -> list[str]:
        """The labels that it can give."""
        return self.schema.classes + [labels.OTHER] * self.is_one_class

    @property
    def vectors(self) -> np.ndarray:
        """The discriminant vectors, as features × vectors, in standardised units."""
        return self.rule.vectors

    @property
    def selected(self) -> np.ndarray:
        """Indices of the points, coefficients or features with a nonzero weight."""
        return np.flatnonzero(self.coefficients.any(axis=1))

    @property
    def baseline_error_rate(self) -> float:
        """The error of always naming the commonest training class, on held-out series."""
        held_out = self.summary.held_out
        counts = held_out.counts if held_out else self.class_counts.tolist()
        commonest = self.class_counts == self.class_counts.max()
        right = max(count for count, is_commonest in zip(counts, commonest) if is_commonest)
        return 1 - right / max(sum(counts), 1)

    def missed_classes(self, held_out: HeldOut) -> list[int]:
        """Return the small classes whose held-out series are often wrong."""
        is_small = self.class_counts < _SMALL_CLASS * self.class_counts.max()
        return [
            c
            for c, n in enumerate(held_out.counts)
            if is_small[c] and n and held_out.errors[c] >= _OFTEN_WRONG * n
        ]

    def prepare(self, dataset: Dataset) -> Dataset:
        """Return the series at the model's points, repaired and filtered."""
        return self._preparation.apply(conform(dataset, self.schema))

    def repairs(self, dataset: Dataset) -> RepairCounts:
        """Count what `prepare` has to mend."""
        return RepairCounts.of(conform(dataset, self.schema).X, self.schema)

    def standardised(self, prepared: Dataset) -> np.ndarray:
        """Return the standardised features of prepared series, as series × features."""
        return self.standardise.apply(self._extraction.apply(prepared).X.reshape(len(prepared), -1))

    def used_features(self, prepared: Dataset) -> np.ndarray:
        """Return the standardised features that carry weight, as series × features."""
        features = self._extraction.apply(prepared).X.reshape(len(prepared), -1)
        used = np.flatnonzero(self.vectors.any(axis=1))
        return self.standardise.keep(used).apply(features[:, used])

    def project_used(self, used: np.ndarray) -> np.ndarray:
        """Project what `used_features` gives on the discriminant vectors."""
        return self.rule._replace(vectors=self.vectors[self.vectors.any(axis=1)]).project(used)

    def project(self, prepared: Dataset) -> np.ndarray:
        """Project prepared series on the discriminant vectors."""
        return self.project_used(self.used_features(prepared))

    def scores(self, prepared: Dataset) -> np.ndarray:
        """Return the scores of prepared series, as classes × series."""
        if not self.is_one_class:
            return self.rule.scores(self.project(prepared))
        distances = np.maximum(np.hypot(*self.member_parts(prepared).T), 1e-9)
        return np.array([0 * distances, SHARPNESS * np.log(distances)])

    def member_columns(self, prepared: Dataset) -> np.ndarray:
        """Return how the points or features of prepared series depart from the one class's mean."""
        if self.feature_step.keeps_points:
            return (prepared.X - self.class_means).reshape(len(prepared), -1)
        return self.standardised(prepared).astype(float)

    def member_parts(self, prepared: Dataset) -> np.ndarray:
        """Return the score distances and the residuals, as multiples of the one class's limit."""
        detector = self.outlier_detector
        with np.errstate(over="ignore", invalid="ignore"):
            parts = detector.points.parts(self.member_columns(prepared))
        return np.fmin(parts / detector.limits[0, IN_POINTS], 1e100)

    def with_its_labels(self, dataset: Dataset) -> Dataset:
        """Return the series, with every label but a model's one class turned into "other"."""
        if not self.is_one_class or not dataset.labels:
            return dataset

        def own(label: str) -> str:
            is_other = not (labels.is_missing(label) or labels.are_the_same(label, self.classes[0]))
            return labels.OTHER if is_other else label

        marks = {
            name: [run._replace(label=own(run.label)) for run in runs]
            for name, runs in dataset.marks.items()
        }
        return replace(dataset, labels=list(map(own, dataset.labels)), marks=marks)

    def probabilities(self, scores: np.ndarray) -> np.ndarray:
        """Turn scores into calibrated probabilities, as series × classes."""
        return probabilities(scores, self.temperature, self.smoothing).T

    @property
    def probability_range(self) -> tuple[float, float]:
        """The least and the greatest probability that it can give."""
        least = self.smoothing / len(self.classes)
        return least, 1 - self.smoothing + least

    def with_thresholds(self, thresholds: Mapping[str, float]) -> "FittedModel":
        """Return the model that names each of some classes once its probability is so high."""
        if thresholds and self.is_one_class:
            raise OptionError(Message("{--threshold} needs two classes, and this model has one."))
        numbers = labels.match(list(thresholds), self.classes).tolist()
        least, most = self.probability_range
        for c, (name, threshold) in zip(numbers, thresholds.items()):
            if c < 0:
                raise OptionError(
                    "{--threshold}: {name} is not a class of this model. Name {classes}.",
                    name=quoted(name),
                    classes=listed(map(quoted, self.classes), last="or"),
                )
            if not least < threshold < most:
                raise OptionError(
                    "{--threshold}: this model's probabilities lie between {least:.4g} and "
                    "{most:.4g}, so {threshold:g} would decide every series alike. Give one "
                    "between.",
                    least=least,
                    most=most,
                    threshold=threshold,
                )
        if len(set(numbers)) == len(self.classes):
            raise OptionError(
                Message("{--threshold}: leave one class without, to be named if no other is.")
            )
        return replace(self, thresholds=dict(zip(numbers, thresholds.values())))

    def require_outlier_limit(self) -> None:
        """Raise an error if the model cannot tell outliers."""
        if not self.n_held_out:
            raise SzvdError(
                "No series could be held out when this model was fitted, so it has no limit for "
                "outliers. Fit it with at least two series in some class{or_else}.",
                or_else=PerInterface(Message(", or with {--validation}"), ""),
            )

    @property
    def is_adaptable(self) -> bool:
        """Whether it weighs the raw points of whole series, from which an offset can be taken."""
        return self.feature_step.keeps_points and not self.schema.window_spec

    @property
    def offset(self) -> Offset | None:
        """The step that adapts the model to another instrument, if it has one."""
        return self.pipeline.find(Offset)

    @property
    def realignment(self) -> Realign | None:
        """The step that undoes another instrument's shift of the axis, if it has one."""
        return self.pipeline.find(Realign)

    @cached_property
    def filters(self) -> Pipeline:
        """The steps that lead from repaired series to prepared ones, on the first instrument."""
        repair, *others = self._preparation.steps
        own = (step for step in others if not isinstance(step, Realign | Offset))
        return Pipeline(repair.geometry, tuple(own))

    def repaired(self, dataset: Dataset) -> Dataset:
        """Return the series at the model's points and without gaps, but not filtered."""
        repair = self.pipeline._replace(steps=self.pipeline.steps[:1])
        return repair.apply(conform(dataset, self.schema))

    def adapted(
        self, realignment: Realign | None = None, offset: Offset | None = None
    ) -> "FittedModel":
        """Return the model of points with this adaptation in place of any that it has."""
        steps = self.pipeline.steps[0], realignment, *self.filters.steps, offset, self.standardise
        return replace(self, pipeline=self.pipeline._replace(steps=tuple(filter(None, steps))))

    def has_seen(self, dataset: Dataset) -> np.ndarray | None:
        """Mark the series that it was fitted to or adapted by. Return None if it cannot tell."""
        if self.fingerprints is None:
            return None
        known = [self.fingerprints, *([self.offset.state["fingerprints"]] if self.offset else [])]
        return are_among(conform(dataset, self.schema).X, np.concatenate(known), self.schema.length)

    @property
    def points(self) -> Geometry:
        """The geometry of the prepared series."""
        return self._preparation.geometry

    @cached_property
    def feature_step(self) -> Transform:
        """The transform, which for a model of points is the identity."""
        is_used = np.asarray(self.vectors.any(axis=1))
        return self._extraction.find(Transform) or Points(self.points, is_used)

    @cached_property
    def ranking(self) -> FeatureRanking:
        """The ranking of the transform's features."""
        return rank_features(
            self.differences, self.rule, self.standardise.state["scale"], self.order
        )

    @property
    def standardise(self) -> Step:
        return self.pipeline.steps[-1]

    @property
    def has_basis(self) -> bool:
        return self.basis != IDENTITY

    @property
    def unit(self) -> str:
        """What one selected thing is called, such as "point"."""
        return coefficient_unit(self.basis) if self.has_basis else self.pipeline.geometry.unit
