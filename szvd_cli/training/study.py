"""Preparation of a data set and settings as a study, ready for the search."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import __version__, labels, limits
from ..data.conform import conform
from ..data.dataset import Dataset, GroupingLevel
from ..data.schema import Schema, schema_of, with_rate
from ..errors import SzvdError
from ..files import without_folders
from ..messages import Notice, NoticeKind, Option
from ..methods.base import Fold
from ..methods.settings import Settings
from ..model.provenance import Provenance, are_among, checksum_of, fingerprints, series_digests
from ..model.summary import Confounder
from ..steps.pipeline import Pipeline
from ..wording import counted, listed, quoted
from .approaches import Approach, approaches_for
from .circumstances.association import find_confounders
from .circumstances.gather import Circumstance, gather_circumstances
from .circumstances.groups import with_found_groups
from .folds import GroupSplitter
from .preparation import Preparation, prepare, prepared_in_order
from .settings_checks import check_settings


class Study(NamedTuple):
    """Series that are prepared for one approach.

    The first `n_train` are for training, and any others for validation.
    """

    source: str
    settings: Settings
    parts: list[Dataset]  # the training series and any for validation, as they were read
    read_schema: Schema
    y: np.ndarray
    n_train: int
    given_rows: np.ndarray  # where each series stood; here they are in an order of their own
    provenance: Provenance
    fingerprints: np.ndarray
    approaches: list[Approach]  # all that are to be tried
    preparation: Preparation
    notices: list[Notice]
    circumstances: list[Circumstance]
    confounders: list[Confounder]  # those of them that go with the class
    extracted: tuple[Pipeline, Dataset] | None = None  # a fitted transform, and what it gives
    prepared: Mapping[Approach, "Study"] | None = None  # the same study, for each approach

    @property
    def approach(self) -> Approach:
        return self.preparation.approach

    @property
    def schema(self) -> Schema:
        return self.preparation.schema

    @property
    def data(self) -> Dataset:
        return self.preparation.data

    @property
    def pending(self) -> Pipeline:
        return self.preparation.pending

    @property
    def drifted(self) -> np.ndarray | None:
        return self.preparation.drifted

    def prepared_for(self, approach: Approach) -> "Study":
        """Return the study with its series prepared for an approach."""
        if self.prepared:
            return self.prepared[approach]._replace(y=self.y)
        if approach == self.approach:
            return self
        if (approach.preprocess, approach.repeats) == (
            self.approach.preprocess,
            self.schema.repeats,
        ):
            preparation = self.preparation._replace(approach=approach)
        else:
            preparation = prepare(self.parts, self.read_schema, approach, self.settings)
        return self._replace(preparation=preparation, extracted=None)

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
        remedy = "Give series of at least two"
        if dataset.label_column:
            remedy += ", or name the right column with {--label-column}"
        if any(not run.label for runs in dataset.marks.values() for run in runs):
            remedy = "To tell it from the time that is not marked, add {--background quiet}"
        raise SzvdError(
            "{source}: there is only one class, {name}. " + remedy + ". To learn this class alone, "
            "fit with {alone}.",
            alone=Option("one_class", classes[0]),
            source=dataset.source,
            name=quoted(classes[0]),
        )
    limits.check(dataset.source, len(classes), limits.MAX_CLASSES, "classes")
    return classes, y


def prepare_study(dataset: Dataset, settings: Settings, validation: Dataset | None = None) -> Study:
    """Check the settings, encode the labels, and run the first steps that learn nothing."""
    check_settings(settings)
    options = options_given(settings, dataset, validation)
    classes, y = encode_classes(dataset)
    dataset = with_found_groups(dataset)
    schema = schema_of(dataset, classes)
    if settings.rate:
        schema = with_rate(schema, settings.rate, dataset.source)
    digests = series_digests(dataset.X)
    sha256 = checksum_of(dataset, digests)
    notices = labels.spelling_notices(dataset.required_labels()) + dataset.group_notices
    parts = [dataset]
    if validation is None:
        notices += _small_class_notices(classes, y, dataset) + stretch_notices(dataset)
    else:
        _refuse_shared_groups(validation, dataset)
        conformed = conform(validation, schema)
        notices += conformed.notices[len(validation.notices) :]
        is_seen = are_among(conformed.X, fingerprints(digests), schema.length)
        validation, left_out = without_seen(conformed, is_seen)
        notices += left_out
        y = np.concatenate([y, _validation_classes(validation, dataset, classes)])
        parts = _with_groups_in_both(dataset, with_found_groups(validation, is_tested=True))
    approaches = approaches_for(settings, schema)
    parts, orders, preparation = prepared_in_order(parts, schema, approaches[0], settings)
    rows = np.concatenate([orders[0], *(order + len(dataset) for order in orders[1:])])
    training, training_y = preparation.data.take(slice(len(dataset))), y[orders[0]]
    gathered = gather_circumstances(dataset, y[: len(dataset)], schema.resample)
    circumstances = [one.take(orders[0]) for one in gathered]
    return Study(
        source=dataset.source,
        settings=settings,
        parts=parts,
        read_schema=schema,
        y=y[rows],
        n_train=len(dataset),
        given_rows=rows,
        provenance=Provenance(__version__, options, dataset.path_names, sha256),
        fingerprints=np.sort(fingerprints(digests)),
        approaches=approaches,
        preparation=preparation,
        notices=notices,
        circumstances=circumstances,
        confounders=find_confounders(circumstances, training, training_y),
    )


def without_seen(dataset: Dataset, is_seen: np.ndarray) -> tuple[Dataset, list[Notice]]:
    """Leave out the series that a model was trained on, as they cannot test it, and say so."""
    if is_seen.all():
        raise SzvdError(
            "{source}: the model is trained on all of these {series}, so they cannot test it. "
            "Give other ones, or leave them out to have it cross-validated.",
            source=dataset.source,
            series=counted(len(dataset), dataset.noun),
        )
    if not is_seen.any():
        return dataset, []
    notice = Notice(
        NoticeKind.NOT_VALIDATED,
        "{source}: left out {n_seen:,} of {series}, as the model is trained on them.",
        source=dataset.source,
        n_seen=int(is_seen.sum()),
        series=counted(len(dataset), dataset.noun),
    )
    return dataset.numbered().take(np.flatnonzero(~is_seen)), [notice]


def _with_groups_in_both(*parts: Dataset) -> list[Dataset]:
    """Keep the groups of either part when they are joined, with no group in both."""
    if not any(part.groups for part in parts):
        return list(parts)
    training, validation = (
        replace(part, groups=part.groups or [f"series {i + 1}" for i in range(len(part))])
        for part in parts
    )
    if set(training.groups or ()) & set(validation.groups or ()):
        validation.groups = [f"{group} (held out)" for group in validation.groups or ()]
    return [training, validation]


def options_given(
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


def stretch_notices(dataset: Dataset) -> list[Notice]:
    """Say so if parts of recordings are held out, and not whole ones."""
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
