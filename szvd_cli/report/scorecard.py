"""The measures of `evaluation.metrics`, for people and as flat rows."""

from typing import Any

from ..wording import apportion, interval_ends, out_of, percentage, ratio, round_count
from .render import Block, Table
from .verdict import by_recording

_WIDEST_MATRIX = 10


def with_interval(share: float | None, interval: list[float] | None) -> str | None:
    """Format a share and its interval, as in "7% (2 to 21)"."""
    if share is None or interval is None:
        return None
    low, high = interval_ends(interval)
    return f"{percentage(share, 0)} ({low} to {high})"


def auc_in_words(measures: dict[str, Any]) -> str | None:
    """Format the AUC and its interval."""
    if measures["auc"] is None:
        return None
    low, high = measures["auc_interval"]
    return f"{measures['auc']:.2f} ({low:.2f} to {high:.2f})"


def flatten(measures: dict[str, Any]) -> dict[str, Any]:
    """Flatten measures for tsv and csv: an interval becomes two columns, and tables go."""
    row = {}
    for name, value in measures.items():
        if name.endswith("_interval"):
            stem = name.removesuffix("_interval")
            row[f"{stem}_low"], row[f"{stem}_high"] = value or (None, None)
        elif not isinstance(value, list | dict):
            row[name] = value
    return row


def in_whole_counts(measures: dict[str, Any]) -> dict[str, Any]:
    """Round means over rounds to whole counts that add up, with the shares that follow."""
    by_class = measures["by_class"]
    errors = [row["errors"] for row in by_class]
    errors = apportion(errors, round_count(round(sum(errors), 1)))
    confusion = []
    for c, (row, counts) in enumerate(zip(by_class, measures["confusion"])):
        mistakes = apportion([*counts[:c], *counts[c + 1 :]], errors[c])
        confusion.append([*mistakes[:c], row["n"] - errors[c], *mistakes[c:]])
    total = sum(row["n"] for row in by_class)
    rows = []
    for c, row in enumerate(by_class):
        n = row["n"]
        taken_for_it = sum(counts[c] for counts in confusion) - confusion[c][c]
        sensitivity = ratio(n - errors[c], n)
        specificity = ratio(total - n - taken_for_it, total - n)
        rows.append(
            row | {"errors": errors[c], "sensitivity": sensitivity, "specificity": specificity}
        )
    sensitivities = [row["sensitivity"] for row in rows if row["n"]]
    return measures | {
        "by_class": rows,
        "confusion": confusion,
        "balanced_accuracy": sum(sensitivities) / len(sensitivities),
        "error_rate": sum(errors) / total,
    }


def measures_in_words(measures: dict[str, Any], n_series: int) -> str:
    """Say in a few sentences how good the predictions are."""
    low, high = interval_ends(measures["error_interval"])
    return (
        f"The true error rate is likely between {low}% and {high}%; guessing the "
        f"commonest class would get {percentage(measures['baseline_error_rate'], 0)} wrong. "
        f"{other_measures_in_words(measures, n_series)}"
    ).rstrip()


def other_measures_in_words(measures: dict[str, Any], n_series: int) -> str:
    """Give the measures besides the error rate."""
    sentences = []
    if "n_recordings" in measures:
        sentences += by_recording(measures)
    elif measures["n_samples"] < n_series:
        sentences.append(
            "With one prediction a sample, "
            f"{out_of(measures['sample_errors'], measures['n_samples'])} "
            "samples are wrong."
        )
    if measures["auc"] is not None:
        balanced = with_interval(
            measures["balanced_accuracy"], measures["balanced_accuracy_interval"]
        )
        sentences.append(f"Balanced accuracy is {balanced}, and AUC {auc_in_words(measures)}.")
    return " ".join(sentences)


def class_table(measures: dict[str, Any]) -> Table:
    """Tabulate the errors, the sensitivity and the specificity of each class."""
    rows = [
        [
            row["class"],
            row["n"],
            row["errors"],
            with_interval(row["sensitivity"], row["sensitivity_interval"]),
            with_interval(row["specificity"], row["specificity_interval"]),
        ]
        for row in measures["by_class"]
    ]
    return Table(
        [
            "True class",
            "Windows" if "n_recordings" in measures else "Series",
            "Errors",
            "Sensitivity",
            "Specificity",
        ],
        rows,
    )


def confusion_table(measures: dict[str, Any], classes: list[str]) -> Table:
    """Tabulate the confusion matrix, or if it would be too wide, each class's mistakes."""
    matrix = {
        row["class"]: counts for row, counts in zip(measures["by_class"], measures["confusion"])
    }
    width = max(map(len, matrix)) + sum(max(len(name) + 5, 7) for name in classes)
    if len(classes) <= _WIDEST_MATRIX and width <= 76:
        headings = ["True class", *(f"as {name}" for name in classes)]
        return Table(headings, [[label, *counts] for label, counts in matrix.items()])
    rows = [[label, _mistakes(label, counts, classes)] for label, counts in matrix.items()]
    return Table(["True class", "Confused with"], [row for row in rows if row[1]], left=(0, 1))


def _mistakes(label: str, counts: list[float], classes: list[str]) -> str:
    wrong = sorted(zip(counts, classes), key=lambda pair: -pair[0])
    return ", ".join(f"{name} ({count})" for count, name in wrong if count and name != label)


KEY = (
    "Sensitivity is the share of a class that is found, and specificity the share of other series "
    "that are not taken for it. Balanced accuracy is the mean sensitivity. An AUC of 0.5 is chance "
    "and 1 is perfect. Brackets hold 95% intervals, which count only independent samples."
)


def class_blocks(measures: dict[str, Any], classes: list[str]) -> list[Block]:
    """Return the tables by class."""
    confusion = confusion_table(measures, classes)
    return [class_table(measures), *([confusion] if confusion.rows else [])]
