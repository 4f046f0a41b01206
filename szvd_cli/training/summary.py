"""What a model keeps of its search: what was chosen, and how it did on held-out series."""

from typing import Any

import numpy as np

from ..messages import Topic
from ..methods.base import SearchResult
from ..wording import counted
from .chance import chance_of
from .folds import by_first_appearance
from .permutation_units import Units
from .settings_checks import AUTO
from .study import Study


def tidy_count(errors: float) -> float:
    """A mean count, as a whole number where it is one."""
    errors = round(float(errors), 2)
    return int(errors) if errors.is_integer() else errors


def summary(study: Study, found: SearchResult) -> dict[str, Any]:
    given = study.settings._replace(basis=None).given()
    return {
        "description": found.method.describe(found.chosen),
        "chosen": found.method.candidates[found.chosen],
        "n_candidates": len(found.method.candidates),
        "validation": _how_validated(study, found),
        "errors": tidy_count(found.errors[found.chosen]) if found.folds else None,
        "settings": {name: str(value) for name, value in given.items()},
        **_folds_record(study, found),
        **_held_out_record(study, found),
    }


def _held_out_record(study: Study, found: SearchResult) -> dict[str, Any]:
    if not found.folds:
        return {}
    k = len(study.schema.classes)
    once = 1 / np.bincount(found.rows)[found.rows]
    searched = len(found.method.candidates) > 1 or study.settings.transform == AUTO
    return {
        "held_out_counts": np.bincount(found.y, once, k).round().astype(int).tolist(),
        "held_out_errors": [
            tidy_count(errors)
            for errors in np.bincount(found.y, once * found.is_wrong[found.chosen], k)
        ],
        "errors_by_size": [
            [len(found.fits.supports[i]), tidy_count(found.errors[i])]
            for i in found.method.smaller_candidates(found)
        ],
        **_evidence(study, found, searched),
    }


def _evidence(study: Study, found: SearchResult, searched: bool) -> dict[str, Any]:
    """What a verdict rests on."""
    rows, row_of_prediction = np.unique(found.rows, return_inverse=True)
    present, y = np.unique(study.y[rows], return_inverse=True)
    units = Units.of(y, study.data.without_values().take(rows))
    by_prediction = found.scores[found.chosen, present].T
    scores = np.zeros((len(rows), len(present)))
    np.add.at(scores, row_of_prediction, by_prediction / np.bincount(found.rows)[found.rows, None])
    return {
        "chance": float(f"{chance_of(scores, units, searched):.3g}"),
        "n_units": len(units),
        "n_splits": units.n_splits,
        "splits_groups": units.splits_groups,
        "has_replicates": any(notice.kind is Topic.REPLICATES for notice in study.notices),
        "confounders": [one._asdict() for one in study.confounders],
        "holding": study.holding.name,
    }


def _folds_record(study: Study, found: SearchResult) -> dict[str, Any]:
    if study.has_validation_set or not found.folds:
        return {}
    repeats = found.method.fold_rounds(study.n_train)
    return {
        "n_folds": round(len(found.folds) / repeats),
        "n_repeats": repeats,
        "held_out_by": study.holding.noun if study.data.groups else "",
    }


def _how_validated(study: Study, found: SearchResult) -> str:
    """For the machine formats, in the words that programs already know."""
    record = _folds_record(study, found)
    if not record:
        return "held-out data" if study.has_validation_set else "none"
    how = counted(record["n_folds"], "fold")
    if record["n_repeats"] > 1:
        how += f" drawn {record['n_repeats']} times"
    if record["held_out_by"]:
        how += f", by {record['held_out_by']}"
    return how


def by_recording(study: Study, found: SearchResult, probabilities: np.ndarray) -> dict[str, int]:
    """The errors of one label for each run, from the mean over its held-out windows."""
    if not study.data.runs:
        return {}
    runs = by_first_appearance(np.array(study.data.runs)[found.rows])
    sums = np.zeros((runs.max() + 1, probabilities.shape[1]))
    np.add.at(sums, runs, probabilities)
    is_wrong = sums.argmax(axis=1)[runs] != found.y
    return {"n_recordings": len(sums), "recording_errors": len(set(runs[is_wrong].tolist()))}
