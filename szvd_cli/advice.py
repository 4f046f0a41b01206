"""When a reading is refused, others are run here, and only those that work are advised."""

import shlex
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from .dataset import Dataset
from .errors import LayoutError, OtherReading, SzvdError
from .io.request import ReadOptions
from .messages import flag
from .wording import counted, listed

Reader = Callable[[ReadOptions, bool], Dataset]  # the flag says that no option overrules a doubt
_FEWEST_WINDOWS = 4  # of each class
_PLAIN_TABLE = (
    "No other reading that was tried works. A plain table always does: a header such as "
    "class,400,402,404 and then a line for each series, such as oak,0.31,0.35,0.33."
)


def with_advice(error: LayoutError, options: ReadOptions, read: Reader) -> LayoutError:
    """Return the error with a sentence for each of its other readings that works."""
    if not error.readings:
        return error
    sentences: dict[tuple[str, bool], str] = {}
    for reading in error.readings:
        found = _first_that_works(reading, options, read)
        if found:
            attempt, shape = found
            words = f"With {spell(attempt)} there are {shape}."
            if reading.insists:
                words = f"If it is right as it is, {spell(attempt)} gives {shape}."
            sentences.setdefault((shape, reading.insists), words)
    advice = list(sentences.values())
    if all(insists for _, insists in sentences):
        advice.insert(0, _PLAIN_TABLE)
    advised = type(error)(" ".join([str(error), *advice]))
    advised.layout = error.layout
    return advised


def _first_that_works(
    reading: OtherReading, options: ReadOptions, read: Reader
) -> tuple[Mapping[str, Any], str] | None:
    for attempt in reading.attempts:
        other = options._replace(**attempt)
        if other == options:
            continue
        try:
            dataset = read(other, not reading.insists)
        except SzvdError:
            continue
        sizes = Counter(dataset.labels or [])
        fewest = _FEWEST_WINDOWS if dataset.window_spec else 1
        can_be_validated = reading.insists or len(dataset) >= 2 * len(sizes)
        if len(sizes) > 1 and min(sizes.values()) >= fewest and can_be_validated:
            new = {
                name: value for name, value in attempt.items() if value != getattr(options, name)
            }
            return new, _shape(dataset, list(sizes))
    return None


def spell(options: Mapping[str, Any]) -> str:
    """Write options for reading as they are typed."""
    return " ".join(
        flag(name) if value is True else f"{flag(name)} {shlex.quote(str(value))}"
        for name, value in options.items()
    )


def _shape(dataset: Dataset, classes: list[str]) -> str:
    n, channels, length = dataset.X.shape
    size = counted(length, "point")
    if channels > 1:
        size = f"{channels} channels × {size}"
    names = listed(classes, most=3)
    return f"{counted(n, dataset.noun)} of {size} in {len(classes):,} classes ({names})"
