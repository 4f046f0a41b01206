"""Listing of circumstances: columns, files, parts of names, times, lengths and idle channels."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...dataset import Dataset, MetadataColumn, Role
from ...errors import SzvdError
from ...io.labelling.from_names import search_names
from ...io.metadata import dates, names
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

_SEPARATORS = "_ .:-"
_MOST_FIELDS = 6
_MOST_WORDS = 4
_SAMPLED = 30  # names that a pattern must suit before it is tried on all
DATE = r"(\d{4}-?[01]\d-?[0-3]\d)"
_ANY_STYLE = (
    r"^([A-Za-z]+)",
    r"^(\D*\d+)",  # up to the first number
    r"^(\D*\d+\D+\d+)",
    r"^(.*\D)\d+$",  # all but a last number
    r"^(.*\d)[A-Za-z]$",  # all but a last letter
    r"^\D*\d+\D+(\d+)",
    r"([A-Za-z]+)\d*$",
)


class Origin(Enum):
    """The places that a circumstance can come from."""

    COLUMN = auto()
    ID = auto()  # one that repeats
    FILE = auto()
    NAME = auto()  # a part of it, or of its folders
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
        """Tell whether an option makes groups of it, which leave every class some validation."""
        has_option = bool(self.option) and self.origin is not Origin.CHANNEL
        return has_option and bool(GroupSplitter(y, self.values).per_class.min() > 1)


class Judgement(NamedTuple):
    """What the circumstances mean for a finished search."""

    confounders: list[Confounder]
    rechecks: list[Recheck]
    has_replicates: bool  # that no recheck accounts for


def gather_circumstances(dataset: Dataset, y: np.ndarray, is_stretched: bool) -> list[Circumstance]:
    """List the circumstances that differ among the series. The plainest to name come first."""
    columns = (_column_circumstances(note, dataset, y) for note in dataset.notes)
    circumstances = [
        *(one for of_column in columns for one in of_column),
        *_id_circumstances(dataset),
        *_name_circumstances(dataset, y),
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
        if not says_who and _is_like_a_class_name(column, y):
            return []
    if not note.option_value or not dataset.label_column or column.is_nested(y):
        return [column]
    within_classes = [f"{label} {value}" for label, value in zip(dataset.labels or [], note.values)]
    option = Option("group_column", (dataset.label_column, note.option_value))
    return [column, Circumstance(Origin.NAME, note.name, within_classes, option)]


def _is_like_a_class_name(circumstance: Circumstance, y: np.ndarray) -> bool:
    """Tell whether it looks like a wider name for the class, or a few finer names in words."""
    per_class = GroupSplitter(y, circumstance.values).per_class
    if per_class.max() == 1:
        return True
    are_numbered = all(re.search(r"\d", value) for value in set(circumstance.values))
    return circumstance.is_nested(y) and per_class.min() < (2 if are_numbered else 3)


def class_aliases(dataset: Dataset) -> list[str]:
    """Name the columns of words that have one value a class, and may or may not only rename it."""
    given = dataset.required_labels()
    found = []
    for note in dataset.notes:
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


def repeated_ids(dataset: Dataset) -> Circumstance | None:
    """Return the ids as a circumstance, if some repeat although no groups were given."""
    ids = dataset.ids or []
    if dataset.groups or not all(ids) or len(set(ids)) == len(ids):
        return None
    option = Option("group_from", "(.+)")
    if dataset.id_column:
        option = Option("group_column", dataset.id_column)
    return Circumstance(Origin.ID, "id", ids, option)


def _id_circumstances(dataset: Dataset) -> list[Circumstance]:
    ids = repeated_ids(dataset)
    return [ids] if ids else []


def _searched_names(dataset: Dataset) -> list[tuple[str, ...]]:
    """Return the names that --group-from would look into for each series, if all have any."""
    if dataset.origins and all(one.names for one in dataset.origins):
        return [one.names for one in dataset.origins]
    return [(name,) for name in dataset.ids] if dataset.ids and all(dataset.ids) else []


def _name_circumstances(dataset: Dataset, y: np.ndarray) -> Iterator[Circumstance]:
    searched = _searched_names(dataset)
    if not searched:
        return
    files = [one.file for one in dataset.origins or []]
    if files and all("/" in file for file in files):
        yield Circumstance(Origin.FILE, "file", files, Option("group_from", "(.*/.*)"))
    for pattern, values in name_parts(searched):
        first = re.match(r"[A-Za-z]+(?=[_-]?\d+$)", values[0])
        word = first[0] if first and all(value.startswith(first[0]) for value in values) else ""
        name = "date" if pattern == DATE else word
        is_a_condition = bool(_CONDITION.fullmatch(name.lower()))
        option = Option("group_from", pattern)
        part = Circumstance(Origin.NAME, name, values, option, is_a_condition)
        if is_a_condition or not _is_like_a_class_name(part, y):
            yield part


def _sequences(dataset: Dataset, is_stretched: bool) -> Iterator[Circumstance]:
    def sequence(name: str, numbers: list[float]) -> Circumstance:
        return Circumstance(Origin.SEQUENCE, name, list(map(str, numbers)), order=np.array(numbers))

    if dataset.window_bounds and dataset.segments:
        starts: dict[str, float] = {}
        pairs = zip(dataset.segments, dataset.window_bounds)
        yield sequence("time", [starts.setdefault(run, bounds.start) for run, bounds in pairs])
    elif dataset.origins and all(one.start is not None for one in dataset.origins):
        yield sequence("time", [one.start or 0.0 for one in dataset.origins])
    searched = _searched_names(dataset)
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


def name_parts(names: Sequence[tuple[str, ...]]) -> Iterator[tuple[str, list[str]]]:
    """Yield patterns that find something in every series' names, each with what it finds.

    The plainest come first. A series has its own name and, in a folder, its path.
    """
    distinct = list(dict.fromkeys(names))
    sample = distinct[:: 1 + len(distinct) // _SAMPLED]
    for pattern in _patterns(sample):
        if all(search_names(own, pattern) for own in sample):
            found = {own: search_names(own, pattern) for own in distinct}
            if all(found.values()):
                yield pattern, [found[own] for own in names]


def _patterns(sample: list[tuple[str, ...]]) -> list[str]:
    own = [names[0] for names in sample]
    numbered = [rf"({word}\d+)" for word in _numbered_words(own)]
    patterns = [DATE, *numbered, *_fields(own), *_ANY_STYLE]
    if not all("/" in names[-1] for names in sample):
        return patterns
    depth = min(names[-1].count("/") for names in sample)
    folders = [r"^(.*)/", *(rf"([^/]+)(?:/[^/]+){{{up}}}$" for up in range(1, depth + 1))]
    # Donor 1 of one folder need not be donor 1 of the next.
    in_folders = [f"^(.*/{one[2:]}" for one in patterns if one.startswith("^(") and one[2] != "?"]
    return [*patterns, *folders, *in_folders]


def _numbered_words(names: list[str]) -> list[str]:
    """Return the words that a number follows in every name, as "donor" does in rep2_donor7."""
    words = Counter(
        word for name in names for word in dict.fromkeys(re.findall(r"([A-Za-z]+[_-]?)\d", name))
    )
    return [word for word, count in words.items() if count == len(names)][:_MOST_WORDS]


def _fields(names: list[str]) -> Iterator[str]:
    """Yield patterns for each field between separators, and for the fields before and after it."""
    for separator in _SEPARATORS:
        count = min(min(name.count(separator) for name in names), _MOST_FIELDS)
        field, gap = f"[^{separator}]+", separator.replace(".", r"\.")
        for i in range(count):
            skipped = f"(?:{field}{gap}){{{i + 1}}}"
            yield f"^({gap.join([field] * (i + 1))})"
            yield f"({gap.join([field] * (i + 1))})$"
            yield f"^{skipped}({field})"
        if count:
            yield f"^(.+){gap}"
