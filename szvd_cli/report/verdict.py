"""A verdict, and the held-out errors behind it, in a chemist's words."""

from typing import Any

from ..data.dataset import GroupingLevel
from ..evaluation.verdict import Caveat, PermutationOutcome, Shortage, Verdict, VerdictKind
from ..explain.confounders import recheck_message, remedy_message
from ..messages import Notice, NoticeKind
from ..model.model import FittedModel
from ..wording import (
    conjugate,
    counted,
    interval_ends,
    listed,
    out_of,
    percentage,
    quoted,
)

_MOST_NAMED = 4
_DIFFER_BUT = {
    Caveat.SMALL_CLASS_MISSED: "The classes differ, but {small} mostly missed.",
    Caveat.FEW_SAMPLES: "The classes differ, but with only {few} the error is uncertain.",
    Caveat.WIDE_INTERVAL: "The classes differ, but the interval of the error is wide.",
    Caveat.NEAR_GUESSING: "The classes differ, but the model does little better than guessing.",
}


def errors_by_class(model: FittedModel) -> list[dict[str, Any]]:
    """Return the held-out errors of each class."""
    record = model.summary.held_out
    if record is None:
        return []
    rows = zip(model.classes, record.counts, record.errors)
    return [{"class": name, "n": n, "errors": errors} for name, n, errors in rows]


def verdict_fields(verdict: Verdict | None) -> dict[str, Any]:
    """Return the fields of a verdict in the machine formats."""
    if verdict is None:
        return {"better_than_chance": None, "verdict_kind": None}
    return {"better_than_chance": verdict.is_better_than_chance, "verdict_kind": str(verdict.kind)}


def recheck_fields(verdict: Verdict | None) -> list[dict[str, Any]]:
    """Return the second validations that matter, for the machine formats."""
    return [
        {"option": str(one.option), "n": one.n_series, "errors": one.errors, "passes": one.passes}
        for one in (verdict.rechecks if verdict else [])
    ]


def expected_fields(model: FittedModel) -> dict[str, Any]:
    """Return the error to expect on new samples, and what a sample is, for the machine formats."""
    expected = model.summary.expected
    return {
        "expected_error_rate": expected.rate if expected else None,
        "expected_error_interval": [expected.low, expected.high] if expected else None,
        "grouped_by": model.summary.grouped_by,
    }


def expected_in_words(model: FittedModel) -> str | None:
    """Give the error to expect with its interval, if the model knows it."""
    expected = model.summary.expected
    if expected is None:
        return None
    low, high = interval_ends([expected.low, expected.high])
    # Less than half of one held-out series would be false precision.
    rate = expected.rate if expected.rate * model.n_held_out >= 0.5 else 0
    return f"{percentage(rate, 0)} (95% interval {low}% to {high}%)"


def held_out_result(model: FittedModel) -> str:
    """Say what error to expect of a model that has just been fitted, beside that of guessing."""
    expected = expected_in_words(model)
    if expected is None:
        return "Nothing could be held out, so its error is not known."
    record = model.summary.held_out
    new = f"new {model.schema.plural}"
    if record and record.grouping in (GroupingLevel.RUNS, GroupingLevel.STRETCHES):
        new = "other windows of these recordings"
    elif model.summary.runs and model.summary.runs.labels_change and model.format_version < 6:
        new += " that lie within one label"
    words = (
        f"On {new}, expect an error of {expected}. Guessing the commonest class would get "
        f"{percentage(model.baseline_error_rate, 0)} wrong."
    )
    if model.summary.recordings:
        total, wrong = model.summary.recordings
        words += f" It got {out_of(total - wrong, total)} held-out {_whole_parts(model)} right."
    return words


def _whole_parts(model: FittedModel) -> str:
    runs = model.summary.runs
    return "labelled intervals" if runs and runs.labels_change else "recordings"


def by_recording(measures: dict[str, Any]) -> list[str]:
    """Say in a sentence how many recordings were wrong, if the series are windows."""
    if "n_recordings" not in measures:
        return []
    wrong = out_of(measures["recording_errors"], measures["n_recordings"])
    return [f"Of whole recordings, or labelled intervals, {wrong} were wrong."]


def headline(verdict: Verdict) -> str:
    """Give the verdict in one sentence."""
    if verdict.is_no_better:
        return "The model does no better than always naming the commonest class."
    if verdict.kind is VerdictKind.CHANCE:
        return "This result cannot be told from chance."
    if verdict.shortage is Shortage.PERMUTATIONS:
        return "There were too few permutations to judge this result: use at least 19."
    if verdict.kind is VerdictKind.TOO_FEW:
        return "There are too few samples to say whether the classes differ."
    if verdict.kind is VerdictKind.REPLICATES:
        return "The classes seem to differ, but replicates may be the reason."
    if verdict.kind is VerdictKind.CONFOUNDED and not verdict.suspects:
        return "The classes seem to differ, but some class was recorded only once."
    if verdict.kind is VerdictKind.CONFOUNDED:
        names = listed(map(quoted, verdict.suspects), most=3, last="or")
        return f"The classes seem to differ, but {names} may be the reason."
    if verdict.alike_classes:
        return _which_differ(verdict)
    if verdict.caveats and verdict.caveats[0] in _DIFFER_BUT:
        small = "the small class is" if len(verdict.missed_classes) == 1 else "small classes are"
        few = counted(verdict.n_groups, "group" if verdict.n_groups < verdict.n_units else "sample")
        return _DIFFER_BUT[verdict.caveats[0]].format(small=small, few=few)
    if Caveat.NARROW_PASS in verdict.caveats:
        return "The classes seem to differ."
    return "The classes can be told apart."


def _which_differ(verdict: Verdict) -> str:
    """Say which classes can be told from all the others, and which pairs cannot."""
    names = [quoted(name) for name in verdict.classes]
    pairs = (f"{names[one]} from {names[other]}" for one, other in verdict.alike_classes)
    alike = {c for pair in verdict.alike_classes for c in pair}
    distinct = [name for c, name in enumerate(names) if c not in alike]
    first = "Some classes differ"
    if 0 < len(distinct) <= _MOST_NAMED:
        first = f"{'Class' if len(distinct) == 1 else 'Classes'} {listed(distinct)} "
        first += f"{conjugate(len(distinct), 'differ')} from the others"
    return f"{first}, but the model cannot tell {listed(pairs, _MOST_NAMED, last='or')}."


def alike_fields(verdict: Verdict | None) -> dict[str, Any]:
    """Return the pairs of classes that cannot be told apart, for the machine formats."""
    pairs = verdict.alike_classes if verdict else ()
    return {"not_told_apart": [[verdict.classes[c] for c in pair] for pair in pairs if verdict]}


def consequences(verdict: Verdict, is_warned: bool = False) -> list[str]:
    """Say what follows from the verdict: what cannot be concluded, and what to do.

    `is_warned` leaves out the replicates, confounders and rechecks, which the fit's notices give.
    """
    is_doubted = verdict.suspects or verdict.kind is VerdictKind.REPLICATES
    if is_warned and is_doubted and not verdict.could_be_chance:
        return []
    rechecks = [] if verdict.could_be_chance or is_warned else verdict.rechecks
    # A permutation test follows a count of errors, and a second would seem to contradict it.
    gives_both = not verdict.permutations
    return [
        *_advice_for_kind(verdict),
        *(str(recheck_message(one, verdict.plural, gives_both)) for one in rechecks),
    ]


def _advice_for_kind(verdict: Verdict) -> list[str]:
    if verdict.is_no_better and verdict.missed_classes:
        return [f"Series of {listed(map(quoted, verdict.missed_classes))} often get another label."]
    if verdict.is_no_better:
        return ["Measure more series of each class, or merge classes that are alike."]
    if verdict.kind is VerdictKind.CHANCE:
        return [
            "Labels that mean nothing often do as well, so what the model uses may mean nothing."
        ]
    if verdict.shortage is Shortage.SAMPLES:
        things, remedy = verdict.grouping.noun, "Record more"
        if verdict.grouping in (GroupingLevel.GIVEN, GroupingLevel.FOUND, GroupingLevel.FILES):
            things, remedy = "sample", "Measure more samples"
        return [
            f"With {counted(verdict.n_units, f'independent {things}')}, even a good result can be "
            f"luck, and a poor one can hide a real difference. {remedy}."
        ]
    if verdict.kind is VerdictKind.REPLICATES and any(one.is_failed for one in verdict.rechecks):
        return ["The model may only recognise each sample, which says nothing of the classes."]
    if verdict.kind is VerdictKind.REPLICATES:
        return [
            "Some series look like repeated measurements of one sample, which a model can "
            "recognise without learning anything of the classes. Put the series of each sample in "
            "one group."
        ]
    if verdict.kind is VerdictKind.CONFOUNDED and not verdict.suspects:
        return [
            "Anything else that was different at that time, such as the sensor's position or a "
            "slow drift, would look the same. Record every class several times."
        ]
    if verdict.kind is VerdictKind.CONFOUNDED:
        advised = [one.option for one in verdict.rechecks if one.matters]
        return [
            f"{quoted(one.name)} goes with the class, so this does not show that the classes "
            "themselves differ." + ("" if one.option in advised else f" {remedy_message(one)}")
            for one in verdict.confounders[:3]
        ]
    return [words for caveat in verdict.caveats if (words := _in_words(caveat, verdict))]


def _in_words(caveat: Caveat, verdict: Verdict) -> str | None:
    if caveat is Caveat.SMALL_CLASS_MISSED:
        return f"Series of {listed(map(quoted, verdict.missed_classes))} often get another label."
    if caveat is Caveat.NARROW_PASS:
        test = "Confirm it" if verdict.permutations else "Test it with szvd report, and"
        return f"The margin is narrow, so it could still be chance. {test} on new samples."
    if caveat is Caveat.ONE_RECORDING:
        return "This is shown within one recording, and may not hold for another."
    if caveat is Caveat.FEW_GROUPS:
        return "There are few groups, so the error for a new one is uncertain."
    return None


def verdict_paragraph(verdict: Verdict | None, is_warned: bool = False) -> list[str]:
    """Give any verdict and what follows from it, but for what the notices have just said."""
    return [" ".join([headline(verdict), *consequences(verdict, is_warned)])] if verdict else []


def permutations_in_words(permutations: PermutationOutcome) -> str:
    """Say how many permutations did as well, with the p-value."""
    if not permutations.n_run:
        return "The labels cannot be permuted, as the samples can be split in no other way."
    return (
        f"{permutations.n_as_good or 'None'} of {counted(permutations.n_run, 'permutation')} of "
        f"the labels did as well (p = {permutations.p_value:.2g})."
    )


def chance_notices(verdict: Verdict | None) -> list[Notice]:
    """Warn whoever uses a model whose predictions may mean nothing."""
    if verdict is None or not verdict.could_be_chance:
        return []
    why = ""
    if verdict.kind is VerdictKind.TOO_FEW:
        why = ", as it was fitted to too few samples"
    return [
        Notice(
            NoticeKind.CHANCE,
            "This model's result cannot be told from chance{why}, so its labels may mean nothing.",
            why=why,
        )
    ]
