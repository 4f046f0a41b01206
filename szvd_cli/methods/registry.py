"""The methods by name, and which options go with which."""

from ..errors import OptionError
from ..wording import flag, listed
from .base import Method
from .plda import FusedPlda, Plda
from .sda import Sda
from .settings import Settings
from .szvd import Szvd
from .tuned import Tuned
from .zvd import Zvd

METHODS: dict[str, type[Method]] = {m.name: m for m in (Tuned, Szvd, Zvd, Plda, FusedPlda, Sda)}
_FOR_ALL = frozenset({"method", "preprocess", "transform", "folds", "seed"})


def applies(option: str, method: str) -> bool:
    if method not in METHODS:
        raise OptionError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    return option in _FOR_ALL or option in METHODS[method].options


def check(settings: Settings) -> None:
    settings.check_values()
    for option in settings.given():
        if not applies(option, settings.method):
            takers = listed(name for name in METHODS if applies(option, name))
            raise OptionError(
                f"{flag(option)} does not apply to --method {settings.method}, only to {takers}."
            )
    in_order = settings.penalty not in (None, "l1") or settings.method == FusedPlda.name
    if settings.transform not in (None, "none") and (in_order or settings.has_basis()):
        raise OptionError(
            f"--transform {settings.transform} gives features that have no order in time, so it "
            "does not go with --basis, a group or fused --penalty, or plda-fused."
        )
