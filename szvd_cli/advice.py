"""Advice on a refused or doubted reading: others are run, and only those that work are named."""

import shlex
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from .dataset import Dataset
from .errors import LayoutError, OtherReading, SzvdError
from .io.request import ReadOptions
from .messages import Message, Option
from .wording import counted, listed

# It takes options, whether they are only being tried and so overrule no doubt, and any template.
Reader = Callable[[ReadOptions, bool, str | None], Dataset]
_FEWEST_WINDOWS = 4  # of each class
_OF_COLUMNS = {"axis_column", "label_column", "channels"}  # why these fail is worth saying
_MOST_LOST = 0.5  # of the rows
_PLAIN_TABLE = (
    "No other reading that was tried works. A plain table always does: a header such as "
    "class,400,402,404 and then a line for each series, such as oak,0.31,0.35,0.33."
)


class Advice(NamedTuple):
    """What to type, and what that gave when it was run."""

    typed: list[Any]
    shape: str

    def in_words(self, insists: bool = False) -> Message:
        """Give it as a sentence. `insists` says that it only overrules a doubt."""
        template = "With {options} there are {shape}."
        if insists:
            template = "If it is right as it is, {options} gives {shape}."
        return Message(template, options=self.typed, shape=self.shape)


class Adviser:
    """A runner of other readings of the same data."""

    def __init__(
        self, options: ReadOptions, read: Reader, templates: Callable[[], Sequence[str]] = tuple
    ) -> None:
        self._options = options
        self._read = read
        self._templates = templates
        self._next_problem: Message | None = None

    def with_advice(self, error: LayoutError) -> LayoutError:
        """Return the error with a sentence for each of its other readings that works."""
        sentences: dict[tuple[str, bool], Message] = {}
        for reading in error.readings:
            templates = self._templates() if reading.with_templates else ()
            found = self.first_that_works(reading, [*templates, None])
            if found:
                sentences.setdefault(
                    (found.shape, reading.insists), found.in_words(reading.insists)
                )
        advice: list[str | Message] = list(sentences.values())
        if all(insists for _, insists in sentences):
            if self._next_problem:
                advice.insert(0, self._next_problem)
            elif not all(reading.with_templates for reading in error.readings):
                advice.insert(0, _PLAIN_TABLE)
        advised = type(error)("{all}", all=[error.message, *advice])
        advised.layout = error.layout
        return advised

    def first_that_works(
        self, reading: OtherReading, templates: Sequence[str | None]
    ) -> Advice | None:
        """Run a reading's attempts on each template in turn. None is the paths as they were."""
        for attempt in reading.attempts:
            for template in templates:
                other = self._options._replace(**attempt)
                if template and "{class}" in template:
                    other = other._replace(label_from=None)
                if other == self._options and not template:
                    continue
                typed = self._typed(attempt, other, template)
                try:
                    dataset = self._read(other, not reading.insists, template)
                except SzvdError as error:
                    is_a_step_on = attempt.keys() <= _OF_COLUMNS and not reading.insists
                    if attempt and is_a_step_on and not isinstance(error, LayoutError):
                        words = "With {typed}, the problem is then {problem}"
                        self._next_problem = Message(words, typed=typed, problem=error.message)
                    continue
                if _is_usable(dataset, reading.insists):
                    return Advice(typed, _shape(dataset))
        return None

    def _typed(
        self, attempt: Mapping[str, Any], other: ReadOptions, template: str | None
    ) -> list[Any]:
        given = self._options._asdict().items()
        typed: list[Any] = [Option(*pair) for pair in attempt.items() if pair not in given]
        if self._options.label_from and not other.label_from:
            typed.append(Message("and no {--label-from}"))
        return [shlex.quote(template), *typed] if template else typed


def _is_usable(dataset: Dataset, insists: bool) -> bool:
    """Tell whether a reading keeps most of the data, and has classes that can be validated."""
    sizes = Counter(dataset.labels or [])
    fewest = _FEWEST_WINDOWS if dataset.window_spec else 1
    can_be_validated = insists or len(dataset) >= 2 * len(sizes)
    is_kept = all(one.fields.get("share_lost", 0) <= _MOST_LOST for one in dataset.notices)
    has_points = dataset.X[0].size > 1
    return (
        len(sizes) > 1
        and min(sizes.values()) >= fewest
        and can_be_validated
        and is_kept
        and has_points
    )


def _shape(dataset: Dataset) -> str:
    n, channels, length = dataset.X.shape
    size = counted(length, "point")
    if channels > 1:
        size = f"{channels} channels × {size}"
    classes = list(dict.fromkeys(dataset.required_labels()))
    names = listed(classes, most=3)
    return f"{counted(n, dataset.noun)} of {size} in {len(classes):,} classes ({names})"
