"""Path templates, such as emg/{class}/{id}_{channel}.csv, and what they find in a name."""

import os
import re
from typing import NamedTuple

from ...errors import OptionError
from ...wording import listed

FIELDS = ("class", "id", "group", "channel")
_FIELD = re.compile(r"\{([^{}]*)\}")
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
    is_ambiguous: bool  # another split of the name would give another class or group

    def joined(self, other: "Match") -> "Match":
        """Return what a path and its sheet say together."""
        is_ambiguous = self.is_ambiguous or other.is_ambiguous
        return Match(self.fields | other.fields, self.rest + other.rest, is_ambiguous)


class Template:
    """A pattern of names. What a name has over goes to a *, or else to the first field."""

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

    def match(self, name: str) -> Match | None:
        """Match a path below the root, or a sheet's title."""
        name = name.replace(os.sep, "/")
        found, other = self._regex.fullmatch(name), self._other_regex.fullmatch(name)
        if not found or not other:
            return None
        fields, named = found.groupdict(), self._regex.groupindex.values()
        rest = tuple(text for i, text in enumerate(found.groups(), 1) if i not in named)
        is_ambiguous = any(other[key] != fields[key] for key in {"class", "group"} & set(fields))
        return Match(fields, rest, is_ambiguous)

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
        lazy = "?" if ("*" in part) != is_reversed else ""
        follows_a_wildcard = False
        for token in filter(None, _WILDCARD.split(part)):
            name = token[1:-1] if _FIELD.fullmatch(token) else None
            is_open = name is not None or set(token) == {"*"}
            if is_open and follows_a_wildcard:
                pieces.append(_LETTERS_MEET_DIGITS)
            follows_a_wildcard = is_open
            if name in FIELDS:
                pieces.append(f"(?P={name})" if name in seen else f"(?P<{name}>[^/]+{lazy})")
                seen.add(name)
            elif is_open:
                pieces.append("([^/]*?)" if is_reversed else "([^/]*)")
            else:
                pieces.append({"**/": "((?:[^/]+/)*)", "?": "([^/])"}.get(token, re.escape(token)))
    return re.compile("".join(pieces), re.IGNORECASE if os.name == "nt" else 0)
