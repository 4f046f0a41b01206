"""Places on a model's axis, and its channels, as people are shown them."""

import math
import re

from ..io.axes import unit_in, usual_step
from ..model.explain import Row
from ..model.model import Model
from .render import span


def place(model: Model, name: str) -> str:
    """Instruments write 937.93849 for points 2 apart, where 937.9 says as much."""
    found = re.fullmatch(r"-?[0-9]+\.([0-9]+)", name)
    step = usual_step(model.points.axis) if found else 0
    if not found or not step:
        return name
    decimals = max(0, 1 - math.floor(math.log10(step)))
    return name if len(found[1]) <= decimals + 1 else f"{float(name):.{decimals}f}"


def stretch(model: Model, row: Row) -> str:
    """Of a band or a pattern."""
    return span(place(model, row["from"]), place(model, row["to"]))


def axis_unit(model: Model) -> str:
    """A unit that we know, or whatever the axis' name ends with in brackets, as in 'time (s)'."""
    name = model.schema.axis_name
    in_brackets = re.search(r"[(\[]([^()\[\]]+)[)\]]$", name)
    return unit_in(name) or (in_brackets[1] if in_brackets else "")


def channel_title(model: Model, number: int) -> str:
    """By its name, or else by its number from 1."""
    names = model.schema.channel_names
    return names[number - 1] if names else f"channel {number}"
