"""A model's provenance, as the commands that would make it again."""

import shlex
from collections.abc import Sequence
from typing import Any

from ..messages import Option
from ..model.provenance import Provenance

_MOST_NAMES = 6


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
    names = shlex.join(data) if 0 < len(data) <= _MOST_NAMES else "DATA"
    flags = [
        Option(f"no_{name}") if value is False else Option(name, value)
        for name, value in options.items()
    ]
    return " ".join(["szvd", verb, names, *map(str, flags)])
