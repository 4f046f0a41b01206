"""The report of `inspect MODEL DATA`: why each series got its label."""

from typing import Any

from ..model.explanations import Explanation
from ..wording import moment
from .render import Block, Report, Table

_KEY = (
    "The log-odds is the natural logarithm of how much likelier the label is than the runner-up. "
    "Each reason adds to it or takes from it, and with the rest they add up to it. High and low "
    "are beside what is usual in those two classes."
)


def explanation_report(explanations: list[Explanation]) -> Report:
    rows = [row for one in explanations for row in _rows(one)]
    blocks = [block for one in explanations for block in _blocks(one)]
    return Report({"series": explanations}, rows, [*blocks, _KEY])


def headline(one: Explanation) -> str:
    subject = f"Series {one['id']}"
    if "window_from" in one:
        start, end = moment(one["window_from"]), moment(one["window_to"])
        subject = f"The window {start} to {end} of {one['id']}"
    return (
        f"{subject} gets class {one['label']} rather than {one['runner_up']}, with "
        f"log-odds {one['log_odds']:.2f}."
    )


def _rows(one: Explanation) -> list[dict[str, Any]]:
    """One for each reason."""
    series = {name: value for name, value in one.items() if name != "reasons"}
    columns = ("description", "contribution", "channel", "from", "to")
    return [series | {name: reason.get(name) for name in columns} for reason in one["reasons"]]


def _blocks(one: Explanation) -> list[Block]:
    rows = [[f"{reason['contribution']:+.2f}", reason["description"]] for reason in one["reasons"]]
    rows.append([f"{one['rest']:+.2f}", "The rest"])
    return [headline(one), Table(["Adds", "Reason"], rows, left=(1,))]
