"""Messages are kept as a template and its fields, and are put into words last.

The command line and Python spell an option differently. A template writes it as a field, as in
{--gamma} or {--method tuned}. Users' text is only ever a field's value, so nothing rewrites it.
"""

from enum import Enum, auto
from string import Formatter
from typing import Any, NamedTuple

_PARAMETERS = {"transform": "features", "seed": "random_state", "jobs": "n_jobs"}


class Voice(Enum):
    COMMAND = auto()
    PYTHON = auto()


class Either(NamedTuple):
    """A field that each voice words in its own way."""

    command: str
    python: str


def flag(name: str) -> str:
    """A setting as the command line spells it."""
    return "--" + name.replace("_", "-")


def option(name: str, value: object = None) -> Either:
    """A setting, as in --max-features or max_features, and perhaps a value for it."""
    parameter = _PARAMETERS.get(name, name.replace("-", "_"))
    if value is None:
        return Either(flag(name), parameter)
    return Either(f"{flag(name)} {value}", f"{parameter}={value!r}")


class Message:
    def __init__(self, template: str, /, **fields: Any) -> None:
        self.template = template
        self.fields = fields

    def in_words(self, voice: Voice) -> str:
        words = []
        for literal, name, form, _ in Formatter().parse(self.template):
            words.append(literal)
            if name:
                words.append(_spoken(self._value(name), form or "", voice))
        return "".join(words)

    def _value(self, name: str) -> Any:
        if name.startswith("--"):
            return option(*name.removeprefix("--").split())
        return self.fields[name]

    def __str__(self) -> str:
        return self.in_words(Voice.COMMAND)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


def _spoken(value: Any, form: str, voice: Voice) -> str:
    if isinstance(value, Message):
        return value.in_words(voice)
    if isinstance(value, Either):
        return value.command if voice is Voice.COMMAND else value.python
    return format(value, form)


class Topic(Enum):
    """The kinds of notice."""

    READING = auto()  # how a file was taken, where it could have been otherwise
    REPAIR = auto()  # values that were filled in or left out
    RESAMPLED = auto()
    PREPROCESSING = auto()  # what a step did to some series
    LABELS = auto()
    SMALL_CLASS = auto()
    REPLICATES = auto()
    CONFOUNDER = auto()
    DOUBTFUL_SERIES = auto()
    NOT_VALIDATED = auto()
    INCOMPLETE = auto()  # fewer vectors, components or answers than were asked for
    NOT_CONVERGED = auto()
    CHANCE = auto()
    REMARK = auto()  # it only informs, and is no warning


class Notice(Message):
    """Something that a user should know, though the work goes on."""

    def __init__(self, kind: Topic, template: str, /, **fields: Any) -> None:
        super().__init__(template, **fields)
        self.kind = kind


def on_topic(topic: Topic, notices: list[Notice]) -> list[Notice]:
    return [notice for notice in notices if notice.kind is topic]
