"""The summary of a search is gathered here: what was chosen, and how it did on held-out series."""

import numpy as np

from ..core.group_means import group_means
from ..methods.base import SearchResult
from ..model.summary import FitSummary, FoldDesign, HeldOut, RecordingErrors
from ..wording import counted
from .chance import approximate_p_value
from .folds import factorise
from .held_out import held_out_scores
from .permutation_units import PermutationUnits
from .settings_checks import AUTO
from .study import Study


def tidy_count(errors: float) -> float:
    """Round a mean count to two decimals, and make it an int where it is whole."""
    errors = round(float(errors), 2)
    return int(errors) if errors.is_integer() else errors


def summarise_fit(study: Study, result: SearchResult) -> FitSummary:
    """Gather what a model keeps of its search, but for the errors by recording."""
    given = study.settings._replace(basis=None).given()
    folds = _fold_design(study, result)
    return FitSummary(
        description=result.method.describe(result.chosen),
        chosen=result.method.candidates[result.chosen],
        n_candidates=len(result.method.candidates),
        validation=_how_validated(study, folds),
        errors=tidy_count(result.errors[result.chosen]) if result.folds else None,
        settings={name: str(value) for name, value in given.items()},
        folds=folds,
        held_out=_held_out(study, result) if result.folds else None,
        drift=result.drift,
    )


def _held_out(study: Study, result: SearchResult) -> HeldOut:
    k = len(study.schema.classes)
    once = 1 / np.bincount(result.rows)[result.rows]  # a series counts once over all the rounds
    errors = np.bincount(result.y, once * result.is_wrong[result.chosen], k)
    errors_by_size = [
        [len(result.fits.supports[i]), tidy_count(result.errors[i])]
        for i in result.method.smaller_candidates(result)
    ]
    rows, scores, _ = held_out_scores(result)
    present, y = np.unique(study.y[rows], return_inverse=True)
    units = PermutationUnits.of(y, study.data.without_values().take(rows))
    searched = len(result.method.candidates) > 1 or study.settings.transform == AUTO
    return HeldOut(
        counts=np.bincount(result.y, once, k).round().astype(int).tolist(),
        errors=list(map(tidy_count, errors)),
        errors_by_size=errors_by_size,
        chance=float(f"{approximate_p_value(scores[:, present], units, searched):.3g}"),
        n_units=len(units),
        n_splits=units.n_splits,
        splits_groups=units.splits_groups,
        grouping=study.grouping,
    )


def _fold_design(study: Study, result: SearchResult) -> FoldDesign | None:
    if study.has_validation_set or not result.folds:
        return None
    repeats = result.method.fold_rounds(study.n_train)
    return FoldDesign(
        n_folds=round(len(result.folds) / repeats),
        n_repeats=repeats,
        held_out_by=study.grouping.noun if study.data.groups else "",
    )


def _how_validated(study: Study, folds: FoldDesign | None) -> str:
    """Say how the fit was validated, in the words that programs already know."""
    if not folds:
        return "held-out data" if study.has_validation_set else "none"
    how = counted(folds.n_folds, "fold")
    if folds.n_repeats > 1:
        how += f" drawn {folds.n_repeats} times"
    if folds.held_out_by:
        how += f", by {folds.held_out_by}"
    return how


def errors_by_recording(
    study: Study, result: SearchResult, probabilities: np.ndarray
) -> RecordingErrors | None:
    """Give each run of one class the label of its mean held-out window, and count the errors."""
    if not study.data.runs:
        return None
    runs = factorise(np.array(study.data.runs)[result.rows])
    predicted = group_means(probabilities, runs).argmax(axis=1)
    is_wrong = predicted[runs] != result.y
    return RecordingErrors(len(predicted), len(set(runs[is_wrong].tolist())))
