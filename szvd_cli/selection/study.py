"""From a data set and settings to a finished search."""

from typing import NamedTuple

import numpy as np

from ..data import labels, limits
from ..data.dataset import Dataset, Schema
from ..errors import NoDiscriminantError, SzvdError
from ..features.minirocket import TAPS
from ..features.pipeline import prepare
from ..features.repair import is_padded
from ..methods import registry
from ..methods.settings import Settings
from ..wording import counted, listed, quoted
from .folds import Fold, Units
from .parallel import Runner
from .search import Learner, Search, search

# Raw points can be read, so they win unless their loss is worse by more than this.
AS_GOOD = 0.002


class Study(NamedTuple):
    """Prepared series, of which the first n are for training and any others for validation."""

    source: str
    settings: Settings
    schema: Schema
    series: np.ndarray
    y: np.ndarray
    n: int
    groups: list[str] | None
    notices: list[str]

    def run(self, runner: Runner = Runner()) -> tuple[Search, list[str]]:
        """The search on points or on kernels, and a word on that choice if there was one."""
        transform = self.settings.transform
        if transform != "auto":
            return self._search(transform == "minirocket", runner), []
        if self.series.shape[2] < TAPS:
            why = f"MiniROCKET needs series of {TAPS} points or more, so raw points are used."
            return self._search(False, runner), [why]
        try:
            raw = self._search(False, runner)
        except NoDiscriminantError:
            why = "The method has no answer on raw points, so MiniROCKET is used."
            return self._search(True, runner), [why]
        if not raw.folds:
            return raw, ["Nothing could be held out to judge MiniROCKET, so raw points are used."]
        rocket = self._search(True, runner)
        raw_loss, rocket_loss = (
            found.learner.method.losses(found.evidence)[found.chosen] for found in (raw, rocket)
        )
        keep_raw = raw_loss <= rocket_loss + AS_GOOD
        return raw if keep_raw else rocket, [
            f"In validation, raw points had {raw.error_rate:.1%} errors (Brier score "
            f"{2 * raw_loss:.3f}) and MiniROCKET {rocket.error_rate:.1%} ({2 * rocket_loss:.3f}), "
            f"so {'raw points are' if keep_raw else 'MiniROCKET is'} used."
        ]

    def _search(self, use_kernels: bool, runner: Runner) -> Search:
        learner = Learner(self.settings, self.series, use_kernels)
        if self.n < len(self.y):
            folds = [Fold(np.arange(self.n), np.arange(self.n, len(self.y)))]
        else:
            units, rng = Units(self.y, self.groups), np.random.default_rng(self.settings.seed)
            repeats = range(learner.method.repeats(self.n))
            folds = [fold for _ in repeats for fold in units.folds(self.settings.folds, rng)]
        return search(learner, self.series, self.y, self.n, folds, runner)


def schema_of(dataset: Dataset, classes: list[str]) -> Schema:
    X = dataset.X
    return Schema(
        X.shape[1],
        X.shape[2],
        dataset.names,
        classes,
        dataset.label_name,
        dataset.id_name,
        resample=dataset.unequal or is_padded(X),
        label_like_starts=float(np.isin(X[:, 0, 0], labels.numeric_classes(classes)).mean()),
    )


def classes_of(dataset: Dataset) -> tuple[list[str], np.ndarray]:
    classes, y = labels.encode(dataset.required_labels())
    if len(classes) < 2:
        raise SzvdError(
            f"{dataset.source}: there is only one class, {quoted(classes[0])}. Give series of at "
            "least two, or name the right column with --label-column."
        )
    limits.check(dataset.source, len(classes), limits.MAX_CLASSES, "classes")
    return classes, y


def set_up(dataset: Dataset, settings: Settings, validation: Dataset | None = None) -> Study:
    registry.check(settings)
    classes, y = classes_of(dataset)
    schema, steps, groups = schema_of(dataset, classes), settings.preprocess or "", dataset.groups
    series, repairs = prepare(dataset, schema, steps)
    notices = labels.spelling_notices(dataset.required_labels())
    notices += repairs.notices(dataset.source, schema.length)
    if validation is None:
        alone = [quoted(classes[c]) for c in np.flatnonzero(Units(y, groups).per_class == 1)]
        if alone:
            notices.append(
                f"{'Class' if len(alone) == 1 else 'Classes'} {listed(alone)}: too small to "
                f"validate, with one {'group' if groups else 'series'}; used for training only."
            )
        return Study(dataset.source, settings, schema, series, y, len(y), groups, notices)

    held_y = labels.match(validation.required_labels(), classes)
    if (held_y < 0).any():
        unseen = sorted({label for label, c in zip(validation.required_labels(), held_y) if c < 0})
        raise SzvdError(
            f"{validation.source}: {listed(map(quoted, unseen))} is not a class of "
            f"{dataset.source}. Correct the labels, or remove those series."
        )
    if shared := sorted(set(groups or ()) & set(validation.groups or ())):
        raise SzvdError(
            f"{validation.source}: shares {counted(len(shared), 'group')} with {dataset.source} "
            f"({listed(map(quoted, shared))}). Keep the replicates of a sample in one file."
        )
    held, repairs = prepare(validation, schema, steps)
    notices += repairs.notices(validation.source, schema.length)
    groups = groups + validation.groups if groups and validation.groups else None
    series, y = np.concatenate([series, held]), np.concatenate([y, held_y])
    return Study(dataset.source, settings, schema, series, y, len(dataset), groups, notices)
