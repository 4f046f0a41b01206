"""The whole fit, as the command and the estimators run it."""

from typing import Any, NamedTuple

import numpy as np
from msgspec import structs

from ..data.dataset import Dataset
from ..errors import NoDiscriminantError
from ..messages import Notice
from ..methods.base import SearchResult
from ..methods.settings import Settings
from ..model.model import FittedModel
from ..model.summary import Tried
from ..threads import fitting_threads
from .assemble import assemble
from .auto import Choice, best_search
from .circumstances.judge import judge
from .circumstances.notices import judgement_notices
from .expected import expected_error
from .notices import fit_notices
from .parallel import Runner
from .search import Search
from .study import Study, prepare_study
from .summary import tidy_count


class FitResult(NamedTuple):
    """A model, and what is reported of its fit but not kept in its file."""

    model: FittedModel
    candidates: list[dict[str, Any]]
    training_errors: int
    notices: list[Notice]
    study: Study  # as it was prepared for the approach that won
    search: SearchResult
    doubtful: list[int]  # rows of the study that are far from all the others

    @property
    def chosen(self) -> dict[str, Any]:
        return next(row for row in self.candidates if row["chosen"])


def train(
    dataset: Dataset,
    settings: Settings = Settings(),
    validation: Dataset | None = None,
    runner: Runner = Runner(),
    judges_circumstances: bool = True,
) -> FitResult:
    """Fit a model to a data set, choosing by cross-validation or by a validation set.

    Circumstances bear only on the verdict, so a fit that is to give none can spare their cost.
    """
    study = prepare_study(dataset, settings, validation)
    return fit_study(study if judges_circumstances else study._replace(circumstances=[]), runner)


@fitting_threads()
def fit_study(study: Study, runner: Runner = Runner()) -> FitResult:
    """Search a study's candidates, and assemble the chosen one into a model."""
    try:
        choice = best_search(study, runner)
    except NoDiscriminantError as error:
        raise NoDiscriminantError(
            "{source}: {why}", source=study.source, why=error.message
        ) from error
    study, found = choice.study, choice.result
    model, prepared, doubtful = assemble(study, found, _n_looks(choice))
    judgement = judge(study, found, runner)
    model.summary = model.summary.judged(*judgement)
    is_wrong = _training_scores(model, found, prepared).argmax(axis=0) != study.y[: study.n_train]
    of_later_steps = prepared.notices[len(study.data.notices) :]
    notices = study.notices + study.preparation.notices + judgement_notices(study, judgement)
    notices += of_later_steps + fit_notices(study, found, model, doubtful)
    candidates = _candidate_rows(found, model)
    held_out = model.summary.held_out
    expected = expected_error(choice, held_out.chance) if held_out else None
    model.summary = structs.replace(model.summary, tried=_tried(choice, model), expected=expected)
    return FitResult(model, candidates, int(is_wrong.sum()), notices, study, found, doubtful)


def _n_looks(choice: Choice) -> int:
    """Count the tests of differences that the choice could have led to: of points, of features.

    The points of windows hardly ever win, and every recipe leads to a test of the same spectra.
    """
    kinds = {bool(search.study.approach.families) for search in choice.tried}
    return 1 if choice.study.schema.window_spec else len(kinds)


def _tried(choice: Choice, model: FittedModel) -> list[Tried]:
    """Describe each approach by its best search, since one may have two."""
    by_name: dict[str, Tried] = {}
    for search in choice.tried:
        row = _as_tried(search, choice.result.n_held_out)
        if search is choice.winner:
            nonzero = int(np.count_nonzero(model.coefficients))
            row = structs.replace(row, nonzero=nonzero, n_selected=len(model.selected), chosen=True)
        if row.chosen or row.name not in by_name:
            by_name[row.name] = row
    return list(by_name.values())


def _as_tried(search: Search, n_held_out: int) -> Tried:
    """Describe a search by its choice, or if it was given up, by its best candidate so far."""
    name = search.study.approach.name
    if search.is_finished:
        result = search.result()
        best, fits = result.chosen, result.fits
        errors = tidy_count(result.errors[best]) if result.folds else None
        return Tried(name, errors, int(fits.nonzeros[best]), len(fits.supports[best]))
    best, fold = int(search.brier_scores(len(search.outcomes)).argmin()), search.outcomes[0]
    errors = tidy_count(search.is_wrong()[best].mean() * n_held_out)
    return Tried(name, errors, int(fold.nonzeros[best]), len(fold.supports[best]), given_up=True)


def _training_scores(model: FittedModel, result: SearchResult, prepared: Dataset) -> np.ndarray:
    if result.features is None:
        return model.scores(prepared)
    # The search has the features already, and they are dear to compute.
    rule = result.fits.rule(result.chosen)
    return rule.scores(rule.project(result.features / np.float32(result.fits.column_scale)))


def _candidate_rows(result: SearchResult, model: FittedModel) -> list[dict[str, Any]]:
    fits = result.fits
    rows = []
    for i, candidate in enumerate(result.method.candidates):
        row = candidate | {
            "errors": None,
            "error_rate": None,
            "nonzero": int(fits.nonzeros[i]),
            "n_selected": len(fits.supports[i]),
            "iterations": fits.solves[i].iterations,
            "converged": fits.solves[i].converged,
            "chosen": i == result.chosen,
        }
        if result.folds and fits.nonzeros[i]:
            row["errors"] = tidy_count(result.errors[i])
            row["error_rate"] = float(result.errors[i] / result.n_held_out)
        rows.append(row)
    rows[result.chosen]["nonzero"] = int(np.count_nonzero(model.coefficients))
    rows[result.chosen]["n_selected"] = len(model.selected)
    return rows
