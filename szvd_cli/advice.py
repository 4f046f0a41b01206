"""Advice on a refused reading: other readings are run, and only those that work are named."""

from collections import Counter
from collections.abc import Callable

from .dataset import Dataset
from .errors import LayoutError, OtherReading, SzvdError
from .io.request import ReadOptions
from .messages import Message, Option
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
    sentences: dict[tuple[str, bool], Message] = {}
    for reading in error.readings:
        found = _first_that_works(reading, options, read)
        if found:
            attempt, shape = found
            template = "With {options} there are {shape}."
            if reading.insists:
                template = "If it is right as it is, {options} gives {shape}."
            sentence = Message(template, options=attempt, shape=shape)
            sentences.setdefault((shape, reading.insists), sentence)
    advice: list[str | Message] = list(sentences.values())
    if all(insists for _, insists in sentences):
        advice.insert(0, _PLAIN_TABLE)
    advised = type(error)("{problem} {advice}", problem=error.message, advice=advice)
    advised.layout = error.layout
    return advised


def _first_that_works(
    reading: OtherReading, options: ReadOptions, read: Reader
) -> tuple[list[Option], str] | None:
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
            new = [
                Option(*pair) for pair in attempt.items() if pair not in options._asdict().items()
            ]
            return new, _shape(dataset, list(sizes))
    return None


def _shape(dataset: Dataset, classes: list[str]) -> str:
    n, channels, length = dataset.X.shape
    size = counted(length, "point")
    if channels > 1:
        size = f"{channels} channels × {size}"
    names = listed(classes, most=3)
    return f"{counted(n, dataset.noun)} of {size} in {len(classes):,} classes ({names})"
