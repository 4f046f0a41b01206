"""Sparse zero-variance discriminant analysis for time series and spectra.

The names in `__all__` are the public API. Each is imported on first use, because scikit-learn
and aeon take far longer to import than a small model takes to fit.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import SzvdError, SzvdWarning
    from .estimators.eigenproblem import penalised_eigenvectors
    from .estimators.scikit import SZVD
    from .estimators.timeseries import SZVDClassifier
    from .model.file import load_model
    from .model.model import Model

__version__ = "0.1.0"
__all__ = [
    "SZVD",
    "Model",
    "SZVDClassifier",
    "SzvdError",
    "SzvdWarning",
    "load_model",
    "penalised_eigenvectors",
]

_HOMES = {
    "SZVD": ".estimators.scikit",
    "SZVDClassifier": ".estimators.timeseries",
    "SzvdError": ".errors",
    "SzvdWarning": ".errors",
    "Model": ".model.model",
    "load_model": ".model.file",
    "penalised_eigenvectors": ".estimators.eigenproblem",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
