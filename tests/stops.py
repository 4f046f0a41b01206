"""What an error says, as values and not as words."""

import re
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from szvd_cli.errors import SzvdError
from szvd_cli.messages import Message, Option


def _parts(value):
    yield value
    if isinstance(value, Message):
        for name, typed in re.findall(r"\{--([a-z-]+) ?([^}]*)\}", value.template):
            yield Option(name.replace("-", "_"), typed or True)
        value = [one for name, one in value.fields.items() if f"{{{name}" in value.template]
    for inner in value if isinstance(value, list) else []:
        yield from _parts(inner)


def facts(error):
    """The error's `kind`, its `fields`, and the `options` that it offers, with their values."""
    parts = list(_parts(error.message))
    options = {}
    for name, value in (one for one in parts if isinstance(one, Option)):
        is_text = isinstance(value, tuple) or name == "window"
        typed = ",".join(map(str, value if isinstance(value, tuple) else [value]))
        options.setdefault(name, typed if is_text else value)
    fields = {k: v for one in parts if isinstance(one, Message) for k, v in one.fields.items()}
    return SimpleNamespace(kind=type(error), fields=fields, options=options)


@contextmanager
def stops(kind=SzvdError):
    """Like `pytest.raises`, but give the error's facts."""
    found = SimpleNamespace()
    with pytest.raises(kind) as raised:
        yield found
    vars(found).update(vars(facts(raised.value)))
