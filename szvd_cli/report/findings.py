"""Findings in words, for `inspect` and for the page of `report`."""

from typing import NamedTuple

from ..evaluation.verdict import Verdict
from ..explain import axis_labels, listing
from ..explain.axis_labels import quantity
from ..explain.findings import MOST_SHOWN_FEATURES, Finding, Findings, Gain
from ..explain.phrases import finding_in_words, title
from ..model.model import FittedModel
from ..wording import (
    conjugate,
    counted,
    format_range,
    listed,
    out_of,
    percentage,
    plural,
    round_count,
    significant,
)
from .render import Block, Table

_MOST_UNTESTED = 10
_MOST_NAMED = 3


class FindingsText(NamedTuple):
    """The words around the table of findings."""

    headline: str
    remarks: list[str]  # on what else differs
    key: str


def findings_text(findings: Findings, verdict: Verdict | None) -> FindingsText:
    """Say how many findings there are, what else differs, and how to read them."""
    model = findings.model
    remarks = _gains_in_words(model, findings.gains[:_MOST_NAMED])
    if findings.not_deciding:
        names = (_not_deciding_in_words(model, one) for one in findings.not_deciding)
        remarks.append(f"Differing too, but not deciding: {listed(names, most=_MOST_NAMED)}.")
    if not findings.shown:
        return FindingsText(_why_nothing_passes(model, findings, verdict), remarks, "")
    return FindingsText(_headline(model, findings), remarks, _key(model, findings))


def _share(findings: list[Finding]) -> str:
    share = sum(finding.share for finding in findings)
    return "under 1%" if share < 0.005 else f"{share:.0%}"


def _headline(model: FittedModel, findings: Findings) -> str:
    count = len(findings.passing)
    subject = counted(
        count, model.feature_step.finding_noun if findings.are_regions else "difference"
    )
    return f"{subject} {conjugate(count, 'carry')} {_share(findings.passing)} of the decision."


def _gains_in_words(model: FittedModel, gains: list[Gain]) -> list[str]:
    def where(some: list[Gain]) -> str:
        channels = listed(axis_labels.channel_title(model, gain.channel) for gain in some)
        return f" in {channels}" if model.schema.channels > 1 else ""

    sentences = [
        f"Class {model.classes[gain.higher_in]} has {percentage(gain.ratio - 1, 0)} more gain "
        f"than {model.classes[gain.lower_in]}{where([gain])}."
        for gain in gains
        if gain.ratio is not None
    ]
    levels = [gain for gain in gains if gain.ratio is None]
    if levels:
        sentences.append(f"The level or the baseline differs all along the series{where(levels)}.")
    return sentences


def _not_deciding_in_words(model: FittedModel, finding: Finding) -> str:
    name = title(model, finding.feature_group)
    return name if finding.feature_group.is_region else name[0].lower() + name[1:]


def _accuracy_of_first_features(model: FittedModel, findings: Findings) -> str | None:
    held_out = model.summary.held_out
    if not held_out or findings.are_regions:
        return None
    errors_by_size = {int(size): errors for size, errors in held_out.errors_by_size}
    errors = errors_by_size.get(MOST_SHOWN_FEATURES)
    if errors is None:
        return None
    n = model.n_held_out
    return (
        f"Alone, the model's first {MOST_SHOWN_FEATURES} features got "
        f"{out_of(n - round_count(errors), n)} held-out {model.schema.plural} right."
    )


def _why_nothing_passes(model: FittedModel, findings: Findings, verdict: Verdict | None) -> str:
    things = model.feature_step.tested_noun
    if findings.gains:
        return f"No {model.feature_step.finding_noun} decides on its own."
    if any(finding.differs for finding in findings.others):
        return f"No {things} decides on its own: the model weighs them against each other."
    if not model.differences.could_pass:
        return (
            f"There are too few samples to say which {things}s differ between the classes: however "
            "large a difference is, chance would give it too often. Four samples a class can do, "
            "or six groups that each give every class."
        )
    words = (
        f"No {things} that the model uses differs between the classes on its own, beyond chance."
    )
    if not (verdict and verdict.is_better_than_chance):
        return f"{words} So none is named; more samples may bring out a small difference."
    return (
        f"{words} As the model still does better than chance, the classes may differ in a "
        f"contrast between {things}s, or a little in many. So cite the model, and no single "
        f"{things}."
    )


def _deviation_in_words(model: FittedModel) -> str | None:
    """Say which deviation the effects are in, if it is not that of single series."""
    if model.differences.counts.sum() == model.class_counts.sum():
        return None
    what = "recordings or groups" if model.schema.window_spec else "samples"
    return (
        f"The size in SD is Cohen's d, whose SD is between the means of {what} in a class, not "
        f"between {model.schema.plural}."
    )


def _key(model: FittedModel, findings: Findings) -> str:
    spread = (
        _deviation_in_words(model)
        or "SD is the standard deviation within a class, as in Cohen's d."
    )
    words = (
        f"{spread} p is from "
        f"{model.differences.n_permutations} permutations of the labels, and allows for all the "
        f"{plural(model.feature_step.tested_noun)} that were looked at. A share says "
        "how much of the difference between the classes' scores comes from a finding."
    )
    if any(finding.feature_group.kind.is_a_shape for finding in findings.shown):
        words = f"A pattern is a short piece of a training series (a shapelet). {words}"
    if any(finding.feature_group.sizes for finding in findings.shown):
        words += " A ratio is of the classes' medians."
    if any(finding.is_relative for finding in findings.shown):
        words += (
            " A relative difference shows only once each series' gain and baseline are taken out."
        )
    return words


def _effect(finding: Finding) -> str:
    return f"{finding.effect:.1f}" if finding.effect < 100 else ">100"


def _peak(model: FittedModel, finding: Finding) -> str:
    return axis_labels.short_point_name(model, finding.strongest % model.points.length)


def evidence(model: FittedModel, finding: Finding) -> str:
    """Give a finding's figures, as in 'By 0.4 (3.1 SD); p = 0.001; 40% of the decision'."""
    size = f"By {significant(finding.difference, 2)} ({_effect(finding)} SD)"
    if not finding.feature_group.is_region:
        size = f"By {_effect(finding)} SD"
    elif len(finding.feature_group.features) > 1:
        size += f" at {_peak(model, finding)}, where it differs most"
    return f"{size}; p = {finding.p_value:.2g}; {_share([finding])} of the decision."


def finding_blocks(findings: Findings, verdict: Verdict | None) -> list[Block]:
    """Return the findings as paragraphs and a table."""
    model = findings.model
    if not model.differences.is_tested:
        return _untested_blocks(model)
    words = findings_text(findings, verdict)
    if not findings.shown:
        return [words.headline, *words.remarks, *trait_blocks(findings)]
    rows = [_cells(model, number, finding) for number, finding in enumerate(findings.shown, 1)]
    left = [j for j, name in enumerate(rows[0]) if name not in ("No.", "By", "In SD", "p", "Share")]
    cells = [list(row.values()) for row in rows]
    further = [finding for finding in findings.passing if finding not in findings.shown]
    if further:
        share = percentage(sum(finding.share for finding in further), 0)
        cells.append(["", f"{len(further):,} more", *[""] * (len(rows[0]) - 3), share])
    table = Table(list(rows[0]), cells, left)
    remarks = filter(
        None,
        [_deviation_in_words(model), *words.remarks, _accuracy_of_first_features(model, findings)],
    )
    return [words.headline, table, *filter(None, [" ".join(remarks)]), *trait_blocks(findings)]


def trait_blocks(findings: Findings) -> list[Block]:
    """Return a table of what sets each class apart, if there are many classes."""
    rows = [
        [
            row["class"],
            " ".join(f"{trait}." for trait in row["traits"]) or "Nothing does on its own.",
            f"{row['nearest']} ({min(row['effect'], 100):.1f} SD)",
        ]
        for row in listing.trait_rows(findings)
    ]
    return [Table(["Class", "What sets it apart", "Nearest"], rows, left=(0, 1, 2))] if rows else []


def _cells(model: FittedModel, number: int, finding: Finding) -> dict[str, str]:
    cells = {"No.": str(number)}
    if not finding.feature_group.is_region:
        cells["Difference"] = finding_in_words(model, finding)
    else:
        heading = model.feature_step.finding_noun.capitalize()
        cells[heading] = title(model, finding.feature_group)
        if finding.is_relative:
            cells[heading] += " (relative)"
        if model.points.on_axis:
            cells["Most at"] = _peak(model, finding)
        cells[_higher_in(model)] = model.classes[finding.higher_in]
        if len(model.classes) > 2:
            cells["Than"] = model.classes[finding.lower_in]
        cells["By"] = significant(finding.difference, 2)
    cells["In SD"] = _effect(finding)
    cells["p"] = f"{finding.p_value:.2g}"
    cells["Share"] = percentage(finding.share, 0)
    return cells


def _higher_in(model: FittedModel) -> str:
    noun = quantity(model)
    return "Higher in" if noun == "signal" else f"{noun.capitalize()} higher in"


def _untested_blocks(model: FittedModel) -> list[Block]:
    notice = (
        "This model was saved before szvd tested what truly differs between the classes. Fit it "
        "again to add that test."
    )
    heaviest = listing.rows_by_weight(model)
    if not heaviest:
        return [notice]
    rows = [
        [_listed_name(model, row), row["speaks_for"], f"{row['weight']:.2f}"]
        for row in heaviest[:_MOST_UNTESTED]
    ]
    return [
        f"{notice} Until then, these have the largest weights, but may only correct for others.",
        Table(["What it uses", "High speaks for", "Weight"], rows, left=(0, 1)),
    ]


def _listed_name(model: FittedModel, row: listing.Row) -> str:
    name = row.get("name") or f"{row['looks_like']}, at {format_range(row['from'], row['to'])}"
    if model.schema.channels > 1:
        name = f"{axis_labels.channel_title(model, row['channel'] - 1)}: {name}"
    return name
