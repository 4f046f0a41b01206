"""The files of a folder that cannot be read are gathered here, so that one run names them all."""

from ...errors import OptionError, SzvdError
from ...messages import Notice, NoticeKind
from ..request import ReadRequest

_MOST_NAMED = 20


class UnreadableFiles:
    """This keeps each file's error, or with --skip-unreadable, makes a notice of it."""

    def __init__(self, request: ReadRequest, n_files: int) -> None:
        self._request = request
        self._n_files = n_files
        self._errors: list[SzvdError] = []

    def add(self, path: str, error: SzvdError) -> list[Notice]:
        """Note that a file failed. Raise its error at once if the options are at fault."""
        if isinstance(error, OptionError) or self._request.is_strict:
            raise error
        self._errors.append(error)
        if not self._request.options.skip_unreadable:
            return []
        return [Notice(NoticeKind.SKIPPED, "Skipped {problem}", problem=error.message, source=path)]

    def raise_if_any(self) -> None:
        """Raise one error for all the files that were not to be skipped, or if none was read."""
        errors = self._errors
        if len(errors) == self._n_files:
            raise errors[0]  # it is the layout that is at fault, and not some files
        if not errors or self._request.options.skip_unreadable:
            return
        problems = [error.message for error in errors[:_MOST_NAMED]]
        if len(errors) > _MOST_NAMED:
            problems.append(f"Another {len(errors) - _MOST_NAMED:,} cannot be read either.")
        which = "this file" if len(errors) == 1 else f"these {len(errors):,} files"
        raise SzvdError(
            "{problems} To go on without {which}, add {--skip-unreadable}.",
            problems=problems,
            which=which,
        )
