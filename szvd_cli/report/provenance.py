"""A model's provenance, as the commands that would make it again."""

import re
import shlex
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..messages import Option
from ..model.provenance import Provenance


class Invocation(NamedTuple):
    """A command as a page shows it, which is without the paths of the machine that ran it."""

    command: str
    public: dict[str, str]  # what is shown in place of each path or parent folder, as it was typed

    def without_paths(self, text: str) -> str:
        """Replace the typed paths in a text, such as a notice."""
        for typed in sorted(self.public, key=len, reverse=True):
            if typed in text:
                text = re.sub(
                    rf"(?<![\w/]){re.escape(typed)}", lambda found: self.public[found[0]], text
                )
        return text


def provenance_facts(provenance: Provenance) -> list[tuple[str, str]]:
    """Return headings with their texts. An older model may have none."""
    facts = []
    if provenance.sha256:
        facts.append(("Fitted by", _command("fit", provenance.data, provenance.options or {})))
        facts.append(("Data", f"SHA-256 {provenance.sha256[:12]}; szvd {provenance.version}"))
    for one in provenance.adaptations:
        command = _command("adapt MODEL", one.data, one.options)
        facts.append(("Adapted by", command if one.differs else f"{command} (no offset)"))
    return facts


def _command(verb: str, data: Sequence[str], options: dict[str, Any]) -> str:
    names = shlex.join(data) if len(data) == 1 else "DATA"  # format 5 may list files
    flags = [
        Option(f"no_{name}") if value is False else Option(name, value)
        for name, value in options.items()
    ]
    return " ".join(["szvd", verb, names, *map(str, flags)])
