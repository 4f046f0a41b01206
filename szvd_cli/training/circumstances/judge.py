"""Rechecks of a chosen model, with a circumstance held out whole or left out."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.scatter import group_means, standardise
from ...errors import SzvdError
from ...messages import Option
from ...methods.base import SearchResult
from ...model.differences import LEVEL
from ...model.summary import Confounder, Recheck, RecordingErrors, Remedy
from ...threads import fitting_threads
from ...wording import listed, quoted, round_count
from ..auto import best_search
from ..folds import GroupSplitter, factorise
from ..parallel import Runner
from ..permutation_units import PermutationUnits
from ..preparation import prepare
from ..search import validate_again
from ..study import Study
from ..summary import HeldOutScores, approximate_p_value, errors_by_segment, held_out_scores
from .association import count_agreeing, is_strongly_associated, quantile_bins, trend_explains_gap
from .gather import Circumstance, Judgement, Origin
from .likeness import Likeness

# These are z-scores of likeness: enough to validate again, and enough to be sure of it.
_SUSPECT = 2.5
_CERTAIN = 5.0
_LEAST_ACROSS = 0.35  # of the likeness within classes, as a few donors may be alike by chance
_MOST_VALIDATED = 3
_LEAST_RISE = 0.05  # of the error rate
_FEW_ERRORS = 0.02
_LEVEL_WITHOUT_CHANNELS = 0.01
_MOST_COLUMNS = 1000


class _Suspect(NamedTuple):
    """A circumstance that is to be held out."""

    circumstance: Circumstance
    likeness: float


def judgement_before_search(study: Study) -> Judgement:
    """Return what is known before any search."""
    has_repeats = any(
        one.origin is Origin.ID and one.can_be_held_out(study.y[: study.n_train])
        for one in study.circumstances
    )
    return Judgement(study.confounders, [], has_repeats or study.twins is not None)


@fitting_threads()
def judge(study: Study, result: SearchResult, runner: Runner) -> Judgement:
    """Find the circumstances that change the result. That takes folds, and no validation set."""
    if study.has_validation_set or not result.folds or not study.circumstances:
        return judgement_before_search(study)
    first = held_out_scores(result)
    suspects = _suspects(study, result)
    trends = _trend_confounders(study, result, first, suspects)
    rechecks = []
    cleared = set()
    has_replicates = study.twins is not None
    for suspect in suspects:
        circumstance = suspect.circumstance
        recheck = _held_out(study, result, first, suspect, runner)
        if recheck is None:
            continue
        if recheck.matters or circumstance.origin in (Origin.COLUMN, Origin.ID):
            rechecks.append(recheck)
        if study.twins and study.twins.are_kept_together(circumstance.levels):
            has_replicates = False
            if recheck.is_failed:  # it names the replicates, and is not a second reason
                cleared.add(circumstance.name)
        if recheck.passes and circumstance.is_nested(study.y):
            cleared.add(circumstance.name)
    worst = worst_recheck(rechecks)
    confounders = [one for one in study.confounders if one.name not in cleared]
    return Judgement(
        confounders + trends, worst + _without_idle_channels(study, first, runner), has_replicates
    )


def worst_recheck(rechecks: list[Recheck]) -> list[Recheck]:
    """Return the one that is hardest on the model, if there are any, as it is the honest one."""
    return sorted(rechecks, key=lambda one: (not one.is_failed, not one.matters, -one.errors))[:1]


def _views(study: Study, result: SearchResult) -> list[np.ndarray]:
    """Return the standardised series in a sample of all their columns, and in those in use."""
    X = result.features
    if X is None:
        X = study.data.X.reshape(len(study.y), -1)
    parts = [X[:, :: math.ceil(X.shape[1] / _MOST_COLUMNS)]]
    if X.shape[1] == result.method.geometry.p and not study.settings.has_basis():
        parts.append(X[:, result.fits.supports[result.chosen][:_MOST_COLUMNS]])
    return [standardise(np.nan_to_num(part.astype(float)))[0] for part in parts]


def _runs(study: Study) -> np.ndarray:
    """Return each series' number, or for a window, that of its segment."""
    return factorise(study.data.segments) if study.data.segments else np.arange(len(study.y))


def _suspects(study: Study, result: SearchResult) -> list[_Suspect]:
    """Return the groupings that are worth a validation, with the most alike first."""
    y, groups = study.y, study.samples
    distinct: dict[bytes, Circumstance] = {}
    for one in study.circumstances:
        splits_groups_only = len(set(zip(one.values, groups.tolist()))) == len(set(one.values))
        if one.option and not splits_groups_only and one.can_be_held_out(y):
            distinct.setdefault(one.levels.tobytes(), one)
    if not distinct:
        return []
    likeness = Likeness(_views(study, result), y, _runs(study))
    confounding = {one.name for one in study.confounders}
    # Donor 1 of each class is one person if alike across the classes, and otherwise several.
    by_cells: dict[bytes, list[tuple[int, _Suspect]]] = {}
    for one in distinct.values():
        z = likeness.z_scores(one.levels, groups)
        is_nested = one.is_nested(y)
        is_declared = one.origin is Origin.ID or (one.name in confounding and is_nested)
        if is_declared or max(z) > _SUSPECT:
            cells = factorise(one.levels * (y.max() + 1) + y).tobytes()
            is_one_person = z.across_classes > max(_SUSPECT, _LEAST_ACROSS * z.within_classes)
            rank = 2 if is_one_person else int(is_nested)
            by_cells.setdefault(cells, []).append((rank, _Suspect(one, max(z))))
    suspects = [max(rivals, key=lambda rival: rival[0])[1] for rivals in by_cells.values()]
    return sorted(suspects, key=lambda suspect: -suspect.likeness)[:_MOST_VALIDATED]


def _held_out(
    study: Study, result: SearchResult, first: HeldOutScores, suspect: _Suspect, runner: Runner
) -> Recheck | None:
    one = suspect.circumstance
    splitter = GroupSplitter(study.y, one.values, study.data.window_bounds)
    folds = splitter.folds(study.settings.folds, np.random.default_rng(study.settings.seed))
    second = held_out_scores(validate_again(study, result, folds, runner)) if folds else None
    if not one.option or second is None or len(set(study.y[second.rows].tolist())) <= study.y.max():
        return None
    values, runs = (np.array(names)[second.rows].tolist() for names in (one.values, _runs(study)))
    passes = _passes(second, PermutationUnits(study.y[second.rows], values, runs), LEVEL)
    # Where groups are surely alike, they are the units, and their few errors may well be luck.
    may_be_luck = suspect.likeness > _CERTAIN and not passes and second.errors.mean() > _FEW_ERRORS
    matters = may_be_luck or _error_rose(study, first, second)
    names = sorted(set(one.values))
    subject = f"{_shared(one)} ({listed(names, most=3)})"
    return _recheck(study, first, second, subject, one.option, passes, matters)


def _shared(circumstance: Circumstance) -> str:
    if circumstance.origin is Origin.COLUMN:
        return f"each value of {quoted(circumstance.name)}"
    if circumstance.origin is Origin.NAME:
        return "each group of like names"
    return f"each {circumstance.name}"


def _passes(scores: HeldOutScores, units: PermutationUnits, level: float) -> bool:
    could_pass = units.n_splits * LEVEL >= 1
    return could_pass and approximate_p_value(scores.scores, units, searched=True) < level


def _error_rose(study: Study, first: HeldOutScores, second: HeldOutScores) -> bool:
    """Tell whether the error rate rose by much, and beyond chance."""
    rows, in_first, in_second = np.intersect1d(first.rows, second.rows, return_indices=True)
    changes = second.errors[in_second] - first.errors[in_first]
    by_run = np.bincount(_runs(study)[rows], changes)
    rise = float(changes.sum()) / max(len(rows), 1)
    return rise >= _LEAST_RISE and bool(by_run.sum() > 2 * np.linalg.norm(by_run))


def _recheck(
    study: Study,
    first: HeldOutScores,
    second: HeldOutScores,
    subject: str,
    option: Option,
    passes: bool,
    matters: bool,
) -> Recheck:
    segments = _runs(study)[second.rows]
    recordings = RecordingErrors(0, 0)
    if study.data.segments:
        recordings = errors_by_segment(segments, study.y[second.rows], second.probabilities)
    return Recheck(
        subject=subject,
        option=option,
        errors=round_count(second.errors.sum()),
        n_series=len(second.rows),
        errors_before=round_count(first.errors[np.isin(first.rows, second.rows)].sum()),
        **recordings._asdict(),
        passes=bool(passes),
        matters=bool(matters),
    )


def _trend_confounders(
    study: Study, result: SearchResult, first: HeldOutScores, suspects: list[_Suspect]
) -> list[Confounder]:
    """Return the first sequence that goes with the class, and that the series follow within it."""
    k = study.y.max() + 1
    # Series that are alike would pass for a trend, so they count as one.
    alike = [one.circumstance.levels for one in suspects if one.likeness > _CERTAIN]
    samples = alike[0] if alike else _runs(study) if study.data.segments else study.samples
    units = factorise((samples * k + study.y)[first.rows])
    y = study.y[first.rows][np.unique(units, return_index=True)[1]]
    for one in study.circumstances:
        if one.origin is not Origin.SEQUENCE or one.order is None:
            continue
        levels = quantile_bins(one.order, k)
        if not is_strongly_associated(levels, study.y):
            continue
        order = group_means(one.order[first.rows, None] - one.order.min(), units)[:, 0]
        contrasts = first.scores - first.scores.mean(axis=1, keepdims=True)
        seen = [contrasts - contrasts.mean(axis=0), *(Z[first.rows] for Z in _views(study, result))]
        if any(trend_explains_gap(group_means(Z, units), order, factorise(y)) for Z in seen):
            remedy = Remedy.CUT_TO_ONE_LENGTH if one.name == "length" else Remedy.TAKE_TURNS
            return [Confounder(one.name, count_agreeing(levels, study.y), len(study.y), remedy)]
    return []


def _without_idle_channels(study: Study, first: HeldOutScores, runner: Runner) -> list[Recheck]:
    """Search again without the idle channels that go with the class, if there are any."""
    n_stages = 4 * (study.y.max() + 1)
    idle = [
        one
        for one in study.circumstances
        if one.origin is Origin.CHANNEL
        and one.order is not None
        and is_strongly_associated(quantile_bins(one.order, n_stages), study.y)
    ]
    if not idle:
        return []
    X = study.parts[0].X.copy()
    X[:, np.array([one.channel for one in idle])] *= 0
    parts = [replace(study.parts[0], X=X)]
    try:
        preparation = prepare(parts, study.read_schema, study.approach, study.settings)
        without = study._replace(parts=parts, preparation=preparation, extracted=None)
        second = held_out_scores(best_search(without, runner).result)
    except SzvdError:
        return []
    units = PermutationUnits.of(study.y[second.rows], study.data.without_values().take(second.rows))
    passes = _passes(second, units, _LEVEL_WITHOUT_CHANNELS)
    subject = listed((quoted(one.name) for one in idle), most=None)
    option = Option("ignore_columns", ",".join(one.option.value for one in idle if one.option))
    matters = _error_rose(study, first, second) or (
        not passes and second.errors.sum() > first.errors.sum()
    )
    recheck = _recheck(study, first, second, subject, option, passes, matters)
    return [recheck._replace(channels=[one.name for one in idle])] if matters else []
