"""Path templates, such as emg/{class}/{id}_{channel}.csv, and what they find in a name."""

import glob
import os
import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from ...errors import OptionError, SzvdError
from ...messages import Notice, NoticeKind
from ...wording import listed, quoted

FIELDS = ("class", "id", "group", "channel")
_FIELD = re.compile(r"\{([^{}]*)\}")
_DOUBLED = re.compile(r"\{(\w+)\}[_ .-]\{\1\}")
_WILDCARD = re.compile(r"(\{[^{}]*\}|\*\*/|\*+|\?)")
# With nothing between them, as in {class}{id}, two fields part where letters meet digits.
_LETTERS_MEET_DIGITS = r"(?:(?<=\D)(?=\d)|(?<=\d)(?=\D))"


def is_template(path: str) -> bool:
    """Tell whether a path has fields. One that exists never has, and *.txt alone is no template."""
    return bool(_FIELD.search(path)) and not os.path.lexists(path)


def is_sheet_template(sheet: str | None) -> bool:
    """Tell whether --sheet stands for several sheets."""
    return bool(sheet and (_FIELD.search(sheet) or "*" in sheet))


class Match(NamedTuple):
    """What a template found in a name."""

    fields: dict[str, str]
    rest: tuple[str, ...]  # what each * stood for

    def joined(self, other: "Match") -> "Match":
        """Return what a path and its sheet say together."""
        return Match(self.fields | other.fields, self.rest + other.rest)

    @property
    def is_tidy(self) -> bool:
        """Whether no part mixes words and numbers, as left_1 does."""
        parts = (re.split(r"[_ .-]", part) for part in (*self.fields.values(), *self.rest))
        return all(len({piece.isalpha() for piece in pieces}) == 1 for pieces in parts)

    def in_words(self) -> str:
        """Return words such as "{id} is 's1' and {channel} is 'x'"."""
        return listed(f"{{{name}}} is {quoted(text)}" for name, text in self.fields.items())


class Template:
    """A pattern of names.

    What a name has over goes to a doubled field, else to a *, else to the first field.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.root, self._pattern = _split_root(text.replace("\\", "/"))
        self.fields = _FIELD.findall(self._pattern)
        self.depth = None if "**" in self._pattern else self._pattern.count("/")
        self.names_its_ending = not self._pattern.endswith(("}", "*"))
        self._regex = _compiled(self._pattern, is_reversed=False)
        self._other_regex = _compiled(self._pattern, is_reversed=True)

    @property
    def without_folders(self) -> str:
        """The template from its last fixed folder on."""
        return "/".join(filter(None, [os.path.basename(self.root.rstrip("/.")), self._pattern]))

    def match(self, name: str, is_reversed: bool = False) -> Match | None:
        """Match a path below the root, or a sheet's title."""
        regex = self._other_regex if is_reversed else self._regex
        found = regex.fullmatch(name.replace(os.sep, "/"))
        if not found:
            return None
        named = regex.groupindex.values()
        rest = tuple(text for i, text in enumerate(found.groups(), 1) if i not in named)
        return Match(found.groupdict(), rest)

    def split_notices(self, matches: dict[str, Match]) -> list[Notice]:
        """Say how names were split that could be so in two ways, or stop if that matters."""
        pairs = {name: (one, self.match(name, True) or one) for name, one in matches.items()}
        pairs = {
            name: (one, other if all(other.rest) else one) for name, (one, other) in pairs.items()
        }
        keys = [key for key in ("class", "channel", "group") if key in self.fields]
        doubtful = [
            name
            for name, (one, other) in pairs.items()
            if any(one.fields[key] != other.fields[key] for key in keys)
        ]
        if not doubtful:
            return []
        # Groups that a * has made too large leak nothing.
        for key in set(keys) - ({"group"} if "*" in self._pattern else set()):
            values = {(one.fields[key], other.fields[key]) for one, other in pairs.values()}
            if any(len(set(own)) < len(values) for own in zip(*values)):
                for name in doubtful:
                    one, other = pairs[name]
                    if not one.is_tidy or other.is_tidy:
                        raise self._two_ways(name, one, other)
        template = "{name}: this can be split in several ways. As it was taken, {taken}."
        name = doubtful[0]
        return [Notice(NoticeKind.READING, template, name=name, taken=matches[name].in_words())]

    def _two_ways(self, name: str, one: Match, other: Match) -> SzvdError:
        def template_for(wanted: Match, unwanted: Match) -> str:
            longer = [
                key for key, text in wanted.fields.items() if len(text) > len(unwanted.fields[key])
            ]
            if longer:
                return self.text.replace(f"{{{longer[0]}}}", f"{{{longer[0]}}}_{{{longer[0]}}}")
            return "*_*".join(self.text.rsplit("*", 1))

        return SzvdError(
            "{source}: {name} can be split in two ways. If {one}, give '{first}'. If {other}, give "
            "'{second}'.",
            source=self.text,
            name=name,
            one=one.in_words(),
            other=other.in_words(),
            first=template_for(one, other),
            second=template_for(other, one),
        )

    def deeper(self) -> tuple[str, Iterator[str]]:
        """Return a template that also takes files from deeper folders, and some such files."""
        folders, stroke, name = self._pattern.rpartition("/")
        above, bare = (_FIELD.sub("*", own.replace("[", "[[]")) for own in (folders + stroke, name))
        depths = range(1, 4) if self.depth is not None else ()
        found = (glob.iglob(glob.escape(self.root) + above + "*/" * n + bare) for n in depths)
        return f"{self.root}{folders}{stroke}**/{name}", chain.from_iterable(found)

    def refuse_unknown_fields(self, example: str) -> None:
        """Refuse a field that is none of ours. `example` is a real name to show beside it."""
        for name in self.fields:
            if name not in FIELDS:
                known = listed(f"{{{one}}}" for one in FIELDS)
                raise OptionError(
                    f"{self.text}: there is no field {{{name}}}. Mark the parts of a name such as "
                    f"{example} with {known}, and any other with *."
                )


def _split_root(text: str) -> tuple[str, str]:
    """Split off the folders that lead up to the first field."""
    root = ""
    for part in text.split("/")[:-1]:
        if _WILDCARD.search(part) and not os.path.isdir(root + part):
            break
        root += f"{part}/"
    return root, text[len(root) :]


def _compiled(pattern: str, is_reversed: bool) -> re.Pattern[str]:
    """Translate a template. `is_reversed` splits ambiguous names the other way."""
    pieces, seen = [], set()
    for part in re.split(r"(?<=/)", pattern):
        doubled = _DOUBLED.search(part)
        part = _DOUBLED.sub(r"{\1}", part)
        is_turned = is_reversed and not doubled and not re.search(r"\*[_ .-]\*", part)
        lazy = "?" if doubled or ("*" in part) != is_turned else ""
        follows_a_wildcard = False
        for token in filter(None, _WILDCARD.split(part)):
            name = token[1:-1] if _FIELD.fullmatch(token) else None
            is_open = name is not None or set(token) == {"*"}
            if is_open and follows_a_wildcard:
                pieces.append(_LETTERS_MEET_DIGITS)
            follows_a_wildcard = is_open
            if name in FIELDS:
                own = "" if doubled and doubled[1] == name else lazy
                pieces.append(f"(?P={name})" if name in seen else f"(?P<{name}>[^/]+{own})")
                seen.add(name)
            elif is_open:
                pieces.append("([^/]*?)" if is_turned or doubled else "([^/]*)")
            else:
                pieces.append({"**/": "((?:[^/]+/)*)", "?": "([^/])"}.get(token, re.escape(token)))
    return re.compile("".join(pieces), re.IGNORECASE if os.name == "nt" else 0)
