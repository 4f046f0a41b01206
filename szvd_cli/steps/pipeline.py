"""Pipelines of steps, fitted and applied as one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import numpy as np

from ..data.dataset import Dataset
from ..errors import PreprocessingError
from ..messages import Notice, NoticeKind
from ..wording import counted, listed
from .base import Geometry, Step, StepNotice, UnusableSeries

Kind = TypeVar("Kind", bound=Step)


class Pipeline(NamedTuple):
    """Some steps, and the geometry of what the first is given."""

    input_geometry: Geometry
    steps: tuple[Step, ...] = ()

    @property
    def geometry(self) -> Geometry:
        """The geometry of what the last step gives."""
        return self.steps[-1].geometry if self.steps else self.input_geometry

    def then(self, *steps: Step) -> "Pipeline":
        """Return the pipeline with more steps at its end."""
        return Pipeline(self.input_geometry, (*self.steps, *steps))

    def find(self, kind: type[Kind]) -> Kind | None:
        """Return the first step of a kind, if there is one."""
        return next((step for step in self.steps if isinstance(step, kind)), None)

    def get_step(self, kind: type[Kind]) -> Kind:
        """Return the step of a kind that is known to be there."""
        (step,) = (step for step in self.steps if isinstance(step, kind))
        return step

    def split(self, starts_second: Callable[[Step], bool]) -> tuple["Pipeline", "Pipeline"]:
        """Return the steps before the first one that meets a test, and the rest."""
        count = next((i for i, step in enumerate(self.steps) if starts_second(step)), None)
        first = Pipeline(self.input_geometry, self.steps[:count])
        return first, Pipeline(first.geometry, self.steps[len(first.steps) :])

    def fit(self, training: Dataset) -> tuple["Pipeline", Dataset]:
        """Return the fitted pipeline, and what it gives for the training series."""
        fitted = Pipeline(self.input_geometry)
        for step in self.steps:
            with _naming_the_series(training):
                step, X = step.fit(training)
            fitted = fitted.then(step)
            training = training.with_values(X)
        return fitted, training

    def apply(self, dataset: Dataset) -> Dataset:
        """Run the fitted steps, and add their notices to the data set's."""
        for step in self.steps:
            with _naming_the_series(dataset):
                changed = step.run(dataset)
            remarks = (one for one in step.remarks(dataset.X, changed.X) if one.counts.any())
            changed.notices = dataset.notices + [_notice(dataset, one) for one in remarks]
            dataset = changed
        return dataset


def _notice(dataset: Dataset, remark: StepNotice) -> Notice:
    rows = np.flatnonzero(remark.counts).tolist()
    return Notice(
        NoticeKind.PREPROCESSING,
        "{source}: " + remark.template,
        source=dataset.source,
        times=counted(int(remark.counts.sum()), remark.noun),
        series=counted(len(rows), dataset.noun),
        names=listed(map(dataset.short_name, rows), most=3),
    )


@contextmanager
def _naming_the_series(dataset: Dataset) -> Iterator[None]:
    try:
        yield
    except UnusableSeries as fault:
        raise PreprocessingError(f"{dataset.location(fault.row)}: {fault.problem}") from fault
