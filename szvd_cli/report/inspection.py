"""The reports of `inspect` on what decides in a model, and why each series got its label."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..evaluation.verdict import verdict_of
from ..explain.findings import Findings
from ..explain.listing import list_model
from ..explain.phrases import ExplanationRecord
from ..model.model import FittedModel
from ..wording import format_time, listed, out_of, percentage
from .findings import finding_blocks
from .model_summary import (
    drift_fields,
    drift_in_words,
    held_out_errors,
    model_fields,
    result_fields,
    usage,
)
from .provenance import provenance_facts
from .reading import window_spec_in_words
from .render import Block, Report, Table
from .verdict import (
    alike_fields,
    errors_by_class,
    expected_fields,
    expected_in_words,
    verdict_paragraph,
)

_MOST_IN_FULL = 5  # series


def inspect_report(model: FittedModel, findings: Findings) -> Report:
    """Build the report of `inspect MODEL`."""
    verdict = verdict_of(model)
    fields: dict[str, Any] = model_fields(model) | {
        "format_version": model.format_version,
        "chosen": model.summary.chosen,
        "settings": model.summary.settings,
        "class_counts": model.class_counts.tolist(),
        "resample": model.schema.resample,
        "axis_name": model.schema.axis_title or model.schema.axis.name,
        "on_axis": model.schema.on_axis,
        **result_fields(model, verdict),
        "by_class": errors_by_class(model),
        "calibrated": model.n_held_out > 0,
        "false_alarm_rate": model.false_alarm_rate if model.n_held_out else None,
        "n_permutations": model.differences.n_permutations,
        **drift_fields(model),
        "provenance": model.provenance.as_fields(),
        **expected_fields(model),
        **alike_fields(verdict),
    }
    used, rows = list_model(model, findings)
    overview = _overview(model, fields["nonzero"])
    blocks = [*finding_blocks(findings, verdict), overview]
    if verdict and (verdict.is_qualified or not verdict.is_better_than_chance):
        blocks = [*verdict_paragraph(verdict), *blocks]
    return Report(fields | used, rows, blocks)


def _overview(model: FittedModel, nonzeros: list[int]) -> Table:
    classes = (f"{name} ({count})" for name, count in zip(model.classes, model.class_counts))
    facts = [("Classes", listed(classes, most=8))]
    if model.schema.window_spec:
        facts.append(("Windows", window_spec_in_words(model.schema.window_spec)))
    how = "repeat or cut" if model.schema.repeats else "resample"
    steps = [f"{how} to {model.schema.length} points"] if model.schema.resample else []
    if steps or model.preprocess:
        facts.append(("Preprocessing", ", ".join(filter(None, [*steps, model.preprocess]))))
    if model.summary.drift and model.schema.on_axis:
        facts.append(("Drift", drift_in_words(model.summary.drift)))
    in_vectors = f", with {sum(nonzeros):,} nonzero weights in {len(nonzeros)} vectors"
    facts.append(("Uses", usage(model) + (in_vectors if len(nonzeros) > 1 else "")))
    expected, errors = expected_in_words(model), held_out_errors(model)
    guessing = f"guessing would get {percentage(model.baseline_error_rate, 0)} wrong"
    if expected:
        facts.append(("Expected error", f"{expected}; {guessing}"))
    elif errors:
        facts.append(("Validation", f"{errors} wrong; {guessing}"))
    if model.summary.grouped_by:
        facts.append(("A sample is", model.summary.grouped_by))
    facts += provenance_facts(model.provenance)
    return Table(["Method", model.method], facts, left=(0, 1))


def explanation_report(explanations: list[ExplanationRecord], truth: list[str]) -> Report:
    """Build the report of `inspect MODEL DATA`. `truth` has each series' class, if known."""
    rows = [row for one in explanations for row in _rows(one)]
    if len(explanations) <= _MOST_IN_FULL:
        blocks = [block for one in explanations for block in _blocks(one)]
    else:
        blocks = _digest(explanations, truth)
    return Report({"series": explanations}, rows, blocks)


def _digest(explanations: list[ExplanationRecord], truth: list[str]) -> list[Block]:
    """Count the labels, and explain the most confident mistakes and then the least sure series."""
    wrong, others = [], []
    for record, own in zip(explanations, truth):
        if record["log_odds"] is None:
            continue
        if own and own != record["label"]:
            wrong.append((record, own))
        else:
            others.append(record)
    wrong.sort(key=lambda pair: -(pair[0]["log_odds"] or 0))
    others.sort(key=lambda record: record["log_odds"] or 0)
    counts = Counter(record["label"] for record in explanations).most_common()
    labels = listed((f"{label} ({count:,})" for label, count in counts), most=8)
    things = "windows" if "window_from" in explanations[0] else "series"
    summary = f"The {len(explanations):,} {things} get the labels {labels}."
    n_known = sum(bool(own and one["runner_up"]) for one, own in zip(explanations, truth))
    if n_known:
        summary += f" It gets {out_of(len(wrong), n_known)} wrong."
    if not wrong and not others:
        return [summary]
    wrong = wrong[: _MOST_IN_FULL - min(2, len(others))]
    shown = "The surest mistakes and the least sure labels" if wrong else "The least sure"
    blocks: list[Block] = [f"{summary} {shown} follow; --format tsv or json explains all."]
    for record, own in wrong:
        sentence, table = _blocks(record)
        blocks += [f"{sentence} Its true class is {own}.", table]
    for record in others[: _MOST_IN_FULL - len(wrong)]:
        blocks += _blocks(record)
    return blocks


def headline(record: ExplanationRecord) -> str:
    """Say in a sentence which class a series gets, and how clearly."""
    subject = f"Series {record['id']}"
    if "window_from" in record:
        start, end = format_time(record["window_from"]), format_time(record["window_to"])
        subject = f"The window {start} to {end} of {record['id']}"
    if record["log_odds"] is None:
        return f"{subject} gets {record['label']}, as it is too unlike the training data to judge."
    return (
        f"{subject} gets class {record['label']} rather than {record['runner_up']}, with "
        f"log-odds {record['log_odds']:.2f}."
    )


def _rows(record: ExplanationRecord) -> list[dict[str, Any]]:
    """Return a row for each reason."""
    series = {name: value for name, value in record.items() if name != "reasons"}
    columns = ("description", "contribution", "channel", "from", "to")
    reasons: Sequence[Mapping[str, Any]] = record["reasons"] or [{}]
    return [series | {name: reason.get(name) for name in columns} for reason in reasons]


def _blocks(record: ExplanationRecord) -> list[Block]:
    if record["rest"] is None:
        return [headline(record)]
    rows = [
        [f"{reason['contribution']:+.2f}", reason["description"]] for reason in record["reasons"]
    ]
    rows.append([f"{record['rest']:+.2f}", "The rest"])
    return [headline(record), Table(["Adds", "Reason"], rows, left=(1,))]
