"""This module says what a circumstance is."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...messages import Option
from ...model.summary import Confounder, Recheck
from ..folds import GroupSplitter, factorise


class Origin(Enum):
    """A circumstance comes from one of these."""

    COLUMN = auto()
    ID = auto()  # one that repeats
    FILE = auto()
    NAME = auto()  # a part of it, or of its folders
    SEQUENCE = auto()  # a start time, a running number or a length
    CHANNEL = auto()


class Circumstance(NamedTuple):
    """A circumstance has a value for each training series."""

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
    """This is what the circumstances mean for a finished search."""

    confounders: list[Confounder]
    rechecks: list[Recheck]
    has_replicates: bool  # that no recheck accounts for
