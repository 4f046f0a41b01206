"""Preparation of a data set and settings as a study, ready for the search."""

import os
from typing import Any, NamedTuple

import numpy as np

from .. import __version__, labels, limits
from ..dataset import Dataset, GroupingLevel, Schema, concatenate
from ..errors import SzvdError
from ..files import without_folders
from ..io.align.conform import conform
from ..io.metadata.schema import schema_of, with_rate
from ..messages import Notice, NoticeKind
from ..methods.base import Fold
from ..methods.settings import Settings
from ..model.provenance import Provenance, checksum, fingerprints, series_digests
from ..model.summary import Confounder
from ..steps.pipeline import Pipeline
from ..steps.registry import parse_transforms, preprocessing_pipeline
from ..steps.repair import RepairCounts
from ..wording import counted, listed, quoted
from .circumstances.association import find_confounders
from .circumstances.gather import Circumstance, gather_circumstances
from .circumstances.likeness import Twins, find_twins
from .drift import drifted_means, measured_mean
from .folds import GroupSplitter, canonical_order
from .settings_checks import AUTO, allows_drift, check_settings, with_window_defaults

_SOUND = 999  # Hz, or more


class Study(NamedTuple):
    """Prepared series, the first `n_train` for training and any others for validation."""

    source: str
    settings: Settings
    schema: Schema
    done: Pipeline  # the first steps, which learn nothing, and so have run once and for all
    pending: Pipeline  # the filters from the first that learns, which run in each fold
    data: Dataset
    y: np.ndarray
    n_train: int
    given_rows: np.ndarray  # where each series stood; here they are in an order of their own
    notices: list[Notice]
    circumstances: list[Circumstance]
    confounders: list[Confounder]  # those of them that go with the class
    twins: Twins | None
    drifted: np.ndarray | None  # the mean and its drifted copies, if drift is to be allowed for
    measured_mean: np.ndarray | None  # the mean series before the filters, if there are any
    provenance: Provenance
    fingerprints: np.ndarray
    extracted: tuple[Pipeline, Dataset] | None = None  # a fitted transform, and what it gives

    @property
    def has_validation_set(self) -> bool:
        return self.n_train < len(self.y)

    @property
    def grouping(self) -> GroupingLevel:
        """What is held out whole. A validation set is recordings of its own."""
        is_split = self.data.grouping in (GroupingLevel.RUNS, GroupingLevel.STRETCHES)
        return (
            GroupingLevel.RECORDINGS if self.has_validation_set and is_split else self.data.grouping
        )

    @property
    def training(self) -> Dataset:
        return self.data.take(slice(self.n_train))

    @property
    def samples(self) -> np.ndarray:
        """The number of each series' sample."""
        return GroupSplitter(self.y, self.data.groups).of_row

    def folds(self, rounds: int) -> list[Fold]:
        """Draw some rounds of folds. A validation set is held out by one fold."""
        if self.has_validation_set:
            return [Fold(*np.split(np.arange(len(self.y)), [self.n_train]))]
        samples = GroupSplitter(self.y, self.data.groups, self.data.window_bounds)
        rng = np.random.default_rng(self.settings.seed)
        return [fold for _ in range(rounds) for fold in samples.folds(self.settings.folds, rng)]


def encode_classes(dataset: Dataset) -> tuple[list[str], np.ndarray]:
    """Return the classes and each series' index among them. Refuse one class, or too many."""
    classes, y = labels.encode(dataset.required_labels())
    if len(classes) < 2:
        other_way = ""
        if dataset.label_column:
            other_way = ", or name the right column with {--label-column}"
        raise SzvdError(
            "{source}: there is only one class, {name}. Give series of at least two"
            + other_way
            + ".",
            source=dataset.source,
            name=quoted(classes[0]),
        )
    limits.check(dataset.source, len(classes), limits.MAX_CLASSES, "classes")
    return classes, y


def prepare_study(dataset: Dataset, settings: Settings, validation: Dataset | None = None) -> Study:
    """Check the settings, encode the labels, and run the first steps that learn nothing."""
    check_settings(settings)
    options = _options_given(settings, dataset, validation)
    if dataset.window_spec:
        settings = with_window_defaults(settings)
    classes, y = encode_classes(dataset)
    schema = schema_of(dataset, classes)
    if not _keeps_the_rate(settings, schema.rate):
        schema = schema._replace(rate=0.0)
    if settings.rate:
        schema = with_rate(schema, settings.rate, dataset.source)
    done, pending = preprocessing_pipeline(schema, settings.preprocess, dataset.bandwidths).split(
        lambda step: bool(step.stored)
    )
    digests = series_digests(dataset.X)
    sha256 = checksum(digests, [classes[c] for c in y])
    notices = labels.spelling_notices(dataset.required_labels())
    parts = [dataset]
    if validation is not None:
        y = np.concatenate([y, _validation_classes(validation, dataset, classes)])
        _refuse_shared_groups(validation, dataset)
        parts.append(conform(validation, schema))
        notices += parts[-1].notices[len(validation.notices) :]
    for part in parts:
        notices += RepairCounts.of(part.X, schema).notices(part.source, schema)
    if validation is None:
        notices += _small_class_notices(classes, y, dataset) + _stretch_notices(dataset)
    prepared, orders = zip(*(_prepared_in_order(part, done) for part in parts))
    data = concatenate(prepared)
    rows = np.concatenate([orders[0], *(order + len(dataset) for order in orders[1:])])
    training_y = y[orders[0]]
    notices += [one for one in data.notices if one.kind is NoticeKind.PREPROCESSING]
    gathered = gather_circumstances(dataset, y[: len(dataset)], schema.resample)
    circumstances = [one.take(orders[0]) for one in gathered]
    confounders = find_confounders(circumstances, prepared[0], training_y)
    twins = find_twins(prepared[0], training_y)
    has_filters = len(done.steps) + len(pending.steps) > 1
    measured = measured_mean(dataset, orders[0], done) if has_filters else None
    drifted = drifted_means(measured, prepared[0], done) if allows_drift(settings) else None
    return Study(
        source=dataset.source,
        settings=settings,
        schema=schema,
        done=done,
        pending=pending,
        data=data,
        y=y[rows],
        n_train=len(dataset),
        given_rows=rows,
        notices=notices,
        circumstances=circumstances,
        confounders=confounders,
        twins=twins,
        drifted=drifted,
        measured_mean=measured,
        provenance=Provenance(__version__, options, dataset.path_names, sha256),
        fingerprints=np.sort(fingerprints(digests)),
    )


def _keeps_the_rate(settings: Settings, rate: float) -> bool:
    """Tell whether unequal series must not be stretched, as their frequencies will be measured.

    `auto` measures those of sound. It stretches slower series, such as gestures, and measures none.
    """
    if settings.transform == AUTO:
        return rate >= _SOUND
    return any(one.measures_frequencies for one in parse_transforms(settings.transform or ""))


def _options_given(
    settings: Settings, dataset: Dataset, validation: Dataset | None
) -> dict[str, Any]:
    """Return the options that differ from their defaults, as plain values without folders."""
    options = settings.given() | dataset.read_with
    if settings.basis is not None:
        is_named = isinstance(settings.basis, str | os.PathLike)
        options["basis"] = without_folders(settings.basis) if is_named else "MATRIX"
    if validation is not None:
        options["validation"] = next(iter(validation.path_names), "DATA")
    plain = {name: np.asarray(value).item() for name, value in options.items()}
    defaults = Settings._field_defaults
    return {name: value for name, value in plain.items() if value != defaults.get(name)}


def _prepared_in_order(dataset: Dataset, steps: Pipeline) -> tuple[Dataset, np.ndarray]:
    """Sort the series before the steps and again after, as rounding may depend on the row."""
    order = canonical_order(dataset)
    prepared = steps.apply(dataset.take(order))
    again = canonical_order(prepared)
    if np.array_equal(again, np.arange(len(again))):
        return prepared, order
    return prepared.take(again), order[again]


def _small_class_notices(classes: list[str], y: np.ndarray, dataset: Dataset) -> list[Notice]:
    alone = [
        quoted(classes[c]) for c in np.flatnonzero(GroupSplitter(y, dataset.groups).per_class == 1)
    ]
    if not alone:
        return []
    subject = "Class" if len(alone) == 1 else "Classes"
    member = dataset.grouping.noun if dataset.groups else "series"
    return [
        Notice(
            NoticeKind.SMALL_CLASS,
            "{subject} {alone}: too small to validate, with one {member}; used for training only.",
            subject=subject,
            alone=listed(alone),
            member=member,
        )
    ]


def _stretch_notices(dataset: Dataset) -> list[Notice]:
    if dataset.grouping not in (GroupingLevel.RUNS, GroupingLevel.STRETCHES):
        return []
    template = (
        "{source}: there are too few recordings to hold out whole ones, so unbroken stretches are "
        "held out, with a gap of a window to either side. That cannot show how the model does on "
        "a new recording."
    )
    return [Notice(NoticeKind.NOT_VALIDATED, template, source=dataset.source)]


def _validation_classes(validation: Dataset, training: Dataset, classes: list[str]) -> np.ndarray:
    given = validation.required_labels()
    y = labels.match(given, classes)
    unseen = sorted({given[i] for i in np.flatnonzero(y < 0)})
    if unseen:
        raise SzvdError(
            f"{validation.source}: {listed(map(quoted, unseen))} is not a class of "
            f"{training.source}. Correct the labels, or remove those series."
        )
    return y


def _refuse_shared_groups(validation: Dataset, training: Dataset) -> None:
    names = [set(part.groups or ()) for part in (training, validation)]
    if training.grouping is not GroupingLevel.GIVEN:  # two folders may each have a file of one name
        names = [
            {bounds.recording for bounds in part.window_bounds or ()}
            for part in (training, validation)
        ]
    shared = sorted(names[0] & names[1])
    if shared:
        raise SzvdError(
            f"{validation.source}: shares {counted(len(shared), 'group')} with {training.source} "
            f"({listed(map(quoted, shared))}). Keep the replicates of a sample in one file."
        )
