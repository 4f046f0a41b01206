"""The report of `compare`: the paper's table, and what lies behind each of its rows."""

from collections.abc import Sequence

from ..evaluation.compare import Comparison, Split, pools_validation
from ..explain.listing import Row
from ..wording import counted, out_of, percentage
from . import scorecard
from .render import Block, Report, Table
from .verdict import by_recording


def mean_and_sd(row: Row, measure: str, digits: int) -> str | None:
    """Format a measure as its mean, with its standard deviation in brackets."""
    mean = row[measure]
    sd = row[f"{measure}_sd"]
    if mean is None:
        return None
    if sd is None:
        return f"{mean:.{digits}f}"
    return f"{mean:.{digits}f} ({sd:.{digits}f})"


def protocol_in_words(splits: Sequence[Split], nested: bool) -> str:
    """Say how the series were split."""
    train, validate, test = map(len, splits[0])
    if nested:
        return f"{len(splits)} outer folds of {train + test} series, each with its own search"
    return f"{len(splits)} splits of {train} to train, {validate} to validate and {test} to test"


def compare_report(
    comparison: Comparison, predictions: list[Row], splits: Sequence[Split], nested: bool
) -> Report:
    """Build the report of `compare`."""
    has_validation = bool(len(splits[0].validate))
    rows: list[Row] = [
        row | {"trains_on_validation": has_validation and pools_validation(row["method"])}
        for row in comparison.rows
    ]
    protocol = protocol_in_words(splits, nested)
    blocks = _paper_blocks(rows, protocol, comparison, nested)
    measures = comparison.measures
    if measures:
        blocks += _measure_blocks(comparison, nested)
    methods = [row | measures.get(row["method"], {}) for row in rows]
    fields = {
        "protocol": protocol,
        "n_splits": len(splits),
        "methods": methods,
        "differences": comparison.differences,
        "predictions": predictions,
    }
    # A method with no answer has no measures, but needs their columns.
    empty = dict.fromkeys(scorecard.flatten(next(iter(measures.values()), {})))
    flat_rows = [row | empty | scorecard.flatten(measures.get(row["method"], {})) for row in rows]
    return Report(fields, flat_rows, blocks)


def _test_errors(row: Row, comparison: Comparison, nested: bool) -> str | None:
    """Give the errors of all series under nested folds, or as the paper does under splits."""
    if not nested or row["method"] not in comparison.measures:
        return mean_and_sd(row, "errors", 1)
    by_class = scorecard.in_whole_counts(comparison.measures[row["method"]])["by_class"]
    return out_of(sum(one["errors"] for one in by_class), sum(one["n"] for one in by_class))


def _paper_blocks(
    rows: list[Row], protocol: str, comparison: Comparison, nested: bool
) -> list[Block]:
    cells = [
        [
            f"{row['method']}*" if row["trains_on_validation"] else row["method"],
            _test_errors(row, comparison, nested),
            mean_and_sd(row, "nonzero", 0),
            mean_and_sd(row, "n_selected", 0),
            mean_and_sd(row, "seconds", 2),
        ]
        for row in rows
    ]
    design = f"{protocol} (nested cross-validation)" if nested else protocol
    blocks: list[Block] = [
        f"These are the means over {design}, with standard deviations in brackets.",
        Table(["Method", "Test errors", "Nonzeros", "Points", "Seconds"], cells),
    ]
    if any(row["trains_on_validation"] for row in rows):
        blocks.append("* Searches and refits on the training and validation data together.")
    for row in rows:
        if row["unit"] not in ("point", ""):
            blocks.append(f"The counts of {row['method']} are of: {row['unit']}.")
    return blocks


def _percentage_point_difference(
    comparison: Comparison, method: str, other: str
) -> list[int] | None:
    """Return its errors less the other's in percentage points, and the interval."""
    for row in comparison.differences:
        figures = [round(100 * share) for share in (row["difference"], *row["interval"])]
        if (row["method"], row["other"]) == (method, other):
            return figures
        if (row["method"], row["other"]) == (other, method):
            return [-figures[0], -figures[2], -figures[1]]
    return None


def difference_in_words(comparison: Comparison, method: str, other: str) -> str | None:
    """Format the difference in errors between two methods, with its interval, for a table."""
    figures = _percentage_point_difference(comparison, method, other)
    if not figures:
        return None
    if figures[1] <= -100 and figures[2] >= 100:
        return f"{figures[0]:+} (too few to tell)"
    return "{:+} ({:+} to {:+})".format(*figures)


def rival_in_words(comparison: Comparison, method: str, rival: str) -> str | None:
    """Say in a sentence how the method's error compares with that of a rival."""
    figures = _percentage_point_difference(comparison, method, rival)
    if not figures:
        return None
    difference, low, high = figures
    name = {"plsda": "PLS-DA", "pcalda": "PCA-LDA", "forest": "the random forest"}[rival]
    words = f"It makes about as many errors as {name}"
    if difference:
        way = "higher" if difference > 0 else "lower"
        words = f"Its error is {counted(abs(difference), 'percentage point')} {way} than {name}'s"
    if low <= -100 and high >= 100:
        return f"There are too few independent samples to compare its errors with {name}'s."
    words += f" (95% interval of the difference: {low:+} to {high:+})"
    if difference and low <= 0 <= high:
        words += ", which could be chance"
    return f"{words}."


def _measure_blocks(comparison: Comparison, nested: bool) -> list[Block]:
    answered = [row for row in comparison.rows if row["method"] in comparison.measures]
    best = min(answered, key=lambda row: (row["error_rate"], row["n_selected"]))["method"]
    cells = []
    for row in answered:
        own = scorecard.in_whole_counts(comparison.measures[row["method"]])
        error_rate = own["error_rate"] if nested else row["error_rate"]
        cells.append(
            [
                row["method"],
                scorecard.with_interval(error_rate, own["error_interval"]),
                scorecard.with_interval(
                    own["balanced_accuracy"], own["balanced_accuracy_interval"]
                ),
                scorecard.auc_in_words(own),
                difference_in_words(comparison, row["method"], best),
            ]
        )
    headings = ["Method", "Errors", "Balanced", "AUC", f"Beside {best}"]
    measures = scorecard.in_whole_counts(comparison.measures[best])
    by_guessing = percentage(measures["baseline_error_rate"], 0)
    words = f"Guessing the commonest class would get {by_guessing} wrong."
    words = " ".join(
        [words, *(f"For {best}: {one[0].lower()}{one[1:]}" for one in by_recording(measures))]
    )
    table = Table(headings[:-1], [row[:-1] for row in cells])
    if len(answered) > 1:
        table = Table(headings, cells)
        words += (
            f" The last column is how many more errors a method makes than {best} on the same "
            "series, in percentage points; an interval that holds 0 is a tie. By class, "
            f"{best} did as follows."
        )
    return [table, words, *scorecard.class_blocks(measures, comparison.predictions[best].classes)]
