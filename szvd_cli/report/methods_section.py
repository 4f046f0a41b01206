"""The Methods paragraphs of the page, from the same values as its numbers."""

from typing import Any

from ..data.dataset import GroupingLevel
from ..evaluation.assessment import Assessment
from ..evaluation.rivals import RIVALS
from ..methods.plsda import Plsda
from ..model.differences import LEVEL
from ..model.model import FittedModel
from ..steps.registry import parse_filters, parse_transforms
from ..wording import counted, listed, out_of, plural
from .model_summary import drift_in_words, validation_in_words
from .reading import window_spec_in_words

_MOST_CLASSES_LISTED = 8


def methods_paragraphs(assessment: Assessment) -> list[str]:
    """Return the paragraphs of the Methods section."""
    model = assessment.trained.model
    seed = assessment.study.settings.seed
    return [
        _analysis(assessment),
        f"{_errors(assessment)} {_intervals(assessment)}",
        f"{_permutations(assessment)} {_findings(model)} The seed was {seed}.",
    ]


def _analysis(assessment: Assessment) -> str:
    model = assessment.trained.model
    dataset = assessment.dataset
    words = f"{counted(len(dataset), dataset.noun)} in {len(model.classes)} classes"
    if dataset.groups:
        words += f" and {counted(len(set(dataset.groups)), dataset.grouping.noun)}"
    words += (
        " were analysed with szvd, which builds on sparse zero-variance discriminant analysis, by "
        f"its method “{model.method}”"
    )
    families = parse_transforms(model.feature_step.spelling)
    if families:
        words += f", on {listed(family.in_words() for family in families)}"
    sentences = [f"{words}."]
    if dataset.window_spec:
        sentences.append(
            f"Recordings were cut into windows of {window_spec_in_words(dataset.window_spec)}."
        )
    if model.preprocess:
        sentences.append(
            f"The series were preprocessed by {preprocessing_in_words(model.preprocess)}."
        )
    if assessment.study.settings.has_equal_priors:
        sentences.append("The classes were given equal priors.")
    sentences.append(
        f"Settings were chosen by stratified {validation_in_words(model)}, "
        "with every learnt step fitted inside the fold, and the choice was: "
        f"{model.summary.description}."
    )
    if len(model.summary.tried) > 1:
        kinds = listed((f"“{one.name}”" for one in model.summary.tried), most=None)
        sentences.append(f"The same folds chose among models of {kinds}, by the Brier score.")
    if model.summary.drift and model.schema.on_axis:
        sentences.append(f"Drift of the instrument was {drift_in_words(model.summary.drift)}.")
    return " ".join(sentences)


def preprocessing_in_words(preprocess: str) -> str:
    """Name the steps of --preprocess as a paper would."""
    steps = [step.in_words(*numbers) for step, numbers in parse_filters(preprocess)]
    return ", then ".join(steps)


def _errors(assessment: Assessment) -> str:
    folds = counted(assessment.comparison.rows[0]["splits"], "outer fold")
    words = (
        "The error to expect on new samples is the cross-validated error, corrected for the choice "
        "of the model by the bootstrap of Tsamardinos, Greasidou and Borboudakis (2018), with "
        "Wilson’s 95% interval on half the effective number of samples. It was checked by nested "
        f"cross-validation with {folds}"
    )
    if assessment.dataset.groups:
        words += f" that kept each {assessment.dataset.grouping.noun} whole"
    if assessment.dataset.grouping in (GroupingLevel.RUNS, GroupingLevel.STRETCHES):
        words += " and left a gap of one window to either side of it"
    wrong = out_of(assessment.n_wrong, assessment.n_tested)
    words += f", in which {wrong} {assessment.study.schema.plural} were wrong."
    words += f" {_why_held_out(assessment)}"
    if Plsda.name in assessment.shown_rivals:
        words += (
            " PLS-DA was run on the standardised points in the same folds, with its number of "
            "components and any preprocessing chosen in the same way."
        )
    for rival in (RIVALS[name] for name in assessment.shown_rivals if name in RIVALS):
        is_of_points = assessment.trained.model.feature_step.keeps_points
        columns = "the standardised points" if is_of_points else "statistics and band power"
        words += (
            f" {rival.title} (scikit-learn) was run in the same folds, on {columns}, with its "
            f"{rival.tuned} chosen by cross-validation."
        )
    return words


def _why_held_out(assessment: Assessment) -> str:
    dataset = assessment.dataset
    why = {
        GroupingLevel.GIVEN: "The groups were given, as series of one group are not independent.",
        GroupingLevel.FOUND: f"The groups were found, as {dataset.grouped_by}.",
        GroupingLevel.FILES: "Each file holds many series of one class, and so counts as a sample.",
        GroupingLevel.RECORDINGS: "Windows of one recording are not independent of each other.",
    }.get(dataset.grouping, "There were too few recordings to hold out whole ones.")
    if not dataset.groups:
        why = "No groups were given, so each series was taken for an independent sample."
    rechecks = [
        f"When {one.subject} was {'left out' if one.channels else 'held out whole'}, the search's "
        f"own validation got {out_of(one.errors, one.n_series)} wrong."
        for one in assessment.verdict.rechecks
    ]
    return " ".join([why, *rechecks])


def _intervals(assessment: Assessment) -> str:
    effective = assessment.measures["effective_n"]
    errors = assessment.n_wrong / assessment.n_tested * effective["all"]
    words = (
        "The 95% interval of the nested error is Clopper and Pearson’s, with the observed rate "
        f"applied to an effective sample size of {effective['all']:g} ({errors:.3g} errors "
        f"in {effective['all']:g}). That is half "
    )
    why = "because each sample also trains the models that judge the others."
    if not assessment.dataset.groups:
        words += f"the number of series, {why} Sensitivity and specificity halve their counts too."
    else:
        size = f"Kish’s effective number of {plural(assessment.dataset.grouping.noun)}"
        if assessment.measures["n_samples"] > len(set(assessment.dataset.groups)):
            size = "the size given by Korn and Graubard’s method, with the groups as clusters"
        words += f"{size}, {why} {_sizes_by_class(assessment.trained.model, effective)}"
    return (
        f"{words} Balanced accuracy is treated alike, with the number of classes times the "
        f"harmonic mean of their sizes ({effective['balanced']:g}). The AUC has Newcombe’s "
        "interval on the same sizes, averaged over the classes."
    )


def _sizes_by_class(model: FittedModel, effective: dict[str, Any]) -> str:
    if len(model.classes) > _MOST_CLASSES_LISTED:
        return "Each class has its own size, which --format json lists."
    sizes = zip(model.classes, effective["sensitivity"], effective["specificity"])
    pairs = (
        f"{own:g} and {other:g} for class {name}" for name, own, other in sizes if own and other
    )
    return f"The sizes for sensitivity and specificity are {listed(pairs, most=None)}."


def _permutations(assessment: Assessment) -> str:
    outcome = assessment.test.outcome
    return (
        f"Significance was tested by repeating the whole search on {outcome.n_run} distinct "
        f"permutations of the labels{_how_permuted(assessment)}. The statistic was the "
        f"cross-validated Brier score of the chosen model, and p = (1 + {outcome.n_as_good}) / "
        f"(1 + {outcome.n_run}) = {outcome.p_value:.2g}."
    )


def _how_permuted(assessment: Assessment) -> str:
    groups = assessment.dataset.groups
    if not groups:
        return ""
    if len(set(zip(groups, assessment.dataset.required_labels()))) == len(set(groups)):
        return f" among whole {plural(assessment.dataset.grouping.noun)}"
    record = assessment.trained.model.summary.held_out
    if record and record.splits_groups:
        least = "labelled intervals" if assessment.dataset.window_bounds else "series"
        return f" among the {least} within each group"
    return " within each group, whose series of one class moved together"


def _findings(model: FittedModel) -> str:
    differences = model.differences
    things = "Points" if model.feature_step.keeps_points else "Features"
    words = (
        f"{things} were tested for a difference between the classes by Westfall and Young’s max-T "
        f"test ({differences.n_permutations} permutations, family-wise level {LEVEL:g}), on the "
        "between-class share of the variance of their standardised, tanh-transformed values"
    )
    if len(differences.p_values) > 1:
        words += ", both as measured and corrected for gain and a quadratic baseline"
    return f"{words}."
