"""Everything that a user can say about a fit. None leaves a choice to the method."""

import math
import numbers
import re
from typing import Any, NamedTuple

from ..core.admm import Controls
from ..errors import OptionError
from ..features import preprocess
from ..wording import flag

THRESHOLD = 0.025
FULL = "full"
WEIGHTS = ("variance", "std", "none")
TRANSFORMS = ("none", "minirocket", "auto")
_PENALTY = re.compile(r"l1|fused|group(:(channels|[1-9][0-9]{0,8}))?")
# Each number's type, and its range in words and as a test.
_NUMBERS = {
    "gamma": (numbers.Real, "a number from 0 to 1e9", lambda x: 0 <= x <= 1e9),
    "threshold": (numbers.Real, "at least 0 and below 1", lambda x: 0 <= x < 1),
    "sparsity": (numbers.Real, "a share above 0 and at most 1", lambda x: 0 < x <= 1),
    "ridge": (numbers.Real, "a number from 1e-9 to 1e9", lambda x: 1e-9 <= x <= 1e9),
    "beta": (numbers.Real, "at least 2, or ADMM diverges", lambda x: 2 <= x <= 1e9),
    "tol": (numbers.Real, "above 0 and below 1", lambda x: 0 < x < 1),
    "max_iter": (numbers.Integral, "a whole number from 1 up", lambda x: 1 <= x < 2**31),
    "folds": (numbers.Integral, "a whole number from 2 up", lambda x: x >= 2),
    "seed": (numbers.Integral, "a whole number from 0 to 2³¹ − 1", lambda x: 0 <= x < 2**31),
}


class Settings(NamedTuple):
    method: str = "tuned"
    gamma: float | None = None
    threshold: float | None = None
    weights: str | None = None
    sparsity: float | None = None
    max_features: int | str | None = None
    rank: int | str | None = None
    ridge: float | None = None
    basis: Any = None  # a name, a path or a matrix
    penalty: str | None = None
    beta: float | None = None
    tol: float | None = None
    max_iter: int | None = None
    preprocess: str | None = None
    transform: str | None = None
    folds: int | None = None
    seed: int = 0

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value is not None}

    def check_values(self) -> None:
        def refuse(name: str, wanted: str) -> OptionError:
            return OptionError(f"{flag(name)} must be {wanted}, not {getattr(self, name)!r}.")

        given = self.given()
        for name, (kind, wanted, holds) in _NUMBERS.items():
            value = given.get(name)
            if value is not None and not (isinstance(value, kind) and holds(value)):
                raise refuse(name, wanted)
        for name, choices in (("weights", WEIGHTS), ("transform", TRANSFORMS)):
            if given.get(name, choices[0]) not in choices:
                raise refuse(name, f"one of {', '.join(choices)}")
        if not _PENALTY.fullmatch(str(given.get("penalty", "l1"))):
            raise refuse("penalty", "l1, fused, group, group:WIDTH or group:channels")
        if not re.fullmatch(f"{FULL}|[0-9]{{1,9}}", str(given.get("rank", FULL))):
            raise refuse("rank", "a whole number from 0 up, or full")
        most = re.fullmatch(r"([0-9]{1,9})|([0-9]*\.?[0-9]+)%", str(given.get("max_features", 1)))
        if not most or not (int(most[1]) > 0 if most[1] else 0 < float(most[2]) <= 100):
            raise refuse("max_features", "a count from 1 up, or a share such as 10%")
        preprocess.parse(self.preprocess or "")

    def most_features(self, p: int) -> int | None:
        text = str(self.max_features)
        if text.endswith("%"):
            return max(1, math.floor(float(text[:-1]) * p / 100 + 1e-9))
        return None if self.max_features is None else min(int(text), p)

    def has_basis(self) -> bool:
        return not (
            self.basis is None or (isinstance(self.basis, str) and self.basis == "identity")
        )

    def nulled(self) -> int | None:
        """How many directions of W --rank asks to null; None is all."""
        return None if self.rank in (None, FULL) else int(self.rank or 0)

    def cutoff(self) -> float:
        return THRESHOLD if self.threshold is None else self.threshold

    def controls(self, defaults: Controls = Controls()) -> Controls:
        return defaults._replace(**{k: v for k, v in self.given().items() if k in Controls._fields})
