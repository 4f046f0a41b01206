"""Messages are kept as a template and its fields, and are put into words last.

The command line and Python spell an option differently. A template writes it as a field, as in
{--gamma} or {--method tuned}. Users' text is only ever a field's value, so nothing rewrites it.
"""

from enum import Enum, auto
from string import Formatter
from typing import Any, NamedTuple

_PARAMETERS = {"transform": "features", "seed": "random_state", "jobs": "n_jobs"}


class Interface(Enum):
    """A message is worded for one of these interfaces."""

    COMMAND = auto()
    PYTHON = auto()


class PerInterface(NamedTuple):
    """A field of this type has one wording for the command line and another for Python."""

    command: str
    python: str


def flag(name: str) -> str:
    """Spell a setting as the command line does."""
    return "--" + name.replace("_", "-")


def option(name: str, value: object = None) -> PerInterface:
    """Name a setting, as in --max-features or max_features, and perhaps a value for it."""
    parameter = _PARAMETERS.get(name, name.replace("-", "_"))
    if value is None:
        return PerInterface(flag(name), parameter)
    return PerInterface(f"{flag(name)} {value}", f"{parameter}={value!r}")


class Message:
    """A message is a template with its fields. Two are equal if their words are."""

    def __init__(self, template: str, /, **fields: Any) -> None:
        self.template = template
        self.fields = fields

    def render(self, interface: Interface) -> str:
        """Fill in the template, with options spelt as that interface spells them."""
        words = []
        for literal, name, form, _ in Formatter().parse(self.template):
            words.append(literal)
            if name:
                words.append(_render_field(self._value(name), form or "", interface))
        return "".join(words)

    def _value(self, name: str) -> Any:
        if name.startswith("--"):
            return option(*name.removeprefix("--").split())
        return self.fields[name]

    def __str__(self) -> str:
        return self.render(Interface.COMMAND)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


def _render_field(value: Any, form: str, interface: Interface) -> str:
    if isinstance(value, Message):
        return value.render(interface)
    if isinstance(value, PerInterface):
        return value.command if interface is Interface.COMMAND else value.python
    return format(value, form)


class NoticeKind(Enum):
    """Code tells notices apart by their kind, and never by their words."""

    READING = auto()  # how a file was taken, where it could have been otherwise
    SKIPPED = auto()  # a file that could not be read
    REPAIR = auto()  # values that were filled in or left out
    RESAMPLED = auto()
    PREPROCESSING = auto()  # what a step did to some series
    LABELS = auto()
    SMALL_CLASS = auto()
    REPLICATES = auto()
    CONFOUNDER = auto()
    RECHECK = auto()  # a second validation that the verdict rests on
    DOUBTFUL_SERIES = auto()
    OUTLIERS = auto()  # new series that the model cannot judge
    NOT_VALIDATED = auto()
    INCOMPLETE = auto()  # fewer vectors, components or answers than were asked for
    NOT_CONVERGED = auto()
    CHANCE = auto()
    REMARK = auto()  # it only informs, and is no warning


class Notice(Message):
    """A notice says something that a user should know, though the work goes on."""

    def __init__(self, kind: NoticeKind, template: str, /, **fields: Any) -> None:
        super().__init__(template, **fields)
        self.kind = kind


def notices_of_kind(topic: NoticeKind, notices: list[Notice]) -> list[Notice]:
    """Return the notices of one kind."""
    return [notice for notice in notices if notice.kind is topic]
