"""The roles that the columns of a table have been given."""

from dataclasses import dataclass, field

from ...messages import Notice
from .columns import Columns


@dataclass
class Layout:
    points: list[int]
    label: int | None = None
    id: int | None = None
    groups: list[int] = field(default_factory=list)
    kept: list[int] = field(default_factory=list)  # points that no guess may set aside
    notes: list[int] = field(default_factory=list)
    is_on_own_axis: bool = False  # its points are to be matched to a model's by their values
    notices: list[Notice] = field(default_factory=list)

    def set_aside(self, columns: list[int]) -> None:
        """Turn points into notes."""
        aside = set(columns).difference(self.kept)
        self.notes += [j for j in self.points if j in aside]
        self.points = [j for j in self.points if j not in aside]

    def in_words(self, columns: Columns) -> list[str]:
        words = []
        if columns.grid.transposed:
            words.append("series in columns")
        words.append("a header" if columns.header else "no header")
        for role, j in (("labels", self.label), ("ids", self.id)):
            if j is not None:
                words.append(f"{role} in {columns.title(j)}")
        if self.groups:
            words.append(f"groups in {columns.titles(self.groups)}")
        if self.notes:
            words.append(f"not using {columns.titles(self.notes)}")
        return words
