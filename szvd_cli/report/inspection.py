"""These reports of `inspect` say what decides in a model, and why each series got its label."""

from typing import Any

from ..evaluation.verdict import verdict_of
from ..explain.findings import Findings
from ..explain.listing import inventory
from ..explain.records import Explanation
from ..model.model import FittedModel
from ..wording import listed, moment, out_of
from .findings import finding_blocks
from .model_summary import held_out_errors, model_fields, result_fields, usage, validation_in_words
from .reading import framing_in_words
from .render import Block, Report, Table
from .verdict import by_class, in_full, right_by_guessing

_KEY = (
    "The log-odds is the natural logarithm of how much likelier the label is than the runner-up. "
    "Each reason adds to it or takes from it, and with the rest they add up to it. High and low "
    "are beside what is usual in those two classes."
)


def inspect_report(model: FittedModel, found: Findings) -> Report:
    """Build the report of `inspect MODEL`."""
    verdict = verdict_of(model)
    fields: dict[str, Any] = model_fields(model) | {
        "format_version": model.format_version,
        "chosen": model.summary.chosen,
        "settings": model.summary.settings,
        "class_counts": model.class_counts.tolist(),
        "resample": model.schema.resample,
        "axis_name": model.schema.axis_name,
        "on_axis": model.schema.on_axis,
        **result_fields(model, verdict),
        "by_class": by_class(model),
        "calibrated": model.n_held_out > 0,
        "false_alarm_rate": model.false_alarm_rate if model.n_held_out else None,
        "n_permutations": model.differences.n_permutations,
    }
    used, rows = inventory(model, found)
    overview = _overview(model, fields["nonzero"])
    blocks = [*finding_blocks(model, found, verdict), overview]
    if verdict and (verdict.caveats or not verdict.is_better_than_chance):
        blocks = [*in_full(verdict), *blocks]
    return Report(fields | used, rows, blocks)


def _overview(model: FittedModel, nonzeros: list[int]) -> Table:
    classes = (f"{name} ({count})" for name, count in zip(model.classes, model.class_counts))
    facts = [("Classes", listed(classes, most=8))]
    if model.schema.framing:
        facts.append(("Windows", framing_in_words(model.schema.framing)))
    steps = []
    if model.schema.resample:
        steps.append(f"resample to {model.schema.length} points")
    if model.preprocess:
        steps.append(model.preprocess)
    if steps:
        facts.append(("Preprocessing", ", ".join(steps)))
    facts.append(("Chosen", model.summary.description))
    facts.append(("Uses", usage(model)))
    facts.append(("Nonzeros", _in_vectors(nonzeros)))
    errors = held_out_errors(model)
    if errors:
        facts.append(("Validation", f"{errors} wrong; {validation_in_words(model)}"))
        by_guessing = out_of(model.n_held_out - right_by_guessing(model), model.n_held_out)
        facts.append(("Guessing", f"{by_guessing} wrong"))
    return Table(["Method", model.method], facts, left=(0, 1))


def _in_vectors(counts: list[int]) -> str:
    words = f"{sum(counts):,}"
    if len(counts) > 1:
        words += f" in {len(counts)} vectors"
    if 1 < len(counts) <= 6:
        words += f" ({', '.join(map(str, counts))})"
    return words


def explanation_report(explanations: list[Explanation]) -> Report:
    """Build the report of `inspect MODEL DATA`."""
    rows = [row for one in explanations for row in _rows(one)]
    blocks = [block for one in explanations for block in _blocks(one)]
    return Report({"series": explanations}, rows, [*blocks, _KEY])


def headline(one: Explanation) -> str:
    """Say in a sentence which class a series gets, and how clearly."""
    subject = f"Series {one['id']}"
    if "window_from" in one:
        start, end = moment(one["window_from"]), moment(one["window_to"])
        subject = f"The window {start} to {end} of {one['id']}"
    return (
        f"{subject} gets class {one['label']} rather than {one['runner_up']}, with "
        f"log-odds {one['log_odds']:.2f}."
    )


def _rows(one: Explanation) -> list[dict[str, Any]]:
    """Return a row for each reason."""
    series = {name: value for name, value in one.items() if name != "reasons"}
    columns = ("description", "contribution", "channel", "from", "to")
    return [series | {name: reason.get(name) for name in columns} for reason in one["reasons"]]


def _blocks(one: Explanation) -> list[Block]:
    rows = [[f"{reason['contribution']:+.2f}", reason["description"]] for reason in one["reasons"]]
    rows.append([f"{one['rest']:+.2f}", "The rest"])
    return [headline(one), Table(["Adds", "Reason"], rows, left=(1,))]
