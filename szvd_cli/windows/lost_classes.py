"""The check that every class of some recordings has given a window."""

import numpy as np

from .. import labels, limits
from ..data.dataset import Dataset, WindowSpec
from ..data.series import Series
from ..errors import SzvdError
from ..labels import ignored_classes
from ..messages import Message, Option
from ..wording import listed, quoted
from .cutter import WindowCutter
from .marks import with_background

_SHRINK = 0.8  # each window that is tried, over the one before


def refuse_lost_classes(recordings: list[Series], cut: Dataset, ignore_classes: str | None) -> None:
    """Stop if a class gave no window, and name a window that keeps it."""
    assert cut.window_spec
    given = [one for recording in recordings for one in recording.labels]
    classes = labels.encode([one for one in given if one and one != labels.UNUSABLE])[0]
    is_lost = np.array([not labels.is_missing(name, classes) for name in classes])
    if ignore_classes is not None:
        is_lost[ignored_classes(classes, ignore_classes, cut.source)] = False
    lost = _lacking(np.array(classes)[is_lost].tolist(), cut.required_labels())
    if not lost:
        return
    length = _length_that_keeps(lost, recordings, cut.window_spec)
    ignored = ",".join(filter(None, [ignore_classes, *lost]))
    remedy = Message("Leave it out with {how}.", how=Option("ignore_classes", ignored))
    if length:
        remedy = Message(
            "Give {window}, or leave it out with {how}.",
            window=Option("window", _as_typed(length, cut.window_spec)),
            **remedy.fields,
        )
    raise SzvdError(
        "{source}: no interval of the class {names} is long enough for a window, so the model "
        "could not learn it. {remedy}",
        source=cut.source,
        names=listed(map(quoted, lost), last="or"),
        remedy=remedy,
    )


def _lacking(classes: list[str], given: list[str] | list[str | None]) -> list[str]:
    found = set(labels.match(list(set(filter(None, given))), classes).tolist())
    return [name for c, name in enumerate(classes) if c not in found]


def _length_that_keeps(lost: list[str], recordings: list[Series], spec: WindowSpec) -> int:
    """Cut ever shorter windows until each lost class has some. Return 0 if none is short enough."""
    holders = [one for one in recordings if _lacking(lost, one.labels) != lost]
    length = spec.length
    while (length := int(_SHRINK * length)) >= limits.FEWEST_POINTS:
        given: list[str | None] = []
        for one in holders:
            cutter = WindowCutter(
                with_background(one, "", False), spec._replace(length=length, step=length), True
            )
            given += [label for own in (*cutter.add(one), *cutter.close()) for label in own.labels]
        if not _lacking(lost, given):
            return length
    return 0


def _as_typed(length: int, spec: WindowSpec) -> str:
    return (
        f"{length * spec.interval:.6f}".rstrip("0").rstrip(".") + "s"
        if spec.in_seconds
        else str(length)
    )
