"""The reports on a model of one class."""

import shlex
from typing import Any

from ..evaluation.screening import Screening
from ..explain.departures import Membership
from ..model.model import FittedModel
from ..wording import counted, format_time, out_of, percentage
from .model_summary import drift_fields, model_fields
from .provenance import provenance_facts
from .render import Block, Report, Table
from .scorecard import flatten, with_interval
from .verdict import expected_fields, expected_in_words

_MOST_IN_FULL = 5


def _model_in_words(model: FittedModel) -> str:
    name = model.classes[0]
    words = (
        f"The model tells {name} from all else by {counted(len(model.selected), model.unit)}. Of "
        f"new {model.schema.plural} of {name}, expect it to refuse {expected_in_words(model)}."
    )
    if model.preprocess and "preprocess" not in (model.provenance.options or {}):
        words += (
            f" It preprocesses them by {model.preprocess}, so their overall intensity does not "
            "count. If it should, fit again with --preprocess none."
        )
    return words


def screening_fields(screening: Screening) -> dict[str, Any]:
    """Return the sensitivity, the specificity and the counts by class."""
    fields: dict[str, Any] = {}
    for name, of_refused in (("sensitivity", False), ("specificity", True)):
        share = screening.share(screening.is_member != of_refused)
        fields[name], fields[f"{name}_interval"] = share.rate(of_refused)
    shares = {name: screening.share(mask) for name, mask in screening.by_class().items()}
    rows = [{"class": name, "n": one.n, "refused": one.refused} for name, one in shares.items()]
    return fields | {"refused_by_class": rows}


def screening_in_words(screening: Screening) -> str:
    """Give the sensitivity and the specificity, as far as there are series to tell."""
    fields, name = screening_fields(screening), screening.model.classes[0]
    meanings = {"sensitivity": f"{name} that it accepts", "specificity": "others that it refuses"}
    return " ".join(
        f"The {measure}, which is the share of {meaning}, is "
        f"{with_interval(fields[measure], fields[f'{measure}_interval'])}."
        for measure, meaning in meanings.items()
        if fields[measure] is not None
    )


def screening_table(screening: Screening) -> Table:
    """Tabulate how many of each class are refused."""
    rows = [
        [row["class"], row["n"], row["refused"], percentage(row["refused"] / row["n"], 0)]
        for row in screening_fields(screening)["refused_by_class"]
    ]
    return Table(["Class", screening.model.schema.plural.capitalize(), "Refused", "Share"], rows)


def screening_report(screening: Screening, path: str | None = None) -> Report:
    """Build the report of `validate` and `report`, or with the path of the model, that of `fit`."""
    model = screening.model
    fields = model_fields(model) | expected_fields(model) | screening_fields(screening)
    blocks: list[Block] = [screening_in_words(screening), screening_table(screening)]
    if path:
        fields["model"] = path
        how = f"Saved. To see why a series is refused: szvd inspect {shlex.quote(path)} DATA"
        blocks = [_model_in_words(model), blocks[1], how]
    return Report(fields, [flatten(fields)], blocks)


def one_class_overview(model: FittedModel) -> Report:
    """Build the report of `inspect MODEL`."""
    fields = model_fields(model) | expected_fields(model) | drift_fields(model)
    fields |= {"format_version": model.format_version, "provenance": model.provenance.as_fields()}
    words = "Findings need two classes. To see why a series is refused, give DATA too."
    facts = Table(["Class", model.classes[0]], provenance_facts(model.provenance), left=(0, 1))
    return Report(fields, [flatten(fields)], [f"{_model_in_words(model)} {words}", facts])


def membership_in_words(record: dict[str, Any]) -> str:
    """Say in a sentence what a series gets, and how clearly."""
    subject = f"Series {record['id']}"
    if "window_from" in record:
        start, end = format_time(record["window_from"]), format_time(record["window_to"])
        subject = f"The window {start} to {end} of {record['id']}"
    return f"{subject} is {record['label']}, at {record['distance']:.3g} times the limit."


def membership_report(model: FittedModel, judged: list[Membership]) -> Report:
    """Build the report of `inspect MODEL DATA`."""
    records = [one.record(model) for one in judged]
    columns = (
        "description",
        "deviations",
        "channel",
        "from",
        "to",
        "low_frequency",
        "high_frequency",
    )
    rows = [
        {name: value for name, value in record.items() if name != "reasons"}
        | {name: reason.get(name) for name in columns}
        for record in records
        for reason in record["reasons"] or [{}]
    ]
    blocks: list[Block] = []
    shown = records
    if len(records) > _MOST_IN_FULL:
        refused = sorted(
            (one for one in records if one["reasons"]), key=lambda one: -one["distance"]
        )
        shown = refused[:_MOST_IN_FULL]
        more = " The farthest follow; --format tsv or json explains all." * (
            len(refused) > len(shown)
        )
        blocks.append(
            f"The model refuses {out_of(len(refused), len(records))} {model.schema.plural}.{more}"
        )
    for record in shown:
        cells = [
            [f"{min(max(one['deviations'], -1e6), 1e6):+.1f}", one["description"]]
            for one in record["reasons"]
        ]
        blocks.append(membership_in_words(record))
        blocks += [Table(["Standard deviations", "Reason"], cells, left=(1,))] if cells else []
    return Report({"series": records}, rows, blocks)
