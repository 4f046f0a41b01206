"""The summary of a fit: what was chosen, and how it did on held-out series."""

import json
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from ..core.drift import DriftAllowance, DriftOutcome
from ..dataset import GroupingLevel
from ..messages import Option


class Remedy(Enum):
    """A way to test whether a confounder is the cause. The model file keeps its name."""

    NONE = auto()
    HOLD_OUT = auto()  # by the confounder's option, or as groups if it has none
    CUT_INTO_BLOCKS = auto()
    TAKE_TURNS = auto()
    CUT_TO_ONE_LENGTH = auto()


class Confounder(NamedTuple):
    """A circumstance, such as a batch or a time, that goes with the class."""

    name: str
    n_agreeing: int  # series whose class it gives by itself
    n_series: int
    remedy: Remedy
    option: Option | None = None  # that makes groups of it


class Recheck(NamedTuple):
    """A second validation, with a circumstance held out whole or channels left out."""

    subject: str  # a name for what was held out or left out
    option: Option  # that does the same
    errors: int
    n_series: int
    errors_before: int
    recording_errors: int
    n_recordings: int  # 0 unless the series are windows
    passes: bool  # the classes can still be told apart
    matters: bool  # the first validation was too kind
    channels: Sequence[str] = ()  # that were left out

    @property
    def is_failed(self) -> bool:
        return self.matters and not self.passes


class HeldOut(NamedTuple):
    """The results on held-out series that a verdict rests on."""

    counts: list[int]  # of series, by class
    errors: list[float]  # by class: a mean over the rounds of cross-validation
    # The size and the errors of each candidate that stops earlier in forward order.
    errors_by_size: list[list[float]]
    chance: float  # about how often labels that mean nothing would do as well
    n_units: int
    n_splits: int | None  # that permuting them could give; format 2 did not record it
    splits_groups: bool  # groups were too few, so their series are the units
    grouping: GroupingLevel
    has_replicates: bool = False  # series that belong together lie in different groups
    confounders: Sequence[Confounder] = ()
    rechecks: Sequence[Recheck] = ()
    n_groups: int = 0  # that were held out; older formats did not record it
    alike_classes: Sequence[list[int]] = ()  # pairs that cannot be told apart


class FoldDesign(NamedTuple):
    """The way that the folds of cross-validation were drawn."""

    n_folds: int
    n_repeats: int
    held_out_by: str  # the noun for what was held out whole, or empty for single series


class RecordingErrors(NamedTuple):
    """The errors of one label for each recording or segment, from the mean of its windows."""

    n_recordings: int
    recording_errors: int


class Runs(NamedTuple):
    """The runs of one label in the training recordings."""

    event_lengths: list[float]  # the median for each class, in window lengths
    labels_change: bool  # along some recording


class ExpectedError(NamedTuple):
    """The share of new series that a model should get wrong, and its 95% interval."""

    rate: float
    low: float
    high: float


class Tried(NamedTuple):
    """A kind of model that a fit tried."""

    name: str
    errors: float | None  # on held-out series, if there were any
    nonzero: int
    n_selected: int
    chosen: bool = False
    given_up: bool = False  # its figures are estimates from the first folds


class FitSummary(NamedTuple):
    """What a model keeps of its search. The file holds it as JSON text."""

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
    runs: Runs | None = None  # None unless the series are windows, and before format 5
    tried: Sequence[Tried] = ()  # none before format 6
    expected: ExpectedError | None = None  # None if nothing was held out, and before format 6
    grouped_by: str | None = None  # what a sample is, in words, if the fit found that out

    def judged(self, confounders: list[Confounder], rechecks: list[Recheck]) -> "FitSummary":
        """Add what the circumstances mean for the held-out results, if there are any."""
        if self.held_out is None:
            return self
        held_out = self.held_out._replace(confounders=confounders, rechecks=rechecks)
        return self._replace(held_out=held_out)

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
        if self.runs:
            record |= self.runs._asdict()
        if self.expected:
            rate, *interval = self.expected
            record |= {"expected_error_rate": rate, "expected_error_interval": interval}
        record |= {"tried": [one._asdict() for one in self.tried], "grouped_by": self.grouped_by}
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
        if "event_lengths" in record:
            lengths = record["event_lengths"]
            _check(_are_all(lengths, float) and len(lengths) == n_classes)
            summary = summary._replace(runs=Runs(lengths, bool(record.get("labels_change"))))
        if "expected_error_rate" in record:
            interval = record.get("expected_error_interval")
            _check(_are_all(interval, float) and isinstance(record["expected_error_rate"], float))
            low, high = record["expected_error_interval"]
            expected = ExpectedError(record["expected_error_rate"], low, high)
            summary = summary._replace(expected=expected)
        summary = summary._replace(grouped_by=record.get("grouped_by"))
        tried = record.get("tried", [])
        _check(_are_all(tried, dict) and all(tuple(one) == Tried._fields for one in tried))
        return summary._replace(tried=[Tried(**one) for one in tried])


_ALWAYS_WRITTEN = ("description", "chosen", "n_candidates", "validation", "errors", "settings")
_REQUIRED = {"description": str, "validation": str, "n_candidates": int, "settings": dict}


def _held_out_fields(held_out: HeldOut) -> dict[str, Any]:
    fields = held_out._asdict()
    fields["confounders"] = [
        one._asdict() | {"remedy": one.remedy.name} for one in held_out.confounders
    ]
    fields["rechecks"] = [recheck._asdict() for recheck in held_out.rechecks]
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
    _check(_are_all([record.get(name, 0) for name in ("n_units", "n_splits", "n_groups")], int))
    by_size = record.get("errors_by_size") or []
    _check(_are_all(by_size, list))
    _check(all(len(pair) == 2 and _are_all(pair, float | int) for pair in by_size))
    confounders = record.get("confounders", [])
    rechecks = record.get("rechecks", [])
    _check(_are_all(confounders, dict) and _are_all(rechecks, dict))
    alike = record.get("alike_classes", [])
    _check(_are_all(alike, list) and all(c in range(n_classes) for pair in alike for c in pair))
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
        confounders=list(map(_read_confounder, confounders)),
        rechecks=list(map(_read_recheck, rechecks)),
        grouping=GroupingLevel[level],
        n_groups=record.get("n_groups", 0),
        alike_classes=alike,
    )


def _read_confounder(fields: dict[str, Any]) -> Confounder:
    _check(list(fields) == list(Confounder._fields) and str(fields["remedy"]) in Remedy.__members__)
    name, n_agreeing, n_series, remedy, option = fields.values()
    _check(isinstance(name, str) and _are_all([n_agreeing, n_series], int))
    return Confounder(name, n_agreeing, n_series, Remedy[remedy], option and _read_option(option))


def _read_option(pair: Any) -> Option:
    _check(isinstance(pair, list) and len(pair) == 2)
    name, value = pair
    _check(isinstance(name, str) and (isinstance(value, str | None) or _are_all(value, str)))
    return Option(name, tuple(value) if isinstance(value, list) else value)


def _read_recheck(fields: dict[str, Any]) -> Recheck:
    types = {name: type(value) for name, value in fields.items()}
    _check(types == Recheck.__annotations__ | {"channels": list, "option": list})
    _check(_are_all(fields["channels"], str))
    return Recheck(**fields)._replace(option=_read_option(fields["option"]))


def _are_all(values: Any, kind: Any) -> bool:
    return isinstance(values, list) and all(isinstance(value, kind) for value in values)


def _check(holds: bool) -> None:
    if not holds:
        raise ValueError("summary is garbled")
