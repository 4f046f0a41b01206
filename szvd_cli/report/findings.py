"""Findings in words, for `inspect` and for the page of `report`."""

from typing import NamedTuple

from ..evaluation.verdict import Verdict
from ..explain import axis_labels, listing
from ..explain.axis_labels import quantity
from ..explain.findings import MOST_SHOWN_FEATURES, Finding, Findings
from ..explain.phrases import finding_in_words, title
from ..model.model import FittedModel
from ..steps.describer import FeatureKind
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


class FindingsText(NamedTuple):
    """The words around the table of findings."""

    headline: str
    remarks: list[str]  # on the rest of the model
    key: str


def findings_text(model: FittedModel, findings: Findings, verdict: Verdict | None) -> FindingsText:
    """Say how many findings there are, what else the model uses, and how to read them."""
    if not findings.shown:
        return FindingsText(
            _why_nothing_passes(model, verdict), list(filter(None, [_remark_on_unused(model)])), ""
        )
    remarks = [
        _remark_on_order(findings),
        _remark_on_further(model, findings),
        _remark_on_others(model, findings),
        _remark_on_unused(model),
    ]
    return FindingsText(
        _headline(model, findings), list(filter(None, remarks)), _key(model, findings)
    )


def _share(findings: list[Finding]) -> str:
    share = sum(finding.share for finding in findings)
    return "under 1%" if share < 0.005 else f"{share:.0%}"


def _headline(model: FittedModel, findings: Findings) -> str:
    n_passing = len(findings.passing)
    if not findings.are_regions:
        n_features = sum(len(finding.feature_group.features) for finding in findings.passing)
        words = (
            f"The model rests on {counted(n_passing, 'difference')} between the classes, "
            f"measured by {counted(n_features, 'feature')}."
        )
    else:
        subject = counted(n_passing, model.feature_step.finding_noun)
        differ = conjugate(n_passing, "differ")
        words = f"{subject} that the model uses {differ} between the classes."
    carry = conjugate(len(findings.shown), "carry")
    return (
        f"{words} {_subject_of_shown(findings)} {carry} {_share(findings.shown)} of the decision."
    )


def _subject_of_shown(findings: Findings) -> str:
    count = len(findings.shown)
    if count == len(findings.passing):
        return "It" if count == 1 else "They"
    if not findings.are_regions:
        return "The one shown" if count == 1 else f"The {count} shown"
    return "The chief one" if count == 1 else f"The chief {count}"


def _remark_on_order(findings: Findings) -> str | None:
    if not findings.are_regions or len(findings.shown) < 2:
        return None
    return "Their order is this model's, and may change with --seed."


def _remark_on_further(model: FittedModel, findings: Findings) -> str | None:
    further = [finding for finding in findings.passing if finding not in findings.shown]
    if not further:
        return None
    subject = "One more carries" if len(further) == 1 else f"Another {len(further):,} carry"
    return f"{subject} {_share(further)}; --format json lists all."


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


def _remark_on_others(model: FittedModel, findings: Findings) -> str | None:
    if not findings.others:
        return None
    count = sum(len(finding.feature_group.features) for finding in findings.others)
    things = model.feature_step.tested_noun if findings.are_regions else "feature"
    share = _share(findings.others)
    return (
        f"The model also uses {counted(count, things)} ({share}) with no clear difference. Such "
        f"{things}s only correct for variation in the others, or differ too little to tell."
    )


def _remark_on_unused(model: FittedModel) -> str | None:
    unused = model.feature_step.unused_groups(model.ranking)
    if not unused:
        return None
    names = listed((title(model, feature_group) for feature_group in unused), most=3)
    differ = conjugate(len(unused), "differ")
    regions = counted(len(unused), model.feature_step.finding_noun)
    return f"The model does without {regions} that {differ}: {names}."


def _why_nothing_passes(model: FittedModel, verdict: Verdict | None) -> str:
    things = model.feature_step.tested_noun
    if not model.differences.could_pass:
        return (
            f"There are too few samples to say which {things}s differ between the classes: however "
            "large a difference is, chance would give it too often. Four samples a class can do."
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


def _key(model: FittedModel, findings: Findings) -> str:
    spread = "SD is the standard deviation within a class"
    if model.schema.window_spec:
        spread += ", once the windows of each independent sample have been averaged"
    words = (
        f"{spread}. p is from "
        f"{model.differences.n_permutations} permutations of the labels, and allows for all the "
        f"{plural(model.feature_step.tested_noun)} that were looked at. A share of the "
        "decision is a part in setting the classes' scores apart."
    )
    if any(finding.feature_group.kind is not FeatureKind.HEIGHT for finding in findings.shown):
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


def finding_blocks(model: FittedModel, findings: Findings, verdict: Verdict | None) -> list[Block]:
    """Return the findings as paragraphs and a table."""
    if not model.differences.is_tested:
        return _untested_blocks(model)
    words = findings_text(model, findings, verdict)
    if not findings.shown:
        return [words.headline, *words.remarks]
    rows = [_cells(model, number, finding) for number, finding in enumerate(findings.shown, 1)]
    left = [j for j, name in enumerate(rows[0]) if name not in ("No.", "By", "In SD", "p", "Share")]
    table = Table(list(rows[0]), [list(row.values()) for row in rows], left)
    remarks = filter(None, [*words.remarks, _accuracy_of_first_features(model, findings)])
    return [words.headline, table, *filter(None, [" ".join(remarks)])]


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
    name = format_range(row["from"], row["to"])
    if "looks_like" in row:
        name = f"{row['looks_like']}, at {name}"
    if model.schema.channels > 1:
        name = f"{axis_labels.channel_title(model, row['channel'] - 1)}: {name}"
    return name
