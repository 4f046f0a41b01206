"""A C program as it is put together, and the spelling of numbers and text in it."""

import json
import re
import textwrap
from dataclasses import dataclass, field
from importlib.resources import files

import numpy as np

_WORD = 4  # bytes of a float or an int
_SINGLE = np.finfo(np.float32)


class OutOfRange(Exception):
    """A number that single precision cannot hold."""


def literal(value: object) -> str:
    """Spell a whole number, a float, or a list of them as an initialiser."""
    if isinstance(value, list | tuple):
        return "{" + ", ".join(map(literal, value)) + "}"
    if not isinstance(value, float):
        return str(int(value))  # type: ignore[call-overload]
    if not abs(value) <= float(_SINGLE.max):
        raise OutOfRange
    return f"{np.float32(value if abs(value) >= float(_SINGLE.tiny) else 0)!s}f"


def string_literal(text: str) -> str:
    """Spell text as a C string of UTF-8, in ASCII, and with nothing that could be a trigraph."""
    is_plain = re.compile(r"[\w .,:+()%-]", re.ASCII).match
    encoded = text.encode(errors="replace")
    return '"' + "".join(chr(b) if is_plain(chr(b)) else f"\\{b:03o}" for b in encoded) + '"'


def comment_text(text: str) -> str:
    """Quote text in ASCII, so that it can neither end a comment, begin one, nor be a trigraph."""
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", r"\\", json.dumps(text))


def read_c(name: str) -> str:
    """Return one of the files in c/."""
    return (files(__package__) / "c" / name).read_text("ascii")


@dataclass
class Program:
    """The parts, tables and statements that score one series."""

    parts: dict[str, str] = field(default_factory=dict)  # each comes after those that it needs
    tables: list[str] = field(default_factory=list)
    table_bytes: int = 0
    statements: list[str] = field(default_factory=list)
    arrays: dict[str, int] = field(default_factory=dict)  # of floats on the stack, and their sizes
    _names: dict[tuple[str, str], str] = field(default_factory=dict)  # of tables, by their content

    def include(self, part: str) -> None:
        """Take in a file of c/, and the files that it includes."""
        if part not in self.parts:
            source = read_c(f"{part}.h")
            for needed in re.findall(r'#include "(\w+).h"', source):
                self.include(needed)
            self.parts[part] = re.sub(r'#(pragma|include "|include <math).*\n', "", source).strip()

    def table(self, name: str, rows: np.ndarray | list, kind: str = "float") -> str:
        """Add a constant array, unless its like is there already, and return its name in C."""
        if isinstance(rows, np.ndarray):
            rows = rows.astype(kind).ravel().tolist()
            text = textwrap.fill(", ".join(map(literal, rows)), 96)
        else:
            text = ",\n".join(map(literal, rows))
        if (kind, text) not in self._names:
            self._names[kind, text] = name = f"szvd_{name}_{len(self.tables)}"
            start = f"static const {kind} {name}[{len(rows)}] SZVD_FLASH"
            self.tables.append(f"{start} = {{\n{textwrap.indent(text, '    ')}\n}};")
            self.table_bytes += _WORD * (text.count(",") + 1)
        return self._names[kind, text]

    def array(self, name: str, size: int) -> str:
        """See that an array on the stack holds at least so many floats, and return its name."""
        self.arrays[name] = max(size, self.arrays.get(name, 0))
        return name

    def call(self, function: str, *arguments: object) -> str:
        """Spell a call of a function. Arguments that are text are C already."""
        spelt = (one if isinstance(one, str) else literal(one) for one in arguments)
        return f"szvd_{function}({', '.join(spelt)});"

    @property
    def array_bytes(self) -> int:
        return _WORD * sum(self.arrays.values())
