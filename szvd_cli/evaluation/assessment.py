"""The assessments behind `report`: of a whole study, or of a saved model on labelled series."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..data.dataset import Dataset
from ..data.schema import are_spectra
from ..errors import SzvdError
from ..messages import Notice, NoticeKind
from ..methods.plsda import Plsda
from ..methods.settings import Settings
from ..model.model import FittedModel
from ..steps.points import NO_TRANSFORM
from ..steps.registry import AUTO
from ..training.circumstances.groups import with_found_groups
from ..training.parallel import Runner
from ..training.study import Study, prepare_study, without_seen
from ..training.train import FitResult, fit_study
from .compare import Comparison, compare, draw_splits
from .detection import HeldOutWindows, has_events
from .metrics import Predictions, compute_metrics, predictions_of_model
from .permutation import PermutationTest, permutation_test
from .predictor import score_at_once
from .screening import Screening
from .tallies import ConfusionMatrix
from .verdict import Verdict, verdict_of


class Assessment(NamedTuple):
    """A fit with its nested cross-validation and its permutation test."""

    dataset: Dataset
    study: Study
    trained: FitResult
    comparison: Comparison  # the method, and then its rivals
    test: PermutationTest

    @property
    def predictions(self) -> Predictions:
        """The method's predictions in nested cross-validation."""
        return self.comparison.predictions[self.trained.model.method]

    @property
    def measures(self) -> dict[str, Any]:
        own = self.comparison.measures[self.trained.model.method]
        return own | {"error_rate": self.n_wrong / self.n_tested}

    @property
    def windows(self) -> HeldOutWindows | None:
        """The windows that nested cross-validation held out, if they are of logs with events."""
        if not has_events(self.dataset):
            return None
        once = self.predictions.merged(self.predictions.rows)
        tested = self.dataset.without_values().take(once.rows)
        is_unjudged = np.zeros(len(tested), dtype=bool)
        return HeldOutWindows(self.trained.model, tested, once.probabilities, is_unjudged)

    @property
    def n_tested(self) -> int:
        return len(self.predictions.rows)

    @property
    def n_wrong(self) -> int:
        return int(np.count_nonzero(~self.predictions.is_right))

    @property
    def shown_rivals(self) -> list[str]:
        """The rivals, less PLS-DA for windows, whose points could only make it fail."""
        names = [row["method"] for row in self.comparison.rows[1:]]
        return [name for name in names if name != Plsda.name or not self.dataset.window_spec]

    @property
    def verdict(self) -> Verdict:
        verdict = verdict_of(self.trained.model, self.test.outcome, self.measures)
        assert verdict, "outer folds can be drawn only where inner ones can"
        return verdict


def assess(dataset: Dataset, settings: Settings, permutations: int, runner: Runner) -> Assessment:
    """Fit the model, compare it with rivals in nested folds, and test it on permuted labels."""
    dataset = with_found_groups(dataset)
    study = prepare_study(dataset, settings)
    splits = draw_splits(dataset, None, 1, settings.folds, settings.seed)
    trained = fit_study(study, Runner(progress=runner.progress))
    # PLS-DA gets what concerns the data, and works on the points themselves as is the custom.
    shared = {
        name: getattr(settings, name) for name in ("preprocess", "priors", "folds", "seed", "rate")
    }
    if len({one.preprocess for one in study.approaches}) > 1:
        shared["preprocess"] = AUTO
    compared = [settings]
    if settings.method != Plsda.name:
        compared.append(Settings(Plsda.name, transform=NO_TRANSFORM, **shared))
    if not trained.model.feature_step.keeps_points:
        usual = "statistics,bandpower" if trained.model.points.longest_piece >= 8 else "statistics"
        compared.append(Settings("forest", transform=usual, **shared))
    elif are_spectra(study.schema) or settings.preprocess == AUTO:
        compared.append(Settings("pcalda", transform=NO_TRANSFORM, **shared))
    comparison = compare(dataset, compared, splits, runner)
    if settings.method not in comparison.predictions:
        raise SzvdError(f"{dataset.source}: {comparison.notices[-1]}")
    test = permutation_test(study, trained.search, permutations, runner)
    return Assessment(dataset, study, trained, comparison, test)


class ModelEvaluation(NamedTuple):
    """How a saved model did on some labelled series."""

    model: FittedModel
    dataset: Dataset
    confusion: ConfusionMatrix
    predictions: Predictions
    all_predictions: Predictions  # with those of the series that could not be judged
    measures: dict[str, Any]
    n_seen: int | None  # series left out, as it was trained on them; None if it is too old to tell
    notices: list[str | Notice]
    windows: HeldOutWindows
    screening: Screening | None  # if it is a model of one class


def evaluate_model(model: FittedModel, dataset: Dataset, force: bool = False) -> ModelEvaluation:
    """Predict the series, and compare the predictions with their labels."""
    is_seen = model.has_seen(dataset)
    dataset, left_out = (dataset, []) if is_seen is None else without_seen(dataset, is_seen)
    dataset = with_found_groups(dataset, is_tested=True)
    batch, notices = score_at_once(model, dataset, force)
    screening = (
        Screening.of(model, dataset, model.member_parts(batch.prepared))
        if model.is_one_class
        else None
    )
    dataset = batch.dataset
    confusion = ConfusionMatrix(model.classes, model.schema.noun)
    given = dataset.required_labels()
    confusion.add(given, batch.predicted, batch.is_unjudged)
    if confusion.n_unjudged and not confusion.n:
        why = next(one for one in notices if one.kind is NoticeKind.OUTLIERS)
        raise SzvdError("No series is left to test the model. {why}", why=why)
    if not confusion.n:
        raise SzvdError(f"{dataset.source}: every label is empty. Fill them in, or use predict.")
    judged = replace(dataset, labels=np.where(batch.is_unjudged, "", given).tolist())
    predictions = predictions_of_model(model, judged, batch.scores)
    return ModelEvaluation(
        model=model,
        dataset=dataset,
        confusion=confusion,
        predictions=predictions,
        all_predictions=predictions_of_model(model, dataset, batch.scores),
        measures=compute_metrics(predictions),
        n_seen=None if is_seen is None else int(is_seen.sum()),
        notices=[*left_out, *dataset.group_notices, *notices, *confusion.notices()],
        windows=HeldOutWindows(model, dataset, batch.probabilities, batch.is_unjudged),
        screening=screening,
    )
