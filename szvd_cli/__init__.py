"""Classification of time series and spectra by sparse zero-variance discriminant analysis.

The names in `__all__` are the public API. Each is imported on first use, because scikit-learn
and aeon take far longer to import than a small model takes to fit.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api.aeon_estimator import SZVDClassifier
    from .api.eigenproblem import penalised_eigenvectors
    from .api.functions import fit, read
    from .api.model import Model, load_model
    from .api.sklearn_estimator import SZVD
    from .errors import SzvdError, SzvdWarning

__version__ = "0.6.0"
__all__ = [
    "SZVD",
    "Model",
    "SZVDClassifier",
    "SzvdError",
    "SzvdWarning",
    "fit",
    "load_model",
    "penalised_eigenvectors",
    "read",
]

_HOMES = {
    "SZVD": ".api.sklearn_estimator",
    "SZVDClassifier": ".api.aeon_estimator",
    "SzvdError": ".errors",
    "SzvdWarning": ".errors",
    "fit": ".api.functions",
    "read": ".api.functions",
    "Model": ".api.model",
    "load_model": ".api.model",
    "penalised_eigenvectors": ".api.eigenproblem",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
