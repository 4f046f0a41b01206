"""Listing of circumstances: columns, files, parts of names, times, lengths and idle channels."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...data import dates, names
from ...data.dataset import Dataset, MetadataColumn
from ...data.layout import Role
from ...data.name_parts import names_of
from ...errors import SzvdError
from ...messages import Option
from ...model.summary import Confounder, Recheck
from ..folds import GroupSplitter, factorise

# These name how, when or on whom a measurement was made, as against what was measured.
_CONDITION = re.compile(
    r"\b(batch|lot|plate|site|lab|laboratory|cent(re|er)|hospital|operator|technician|analyst|"
    r"instrument|device|scanner|machine|session|run|order|sequence|injection|date|day|week|month|"
    r"year|time|timestamp|datetime|temperature|humidity|age|battery|sampling rate)(e?s)?\b"
)
_INDIVIDUAL = re.compile(
    r"\b(donor|subject|patient|person|participant|speaker|user|animal|mouse|rat|sample|specimen)s?\b"
)
_KIND_OF_CLASS = re.compile(
    r"\b((sub ?)?(class|type|species|category)|label|diagnosis|variety|cultivar|genus|family|"
    r"strain|breed|grade|stage|kind|condition|treatment|dose|code|origin|country|region)(e?s)?\b"
)
_IDLE = 0.8  # the share of a channel's steps that are all the same, if it stands, steps or counts

_DATE = re.compile(r"\d{4}-?[01]\d-?[0-3]\d")
_NUMBERED_WORD = re.compile(r"([A-Za-z]+)[_-]?(\d+)")


class Origin(Enum):
    """The places that a circumstance can come from."""

    COLUMN = auto()
    ID = auto()  # one that repeats
    FILE = auto()
    NAME = auto()  # a date or a condition in it, or in its folders
    SEQUENCE = auto()  # a start time, a running number or a length
    CHANNEL = auto()


class Circumstance(NamedTuple):
    """Something besides the class that has a value for each training series."""

    origin: Origin
    name: str
    values: list[str]
    option: Option | None = None  # that makes groups of it, or leaves it out
    is_a_condition: bool = False  # its name says how, when or on whom a measurement was made
    order: np.ndarray | None = None  # its values as numbers, if they run from early to late
    channel: int | None = None

    @property
    def levels(self) -> np.ndarray:
        return factorise(self.values)

    def take(self, rows: np.ndarray) -> "Circumstance":
        """Return it for some of the series."""
        order = None if self.order is None else self.order[rows]
        return self._replace(values=[self.values[i] for i in rows.tolist()], order=order)

    def is_nested(self, y: np.ndarray) -> bool:
        """Tell whether each of its values belongs to one class."""
        return len(set(zip(self.values, y.tolist()))) == len(set(self.values))

    def can_be_held_out(self, y: np.ndarray) -> bool:
        """Tell whether groups of it leave every class some validation."""
        return self.origin is not Origin.CHANNEL and bool(
            GroupSplitter(y, self.values).per_class.min() > 1
        )


class Judgement(NamedTuple):
    """What the circumstances mean for a finished search."""

    confounders: list[Confounder]
    rechecks: list[Recheck]


def gather_circumstances(dataset: Dataset, y: np.ndarray, is_stretched: bool) -> list[Circumstance]:
    """List the circumstances that differ among the series. The plainest to name come first."""
    columns = (_column_circumstances(note, dataset, y) for note in dataset.metadata)
    circumstances = [
        *(one for of_column in columns for one in of_column),
        *_name_circumstances(dataset),
        *_sequences(dataset, is_stretched),
        *_idle_channels(dataset),
    ]
    return [one for one in circumstances if len(set(one.values)) > 1]


def _column_circumstances(
    note: MetadataColumn, dataset: Dataset, y: np.ndarray
) -> list[Circumstance]:
    words = names.normalise(note.name)
    moments = _as_dates(note.values)
    numbers = _as_numbers(note.values)
    is_a_condition = bool(_CONDITION.search(words)) or moments is not None
    option = Option("group_column", note.option_value) if note.option_value else None
    order = moments if moments is not None else numbers if is_a_condition else None
    column = Circumstance(Origin.COLUMN, note.name, note.values, option, is_a_condition, order)
    says_who = bool(_INDIVIDUAL.search(words)) or names.is_metadata_name(note.name)
    if not is_a_condition:
        # Any other quantity, such as a concentration, may well be what the classes are about.
        is_a_code = says_who or bool(re.fullmatch(r"(column|row) \d+", words))
        if _KIND_OF_CLASS.search(words) and not _INDIVIDUAL.search(words):
            return []
        if numbers is not None and not is_a_code:
            return []
        if not says_who and is_like_a_class_name(column.values, y):
            return []
    return [column]


def is_like_a_class_name(values: list[str], y: np.ndarray) -> bool:
    """Tell whether values look like a wider name for the class, or a few finer names in words."""
    per_class = GroupSplitter(y, values).per_class
    if per_class.max() == 1:
        return True
    are_numbered = all(re.search(r"\d", value) for value in set(values))
    is_nested = len(set(zip(values, y.tolist()))) == len(set(values))
    return is_nested and per_class[per_class > 0].min() < (2 if are_numbered else 3)


def class_aliases(dataset: Dataset) -> list[str]:
    """Name the columns of words that have one value a class, and may or may not only rename it."""
    given = dataset.required_labels()
    found = []
    for note in dataset.metadata:
        pairs = set(zip(given, note.values))
        is_alias = len(pairs) == len(set(given)) == len(set(note.values))
        words = names.normalise(note.name)
        is_known = _KIND_OF_CLASS.search(words) or _CONDITION.search(words)
        spells_it = all(a.lower() in b.lower() or a.lower().startswith(b.lower()) for a, b in pairs)
        if is_alias and not (is_known or spells_it) and _as_numbers(note.values) is None:
            found.append(note.name)
    return found


def _as_dates(values: list[str]) -> np.ndarray | None:
    if dates.look_like_dates(values):
        with suppress(SzvdError):
            return dates.to_seconds(values, str)
    return None


def _as_numbers(values: list[str]) -> np.ndarray | None:
    with suppress(ValueError):
        return np.array([float(value.replace(",", ".") or math.inf) for value in values])
    return None


def _name_circumstances(dataset: Dataset) -> Iterator[Circumstance]:
    """Yield the ids and the files if they repeat, and the dates and conditions in the names."""
    ids = dataset.ids or []
    if not dataset.window_bounds and all(ids) and len(set(ids)) < len(ids):
        yield Circumstance(Origin.ID, "id", ids)
    files = [one.file for one in dataset.origins or []]
    if files and all(files):
        yield Circumstance(Origin.FILE, "file", files)
    names = [" ".join(own) for own in names_of(dataset)]
    if not names:
        return
    finders = {"date": _DATE.search} if _DATE.search(names[0]) else {}
    for word, _ in _NUMBERED_WORD.findall(names[0]):
        if _CONDITION.fullmatch(word.lower()):
            finders[word] = re.compile(rf"{word}[_-]?\d+").search
    for name, find in finders.items():
        values = [found[0] for found in map(find, names) if found]
        if len(values) == len(names):
            yield Circumstance(Origin.NAME, name, values, is_a_condition=True)


def _sequences(dataset: Dataset, is_stretched: bool) -> Iterator[Circumstance]:
    def sequence(name: str, numbers: list[float]) -> Circumstance:
        return Circumstance(Origin.SEQUENCE, name, list(map(str, numbers)), order=np.array(numbers))

    if dataset.window_bounds and dataset.runs:
        starts: dict[str, float] = {}
        pairs = zip(dataset.runs, dataset.window_bounds)
        yield sequence("time", [starts.setdefault(run, bounds.start) for run, bounds in pairs])
    elif dataset.origins and all(one.start is not None for one in dataset.origins):
        yield sequence("time", [one.start or 0.0 for one in dataset.origins])
    searched = names_of(dataset)
    # The digits of a name, read as one number, are in order for a date and a time as for a count.
    digits = {own: re.sub(r"\D", "", own[0])[-17:] for own in searched}
    if digits and all(digits.values()) and len(set(digits.values())) == len(digits):
        ranks = {
            own: rank for rank, own in enumerate(sorted(digits, key=lambda own: int(digits[own])))
        }
        yield sequence("order of the names", [ranks[own] for own in searched])
    if is_stretched:
        yield sequence("length", dataset.own_lengths().tolist())


def _idle_channels(dataset: Dataset) -> Iterator[Circumstance]:
    """Yield the level of each channel that stands still, steps or counts, unless it was kept."""
    layout = dataset.layout
    if not layout or not layout.is_long or dataset.X.shape[2] < 5:
        return
    columns = [j for j, column in enumerate(layout.columns) if column.role is Role.VALUE]
    if not 1 < len(columns) == dataset.X.shape[1]:
        return
    sample = dataset.X[:: 1 + len(dataset) // 100, :, :1000]
    steps = np.diff(sample, axis=2)
    usual = np.sort(steps, axis=2)[..., [steps.shape[2] // 2]]
    is_usual = np.abs(steps - usual) <= 1e-9 * np.abs(sample[..., 1:])
    is_idle = np.mean(is_usual.mean(axis=2) >= _IDLE, axis=0) >= _IDLE
    for channel in np.flatnonzero(is_idle).tolist() if not is_idle.all() else []:
        j = columns[channel]
        if not layout.columns[j].is_kept:
            level = np.nan_to_num(dataset.X[:, channel]).mean(axis=1)
            yield Circumstance(
                Origin.CHANNEL,
                layout.name_of(j),
                [f"{value:.6g}" for value in level],
                option=Option("ignore_columns", layout.option_value(j)),
                order=level,
                channel=channel,
            )
