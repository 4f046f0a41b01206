"""The search on the features that the settings ask for; with `auto`, on those that do better."""

from ..errors import NoDiscriminantError
from ..methods.base import Search
from ..steps.base import Shape
from ..steps.patterns.step import Patterns
from ..steps.registry import transforms
from ..wording import percentage
from .checks import AUTO
from .parallel import Runner
from .search import search
from .study import Study

# Raw points can be read, so they win unless their loss is worse by more than this.
AS_GOOD = 0.002


def best_search(study: Study, runner: Runner = Runner()) -> tuple[Search, list[str]]:
    """The search, and a word on the choice of features if there was one."""
    wanted = study.settings.transform
    if wanted != AUTO:
        return search(study, transforms().get(wanted or ""), runner), []
    if not could_hold_patterns(study.pending.shape):
        why = (
            f"Patterns need series of {Patterns.shortest} points or more that lie on an axis, "
            "so raw points are used."
        )
        return search(study, None, runner), [why]
    try:
        raw = search(study, None, runner)
    except NoDiscriminantError:
        why = "The method has no answer on raw points, so patterns are used."
        return search(study, Patterns, runner), [why]
    if not raw.folds:
        return raw, ["Nothing could be held out to judge patterns, so raw points are used."]
    try:
        patterns = search(study, Patterns, runner)
    except NoDiscriminantError:
        return raw, ["The method has no answer on patterns, so raw points are used."]
    raw_loss = _loss(raw)
    pattern_loss = _loss(patterns)
    figures = (
        f"In validation, raw points had {percentage(raw.error_rate)} errors (Brier score "
        f"{2 * raw_loss:.3f}) and patterns {percentage(patterns.error_rate)} "
        f"({2 * pattern_loss:.3f})"
    )
    if raw_loss <= pattern_loss + AS_GOOD:
        return raw, [f"{figures}, so raw points are used."]
    return patterns, [f"{figures}, so patterns are used."]


def could_hold_patterns(shape: Shape) -> bool:
    return shape.on_axis and shape.length >= Patterns.shortest


def _loss(found: Search) -> float:
    return float(found.method.losses(found)[found.chosen])
