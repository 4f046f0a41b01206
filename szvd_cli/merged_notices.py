"""Many notices of one kind, such as one for each file of a folder, become one here."""

from collections.abc import Iterable

from .messages import Notice, NoticeKind
from .wording import listed

_MOST_ALIKE = 3  # that are each given in full


class NoticeMerger:
    """A merger lets the first few notices of each kind pass, and sums up the others at the end."""

    def __init__(self) -> None:
        self._by_template: dict[str, dict[Notice, None]] = {}

    def add(self, notices: Iterable[Notice]) -> list[Notice]:
        """Take some notices, and return those that are to be given now."""
        passing = []
        for notice in notices:
            alike = self._by_template.setdefault(notice.template, {})
            if notice not in alike and len(alike) < _MOST_ALIKE:
                passing.append(notice)
            alike[notice] = None
        return passing

    def closing_notices(self) -> list[Notice]:
        """Return a notice for each kind of which some were held back."""
        held_back = (list(alike)[_MOST_ALIKE:] for alike in self._by_template.values())
        return [_as_one(notices) for notices in held_back if notices]


def merge_notices(notices: Iterable[Notice]) -> list[Notice]:
    """Return the notices, with any kind of which there are many given once."""
    by_template: dict[str, list[Notice]] = {}
    for notice in dict.fromkeys(notices):
        by_template.setdefault(notice.template, []).append(notice)
    return [
        notice
        for alike in by_template.values()
        for notice in (alike if len(alike) <= _MOST_ALIKE else [_as_one(alike)])
    ]


def _as_one(alike: list[Notice]) -> Notice:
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
