"""The choice among whole searches: points or features, a recipe, and whether drift counts."""

from typing import NamedTuple

import numpy as np

from ..core.drift import DriftAllowance, DriftOutcome
from ..errors import NoDiscriminantError
from ..methods.base import SearchResult
from ..threads import fitting_threads
from .parallel import Runner
from .search import Search, with_features
from .study import Study

# Points that err this seldom end the search. At 2%, a few dozen series often pass by luck.
_ALREADY_RIGHT = 0.01
# Below this sensitivity an allowance gained nothing under drift, and cost a little without it.
_LEAST_SENSITIVITY = 0.15
# The allowance must validate nearly as well as none, by these Brier scores, if it hides most of the
# separation, or if it swamps the scatter. Then it is worth more, as drift would do more harm.
_LEAST_SEPARATION_KEPT, _COST_IF_HIDING = 0.4, 0.04
_SWAMPING, _COST_IF_SWAMPING = 3.0, 0.12
# A search that trails by so much Brier score, after this share of a round, hardly ever caught up.
_HOPELESS_AFTER = {0.2: 0.05, 0.6: 0.05, 1.0: 0.01}


class Choice(NamedTuple):
    """The search that won, and all that were begun."""

    winner: Search
    tried: list[Search]

    @property
    def study(self) -> Study:
        """The study, as it was prepared for the winner."""
        return self.winner.study

    @property
    def result(self) -> SearchResult:
        return self.winner.result()


@fitting_threads()
def best_search(study: Study, runner: Runner = Runner()) -> Choice:
    """Try the first approach, and unless it is already right, all the others."""
    first, *others = study.approaches
    searches = _searches(study.prepared_for(first), runner)
    may_stop = not study.schema.window_spec
    if others and not (may_stop and any(map(_is_already_right, searches))):
        for approach in others:
            searches += _searches(study.prepared_for(approach), runner)
    winner = _race(searches)
    return Choice(winner, [one for one in searches if one.outcomes or one is winner])


def _searches(study: Study, runner: Runner) -> list[Search]:
    """Set up an approach, with the allowance for drift, without it, or in doubt, both ways."""

    def without_allowance(outcome: DriftOutcome | None, handicap: float = 0.0) -> Search:
        drift = DriftAllowance(0.0, outcome) if outcome else None
        return Search(study, runner, drift, handicap)

    if study.approach.families:
        return [without_allowance(None)]
    if study.drifted is None:
        return [without_allowance(DriftOutcome.OFF if study.settings.drift == 0 else None)]
    allowance = DriftAllowance(study.settings.drift_amount(), DriftOutcome.ALLOWED)
    allowed = Search(study, runner, allowance)
    exposure = allowed.exposure()
    if exposure.sensitivity < _LEAST_SENSITIVITY:
        return [without_allowance(DriftOutcome.NOT_NEEDED)]
    if exposure.separation_kept < _LEAST_SEPARATION_KEPT:
        return [allowed, without_allowance(DriftOutcome.GAVE_WAY, _COST_IF_HIDING)]
    if exposure.swamping > _SWAMPING:
        return [allowed, without_allowance(DriftOutcome.GAVE_WAY, _COST_IF_SWAMPING)]
    return [allowed]


def _is_already_right(search: Search) -> bool:
    """Tell whether a search hardly errs. Stop validating as soon as all its candidates do."""
    for share in _HOPELESS_AFTER if search.folds else ():
        search.validate(share)
        if search.is_wrong().mean(axis=1).min() > _ALREADY_RIGHT:
            return False
    try:
        return search.result().error_rate <= _ALREADY_RIGHT
    except NoDiscriminantError:
        return False


def _race(searches: list[Search]) -> Search:
    """Return the search with the least Brier score, and give up the others as early as is safe.

    Features go first. They have few candidates, so their first folds could mislead.
    """
    if searches[0].folds:
        searches = sorted(searches, key=lambda search: not search.study.approach.families)
    leader, least = None, np.inf
    failures = []
    for search in searches:
        if leader and (not search.folds or _cannot_win(search, leader)):
            continue
        try:
            result = search.result()
        except NoDiscriminantError as error:
            failures.append(error)
            continue
        score = result.brier_score + search.handicap if search.folds else 0.0
        if score < least:
            leader, least = search, score
    if not leader:
        raise failures[-1]
    return leader


def _cannot_win(search: Search, leader: Search) -> bool:
    """Tell whether even the best candidate in the first folds trails the leader's choice there.

    Both are judged on the same series, since every search of a study starts with the same folds.
    """
    behind = search.handicap - leader.handicap
    if behind >= leader.result().brier_score:
        return True
    if search.study.approach.families or len(search.folds) == 1:
        return False
    for share, hopeless in _HOPELESS_AFTER.items():
        search.validate(share)
        n_folds = min(len(search.outcomes), len(leader.outcomes))
        to_beat = leader.brier_scores(n_folds, [leader.result().chosen]).item()
        if search.brier_scores(n_folds).min() + behind > to_beat + hopeless:
            return True
    return False


def with_all_prepared(study: Study) -> Study:
    """Do the part of `best_search` that needs no labels, so that permutations can share it."""
    prepared = {one: with_features(study.prepared_for(one)) for one in study.approaches}
    return study._replace(prepared=prepared)
