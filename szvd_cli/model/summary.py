"""What a model remembers of its validation, as a typed view of its summary."""

from typing import NamedTuple

from ..dataset import Holding
from .model import Model

_SMALL = 0.7  # of the largest class
_MOSTLY = 0.4


class Confounder(NamedTuple):
    """A column that is not used, but goes with the class."""

    name: str
    spelling: str  # how --group-column would name it, if it can
    n_agreeing: int  # series whose class it gives by itself
    n_series: int
    is_ordered: bool  # it is a date or a number, and not a few levels
    is_the_class: bool  # it has one level for each class, so nothing can tell the two apart

    @property
    def remedy(self) -> str:
        if self.is_the_class:
            return "No option can separate the two: measure every class under the same conditions."
        if self.is_ordered:
            return (
                "To test that, add a column that cuts it into a few blocks, and give that as "
                "--group-column."
            )
        if not self.spelling:
            return "To test that, give it as the groups, with --group-column or --group-from."
        return f"To test that, use --group-column {self.spelling}."


class HeldOut(NamedTuple):
    counts: list[int]  # of series, by class
    errors: list[float]  # by class: a mean over the rounds of cross-validation
    chance: float  # about how often labels that mean nothing would do as well
    n_units: int
    n_splits: int | None  # that permuting them could give; format 2 did not record it
    splits_groups: bool  # groups were too few, so their series are the units
    has_replicates: bool  # that no option declared
    confounders: list[Confounder]
    holding: Holding


def held_out(model: Model) -> HeldOut | None:
    """None if nothing could be held out, and for format 1."""
    summary = model.summary
    if "chance" not in summary:
        return None
    return HeldOut(
        counts=summary["held_out_counts"],
        errors=summary["held_out_errors"],
        chance=summary["chance"],
        n_units=summary.get("n_units", model.n_held_out),
        n_splits=summary.get("n_splits"),
        splits_groups=summary.get("splits_groups", False),
        has_replicates=summary.get("has_replicates", False),
        confounders=[Confounder(**one) for one in summary.get("confounders", [])],
        holding=Holding[summary.get("holding", Holding.GIVEN.name)],
    )


def baseline_error_rate(model: Model) -> float:
    """Of always naming the commonest training class, on the series that were held out."""
    counts = model.summary.get("held_out_counts") or model.class_counts.tolist()
    commonest = model.class_counts == model.class_counts.max()
    right = max(count for count, is_commonest in zip(counts, commonest) if is_commonest)
    return 1 - right / max(sum(counts), 1)


def missed_classes(model: Model, counts: list[int], errors: list[float]) -> list[int]:
    """The small classes whose held-out series are often wrong."""
    is_small = model.class_counts < _SMALL * model.class_counts.max()
    return [c for c, n in enumerate(counts) if is_small[c] and n and errors[c] >= _MOSTLY * n]
