"""The methods by name, and which options go with which."""

from ..errors import OptionError
from .base import Method
from .plda import FusedPlda, Plda
from .plsda import Plsda
from .sda import Sda
from .tuned.method import Tuned
from .zvd import SparseZvd, Zvd

METHODS: dict[str, type[Method]] = {
    m.name: m for m in (Tuned, SparseZvd, Zvd, Plda, FusedPlda, Sda, Plsda)
}
_FOR_ALL = frozenset({"method", "preprocess", "transform", "rate", "priors", "folds", "seed"})


def method_named(name: str) -> type[Method]:
    """Return the method of this name, or raise an error."""
    if name not in METHODS:
        raise OptionError(
            f"There is no method {name!r} to fit. Choose from {', '.join(METHODS)}. Only compare "
            "also takes pcalda, svm and forest."
        )
    return METHODS[name]


def option_applies(option: str, method: str) -> bool:
    """Tell whether a method takes a setting."""
    return option in _FOR_ALL | method_named(method).options


def usually_compared() -> list[str]:
    """Return the methods that `compare` runs by default."""
    return [name for name, method in METHODS.items() if method.is_compared_by_default]
