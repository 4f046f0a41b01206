"""The circumstances of a data set's series are listed here, whatever they may turn out to mean."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...dataset import Dataset, MetadataColumn, Role
from ...errors import SzvdError
from ...io.metadata import dates, names
from ...messages import Option
from ..folds import GroupSplitter
from .base import Circumstance, Origin
from .name_parts import DATE, name_parts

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


def gather_circumstances(dataset: Dataset, y: np.ndarray, is_stretched: bool) -> list[Circumstance]:
    """List the circumstances that differ among the series. The plainest to name come first."""
    columns = (_of_column(note, dataset, y) for note in dataset.notes)
    circumstances = [
        *(one for of_column in columns for one in of_column),
        *_of_ids(dataset),
        *_of_names(dataset, y),
        *_sequences(dataset, is_stretched),
        *_idle_channels(dataset),
    ]
    return [one for one in circumstances if len(set(one.values)) > 1]


def _of_column(note: MetadataColumn, dataset: Dataset, y: np.ndarray) -> list[Circumstance]:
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
        if not says_who and _may_rename_the_class(column, y):
            return []
    if not note.option_value or not dataset.label_column or column.is_nested(y):
        return [column]
    within_classes = [f"{label} {value}" for label, value in zip(dataset.labels or [], note.values)]
    option = Option("group_column", (dataset.label_column, note.option_value))
    return [column, Circumstance(Origin.NAME, note.name, within_classes, option)]


def _may_rename_the_class(circumstance: Circumstance, y: np.ndarray) -> bool:
    """Tell whether it looks like a wider name for the class, or a few finer names in words."""
    per_class = GroupSplitter(y, circumstance.values).per_class
    if per_class.max() == 1:
        return True
    are_numbered = all(re.search(r"\d", value) for value in set(circumstance.values))
    return circumstance.is_nested(y) and per_class.min() < (2 if are_numbered else 3)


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


def _of_ids(dataset: Dataset) -> list[Circumstance]:
    ids = repeated_ids(dataset)
    return [ids] if ids else []


def _searched_names(dataset: Dataset) -> list[tuple[str, ...]]:
    """Return the names that --group-from would look into for each series, if all have any."""
    if dataset.origins and all(one.names for one in dataset.origins):
        return [one.names for one in dataset.origins]
    return [(name,) for name in dataset.ids] if dataset.ids and all(dataset.ids) else []


def _of_names(dataset: Dataset, y: np.ndarray) -> Iterator[Circumstance]:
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
        if is_a_condition or not _may_rename_the_class(part, y):
            yield part


def _sequences(dataset: Dataset, is_stretched: bool) -> Iterator[Circumstance]:
    def sequence(name: str, numbers: list[float]) -> Circumstance:
        return Circumstance(Origin.SEQUENCE, name, list(map(str, numbers)), order=np.array(numbers))

    if dataset.window_bounds and dataset.runs:
        starts: dict[str, float] = {}
        pairs = zip(dataset.runs, dataset.window_bounds)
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
