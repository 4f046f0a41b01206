"""The parts of a folder's paths with their values, from which a user can write a template."""

import os
import re
from collections import Counter
from typing import NamedTuple

from ...wording import listed
from .listing import DataFile, natural_sort_key, without_extension

_PERSON = re.compile(
    r"(s|p|u|sub|subj|subject|person|participant|patient|donor|user|speaker)-?\d+", re.I
)
_SENSOR = re.compile(
    r"acc|accel|accelerometer|gyr|gyro|gyroscope|mag|magnetometer|[xyz]|"
    r"(electrode|ch|chan|channel|sensor|lead)[ _-]?\d+",
    re.I,
)
# Names are split by the first of these under which most of them have one shape.
_SEPARATORS = (r"([/_ .-])", r"(/|[_ .-](?=[^\W_]*\d)|(?<=\d)[_ .-])", r"(/)")
_WORD_AND_NUMBER = re.compile(r"(.*[^\W\d_])(\d+)")
_MOST = 0.8


class PathPart(NamedTuple):
    """A place in the paths, with what stands there in each."""

    values: tuple[str, ...]
    after: str  # the separator that follows it

    @property
    def distinct(self) -> list[str]:
        return sorted(set(self.values), key=natural_sort_key)


class PathParts(NamedTuple):
    """The parts that most paths of a folder have."""

    root: str
    parts: list[PathPart]

    @classmethod
    def of(cls, files: list[DataFile]) -> "PathParts":
        """Split the paths of the commonest shape."""
        for separator in _SEPARATORS:
            pieces = [re.split(separator, file.own_path) for file in files]
            ((shape, count),) = Counter(tuple(own[1::2]) for own in pieces).most_common(1)
            if count >= _MOST * len(files):
                break
        usual = [own[::2] for own in pieces if tuple(own[1::2]) == shape]
        names = [os.path.basename(file.path) for file in files]
        endings = {name.removeprefix(without_extension(name)) for name in names}
        ending = min(endings) if len(endings) == 1 else ".*"
        parts = []
        for values, after in zip(zip(*usual), [*shape, ending]):
            parts += _word_and_number(PathPart(values, after))
        above = files[0].path.replace(os.sep, "/").split("/")[: -1 - len(files[0].folders)]
        return cls("".join(f"{folder}/" for folder in above), parts)

    def sensors(self) -> PathPart | None:
        """Return a part of the files' names that runs through the sensors of each sample."""
        for i, part in enumerate(self.parts):
            before = self.parts[i - 1].values[0] + self.parts[i - 1].after if i else ""
            are_sensors = any(
                all(_SENSOR.fullmatch(start + value) for value in part.distinct)
                for start in ("", before)
            )
            others = set(zip(*(one.values for one in self.parts if one is not part))) or {()}
            is_crossed = len(others) * len(part.distinct) <= 1.1 * len(part.values)
            is_in_name = all(later.after != "/" for later in self.parts[i:])
            if are_sensors and is_crossed and is_in_name and len(part.distinct) > 1:
                return part
        return None

    def in_words(self) -> str:
        """Show a template to fill in, and the values of each of its blanks."""
        template = self.root
        blanks: list[str] = []
        for part in self.parts:
            text = part.values[0]
            if len(part.distinct) > 1:
                text = f"<{len(blanks) + 1}>"
                blanks.append(f"{text} is {listed(part.distinct, most=4, last='or')}")
            template += text + part.after
        if not blanks:
            return ""
        return (
            f"The paths have the form '{template}', where {'; '.join(blanks)}. To say what each "
            "part means, give that form as DATA, in quotes, with {class}, {group}, {id}, "
            "{channel}, * or one of its values in place of each number."
        )


def _word_and_number(part: PathPart) -> list[PathPart]:
    """Split names such as oak1 and elm2, in which both the word and the number vary."""
    found = [one.groups() for one in map(_WORD_AND_NUMBER.fullmatch, part.values) if one]
    if len(found) < len(part.values) or len({word for word, _ in found}) == 1:
        return [part]
    words, numbers = zip(*found)
    return [PathPart(words, ""), PathPart(numbers, part.after)]


def are_people(names: set[str]) -> bool:
    """Tell whether all are names such as S001 or subject7."""
    return all(map(_PERSON.fullmatch, names))


def mentions_a_sensor(path: str) -> bool:
    """Take a quick look at one path, which spares splitting them all."""
    return bool(re.search(rf"(?<![a-z])({_SENSOR.pattern})(?![a-z])", path, re.I))
