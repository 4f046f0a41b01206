"""These are the errors and warnings that users see. Their text names the place and the remedy."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .messages import Message


class SzvdError(ValueError):
    """This is raised for bad data, bad settings, a bad model file or a failed fit.

    Examples
    --------
    >>> from szvd_cli import SzvdError, load_model
    >>> try:
    ...     load_model("absent.npz")
    ... except SzvdError as error:
    ...     print(str(error)[:10])
    absent.npz
    """

    def __init__(self, message: str | Message = "", *more: object, **fields: Any) -> None:
        # With fields, the text is a template of `Message`.
        self.message = Message(str(message), **fields) if fields else message
        super().__init__(str(self.message), *more)


class SzvdWarning(UserWarning):
    """This warns of something in the data or the result that the command gives a notice of.

    Examples
    --------
    >>> import warnings
    >>> from szvd_cli import SZVD, SzvdWarning
    >>> with warnings.catch_warnings(action="ignore", category=SzvdWarning):
    ...     model = SZVD().fit([[0, 1], [0, float("nan")], [5, 1], [5, 2]], [0, 0, 1, 1])
    """


class OptionError(SzvdError):
    """Options are malformed, or do not go together. The command exits with status 2."""


class NoDiscriminantError(SzvdError):
    """The method has no answer on these data, though another may."""


class PreprocessingError(SzvdError):
    """A step cannot work on one series."""


class OtherReading(NamedTuple):
    """This is one other idea of what a sample is, with the options that might give it."""

    attempts: Sequence[Mapping[str, Any]]  # fields of `ReadOptions`; the first that works serves
    insists: bool = False  # its options overrule the doubt, and do not resolve it


class LayoutError(SzvdError):
    """A table's columns cannot be given their roles, or not in only one way."""

    layout: Any = None  # as far as it got, for `inspect` to show

    def __init__(self, message: str | Message = "", *readings: OtherReading, **fields: Any) -> None:
        """Take the problem, and other readings. Those are only advised once they have been run."""
        super().__init__(message, **fields)
        self.readings = readings


class NoLabelsError(LayoutError):
    """No column of a table holds its labels, though they may be found elsewhere."""
