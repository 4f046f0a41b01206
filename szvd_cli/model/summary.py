"""The summary of a fit: what was chosen, and how it did on held-out series."""

from enum import StrEnum, auto
from typing import Any, NamedTuple

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from ..core.drift import DriftAllowance
from ..data.dataset import GroupingLevel
from ..messages import Option


class Remedy(StrEnum):
    """A way to test whether a confounder is the cause. The model file keeps its name."""

    NONE = auto()
    HOLD_OUT = auto()  # by the confounder's option, or as groups if it has none
    CUT_INTO_BLOCKS = auto()
    TAKE_TURNS = auto()
    CUT_TO_ONE_LENGTH = auto()


class Confounder(Struct, frozen=True):
    """A circumstance, such as a batch or a time, that goes with the class."""

    name: str
    n_agreeing: int  # series whose class it gives by itself
    n_series: int
    remedy: Remedy
    option: Option | None = None  # that makes groups of it


class Recheck(Struct, frozen=True):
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
    channels: list[str] = []  # that were left out

    @property
    def is_failed(self) -> bool:
        return self.matters and not self.passes


class HeldOut(Struct, frozen=True):
    """The results on held-out series that a verdict rests on."""

    counts: list[int]  # of series, by class
    errors: list[int | float]  # by class: a mean over the rounds of cross-validation
    # The size and the errors of each candidate that stops earlier in forward order.
    errors_by_size: list[tuple[int, int | float]]
    chance: float  # about how often labels that mean nothing would do as well
    n_units: int
    n_splits: int | None  # that permuting them could give; format 2 did not record it
    splits_groups: bool  # groups were too few, so their series are the units
    grouping: GroupingLevel
    has_replicates: bool = False  # series that belong together lie in different groups
    confounders: list[Confounder] = []
    rechecks: list[Recheck] = []
    n_groups: int = 0  # that were held out; older formats did not record it
    alike_classes: list[list[int]] = []  # pairs that cannot be told apart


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


class Tried(Struct, frozen=True):
    """A kind of model that a fit tried."""

    name: str
    errors: int | float | None  # on held-out series, if there were any
    nonzero: int
    n_selected: int
    chosen: bool = False
    given_up: bool = False  # its figures are estimates from the first folds


class FitSummary(Struct, frozen=True):
    """What a model keeps of its search. The file holds it as JSON text."""

    description: str  # of the chosen candidate, in words
    chosen: dict[str, Any] | None  # that candidate's settings
    n_candidates: int
    validation: str  # how it was validated, in the words of the machine formats
    errors: int | float | None  # on held-out series, if there were any
    settings: dict[str, str]  # those that the user gave
    folds: FoldDesign | None = None  # None with a validation set, and before format 3
    held_out: HeldOut | None = None  # None if nothing could be held out, and for format 1
    recordings: RecordingErrors | None = None  # None unless the series are windows
    drift: DriftAllowance | None = None  # None for features, other methods and older formats
    runs: Runs | None = None  # None unless the series are windows, and before format 5
    tried: list[Tried] = []  # none before format 6
    expected: ExpectedError | None = None  # None if nothing was held out, and before format 6
    grouped_by: str | None = None  # what a sample is, in words, if the fit found that out

    def judged(self, confounders: list[Confounder], rechecks: list[Recheck]) -> "FitSummary":
        """Add what the circumstances mean for the held-out results, if there are any."""
        if self.held_out is None:
            return self
        held_out = replace(self.held_out, confounders=confounders, rechecks=rechecks)
        return replace(self, held_out=held_out)

    def to_json(self) -> str:
        """Write the summary as the model file holds it."""
        return msgspec.json.encode(self, enc_hook=lambda number: number.item()).decode()

    @classmethod
    def from_json(cls, text: str, n_classes: int) -> "FitSummary":
        """Read a summary. Raise ValueError if it is damaged."""
        summary = msgspec.json.decode(text, type=cls)
        by_class: list[Any] = [summary.runs.event_lengths] if summary.runs else []
        if summary.held_out:
            by_class += [summary.held_out.counts, summary.held_out.errors]
        alike = summary.held_out.alike_classes if summary.held_out else []
        are_classes = all(len(pair) == 2 and set(pair) <= set(range(n_classes)) for pair in alike)
        if not are_classes or any(len(entries) != n_classes for entries in by_class):
            raise ValueError("its summary is of other classes")
        return summary
