"""The search on the features that the settings ask for; with `auto`, on those that do better."""

from ..errors import NoDiscriminantError
from ..methods.base import Search
from ..steps.minirocket import MiniRocket
from ..steps.registry import transforms
from .checks import AUTO
from .parallel import Runner
from .search import search
from .study import Study

RIVAL = MiniRocket
# Raw points can be read, so they win unless their loss is worse by more than this.
AS_GOOD = 0.002


def best_search(study: Study, runner: Runner = Runner()) -> tuple[Search, list[str]]:
    """The search, and a word on the choice of features if there was one."""
    wanted = study.settings.transform
    if wanted != AUTO:
        return search(study, transforms().get(wanted or ""), runner), []
    if study.pending.shape.length < RIVAL.shortest:
        why = f"MiniROCKET needs series of {RIVAL.shortest} points or more, so raw points are used."
        return search(study, None, runner), [why]
    try:
        raw = search(study, None, runner)
    except NoDiscriminantError:
        why = "The method has no answer on raw points, so MiniROCKET is used."
        return search(study, RIVAL, runner), [why]
    if not raw.folds:
        return raw, ["Nothing could be held out to judge MiniROCKET, so raw points are used."]
    rival = search(study, RIVAL, runner)
    raw_loss = _loss(raw)
    rival_loss = _loss(rival)
    figures = (
        f"In validation, raw points had {raw.error_rate:.1%} errors (Brier score "
        f"{2 * raw_loss:.3f}) and MiniROCKET {rival.error_rate:.1%} ({2 * rival_loss:.3f})"
    )
    if raw_loss <= rival_loss + AS_GOOD:
        return raw, [f"{figures}, so raw points are used."]
    return rival, [f"{figures}, so MiniROCKET is used."]


def _loss(found: Search) -> float:
    return float(found.method.losses(found)[found.chosen])
