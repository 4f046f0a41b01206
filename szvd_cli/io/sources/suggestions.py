"""Templates that might describe some paths. They are only advised once they have been run."""

import os
import re
from collections import Counter
from typing import NamedTuple

from .folder import DataFile, without_extension

_PERSON = re.compile(
    r"(s|p|u|sub|subj|subject|person|participant|patient|donor|user|speaker)-?\d+", re.I
)
_SENSOR = re.compile(
    r"acc|accel|accelerometer|gyr|gyro|gyroscope|mag|magnetometer|[xyz]|"
    r"(electrode|ch|chan|channel|sensor|lead)[ _-]?\d+",
    re.I,
)
_WORD_AND_NUMBER = re.compile(r"(.*[^\W\d_])(\d+)")


class _Slot(NamedTuple):
    """A place in the paths, with what stands there in each."""

    values: list[str]
    after: str  # the separator that follows it
    is_in_name: bool  # of the file, and not of a folder

    @property
    def distinct(self) -> set[str]:
        return set(self.values)

    @property
    def is_a_person(self) -> bool:
        return all(map(_PERSON.fullmatch, self.distinct))


class Suggestions(NamedTuple):
    """Templates for some files, the likeliest first."""

    of_channels: list[str]  # in which a part that names sensors is {channel}
    of_people: list[str]  # in which the folders are groups, and give no class
    others: list[str]


def suggest_templates(files: list[DataFile]) -> Suggestions:
    """Work out which parts of the paths could be the class, the group and the channel."""
    depth = Counter(len(file.folders) for file in files).most_common(1)[0][0]
    files = [file for file in files if len(file.folders) == depth]
    slots = _slots(files)
    varying = [i for i, slot in enumerate(slots) if len(slot.distinct) > 1]
    root = files[0].path.replace(os.sep, "/").split("/")[: -1 - depth]

    def template(marks: dict[int, str]) -> str:
        texts = [
            marks.get(i, "*" if i in varying else one.values[0]) for i, one in enumerate(slots)
        ]
        rest = "".join(text + slot.after for text, slot in zip(texts, slots))
        return "/".join([*root, re.sub(r"\*([ _.-]?\*)+", "*", rest)])

    def with_class(marks: dict[int, str]) -> list[str]:
        free = [i for i in varying if i not in marks]
        people = [i for i in free if slots[i].is_a_person][:1]
        classes = sorted((i for i in free if i not in people), key=lambda i: _rank(slots[i]))[:1]
        folders = [i for i in free if not slots[i].is_in_name and i not in classes]
        marks = marks | dict.fromkeys((people or folders)[:1], "{group}")
        return [template(marks | {i: "{class}"}) for i in classes] or [template(marks)]

    crossed = [i for i in varying if slots[i].is_in_name and _is_crossed(slots, i)]
    sensors = [i for i in crossed if _names_sensors(slots, i)]
    words = [i for i in crossed if not any(map(str.isdigit, slots[i].distinct))]
    others = with_class({})
    for i in reversed([i for i in words if i not in sensors][-1:]):
        others += with_class({i: "{channel}"}) + with_class(_largest(files, slots[i], i))
    return Suggestions(
        of_channels=[one for i in sensors[-1:] for one in with_class({i: "{channel}"})],
        of_people=[template({0: "{group}"})] if depth and slots[0].after == "/" else [],
        others=list(dict.fromkeys(others)),
    )


def are_people(names: list[str]) -> bool:
    """Tell whether all are names such as S001 or subject7."""
    return all(map(_PERSON.fullmatch, names))


def mentions_a_sensor(path: str) -> bool:
    """Take a quick look at one path, which spares listing a folder again."""
    return bool(re.search(rf"(?<![a-z])({_SENSOR.pattern})(?![a-z])", path, re.I))


def _slots(files: list[DataFile]) -> list[_Slot]:
    slots = []
    for folders in zip(*(file.folders for file in files)):
        slots += _split(list(folders), "/", is_in_name=False)
    names = [os.path.basename(file.path) for file in files]
    endings = {name.removeprefix(without_extension(name)) for name in names}
    ending = min(endings) if len(endings) == 1 else ".*"
    return slots + _split(list(map(without_extension, names)), ending, is_in_name=True)


def _split(names: list[str], after: str, is_in_name: bool) -> list[_Slot]:
    """Split names at the separators that all have alike, or else before a last number."""
    pieces = [re.split(r"([_ .-])", name) for name in names]
    if len({tuple(own[1::2]) for own in pieces}) > 1:
        tails = [re.fullmatch(r"(.+)([_ .-])(\w*?\d\w*)", name) for name in names]
        is_alike = all(tails) and len({tail[2] for tail in tails if tail}) == 1
        pieces = (
            [list(tail.groups()) for tail in tails if tail] if is_alike else [[n] for n in names]
        )
    slots = []
    for values, separator in zip(list(zip(*pieces))[::2], [*pieces[0][1::2], after]):
        parts = [found for found in map(_WORD_AND_NUMBER.fullmatch, values) if found]
        if len(parts) == len(values) and len({found[1] for found in parts}) > 1:
            slots.append(_Slot([found[1] for found in parts], "", is_in_name))
            values = tuple(found[2] for found in parts)
        slots.append(_Slot(list(values), separator, is_in_name))
    return _with_phrases_whole(slots)


def _with_phrases_whole(slots: list[_Slot]) -> list[_Slot]:
    """Join neighbouring words that only make sense together, as in swipe_left and tap_twice."""
    joined = slots[:1]
    for slot in slots[1:]:
        last = joined[-1]
        pairs = set(zip(last.values, slot.values))
        are_words = all(text.isalpha() for pair in pairs for text in pair)
        if are_words and 1 < len(pairs) < len(last.distinct) * len(slot.distinct):
            values = [one + last.after + other for one, other in zip(last.values, slot.values)]
            joined[-1] = slot._replace(values=values)
        else:
            joined.append(slot)
    return joined


def _rank(slot: _Slot) -> tuple[bool, bool]:
    """Rank a slot as the class: words come before numbers, and what recurs before what does not."""
    has_digits = any(letter.isdigit() for value in slot.distinct for letter in value)
    return has_digits, len(slot.distinct) == len(slot.values)


def _is_crossed(slots: list[_Slot], i: int) -> bool:
    """Tell whether most paths are there with each of a slot's values."""
    others = set(zip(*(slot.values for j, slot in enumerate(slots) if j != i))) or {()}
    return len(others) * len(slots[i].distinct) <= 1.1 * len(slots[i].values)


def _names_sensors(slots: list[_Slot], i: int) -> bool:
    before = slots[i - 1].values[0] + slots[i - 1].after if i else ""
    return any(
        all(_SENSOR.fullmatch(start + value) for value in slots[i].distinct)
        for start in ("", before)
    )


def _largest(files: list[DataFile], slot: _Slot, i: int) -> dict[int, str]:
    """Fix a slot at the value whose files hold most of the data, if one does."""
    sizes: Counter[str] = Counter()
    for file, value in zip(files, slot.values):
        sizes[value] += os.path.getsize(file.path) if os.path.isfile(file.path) else 0
    ((value, size),) = sizes.most_common(1)
    return {i: value} if size > 0.6 * sizes.total() else {}
