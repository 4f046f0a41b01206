"""These are predictions for series whose classes are known and which the model had not seen."""

from typing import NamedTuple

import numpy as np

from .. import labels
from ..core.group_means import group_means
from ..dataset import Dataset
from ..model.model import FittedModel
from ..training.folds import factorise
from ..training.study import Study
from ..training.train import FitResult

_RESAMPLES = 200


class Predictions(NamedTuple):
    """A series may have several predictions, from several rounds, and then counts once over them
    all.
    """

    classes: list[str]
    rows: np.ndarray  # the series of each prediction
    samples: np.ndarray  # its sample, as a number
    truth: np.ndarray  # −1 for a class that the model does not know
    probabilities: np.ndarray  # predictions × classes
    optimism: float = 0.0  # how far choosing on these very predictions has lowered their error rate
    worth: float = 1.0  # of a sample here, in independent samples
    runs: np.ndarray | None = None  # for a window, its run of one label in a recording

    @property
    def predicted(self) -> np.ndarray:
        return self.probabilities.argmax(axis=1)

    @property
    def is_right(self) -> np.ndarray:
        return self.predicted == self.truth

    @property
    def shares(self) -> np.ndarray:
        """Each prediction stands for this much of its series."""
        return 1 / np.bincount(self.rows)[self.rows]

    @property
    def is_crossed(self) -> np.ndarray:
        """This says whether each prediction's sample has series of several classes, as a subject
        does.
        """
        cells = np.unique(self.samples * (len(self.classes) + 1) + self.truth + 1)
        return np.bincount(cells // (len(self.classes) + 1))[self.samples] > 1

    def merged(self, keys: np.ndarray) -> "Predictions":
        """Return one prediction for each key, by the mean of the probabilities."""
        _, firsts, key_of = np.unique(keys, return_index=True, return_inverse=True)
        return self._replace(
            rows=self.rows[firsts],
            samples=self.samples[firsts],
            truth=self.truth[firsts],
            runs=None if self.runs is None else self.runs[firsts],
            probabilities=group_means(self.probabilities, key_of),
        )

    def by_sample(self) -> "Predictions":
        """Return one prediction for each sample, or for each of its classes if it has several."""
        return self.merged(self.samples * (len(self.classes) + 1) + self.truth + 1)


def predictions_of_search(study: Study, trained: FitResult) -> Predictions:
    """Return the chosen candidate's held-out predictions, by the rows of the series as they were
    given.
    """
    found = trained.search
    samples = study.samples[found.rows]
    probabilities = trained.model.probabilities(found.scores[found.chosen].astype(float))
    optimism = _optimism(found.is_wrong, found.chosen, samples)
    rows = study.given_rows[found.rows]
    runs = runs_of(study.data, found.rows)
    return Predictions(
        trained.model.classes, rows, samples, found.y, probabilities, optimism, runs=runs
    )


def runs_of(dataset: Dataset, rows: np.ndarray) -> np.ndarray | None:
    """Number the run of one label that each of some windows is from.

    Return None for whole series.
    """
    return factorise(dataset.runs)[rows] if dataset.runs else None


def _optimism(is_wrong: np.ndarray, chosen: int, samples: np.ndarray) -> float:
    """Estimate the optimism by choosing again on resamples, and judging on what each leaves out."""
    _, sample_of = np.unique(samples, return_inverse=True)
    count = sample_of.max() + 1
    errors = group_means(is_wrong.T.astype(float), sample_of)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    within = draws.astype(float) @ errors
    within[:, chosen] -= 1e-9  # of equals, the one that was really chosen
    left_out = errors.T[within.argmin(axis=1)][draws == 0]
    return max(0.0, float(left_out.mean() - errors[:, chosen].mean())) if left_out.size else 0.0


def predictions_of_model(model: FittedModel, dataset: Dataset, scores: np.ndarray) -> Predictions:
    """Return a saved model's predictions for the series that have a label."""
    given = dataset.required_labels()
    rows = np.flatnonzero([bool(label) for label in given])
    samples = factorise(dataset.groups)[rows] if dataset.groups else rows
    truth = labels.match(given, model.classes)[rows]
    probabilities = model.probabilities(scores)[rows]
    return Predictions(
        model.classes, rows, samples, truth, probabilities, runs=runs_of(dataset, rows)
    )
