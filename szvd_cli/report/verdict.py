"""What a model's held-out errors mean, in a chemist's words."""

from typing import Any

from ..model.model import Model
from ..training.chance import CLEAR, WEAK
from ..wording import out_of


def by_class(model: Model) -> list[dict[str, Any]]:
    """The held-out errors of each class. A model of format 1 has no record of them."""
    if "chance" not in model.summary:
        return []
    record = zip(model.classes, model.summary["held_out_counts"], model.summary["held_out_errors"])
    return [{"class": name, "n": n, "errors": errors} for name, n, errors in record]


def baseline_error_rate(model: Model) -> float:
    """Of always naming the commonest training class, on the series that were held out."""
    counts = model.summary.get("held_out_counts") or model.class_counts.tolist()
    commonest = model.class_counts == model.class_counts.max()
    right = max(count for count, is_commonest in zip(counts, commonest) if is_commonest)
    return 1 - right / max(sum(counts), 1)


def is_weak(model: Model) -> bool:
    return model.summary.get("chance", 0) >= WEAK


def could_be_luck(model: Model) -> bool:
    return model.summary.get("chance", 0) > CLEAR


def held_out_result(model: Model) -> str:
    errors = model.summary["errors"]
    if errors is None:
        return "Nothing could be held out, so there is no validation error."
    n = model.n_held_out
    right = f"all {n:,}" if not errors else out_of(n - errors, n)
    by_guessing = round(n * (1 - baseline_error_rate(model)))
    subject = "It" if errors == int(errors) else "Averaged over the rounds of validation, it"
    return (
        f"{subject} got {right} held-out series right; always naming the commonest class would get "
        f"{by_guessing:,}."
    )


def warnings(model: Model) -> list[str]:
    if is_weak(model):
        return [
            "This result cannot be told from chance. Labels that mean nothing often do as well, so "
            "what the model uses may mean nothing, however stable it looks."
        ]
    if could_be_luck(model):
        return [
            "This is better than most fits to pure noise, but with so few series it could still be "
            "chance. Test it with szvd report, and on new samples."
        ]
    return []
