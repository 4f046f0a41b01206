"""The roles that the columns of one table have been given so far."""

from collections.abc import Iterable

from ...dataset import ColumnRole, Role, TableLayout
from ...messages import Notice
from ..request import ReadRequest
from .columns import ColumnProfiles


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

    @property
    def circumstances(self) -> list[int]:
        """The unused columns, and those that make only a part of the groups, as a batch may."""
        parts = [j for j in self.groups if j != self.label] if len(self.groups) > 1 else []
        return self.unused + parts

    def layout(self) -> TableLayout:
        """Return the roles as a record for `inspect` and for the model."""
        taking_turns = []
        if self.is_long and not self.request.is_windowed and not self.schema:
            series = self.columns.series_numbers(self.all(Role.ID))
            unused = (j for j in self.aside if j not in self.groups)
            taking_turns = [j for j in unused if self.columns.takes_turns(j, series)]
        described = []
        for j in range(self.columns.width):
            role, why = self._given.get(j, (Role.VALUE, "it holds numbers, and has no other role"))
            if role is Role.UNUSED and j in self.groups:
                role = Role.GROUP
            if role is Role.VALUE and j in self.kept:
                why = "an option, the file or the model says so"
            name = self.columns.name(j)
            described.append(ColumnRole(name, role, why, j in self.kept, j in taking_turns))
        groups = tuple(self.columns.names(self.groups))
        return TableLayout(self.is_long, described, self.columns.grid.transposed, groups)

    def in_words(self) -> list[str]:
        """Describe the layout in a few phrases."""
        columns = self.columns
        words = ["one point in each row"]
        if not self.is_long:
            words = ["series in columns"] if columns.grid.transposed else []
            words.append("a header" if columns.header else "no header")
        named = {
            "the axis in": self.all(Role.AXIS),
            "values in": self.free if self.is_long else [],
            "channels in": self.all(Role.CHANNEL),
            "labels in": [] if self.label is None else [self.label],
            "ids in": self.all(Role.ID),
            "groups in": self.groups,
            "not using": self.unused,
        }
        return words + [f"{what} {columns.titles(found)}" for what, found in named.items() if found]
