"""The roles that the columns of a table have been given."""

from dataclasses import dataclass, field


@dataclass
class Layout:
    points: list[int]
    label: int | None = None
    id: int | None = None
    group: int | None = None
    notes: list[int] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def set_aside(self, columns: list[int]) -> None:
        aside = set(columns)
        self.notes += [j for j in self.points if j in aside]
        self.points = [j for j in self.points if j not in aside]
