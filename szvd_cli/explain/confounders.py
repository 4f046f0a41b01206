"""Words for a fit's confounders and second validations."""

from ..messages import Message, Option
from ..model.summary import Confounder, Recheck, Remedy
from ..wording import out_of

_REMEDIES = {
    Remedy.NONE: "No option can separate the two: measure every class under the same conditions.",
    Remedy.HOLD_OUT: "To test that, use {option}.",
    Remedy.CUT_INTO_BLOCKS: "To test that, add a column that cuts it into a few blocks, and give "
    "that as {--group-column}.",
    Remedy.TAKE_TURNS: "The series also change with it within each class. Measure the classes by "
    "turns.",
    Remedy.CUT_TO_ONE_LENGTH: "Stretching the series to one length turns it into a difference of "
    "shape. If length should not count, cut the series to one length, as {--window} does.",
}


def remedy_message(confounder: Confounder) -> Message:
    """Say how to test whether a confounder is the cause."""
    if confounder.remedy is Remedy.HOLD_OUT and not confounder.option:
        return Message(
            "To test that, give it as the groups, with {--group-column} or {--group-from}."
        )
    return Message(_REMEDIES[confounder.remedy], option=confounder.option)


def recheck_message(recheck: Recheck, plural: str, gives_both: bool = True) -> Message:
    """Give a recheck's errors and its option. `plural` is what the series are called."""
    wrong = f"{out_of(recheck.errors, recheck.n_series)} {plural}"
    if recheck.n_recordings:
        wrong += f" (and {out_of(recheck.recording_errors, recheck.n_recordings)} recordings)"
    figures = f"{wrong} are wrong"
    if gives_both:
        figures += f", against {recheck.errors_before:,} {plural} otherwise"
    template = "With {subject} held out whole, {figures}. "
    if recheck.channels:
        template = (
            "Without {subject}, whose values stand still, step or count, {figures}. Use {option}, "
            "or for a true measurement, {keep}."
        )
    elif not recheck.matters:
        template += "That is no clear rise; {option} makes them the groups."
    else:
        template += "That is the figure to expect for a new one, so use {option}."
    option = recheck.option
    keep = Option("keep_columns", option.value)
    return Message(template, subject=recheck.subject, figures=figures, option=option, keep=keep)
