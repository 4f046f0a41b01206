"""Messages and notices, kept as a template with fields and put into words last.

The command and Python spell an option differently. A template writes it as a field, as in {--gamma}
or {--method tuned}, and a field's value may be an `Option`. Users' text is only ever a field's
value, so nothing rewrites it.
"""

import shlex
from collections.abc import Callable, Iterable
from enum import Enum, auto
from string import Formatter
from typing import Any, NamedTuple

from .wording import listed

ESTIMATOR_NAMES = {"transform": "features", "seed": "random_state", "jobs": "n_jobs"}

Progress = Callable[[Iterable[Any], int, str], Iterable[Any]]  # of results, their number, a title
_SWITCHES = {
    "--transpose": "transpose=True",
    "--skip-unreadable": "skip_unreadable=True",
    "--force": "force=True",
    "--header": "header=True",
    "--no-header": "header=False",
}
_MOST_ALIKE = 3  # notices of one kind that are each given in full


class Interface(Enum):
    """The caller for whom a message is worded."""

    COMMAND = auto()
    FUNCTION = auto()  # `read`, `fit` and `Model`
    ESTIMATOR = auto()


class Option(NamedTuple):
    """An option, perhaps with a value. A tuple is several values, such as columns."""

    name: str  # with underscores
    value: Any = None

    def render(self, interface: Interface) -> str:
        """Spell the option as it is typed in a shell, or as an argument in Python."""
        if interface is Interface.COMMAND:
            flag = "--" + self.name.replace("_", "-")
            if self.value is None or self.value is True:
                return flag
            values = self.value if isinstance(self.value, tuple | list) else [self.value]
            return f"{flag} {','.join(shlex.quote(str(value)) for value in values)}"
        name = self.name
        if interface is Interface.ESTIMATOR:
            name = ESTIMATOR_NAMES.get(name, name)
        return name if self.value is None else f"{name}={self.value!r}"

    def __str__(self) -> str:
        return self.render(Interface.COMMAND)


class PerInterface(NamedTuple):
    """A field that has one wording for the command and another for Python."""

    command: Any
    python: Any


class Message:
    """A template with its fields. Two messages are equal if their words are."""

    def __init__(self, template: str, /, **fields: Any) -> None:
        self.template = template
        self.fields = fields

    def render(self, interface: Interface) -> str:
        """Fill in the template, with options spelt as that interface spells them."""
        words = []
        for literal, name, form, _ in Formatter().parse(self.template):
            words.append(literal)
            if name and name.startswith("--"):
                words.append(_render_option(f"{name}:{form}" if form else name, interface))
            elif name:
                words.append(render(self.fields[name], interface, form or ""))
        return "".join(words)

    def __str__(self) -> str:
        return self.render(Interface.COMMAND)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


def render(value: Any, interface: Interface, form: str = "") -> str:
    """Put a field into words. The items of a list are joined by spaces, or for options, commas."""
    if isinstance(value, Message | Option):
        return value.render(interface)
    if isinstance(value, PerInterface):
        return render(value.command if interface is Interface.COMMAND else value.python, interface)
    if isinstance(value, list):
        are_arguments = interface is not Interface.COMMAND and all(
            isinstance(one, Option) for one in value
        )
        return (", " if are_arguments else " ").join(render(one, interface) for one in value)
    return format(value, form)


def _render_option(typed: str, interface: Interface) -> str:
    if interface is Interface.COMMAND:
        return typed
    if typed in _SWITCHES:
        return _SWITCHES[typed]
    name, _, value = typed.removeprefix("--").partition(" ")
    is_placeholder = not value or value.isupper()  # as in --rate HZ
    return Option(name.replace("-", "_"), None if is_placeholder else value).render(interface)


class NoticeKind(Enum):
    """The kinds by which code tells notices apart, never by their words."""

    READING = auto()  # how a file was taken, where it could have been otherwise
    SKIPPED = auto()  # a file that could not be read
    REPAIR = auto()  # values that were filled in or left out
    RESAMPLED = auto()
    PREPROCESSING = auto()  # what a step did to some series
    LABELS = auto()
    UNUSED_LABELS = auto()  # a file's own, as its folder gave it a class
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
    """Something that a user should know, though the work goes on."""

    def __init__(self, kind: NoticeKind, template: str, /, **fields: Any) -> None:
        super().__init__(template, **fields)
        self.kind = kind


class NoticeMerger:
    """A filter that passes the first few notices of each kind, and sums up the rest at the end."""

    def __init__(self) -> None:
        self.by_template: dict[str, dict[Notice, None]] = {}

    def add(self, notices: Iterable[Notice]) -> list[Notice]:
        """Take some notices, and return those that are to be given now."""
        passing = []
        for notice in notices:
            alike = self.by_template.setdefault(notice.template, {})
            if notice not in alike and len(alike) < _MOST_ALIKE:
                passing.append(notice)
            alike[notice] = None
        return passing

    def closing_notices(self) -> list[Notice]:
        """Return a notice for each kind of which some were held back."""
        held_back = (list(alike)[_MOST_ALIKE:] for alike in self.by_template.values())
        return [_summary_notice(notices) for notices in held_back if notices]


def merge_notices(notices: Iterable[Notice]) -> list[Notice]:
    """Return the notices, with any kind of which there are many given once."""
    merger = NoticeMerger()
    merger.add(notices)
    return [
        notice
        for alike in map(list, merger.by_template.values())
        for notice in (alike if len(alike) <= _MOST_ALIKE else [_summary_notice(alike)])
    ]


def _summary_notice(alike: list[Notice]) -> Notice:
    first, *others = alike
    if not others:
        return first
    places = (one.fields.get("location") or one.fields.get("source") for one in others)
    # Files that were left out are all named, as the user must be able to mend them.
    most = None if first.kind is NoticeKind.SKIPPED else 3
    names = listed(dict.fromkeys(map(str, filter(None, places))), most)
    return Notice(
        first.kind,
        "{first} There are {count:,} more like this{names}.",
        first=first,
        count=len(others),
        names=f", for {names}" if names else "",
    )
