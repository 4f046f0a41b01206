"""How a model of one class sorts labelled series: its sensitivity and its specificity."""

from typing import NamedTuple

import numpy as np

from .. import labels
from ..core.intervals import wilson_interval
from ..data.dataset import Dataset
from ..model.model import FittedModel
from ..training.one_class import OneClassFit


class Share(NamedTuple):
    """How many series of some were refused."""

    n: int
    refused: int
    n_samples: int  # independent ones

    def rate(self, of_refused: bool) -> tuple[float | None, list[float] | None]:
        """Return the share that was refused, or else accepted, and its 95% interval."""
        if not self.n:
            return None, None
        share = (self.refused if of_refused else self.n - self.refused) / self.n
        return share, list(wilson_interval(share, self.n_samples))


class Screening(NamedTuple):
    """Series that a model of one class has not seen, with their distances."""

    model: FittedModel
    labels: list[str]  # as they were given
    samples: list[str]
    parts: np.ndarray  # the score distance and the residual, as multiples of the limit

    @classmethod
    def of(
        cls, model: FittedModel, dataset: Dataset, parts: np.ndarray | None = None
    ) -> "Screening":
        """Measure some series, unless their distances are given."""
        if parts is None:
            parts = model.member_parts(model.prepare(dataset)) if len(dataset) else np.empty((0, 2))
        samples = dataset.groups or dataset.locations or []
        return cls(model, dataset.labels or [model.classes[0]] * len(dataset), samples, parts)

    @classmethod
    def of_fit(cls, fit: OneClassFit) -> "Screening":
        """Join the members, as they were held out, and the other classes."""
        own, others = cls.of(fit.model, fit.members, fit.parts), cls.of(fit.model, fit.others)
        parts = np.concatenate([own.parts, others.parts])
        return cls(fit.model, own.labels + others.labels, own.samples + others.samples, parts)

    @property
    def is_member(self) -> np.ndarray:
        return labels.match(self.labels, self.model.schema.classes) == 0

    def share(self, among: np.ndarray) -> Share:
        """Count the refusals among the series that a mask marks."""
        refused = np.count_nonzero(np.hypot(*self.parts[among].T) > 1)
        return Share(int(among.sum()), int(refused), len(set(np.array(self.samples)[among])))

    def by_class(self) -> dict[str, np.ndarray]:
        """Return a mask of each class that is present, with the model's own first."""
        classes, y = labels.encode(self.labels)
        masks = {name: y == c for c, name in enumerate(classes)}
        return dict(sorted(masks.items(), key=lambda pair: not self.is_member[pair[1]].any()))
