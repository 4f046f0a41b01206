"""The one verdict on whether the classes differ, which every command gives."""

from collections.abc import Sequence
from enum import Enum, StrEnum, auto
from typing import Any, NamedTuple

import numpy as np
from msgspec import structs

from ..data.dataset import GroupingLevel
from ..model.differences import LEVEL
from ..model.model import FittedModel
from ..model.summary import Confounder, HeldOut, Recheck
from ..wording import round_count

# Bounds on the approximate p-value. Below the first it decides alone, and below the second with a
# finding, which is a test of its own. Above the third, a lucky draw of noise is worth ruling out.
_ENOUGH_ALONE = 0.01
_ENOUGH_WITH_A_FINDING = 0.1
_BEYOND_LUCK = 1e-4
_FEW_UNITS = 16
_PROMISING = 0.75  # balanced accuracy
_WIDE = 0.35


class VerdictKind(StrEnum):
    """The kinds of verdict, as the machine formats name them."""

    DIFFER = "differ"
    CHANCE = "chance"
    TOO_FEW = "too_few"
    REPLICATES = "replicates"  # they seem to differ, but undeclared replicates may be why
    CONFOUNDED = "confounded"  # or a circumstance that goes with the class may be


class Shortage(Enum):
    """What there are too few of."""

    SAMPLES = auto()
    PERMUTATIONS = auto()


class Caveat(Enum):
    """A qualification of a difference between the classes."""

    SMALL_CLASS_MISSED = auto()
    FEW_SAMPLES = auto()
    WIDE_INTERVAL = auto()
    NEAR_GUESSING = auto()
    NARROW_PASS = auto()
    FEW_GROUPS = auto()
    ONE_RECORDING = auto()


class PermutationOutcome(NamedTuple):
    """The outcome of running the whole search on permuted labels."""

    n_run: int
    n_as_good: int

    @property
    def p_value(self) -> float:
        return (1 + self.n_as_good) / (1 + self.n_run)


class Verdict(NamedTuple):
    """A judgement of whether the classes differ, and what qualifies it."""

    kind: VerdictKind
    n_units: int
    shortage: Shortage | None
    caveats: list[Caveat]  # the gravest first
    missed_classes: list[str]
    confounders: Sequence[Confounder]
    rechecks: list[Recheck]  # those that matter
    plural: str  # what the series are called
    permutations: PermutationOutcome | None
    grouping: GroupingLevel
    is_no_better: bool = False  # the test passes, but the errors are no fewer than the baseline's
    n_groups: int = 0
    classes: Sequence[str] = ()
    alike_classes: Sequence[list[int]] = ()  # pairs that cannot be told apart

    @property
    def is_better_than_chance(self) -> bool:
        return self.kind is VerdictKind.DIFFER

    @property
    def is_qualified(self) -> bool:
        return bool(self.caveats or self.rechecks or self.alike_classes)

    @property
    def suspects(self) -> list[str]:
        """The names of the circumstances that may be why the classes seem to differ."""
        channels = [name for one in self.rechecks if one.is_failed for name in one.channels]
        return channels + [one.name for one in self.confounders]

    @property
    def could_be_chance(self) -> bool:
        return self.kind in (VerdictKind.CHANCE, VerdictKind.TOO_FEW)


def verdict_of(
    model: FittedModel,
    permutations: PermutationOutcome | None = None,
    measures: dict[str, Any] | None = None,
) -> Verdict | None:
    """Judge whether the classes differ. Return None if the model has no record of held-out series.

    A permutation test, where one was run, settles whether the classes differ. `measures`, from
    nested cross-validation, say how well they are told apart.
    """
    record = model.summary.held_out
    if record is None:
        return None
    if measures:
        by_class = measures["by_class"]
        counts, errors = ([row[name] for row in by_class] for name in ("n", "errors"))
        record = structs.replace(record, counts=counts, errors=errors)
    passes = (
        permutations.p_value <= LEVEL if permutations else _passes_approximate_test(model, record)
    )
    beats_baseline = _beats_baseline(model, record)
    is_useless = passes and not beats_baseline
    passes = passes and beats_baseline
    shortage = None if passes or is_useless else _shortage(record, permutations)
    missed = [model.classes[c] for c in model.missed_classes(record)]
    applies = {
        Caveat.SMALL_CLASS_MISSED: missed,
        Caveat.FEW_SAMPLES: record.n_units < _FEW_UNITS,
        Caveat.WIDE_INTERVAL: measures and _is_wide(measures),
        Caveat.NEAR_GUESSING: measures
        and not _is_wide(measures)
        and _interval_includes_chance(measures),
        Caveat.NARROW_PASS: _is_narrow(model, record, permutations),
        Caveat.FEW_GROUPS: record.splits_groups,
        Caveat.ONE_RECORDING: record.grouping is GroupingLevel.RUNS,
    }
    return Verdict(
        kind=_kind(record, passes, shortage),
        n_units=record.n_units,
        shortage=shortage,
        caveats=[caveat for caveat, holds in applies.items() if passes and holds],
        missed_classes=missed,
        confounders=record.confounders,
        rechecks=[one for one in record.rechecks if one.matters],
        plural=model.schema.plural,
        permutations=permutations,
        grouping=record.grouping,
        is_no_better=is_useless,
        n_groups=record.n_groups or record.n_units,
        classes=model.classes,
        alike_classes=record.alike_classes if passes else (),
    )


def _kind(record: HeldOut, passes: bool, shortage: Shortage | None) -> VerdictKind:
    if not passes:
        return VerdictKind.TOO_FEW if shortage else VerdictKind.CHANCE
    failed = [one for one in record.rechecks if one.is_failed]
    recognises_samples = not record.confounders and any(not one.channels for one in failed)
    if record.has_replicates or recognises_samples:
        return VerdictKind.REPLICATES
    is_confounded = failed or record.confounders or record.grouping is GroupingLevel.STRETCHES
    return VerdictKind.CONFOUNDED if is_confounded else VerdictKind.DIFFER


def _beats_baseline(model: FittedModel, record: HeldOut) -> bool:
    """Compare the errors with those of naming one class. With equal priors, classes count alike."""
    if model.summary.settings.get("priors") != "equal":
        return round_count(sum(record.errors)) < sum(record.counts) - max(record.counts)
    rates = [errors / n for n, errors in zip(record.counts, record.errors) if n]
    return bool(sum(rates) < len(rates) - 1)


def _could_pass(record: HeldOut) -> bool:
    return record.n_splits is None or record.n_splits * LEVEL >= 1


def _passes_approximate_test(model: FittedModel, record: HeldOut) -> bool:
    has_a_finding = (model.spectrum or model).differences.passes.any()
    enough = _ENOUGH_WITH_A_FINDING if has_a_finding else _ENOUGH_ALONE
    return _could_pass(record) and record.chance < enough


def _shortage(record: HeldOut, permutations: PermutationOutcome | None) -> Shortage | None:
    """Return why a result that does not pass is no evidence of chance either, if it is not."""
    if not _could_pass(record):
        return Shortage.SAMPLES
    if permutations and not permutations.n_as_good:
        return Shortage.PERMUTATIONS
    rates = [errors / n for n, errors in zip(record.counts, record.errors) if n]
    if record.n_units < _FEW_UNITS and 1 - np.mean(rates) >= _PROMISING:
        return Shortage.SAMPLES
    return None


def _is_wide(measures: dict[str, Any]) -> bool:
    low, high = measures["error_interval"]
    return bool(high - low > _WIDE)


def _interval_includes_chance(measures: dict[str, Any]) -> bool:
    n_classes = sum(bool(row["n"]) for row in measures["by_class"])
    return bool(measures["balanced_accuracy_interval"][0] <= 1 / max(n_classes, 2))


def _is_narrow(
    model: FittedModel, record: HeldOut, permutations: PermutationOutcome | None
) -> bool:
    if permutations:
        return permutations.n_as_good > 0 and permutations.p_value > LEVEL / 5
    # Few groups cap the test, however well the model does.
    expected = model.summary.expected
    if expected and expected.high < model.baseline_error_rate:
        return False
    return record.chance > _BEYOND_LUCK and model.differences.p_values.min() > LEVEL / 5
