"""What `inspect` says of a model of patterns."""

from ..model import shapes
from ..model.explain import Row
from ..model.model import Model
from ..steps.patterns.step import Patterns
from ..wording import counted
from .places import axis_unit, channel_title, stretch
from .render import Block, Table

_MOST_PATTERNS = 10
_MATCHED_BY = {"outline": "outline", "exact": "values", "often": "count"}


def width_in_words(model: Model, pattern: Row) -> str:
    if model.points.is_counted:
        return counted(pattern["n_points"], "point")
    return f"{pattern['width']:.4g} {axis_unit(model)}".strip()


def sentence(model: Model, pattern: Row) -> str:
    """As in 'A peak (33 points wide, usually at 20 to 60) speaks for class oak'."""
    details = [f"{width_in_words(model, pattern)} wide"]
    if model.schema.channels > 1:
        details.append(f"in {channel_title(model, pattern['channel'])}")
    where = stretch(model, pattern)
    details.append(f"moving within {where}" if pattern["moves"] else f"usually at {where}")
    what = f"{pattern['looks_like'].capitalize()} ({', '.join(details)})"
    if pattern["measure"] == "often":
        return f"{what} occurs more often in class {pattern['speaks_for']}"
    return f"{what} speaks for class {pattern['speaks_for']}"


def pattern_report(model: Model, features: list[Row]) -> tuple[Row, list[Block]]:
    patterns = shapes.patterns(model, model.pipeline.the(Patterns), features)
    for pattern in patterns:
        pattern["description"] = f"{sentence(model, pattern)}."
        for j in pattern["features"]:
            features[j]["pattern"] = pattern["pattern"]
    rows = [_cells(model, pattern) for pattern in patterns[:_MOST_PATTERNS]]
    words = [j for j, name in enumerate(rows[0]) if name in ("Looks like", "Match", "Speaks for")]
    return {"patterns": patterns}, [
        f"The heaviest of {counted(len(patterns), 'pattern')}: {patterns[0]['description']}",
        Table(list(rows[0]), [list(row.values()) for row in rows], left=words),
        "A pattern is a short piece of a training series; nearly equal ones are shown as one. "
        "Width and Usually at are its length and the place of its best match, on the axis. "
        "Match says whether the series' shape or its slope is compared, and how: by outline at "
        "any height and size, by its very values, or by a count of the places that resemble it. "
        "A better match speaks for the class shown, and Weight is how much it counts.",
        "Add --plot FILE to see them drawn on each class; --format json lists all.",
    ]


def _cells(model: Model, pattern: Row) -> Row:
    cells = {"No.": pattern["pattern"], "Looks like": pattern["looks_like"]}
    if model.schema.channels > 1:
        cells["Channel"] = channel_title(model, pattern["channel"]).removeprefix("channel ")
    return cells | {
        "Width": f"{pattern['width']:.4g}",
        "Usually at": stretch(model, pattern),
        "Match": f"{pattern['kind']}, {_MATCHED_BY[pattern['measure']]}",
        "Speaks for": pattern["speaks_for"],
        "Weight": f"{pattern['weight']:.2f}",
    }
