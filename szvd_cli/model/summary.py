"""The summary of a fit says what was chosen, and how it did on held-out series."""

import json
from typing import Any, NamedTuple

from ..core.drift import DriftAllowance, DriftOutcome
from ..dataset import GroupingLevel


class Confounder(NamedTuple):
    """A confounder is a column that is not used, but goes with the class."""

    name: str
    spelling: str  # how --group-column would name it, if it can
    n_agreeing: int  # series whose class it gives by itself
    n_series: int
    is_ordered: bool  # it is a date or a number, and not a few levels
    is_the_class: bool  # it has one level for each class, so nothing can tell the two apart

    @property
    def remedy(self) -> str:
        """This sentence says how to test whether it is the cause."""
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
    """These results on held-out series are what a verdict rests on."""

    counts: list[int]  # of series, by class
    errors: list[float]  # by class: a mean over the rounds of cross-validation
    # The size and the errors of each candidate that stops earlier in forward order.
    errors_by_size: list[list[float]]
    chance: float  # about how often labels that mean nothing would do as well
    n_units: int
    n_splits: int | None  # that permuting them could give; format 2 did not record it
    splits_groups: bool  # groups were too few, so their series are the units
    has_replicates: bool  # that no option declared
    confounders: list[Confounder]
    grouping: GroupingLevel


class FoldDesign(NamedTuple):
    """A fold design says how the folds of cross-validation were drawn."""

    n_folds: int
    n_repeats: int
    held_out_by: str  # the noun for what was held out whole, or empty for single series


class RecordingErrors(NamedTuple):
    """Each recording, or run of one class, gets one label from the mean over its windows."""

    n_recordings: int
    recording_errors: int


class FitSummary(NamedTuple):
    """A model keeps this much of its search. The file holds it as JSON text."""

    description: str  # of the chosen candidate, in words
    chosen: dict[str, Any] | None  # that candidate's settings
    n_candidates: int
    validation: str  # how it was validated, in the words of the machine formats
    errors: float | None  # on held-out series, if there were any
    settings: dict[str, str]  # those that the user gave
    folds: FoldDesign | None = None  # None with a validation set, and before format 3
    held_out: HeldOut | None = None  # None if nothing could be held out, and for format 1
    recordings: RecordingErrors | None = None  # None unless the series are windows
    drift: DriftAllowance | None = None  # None for features, other methods and older formats

    def to_json(self) -> str:
        """Write the summary as one flat object, without the fields that it does not know."""
        record = {name: getattr(self, name) for name in _ALWAYS_WRITTEN}
        if self.folds:
            record |= self.folds._asdict()
        if self.held_out:
            record |= _held_out_fields(self.held_out)
        if self.recordings:
            record |= self.recordings._asdict()
        if self.drift:
            record |= {"drift": self.drift.amount, "drift_outcome": self.drift.outcome.value}
        return json.dumps(record)

    @classmethod
    def from_json(cls, text: str, n_classes: int, n_held_out: int) -> "FitSummary":
        """Read a summary of any format. Raise ValueError if it is damaged."""
        record = json.loads(text)
        if not isinstance(record, dict) or not _is_complete(record):
            raise ValueError("summary is incomplete")
        summary = cls(*(record.get(name) for name in _ALWAYS_WRITTEN))  # type: ignore[arg-type]
        if "n_folds" in record:
            folds = FoldDesign(
                record["n_folds"], record.get("n_repeats", 1), record.get("held_out_by", "")
            )
            summary = summary._replace(folds=folds)
        if "chance" in record:
            summary = summary._replace(held_out=_read_held_out(record, n_classes, n_held_out))
        if "n_recordings" in record:
            counts: list[Any] = [record["n_recordings"], record.get("recording_errors")]
            _check(_are_all(counts, int))
            summary = summary._replace(recordings=RecordingErrors(*counts))
        if "drift" in record:
            outcomes = [outcome.value for outcome in DriftOutcome]
            _check(isinstance(record["drift"], float) and record.get("drift_outcome") in outcomes)
            drift = DriftAllowance(record["drift"], DriftOutcome(record["drift_outcome"]))
            summary = summary._replace(drift=drift)
        return summary


_ALWAYS_WRITTEN = ("description", "chosen", "n_candidates", "validation", "errors", "settings")
_REQUIRED = {"description": str, "validation": str, "n_candidates": int, "settings": dict}


def _held_out_fields(held_out: HeldOut) -> dict[str, Any]:
    fields = held_out._asdict()
    fields["confounders"] = [confounder._asdict() for confounder in held_out.confounders]
    fields["holding"] = fields.pop("grouping").name
    if held_out.n_splits is None:
        del fields["n_splits"]
    counts = fields.pop("counts")
    errors = fields.pop("errors")
    return {"held_out_counts": counts, "held_out_errors": errors, **fields}


def _is_complete(record: dict[str, Any]) -> bool:
    has_errors = "errors" in record and isinstance(record["errors"], float | int | None)
    return has_errors and all(
        isinstance(record.get(name), kind) for name, kind in _REQUIRED.items()
    )


def _read_held_out(record: dict[str, Any], n_classes: int, n_held_out: int) -> HeldOut:
    for name in ("held_out_counts", "held_out_errors"):
        if not isinstance(record.get(name), list) or len(record[name]) != n_classes:
            raise ValueError("summary is cut")
        _check(_are_all(record[name], float | int))
    _check(isinstance(record["chance"], float | int))
    _check(_are_all([record.get("n_units", 0), record.get("n_splits", 0)], int))
    by_size = record.get("errors_by_size") or []
    _check(_are_all(by_size, list))
    _check(all(len(pair) == 2 and _are_all(pair, float | int) for pair in by_size))
    confounders = record.get("confounders", [])
    _check(_are_all(confounders, dict))
    for fields in confounders:
        _check({name: type(value) for name, value in fields.items()} == Confounder.__annotations__)
    level = str(record.get("holding", GroupingLevel.GIVEN.name))
    _check(level in GroupingLevel.__members__)
    return HeldOut(
        counts=record["held_out_counts"],
        errors=record["held_out_errors"],
        errors_by_size=by_size,
        chance=record["chance"],
        n_units=record.get("n_units", n_held_out),
        n_splits=record.get("n_splits"),
        splits_groups=record.get("splits_groups", False),
        has_replicates=record.get("has_replicates", False),
        confounders=[Confounder(**fields) for fields in confounders],
        grouping=GroupingLevel[level],
    )


def _are_all(values: Any, kind: Any) -> bool:
    return isinstance(values, list) and all(isinstance(value, kind) for value in values)


def _check(holds: bool) -> None:
    if not holds:
        raise ValueError("summary is garbled")
