"""The report of `compare`: the paper's table."""

from collections.abc import Sequence
from typing import Any

from ..evaluation.compare import Split
from ..methods.registry import METHODS
from .render import Block, Report, Table, percent


def mean_and_sd(row: dict[str, Any], measure: str, digits: int) -> str | None:
    mean = row[measure]
    sd = row[f"{measure}_sd"]
    if mean is None:
        return None
    if sd is None:
        return f"{mean:.{digits}f}"
    return f"{mean:.{digits}f} ({sd:.{digits}f})"


def compare_report(rows: list[dict[str, Any]], splits: Sequence[Split], nested: bool) -> Report:
    train, validate, test = map(len, splits[0])
    rows = [
        row | {"trains_on_validation": bool(validate) and METHODS[row["method"]].pools_validation}
        for row in rows
    ]
    protocol = (
        f"{len(splits)} splits of {train} to train, {validate} to validate and {test} to test"
    )
    if nested:
        protocol = f"{len(splits)} outer folds of {train + test} series, each with its own search"
    cells = [
        [
            f"{row['method']}*" if row["trains_on_validation"] else row["method"],
            mean_and_sd(row, "errors", 2),
            percent(row["error_rate"]),
            mean_and_sd(row, "nonzero", 1),
            mean_and_sd(row, "n_selected", 1),
            mean_and_sd(row, "seconds", 2),
        ]
        for row in rows
    ]
    blocks: list[Block] = [
        f"Mean (standard deviation) over {protocol}. The test part touches no choice.",
        Table(["Method", "Test errors", "Rate", "Nonzeros", "Points", "Seconds"], cells),
    ]
    if any(row["trains_on_validation"] for row in rows):
        blocks.append("* Searches and refits on the training and validation data together.")
    blocks += [
        f"The counts of {row['method']} are of: {row['unit']}."
        for row in rows
        if row["unit"] not in ("point", "")
    ]
    return Report({"protocol": protocol, "n_splits": len(splits), "methods": rows}, rows, blocks)
