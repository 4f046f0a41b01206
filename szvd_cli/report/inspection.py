"""These reports of `inspect` say what decides in a model, and why each series got its label."""

from typing import Any

from ..evaluation.verdict import verdict_of
from ..explain.findings import Findings
from ..explain.listing import list_model
from ..explain.records import ExplanationRecord
from ..model.model import FittedModel
from ..wording import format_time, listed, out_of
from .findings import finding_blocks
from .model_summary import (
    drift_fields,
    drift_in_words,
    held_out_errors,
    model_fields,
    result_fields,
    usage,
    validation_in_words,
)
from .reading import window_spec_in_words
from .render import Block, Report, Table
from .verdict import errors_by_class, right_by_guessing, verdict_paragraph

_KEY = (
    "The log-odds is the natural logarithm of how much likelier the label is than the runner-up. "
    "Each reason adds to it or takes from it, and with the rest they add up to it. High and low "
    "are beside what is usual in those two classes."
)


def inspect_report(model: FittedModel, findings: Findings) -> Report:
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
        "by_class": errors_by_class(model),
        "calibrated": model.n_held_out > 0,
        "false_alarm_rate": model.false_alarm_rate if model.n_held_out else None,
        "n_permutations": model.differences.n_permutations,
        **drift_fields(model),
    }
    used, rows = list_model(model, findings)
    overview = _overview(model, fields["nonzero"])
    blocks = [*finding_blocks(model, findings, verdict), overview]
    if verdict and (verdict.caveats or verdict.rechecks or not verdict.is_better_than_chance):
        blocks = [*verdict_paragraph(verdict), *blocks]
    return Report(fields | used, rows, blocks)


def _overview(model: FittedModel, nonzeros: list[int]) -> Table:
    classes = (f"{name} ({count})" for name, count in zip(model.classes, model.class_counts))
    facts = [("Classes", listed(classes, most=8))]
    if model.schema.window_spec:
        facts.append(("Windows", window_spec_in_words(model.schema.window_spec)))
    steps = []
    if model.schema.resample:
        steps.append(f"resample to {model.schema.length} points")
    if model.preprocess:
        steps.append(model.preprocess)
    if steps:
        facts.append(("Preprocessing", ", ".join(steps)))
    facts.append(("Chosen", model.summary.description))
    if model.summary.drift:
        facts.append(("Drift", drift_in_words(model.summary.drift)))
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


def explanation_report(explanations: list[ExplanationRecord]) -> Report:
    """Build the report of `inspect MODEL DATA`."""
    rows = [row for one in explanations for row in _rows(one)]
    blocks = [block for one in explanations for block in _blocks(one)]
    return Report({"series": explanations}, rows, [*blocks, _KEY])


def headline(record: ExplanationRecord) -> str:
    """Say in a sentence which class a series gets, and how clearly."""
    subject = f"Series {record['id']}"
    if "window_from" in record:
        start, end = format_time(record["window_from"]), format_time(record["window_to"])
        subject = f"The window {start} to {end} of {record['id']}"
    return (
        f"{subject} gets class {record['label']} rather than {record['runner_up']}, with "
        f"log-odds {record['log_odds']:.2f}."
    )


def _rows(record: ExplanationRecord) -> list[dict[str, Any]]:
    """Return a row for each reason."""
    series = {name: value for name, value in record.items() if name != "reasons"}
    columns = ("description", "contribution", "channel", "from", "to")
    return [series | {name: reason.get(name) for name in columns} for reason in record["reasons"]]


def _blocks(record: ExplanationRecord) -> list[Block]:
    rows = [
        [f"{reason['contribution']:+.2f}", reason["description"]] for reason in record["reasons"]
    ]
    rows.append([f"{record['rest']:+.2f}", "The rest"])
    return [headline(record), Table(["Adds", "Reason"], rows, left=(1,))]
