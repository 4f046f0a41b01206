"""Parts of names, which may say whose each series is, and the groups that a model recalls."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from .dataset import Dataset
from .schema import Schema

Names = tuple[str, ...]  # a series' own name and, in a folder, its path

ALL_FOLDERS = -1
_WORD_OR_NUMBER = re.compile(r"[^\W\d_]+|\d+")
_MOST_WORDS = 8


class NamePart(NamedTuple):
    """Some of the words and numbers of a name, perhaps with a folder.

    The model file holds these fields as four numbers.
    """

    folder: int  # how many levels up from the file, ALL_FOLDERS, or 0 for none
    first: int  # counted from the end if it is negative
    length: int
    n_words: int  # that a name must have, or 0 for any number

    def of(self, names: Names) -> str:
        """Return this part of a series' names, or nothing if they lack it."""
        words = list(_WORD_OR_NUMBER.finditer(names[0]))
        own = words[self.first :][: self.length]
        folders = names[-1].split("/")[:-1]
        if len(own) < self.length or self.n_words not in (0, len(words)):
            return ""
        if len(folders) < abs(self.folder):
            return ""
        if self.folder != ALL_FOLDERS:
            folders = [folders[-self.folder]] if self.folder else []
        return "/".join(folders + ([names[0][own[0].start() : own[-1].end()]] if own else []))


def search_names(names: Sequence[str], pattern: str) -> str:
    """Search a series' names in turn, and return the first match's first group, or else all of it.

    Return an empty string if the pattern finds nothing.
    """
    match = next(filter(None, (re.search(pattern, name) for name in names)), None)
    return next(filter(None, match.groups() or [match[0]]), "").strip() if match else ""


def names_of(dataset: Dataset) -> list[Names]:
    """Return the names of each series, if all have any."""
    if dataset.origins and all(one.names for one in dataset.origins):
        return [one.names for one in dataset.origins]
    return [(name,) for name in dataset.ids] if dataset.ids and all(dataset.ids) else []


def name_parts(names: Sequence[Names]) -> Iterator[NamePart]:
    """Yield the parts that all of some series' names have, with the plainest first."""
    counts = {len(_WORD_OR_NUMBER.findall(own[0])) for own in names}
    n_words = min(counts) if len(counts) == 1 else 0
    most = min(*counts, _MOST_WORDS)
    spans = [(first, count) for first in range(most) for count in range(1, most - first + 1)]
    if n_words != most:
        spans += [(first - most, count) for first, count in spans]
    depth = min(own[-1].count("/") for own in names)
    yield from (NamePart(0, *span, n_words) for span in spans)
    if depth:
        yield from (NamePart(up, 0, 0, 0) for up in (*range(1, depth + 1), ALL_FOLDERS))
        yield from (NamePart(ALL_FOLDERS, *span, n_words) for span in spans)


def with_recalled_groups(dataset: Dataset, schema: Schema) -> Dataset:
    """Group new series by their names, as the training series were, unless they have groups.

    A series whose name does not follow the others' is a group by itself.
    """
    names = names_of(dataset)
    if dataset.groups or not names or not (schema.group_from or schema.group_part):
        return dataset
    if schema.group_from:
        found = [search_names(own, schema.group_from) for own in names]
    else:
        found = list(map(NamePart(*schema.group_part).of, names))
    if not any(found):
        return dataset
    return replace(dataset, groups=[part or own[-1] for part, own in zip(found, names)])
