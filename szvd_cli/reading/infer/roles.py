"""The roles that the columns of one table have been given so far."""

from collections.abc import Iterable

import numpy as np

from ...data import cells
from ...data.layout import AxisCells, ColumnRole, Layout, Role
from ...messages import Notice
from .columns import ColumnProfiles
from .request import ReadRequest


class RoleAssignment:
    """A record of the columns' roles, which each rule changes in turn."""

    def __init__(self, columns: ColumnProfiles, request: ReadRequest, is_long: bool) -> None:
        self.columns = columns
        self.request = request
        self.options = request.options
        self.schema = request.schema
        self.is_long = is_long
        self.why = ""  # the reason of the rule that is at work
        self.free = list(range(columns.width))  # in the end, these are the measurements
        self.aside: list[int] = []  # set aside, though a later rule may find them a use
        self.groups: list[int] = []  # these may have another role as well
        self.kept: set[int] = set()  # measurements that no guess may set aside
        self.label_is_a_guess = False  # from numbers that could well be measurements
        self.label_among_ids: int | None = None
        self.is_a_map = False  # its series are told apart by where they were taken
        self.is_on_own_axis = False  # its points are to be matched to a model's by their values
        self.notices: list[Notice] = []
        self._given: dict[int, tuple[Role, str]] = {}

    def give(self, role: Role, columns: Iterable[int | None]) -> None:
        """Give some columns a role, for the reason of the rule that is at work."""
        given = dict.fromkeys((j for j in columns if j is not None), (role, self.why))
        if given:
            self._given |= given
            self.free = [j for j in self.free if j not in given]
            self.aside = [j for j in self.aside if j not in given]

    def set_aside(self, columns: Iterable[int]) -> None:
        """Take some columns out of the measurements, unless they must be kept.

        A later rule may use them.
        """
        aside = set(columns) - self.kept
        notes = [j for j in self.free if j in aside] if aside else []
        self.give(Role.UNUSED, notes)
        self.aside += notes

    def demote(self, j: int) -> None:
        """Take a column's role from it, so that a later rule may give it another."""
        self.give(Role.UNUSED, [j])
        self.aside.append(j)

    def all(self, role: Role) -> list[int]:
        """Return the columns that have a role."""
        return [j for j, (own, _) in self._given.items() if own is role]

    def one(self, role: Role) -> int | None:
        """Return the first column that has a role, if any has."""
        return next(iter(self.all(role)), None)

    @property
    def label(self) -> int | None:
        return next(iter(self.all(Role.LABEL)), self.label_among_ids)

    @property
    def guessable(self) -> list[int]:
        """The measurements that a guess may still set aside."""
        return [j for j in self.free if j not in self.kept]

    @property
    def unused(self) -> list[int]:
        return sorted(set(self.all(Role.UNUSED)) - set(self.groups))

    def layout(self) -> Layout:
        """Return the roles as they stand, as plain data."""
        columns = self.columns
        is_for_whole_series = self.is_long and not self.request.is_windowed and not self.schema
        series = columns.series_numbers(self.all(Role.ID)) if is_for_whole_series else None
        alternating = [
            j
            for j in self.aside
            if series is not None and j not in self.groups and columns.alternates(j, series)
        ]
        described = []
        for j, holds_words in enumerate(columns.textual.tolist()):
            role, why = self._given.get(j, (Role.VALUE, "it holds numbers, and has no other role"))
            if role is Role.UNUSED and j in self.groups:
                role = Role.GROUP
            if role is Role.VALUE and j in self.kept:
                why = "an option, the file or the model says so"
            described.append(
                ColumnRole(
                    columns.name(j), role, why, j in self.kept, holds_words, j in alternating
                )
            )
        first_lines = [number for number, _ in columns.grid.lines[:3]]
        return Layout(
            self.is_long,
            described,
            is_transposed=columns.grid.transposed,
            has_header=bool(columns.header),
            label=self.label,
            label_is_a_guess=self.label_is_a_guess and self.label is not None,
            ids=self.all(Role.ID),
            groups=self.groups,
            metadata=self._metadata() if self.request.needs_metadata else [],
            axis_cells=self._axis_cells(),
            is_a_map=self.is_a_map,
            is_double_spaced=bool((np.diff(first_lines) > 1).all()),
        )

    def _metadata(self) -> list[int]:
        """Return the unused columns, and any that make only a part of the groups, as a lot may."""
        parts = [j for j in self.groups if j != self.label] if len(self.groups) > 1 else []
        # A column of dates may have been taken for the ids.
        dated = [j for j in self.all(Role.ID) if not self.is_long and self.columns.holds_dates(j)]
        return self.columns.possible_metadata(self.unused + parts + dated)

    def _axis_cells(self) -> AxisCells:
        j = self.one(Role.AXIS)
        if j is None or not self.columns.textual[j] or cells.is_ambiguous(self.columns.cells(j)[0]):
            return AxisCells.NUMBERS
        return AxisCells.DURATIONS if self.columns.holds_durations(j) else AxisCells.DATES
