"""This module finds unused columns that go with the class: a batch, a site, an operator, a date."""

import math
import re
from contextlib import suppress

import numpy as np

from ..dataset import Dataset, MetadataColumn
from ..errors import SzvdError
from ..io.metadata import dates, names
from ..messages import Notice, NoticeKind
from ..model.summary import Confounder
from ..wording import out_of, quoted
from .folds import factorise
from .permutation_units import PermutationUnits

# Names for how, when or on whom a measurement was made, as against what was measured.
_CIRCUMSTANCE = re.compile(
    r"\b(batch|lot|plate|site|lab|laboratory|cent(re|er)|hospital|operator|technician|analyst|"
    r"instrument|device|scanner|machine|session|run|order|sequence|injection|date|day|week|month|"
    r"year|time|timestamp|datetime|temperature|humidity|age)(e?s)?\b"
)
_STRONG = 0.25  # of the association that a copy of the class would have, beyond chance
_LEVEL = 0.01
_PERMUTATIONS = 299


def find_confounders(data: Dataset, y: np.ndarray) -> list[Confounder]:
    """Return the metadata columns that go with the class strongly and beyond chance."""
    if not data.notes:
        return []
    units = PermutationUnits.of(y, data)
    permuted = units.other_splits(_PERMUTATIONS, np.random.default_rng(0))[:, units.of_row]
    found = [_as_confounder(note, y, permuted) for note in data.notes]
    return [one for one in found if one]


def _as_confounder(note: MetadataColumn, y: np.ndarray, permuted: np.ndarray) -> Confounder | None:
    k = int(y.max()) + 1
    levels = factorise(note.values)
    n_levels = int(levels.max()) + 1
    is_a_circumstance = bool(_CIRCUMSTANCE.search(names.normalise(note.name)))
    follows_from_the_class = len(set(zip(y.tolist(), levels.tolist()))) == k
    # A code for the class, or a wider class such as its genus, only renames it.
    if n_levels == 1 or (follows_from_the_class and not is_a_circumstance):
        return None
    is_the_class = follows_from_the_class and n_levels == k
    if 2 * n_levels <= len(y) and (is_the_class or _goes_with(levels, y, permuted)):
        return Confounder(
            note.name, note.spelling, _agreeing(levels, y), len(y), False, is_the_class
        )
    # Any other quantity, such as a concentration, may well be what the classes are about.
    order = _in_order(note.values, is_a_circumstance)
    if order is None:
        return None
    stages = order * k // len(y)  # early and late, or with three classes, in thirds
    if not _goes_with(stages, y, permuted):
        return None
    return Confounder(note.name, note.spelling, _agreeing(stages, y), len(y), True, False)


def _in_order(values: list[str], may_be_numbers: bool) -> np.ndarray | None:
    """Count how many of the dates, or numbers, lie below each."""
    numbers = None
    if dates.look_like_dates(values):
        with suppress(SzvdError):
            numbers = dates.to_seconds(values, str)
    elif may_be_numbers:
        with suppress(ValueError):
            numbers = np.array([float(value.replace(",", ".") or math.inf) for value in values])
    if numbers is None:
        return None
    return np.searchsorted(np.sort(numbers), numbers)


def _contingency_table(levels: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Count the series of each level and class."""
    k = int(y.max()) + 1
    return np.bincount(levels * k + y, minlength=(levels.max() + 1) * k).reshape(-1, k)


def _agreeing(levels: np.ndarray, y: np.ndarray) -> int:
    return int(_contingency_table(levels, y).max(axis=1).sum())


def _association(levels: np.ndarray, y: np.ndarray) -> float:
    """Return cramér's V squared, from 0 to 1."""
    table = _contingency_table(levels, y)
    table = table[table.any(axis=1)]
    expected = np.outer(table.sum(axis=1), table.sum(axis=0))
    return float(np.sum(table**2 / expected) - 1) / max(min(table.shape) - 1, 1)


def _goes_with(levels: np.ndarray, y: np.ndarray, permuted: np.ndarray) -> bool:
    """Tell whether levels go with the class strongly, and beyond chance."""
    observed = _association(levels, y)
    if observed < _STRONG or not len(permuted):
        return False
    by_chance = np.array([_association(levels, labels) for labels in permuted])
    is_strong = observed - by_chance.mean() >= _STRONG * (1 - by_chance.mean())
    return bool(is_strong and np.mean(by_chance >= observed - 1e-9) <= _LEVEL)


def confounder_notice(source: str, confounder: Confounder) -> Notice:
    """Say that a column goes with the class, and how to test it."""
    return Notice(
        NoticeKind.CONFOUNDER,
        "{source}: {name} is not used, but goes with the class: by itself it gives the class of "
        "{agreeing} series. A difference between the classes may be due to it instead. {remedy}",
        source=source,
        name=quoted(confounder.name),
        agreeing=out_of(confounder.n_agreeing, confounder.n_series),
        remedy=confounder.remedy,
    )
